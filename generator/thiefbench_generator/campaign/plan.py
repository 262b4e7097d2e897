"""A campaign's plan: its cells, and the jobs that fill them."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import permutations, product
from pathlib import Path
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.named import distinct_name
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.campaign.plan_file import CellGroup, read_plan_file
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.file import read_distribution
from thiefbench_generator.instances.benchmark.instances import read_instance
from thiefbench_generator.instances.maps import CityMap, family_or_map
from thiefbench_generator.search.evolution import task_of
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.region import Condition

MAX_CELLS = 10_000
MAX_JOBS = 1_000_000

# With the rankings, the lists that a group crosses.
AXES = ("map", "like", "cities", "items_per_city", "knapsack", "capacity_class", "rent_factor")
_ATTEMPTS_PER_INSTANCE = 3
_USUAL_RANKINGS = {"pairwise": "pairs", "no-order": "none"}

ReadCondition = Callable[[str], Condition]
FindInstance = Callable[[str], Instance | None]
"""Gives the instance that a text is the id of, or None if it is no id."""
FindDistribution = Callable[[str], Distribution | None]
"""Likewise for the name or id of a distribution."""


@dataclass(frozen=True, eq=False)
class Cell:
    """One kind of search, and how many instances are wanted from it.

    Attributes:
        task: With the plan's root seed.
        confirmed: Whether only instances that meet their target and are confirmed count.
        attempts: The most searches that may be made.
        draw: Which of the plan's maps of a family and bags of items it has, if there are several.
        free_after: The attempts after which capacity class and rent are left to the search.
        least_margin: What the longest runs of an instance must show for it to count.
    """

    task: SearchTask
    instances: int
    confirmed: bool
    attempts: int
    draw: int | None = None
    free_after: int | None = None
    least_margin: float = 0

    @cached_property
    def label(self) -> str:
        """For example `robust/n200/i3/S4>C2>S2`."""
        task = self.task
        shape, city_map = task.shape, task.shape.fixed_map
        target = task.target or (task.winner and f"{task.winner}>*")
        parts = [
            task.label,
            (city_map.name or "given") if city_map else shape.map,
            shape.origin and f"from-{shape.origin.id[:8]}",
            self.draw and f"draw{self.draw}",
            f"n{task.cities}",
            task.parameters.get("items_per_city") and f"i{task.items_per_city}",
            shape.knapsack,
            shape.capacity_class and f"c{'+'.join(map(str, shape.capacity_classes))}",
            shape.rent_factor and f"r{shape.rent_factor:g}",
            SOLVER_NAME.sub(lambda name: self._names[name[0]], str(target)) if target else "any",
        ]
        return "/".join(str(part) for part in parts if part)

    @cached_property
    def key(self) -> str:
        """The label and a hash of all else that decides results, so no other search is resumed."""
        task, names = self.task, self._names
        solvers = [astuple(replace(s.info, name=names[s.name])) for s in task.portfolio.solvers]
        more = {"winner": task.winner and names[task.winner], "free_after": self.free_after}
        parameters = task.parameters | {name: value for name, value in more.items() if value}
        text = json.dumps([task.seed, solvers, parameters])
        return f"{self.label}/{hashlib.sha256(text.encode()).hexdigest()[:8]}"

    @cached_property
    def _names(self) -> dict[str, str]:
        """With any unusual budget, as another cell may have the same solver at another."""
        solvers = self.task.portfolio.solvers
        return {s.name: s.name if s.seconds else distinct_name(s.info) for s in solvers}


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
    def task(self) -> SearchTask:
        """The cell's task, with a seed of this job's own."""
        task = self.cell.task
        if self.cell.free_after and self.attempt > self.cell.free_after:
            task = replace(task, shape=replace(task.shape, capacity_class=None, rent_factor=None))
        part = (derive_seed(task.seed, "grid", self.cell.key), self.attempt - 1)
        seed = derive_seed(task.seed, "job", self.key)
        return replace(task, seed=seed, part=part if task.count > 1 else None)


@dataclass(frozen=True)
class Plan:
    """A plan in which no mistake was found."""

    name: str
    cells: tuple[Cell, ...]
    contributor: str | None
    licence: str | None


def read_plan(
    path: Path,
    read_condition: ReadCondition | None = None,
    find: FindInstance = lambda _: None,
    find_distribution: FindDistribution = lambda _: None,
) -> Plan:
    """Read a plan and check every cell of it."""
    file = read_plan_file(path)
    cells: dict[str, Cell] = {}
    for number, group in enumerate(file.groups, 1):
        own_keys = (file.group[number - 1] if file.group else file).model_fields_set
        try:
            start = group.start and _start(group.start, path.parent, find, find_distribution)
            for cell in _cells(
                group, own_keys, file.seed, path.parent, read_condition, find, start or None
            ):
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


def _start(
    text: str, folder: Path, find: FindInstance, find_distribution: FindDistribution
) -> Instance | Distribution:
    if text.lower().endswith(".toml"):
        return read_distribution(folder / expand_path(text))
    return find_distribution(text) or find(text) or read_instance(text, folder)


def _cells(
    group: CellGroup,
    own_keys: set[str],
    seed: int,
    folder: Path,
    read_condition: ReadCondition | None,
    find: FindInstance,
    start: Instance | Distribution | None,
) -> Iterator[Cell]:
    portfolio = Portfolio.of(group.solvers, timeout=group.timeout, seconds=group.seconds)
    is_drawn = group.distribution or isinstance(start, Distribution)
    if group.where and read_condition is None:
        raise InputError("where: no reader of conditions was given")
    shared: dict[str, Any] = dict(group) | {
        # On draws, a solver's budget depends on the cell's size.
        "solvers": group.solvers if is_drawn else portfolio.solvers,
        "seconds": group.seconds if is_drawn else None,
        "start": start,
        "seed": seed,
        "bounds": Bounds.of(group.bounds),
        "where": read_condition(group.where) if group.where and read_condition else None,
        "count": group.instances if group.spread else None,
        "map": [family_or_map(find(name) or name, folder) for name in group.map or ()],
        "like": [find(name) or read_instance(name, folder) for name in group.like or ()],
    }
    axes: dict[str, Iterable[Any]] = {name: shared[name] or [None] for name in AXES}
    # Cells that name a map share it, and their items, unless constructed ones may stand in.
    names_items = group.knapsack or group.capacity_class or group.rent_factor
    is_matched = group.draws or (group.map and (group.space == "ordinary" or names_items))
    is_matched = group.draws if group.distribution else is_matched
    axes["draws"] = draws = (group.draws or [1]) if is_matched else [None]
    if group.free_after:
        if not (group.confirmed and (group.capacity_class or group.rent_factor)):
            raise InputError("free_after needs confirmed = true, and capacity_class or rent_factor")
        shared["space"] = group.space or "ordinary"  # A freed search is no less ordinary.
    if group.least_margin and not group.confirmed:
        raise InputError("least_margin needs confirmed = true")
    axes["ranking"] = _targets(group, portfolio)
    has_files = any(isinstance(each, CityMap) for each in shared["map"])
    # A size is meant for other cells if it is inherited, or if a family stands beside the files.
    for_others = {"cities", "items_per_city"} - own_keys
    if any(isinstance(each, str) for each in shared["map"]):
        for_others.add("cities")
    for values in product(*axes.values()):
        options = shared | dict(zip(axes, values, strict=True))
        draw = options["draws"]
        options["draws"] = draw and derive_seed(seed, "draws", draw)
        if has_files and not isinstance(options["map"], CityMap):
            options["map_scale"] = None  # It is meant for the files beside this family.
        if _drop_sizes(options, group, for_others):
            task = task_of(options | {"spread": group.spread if group.instances > 1 else None})
            counts = group.instances, group.confirmed, _attempts(group)
            draw = None if draws == [1] else draw
            yield Cell(task, *counts, draw, group.free_after, group.least_margin)


def _drop_sizes(options: dict[str, Any], group: CellGroup, for_others: set[str]) -> bool:
    """A file has its own size. False if its cell has come up already, for another of the sizes."""
    names = {"cities"} if isinstance(options["map"], CityMap) else set()
    if options["like"]:
        names = {"cities", "items_per_city"}
    dropped = {name: options.pop(name) for name in names & for_others}
    return all(size is None or size == getattr(group, name)[0] for name, size in dropped.items())


def _targets(group: CellGroup, portfolio: Portfolio) -> Iterator[Ranking | str | None]:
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
                yield text


def _attempts(group: CellGroup) -> int:
    if group.attempts is None:
        return group.instances * (_ATTEMPTS_PER_INSTANCE if group.confirmed else 1)
    if group.attempts < group.instances:
        raise InputError(f"{group.attempts} attempts cannot give {group.instances} instances")
    return group.attempts if group.confirmed else group.instances
