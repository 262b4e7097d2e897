"""The CPU time and the elapsed time of a call in a worker process."""

import math
import os
import sys
import time
from contextlib import suppress
from typing import NamedTuple


class Clocks(NamedTuple):
    """Seconds of CPU time, children included, and seconds that passed."""

    cpu: float = math.nan
    elapsed: float = math.nan


class Stopwatch:
    """Runs from the last `start` to the first `stop` after it."""

    def __init__(self) -> None:
        self._began = Clocks()
        self._taken: Clocks | None = None
        self._noted = 0.0

    def start(self) -> None:
        """Begin, or begin again."""
        self._began, self._taken = Clocks(own_cpu_seconds(), time.perf_counter()), None
        self._noted = self._began.cpu

    def note(self) -> None:
        """Keep the CPU time so far, before processes end without being waited for."""
        self._noted = own_cpu_seconds()

    def stop(self) -> Clocks:
        """The time taken."""
        if self._taken is None:
            elapsed = time.perf_counter() - self._began.elapsed
            self._taken = Clocks(max(self._noted, own_cpu_seconds()) - self._began.cpu, elapsed)
        return self._taken


# A worker makes one call at a time. A solver's call narrows this to the solver itself, so that it
# is not charged for our handling of its files.
CALL = Stopwatch()


def own_cpu_seconds() -> float:
    """Of this process and its descendants, whether they have ended or not."""
    if sys.platform == "win32":
        return time.process_time() + _living_descendants(os.getpid())
    import resource

    ended = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds = time.process_time() + ended.ru_utime + ended.ru_stime
    return seconds + (_living_descendants(os.getpid()) if _may_have_children() else 0)


def cpu_seconds_of(pid: int) -> float:
    """The same for another process, to a clock tick."""
    import psutil

    try:
        return sum(psutil.Process(pid).cpu_times()[:4]) + _living_descendants(pid)
    except psutil.Error:
        return math.nan


def _may_have_children() -> bool:
    """A listing of processes takes longer than many runs, and most solvers leave none."""
    try:
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return False
    return True


def _living_descendants(pid: int) -> float:
    import psutil

    seconds = 0.0
    for child in psutil.Process(pid).children(recursive=True):
        with suppress(psutil.Error):
            seconds += sum(child.cpu_times()[:4])
    return seconds
