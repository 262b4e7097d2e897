"""Instances and solutions: reading, scoring and describing them, and writing safely."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from thiefbench._api.inputs.lookup import read_instance
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats import solution_file, ttp_file
from thiefbench_csolvers.formats.solution_file import write_solution
from thiefbench_csolvers.formats.text_file import FilePath, write_text
from thiefbench_csolvers.problem import solution as objective
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Score, Solution
from thiefbench_generator.features import compute_features
from thiefbench_generator.instances.benchmark import instances as benchmark
from thiefbench_generator.instances.flaws import (
    distortion_of,
    warn,
)

__all__ = [
    "InputError",
    "Instance",
    "Score",
    "Solution",
    "ThiefBenchError",
    "features",
    "read_instance",
    "read_solution",
    "score",
    "write_instance",
    "write_solution",
]


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write a `.ttp` file in the benchmark's form, gzipped if the name ends in `.gz`.

    An instance of the 2014 benchmark that still has its name gives the published file.
    """
    if (setting := benchmark.setting_of(instance)) and setting.name == instance.name:
        write_text(path, benchmark.published_file(setting, instance).decode())
    else:
        ttp_file.write_instance(instance, path)


def read_solution(
    path: FilePath, instance: Instance | FilePath, *, entry: int | None = None
) -> Solution:
    """Read a solution of `instance` in any of the field's formats.

    Args:
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: With the file, the line and the cause.
    """
    return solution_file.read_solution(path, read_instance(instance), entry=entry)


def score(
    instance: Instance | FilePath,
    solution: Solution | tuple[Any, Any] | FilePath,
    *,
    entry: int | None = None,
    registry: FilePath | None = None,
) -> Score:
    """Check a solution and evaluate profit − renting ratio × time.

    A solution over capacity is a result, not an error: `feasible` is false, `objective` NaN.

    Args:
        solution: A `Solution`, a `(tour, items)` pair or a file.
        entry: Which solution to take from a file with several, counted from 1.

    Raises:
        InputError: The tour or the items do not belong to this instance.
    """
    instance = read_instance(instance, registry=registry)
    if isinstance(solution, tuple | list):
        if len(solution) != 2:
            raise InputError(f"a solution is a pair (tour, items), not {len(solution):,} values")
        solution = Solution(*solution)
    if not isinstance(solution, Solution):
        solution = read_solution(solution, instance, entry=entry)
    elif entry is not None:
        raise InputError("entry chooses from a file, but a Solution was given")
    warn([distortion_of(instance)])
    return objective.score(instance, solution)


def features(
    instance: Instance | FilePath, *, registry: FilePath | None = None
) -> dict[str, float]:
    """Numbers that describe an instance without solving it.

    They cover the whole problem, which item lies where (`placement_`), the cities (`tsp_`) and the
    items (`knapsack_`).

    Every instance has the same names in the same order. An undefined feature is NaN.
    """
    return compute_features(read_instance(instance, registry=registry))


def require_writable(path: Path, *, spare: Iterable[Path | None] = ()) -> None:
    """Fail before long work, rather than after it. The files in `spare` must not be replaced."""
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if nearest != path and not nearest.is_dir():
        raise InputError(f"cannot write {path}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    if path.exists() and any(file and file.exists() and path.samefile(file) for file in spare):
        raise InputError(f"will not write {path}: it is also an input")


def write_instances(instances: Iterable[Instance], folder: Path) -> None:
    """Write each instance to a file named after it."""
    for instance in instances:
        write_instance(instance, folder / f"{instance.name}.ttp")


def rescuing_instances(
    instances: Iterable[Instance], advice: str = ""
) -> AbstractContextManager[None]:
    """`rescuing` for instances."""
    return rescuing(lambda folder: write_instances(instances, folder), advice)


@contextmanager
def rescuing(save: Callable[[Path], object], advice: str = "") -> Iterator[None]:
    """If the block fails or is interrupted, `save` the work into a new folder and say where."""
    try:
        yield
    except (OSError, ThiefBenchError, KeyboardInterrupt) as error:
        folder = Path(tempfile.mkdtemp(prefix="thiefbench-rescued-"))
        save(folder)
        cause = str(error) or "interrupted"
        raise ThiefBenchError(f"{cause}; the result is kept in {folder}{advice}") from None
