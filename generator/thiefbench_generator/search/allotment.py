"""Which spaces a robust search tries, in which order, and for how long.

By default, ordinary instances get up to half of the budget, and less if no candidate has the
ranking even on average. Bounds that leave no room for ordinary instances lead to constructed ones.

A search from a given instance keeps its size, speeds and kind of distance. From an ordinary one it
first changes the placement, and from any other it first moves cities and items a little. Where the
cities have unequal numbers of items, only the placement ever changes.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

from thiefbench_csolvers.errors import InputError
from thiefbench_generator.spaces.confined import ConfinedSpace, OutOfReachError
from thiefbench_generator.spaces.constructed.space import ConstructedSpace
from thiefbench_generator.spaces.direct import DirectSpace
from thiefbench_generator.spaces.ordinary.like import PlacementSpace
from thiefbench_generator.spaces.ordinary.space import OrdinarySpace
from thiefbench_generator.spaces.space import FeatureProbe, Space
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.region import Grid
from thiefbench_generator.task.shape import is_designed
from thiefbench_generator.task.task import Task

SMALL_BUDGET = 10_000
GRID_DRAWS = 100
GRID_DRAWS_PER_INSTANCE = 8


class Allotment(NamedTuple):
    """A space, and when to give it up for the next.

    Attributes:
        glance: The share of the budget that it gets if no target comes in sight;
        attempt: and if one does.
        grid: The cells to fill, if the task asks for several instances.
        is_designed: Whether the search chooses weights and profits.
    """

    space: Space[Any]
    glance: float = math.inf
    attempt: float = math.inf
    grid: Grid | None = None
    is_designed: bool = True


def allot(task: Task) -> Iterator[Allotment]:
    """The spaces that can meet the task's conditions. The last one is never given up."""
    waiting, failure, is_empty = None, None, True
    for allotment in _spaces_of(task):
        try:
            ready = _prepared(allotment, task)
        except OutOfReachError as error:
            failure = failure or error
            continue
        yield ready
        waiting, is_empty = ready, False
    if is_empty:
        raise InputError(f"no instance can be searched: {failure}")
    if waiting:
        yield waiting._replace(glance=math.inf, attempt=math.inf)


def _spaces_of(task: Task) -> Iterator[Allotment]:
    """From the instances that a researcher would like best to those that are easiest to rank."""
    shape, is_frugal = task.shape, task.allowed_runs <= SMALL_BUDGET
    is_puzzle = shape.start is not None and is_designed(shape.start)
    if is_puzzle and shape.start and len(shape.spaces) > 1:
        yield Allotment(DirectSpace(task, shape.start), glance=0.05, attempt=0.25)
    elif "ordinary" in shape.spaces and not shape.obstacle:
        space = PlacementSpace(shape.model, task.seed) if shape.model else OrdinarySpace(task)
        yield Allotment(space, *_ordinary_shares(task, is_frugal=is_frugal), is_designed=False)
    if "constructed" not in shape.spaces:
        return
    constructed = ConstructedSpace(task)
    if shape.map or shape.model:
        yield Allotment(constructed)
        return
    if not is_frugal:
        yield Allotment(constructed, glance=0.012, attempt=0.06)
    yield Allotment(constructed.on_mirrored_maps())


def _ordinary_shares(task: Task, *, is_frugal: bool) -> tuple[float, float]:
    """Of a default budget, a ranking that is in sight gets as much as `--space ordinary` would."""
    if task.shape.spaces == ("ordinary",):
        return math.inf, math.inf
    if is_frugal:
        return 0.08, 1 / 3
    share = min(
        task.default_runs(task.shape.spaces[:1]) / task.default_runs(task.shape.spaces), 0.5
    )
    return 0.4 * share, share


def _prepared(allotment: Allotment, task: Task) -> Allotment:
    """Confined to the task's region, and with its grid."""
    space, shape = allotment.space, task.shape
    conditions = [shape.where] if shape.where else []
    if task.part is not None:
        # Every task that shares the seed gets the same grid, and takes another of its cells.
        seed, index = task.part
        common = replace(task, seed=seed, part=None, count=1, spread=())
        sample = FeatureProbe(task.spread).of_draws(next(allot(common)).space, _grid_draws(task))
        grid = Grid.over(task.spread, sample, task.count)
        cells = sorted(grid.cells(sample))
        Random(seed).shuffle(cells)
        conditions.append(grid.condition(cells[index % len(cells)]))
    if conditions or shape.bounds.renting_ratio != Bounds().renting_ratio:
        space = ConfinedSpace(space, conditions, task.seed)
    return allotment._replace(space=space, grid=_grid(space, task))


def _grid(space: Space[Any], task: Task) -> Grid | None:
    if task.count == 1 or task.part is not None:
        return None
    sample = FeatureProbe(task.spread).of_draws(space, _grid_draws(task))
    return Grid.over(task.spread, sample, task.count)


def _grid_draws(task: Task) -> int:
    return GRID_DRAWS + GRID_DRAWS_PER_INSTANCE * task.count
