"""What users' callables and programs have in common."""

import copy
import logging
import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.problem.solution import Score, Solution, score
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_csolvers.solvers.stages import scaled_seconds
from thiefbench_experiments.external.answering import Request
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.shared_files import turn
from thiefbench_experiments.external.stopwatch import Clocks
from thiefbench_experiments.external.worker import Worker

DEFAULT_TIMEOUT = 60.0
DEFAULT_VERSION = "unversioned"

OWN_SEEDS = 2**31  # What a Java int, a C int and numpy.random.seed all accept.
_MAX_DETAIL = 500
# A solver that fails every other run still passes its check 999 times in 1,000.
_CHECK_RUNS = 10
_CHECK_TIMEOUTS = 3


def allowance(seconds: float) -> float:
    """How long a run that is given `seconds` may take: it has to start, read and write too."""
    return 1.25 * seconds + 1


def format_seconds(seconds: float) -> str:
    """Without a point if it is whole, for programs that read an integer."""
    return np.format_float_positional(seconds, trim="-")


class SupervisedSolver(Solver):
    """A pickled `Answering`, which is unpickled only in worker processes."""

    _grace = 0.0  # The seconds beyond the time-out for which a worker is waited for.

    def __init__(self, info: SolverInfo, pickled_function: bytes, timeout: float) -> None:
        if not SOLVER_NAME.fullmatch(info.name):
            raise InputError(
                f"{info.name!r} is no name for a solver: use a letter, "
                "then up to 39 letters, digits or underscores"
            )
        if not 0 < timeout < math.inf:
            raise InputError(f"a time-out is a positive number of seconds, not {timeout}")
        self.info = info
        self._function = pickled_function
        self._timeout = timeout
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._has_own_seconds = False
        self._source = info.definition  # Solvers with the same source may write the same files.
        self._shared: set[str] = set()  # The files at which its runs take turns.
        self._stops: list[None] = []  # One for each `stop`, in a list that copies share.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": [], "_busy": set()}

    @property
    def timeout(self) -> float:
        """The seconds after which a run is ended."""
        return max(self._timeout, allowance(self.seconds) if self.seconds else 0)

    def with_seconds(self, seconds: float) -> Self:
        """This solver with `seconds` for each run, if it can use them and has none yet."""
        if self._has_own_seconds or self._timed_definition("") is None:
            return self
        timed = copy.copy(self)
        timed._set_seconds(seconds)
        return timed

    def scaled(self, factor: float) -> Self:
        if self.seconds is None or factor == 1:
            return self
        return self._with_limit(scaled_seconds(self.seconds, factor))

    def _with_limit(self, seconds: float) -> Self:
        other = copy.copy(self)
        other._set_seconds(seconds)
        other._idle, other._busy = self._idle, self._busy  # So that `stop` reaches its runs too.
        return other

    def _set_seconds(self, seconds: float | None) -> None:
        if seconds is None:
            return
        if not 0 < seconds < math.inf:
            raise InputError(f"seconds: expected a positive number, not {seconds}")
        if definition := self._timed_definition(format_seconds(seconds)):
            self.info = replace(self.info, definition=definition)
            self.seconds, self.replayable = float(seconds), False
            self._has_own_seconds = True

    @abstractmethod
    def _timed_definition(self, seconds: str) -> str | None:
        """The definition with this time limit in it; None if the solver takes none."""

    def stop(self) -> None:
        """End the runs that other threads are waiting for. They come back as crashed."""
        self._stops.append(None)
        for worker in self._busy.copy():
            worker.close()

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        """One run per seed. Each is given, and reports, its seed modulo 2^31."""
        if tour is not None:
            raise InputError(f"{self.name} is not a built-in solver, so it takes no start tour")
        return [self._run(instance, int(seed) % OWN_SEEDS) for seed in seeds]

    def require_startable(self, *, here: bool = True) -> None:
        """Raise `ThiefBenchError` if no run could begin. Unless `here`, nothing is looked for."""
        try:
            if here:
                self._idle.append(self._worker())
        except RunError as failure:
            raise ThiefBenchError(f"the solver {self.name} {failure.detail}") from None

    def check(self, instance: Instance) -> None:
        """Raise `ThiefBenchError` unless one of a few runs gives a feasible solution."""
        self.require_startable()
        timeouts = 0
        for seed in range(_CHECK_RUNS):
            run = self._run(instance, seed)
            if run.status == "ok":
                return
            timeouts += run.status == "timeout"
            if timeouts == _CHECK_TIMEOUTS:
                break
        raise ThiefBenchError(
            f"the solver {self.name} failed in each of {seed + 1} trial runs "
            f"({run.status}): {run.detail}"
        )

    def _run(self, instance: Instance, seed: int) -> Run:
        clocks, nan = Clocks(0, 0), math.nan
        try:
            worker = self._worker()
            self._busy.add(worker)
            try:
                solution = self._answer(worker, instance, seed)
            finally:
                clocks = worker.clocks
                self._busy.discard(worker)
                self._idle.append(worker)
            worth = _feasible_score(instance, solution)
            run = Run(seed, worth.objective, worth.profit, worth.rent, nan, clocks.cpu, solution)
        except RunError as failure:
            detail = failure.detail[:_MAX_DETAIL]
            run = Run(seed, -math.inf, nan, nan, nan, clocks.cpu, None, failure.status, detail)
        return replace(run, elapsed_seconds=clocks.elapsed)

    def _answer(self, worker: Worker, instance: Instance, seed: int) -> Solution:
        """A run that turns out to have used a shared file is made again, alone."""
        stops = len(self._stops)
        while True:
            shared = self._shared.copy()
            request = Request(instance, seed, self.seconds, self.timeout, is_alone=bool(shared))
            with turn(self._source, shared, lambda: len(self._stops) > stops):
                answer = worker.call(request, timeout=self.timeout + self._grace)
            if isinstance(answer, Solution):
                return answer
            if not self._shared:
                logging.getLogger("thiefbench").warning(
                    "%s writes %s, which its runs would share, so they take turns.",
                    self.name,
                    answer[0],
                )
            self._shared.update(answer)

    def _worker(self) -> Worker:
        """An idle worker or a new one, so that each thread has its own."""
        with suppress(IndexError):
            while True:
                if (worker := self._idle.pop()).is_usable():
                    return worker
        return Worker(self._function)


def _feasible_score(instance: Instance, solution: Solution) -> Score:
    try:
        worth = score(instance, solution)
    except InputError as error:
        raise RunError("garbage", str(error)) from None
    if not worth.feasible:
        raise RunError(
            "infeasible",
            f"the items weigh {worth.weight:.15g}, but the capacity is {instance.capacity:.15g}",
        )
    return worth
