"""`solve` and `solvers`."""

from pathlib import Path
from typing import Annotated

import typer

from thiefbench._cli.options import InstanceArgument, Json, RegistryOption, Seconds, Seed, Timeout
from thiefbench._cli.output import print_json, print_table
from thiefbench._cli.verdict_view import print_values

app = typer.Typer()

_FIGURES = (
    "seed",
    "objective",
    "profit",
    "rent",
    "start_tour_length",
    "seconds",
    "elapsed_seconds",
)
_HEADINGS = {"seconds": "CPU s", "elapsed_seconds": "elapsed s"}


@app.command()
def solve(
    file: InstanceArgument,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="A name or definition. See `thiefbench solvers`.")
    ],
    runs: Annotated[int, typer.Option(metavar="N", help="Independent runs.")] = 1,
    seed: Seed = None,
    tour: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The start tour: city numbers from 1, a TSPLIB tour or a solution's file.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the best solution here."),
    ] = None,
    seconds: Seconds = None,
    timeout: Timeout = 60,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Run a solver on an instance.

    \b
    Example:
      thiefbench solve a.ttp --solver C5 --seconds 1 -o best.txt
    """
    from thiefbench._api import solvers as api
    from thiefbench._api.inputs.lookup import is_id
    from thiefbench._api.inputs.published import values_of
    from thiefbench._api.problem import read_instance, require_writable, rescuing, write_solution

    if output:
        require_writable(output, spare=(file, tour))
    instance = read_instance(file, registry=registry)
    results = api.solve(
        file if is_id(file) else instance,  # An id brings its record's solvers.
        solver,
        runs=runs,
        seed=seed,
        tour=tour,
        timeout=timeout,
        seconds=seconds,
        registry=registry,
    )
    best = max(results, key=lambda run: run.objective)
    keys = list(_FIGURES)
    if json or any(run.work is not None for run in results):
        keys.append("work")
    if json or any(run.upper_bound is not None for run in results):
        keys += ["optimal", "upper_bound"]
    if json or any(run.detail for run in results):
        keys += ["status", "detail"]
    rows = [[getattr(run, key) for key in keys] for run in results]
    try:
        known = values_of(instance)
        if json:
            print_json({"runs": [dict(zip(keys, row, strict=True)) for row in rows]} | known)
        else:
            print_table([_HEADINGS.get(key, key.replace("_", " ")) for key in keys], rows)
            print_values(known)
    finally:
        if output and (solution := best.solution):
            with rescuing(lambda folder: write_solution(solution, folder / "solution.txt")):
                write_solution(solution, output)


@app.command("solvers")
def list_solvers(json: Json = False) -> None:
    """List the solvers, and the stages to compose your own from.

    \b
    Example:
      thiefbench solvers --json
    """
    from thiefbench._api import solvers as api
    from thiefbench_csolvers.solvers.stages import STAGES

    solvers = [vars(info) for info in api.solvers()]
    stages = [
        {"name": name, "parameters": stage.defaults, "summary": stage.summary}
        for name, stage in STAGES.items()
    ]
    if json:
        print_json({"solvers": solvers, "stages": stages})
        return
    print_table(list(solvers[0]), [list(solver.values()) for solver in solvers])
    print()
    print_table(
        ["stage", "parameters", "does"],
        [
            (name, ", ".join(f"{k}={v}" for k, v in stage.defaults.items()), stage.summary)
            for name, stage in STAGES.items()
        ],
    )
    print(
        "\nYour own, for --solver and --solvers:\n"
        "  'mine=S2(kicks=10)'\n"
        "  'mine=tour(kicks=5)+pack+repeat(anneal+two_opt)'\n"
        "  'mine=python:module:function'\n"
        "  'mine=command:program {instance} {seed} {output}'\n"
        "  'mine=command:program {instance} {seconds}', if it prints its solution\n"
        "  'mine=command:--instance data/{name}.ttp --whole-seconds program {name} {seconds}'\n"
        "Before a program may also stand --output PATH, --in FOLDER, --signal TERM and "
        "--any-exit;\nand before a program or a function --independent, --alone, "
        "--startup SECONDS and --version TEXT."
    )
