"""Makes the solver runs that a search asks for, on as many cores as it may use."""

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.native import OBJECTIVE, PROFIT, RENT, Core
from thiefbench_generator.runs.journal import Journal
from thiefbench_generator.spaces.space import Phenotype
from thiefbench_generator.task.cost import run_seconds
from thiefbench_generator.task.task import Task

DEAR = 10  # A solver that costs this many times as much as the others is worth sparing.
LEAST_SHARED = 1e-3  # Seconds. Less work is not worth handing to another thread.

Rows = tuple[int, ...]


class Request(NamedTuple):
    """A run on each of the seeds, of the solvers in `rows` or else of all."""

    phenotype: Phenotype
    seeds: Sequence[int]
    rows: Rows | None = None


class _Batch(NamedTuple):
    """Runs for one thread: of some built-in solvers, or of one of the user's."""

    phenotype: Phenotype
    seeds: Sequence[int]
    rows: Rows
    results: Floats  # By all solvers' rows and these seeds.


class Runner:
    """Use it in a `with` block, which ends its threads.

    Attributes:
        names: The solvers compared: those of the target, or all.
        cheap: The rows of those that cost little beside the dearest, or all rows.
        seconds: The CPU time that other threads have spent.
    """

    def __init__(self, task: Task, journal: Journal | None = None) -> None:
        self._solvers = task.compared
        self.names = tuple(solver.name for solver in self._solvers)
        self._programs = {
            row: solver.program
            for row, solver in enumerate(self._solvers)
            if isinstance(solver, BuiltinSolver)
        }
        self.is_built_in = len(self._programs) == len(self._solvers)
        self._rows = tuple(range(len(self._solvers)))
        self._costs = [run_seconds(each, task.cities, task.items) for each in self._solvers]
        cheap = tuple(row for row in self._rows if DEAR * self._costs[row] <= max(self._costs))
        self.cheap = cheap or self._rows
        self._journal, self._jobs = journal, task.jobs
        self._pool = ThreadPoolExecutor(task.jobs)
        self._local = threading.local()  # A core's memory serves one thread.
        self._is_stopped = False
        self.seconds = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def cheap_order(self, target: Rows | None) -> Rows | None:
        """The target among the cheap solvers' results, if they can screen for dear ones."""
        if target is None or not 1 < len(self.cheap) < len(self.names) == len(target):
            return None
        return tuple(self.cheap.index(row) for row in target if row in self.cheap)

    def count(self, request: Request) -> int:
        """The runs that it asks for."""
        return len(request.seeds) * len(request.rows or self._rows)

    def run(self, requests: Sequence[Request]) -> list[Floats]:
        """For each request: objective, profit and rent, by solver and seed."""
        answers = []
        batches: list[_Batch] = []
        for request in requests:
            answers.append(np.empty((len(self._rows), len(request.seeds), RENT + 1)))
            batches.extend(self._batches(request, answers[-1]))
        if self._jobs > 1 and len(batches) > 1:
            self._run_side_by_side(batches)
        else:
            for batch in batches:
                self._run(batch)
        chosen = (
            each if request.rows is None else each[list(request.rows)]
            for request, each in zip(requests, answers, strict=True)
        )
        return list(chosen if self.is_built_in else map(_with_failures_last, chosen))

    def _batches(self, request: Request, answer: Floats) -> Iterator[_Batch]:
        """The same for any number of cores, so that a journal serves them all."""
        phenotype, seeds, rows = request.phenotype, request.seeds, request.rows or self._rows
        own = [(row,) for row in rows if row not in self._programs]
        built_in = tuple(row for row in rows if row in self._programs)
        for group in [*own, built_in] if built_in else own:
            size = 1 + int(4 * LEAST_SHARED / sum(self._costs[row] for row in group))
            for first in range(0, len(seeds), size):
                part = slice(first, first + size)
                yield _Batch(phenotype, seeds[part], group, answer[:, part])

    def _run_side_by_side(self, batches: list[_Batch]) -> None:
        # The longest first, so that no core is left to finish alone.
        batches.sort(key=lambda batch: -sum(self._costs[row] for row in batch.rows))
        futures = [self._pool.submit(self._timed, batch) for batch in batches]
        try:
            self.seconds += sum(future.result() for future in futures)
        except BaseException:
            self._is_stopped = True
            for future in futures:
                future.cancel()
            for solver in self._solvers:
                solver.stop()
            raise

    def _timed(self, batch: _Batch) -> float:
        began = time.thread_time()
        self._run(batch)
        return time.thread_time() - began

    def _run(self, batch: _Batch) -> None:
        phenotype, seeds, rows, answer = batch
        if self._journal is None:
            answer[list(rows)] = self._solve(phenotype, seeds, rows)
            return
        key = self._journal.key(phenotype, rows, seeds)
        results = self._journal.recall(key)
        if results is None:
            results = self._solve(phenotype, seeds, rows)
            if not self._is_stopped:  # A run that was stopped only seems to have crashed.
                self._journal.keep(key, results)
        answer[list(rows)] = results.reshape(len(rows), len(seeds), RENT + 1)

    def _solve(self, phenotype: Phenotype, seeds: Sequence[int], rows: Rows) -> Floats:
        if rows[0] not in self._programs:
            runs = self._solvers[rows[0]].run(phenotype.instance(), seeds)
            return np.array([[(run.objective, run.profit, run.rent) for run in runs]])
        cores: dict[tuple[Rows, int], Core] = vars(self._local).setdefault("cores", {})
        cities, items = len(phenotype.coordinates), len(phenotype.weights)
        if (rows, items) not in cores:
            programs = [self._programs[row] for row in rows]
            cores[rows, items] = Core(programs, remember=(cities, items))
        return cores[rows, items].run(phenotype, seeds)[:, :, : RENT + 1]


def _with_failures_last(sample: Floats) -> Floats:
    """A failed run comes last, but barely: a wide gap would only breed failures."""
    failed = ~np.isfinite(sample[:, :, OBJECTIVE])
    if failed.all():
        return np.zeros_like(sample)
    worst = min(sample[~failed], key=lambda run: run[OBJECTIVE]).copy()
    penalty = 1e-4 * (worst[PROFIT] + worst[RENT])
    worst[[OBJECTIVE, RENT]] += -penalty, penalty
    sample[failed] = worst
    return sample
