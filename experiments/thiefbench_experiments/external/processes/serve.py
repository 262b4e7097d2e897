"""The inside of a worker process: it loads one function, and calls it on request.

Requests and replies are pickles. The function reads nothing, and all that it prints goes to the
worker's log.
"""

import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_experiments.external.failure import RunError, UnusableSolverError
from thiefbench_experiments.external.processes import supervision
from thiefbench_experiments.external.processes.supervision import INTERRUPT_SECONDS

LOG = "log"

Load = Callable[[], Callable[..., object]]


def serve(load: Load, source: BinaryIO, replies: BinaryIO, folder: Path) -> None:
    """Answer requests until the caller is done or gone. `folder` is this worker's own."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(folder / LOG, os.O_WRONLY | os.O_APPEND), 2)
    os.dup2(2, 1)
    # A notebook has streams of its own here.
    sys.stdin = open(0, closefd=False)  # noqa: SIM115
    sys.stdout = sys.stderr = open(2, "w", 1, "utf-8", "replace", closefd=False)  # noqa: SIM115
    supervision.hear_interrupts()
    supervision.adopt_orphans()
    requests: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, requests, folder), daemon=True).start()

    def reply(message: object) -> None:
        pickle.dump(message, replies)
        replies.flush()

    function = None
    with suppress(KeyboardInterrupt, BrokenPipeError):
        function = attempt(load)
        reply(function if isinstance(function, Exception) else None)
        while (arguments := requests.get()) is not None:
            reply(attempt(function, *arguments))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    getattr(function, "close", bool)()
    _end(folder, INTERRUPT_SECONDS)


def attempt(function: Callable[..., Any], *arguments: object) -> Any:
    """What the function returns, or else the error to raise for it. The log gets the traceback."""
    try:
        return function(*arguments)
    except (RunError, UnusableSolverError) as error:
        return error
    except (Exception, SystemExit) as error:
        traceback.print_exc()
        return RunError("crashed", _place(error) + _describe(error))


def _listen(source: BinaryIO, requests: SimpleQueue[Any], folder: Path) -> None:
    """Pass requests on. The pipe closes even if the caller is killed, and then we go too."""
    message = "interrupt"
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while isinstance(message := pickle.load(source), tuple):
            requests.put(message)
    requests.put(None)
    if message != "done":
        os.kill(os.getpid(), signal.SIGINT)  # First, so that a run cut short is never an answer.
        supervision.signal_all(signal.SIGINT)
    time.sleep(INTERRUPT_SECONDS)
    _end(folder, 0)


def _end(folder: Path, seconds: float) -> None:
    supervision.end_children(seconds)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _place(error: BaseException) -> str:
    """The last line reached in the function's own file."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        frame for frame in frames if Path(__file__).parents[1] not in Path(frame.filename).parents
    ]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename]
    is_code = own and not own[-1].filename.startswith("<frozen")
    return f"in {own[-1].name}, line {own[-1].lineno}: " if is_code else ""


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ThiefBenchError) else f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    _source, _replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _environment, _pickled = pickle.load(_source)
    os.environ.clear()  # Of what this process needed to start.
    os.environ.update(_environment)
    serve(lambda: pickle.loads(_pickled)(), _source, _replies, Path(sys.argv[1]))
