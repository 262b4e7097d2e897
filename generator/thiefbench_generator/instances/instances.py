"""Whole instances in the style of the 2014 benchmark."""

from numbers import Integral

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.instances.items import (
    benchmark_placement,
    capacity_of,
    draw_items,
    header_name,
)
from thiefbench_generator.instances.maps import CityMap, draw_map
from thiefbench_generator.instances.randomness import RandomSource
from thiefbench_generator.instances.rent import benchmark_rent, best_plan, round_rent, short_tour

DEFAULT_CITIES = 200


def generate_instance(
    city_map: str | CityMap = "uniform",
    *,
    cities: int | None = None,
    knapsack: str = "uncorrelated",
    items_per_city: int = 1,
    capacity_class: int = 5,
    seed: int,
) -> Instance:
    """Draw an instance on a given map, or on a new one of the named family.

    The arguments decide every bit of it, on every machine: see `randomness.py`.
    """
    for name, number in (("cities", cities), ("items_per_city", items_per_city)):
        if number is not None and not (isinstance(number, Integral) and number > 0):
            raise InputError(f"{name} must be a whole number above 0, not {number!r}")
    if isinstance(city_map, str):
        rng = RandomSource(derive_seed(seed, "map"))
        city_map = draw_map(city_map, DEFAULT_CITIES if cities is None else cities, rng)
    elif cities not in (None, city_map.cities):
        raise InputError(
            f"the map has {city_map.cities:,} cities, not {cities:,}: "
            "leave out the number of cities, or name a family of maps"
        )
    count = items_per_city * (city_map.cities - 1)
    profits, weights = draw_items(knapsack, count, seed)
    capacity = capacity_of(weights, capacity_class)
    item_cities = benchmark_placement(city_map.cities, count)
    rent = benchmark_rent(best_plan(profits, weights, capacity), short_tour(city_map), item_cities)
    return Instance(
        coordinates=city_map.coordinates,
        edge_weight_type=city_map.edge_weight_type,
        profits=profits,
        weights=weights,
        item_cities=item_cities,
        capacity=capacity,
        renting_ratio=round_rent(rent),
        name=f"{city_map.name or 'map'}-TTP",
        knapsack_data_type=header_name(knapsack),
    )
