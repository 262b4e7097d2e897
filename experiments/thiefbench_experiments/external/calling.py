"""Calling a user's function, within a worker."""

import atexit
import ctypes
import gc
import io
import os
import pickle
import random
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import numpy.random  # NumPy would load it on first use, and so in each run.

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.external import WITHIN_RUN
from thiefbench_experiments.external.failure import RunError, crash
from thiefbench_experiments.external.own_solver import Answer
from thiefbench_experiments.external.processes import supervision
from thiefbench_experiments.external.processes.serve import attempt
from thiefbench_experiments.external.processes.supervision import Clocks, Fork, Limits

_WRITERS = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)


class Caller:
    """Loads the function once. Each run gets a copy of this process, unless `in_place`.

    A copy ends as a script would: it flushes its files, and runs the exit handlers that it added.

    Args:
        files: Those that the user's script had open, with nothing left in their buffers.
    """

    def __init__(self, load: Callable[[], Any], in_place: bool, files: Iterable[io.IOBase]) -> None:
        gc.freeze()  # From here on, `open_files` finds only the new ones, and so is quick.
        atexit._clear()
        os.environ[WITHIN_RUN] = "1"
        threads = threading.active_count()
        self._function = load()
        for name in ("Solution", "score", "solve"):  # These too are loaded on first use.
            getattr(sys.modules.get("thiefbench"), name, None)
        self._files = flush([*files, *open_files()])
        gc.freeze()
        # A copy would lack the threads that loading has started.
        self._is_spent = not in_place and threading.active_count() > threads
        self._in_place = in_place or self._is_spent

    def __call__(
        self, instance: Instance, seed: int, seconds: float | None, timeout: float
    ) -> tuple[Answer, tuple[str, ...], bool]:
        """The answer, the processes that it left running, and whether this worker is spent."""
        if self._in_place:
            answer = self._timed(instance, seed, seconds)
            return answer, tuple(name for name, _ in _children()), self._is_spent

        def in_copy() -> None:
            atexit._clear()
            try:
                pickle.dump(self._timed(instance, seed, seconds), reply)
            finally:
                self.close()

        with tempfile.TemporaryFile(buffering=0) as reply:
            ending = supervision.supervise(lambda: Fork(in_copy), Limits(timeout))
            reply.seek(0)
            if data := reply.read():
                return pickle.loads(data), ending.left, False
        late = RunError("timeout", f"did not end within {timeout:g} s")
        return Answer(late if ending.code is None else crash(ending.code), ending.clocks), (), False

    def close(self) -> None:
        """Do what Python does at its exit."""
        atexit._run_exitfuncs()
        flush([*self._files, *open_files()])

    def _timed(self, instance: Instance, seed: int, seconds: float | None) -> Answer:
        # A solver that draws from the global generators is then repeatable without knowing it.
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        cpu, began = _cpu_seconds(), time.perf_counter()
        outcome = attempt(self._solve, instance, seed, seconds)
        elapsed = time.perf_counter() - began
        return Answer(outcome, Clocks(_cpu_seconds() - cpu, elapsed))

    def _solve(self, instance: Instance, seed: int, seconds: float | None) -> Solution:
        answer = self._function(instance, seed, **({"seconds": seconds} if seconds else {}))
        if isinstance(answer, Solution):
            answer = answer.tour, answer.items
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise RunError("garbage", f"returned {type(answer).__name__}, not a (tour, items) pair")
        tour, items = answer
        try:
            return Solution(tour, np.array(list(items)) if isinstance(items, set) else items)
        except InputError as error:
            raise RunError("garbage", str(error)) from None


def open_files() -> list[io.IOBase]:
    """Those whose buffers a copy of this process would write a second time, or lose."""
    found = (each for each in gc.get_objects() if type(each) in _WRITERS)
    return [each for each in found if _is_on_disk(each)]


def flush(files: list[io.IOBase]) -> list[io.IOBase]:
    """Empty their buffers, and those of C's streams."""
    for file in (*files, sys.stdout):
        with suppress(OSError, ValueError):
            file.flush()
    if sys.platform != "win32":
        ctypes.CDLL(None).fflush(None)
    return files


def _is_on_disk(file: io.IOBase) -> bool:
    """A pipe may be in the hands of another thread, which would never let go of it in a copy."""
    with suppress(OSError, ValueError):
        return file.writable() and os.path.isfile(file.fileno())  # noqa: PTH113
    return False


def _cpu_seconds() -> float:
    """Of this process and its descendants, whether they have ended or not."""
    ended = 0 if os.name == "nt" else supervision.children_seconds()
    return time.process_time() + ended + sum(seconds for _, seconds in _children())


def _children() -> Iterator[tuple[str, float]]:
    """The name and the CPU time of each descendant."""
    with suppress(ChildProcessError):
        if hasattr(os, "waitid"):  # Most solvers have no child, and a listing takes long.
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        for child in supervision.descendants():
            with suppress(Exception):  # It has ended meanwhile.
                yield child.name(), sum(child.cpu_times()[:4])
