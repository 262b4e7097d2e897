"""Users' own solvers. They run in processes of their own, and we score what they return."""

from thiefbench_experiments.external.command import CommandSolver
from thiefbench_experiments.external.python import PythonSolver, entry_point_solvers
from thiefbench_experiments.external.supervised import DEFAULT_TIMEOUT

__all__ = ["DEFAULT_TIMEOUT", "CommandSolver", "PythonSolver", "entry_point_solvers"]
