"""The program inside a worker process: it loads one function and calls it on request.

Requests and replies are pickles on standard input and output. The function sees neither stream:
it reads nothing, and what it prints goes to standard error.
"""

import os
import pickle
import shutil
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any, BinaryIO

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.processes import end_session
from thiefbench_experiments.external.stopwatch import CALL, own_cpu_seconds


def serve(folder: str) -> None:
    """Answer requests until the parent process is gone. `folder` is for temporary files."""
    requests: SimpleQueue[Any] = SimpleQueue()
    source, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    threading.Thread(target=_listen, args=(source, requests, folder), daemon=True).start()

    def reply(message: object) -> None:
        pickle.dump((message, CALL.stop(), own_cpu_seconds()), replies)
        replies.flush()

    try:
        function = pickle.loads(requests.get())
        if prepare := getattr(function, "prepare", None):
            prepare()
    except BaseException as error:
        reply(RunError("crashed", f"could not be loaded: {_describe(error)}"))
        return
    reply(None)
    while True:
        try:
            arguments = requests.get()
            CALL.start()
            answer = function(*arguments)
        except RunError as failure:
            answer = failure
        except BaseException as error:
            answer = RunError("crashed", _place(error) + _describe(error))
        reply(answer)


def _listen(source: BinaryIO, requests: SimpleQueue[Any], folder: str) -> None:
    """Pass requests on. The pipe closes even if the parent is killed, and then we go too."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(source))
    shutil.rmtree(folder, ignore_errors=True)
    end_session(os.getpid())


def _place(error: BaseException) -> str:
    """The last line reached in the function's own file. No path, as this goes into records."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if Path(frame.filename).parent != Path(__file__).parent]
    own = [frame for frame in theirs if frame.filename == theirs[0].filename]
    return f"in {own[-1].name}, line {own[-1].lineno}: " if own else ""


def _describe(error: BaseException) -> str:
    return str(error) if isinstance(error, ThiefBenchError) else f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    serve(sys.argv[1])
