"""Ending a solver's processes, all of them.

A time-out, a crash or the end of ThiefBench ends a solver's processes and their children, except
daemons.
"""

import os
import signal
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import psutil


def family_of(pid: int) -> list["psutil.Process"]:
    """A process and its descendants."""
    import psutil

    with suppress(psutil.Error):
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    return []


def is_running(process: "psutil.Process") -> bool:
    """An orphan that has ended may never be waited for."""
    import psutil

    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def signal_group(leader: int, sent: signal.Signals) -> None:
    """Signal the process group that `leader` founded. Windows can only end `leader`."""
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, sent)


def end_group(leader: int) -> None:
    """End what is left of the process group that `leader` founded."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def end_session(leader: int) -> None:
    """End `leader`, which founded a session, with all its descendants, orphans included."""
    import psutil

    doomed = {process.pid for process in family_of(leader)}
    if sys.platform != "win32":
        for pid in psutil.pids():
            with suppress(OSError):
                if os.getsid(pid) == leader:
                    doomed.add(pid)
    for pid in (*doomed - {leader}, leader):  # The leader comes last, as it may be the caller.
        with suppress(psutil.Error):
            psutil.Process(pid).kill()
    end_group(leader)
