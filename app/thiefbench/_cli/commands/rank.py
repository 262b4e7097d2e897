"""`rank`."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, Lasting, RegistryOption, Seed, Solvers, Timeout
from thiefbench._cli.output import print_json, printable
from thiefbench._cli.verdict_view import print_runs, print_values, verdict_facts
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.typed_numbers import comma_advice

if TYPE_CHECKING:
    from thiefbench._api.selection import Selection
    from thiefbench._api.solvers import Assessment
    from thiefbench._benchmark.execution import RunTally

app = typer.Typer()

_INTERRUPTED = 130


@app.command()
def rank(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...|DIR|SET",
            help="A set; or .ttp files, folders of them, and names from ttp-2014.",
        ),
    ],
    solvers: Solvers = None,
    ranking: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="For one file, the order expected. For a set, only records with it."
        ),
    ] = None,
    target: filters.Target = None,
    where: filters.Where = None,
    per_ranking: filters.PerRanking = None,
    sort: filters.Sort = None,
    limit: filters.Limit = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs per solver and instance.")] = 30,
    seed: Seed = None,
    seconds: Annotated[
        str | None,
        typer.Option(
            metavar="S,...",
            help="Give each run S seconds in place of a work budget, if its solver can use them. "
            "A program gets them as {seconds}. Several times, as in 0.1,1,10, give curves.",
        ),
    ] = None,
    no_recorded: Annotated[
        bool,
        typer.Option("--no-recorded", help="Leave out a set's recorded runs and their solvers."),
    ] = False,
    lasting: Lasting = 1,
    timeout: Timeout = 60,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Runs at a time. Default: one for each core; for one file, 1."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Make the runs on this Dask scheduler's workers."),
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the runs, tables, pictures and a PDF here."),
    ] = None,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Rank solvers on an instance, or benchmark them on many instances or a set.

    If a benchmark is interrupted, the same command goes on where it stopped.

    \b
    Examples:
      thiefbench rank a.ttp --solvers S2,S4,C2
      thiefbench rank instances --solvers CoCoP,TB --seconds 0.1,1,10 --runs 10 --to results
      thiefbench rank modern-solvers --seconds 1 --runs 5 --to results \\
        --solvers 'mine=command:./solver {instance} {seconds} {seed}'
    """
    from thiefbench._api.lookup import names_one

    times, (source, *more) = _times(seconds), sources
    if not (more or times[1:] or to or scheduler is not None) and names_one(source, registry):
        from thiefbench._api import solvers as api
        from thiefbench._api.problem import read_instance
        from thiefbench._api.published import values_of

        flags = ("target", "where", "per-ranking", "sort", "limit")
        values = (target, where or None, per_ranking, sort, limit)
        for flag, value in zip(flags, values, strict=True):
            if value is not None:
                raise InputError(f"--{flag} chooses among many instances, but {source} is one")
        instance = read_instance(source, registry=registry)
        assessment = api.rank(
            instance,
            solvers=solvers,
            ranking=ranking,
            runs=runs,
            seed=seed,
            timeout=timeout,
            seconds=times[0] if times else None,
            jobs=1 if jobs is None else jobs,
            lasting=lasting,
        )
        _print_assessment(assessment, values_of(instance), as_json=json)
        return

    if lasting != 1:
        raise InputError(
            "--lasting is for the verdict on one file; a benchmark takes several times, "
            "as in --seconds 0.1,1,10"
        )
    from thiefbench._api.benchmark import rank_set, sample_for
    from thiefbench._benchmark.presentation.tables import warnings
    from thiefbench._cli.benchmark_view import print_benchmark
    from thiefbench._cli.progress import progress_bar

    def select(sample_seed: int) -> "Selection":
        chosen = ranking, target, where, per_ranking, sample_seed, sort, limit
        return filters.select(sources if more else source, registry, *chosen)

    records, seed = (select(0), seed) if per_ranking is None else sample_for(select, seed, to)
    try:
        with progress_bar("runs") as show:
            benchmark = rank_set(
                records,
                solvers,
                runs=runs,
                seed=seed,
                timeout=timeout,
                seconds=times or None,
                recorded=not no_recorded,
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
        subjects = [benchmark.setup.set] if benchmark.setup.set else sources
        subjects = [*subjects, *["--no-recorded"] * no_recorded]
        print_benchmark(benchmark, to, _command(subjects, options))
        return
    print_json(benchmark.to_dict())
    for warning in warnings(benchmark):
        print(printable(warning), file=sys.stderr)


def _times(text: str | None) -> list[float]:
    """A decimal comma must not pass for two times."""
    if text is None:
        return []
    words = [word.strip() for word in text.split(",")]
    try:
        times = [float(word) for word in words]
    except ValueError:
        raise InputError(
            f"--seconds: expected a number, or several as in 0.1,1,10, not {text!r}"
        ) from None
    if words[1:] and (0 in times or any(re.match(r"0\d", word) for word in words[1:])):
        advice = comma_advice(text) if len(words) == 2 else None
        raise InputError(f"--seconds: {advice or f'expected times as in 0.1,1,10, not {text!r}'}")
    return times


def _command(subjects: Sequence[str], options: Mapping[str, object]) -> str:
    words = ["thiefbench", "rank", *subjects]
    for flag, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            words += [] if value is None else [f"--{flag}", str(value)]
    return shlex.join(words)


def _status(tally: "RunTally") -> str:
    counts = {"failed": tally.failed, "from an earlier call": tally.resumed}
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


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
