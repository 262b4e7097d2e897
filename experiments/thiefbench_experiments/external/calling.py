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
from thiefbench_experiments.external.function_hash import generators_of
from thiefbench_experiments.external.own_solver import Answer
from thiefbench_experiments.external.processes import supervision
from thiefbench_experiments.external.processes.serve import attempt
from thiefbench_experiments.external.processes.supervision import Clocks, Fork, Limits

_FILES = (io.TextIOWrapper, io.BufferedReader, io.BufferedWriter, io.BufferedRandom)


class Caller:
    """Loads the function once. Each run gets a copy of this process, unless `in_place`.

    A copy ends as a script would: it flushes its files, and runs the exit handlers that it added.

    Args:
        files: Those that the user's script had open, with nothing left in their buffers.
        had_threads: Whether that script had other threads, which this process lacks.
    """

    def __init__(
        self,
        load: Callable[[], Any],
        in_place: bool,
        files: Iterable[io.IOBase] = (),
        had_threads: bool = False,
    ) -> None:
        self._had_threads = had_threads
        gc.freeze()  # From here on, `open_files` finds only the new ones, and so is quick.
        atexit._clear()
        os.environ[WITHIN_RUN] = "1"
        threads = threading.active_count()
        self._function = load()
        self._generators = generators_of(self._function)
        self._files = ready_to_fork([*files, *open_files()])
        self._positions = _own_positions(self._files)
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
            for number, position in self._positions.items():
                os.lseek(number, position, os.SEEK_SET)
            reply.seek(0)
            if data := reply.read():
                return pickle.loads(data), ending.left, False
        note = "; note that a run cannot use threads or pools that your script had started"
        late = RunError("timeout", f"did not end within {timeout:g} s{note * self._had_threads}")
        return Answer(late if ending.code is None else crash(ending.code), ending.clocks), (), False

    def close(self) -> None:
        """Do what Python does at its exit."""
        atexit._run_exitfuncs()
        _flush([*self._files, *open_files()])

    def _timed(self, instance: Instance, seed: int, seconds: float | None) -> Answer:
        # Every copy would otherwise draw the same numbers from a generator that was there before.
        for number, each in enumerate(self._generators):
            if isinstance(each, random.Random):
                each.seed(f"{seed} {number}")
            else:
                each.state = type(each)([seed, number]).state
        if torch := sys.modules.get("torch"):
            torch.manual_seed(seed)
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


def ready_to_fork(files: Iterable[io.IOBase]) -> list[io.IOBase]:
    """Leave no buffer for a copy to write a second time. Returns the files that are still open."""
    for name in ("Solution", "score", "solve"):  # Each copy would load them on first use.
        getattr(sys.modules.get("thiefbench"), name, None)
    _flush(every := [each for each in files if not each.closed])
    return every


def open_files() -> list[io.IOBase]:
    """No pipes: one may be in the hands of a thread, which would never let go of it in a copy."""
    found = []
    for each in [each for each in gc.get_objects() if type(each) in _FILES]:
        with suppress(OSError, ValueError):
            found += [each] * os.path.isfile(each.fileno())  # noqa: PTH113
    return found


def _own_positions(files: Iterable[io.IOBase]) -> dict[int, int]:
    """Where the files that are being read stand. A copy shares that, unless it opens them anew."""
    positions = {}
    for number in {each.fileno() for each in files if not each.writable()}:
        with suppress(OSError):  # Only Linux has this path.
            own = os.open(f"/proc/self/fd/{number}", os.O_RDONLY)
            positions[number] = os.lseek(own, os.lseek(number, 0, os.SEEK_CUR), os.SEEK_SET)
            os.dup2(own, number)
            os.close(own)
    return positions


def _flush(files: list[io.IOBase]) -> None:
    for file in (*files, sys.stdout):
        with suppress(OSError, ValueError):
            if file.writable():
                file.flush()
    if sys.platform != "win32":
        ctypes.CDLL(None).fflush(None)  # The streams of C.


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
