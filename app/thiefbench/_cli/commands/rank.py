"""`rank`."""

import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, Lasting, RegistryOption, Seconds, Seed, Solvers, Timeout
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.verdict_view import print_runs, print_values, verdict_facts
from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench._api.selection import Selection
    from thiefbench._api.solvers import Assessment
    from thiefbench._benchmark.execution import RunTally

app = typer.Typer()

_INTERRUPTED = 130


@app.command()
def rank(
    source: Annotated[
        str,
        typer.Argument(
            metavar="FILE|NAME|SET", help="A .ttp file, a name from ttp-2014, or a set."
        ),
    ],
    solvers: Solvers = None,
    ranking: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="For a file, the order expected. For a set, only records with it."
        ),
    ] = None,
    target: filters.Target = None,
    where: filters.Where = None,
    per_ranking: filters.PerRanking = None,
    sort: filters.Sort = None,
    limit: filters.Limit = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs per solver and instance.")] = 30,
    seed: Seed = None,
    seconds: Seconds = None,
    lasting: Lasting = 1,
    timeout: Timeout = 60,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Runs at a time. Default: one for each core; for a file, 1."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Make a set's runs on this Dask scheduler's workers."),
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write a set's runs, tables and pictures here."),
    ] = None,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Rank solvers on an instance, or benchmark further solvers on a set.

    If a benchmark is interrupted, the same command goes on where it stopped.

    \b
    Examples:
      thiefbench rank a.ttp --solvers S2,S4,C2
      thiefbench rank modern-solvers --seconds 1 --runs 5 --to results \\
        --solvers 'mine=command:./solver {instance} {seconds} {seed}'
    """
    if Path(source).is_file() or not _is_set(source, registry):
        from thiefbench._api import solvers as api
        from thiefbench._api.problem import read_instance
        from thiefbench._api.published import values_of

        flags = ("target", "where", "per-ranking", "sort", "limit", "scheduler", "to")
        values = (target, where or None, per_ranking, sort, limit, scheduler, to)
        for flag, value in zip(flags, values, strict=True):
            if value is not None:
                raise InputError(f"--{flag} is for the records of a set, but {source} is a file")
        instance = read_instance(source)
        assessment = api.rank(
            instance,
            solvers=solvers,
            ranking=ranking,
            runs=runs,
            seed=seed,
            timeout=timeout,
            seconds=seconds,
            jobs=1 if jobs is None else jobs,
            lasting=lasting,
        )
        _print_assessment(assessment, values_of(instance), as_json=json)
        return

    if lasting != 1:
        raise InputError(f"--lasting is for one instance's file, but {source} is a set")
    from thiefbench._api.benchmark import rank_set, sample_for
    from thiefbench._benchmark.tables import warnings
    from thiefbench._cli.benchmark_view import print_benchmark
    from thiefbench._cli.progress import progress_bar

    def select(sample_seed: int) -> "Selection":
        chosen = ranking, target, where, per_ranking, sample_seed, sort, limit
        return filters.select(source, registry, *chosen)

    records, seed = (select(0), seed) if per_ranking is None else sample_for(select, seed, to)
    try:
        with progress_bar("runs") as show:
            benchmark = rank_set(
                records,
                solvers,
                runs=runs,
                seed=seed,
                timeout=timeout,
                seconds=seconds,
                jobs=jobs,
                scheduler=scheduler,
                to=to,
                registry=registry,
                watch=lambda tally: show(tally.runs, tally.total, _status(tally)),
            )
    except KeyboardInterrupt:
        print("Interrupted. The runs are kept: give the same command to go on.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    if not json:
        options = {
            "solvers": solvers,
            "ranking": ranking,
            "target": target,
            "where": where,
            "per-ranking": per_ranking,
            "sort": sort,
            "limit": limit,
            "runs": runs,
            "seed": benchmark.setup.seed,
            "seconds": seconds,
            "timeout": timeout,
            "registry": registry,
        }
        print_benchmark(benchmark, to, _command(benchmark.setup.set or source, options))
        return
    print_json(benchmark.to_dict())
    for warning in warnings(benchmark):
        print(printable(warning), file=sys.stderr)


def _command(set_: str, options: Mapping[str, object]) -> str:
    words = ["thiefbench", "rank", set_]
    for flag, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            words += [] if value is None else [f"--{flag}", str(value)]
    return shlex.join(words)


def _status(tally: "RunTally") -> str:
    counts = {"failed": tally.failed, "from an earlier call": tally.resumed}
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _is_set(source: str, registry: str | None) -> bool:
    """Whether this reads as a set's name, rather than as an instance's or a missing file."""
    from thiefbench._api.published import names_an_instance

    if source.lower().endswith((".ttp", ".gz", ".txt")) or Path(source).name != source:
        return False
    if not names_an_instance(source):
        return True
    from thiefbench._api.selection import open_registry

    return source in {name for name, _ in open_registry(registry).releases()}


def _print_assessment(
    assessment: "Assessment", known: Mapping[str, object], *, as_json: bool
) -> None:
    from thiefbench._api.records import findings_of

    found = findings_of(assessment)
    if as_json:
        work = {name: [run.work for run in runs] for name, runs in assessment.runs.items()}
        document = found.to_dict() | {"work": work}
        for outcome in (document, *document["longer"]):
            del outcome["solutions"], outcome["earlier_failures"]
        print_json({"id": assessment.id, "seed": assessment.seed, **document, **known})
        return
    for label, fact in verdict_facts(found):
        print(printable(f"{label} {fact}"))
    print(f"Instance {assessment.id}, seed {assessment.seed}\n")
    print_runs(found)
    print_values(known)
