"""How a run of a user's solver can go wrong."""

import signal

from thiefbench_csolvers.formats.text_file import printable
from thiefbench_csolvers.solvers.solver import Status


class RunError(Exception):
    """A run gave no solution. What the solver said is escaped here, before it is shown or kept."""

    def __init__(self, status: Status, detail: str) -> None:
        detail = printable(detail)
        super().__init__(status, detail)
        self.status = status
        self.detail = detail


def crash(exit_code: int) -> RunError:
    """The failure of a process that ended with `exit_code`."""
    if exit_code < 0:
        return RunError("crashed", f"ended by signal {-exit_code}: {signal.strsignal(-exit_code)}")
    return RunError("crashed", f"ended with exit code {exit_code}")
