"""`evolve`."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thiefbench._cli.options import Json, Registry, Seed, Solvers, Timeout
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.progress import progress_bar
from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench._api.evolution import Bounds, Evolved

app = typer.Typer()


class Method(StrEnum):
    ROBUST = "robust"
    PAPER = "paper"


class Fitness(StrEnum):
    EXPLICIT_RANKING = "explicit-ranking"
    PAIRWISE = "pairwise"
    NO_ORDER = "no-order"


@app.command()
def evolve(
    ranking: Annotated[
        str | None, typer.Option(help="The target, best first, as in S4,C2,S2 or 'S4>C2'.")
    ] = None,
    all_rankings: Annotated[
        bool, typer.Option("--all-rankings", help="One search for every ranking of the solvers.")
    ] = False,
    cities: Annotated[int | None, typer.Option(help="3 to 10,000. Default: 200.")] = None,
    items_per_city: Annotated[int | None, typer.Option(help="1 to 100. Default: 1.")] = None,
    seed: Seed = None,
    method: Annotated[Method, typer.Option(help="The search.")] = Method.ROBUST,
    fitness: Annotated[
        Fitness | None,
        typer.Option(help="The paper's fitness function. no-order needs no --ranking."),
    ] = None,
    solvers: Solvers = None,
    budget: Annotated[
        int | None,
        typer.Option(metavar="RUNS", help="Default: about two CPU-minutes at 200 cities."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Also stop after this time.")
    ] = None,
    timeout: Timeout = 60,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE|ID", help="Continue from this instance, at its size."),
    ] = None,
    bounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH",
            help="The range of coordinates, weights, profits, renting-ratio or capacity-share; "
            "may be repeated.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also save the instance here; a folder for --all-rankings.",
        ),
    ] = None,
    contributor: Annotated[
        str | None, typer.Option(metavar="NAME", help="Goes into the record.")
    ] = None,
    licence: Annotated[
        str | None, typer.Option("--licence", "--license", metavar="ID", help="Such as CC-BY-4.0.")
    ] = None,
    registry: Registry = None,
    json: Json = False,
) -> None:
    """Evolve an instance towards a ranking, assess it and publish it.

    A missed target is a result too: it is recorded and said. Ctrl-C keeps the best so far.
    """
    from thiefbench._api import evolution as api
    from thiefbench._api.rescue import require_writable

    if all_rankings and (ranking is not None or fitness or method is Method.PAPER):
        raise InputError("--all-rankings takes no --ranking, --fitness or --method paper")
    if not all_rankings and ranking is None and fitness is not Fitness.NO_ORDER:
        raise InputError(
            "give --ranking, such as S4,C2,S2; or --all-rankings or --fitness no-order"
        )
    sizes = {"cities": cities, "items_per_city": items_per_city}
    options: dict[str, Any] = {name: size for name, size in sizes.items() if size is not None}
    if start and options:
        raise InputError(
            "--from keeps the instance's size: leave out --cities and --items-per-city"
        )
    if ranking is not None and fitness is Fitness.NO_ORDER:
        print("The no-order fitness has no target: --ranking only names solvers.", file=sys.stderr)
    if output:
        require_writable(output / "any.ttp" if all_rankings else output)
    with progress_bar("runs") as show:
        options |= {
            "seed": seed,
            "solvers": solvers,
            "budget": budget,
            "time_limit": time_limit,
            "timeout": timeout,
            "bounds": _bounds(bounds or []),
            "start": start,
            "contributor": contributor,
            "licence": licence,
            "registry": registry,
            "watch": lambda now: show(now.runs, now.budget, f"{now.ranking} ({now.phase})"),
        }
        if all_rankings:
            results = api.evolve_all(**options)
        else:
            options |= {"method": method.value, "fitness": fitness and fitness.value}
            results = [api.evolve(ranking, **options)]
    try:
        (_print_all if all_rankings else _print_one)(results, json)
    finally:
        if output:
            _save(results, output, into_folder=all_rankings)


def _bounds(texts: list[str]) -> "Bounds":
    from thiefbench_generator.bounds import Bounds

    ranges = {}
    for text in texts:
        name, _, values = text.partition("=")
        ranges[name.strip().replace("-", "_")] = values.split(":")
    return Bounds.of(ranges)


def _print_one(results: list["Evolved"], json: bool) -> None:
    from thiefbench._cli.record_view import print_record

    record = results[0].record
    if json:
        print_json(record.to_dict())
    else:
        print_record(record)
    if record.target_met is False:
        print(
            f"The target {record.target_ranking} was missed. The instance is published with the "
            f"ranking that it has, {record.achieved_ranking}; `--from {record.id}` continues.",
            file=sys.stderr,
        )


def _print_all(results: list["Evolved"], json: bool) -> None:
    records = [result.record for result in results]
    if json:
        print_json([record.to_dict() for record in records])
        return
    keys = ("id", "target_ranking", "achieved_ranking", "target_met", "confirmed", "effect")
    print_table(
        [key.replace("_", " ") for key in keys],
        [[getattr(record, key) for key in keys] for record in records],
    )
    for record in records:
        if not record.target_met and (search := record.provenance.search):
            print(printable(f"{record.target_ranking} was missed. {search.diagnosis}"))


def _save(results: list["Evolved"], output: Path, *, into_folder: bool) -> None:
    from thiefbench._api.problem import write_instance
    from thiefbench._api.rescue import rescuing_instances, write_instances

    instances = [result.instance for result in results]
    with rescuing_instances(instances):
        if into_folder:
            write_instances(instances, output)
        else:
            write_instance(instances[0], output)
