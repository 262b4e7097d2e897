"""Users' own solvers. They run in processes of their own, and we score what they return."""

from thiefbench_csolvers.external.command import CommandSolver
from thiefbench_csolvers.external.python import PythonSolver, entry_point_solvers
from thiefbench_csolvers.external.supervised import DEFAULT_TIMEOUT

__all__ = ["DEFAULT_TIMEOUT", "CommandSolver", "PythonSolver", "entry_point_solvers"]
