"""Drawing an instance from a distribution.

The distribution, the size and the seed decide every bit of it, on every machine: `randomness.py`
says which arithmetic that allows. Registries store draws as no more than those three, so no result
here may ever change.
"""

import math
from numbers import Integral

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_CITIES, MAX_ITEMS, Floats, Indices, Instance
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.instances.items import (
    benchmark_placement,
    bundles,
    capacity_of,
    draw_items,
    header_name,
)
from thiefbench_generator.instances.maps import CityMap, draw_map, on_whole_coordinates
from thiefbench_generator.instances.randomness import RandomSource, power
from thiefbench_generator.instances.rent import benchmark_rent, best_plan, round_rent, short_tour

DEFAULT_CITIES = 200
OWN_ITEMS = "drawn from a distribution"  # The header of items of none of the benchmark's types.

_SIDE = 10_000
_LEAST_SPACING = 40  # Of the cities in a cluster, so that rounding changes their distances little.
# The rent needs the best plan only roughly, and skewed items would use up the usual limit.
_KNAPSACK_WORK = 40_000


def size_of(distribution: Distribution, cities: int | None) -> int:
    """The cities of a draw, checked before any work."""
    own = distribution.city_map
    if own and cities not in (None, own.cities):
        raise InputError(
            f"the map has {own.cities:,} cities, not {cities!r}: "
            "leave out the number of cities, or name a family of maps"
        )
    cities = own.cities if own else DEFAULT_CITIES if cities is None else cities
    if isinstance(cities, bool) or not isinstance(cities, Integral) or cities < 1:
        raise InputError(f"cities must be a whole number above 0, not {cities!r:.100}")
    if not 2 <= cities <= MAX_CITIES:
        raise InputError(f"a map has 2 to {MAX_CITIES:,} cities, not {cities:,}")
    if (items := distribution.items_per_city * (cities - 1)) > MAX_ITEMS:
        raise InputError(f"an instance has at most {MAX_ITEMS:,} items, not {items:,}")
    return int(cities)


def draw(distribution: Distribution, cities: int | None, seed: int) -> Instance:
    """One draw. Each of its parts has random numbers of its own, which the others leave alone."""
    cities = size_of(distribution, cities)
    city_map = map_from(distribution, cities, RandomSource(derive_seed(seed, "map")))
    item_cities = benchmark_placement(cities, distribution.items_per_city * (cities - 1))
    profits, weights = items_from(distribution, len(item_cities), seed)
    dealt = _dealt(distribution, profits, weights, city_map.coordinates, item_cities, seed)
    profits, weights, knapsack = profits[dealt], weights[dealt], distribution.knapsack
    capacity = capacity_of(weights, distribution.capacity_class)
    plan = best_plan(profits, weights, capacity, None if knapsack else _KNAPSACK_WORK)
    rent = benchmark_rent(plan, short_tour(city_map), item_cities)
    return Instance(
        coordinates=city_map.coordinates,
        edge_weight_type=city_map.edge_weight_type,
        profits=profits,
        weights=weights,
        item_cities=item_cities,
        capacity=capacity,
        renting_ratio=round_rent(distribution.rent_factor * rent),
        name=(
            draw_name(distribution, cities, seed)
            if distribution.name
            else f"{city_map.name or 'map'}-TTP"
        ),
        knapsack_data_type=header_of(distribution),
    )


def draw_name(distribution: Distribution, cities: int, seed: int) -> str:
    """It holds the recipe, so that a draw is known again when it comes as a file."""
    name, digits = distribution.name, distribution.id[:8]
    head = "" if name == digits else f"{name or 'plain'}-"
    return f"{head}{digits}_n{cities}_s{seed}"


def draw_seeds(seed: int, cities: int, count: int) -> list[int]:
    """Those of several draws. Fewer are the first of more, and no two `seed`s share any."""
    return [derive_seed(seed, "draw", cities, number) for number in range(count)]


def header_of(distribution: Distribution) -> str:
    """What the header of a `.ttp` file calls its items."""
    return header_name(knapsack) if (knapsack := distribution.knapsack) else OWN_ITEMS


def map_from(
    distribution: Distribution,
    cities: int,
    rng: RandomSource,
    bounds: tuple[float, float] = (0, _SIDE),
) -> CityMap:
    """The map of a draw. Tight clusters of many cities get a larger square than the bounds'."""
    if distribution.city_map:
        return distribution.city_map
    city_map = draw_map(distribution.family, cities, rng, bounds)
    if not distribution.clustered:
        return city_map
    count, spread = distribution.clusters, distribution.cluster_spread
    points = (city_map.coordinates - bounds[0]) / (bounds[1] - bounds[0])
    moved = rng.random(cities) < distribution.clustered
    members = (rng.random(cities) * count).astype(np.intp)
    # The sum of three uniform numbers is bell-shaped, and leaves no stray city far away.
    first, second, third = rng.random((3, cities, 2))
    near = rng.uniform(0.1, 0.9, (count, 2))[members] + (first + second + third - 1.5) * 2 * spread
    points[moved] = 1 - np.abs(1 - np.abs(near[moved]) % 2)  # Mirrored at the square's edges.
    area = 4 * math.pi * spread * spread * count
    side = math.ceil(_LEAST_SPACING * math.sqrt(distribution.clustered * cities / area))
    low, high = bounds[0], max(bounds[1], bounds[0] + side)
    return CityMap(on_whole_coordinates(points, rng, (low, high)), "CEIL_2D", distribution.family)


def items_from(distribution: Distribution, count: int, seed: int) -> tuple[Floats, Floats]:
    """Profits and weights. Those of the benchmark's types come from its own random stream."""
    if knapsack := distribution.knapsack:
        return draw_items(knapsack, count, seed)
    d, rng = distribution, RandomSource(derive_seed(seed, "items"))
    first, other, copies = rng.random((count, 3)).T
    second = _correlated(first if d.correlation >= 0 else 1 - first, other, abs(d.correlation))
    profits = _whole(power(first, d.profit_skew), d.profit_min, d.profit_max)
    weights = _whole(power(second, d.weight_skew), d.weight_min, d.weight_max)
    if not d.bundled:
        return profits, weights
    source, factors = bundles((10 * copies).astype(np.int64))
    return factors * profits[source], factors * weights[source]


def _whole(shares: Floats, low: int, high: int) -> Floats:
    values: Floats = np.minimum(low + np.floor((high - low + 1) * shares), high)
    return values


def _correlated(first: Floats, other: Floats, correlation: float) -> Floats:
    """Uniform numbers again: a weighted sum of the two, through its distribution function."""
    if correlation in (0, 1):
        return first if correlation else other
    rest = math.sqrt(1 - correlation * correlation)
    short, long = sorted((correlation, rest))
    total = correlation * first + rest * other
    to_end = short + long - total
    rising, falling = total * total / (2 * short * long), 1 - to_end * to_end / (2 * short * long)
    level = (total - short / 2) / long
    return np.where(total < short, rising, np.where(total > long, falling, level))


def _dealt(
    distribution: Distribution,
    profits: Floats,
    weights: Floats,
    coordinates: Floats,
    item_cities: Indices,
    seed: int,
) -> Indices:
    """The item that each slot gets. The best go where a field plus noise is highest."""
    d, dealt = distribution, np.arange(len(item_cities), dtype=np.int32)
    if not (d.strength or d.together):
        return dealt
    rng = RandomSource(derive_seed(seed, "placement"))
    points = coordinates / (float(np.ptp(coordinates, axis=0).max()) or 1)
    across, up = np.abs((points / d.wavelength + rng.random(2)) % 1 - 0.5).T
    x, y = (points - points[0]).T
    away = _ranks(math.copysign(1, d.distance) * (x * x + y * y))
    field = _ranks(abs(d.distance) * away + (1 - abs(d.distance)) * _ranks(across + up))
    of_city, of_slot = rng.random(len(points)), rng.random(len(dealt))
    noise = d.together * of_city[item_cities] + (1 - d.together) * of_slot
    slots = np.argsort(d.strength * field[item_cities] + (1 - d.strength) * noise, kind="stable")
    worth = {"ratio": profits / weights, "profit": profits, "weight": weights}[d.good_by]
    dealt[slots] = np.argsort(worth, kind="stable")
    return dealt


def _ranks(values: Floats) -> Floats:
    """From 0 to below 1."""
    ranks = np.empty(len(values))
    ranks[np.argsort(values, kind="stable")] = np.arange(len(values)) / len(values)
    return ranks
