"""Starting a process, and seeing it and its descendants to their end. A worker does this."""

import contextvars
import ctypes
import math
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from thiefbench_experiments.external import WITHIN_RUN

if sys.platform != "win32":
    import resource
    import tty
if TYPE_CHECKING:
    import psutil

INTERRUPT_SECONDS = 2.0  # After Ctrl-C, a solver has this long to save its work.
_LINGER_SECONDS = 0.25  # Helpers, such as the `tee` of a pipe, end soon after their program.
_POLL_SECONDS = 0.002
_PR_SET_CHILD_SUBREAPER = 36


class Clocks(NamedTuple):
    """Seconds of CPU time, children included, and seconds that passed."""

    cpu: float = math.nan
    elapsed: float = math.nan


class Limits(NamedTuple):
    """A process is killed after `timeout` seconds. It may get `signal` first, `after` so many."""

    timeout: float
    signal: int | None = None
    after: float = math.inf


class Ending(NamedTuple):
    """How a process ended.

    Attributes:
        code: Its exit code, or minus the signal that ended it; None if it had to be killed.
        left: The names of the processes that it left running, which have been killed.
    """

    code: int | None
    clocks: Clocks
    was_signalled: bool
    left: tuple[str, ...]


class Fork:
    """A copy of this process that calls `target`, in a process group of its own.

    `subprocess` cannot do that, and `multiprocessing` refuses to within a Dask worker.
    """

    def __init__(self, target: Callable[[], object]) -> None:
        def fork() -> None:
            self.pid = os.fork()
            if not self.pid:
                try:
                    os.setsid()
                    target()
                finally:
                    os._exit(0)

        self.returncode: int | None = None
        self._waiting = threading.Lock()
        # OpenMP hangs in the copy of a thread that has used it, so a new thread forks.
        thread = threading.Thread(target=contextvars.copy_context().run, args=(fork,))
        thread.start()
        thread.join()

    def poll(self) -> int | None:
        """The exit code, if it has ended."""
        return self._wait(os.WNOHANG)

    def wait(self) -> int | None:
        """The exit code."""
        return self._wait(0)

    def _wait(self, options: int) -> int | None:
        with self._waiting:
            if self.returncode is None:
                pid, status = os.waitpid(self.pid, options)
                self.returncode = os.waitstatus_to_exitcode(status) if pid else None
        return self.returncode


Process = Fork | subprocess.Popen[bytes]


def run_program(
    words: Sequence[str], folder: Path, given: Path | None, printed: Path, limits: Limits
) -> Ending:
    """Run a program in `folder`, with the files of its standard input and output."""
    os.environ[WITHIN_RUN] = "1"
    with ExitStack() as stack:
        source = stack.enter_context(given.open("rb")) if given else None
        sink = stack.enter_context(_terminal(stack.enter_context(printed.open("wb"))))
        return supervise(
            lambda: subprocess.Popen(words, stdin=source, stdout=sink, cwd=folder, process_group=0),
            limits,
        )


def supervise(start: Callable[[], Process], limits: Limits) -> Ending:
    """Start a process. When this returns, neither it nor any descendant is left."""
    cpu, began = children_seconds(), time.perf_counter()
    process = start()
    # `wait` with a time-out polls, which would add to the elapsed time of every run.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    deadline, was_signalled = began + limits.timeout, False
    waiter.join(min(limits.after, limits.timeout))
    if limits.signal and waiter.is_alive():
        was_signalled = True
        signal_all(limits.signal)
        waiter.join(deadline - time.perf_counter())
    if is_late := waiter.is_alive():
        signal_all(None)
        waiter.join()
    ended = time.perf_counter()
    # A script ends at once on its signal, while the solver that it started is still writing.
    left = end_children(deadline - time.perf_counter() if was_signalled else _LINGER_SECONDS)
    clocks = Clocks(children_seconds() - cpu, (ended if left else time.perf_counter()) - began)
    return Ending(None if is_late else process.returncode, clocks, was_signalled, left)


def adopt_orphans() -> None:
    """From now on, a descendant whose parent ends stays ours to wait for. Only Linux can."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def descendants(pid: int | None = None) -> list["psutil.Process"]:
    """Those of a process, by default of this one."""
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).children(recursive=True)
    return []


def signal_all(number: int | None, pid: int | None = None) -> tuple[str, ...]:
    """Signal the descendants of a process, or with None kill them. Returns their names."""
    names = []
    for process in descendants(pid):
        with suppress(Exception):  # It has ended meanwhile.
            names.append(process.name())
            process.send_signal(number) if number else process.kill()
    return tuple(names)


def end_children(seconds: float) -> tuple[str, ...]:
    """Wait so long for our children. Returns the names of those that then had to be killed."""
    deadline, left = time.perf_counter() + seconds, tuple[str, ...]()
    while _reap():
        if time.perf_counter() > deadline:
            if not (killed := signal_all(None)) or time.perf_counter() > deadline + 10:
                break  # They are not ours to kill.
            left = left or killed
        time.sleep(_POLL_SECONDS)
    return left


def children_seconds() -> float:
    """The CPU time of the descendants that have ended. Windows does not tell."""
    if sys.platform == "win32":
        return math.nan
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _reap() -> bool:
    """Whether a child still runs."""
    if sys.platform != "win32":
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
            return True
    return False


@contextmanager
def _terminal(file: BinaryIO) -> Iterator[int]:
    """A terminal that writes to `file`. There a program prints each line at once, so that none is
    lost in a buffer when a signal or a crash ends it."""
    if sys.platform == "win32":
        yield file.fileno()
        return

    def copy() -> None:
        with suppress(OSError):  # That is how Linux says that the last writer has gone.
            while data := os.read(ours, 1 << 16):
                file.write(data)

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    copier = threading.Thread(target=copy, daemon=True)
    copier.start()
    try:
        yield theirs
    finally:
        os.close(theirs)
        copier.join(INTERRUPT_SECONDS)
        os.close(ours)


def hear_interrupts() -> None:
    """A shell's background job ignores Ctrl-C, and every solver would inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.set_wakeup_fd(-1)
