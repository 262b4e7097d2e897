"""A campaign's plan: its cells, and the jobs that fill them."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import permutations, product
from pathlib import Path
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.bounds import Bounds
from thiefbench_generator.campaign.plan_file import CellGroup, read_plan_file
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

MAX_CELLS = 10_000
MAX_JOBS = 1_000_000

AXES = ("cities", "items_per_city")  # With the rankings, the lists that a group crosses.
_ATTEMPTS_PER_INSTANCE = 3
_USUAL_RANKINGS = {"pairwise": "pairs", "no-order": "none"}


@dataclass(frozen=True, eq=False)
class Cell:
    """One kind of search, and how many instances are wanted from it.

    Attributes:
        task: With the plan's root seed.
        confirmed: Whether only instances that meet their target and are confirmed count.
        attempts: The most searches that may be made.
    """

    task: Task
    instances: int
    confirmed: bool
    attempts: int

    @cached_property
    def label(self) -> str:
        """For example `robust/n200/i3/S4>C2>S2`."""
        task = self.task
        method = f"paper-{task.fitness_name}" if self.task.method == "paper" else self.task.method
        return f"{method}/n{task.cities}/i{task.items_per_city}/{task.target or 'any'}"

    @cached_property
    def key(self) -> str:
        """The label and a hash of all else that decides results, so no other search is resumed."""
        solvers = [astuple(solver.info) for solver in self.task.portfolio.solvers]
        text = json.dumps([self.task.seed, solvers, self.task.parameters])
        return f"{self.label}/{hashlib.sha256(text.encode()).hexdigest()[:8]}"


@dataclass(frozen=True)
class Job:
    """One search: a cell's attempt, counted from 1."""

    cell: Cell
    attempt: int

    @property
    def key(self) -> str:
        """What the job's record is known by when the campaign resumes."""
        return f"{self.cell.key}/{self.attempt}"

    @property
    def task(self) -> Task:
        """The cell's task, with a seed of this job's own."""
        return replace(self.cell.task, seed=derive_seed(self.cell.task.seed, "job", self.key))


@dataclass(frozen=True)
class Plan:
    """A plan in which no mistake was found."""

    name: str
    cells: tuple[Cell, ...]
    contributor: str | None
    licence: str | None


def read_plan(path: Path) -> Plan:
    """Read a plan and check every cell of it."""
    file = read_plan_file(path)
    cells: dict[str, Cell] = {}
    for number, group in enumerate(file.groups, 1):
        try:
            for cell in _cells(group, file.seed):
                if cells.setdefault(cell.key, cell) is not cell:
                    raise InputError(f"the cell {cell.label} occurs twice")
                if len(cells) > MAX_CELLS:
                    raise InputError(f"a plan has at most {MAX_CELLS:,} cells")
        except InputError as error:
            place = f"group {number}: " if file.group else ""
            raise InputError(f"{path}: {place}{error}") from None
    if sum(cell.attempts for cell in cells.values()) > MAX_JOBS:
        raise InputError(f"{path}: a plan has at most {MAX_JOBS:,} attempts in all")
    return Plan(file.name or path.stem, tuple(cells.values()), file.contributor, file.licence)


def _cells(group: CellGroup, seed: int) -> Iterator[Cell]:
    portfolio = Portfolio.of(group.solvers, timeout=group.timeout)
    shared: dict[str, Any] = dict(group) | {
        "solvers": portfolio.solvers,
        "seed": seed,
        "bounds": Bounds.of(group.bounds),
    }
    axes: dict[str, Iterable[object]] = {name: shared[name] for name in AXES}
    axes["ranking"] = _targets(group, portfolio)
    for values in product(*axes.values()):
        task = Task.of(shared | dict(zip(axes, values, strict=True)))
        yield Cell(task, group.instances, group.confirmed, _attempts(group))


def _targets(group: CellGroup, portfolio: Portfolio) -> Iterator[Ranking | None]:
    names = portfolio.names
    for text in group.rankings or [_USUAL_RANKINGS.get(group.fitness or "", "all")]:
        match text.lower():
            case "all" if math.factorial(len(names)) > MAX_CELLS:
                raise InputError(f"{len(names)} solvers have too many rankings: list those wanted")
            case "all":
                yield from map(Ranking.strict, permutations(names))
            case "pairs" if len(names) > 1:
                yield from map(Ranking.strict, permutations(names, 2))
            case "none":
                yield None
            case _:
                yield portfolio.ranking(text)


def _attempts(group: CellGroup) -> int:
    if group.attempts is None:
        return group.instances * (_ATTEMPTS_PER_INSTANCE if group.confirmed else 1)
    if group.attempts < group.instances:
        raise InputError(f"{group.attempts} attempts cannot give {group.instances} instances")
    return group.attempts if group.confirmed else group.instances
