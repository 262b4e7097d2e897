"""`rank`."""

import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, Lasting, RegistryOption, Resume, Seed, Solvers, Timeout
from thiefbench._cli.output import print_json
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.typed_numbers import comma_advice

if TYPE_CHECKING:
    from thiefbench_experiments.runs.table import RunTally

app = typer.Typer()

_INTERRUPTED = 130


@app.command()
def rank(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...|DIR|SET",
            help="A set or a distribution; or .ttp files, folders and names from ttp-2014.",
        ),
    ],
    solvers: Solvers = None,
    ranking: Annotated[
        str | None,
        typer.Option(
            metavar="R", help="The order expected. For a set with records, only those with it."
        ),
    ] = None,
    target: filters.Target = None,
    where: filters.Where = None,
    per_ranking: filters.PerRanking = None,
    sort: filters.Sort = None,
    limit: filters.Limit = None,
    cities: Annotated[
        int | None, typer.Option(metavar="N", help="Of a distribution's draws. Default: 200.")
    ] = None,
    count: Annotated[
        int | None, typer.Option(metavar="K", help="So many fresh draws of it. Default: 10.")
    ] = None,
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
    published: Annotated[
        bool,
        typer.Option(
            "--published",
            help="On the 60 instances that papers use, also show the published means and bests "
            "of CoCoP and LARC. They had 600 s on another machine, and enter no test.",
        ),
    ] = False,
    lasting: Lasting = 1,
    timeout: Timeout = 60,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="Runs at a time. Default: one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Make the runs on this Dask scheduler's workers."),
    ] = None,
    to: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the runs, tables, pictures and a PDF here."),
    ] = None,
    resume: Resume = False,
    registry: RegistryOption = None,
    json: Json = False,
) -> None:
    """Rank solvers on an instance, or benchmark them on many instances, a set or fresh draws.

    If it is interrupted, the same command goes on where it stopped; for your own solvers, only
    with --resume.

    \b
    Examples:
      thiefbench rank a.ttp --solvers S2,S4,C2
      thiefbench rank instances --solvers CoCoP,TB --seconds 0.1,1,10 --runs 10 --to results
      thiefbench rank weak.toml --cities 2000 --count 20 --runs 3
      thiefbench rank modern-solvers --seconds 1 --runs 5 --to results \\
        --solvers 'mine=command:./solver {instance} {seconds} {seed}'
    """
    from thiefbench._api.benchmark import rank_set, seed_in
    from thiefbench._api.inputs.distributions import names_a_distribution
    from thiefbench._api.inputs.lookup import names_one
    from thiefbench._api.sets import load
    from thiefbench._cli.benchmark_view import print_benchmark, print_warnings
    from thiefbench._cli.progress import progress_bar

    times, (source, *more) = _times(seconds), sources
    is_drawn = not more and names_a_distribution(source, registry)
    records = None if is_drawn else load(sources if more else source, registry=registry)
    is_named = is_drawn or bool(more) or names_one(source, registry)
    is_filter = not is_named and records is not None and records.has_records
    if per_ranking is not None and seed is None:  # The runs of a sample share its seed.
        seed = seed_in(to) or 0
    chosen = filters.Filters(
        ranking if is_filter else None, target, where, per_ranking, seed or 0, sort, limit
    )
    if is_drawn:
        chosen.refuse(f"{source} is a distribution")
    try:
        with progress_bar("runs") as show:
            benchmark = rank_set(
                source if is_drawn else chosen.select(records),
                solvers,
                ranking=None if is_filter else ranking,
                cities=cities,
                count=count,
                lasting=lasting,
                resume=resume,
                runs=runs,
                seed=seed,
                timeout=timeout,
                seconds=times or None,
                recorded=not (no_recorded or is_named),
                published=published,
                jobs=jobs,
                scheduler=scheduler,
                to=to,
                registry=registry,
                watch=lambda tally: show(tally.runs, tally.total, _status(tally)),
            )
    except KeyboardInterrupt:
        print(
            "Interrupted. The runs are kept: give the same command to go on, with --resume if "
            "solvers of your own are unchanged.",
            file=sys.stderr,
        )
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
            "cities": cities,
            "count": count,
            "runs": runs,
            "seed": benchmark.setup.seed,
            "seconds": seconds,
            "lasting": lasting if lasting > 1 else None,
            "timeout": timeout,
            "registry": registry,
        }
        subjects = sources if is_named else [benchmark.setup.set or source]
        subjects = [*subjects, *["--no-recorded"] * no_recorded, *["--published"] * published]
        print_benchmark(benchmark, to, _command(subjects, options))
        return
    print_json(benchmark.to_dict())
    print_warnings(benchmark)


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
