"""How solvers do on a set, or on any other instances."""

import logging
import math
import os
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import astuple
from pathlib import Path

from thiefbench._api.given import Instances, notes_on
from thiefbench._api.problem import require_writable
from thiefbench._api.records import this_machine
from thiefbench._api.resuming import announce_runs
from thiefbench._api.selection import Selection, view_of
from thiefbench._benchmark.conduct import Conductor
from thiefbench._benchmark.execution import RunTally
from thiefbench._benchmark.placing import Placing
from thiefbench._benchmark.result import Benchmark
from thiefbench._benchmark.run_log import JOURNAL_FILE, RunLog, latest_call
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.solvers.stages import checked_seconds
from thiefbench_experiments.assessment.assess import MAX_RUNS
from thiefbench_experiments.assessment.sampler import RUNS
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.external.supervised import SupervisedSolver
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.executors import process_count
from thiefbench_registry.exports.sizes import file_bytes, require_room
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.storage.locations import Location, cache_folder, is_url

__all__ = ["Benchmark", "Placing", "rank_set"]

MAX_TIMES = 20

_SOLUTION_SHARE = 0.2  # The size of a solution's text, as a share of its instance's.

_log = logging.getLogger(__name__)


def rank_set(
    records: Selection | Instances,
    solvers: SolverSpecs,
    *,
    runs: int = RUNS,
    seed: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | Iterable[float] | None = None,
    recorded: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    to: FilePath | None = None,
    registry: Location | None = None,
    progress: Callable[[int, int], None] | None = None,
    watch: Callable[[RunTally], None] | None = None,
) -> Benchmark:
    """Run solvers on many instances, and compare them with each other and with any recorded runs.

    Nothing is published. After an interruption, the same call goes on where it stopped.
    Runs that failed are then made again, and their failures are reported.

    Args:
        records: A set, as `name` or `name@version`, or a selection. Or else a folder, or
            instances, files and names from the 2014 benchmark, which have no recorded runs.
        solvers: Names, definitions, functions or solvers.
        runs: Per solver and instance.
        seconds: The time for each run of a solver that can use one, in place of a work budget.
            Several times give curves, with runs of their own at each.
        recorded: Whether a set's recorded runs take part.
        jobs: The number of runs at a time; by default one for each core.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        to: A folder for the runs, tables, pictures and better solutions.
        progress: Called with the number of instances done and their total.
        watch: Called as runs end, with the counts `runs`, `total` and `failed`.
    """
    if solvers is None:
        raise InputError("name the solvers to compare, as in --solvers C1")
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs: expected 1 to {MAX_RUNS:,}, not {runs}")
    if jobs is not None and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a scheduler uses all its workers")
    portfolios = _portfolios(solvers, timeout, seconds)
    entrants = list({s.info: s for each in portfolios.values() for s in each.solvers}.values())
    processes = process_count(jobs)
    view = view_of(records, registry)
    view.require_records("rank")
    notes = notes_on(view)
    for solver in entrants:
        # A cluster may have solvers that this machine lacks.
        if isinstance(solver, SupervisedSolver):
            solver.require_startable(here=scheduler is None)
    if to is None:
        folder = _cache()
        # Files go by their names, so that a change to one costs no runs on the others.
        subjects = [str(Path.cwd()), *view.values("name")] if notes is not None else view.keys
        call = [[astuple(solver.info) for solver in entrants], subjects, runs, seed]
        journal = RunLog(folder / f"{fingerprint(call)[:16]}.jsonl", seed)
    else:
        from thiefbench._benchmark.folder import require_own, write_folder  # It loads matplotlib.

        folder = expand_path(to)
        require_own(folder)
        require_writable(folder / JOURNAL_FILE)
        journal = RunLog(folder / JOURNAL_FILE, seed)
    distinct = view.first_of_each_instance()
    sizes = zip(distinct.values("cities"), distinct.values("items"), strict=True)
    announce_runs(entrants, list(sizes), runs)
    # The log keeps each run's solution that beats those before it, and the best is saved again.
    solutions = 1 + len(entrants) * (1 + math.log(runs))
    size = _SOLUTION_SHARE * solutions * sum(file_bytes(distinct))
    require_room(
        folder, len(distinct), size - (journal.file.stat().st_size if journal.file.exists() else 0)
    )
    conductor = Conductor(view if recorded else distinct, portfolios, runs, journal, recorded)
    folder.mkdir(parents=True, exist_ok=True)
    journal.file.touch()
    instances, reported = len(set(view.values("id"))), set()

    def report(tally: RunTally) -> None:
        if watch:
            watch(tally)
        if progress and tally.instances not in reported:
            reported.add(tally.instances)
            progress(tally.instances, instances)

    conductor.run(processes, scheduler, report)
    benchmark = conductor.result(
        folder / "solutions",
        None if registry is None or is_url(registry) else os.fspath(registry),
        this_machine() if scheduler is None else "the workers of a Dask cluster",
        notes,
    )
    if to is not None:
        benchmark.worst_losses = conductor.worst_losses(benchmark)
        write_folder(folder, benchmark, conductor.run_rows())
    elif not benchmark.skipped:  # So that the next call runs afresh.
        journal.file.unlink(missing_ok=True)
    return benchmark


def sample_for(
    select: Callable[[int], Selection], seed: int | None, to: Path | None
) -> tuple[Selection, int]:
    """The sample that `select` draws from a seed, and that seed, which serves the runs too.

    Without one it is that of the runs in the folder `to`, or else 0, as for any other sample.
    """
    if seed is not None:
        return select(seed), seed
    log = expand_path(to) / JOURNAL_FILE if to else None
    seed, begun = latest_call(log) if log and log.is_file() else (None, set())
    own = select(seed or 0)
    if seed and not begun <= set(view_of(own).values("id")):
        # Release 1.1.0 drew its sample with the seed 0, and the runs with a new one.
        first = select(0)
        if begun <= set(view_of(first).values("id")):
            _log.warning("%s keeps its sample of seed 0, which --seed %s would not draw", to, seed)
            return first, seed
    return own, seed or 0


def _portfolios(
    solvers: SolverSpecs, timeout: float, seconds: float | Iterable[float] | None
) -> dict[float | None, Portfolio]:
    """The solvers at each time limit, in rising order."""
    plain = Portfolio.of(solvers, timeout=timeout)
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


def _cache() -> Path:
    folder = cache_folder() / "rank"
    try:
        require_writable(folder / JOURNAL_FILE)
    except InputError:
        return Path(tempfile.mkdtemp(prefix="thiefbench-rank-"))
    return folder
