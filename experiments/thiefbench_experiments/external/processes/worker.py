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
from thiefbench_experiments.external.processes import serve
from thiefbench_experiments.external.processes.supervision import (
    INTERRUPT_SECONDS,
    Fork,
    Process,
    signal_all,
)

_LOAD_SECONDS = 300.0
_POLL_SECONDS = 0.2  # On Windows, Ctrl-C does not interrupt a wait.
# A copy made while another worker starts would hold its pipes open, and so keep it from starting.
_STARTING = threading.Lock()


class Worker:
    """It ends when this object is closed or dropped, or when our own process ends in any way.

    Args:
        load: Gives the function, within the worker.
        fork: Begin as a copy of this process. Otherwise `load` must pickle, for a new Python.

    Attributes:
        folder: For temporary files.
        log: All that was printed during the last call.
        is_spent: Its owner has no more use for it.
    """

    def __init__(self, load: serve.Load, *, fork: bool = False) -> None:
        self.folder = folder = Path(tempfile.mkdtemp(prefix="thiefbench-"))
        self.log = folder / serve.LOG
        self.log.touch()
        self.is_spent = False
        with _STARTING:
            (their_source, requests), (replies, their_replies) = os.pipe(), os.pipe()

            def as_copy() -> None:
                _STARTING.release()
                os.close(requests)
                pipes = os.fdopen(their_source, "rb"), os.fdopen(their_replies, "wb")
                serve.serve(load, *pipes, folder)

            ends = their_source, their_replies
            self._process = Fork(as_copy) if fork else _new_python(*ends, folder)
            os.close(their_source)
            os.close(their_replies)
        self._requests, self._replies = os.fdopen(requests, "wb", 0), SimpleQueue[object]()
        self._is_busy = threading.Event()
        self.close = weakref.finalize(
            self, _close, self._process, self._requests, self._is_busy, folder, os.getpid()
        )
        source = os.fdopen(replies, "rb")
        threading.Thread(target=_listen, args=(source, self._replies), daemon=True).start()
        if not fork:
            _send(self._requests, (dict(os.environ), pickle.dumps(load)))

    def load(self) -> None:
        """Wait until the function is loaded, or raise why it cannot be."""
        self._answer(_LOAD_SECONDS)

    def is_usable(self) -> bool:
        """Whether it still runs, and is not stuck in a call."""
        is_free = self.close.alive and not (self.is_spent or self._is_busy.is_set())
        return is_free and self._process.poll() is None

    def call(self, *arguments: object, timeout: float = math.inf) -> Any:
        """What the function returns, or `RunError`."""
        with suppress(OSError):  # Another thread has closed it, and the wait says so.
            os.truncate(self.log, 0)
        self._is_busy.set()
        _send(self._requests, arguments)
        return self._answer(timeout)

    def _answer(self, timeout: float) -> Any:
        self._is_busy.set()
        deadline = time.monotonic() + timeout
        while (left := deadline - time.monotonic()) > 0:
            code = self._process.poll()  # A child of its own may hold the pipe open after it.
            with suppress(Empty):
                reply = self._replies.get(timeout=min(left, _POLL_SECONDS))
                self._is_busy.clear()
                if isinstance(reply, Exception):
                    raise reply
                return reply
            if code is not None:
                raise crash(code)
        raise RunError("timeout", f"did not end within {timeout:g} s")


def _new_python(source: int, replies: int, folder: Path) -> Process:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONHASHSEED": "0",  # The order within sets must not differ between replays.
    }
    with (folder / serve.LOG).open("ab") as log:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", serve.__name__, folder],
            stdin=source,
            stdout=replies,
            stderr=log,
            env=environment,
            start_new_session=True,
        )


def _send(requests: IO[bytes], message: object) -> None:
    data = memoryview(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    with suppress(OSError, ValueError):  # If it has died, the wait says how.
        while data:
            data = data[requests.write(data) :]


def _listen(source: IO[bytes], replies: SimpleQueue[object]) -> None:
    with suppress(EOFError, OSError, pickle.UnpicklingError), source:
        while True:
            replies.put(pickle.load(source))


def _close(
    process: Process, requests: IO[bytes], is_busy: threading.Event, folder: Path, owner: int
) -> None:
    if os.getpid() != owner:
        return
    _send(requests, "interrupt" if is_busy.is_set() else "done")
    requests.close()
    deadline = time.monotonic() + INTERRUPT_SECONDS + 1
    while process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.001)
    if process.poll() is None:  # Compiled code can keep it from hearing us.
        signal_all(None, process.pid)
        os.kill(process.pid, 9)
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)
