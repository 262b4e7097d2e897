"""An instance in a few dozen numbers: a map, and some groups of like items along its tour.

Changing one number moves a whole group, so the search takes long strides where changes to single
items would drown in the others. Both halves of the tour get the same items.

This is how S2 and S4 can both beat C2, which runs the stages of both. Suppose that the greedy
packing takes a heavy item early in the tour, at a small loss. S4 moves that item's city to the way
back, and gains. C2 runs Bitflip first, which drops the item, so C2 never finds that move. S2 also
drops the item, and its second Bitflip pass spends the freed room on one good item. In C2 the EA
gets there first, and fills the room with many poor items that no few flips can swap out. S2>S4>C2
needs the gain of the move to lie between those of the two packings, so its margins are thin.
"""

import math
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import lru_cache
from random import Random
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.instances import maps
from thiefbench_generator.spaces.constructed.maps import (
    FREE,
    MIRRORED,
    TourMap,
    draw_map,
    tour_map_of,
)
from thiefbench_generator.spaces.space import (
    Phenotype,
    Space,
    bounded_capacity,
    bounded_rent,
    clipped,
)
from thiefbench_generator.task.bounds import rules_of
from thiefbench_generator.task.task import Task

MAPS_AT_HAND = 10
MOST_GROUPS = 10
CACHE_BYTES = 1 << 25
# The share of draws, and of added groups, that are a few heavy items. They do nothing for the
# hardest rankings, but double what a small budget finds.
HEAVY = 0.8
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class ItemGroup(NamedTuple):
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


class ConstructedGenotype(NamedTuple):
    """Later groups cover earlier ones, and the first covers everything.

    Attributes:
        empty_rent: The rent for the tour with an empty knapsack, which carries over between maps.
    """

    tour_map: TourMap
    groups: tuple[ItemGroup, ...]
    empty_rent: float
    capacity: float


class ConstructedSpace(Space[ConstructedGenotype]):
    """Its maps are the user's choice, or else come from one free family, chosen at random."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._random = Random(derive_seed(task.seed, "constructed"))
        self._rng = np.random.default_rng(derive_seed(task.seed, "maps"))
        self._slots, self._stations = task.items_per_city, task.cities // 2
        self._item_cities = np.tile(np.arange(1, task.cities, dtype=np.int32), self._slots)
        self._noise = self._rng.normal(size=(2, self._slots, self._stations))
        limits = np.array([task.shape.bounds.weights, task.shape.bounds.profits], np.float64)
        self._low, self._high = limits.T[:, :, None, None]
        self._log_weights, self._log_profits = np.log(limits).tolist()
        # A child shares its map, and all its groups but one or two, with its parent.
        remembered = min(1024, CACHE_BYTES // self._noise.nbytes)
        self._cells = lru_cache(remembered)(self._cells_of)
        self._block = lru_cache(remembered)(self._block_of)
        self._families: Sequence[str] = [self._random.choice(list(FREE))]
        self._maps: list[TourMap] = []
        city_map = task.shape.fixed_map
        self._given = city_map and tour_map_of(city_map, "given")
        self._rules = rules_of(task.shape.model)
        if city_map:
            self._rules["edge_weight_type"] = city_map.edge_weight_type

    def on_mirrored_maps(self) -> Self:
        """The same space on maps that take the luck out of the tour."""
        other = copy(self)
        other._families, other._maps = list(MIRRORED), []
        return other

    def draw(self) -> ConstructedGenotype:
        random, (lightest, heaviest) = self._random, self._log_weights
        if random.random() < HEAVY:
            log_rate = self._log_profits[1] - heaviest - random.uniform(1, 4)
            items = len(self._item_cities)
            weight = random.uniform(lightest, max(lightest, heaviest + math.log(60 / items)))
            shape = self._shape(weight, weight + log_rate + random.uniform(-4, 2))
            others = [self._heavy_group(log_rate) for _ in range(random.randint(3, 7))]
        else:
            shape, others = (
                self._wide_group()[-3:],
                [self._wide_group() for _ in range(random.randint(1, 6))],
            )
            log_rate = shape[1] - shape[0] + random.uniform(-3, 1)
        groups = (ItemGroup(0, 1, 0, self._slots, *shape), *others)
        low, high = map(math.log, self._task.shape.bounds.capacity_share)
        capacity = 2 * float(self._items(groups)[0].sum()) * math.exp(random.uniform(low, high))
        return ConstructedGenotype(self._map(), groups, math.exp(log_rate) * capacity, capacity)

    def mutate(self, genotype: ConstructedGenotype) -> ConstructedGenotype:
        """One change or a few, each to one component and of a random strength."""
        random, (tour_map, groups, empty_rent, capacity) = self._random, genotype
        while True:
            choice, step = random.random(), random.gauss(0, math.exp(random.uniform(-4, 0.3)))
            if choice < 0.12:
                empty_rent *= math.exp(step)
            elif choice < 0.24:
                capacity *= math.exp(step / 2)
            elif choice < 0.28:
                tour_map = self._map()
            elif choice < 0.42 and len(groups) <= MOST_GROUPS:
                groups += (self._added(math.log(empty_rent / capacity)),)
            elif choice < 0.48 and len(groups) > 2:
                k = random.randrange(1, len(groups))
                groups = groups[:k] + groups[k + 1 :]
            else:
                k = random.randrange(len(groups))
                changed = self._shifted(groups[k], step, may_move=k > 0)
                groups = (*groups[:k], changed, *groups[k + 1 :])
            if random.random() < 0.5:
                return ConstructedGenotype(tour_map, groups, empty_rent, capacity)

    def equivalents(self, phenotype: Phenotype) -> Sequence[Phenotype]:
        """Turning the map changes no distance, but it does change the solvers' start tours.

        A user's solver may care where north is, so for it the map stays as it is.
        """
        count = 4 if self._task.is_built_in else 1
        turns = (np.linalg.matrix_power(_QUARTER_TURN, turn) for turn in range(count))
        return [replace(phenotype, coordinates=phenotype.coordinates @ each) for each in turns]

    def render(self, genotype: ConstructedGenotype) -> Phenotype:
        bounds, tour_map = self._task.shape.bounds, genotype.tour_map
        weights, profits = self._items(genotype.groups).take(self._cells(tour_map), axis=1)
        return Phenotype(
            tour_map.coordinates,
            weights,
            profits,
            self._item_cities,
            bounded_capacity(genotype.capacity, weights, bounds),
            bounded_rent(genotype.empty_rent / tour_map.tour_length, bounds),
            tour_map.family,
            "constructed",
            **self._rules,
        )

    def _map(self) -> TourMap:
        """One of a few maps, which are slowly replaced: a new one costs many runs' time."""
        if self._given:
            return self._given
        if self._random.random() < (0.01 if len(self._maps) == MAPS_AT_HAND else 1):
            self._maps = [self._new_map(), *self._maps[: MAPS_AT_HAND - 1]]
            return self._maps[0]
        return self._random.choice(self._maps)

    def _new_map(self) -> TourMap:
        cities, shape = self._task.cities, self._task.shape
        if isinstance(family := shape.map, str):
            drawn = maps.draw_map(family, cities, self._rng, shape.bounds.coordinates)
            return tour_map_of(drawn, family)
        return draw_map(self._random.choice(self._families), cities, shape.bounds, self._rng)

    def _added(self, log_rate: float) -> ItemGroup:
        return self._heavy_group(log_rate) if self._random.random() < HEAVY else self._wide_group()

    def _heavy_group(self, log_rate: float) -> ItemGroup:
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
        return ItemGroup(random.random() ** 2, reach, first_slot, slots, *shape)

    def _wide_group(self) -> ItemGroup:
        """Many items of any kind."""
        random, ranges = self._random, (self._log_weights, self._log_profits)
        reach, slots = math.exp(random.uniform(-4, -0.9)), random.randint(1, self._slots)
        shape = self._shape(*(low + (high - low) * random.random() ** 0.3 for low, high in ranges))
        return ItemGroup(
            random.random(), reach, random.randint(0, self._slots - slots), slots, *shape
        )

    def _shape(self, log_weight: float, log_profit: float) -> tuple[float, float, float]:
        return (
            clipped(log_weight, *self._log_weights),
            clipped(log_profit, *self._log_profits),
            self._deviation(),
        )

    def _deviation(self) -> float:
        return math.exp(self._random.uniform(-3.5, 0))

    def _shifted(self, group: ItemGroup, step: float, may_move: bool) -> ItemGroup:
        random = self._random
        choice = random.uniform(0 if may_move else 0.38, 1)
        if choice < 0.2:
            return group._replace(centre=clipped(group.centre + step / 3, 0, 1))
        if choice < 0.35:
            reach = group.reach * math.exp(random.gauss(0, 0.6))
            return group._replace(reach=clipped(reach, 0.004, 1))
        if choice < 0.38:
            return group._replace(slots=random.randint(1, self._slots))
        if choice < 0.43:
            return group._replace(deviation=self._deviation())
        on_weight, on_profit = random.choice([(1, 0), (0, 1), (1, 1)])
        return group._replace(
            log_weight=clipped(group.log_weight + on_weight * step, *self._log_weights),
            log_profit=clipped(group.log_profit + on_profit * step, *self._log_profits),
        )

    def _items(self, groups: tuple[ItemGroup, ...]) -> Floats:
        """A row of weights and one of profits, by slot and then by station."""
        items = self._block(groups[0])[1].copy()
        for group in groups[1:]:
            where, values = self._block(group)
            items[where] = values
        return items.reshape(2, -1)

    def _block_of(self, group: ItemGroup) -> tuple[tuple[slice, ...], Floats]:
        middle = int(group.centre * (self._stations - 0.5))
        side = int(group.reach * self._stations)
        slots = slice(group.first_slot, group.first_slot + group.slots)
        where = slice(None), slots, slice(max(middle - side, 0), middle + side + 1)
        values = group.deviation * self._noise[where]
        values[0] += group.log_weight
        values[1] += group.log_profit
        return where, np.minimum(np.maximum(np.rint(np.exp(values)), self._low), self._high)

    def _cells_of(self, tour_map: TourMap) -> NDArray[np.intp]:
        """Where each item of the instance lies in the rows of `_items`."""
        slots = np.arange(self._slots)[:, None]
        return (slots * self._stations + tour_map.stations[1:] - 1).ravel()
