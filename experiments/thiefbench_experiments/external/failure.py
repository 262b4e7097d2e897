"""How a run of a user's solver can go wrong."""

import signal
from typing import TYPE_CHECKING

from thiefbench_csolvers.errors import ThiefBenchError

if TYPE_CHECKING:
    from thiefbench_csolvers.solvers.solver import Status


class RunError(Exception):
    """A run gave no solution. That counts against the solver."""

    def __init__(self, status: "Status", detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail


class UnusableSolverError(ThiefBenchError):
    """The solver is missing, or is not the one that the call began with. That ends the call."""


def crash(exit_code: int) -> RunError:
    """The failure of a process that ended with `exit_code`."""
    if exit_code < 0:
        return RunError("crashed", f"ended by signal {-exit_code}: {signal.strsignal(-exit_code)}")
    return RunError("crashed", f"ended with exit code {exit_code}")
