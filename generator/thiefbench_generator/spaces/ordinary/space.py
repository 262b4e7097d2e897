"""Placement, and whichever of map, knapsack type, capacity class and rent the user left free.

The benchmark's rule gives one renting ratio for each direction of the tour. A rent factor
multiplies their geometric mean, and the result is kept within a factor of 3.5 of both. The rule
starts from an optimal packing, which is picked before the items are placed. Strongly correlated
items often have several, so the rule applied to the finished file can give another ratio.
"""

import math
from functools import cached_property, lru_cache
from random import Random
from typing import NamedTuple

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import header_of, items_from, map_from
from thiefbench_generator.instances.flaws import distortion
from thiefbench_generator.instances.items import benchmark_placement, capacity_of
from thiefbench_generator.instances.maps import FAMILIES, CityMap
from thiefbench_generator.instances.randomness import RandomSource
from thiefbench_generator.instances.rent import (
    BestPlan,
    ShortTour,
    benchmark_rent,
    best_plan,
    round_rent,
    short_tour,
)
from thiefbench_generator.spaces.ordinary.placement import (
    Bag,
    Placement,
    Ranks,
    Slots,
    draw_placement,
    mutate_placement,
)
from thiefbench_generator.spaces.space import Phenotype, Space
from thiefbench_generator.task.task import Task

# An ordinary rent is within a factor of 4 of the benchmark's rule. The rule depends on the tour
# that it is given, so some room is left for other people's tours.
RENT_REACH = 3.5
NEW_MAP = 0.3  # The share of draws that get a map of their own,
CITIES_ON_ALL_MAPS = 8_000  # until the maps hold so many cities: each costs time and memory.


class Site:
    """A map with its slots for items."""

    def __init__(self, city_map: CityMap, family: str, items: int) -> None:
        self.city_map, self.family = city_map, family
        self.slots = Slots(city_map.coordinates, benchmark_placement(city_map.cities, items))

    @cached_property
    def tours(self) -> tuple[ShortTour, ShortTour]:
        """One short tour in both directions."""
        tour = short_tour(self.city_map)
        return tour, tour.reversed()


class OrdinaryGenotype(NamedTuple):
    """`rent` runs from 0, for the lowest ordinary renting ratio, to 1 for the highest."""

    site: Site
    knapsack: str
    capacity_class: int
    rent: float
    placement: Placement


class OrdinarySpace(Space[OrdinaryGenotype]):
    """It has one bag of items for each knapsack type, and a growing choice of maps."""

    def __init__(self, task: Task) -> None:
        self._task, self._shape = task, task.shape
        self._random = Random(derive_seed(task.seed, "ordinary"))
        self._draws = task.seed if task.shape.draws is None else task.shape.draws
        self._sites: list[Site] = []
        self._bag = lru_cache(None)(self._draw_bag)
        self._plan = lru_cache(None)(self._best_plan)
        self._rendered = lru_cache(4)(self._render)

    def draw(self) -> OrdinaryGenotype:
        random = self._random
        return OrdinaryGenotype(
            self._site(),
            random.choice(self._shape.knapsacks),
            random.choice(self._shape.capacity_classes),
            random.random(),
            draw_placement(self._task.cities, random),
        )

    def mutate(self, genotype: OrdinaryGenotype) -> OrdinaryGenotype:
        """One change or a few, mostly to the placement."""
        random, mutant = self._random, genotype
        while mutant == genotype or random.random() < 0.4:
            choice = random.random()
            if choice < 0.14:
                rent = mutant.rent + random.gauss(0, 0.25)
                if self._shape.rent_factor is None:
                    mutant = mutant._replace(rent=min(max(rent, 0), 1))
            elif choice < 0.26:
                wanted = mutant.capacity_class + random.gauss(0, 2)
                nearest = min(self._shape.capacity_classes, key=lambda each: abs(each - wanted))
                mutant = mutant._replace(capacity_class=nearest)
            elif choice < 0.3:
                mutant = mutant._replace(knapsack=random.choice(self._shape.knapsacks))
            elif choice < 0.38:
                mutant = mutant._replace(site=self._site())
            else:
                placement = mutate_placement(mutant.placement, self._task.cities, random)
                mutant = mutant._replace(placement=placement)
        return mutant

    def render(self, genotype: OrdinaryGenotype) -> Phenotype:
        return self._rendered(genotype)[0]

    def violation(self, genotype: OrdinaryGenotype) -> float:
        """By how much the user's bounds force the rent out of the ordinary range."""
        return self._rendered(genotype)[1]

    def _render(self, genotype: OrdinaryGenotype) -> tuple[Phenotype, float]:
        site, bag = genotype.site, self._bag(genotype.knapsack)
        plan = self._plan(genotype.knapsack, genotype.capacity_class)
        dealt = site.slots.deal(bag, genotype.placement)
        rent, violation = self._rent(genotype, plan, _cities_of(dealt, site.slots.item_cities))
        phenotype = Phenotype(
            site.city_map.coordinates,
            bag.weights[dealt],
            bag.profits[dealt],
            site.slots.item_cities,
            plan.capacity,
            rent,
            site.family,
            "ordinary",
            edge_weight_type=site.city_map.edge_weight_type,
            knapsack_data_type=bag.header,
        )
        return phenotype, violation

    def _rent(
        self, genotype: OrdinaryGenotype, plan: BestPlan, cities: Indices
    ) -> tuple[float, float]:
        """The rent is ordinary in both directions, whose rules a placement may set far apart."""
        if not plan.profit:  # No item fits, which happens with a handful of them.
            return self._shape.rent_bounds[0], 0.0
        rules = [benchmark_rent(plan, tour, cities) for tour in genotype.site.tours]
        low, high = max(rules) / RENT_REACH, min(rules) * RENT_REACH
        if factor := self._shape.rent_factor:
            wanted = factor * math.sqrt(rules[0] * rules[1])
            rent = min(max(wanted, low), high)
        else:
            rent = low * (high / low) ** genotype.rent
        rent = round_rent(rent)
        least, most = self._shape.rent_bounds
        bounded = min(max(rent, least), most)
        if bounded == rent or low <= bounded <= high:
            return bounded, 0.0
        return bounded, math.log(max(low / max(bounded, 1e-12), bounded / high))

    def _site(self) -> Site:
        task, shape, sites = self._task, self._shape, self._sites
        is_fixed = isinstance(shape.map, CityMap) or shape.draws is not None
        most = 1 if is_fixed else max(2, min(CITIES_ON_ALL_MAPS // task.cities, 60))
        if sites and (len(sites) == most or self._random.random() > NEW_MAP):
            return self._random.choice(sites)
        if isinstance(shape.map, CityMap):
            assert shape.fixed_map
            sites.append(Site(shape.fixed_map, "given", task.items))
        else:
            rng = RandomSource(derive_seed(self._draws, "map", len(sites)))
            family = shape.map or list(FAMILIES)[rng.integers(len(FAMILIES))]
            plain = Distribution.plain(family)
            city_map = map_from(plain, task.cities, rng, shape.bounds.coordinates)
            if distortion(city_map):
                if sites:
                    return sites[0]
                raise InputError(
                    f"within these bounds for coordinates, {task.cities:,} cities lie so close "
                    "that rounding distorts the map, and no such instance is ordinary: widen the "
                    "bounds, or give --space constructed"
                )
            sites.append(Site(city_map, family, task.items))
        return sites[-1]

    def _draw_bag(self, knapsack: str) -> Bag:
        plain, seed = Distribution.plain(None, knapsack), derive_seed(self._draws, "bag", knapsack)
        return Bag(*items_from(plain, self._task.items, seed), header_of(plain))

    def _best_plan(self, knapsack: str, capacity_class: int) -> BestPlan:
        bag = self._bag(knapsack)
        return best_plan(bag.profits, bag.weights, capacity_of(bag.weights, capacity_class))


def _cities_of(dealt: Ranks, slot_cities: Indices) -> Indices:
    """Where each item of the bag lies."""
    cities = np.empty_like(slot_cities)
    cities[dealt] = slot_cities
    return cities
