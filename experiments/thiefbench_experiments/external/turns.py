"""Taking turns at a folder or a file, among threads and among processes."""

import hashlib
import os
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from thiefbench_csolvers.formats.paths import cache_folder
from thiefbench_experiments.external import WITHIN_RUN
from thiefbench_experiments.external.failure import RunError

_POLL_SECONDS = 0.02

_in_this_process: dict[str, threading.Lock] = defaultdict(threading.Lock)


def local_folder(name: str) -> Path:
    """A folder in the cache, or among the temporary files if the cache cannot be written."""
    with suppress(OSError):
        (folder := cache_folder() / name).mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    folder = Path(tempfile.gettempdir(), f"thiefbench-{name}-{digest(Path.home())}")
    folder.mkdir(0o700, exist_ok=True)
    return folder


def digest(*parts: object) -> str:
    """A file name for these values."""
    return hashlib.sha256(ascii(list(map(str, parts))).encode()).hexdigest()[:16]


@contextmanager
def turn(key: str | None, is_stopped: Callable[[], bool]) -> Iterator[None]:
    """Wait until nobody else on this machine has the turn called `key`, and hold it."""
    if key is None or WITHIN_RUN in os.environ:
        yield
        return
    from filelock import FileLock, Timeout

    def wait(acquire: Callable[[], object]) -> None:
        while not is_stopped():
            with suppress(Timeout):
                if acquire():
                    return
        raise RunError("crashed", "was stopped while it waited for its turn")

    own = _in_this_process[key]
    shared = FileLock(local_folder("locks") / digest(key), thread_local=False)
    wait(lambda: own.acquire(timeout=_POLL_SECONDS))
    try:
        wait(lambda: shared.acquire(_POLL_SECONDS, _POLL_SECONDS / 4))
        yield
    finally:
        shared.release()
        own.release()
