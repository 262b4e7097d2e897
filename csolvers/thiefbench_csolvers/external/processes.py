"""Ending a solver's processes, all of them."""

import os
import signal
import sys
from contextlib import suppress


def end_group(leader: int) -> None:
    """End what is left of the process group that `leader` founded."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def end_session(leader: int) -> None:
    """End `leader`, which founded a session, with all its descendants, orphans included."""
    import psutil

    doomed: set[int] = set()
    with suppress(psutil.Error):
        doomed.update(process.pid for process in psutil.Process(leader).children(recursive=True))
    if sys.platform != "win32":
        for pid in psutil.pids():
            with suppress(OSError):
                if os.getsid(pid) == leader:
                    doomed.add(pid)
    for pid in (*doomed - {leader}, leader):  # The leader comes last, as it may be the caller.
        with suppress(psutil.Error):
            psutil.Process(pid).kill()
    end_group(leader)
