"""An instance in a few dozen numbers: a map, and some groups of like items along its tour.

Changing one number moves a whole group, so the search takes long strides where changes to single
items would drown in the others. Both halves of the tour get the same items.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.robust.draft import Draft, bounded_capacity, bounded_rent
from thiefbench_generator.robust.maps import FREE, CityMap, draw_map, stretched
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

MAPS_AT_HAND = 10
MOST_GROUPS = 10
CACHE_BYTES = 1 << 25
STRETCH = 0.06  # The share of changes that make the map wider or narrower.
# An added group is the first of these that comes up, or else a band.
CROSSOVER = 0.3
COPY = 0.3
LUMPS = 0.8  # Also the share of new sketches that are made of lumps.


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
        log_width: How far a mirrored map is stretched across its axis.
    """

    city_map: CityMap
    groups: tuple[Group, ...]
    empty_rent: float
    capacity: float
    log_width: float = 0.0


class Sketcher:
    """Draws, changes and renders the sketches of one search."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._random = Random(derive_seed(task.seed, "sketches"))
        self._rng = np.random.default_rng(derive_seed(task.seed, "maps"))
        self._slots, self._stations = task.items_per_city, task.cities // 2
        self._item_cities = np.tile(np.arange(1, task.cities, dtype=np.int32), self._slots)
        self._noise = self._rng.normal(size=(2, self._slots, self._stations))
        limits = np.array([task.bounds.weights, task.bounds.profits], np.float64)
        self._low, self._high = limits.T[:, :, None, None]
        self._log_weights, self._log_profits = np.log(limits).tolist()
        # A child shares its map, and all its groups but one or two, with its parent.
        remembered = min(1024, CACHE_BYTES // self._noise.nbytes)
        self._cells = lru_cache(remembered)(self._cells_of)
        self._block = lru_cache(remembered)(self._block_of)
        self._stretched = lru_cache(128)(stretched)
        self._families: Sequence[str] = [self._random.choice(list(FREE))]
        self._maps: list[CityMap] = []

    def use_families(self, families: Sequence[str]) -> None:
        """Draw maps from these families. At first it is one free family, chosen at random."""
        self._families, self._maps = families, []

    def new(self) -> Sketch:
        """A random sketch."""
        random, (lightest, heaviest) = self._random, self._log_weights
        if random.random() < LUMPS:
            log_rate = self._log_profits[1] - heaviest - random.uniform(1, 4)
            items = len(self._item_cities)
            weight = random.uniform(lightest, max(lightest, heaviest + math.log(60 / items)))
            shape = self._shape(weight, weight + log_rate + random.uniform(-4, 2))
            others = [self._lump(log_rate) for _ in range(random.randint(3, 7))]
        else:
            shape, others = self._band()[-3:], [self._band() for _ in range(random.randint(1, 6))]
            log_rate = shape[1] - shape[0] + random.uniform(-3, 1)
        groups = (Group(0, 1, 0, self._slots, *shape), *others)
        low, high = map(math.log, self._task.bounds.capacity_share)
        capacity = 2 * float(self._items(groups)[0].sum()) * math.exp(random.uniform(low, high))
        return Sketch(self._map(), groups, math.exp(log_rate) * capacity, capacity)

    def mutate(self, sketch: Sketch, other: Sketch) -> Sketch:
        """One change or a few, each to one component and of a random strength."""
        random, (city_map, groups, empty_rent, capacity, log_width) = self._random, sketch
        while True:
            choice, step = random.random(), random.gauss(0, math.exp(random.uniform(-4, 0.3)))
            if random.random() < STRETCH:
                log_width = _clipped(log_width + random.gauss(0, 0.8), -3, 3)
            elif choice < 0.12:
                empty_rent *= math.exp(step)
            elif choice < 0.24:
                capacity *= math.exp(step / 2)
            elif choice < 0.28:
                city_map, log_width = self._map(), 0
            elif choice < 0.42 and len(groups) <= MOST_GROUPS:
                groups += self._added(Sketch(city_map, groups, empty_rent, capacity), other)
            elif choice < 0.48 and len(groups) > 2:
                k = random.randrange(1, len(groups))
                groups = groups[:k] + groups[k + 1 :]
            else:
                k = random.randrange(len(groups))
                changed = self._shifted(groups[k], step, may_move=k > 0)
                groups = (*groups[:k], changed, *groups[k + 1 :])
            if random.random() < 0.5:
                return Sketch(city_map, groups, empty_rent, capacity, log_width)

    def render(self, sketch: Sketch) -> Draft:
        """The instance that a sketch stands for."""
        bounds = self._task.bounds
        city_map = self._stretched(sketch.city_map, math.exp(sketch.log_width), bounds)
        weights, profits = self._items(sketch.groups).take(self._cells(sketch.city_map), axis=1)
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
            family = self._random.choice(self._families)
            drawn = draw_map(family, self._task.cities, self._task.bounds, self._rng)
            self._maps = [drawn, *self._maps[: MAPS_AT_HAND - 1]]
            return self._maps[0]
        return self._random.choice(self._maps)

    def _added(self, sketch: Sketch, other: Sketch) -> tuple[Group, ...]:
        random = self._random
        if random.random() < CROSSOVER:
            count = random.randint(1, min(3, len(other.groups) - 1))
            # A group plays the same part only at the same share of capacity and rent.
            on_weight = math.log(sketch.capacity / other.capacity)
            on_profit = math.log(sketch.empty_rent / other.empty_rent)
            borrowed = random.sample(other.groups[1:], count)
            return tuple(self._scaled(group, on_weight, on_profit) for group in borrowed)
        if random.random() < COPY:
            # Items of one weight compete for the same room.
            copy = random.choice(sketch.groups[1:])._replace(centre=random.random() ** 2)
            return (self._scaled(copy, 0, random.gauss(0, 1)),)
        if random.random() < LUMPS:
            return (self._lump(math.log(sketch.empty_rent / sketch.capacity)),)
        return (self._band(),)

    def _lump(self, log_rate: float) -> Group:
        """A few heavy items, worth about the rent that they cause: those that solvers argue over.

        The rate is the empty rent per unit of capacity.
        """
        random = self._random
        log_count = random.uniform(0, 3.2)
        slots = random.randint(1, min(self._slots, math.ceil(math.exp(log_count))))
        reach = math.exp(log_count) / slots / self._task.cities
        weight = self._log_weights[1] - random.uniform(0, 1.3) * log_count - random.expovariate(3)
        shape = self._shape(weight, weight + log_rate + random.uniform(-3, 2.5))
        first_slot = random.randint(0, self._slots - slots)
        return Group(random.random() ** 2, reach, first_slot, slots, *shape)

    def _band(self) -> Group:
        """Many items of any kind."""
        random, ranges = self._random, (self._log_weights, self._log_profits)
        reach, slots = math.exp(random.uniform(-4, -0.9)), random.randint(1, self._slots)
        shape = self._shape(*(low + (high - low) * random.random() ** 0.3 for low, high in ranges))
        return Group(random.random(), reach, random.randint(0, self._slots - slots), slots, *shape)

    def _shape(self, log_weight: float, log_profit: float) -> tuple[float, float, float]:
        return (
            _clipped(log_weight, *self._log_weights),
            _clipped(log_profit, *self._log_profits),
            self._deviation(),
        )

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
        return self._scaled(group, on_weight * step, on_profit * step)

    def _scaled(self, group: Group, on_weight: float, on_profit: float) -> Group:
        return group._replace(
            log_weight=_clipped(group.log_weight + on_weight, *self._log_weights),
            log_profit=_clipped(group.log_profit + on_profit, *self._log_profits),
        )

    def _items(self, groups: tuple[Group, ...]) -> Floats:
        """A row of weights and one of profits, by slot and then by station."""
        items = self._block(groups[0])[1].copy()
        for group in groups[1:]:
            where, values = self._block(group)
            items[where] = values
        return items.reshape(2, -1)

    def _block_of(self, group: Group) -> tuple[tuple[slice, ...], Floats]:
        middle = int(group.centre * (self._stations - 0.5))
        side = int(group.reach * self._stations)
        slots = slice(group.first_slot, group.first_slot + group.slots)
        where = slice(None), slots, slice(max(middle - side, 0), middle + side + 1)
        values = group.deviation * self._noise[where]
        values[0] += group.log_weight
        values[1] += group.log_profit
        return where, np.minimum(np.maximum(np.rint(np.exp(values)), self._low), self._high)

    def _cells_of(self, city_map: CityMap) -> NDArray[np.intp]:
        """Where each item of the instance lies in the rows of `_items`."""
        slots = np.arange(self._slots)[:, None]
        return (slots * self._stations + city_map.stations[1:] - 1).ravel()


def between(first: Sketch, second: Sketch) -> Sketch | None:
    """The sketch halfway, or None if the two differ in more than degree."""
    if first.city_map is not second.city_map or len(first.groups) != len(second.groups):
        return None
    groups = tuple(
        Group._make(x if isinstance(x, int) else (x + y) / 2 for x, y in zip(a, b, strict=True))
        for a, b in zip(first.groups, second.groups, strict=True)
    )
    scalars = ((x + y) / 2 for x, y in zip(first[2:], second[2:], strict=True))
    return Sketch(first.city_map, groups, *scalars)


def _clipped(value: float, low: float, high: float) -> float:
    return float(min(max(value, low), high))
