"""Features of the problem as a whole: how the map, the items and the rent bear on each other."""

import math

import numpy as np

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_generator.features.nearest import distance
from thiefbench_generator.features.point_set import SAMPLE_SIZE, without_dust
from thiefbench_generator.features.summary import ratio


def problem_features(instance: Instance, *, tree_edge_mean: float) -> dict[str, float]:
    """Sizes and ratios that need no solver.

    Args:
        tree_edge_mean: The mean edge of the minimum spanning tree of the cities' sample.
    """
    weights, profits = without_dust(instance.weights), without_dust(instance.profits)
    loot = profits * _greedy_shares(weights, profits, instance.capacity)
    attainable_profit = float(loot.sum())
    sample = min(instance.cities, SAMPLE_SIZE)
    # A tree over points spread in the plane grows with the root of their number.
    tree_length = tree_edge_mean * (sample - 1) * math.sqrt(instance.cities / sample)
    least_rent = instance.renting_ratio * tree_length / instance.max_speed
    return {
        "cities": instance.cities,
        "items": instance.items,
        "capacity": instance.capacity,
        "renting_ratio": instance.renting_ratio,
        "min_speed": instance.min_speed,
        "max_speed": instance.max_speed,
        "items_per_city": instance.items / (instance.cities - 1),
        "cities_with_items_share": len(np.unique(instance.item_cities)) / instance.cities,
        "capacity_share": ratio(instance.capacity, weights.sum()),
        "oversized_items_share": ratio(int((weights > instance.capacity).sum()), len(weights)),
        "weight_profit_correlation": _correlation(weights, profits),
        "attainable_profit": attainable_profit,
        "rent_to_profit": ratio(least_rent, attainable_profit),
        **_whereabouts(instance, profits, loot),
        "sampled_cities": SAMPLE_SIZE if instance.cities > SAMPLE_SIZE else 0,
        "sampled_items": SAMPLE_SIZE if instance.items > SAMPLE_SIZE else 0,
    }


def _greedy_shares(weights: Floats, profits: Floats, capacity: float) -> Floats:
    """How much of each item the best fractional packing takes (Dantzig's bound)."""
    shares: Floats = (weights == 0).astype(np.float64)
    fitting = np.flatnonzero((weights > 0) & (weights <= capacity))
    order = fitting[np.argsort(-profits[fitting] / weights[fitting], kind="stable")]
    room = capacity - np.concatenate(([0.0], np.cumsum(weights[order])))[:-1]
    shares[order] = (room / weights[order]).clip(0, 1)
    return shares


def _whereabouts(instance: Instance, profits: Floats, loot: Floats) -> dict[str, float]:
    """Where the valuable items lie. `loot` is the profit that the greedy packing has of each."""
    cities = without_dust(instance.coordinates)
    from_start = distance(cities, cities[0])
    by_city = np.bincount(instance.item_cities, loot, instance.cities).astype(np.float64)
    total = float(by_city.sum())
    shares = by_city / total if total else np.full(instance.cities, math.nan)
    centre = (cities * shares[:, None]).sum(axis=0)
    ranks = np.arange(1 - instance.cities, instance.cities, 2)
    return {
        "profit_distance_correlation": _correlation(profits, from_start[instance.item_cities]),
        "loot_distance": ratio((shares * from_start).sum(), from_start[1:].mean()),
        "loot_spread": ratio(
            (shares * distance(cities, centre)).sum(), distance(cities, cities.mean(axis=0)).mean()
        ),
        "loot_gini": float((ranks * np.sort(shares)).sum()) / instance.cities,
    }


def _correlation(a: Floats, b: Floats) -> float:
    """Pearson's, without the BLAS of `np.corrcoef`, whose sums depend on the machine."""
    if len(a) < 2 or a.min() == a.max() or b.min() == b.max():
        return math.nan
    a, b = a - a.mean(), b - b.mean()
    scale = math.sqrt((a * a).sum()) * math.sqrt((b * b).sum())
    return float(np.clip(ratio((a * b).sum(), scale), -1, 1))
