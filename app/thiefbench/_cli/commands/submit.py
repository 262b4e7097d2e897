"""`submit`."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from thiefbench._cli.options import Contributor, Entry, Json, RegistryOption
from thiefbench._cli.output import print_json, printable

app = typer.Typer()

_VERBS = {"above": "beats", "level": "is level with", "below": "is below"}


@app.command()
def submit(
    id: Annotated[
        str,
        typer.Argument(
            metavar="ID|NAME|FILE",
            help="The instance's id or its start, its name in ttp-2014, or its file.",
        ),
    ],
    solution: Annotated[
        Path | None,
        typer.Argument(metavar="SOLUTION", help="A file in any layout that `score` reads."),
    ] = None,
    prove: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Run OPT for up to so long, and offer its solution and bound."
        ),
    ] = None,
    entry: Entry = None,
    contributor: Contributor = None,
    solver: Annotated[str | None, typer.Option(metavar="NAME", help="What found it.")] = None,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Offer a solution for a registry's instance; it is kept if it beats the best known.

    Example: thiefbench submit 3f9a2c best.sol --contributor "Your Name"
    """
    from thiefbench._api.curation import solutions as api
    from thiefbench_registry.model.published import standing

    outcome = api.submit(
        id,
        solution,
        prove=prove,
        entry=entry,
        contributor=contributor,
        solver=solver,
        registry=registry,
    )
    if outcome.refuted_bound is not None:
        logging.getLogger("thiefbench").warning(
            "The solution exceeds the stored upper bound %.6f, so that bound is at fault and no "
            "longer counts. `thiefbench verify` names its file; please report it.",
            outcome.refuted_bound,
        )
    if as_json:
        print_json(asdict(outcome))
        return
    if outcome.improved:
        before = "there was none" if outcome.previous is None else f"it was {outcome.previous:.6f}"
        print(f"Kept: {outcome.objective:.6f} is the best known for {outcome.id} ({before}).")
        if not registry:
            print("Only you have it so far. CONTRIBUTING.md says how to share it, with your name.")
    elif outcome.credited:
        print(f"The best known solution of {outcome.id} had no contributor, and now has your name.")
    elif outcome.tightened:
        print(f"Kept: a bound for {outcome.id}, whose best known is {outcome.best_known:.6f}.")
    else:
        print(
            f"Not kept: {outcome.objective:.6f} does not beat {outcome.best_known:.6f}, "
            f"the best known for {outcome.id}."
        )
    if outcome.published is not None:
        verb = _VERBS[standing(outcome.objective, outcome.published)]
        claim = f"{outcome.published:.10g} ({outcome.published_source})"
        print(printable(f"It {verb} the best published value that we know of, {claim}."))
    if outcome.optimal:
        print("The best known solution is proven optimal.")
    elif outcome.upper_bound is not None:
        print(f"No solution exceeds {outcome.upper_bound:.6f}.")
