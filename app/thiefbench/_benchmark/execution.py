"""Making the runs that a journal lacks, in local processes or on a Dask cluster."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import lru_cache, partial

from thiefbench._benchmark.batch import Batch, batch_size, run_batch
from thiefbench._benchmark.run_log import RunLog
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_experiments.runs.executors import as_they_end, processes_or_cluster
from thiefbench_experiments.runs.seeds import derive_seed


@dataclass(frozen=True)
class Demand:
    """The solvers that are to run on one instance, which is read only if a run is missing."""

    id: str
    read: Callable[[], Instance]
    solvers: Sequence[Solver]


@dataclass(frozen=True)
class RunTally:
    """How far the runs have come. `resumed` of those done were in the journal at the start."""

    instances: int
    runs: int
    total: int
    failed: int
    resumed: int


class Execution:
    """`runs` runs of each demand's solvers.

    Attributes:
        skipped: By instance, why its runs could not be made. A solver's failure is no such reason.
    """

    def __init__(self, demands: Sequence[Demand], runs: int, journal: RunLog) -> None:
        self._demands, self._runs, self._journal = demands, runs, journal
        self.skipped: dict[str, str] = {}
        earlier = {
            demand.id: [
                journal.run(demand.id, solver.info, number)
                for solver in demand.solvers
                for number in range(runs)
            ]
            for demand in demands
        }
        self._left = {key: own.count(None) for key, own in earlier.items() if None in own}
        made = [run for own in earlier.values() for run in own if run]
        self._total = sum(map(len, earlier.values()))
        self._done = self._resumed = len(made)
        self._failed = 0

    @property
    def tally(self) -> RunTally:
        """The state now."""
        instances = len(self._demands) - len(self._left)
        return RunTally(instances, self._done, self._total, self._failed, self._resumed)

    def run(self, processes: int, scheduler: str | None, watch: Callable[[RunTally], None]) -> None:
        """Enter each missing run in the journal as it ends."""
        watch(self.tally)
        if not self._left:
            return
        with processes_or_cluster(processes, scheduler) as executor:
            for batch, future in as_they_end(
                executor, run_batch, partial(next, self._batches(), None)
            ):
                self._enter(batch, future)
                watch(self.tally)

    def _enter(self, batch: Batch, future: Future[list[Run]]) -> None:
        try:
            runs = future.result()
        except Exception as error:
            self.skipped[batch.id] = f"{batch.solver.name}: {str(error) or type(error).__name__}"
            return
        self._journal.enter(batch.id, batch.solver, zip(batch.seeds, runs, strict=True))
        self._done += len(runs)
        self._failed += sum(run.status != "ok" for run in runs)
        self._left[batch.id] -= len(runs)
        if not self._left[batch.id]:
            del self._left[batch.id]

    def _batches(self) -> Iterator[Batch]:
        pickled = lru_cache(pickle.dumps)
        for demand in [each for each in self._demands if each.id in self._left]:
            try:
                instance = demand.read()
            except (ThiefBenchError, OSError) as error:
                self.skipped[demand.id] = str(error)
                continue
            for solver in demand.solvers:
                seeds = [
                    (n, derive_seed(self._journal.seed, "placing", demand.id, solver.name, n))
                    for n in range(self._runs)
                    if not self._journal.run(demand.id, solver.info, n)
                ]
                size = batch_size(solver, instance)
                for first in range(0, len(seeds), size):
                    some = dict(seeds[first : first + size])
                    yield Batch(demand.id, instance, solver.info, pickled(solver), some)
