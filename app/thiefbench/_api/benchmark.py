"""How solvers do on a set, or on any other instances."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

from thiefbench._api.generation import seeds_for
from thiefbench._api.inputs.distributions import (
    DistributionSource,
    names_a_distribution,
    read_distribution,
    solvers_at,
    view_of_draws,
)
from thiefbench._api.inputs.given import Instances, distortions_in, notes_on
from thiefbench._api.inputs.lookup import names_one, with_bundled
from thiefbench._api.inputs.recorded import solvers_in
from thiefbench._api.inputs.selection import Records, view_of
from thiefbench._api.problem import require_writable
from thiefbench._api.resuming import log_for
from thiefbench._api.solvers import portfolio_and_target
from thiefbench._benchmark.comparison import SolverComparison
from thiefbench._benchmark.published import published_solvers
from thiefbench._benchmark.result import LOG_FILE, Benchmark
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.named import built_in_name
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_csolvers.solvers.stages import checked_seconds
from thiefbench_experiments.assessment.assess import Assessment, longer_factors, require_runs
from thiefbench_experiments.assessment.sampler import RUNS
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.external.turns import local_folder
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs, bare_names
from thiefbench_experiments.runs.executors import process_count
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_experiments.runs.table import RunTable, RunTally
from thiefbench_experiments.runs.workers import Workers, require_usable
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import size_of
from thiefbench_generator.instances.flaws import warn
from thiefbench_generator.task.cost import work_for
from thiefbench_registry.exports.sizes import file_bytes, require_room
from thiefbench_registry.model.outcome import Findings
from thiefbench_registry.query.view import View
from thiefbench_registry.recording.records import findings_of, this_machine
from thiefbench_registry.storage.locations import Location, is_url

__all__ = ["Benchmark", "Placing", "rank_set"]

MAX_TIMES = 20
DRAWS = 10  # Of a distribution, by default.

_SOLUTION_SHARE = 0.2  # The size of a solution's text, as a share of its instance's.


def rank_set(
    records: View | Instances | DistributionSource,
    solvers: SolverSpecs = None,
    *,
    ranking: Ranking | str | None = None,
    cities: int | None = None,
    count: int | None = None,
    lasting: int = 1,
    runs: int = RUNS,
    seed: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | Iterable[float] | None = None,
    recorded: bool = True,
    published: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    to: FilePath | None = None,
    registry: Location | None = None,
    resume: bool = False,
    watch: Callable[[RunTally], None] | None = None,
) -> Benchmark:
    """Run solvers on many instances, and compare them with each other and with any recorded runs.

    Nothing is published. After an interruption, the same call goes on where it stopped; for
    your own solvers, only with `resume`.
    Runs that failed are then made again, and their failures are reported.

    Args:
        records: A set, as `name` or `name@version`, or a selection. Or else a folder, or
            instances, files and names from the 2014 benchmark, which have no recorded runs. Or a
            distribution, of which `count` fresh draws of `cities` cities are made from `seed`.
        solvers: Names, definitions, functions or solvers.
        ranking: The order that you expect. Each instance then gets a verdict, as from `rank`.
        lasting: Also assess at 10, 100 and so on times the solvers' budgets, up to this factor.
        runs: Per solver and instance.
        seconds: The time for each run of a solver that can use one, in place of a work budget.
            Several times give curves, with runs of their own at each.
        recorded: Whether a set's recorded runs take part.
        published: Set the published means and bests of CoCoP and LARC beside the results on the
            60 instances that papers use. They are from another machine, and enter no test.
        jobs: The number of runs at a time; by default one for each core.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        to: A folder for the runs, tables, pictures and better solutions.
        resume: Your own solvers are unchanged, so that their earlier runs count.
        watch: Called as runs end, with the counts `runs`, `total` and `failed`.
    """
    require_runs(runs)
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a scheduler uses all its workers")
    work, seeds, of_evidence = None, RunLog(), []
    if names_a_distribution(records, registry):
        source = read_distribution(cast(DistributionSource, records), registry=registry)
        cities, count = size_of(source, cities), DRAWS if count is None else count
        work = work_for(cities, source.items_per_city)
        of_evidence = solvers_at(source, cities, registry, timed=seconds is not None)
        if solvers is None and ranking is None:
            solvers = _solvers_of_target(source, of_evidence)
        if seed is None:  # An interrupted call has to find its draws again.
            seeds = RunLog.for_request((), "draws", source.id, cities, count, resume=resume)
            seed = seed_in(None if to is None else Path(to))
            seed = seeds.settled("seed", root_seed(None)) if seed is None else seed
        wanted = (
            (source, cities, own) for own in seeds_for(source, cities, count, root_seed(seed))
        )
        records = view_of_draws(wanted, with_bundled(registry, may_be_new=True).stores)
    elif cities is not None or count is not None:
        raise InputError("--cities and --count are for a distribution: a set has its instances")
    view = view_of(cast(Records, records), registry)
    view.require_rows("rank")
    notes, distinct = notes_on(view), view.first_of_each_instance()
    # An instance that was named, and not chosen from a set, is ranked on new runs alone.
    recorded &= notes is None and not (isinstance(records, str) and names_one(records, registry))
    known = of_evidence or _recorded_solvers(view, timed=seconds is not None)
    if solvers is None and ranking is None and view.recorded and recorded:
        raise InputError("name the solvers to compare, as in --solvers C1")
    plain, target = portfolio_and_target(solvers, ranking, timeout, known=known, work=work)
    portfolios = _portfolios(plain, seconds)
    longest = list(portfolios.values())[-1]
    verdicts = bool(longer_factors(lasting, longest) or target)
    if verdicts and len(plain.solvers) < 2:
        raise InputError("a ranking needs two or more solvers")
    verdicts |= len(distinct) == 1 < len(plain.solvers) and not (recorded and view.recorded)
    baselines = published_solvers(distinct.values("id")) if published else {}
    _warn_of_rounding(distinct)
    with Workers(process_count(jobs), scheduler, solvers=plain.solvers) as workers:
        require_usable(longest.solvers, scheduler)
        folder = None if to is None else expand_path(to)
        every = [solver for each in portfolios.values() for solver in each.solvers]
        log = _log(distinct, every, runs * lasting, seed, folder, resume)
        _require_room(folder or local_folder("runs"), log, distinct, len(every), runs)
        table = RunTable(workers, log, watch=watch, tolerant=True, all_solutions=False)
        seed = root_seed(log.notes.get("seed") if seed is None else seed)
        comparison = SolverComparison(
            *(view if recorded else distinct, portfolios, table),
            runs=runs,
            seed=seed,
            recorded=recorded,
            bare=bare_names(plain.names if solvers is None else solvers),
        )
        log.note("seed", seed)
        assessments = comparison.run(verdicts=verdicts, target=target, lasting=lasting)
    benchmark = comparison.result(
        folder / "solutions" if folder else local_folder("solutions"),
        None if registry is None or is_url(registry) else os.fspath(registry),
        this_machine() if scheduler is None else "the workers of a Dask cluster",
        notes,
    )
    benchmark.verdicts = {each.id: _findings(each) for each in assessments}
    benchmark.published_solvers = baselines
    if folder:
        from thiefbench._benchmark.folder import write_folder

        write_folder(folder, benchmark, comparison.run_rows())
    elif not benchmark.skipped:  # So that the next call runs afresh.
        log.discard()
    seeds.discard()
    return benchmark


def seed_in(to: Path | None) -> int | None:
    """That of the latest runs in a benchmark's folder."""
    seed: int | None = RunLog(to and expand_path(to) / LOG_FILE).notes.get("seed")
    return seed


def _solvers_of_target(source: Distribution, known: Sequence[Solver]) -> Sequence[str] | None:
    names = Ranking.parse(source.target).solvers if source.target else None
    for name in names or ():
        if not (built_in_name(name) or any(each.name == name for each in known)):
            raise InputError(f"the target of {source.name} names {name}: define it with --solvers")
    return names


def _warn_of_rounding(view: View) -> None:
    """In one line."""
    if lines := distortions_in(view):
        warn([lines[0] + f" It distorts {len(lines):,} of the instances." * (len(view) > 1)])


def _findings(assessment: Assessment) -> Findings:
    """With the work of every built-in run, where a record keeps that of timed ones only."""
    work = {name: [run.work for run in runs] for name, runs in assessment.runs.items()}
    known = {name: own for name, own in work.items() if None not in own}
    return findings_of(assessment).model_copy(update={"work": known})


def _recorded_solvers(view: View, *, timed: bool) -> list[Solver]:
    """So that the names which the first record stores are understood."""
    with suppress(ThiefBenchError, OSError):  # The benchmark names a record that cannot be read.
        return [*solvers_in(view, timed=timed)]
    return []


def _log(
    view: View,
    solvers: list[Solver],
    runs: int,
    seed: int | None,
    folder: Path | None,
    resume: bool,
) -> RunLog:
    if folder:
        from thiefbench._benchmark.folder import require_own  # It loads matplotlib.

        require_own(folder)
        require_writable(folder / LOG_FILE)
        return RunLog(folder / LOG_FILE, resume=resume, is_optional=False)
    # Files go by their names, so that a change to one costs no runs on the others.
    is_given = notes_on(view) is not None
    request = "rank", [Path.cwd(), *view.values("name")] if is_given else view.values("id"), seed
    if len(view) > 1:
        return RunLog.for_request(solvers, request, resume=resume)
    return log_for(solvers, view.sizes, runs, request, resume=resume)


def _require_room(folder: Path, log: RunLog, view: View, solvers: int, runs: int) -> None:
    """The log keeps each run's solution that beats those before it, and the best is saved again."""
    size = _SOLUTION_SHARE * (1 + solvers * (1 + math.log(runs))) * sum(file_bytes(view))
    used = log.file.stat().st_size if log.file and log.file.exists() else 0
    require_room(folder, len(view), size - used)


def _portfolios(
    plain: Portfolio, seconds: float | Iterable[float] | None
) -> dict[float | None, Portfolio]:
    """The solvers at each time limit, in rising order."""
    if seconds is None:
        return {None: plain}
    several = seconds if isinstance(seconds, Iterable) else [seconds]
    times = sorted(set(map(checked_seconds, several)))
    if not 1 <= len(times) <= MAX_TIMES:
        raise InputError(f"seconds: expected 1 to {MAX_TIMES} times, not {len(times):,}")
    timed = [Portfolio.of(plain.solvers, seconds=limit) for limit in times]
    if times[1:] and all(
        a.info == b.info for a, b in zip(plain.solvers, timed[-1].solvers, strict=True)
    ):
        raise InputError(
            f"several times give no curves here: none of {', '.join(plain.names)} takes its time "
            "from --seconds"
        )
    return dict(zip(times, timed, strict=True))
