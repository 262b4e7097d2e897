"""Instances and solutions: their files, the objective and the features."""

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats import solution_file
from thiefbench_csolvers.formats.solution_file import write_solution
from thiefbench_csolvers.formats.text_file import FilePath
from thiefbench_csolvers.formats.ttp_file import read_instance, write_instance
from thiefbench_csolvers.problem import solution as objective
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Score, Solution
from thiefbench_generator.features import compute_features

__all__ = [
    "InputError",
    "Instance",
    "Score",
    "Solution",
    "ThiefBenchError",
    "as_instance",
    "features",
    "read_instance",
    "read_solution",
    "score",
    "write_instance",
    "write_solution",
]


def as_instance(instance: Instance | FilePath) -> Instance:
    """The instance itself, or the one in the file at that path."""
    return instance if isinstance(instance, Instance) else read_instance(instance)


def read_solution(
    path: FilePath, instance: Instance | FilePath, *, entry: int | None = None
) -> Solution:
    """Read a solution of `instance` in any of the field's formats.

    Args:
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: With the file, the line and the cause.
    """
    return solution_file.read_solution(path, as_instance(instance), entry=entry)


def score(
    instance: Instance | FilePath, solution: Solution | FilePath, *, entry: int | None = None
) -> Score:
    """Check a solution and evaluate profit − renting ratio × time.

    A solution over capacity is a result, not an error: `feasible` is false, `objective` NaN.

    Args:
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: The tour or the items do not belong to this instance.
    """
    instance = as_instance(instance)
    if not isinstance(solution, Solution):
        solution = read_solution(solution, instance, entry=entry)
    elif entry is not None:
        raise InputError("entry chooses from a file, but a Solution was given")
    return objective.score(instance, solution)


def features(instance: Instance | FilePath) -> dict[str, float]:
    """Numbers that describe an instance without solving it.

    They cover the whole problem, which item lies where (`placement_`), the cities (`tsp_`) and the
    items (`knapsack_`).

    Every instance has the same names in the same order. An undefined feature is NaN.
    """
    return compute_features(as_instance(instance))
