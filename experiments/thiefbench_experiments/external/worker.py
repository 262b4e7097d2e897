"""A process that calls one function for us, so that neither a crash nor a hang can reach us."""

import math
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, Any

from thiefbench_experiments.external.failure import RunError, crash
from thiefbench_experiments.external.processes import end_session
from thiefbench_experiments.external.stopwatch import Clocks, cpu_seconds_of

_LAST_WORDS = 200  # Bytes of a failed run's output that are worth quoting.
_LOAD_SECONDS = 300.0
_POLL_SECONDS = 0.2  # On Windows, Ctrl-C does not interrupt a wait.


class Worker:
    """One process, kept from call to call because starting Python outlasts most solver runs.

    It ends when this object is closed or dropped, or when our own process ends in any way.

    Attributes:
        clocks: What the last call took, whether it failed or not.
    """

    def __init__(self, pickled_function: bytes) -> None:
        folder = tempfile.mkdtemp(prefix="thiefbench-")
        self._log = Path(folder, "output")
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
            "PYTHONHASHSEED": "0",  # The order within sets must not differ between replays.
            "TMPDIR": folder,
        }
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", "thiefbench_experiments.external.serve", folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,
            )
        self.clocks, self._cpu_so_far = Clocks(), 0.0
        self._owner = os.getpid()
        self.close = weakref.finalize(self, _close, self._process, folder, self._owner)
        self._replies: SimpleQueue[object] = SimpleQueue()
        threading.Thread(
            target=_listen, args=(self._process.stdout, self._replies), daemon=True
        ).start()
        try:
            self._ask(pickled_function, _LOAD_SECONDS)
        except RunError:
            self.close()
            raise

    def is_usable(self) -> bool:
        """Whether it still runs, and is ours rather than inherited through a fork."""
        if self._owner != os.getpid() or self._process.poll() is not None:
            self.close()  # At once: later, its process id may belong to someone else.
        return self.close.alive

    def call(self, *arguments: object, timeout: float = math.inf) -> Any:
        """What the function returns, or `RunError`. Without a reply, the process is ended."""
        return self._ask(arguments, timeout)

    def _ask(self, request: object, timeout: float) -> Any:
        assert self._process.stdin
        began = time.perf_counter()
        try:
            with suppress(OSError, ValueError):  # If it has died, the wait says how.
                os.truncate(self._log, 0)
                pickle.dump(request, self._process.stdin, pickle.HIGHEST_PROTOCOL)
                self._process.stdin.flush()
            reply, self.clocks, self._cpu_so_far = self._wait(timeout)
        except BaseException as error:
            cpu = cpu_seconds_of(self._process.pid) if self._process.poll() is None else math.nan
            self.clocks = Clocks(max(cpu - self._cpu_so_far, 0), time.perf_counter() - began)
            failure = self._with_output(error) if isinstance(error, RunError) else error
            self.close()
            raise failure from None
        if isinstance(reply, RunError):
            raise self._with_output(reply)
        return reply

    def _wait(self, timeout: float) -> Any:
        left = timeout
        while left > 0 and self._process.returncode is None:
            self._process.poll()  # A child of its own may hold the pipe open after its death.
            with suppress(Empty):
                reply = self._replies.get(timeout=min(left, _POLL_SECONDS))
                if reply is not EOFError:
                    return reply
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(_POLL_SECONDS)
            left -= _POLL_SECONDS
        if self._process.returncode is not None:
            raise crash(self._process.returncode)
        raise RunError("timeout", f"did not end within {timeout:g} s")

    def _with_output(self, failure: RunError) -> RunError:
        words = ""
        with suppress(FileNotFoundError), self._log.open("rb") as log:  # Gone once closed.
            log.seek(max(0, log.seek(0, os.SEEK_END) - _LAST_WORDS))
            words = " ".join(log.read(_LAST_WORDS).decode(errors="replace").split())
        if not words:
            return failure
        return RunError(failure.status, f"{failure.detail}; its output ends with: {words}")


def _listen(source: IO[bytes], replies: SimpleQueue[object]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), source:
        while True:
            replies.put(pickle.load(source))
    replies.put(EOFError)


def _close(process: subprocess.Popen[bytes], folder: str, owner: int) -> None:
    if os.getpid() != owner:
        return
    end_session(process.pid)
    process.wait()
    assert process.stdin
    with suppress(OSError):
        process.stdin.close()
    shutil.rmtree(folder, ignore_errors=True)
