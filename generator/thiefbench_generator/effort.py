"""The bookkeeping that all search methods share: budget, time limit, trace and progress."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from types import TracebackType
from typing import Self

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_generator.budget import default_budget
from thiefbench_generator.outcome import Outcome, Stop, TracePoint, Watcher
from thiefbench_generator.task import Task

TRACE_POINTS = 100
_WATCH_SECONDS = 0.1


class _SpentError(Exception):
    """Leaves the search from wherever it is."""


class Trace:
    """Evenly spaced points out of any number, with the first and the latest among them."""

    def __init__(self) -> None:
        self._points: list[TracePoint] = []
        self._latest: list[TracePoint] = []
        self._added = 0
        self._stride = 1

    def add(self, point: TracePoint) -> None:
        """Offer the next point."""
        if self._added % self._stride:
            self._latest = [point]
        else:
            self._points.append(point)
            self._latest = []
        self._added += 1
        if len(self._points) == TRACE_POINTS:
            self._points, self._latest = self._points[::2], [point]
            self._stride *= 2

    @property
    def points(self) -> tuple[TracePoint, ...]:
        """At most `TRACE_POINTS` points."""
        return (*self._points, *self._latest)


class Effort:
    """Runs solvers for a search, and ends it.

    The search goes on inside `with effort:`. The budget, the time limit and Ctrl-C each leave
    that block quietly, after which `outcome` reports the best instance so far. A search that
    leaves it of its own accord has found a strong effect.
    """

    def __init__(self, task: Task, watch: Watcher | None = None) -> None:
        self.budget = default_budget(task) if task.budget is None else task.budget
        self.runs = 0
        self.stopped_by: Stop = "strong-effect"
        self._deadline = time.monotonic() + (task.time_limit or math.inf)
        self._trace = Trace()
        self._latest: TracePoint | None = None
        self._watch = watch
        self._next_watch = -math.inf

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> bool:
        if isinstance(error, KeyboardInterrupt):
            self.stopped_by = "interrupted"
        return isinstance(error, KeyboardInterrupt | _SpentError)

    def spend(self, runs: int) -> None:
        """Count runs that are about to be made, or end the search if they may not be."""
        now = time.monotonic()
        over_budget = self.runs + runs > self.budget
        if over_budget or now >= self._deadline:
            self.stopped_by = "budget" if over_budget else "time-limit"
            raise _SpentError
        if self._watch and self._latest and now >= self._next_watch:
            self._next_watch = now + _WATCH_SECONDS
            self._watch(replace(self._latest, runs=self.runs))
        self.runs += runs

    def run(self, solver: Solver, instance: Instance, seeds: Sequence[int]) -> list[Run]:
        """One run per seed, paid for from the budget."""
        self.spend(len(seeds))
        return solver.run(instance, seeds)

    def note(
        self,
        fitness: Iterable[float],
        ranking: Ranking | str,
        phase: str,
        trace: Trace | None = None,
    ) -> None:
        """Say how the incumbent stands. A search with several keeps a `trace` for each."""
        self._latest = TracePoint(self.runs, tuple(map(float, fitness)), str(ranking), phase)
        (trace or self._trace).add(self._latest)

    def outcome(self, instance: Instance, family: str, trace: Trace | None = None) -> Outcome:
        """The result of the search, with `instance` as its best."""
        return Outcome(instance, self.runs, self.stopped_by, (trace or self._trace).points, family)
