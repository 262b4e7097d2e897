"""Which spaces a search tries, in which order, and for how long.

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

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_generator.features import FeatureSubset
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.spaces.confined import ConfinedSpace, OutOfReachError
from thiefbench_generator.spaces.constructed.space import ConstructedSpace
from thiefbench_generator.spaces.direct import DirectSpace
from thiefbench_generator.spaces.ordinary.like import DrawSpace, PlacementSpace
from thiefbench_generator.spaces.ordinary.space import OrdinarySpace
from thiefbench_generator.spaces.space import Space
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.region import Grid, GridCell
from thiefbench_generator.task.shape import is_designed
from thiefbench_generator.task.task import Task


class SpaceBudget(NamedTuple):
    """A space, and when to give it up for the next.

    Attributes:
        least_share: The share of the budget that it gets if no target comes in sight;
        most_share: and if one does.
        grid: The cells to fill, if the task asks for several instances.
        is_designed: Whether the search chooses weights and profits.
    """

    space: Space[Any]
    least_share: float = math.inf
    most_share: float = math.inf
    grid: Grid | None = None
    is_designed: bool = True


def space_budgets(task: Task) -> Iterator[SpaceBudget]:
    """The spaces that can meet the task's conditions. The last one is never given up."""
    ready = failure = None
    for budget in _spaces_of(task):
        try:
            ready = _prepared(budget, task)
        except OutOfReachError as error:
            failure = failure or error
        else:
            yield ready
    if ready is None:
        raise InputError(f"no instance can be searched: {failure}")
    yield ready._replace(least_share=math.inf, most_share=math.inf)


def _spaces_of(task: Task) -> Iterator[SpaceBudget]:
    """From the instances that a researcher would like best to those that are easiest to rank."""
    shape, is_small = task.shape, task.allowed_runs <= tuning.SMALL_BUDGET
    starts_designed = shape.start is not None and is_designed(shape.start)
    if shape.origin:
        yield SpaceBudget(DrawSpace(shape.origin, task.cities, task.seed), is_designed=False)
    elif starts_designed and shape.start and len(shape.spaces) > 1:
        yield SpaceBudget(DirectSpace(task, shape.start), least_share=0.05, most_share=0.25)
    elif "ordinary" in shape.spaces and not shape.obstacle:
        space = PlacementSpace(shape.model, task.seed) if shape.model else OrdinarySpace(task)
        yield SpaceBudget(space, *_ordinary_shares(task, is_small=is_small), is_designed=False)
    if "constructed" not in shape.spaces:
        return
    constructed = ConstructedSpace(task)
    if shape.map or shape.model:
        yield SpaceBudget(constructed)
        return
    if not is_small:
        yield SpaceBudget(constructed, least_share=0.012, most_share=0.06)
    yield SpaceBudget(constructed.on_mirrored_maps())


def _ordinary_shares(task: Task, *, is_small: bool) -> tuple[float, float]:
    """Of a default budget, a ranking that is in sight gets as much as `--space ordinary` would."""
    if task.shape.spaces == ("ordinary",):
        return math.inf, math.inf
    if is_small:
        return 0.08, 1 / 3
    share = min(
        task.default_runs(task.shape.spaces[:1]) / task.default_runs(task.shape.spaces), 0.5
    )
    return 0.4 * share, share


def _prepared(budget: SpaceBudget, task: Task) -> SpaceBudget:
    """Confined to the task's region, and with its grid."""
    space, shape = budget.space, task.shape
    conditions = [shape.where] if shape.where else []
    if task.part is not None:
        # Every task that shares the seed gets the same grid, and takes another of its cells.
        seed, index = task.part
        common = replace(task, seed=seed, part=None, count=1, spread=())
        grid, cells = _grid(next(space_budgets(common)).space, task)
        Random(seed).shuffle(cells)
        conditions.append(grid.condition(cells[index % len(cells)]))
    if conditions or shape.bounds.renting_ratio != Bounds().renting_ratio:
        space = ConfinedSpace(space, conditions, task.seed)
    has_cells = task.count > 1 and task.part is None
    return budget._replace(space=space, grid=_grid(space, task)[0] if has_cells else None)


def _grid(space: Space[Any], task: Task) -> tuple[Grid, list[GridCell]]:
    """A grid over some draws from the space, and the cells in which they lie."""
    features = FeatureSubset(task.spread)
    draws = tuning.GRID_DRAWS + tuning.GRID_DRAWS_PER_INSTANCE * task.count
    sample = np.array([features.row(space.render(space.draw())) for _ in range(draws)])
    grid = Grid.over(task.spread, sample, task.count)
    return grid, sorted(grid.cells(sample))
