"""Starting a program and seeing it to its end, which may take a signal."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import BinaryIO

from thiefbench_experiments.external.answering import Request
from thiefbench_experiments.external.failure import RunError, crash
from thiefbench_experiments.external.processes import end_group, family_of, is_running, signal_group
from thiefbench_experiments.external.stopwatch import CALL

_POLL_SECONDS = 0.002


def execute(
    words: Sequence[str],
    given: BinaryIO | None,
    printed: BinaryIO | None,
    request: Request,
    ending: str | None,
) -> None:
    """Run the program, or raise `RunError`. It gets the signal `ending` when its time is up."""
    if ending and sys.platform != "win32":
        # A shell's background job ignores Ctrl-C, and the program would inherit that.
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        CALL.start()
        began = time.monotonic()
        process = subprocess.Popen(words, stdin=given, stdout=printed, process_group=0)
    except OSError as error:
        cause = error.strerror
        if isinstance(error, FileNotFoundError):  # It has been looked for, and found.
            cause = "the interpreter or loader that it names is missing"
        raise RunError("crashed", f"cannot start {words[0]}: {cause}") from None
    # `wait` with a time-out polls, which would add to the elapsed time of every run.
    waiter = threading.Thread(target=process.wait, daemon=True)
    waiter.start()
    deadline, sent = began + request.timeout, None
    if ending and request.seconds:
        waiter.join(began + request.seconds - time.monotonic())
        if waiter.is_alive():
            sent = signal.Signals[f"SIG{ending}"]
            _signal(process.pid, sent, deadline)
    waiter.join(max(0, deadline - time.monotonic()))
    CALL.stop()
    if is_late := waiter.is_alive():
        for member in family_of(process.pid):
            with suppress(Exception):  # It has ended meanwhile.
                member.kill()
    end_group(process.pid)
    waiter.join()
    if is_late:
        after = f", though it was sent {sent.name}" if sent else ""
        raise RunError("timeout", f"did not end within {request.timeout:g} s{after}")
    # Handlers exit with all sorts of codes. Only death by another signal is a crash.
    if process.returncode and not (
        sent and (process.returncode > 0 or process.returncode == -sent)
    ):
        raise crash(process.returncode)


def _signal(leader: int, sent: signal.Signals, deadline: float) -> None:
    """A script that started the solver ends at once, while the solver is still writing."""
    family = family_of(leader)
    CALL.note()  # An orphan takes its CPU time with it.
    signal_group(leader, sent)
    while any(map(is_running, family)) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
