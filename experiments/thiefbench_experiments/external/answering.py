"""What a worker process does for a run: in a folder of its own, it calls the user's solver."""

import inspect
import os
import random
import tempfile
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.shared_files import Watch
from thiefbench_experiments.external.stopwatch import CALL
from thiefbench_experiments.external.working_folder import WorkingFolder


class Request(NamedTuple):
    """One run. `is_alone` says that no other run of this solver is under way."""

    instance: Instance
    seed: int
    seconds: float | None
    timeout: float
    is_alone: bool


class Answering(ABC):
    """Answers a request with a solution, or fails.

    If the run exchanged its data through files that others can reach, the answer is their paths.
    """

    def prepare(self) -> None:
        """Called once in the worker, before any run is timed."""
        self._watch = self._new_watch()
        self._folder = WorkingFolder(self._start_folder(), Path(tempfile.mkdtemp()))
        self._clock = Path(tempfile.mkdtemp())
        os.chdir(self._folder.path)

    def __call__(self, request: Request) -> Solution | list[str]:
        self._folder.refresh()
        os.utime(self._clock)  # Files are dated by a coarser clock than Python's.
        since = self._clock.stat().st_mtime_ns
        outcome: Solution | Exception
        try:
            outcome = self._solve(request)
        except Exception as error:  # Another run's file may be the cause.
            outcome = error
        finally:
            CALL.stop()
            written = self._folder.hand_back()
        if not request.is_alone and (
            shared := self._watch.written(since, request.instance, self._folder.linked, written)
        ):
            return shared
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _start_folder(self) -> Path:
        return Path()

    @abstractmethod
    def _new_watch(self) -> Watch: ...

    @abstractmethod
    def _solve(self, request: Request) -> Solution: ...


class Function(Answering):
    """Calls `function(instance, seed)`."""

    def __init__(self, function: Any) -> None:
        self._function = function

    def _new_watch(self) -> Watch:
        sources = []
        with suppress(TypeError):
            sources.append(Path(inspect.getfile(self._function)))
        return Watch((), sources, Path())

    def _solve(self, request: Request) -> Solution:
        # A solver that draws from the global generators is then repeatable without knowing it.
        random.seed(request.seed)
        np.random.seed(request.seed)  # noqa: NPY002
        limit = {} if request.seconds is None else {"seconds": request.seconds}
        CALL.start()
        answer = self._function(request.instance, request.seed, **limit)
        if isinstance(answer, Solution):
            answer = answer.tour, answer.items
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise RunError("garbage", f"returned {type(answer).__name__}, not a (tour, items) pair")
        tour, items = answer
        try:
            return Solution(tour, np.array(list(items)) if isinstance(items, set) else items)
        except InputError as error:
            raise RunError("garbage", str(error)) from None
