"""An instance in a few dozen numbers: a map, and some groups of like items along its tour.

Changing one number moves a whole group, so the search takes long strides where changes to single
items would drown in the others. Both halves of the tour get the same items.
"""

import math
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.instance import Floats
from thiefbench_generator.robust.draft import Draft, bounded_capacity, bounded_rent
from thiefbench_generator.robust.maps import MIRRORED, CityMap, draw_map
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

MAPS_AT_HAND = 10
MOST_GROUPS = 10
SPARSE = 0.7  # The share of new sketches in which a few items stand out against slight ones.
CROSSOVER = 0.3  # The share of added groups that come from another sketch.


class Group(NamedTuple):
    """Items of log-normal weight and profit, in some slots of the cities along one stretch.

    Attributes:
        centre: From 0 at the first city to 1 at the far end of the tour; `reach` likewise.
    """

    centre: float
    reach: float
    first_slot: int
    slots: int
    log_weight: float
    log_profit: float
    deviation: float


class Sketch(NamedTuple):
    """Later groups cover earlier ones, and the first covers everything.

    Attributes:
        empty_rent: The rent for the tour with an empty knapsack, which carries over between maps.
    """

    city_map: CityMap
    groups: tuple[Group, ...]
    empty_rent: float
    capacity: float


class Sketcher:
    """Draws, changes and renders the sketches of one search."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._random = Random(derive_seed(task.seed, "sketches"))
        self._rng = np.random.default_rng(derive_seed(task.seed, "maps"))
        self._slots, self._stations = task.items_per_city, task.cities // 2
        self._item_cities = np.tile(np.arange(1, task.cities, dtype=np.int32), self._slots)
        self._noise = self._rng.normal(size=(2, self._slots * self._stations))
        self._limits = np.array([task.bounds.weights, task.bounds.profits]).T[:, :, None]
        self._log_weights, self._log_profits = np.log(self._limits[:, :, 0]).T.tolist()
        self._cells = lru_cache(4 * MAPS_AT_HAND)(self._cells_of)
        self._maps: list[CityMap] = []

    def draw_map(self, family: str) -> CityMap:
        """A new map of this family."""
        return draw_map(family, self._task.cities, self._task.bounds, self._rng)

    def new(self) -> Sketch:
        """A random sketch on a mirrored map."""
        random, sparse = self._random, self._random.random() < SPARSE
        background = self._group(sparse=False)._replace(first_slot=0, slots=self._slots)
        if sparse:
            low, high = self._log_weights
            weight = random.uniform(low, max(low, high + math.log(40 / len(self._item_cities))))
            profit = max(weight - random.uniform(0, 6), self._log_profits[0])
            background = background._replace(log_weight=weight, log_profit=profit)
        groups = (background, *(self._group(sparse) for _ in range(random.randint(2, 7))))
        weight, profit = 2 * self._items(groups).sum(axis=1)
        share = random.uniform(*self._task.bounds.capacity_share)
        empty_rent = share * float(profit) * math.exp(random.uniform(-3, 0.5))
        return Sketch(self._map(), groups, empty_rent, share * float(weight))

    def mutate(self, sketch: Sketch, other: Sketch, *, keep_map: bool = False) -> Sketch:
        """One change or a few, each to one component and of a random strength."""
        random, (city_map, groups, empty_rent, capacity) = self._random, sketch
        while True:
            choice, step = random.random(), random.gauss(0, math.exp(random.uniform(-3, 0.3)))
            if choice < 0.12:
                empty_rent *= math.exp(step)
            elif choice < 0.24:
                capacity *= math.exp(step / 2)
            elif choice < 0.28 and not keep_map:
                city_map = self._map()
            elif choice < 0.42 and len(groups) <= MOST_GROUPS:
                crossed = random.random() < CROSSOVER
                fresh = self._group(sparse=random.random() < SPARSE)
                groups += (random.choice(other.groups[1:]) if crossed else fresh,)
            elif choice < 0.48 and len(groups) > 2:
                k = random.randrange(1, len(groups))
                groups = groups[:k] + groups[k + 1 :]
            else:
                k = random.randrange(len(groups))
                changed = self._shifted(groups[k], step, may_move=k > 0)
                groups = (*groups[:k], changed, *groups[k + 1 :])
            if random.random() < 0.5:
                return Sketch(city_map, groups, empty_rent, capacity)

    def render(self, sketch: Sketch) -> Draft:
        """The instance that a sketch stands for."""
        city_map, bounds = sketch.city_map, self._task.bounds
        weights, profits = self._items(sketch.groups).take(self._cells(city_map), axis=1)
        return Draft(
            city_map.coordinates,
            weights,
            profits,
            self._item_cities,
            bounded_capacity(sketch.capacity, weights, bounds),
            bounded_rent(sketch.empty_rent / city_map.tour_length, bounds),
            city_map.family,
            city_map.twins,
        )

    def _map(self) -> CityMap:
        """One of a few maps, which are slowly replaced: a new one costs many runs' time."""
        if self._random.random() < (0.01 if len(self._maps) == MAPS_AT_HAND else 1):
            family = self._random.choice(list(MIRRORED))
            self._maps = [self.draw_map(family), *self._maps[: MAPS_AT_HAND - 1]]
            return self._maps[0]
        return self._random.choice(self._maps)

    def _group(self, sparse: bool) -> Group:
        random, slot = self._random, self._random.randrange(self._slots)
        ranges = self._log_weights, self._log_profits
        if sparse:
            centre, reach, slots = random.random() ** 2, math.exp(random.uniform(-5.5, -3)), 1
            weight, profit = (max(high - random.expovariate(0.85), low) for low, high in ranges)
        else:
            centre, reach = random.random(), math.exp(random.uniform(-4, -0.9))
            slots = random.randint(1, self._slots)
            weight, profit = (low + (high - low) * random.random() ** 0.4 for low, high in ranges)
        return Group(centre, reach, slot, slots, weight, profit, self._deviation())

    def _deviation(self) -> float:
        return math.exp(self._random.uniform(-3.5, 0))

    def _shifted(self, group: Group, step: float, may_move: bool) -> Group:
        random = self._random
        choice = random.uniform(0 if may_move else 0.38, 1)
        if choice < 0.2:
            return group._replace(centre=_clipped(group.centre + step / 3, 0, 1))
        if choice < 0.35:
            reach = group.reach * math.exp(random.gauss(0, 0.6))
            return group._replace(reach=_clipped(reach, 0.004, 1))
        if choice < 0.38:
            return group._replace(slots=random.randint(1, self._slots))
        if choice < 0.43:
            return group._replace(deviation=self._deviation())
        on_weight, on_profit = random.choice([(1, 0), (0, 1), (1, 1)])
        return group._replace(
            log_weight=_clipped(group.log_weight + on_weight * step, *self._log_weights),
            log_profit=_clipped(group.log_profit + on_profit * step, *self._log_profits),
        )

    def _items(self, groups: tuple[Group, ...]) -> Floats:
        """A row of weights and one of profits, by slot and then by station."""
        owners = np.zeros((self._slots, self._stations), np.intp)
        for k, (centre, reach, slot, slots, *_) in enumerate(groups[1:], 1):
            middle, side = int(centre * (self._stations - 0.5)), int(reach * self._stations)
            owners[slot : slot + slots, max(middle - side, 0) : middle + side + 1] = k
        shape = np.array([group[-3:] for group in groups]).T.take(owners.ravel(), axis=1)
        values: Floats = np.rint(np.exp(shape[:2] + shape[2] * self._noise))
        return np.minimum(np.maximum(values, self._limits[0]), self._limits[1])

    def _cells_of(self, city_map: CityMap) -> NDArray[np.intp]:
        """Where each item of the instance lies in the rows of `_items`."""
        slots = np.arange(self._slots)[:, None]
        return (slots * self._stations + city_map.stations[1:] - 1).ravel()


def _clipped(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)
