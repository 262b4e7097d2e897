"""Features of the problem as a whole: how the map, the items and the rent bear on each other.

Above a `rent_to_profit` of 1, expect negative objectives. `loot_distance` is below 1 if the loot
lies near the start, and `loot_spread` is below 1 if it is bunched.
"""

import math

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import Problem
from thiefbench_generator.features.nearest import distance
from thiefbench_generator.features.point_set import SAMPLE_SIZE, without_dust
from thiefbench_generator.features.summary import correlation, ratio


def problem_features(instance: Problem, *, tree_edge_mean: float) -> dict[str, float]:
    """Sizes and ratios that need no solver.

    Args:
        tree_edge_mean: The mean edge of the minimum spanning tree of the cities' sample.
    """
    cities, items = len(instance.coordinates), len(instance.profits)
    weights, profits = without_dust(instance.weights), without_dust(instance.profits)
    loot = profits * greedy_shares(weights, profits, instance.capacity)
    attainable_profit = float(loot.sum())
    sample = min(cities, SAMPLE_SIZE)
    # A tree over points spread in the plane grows with the root of their number.
    tree_length = tree_edge_mean * (sample - 1) * math.sqrt(cities / sample)
    least_rent = instance.renting_ratio * tree_length / instance.max_speed
    return {
        "cities": cities,
        "items": items,
        "capacity": instance.capacity,
        "renting_ratio": instance.renting_ratio,
        "min_speed": instance.min_speed,
        "max_speed": instance.max_speed,
        "items_per_city": items / (cities - 1),
        "cities_with_items_share": len(np.unique(instance.item_cities)) / cities,
        "capacity_share": ratio(instance.capacity, weights.sum()),
        "oversized_items_share": ratio(int((weights > instance.capacity).sum()), len(weights)),
        "weight_profit_correlation": correlation(weights, profits),
        "attainable_profit": attainable_profit,
        "rent_to_profit": ratio(least_rent, attainable_profit),
        **_whereabouts(instance, profits, loot),
        "sampled_cities": SAMPLE_SIZE if cities > SAMPLE_SIZE else 0,
        "sampled_items": SAMPLE_SIZE if items > SAMPLE_SIZE else 0,
    }


def greedy_shares(weights: Floats, profits: Floats, capacity: float) -> Floats:
    """How much of each item the best fractional packing takes (Dantzig's bound)."""
    shares: Floats = (weights == 0).astype(np.float64)
    fitting = np.flatnonzero((weights > 0) & (weights <= capacity))
    order = fitting[np.argsort(-profits[fitting] / weights[fitting], kind="stable")]
    room = capacity - np.concatenate(([0.0], np.cumsum(weights[order])))[:-1]
    shares[order] = (room / weights[order]).clip(0, 1)
    return shares


def _whereabouts(instance: Problem, profits: Floats, loot: Floats) -> dict[str, float]:
    """Where the valuable items lie. `loot` is the profit that the greedy packing has of each."""
    points, cities = without_dust(instance.coordinates), len(instance.coordinates)
    from_start = distance(points, points[0])
    by_city = np.bincount(instance.item_cities, loot, cities).astype(np.float64)
    total = float(by_city.sum())
    shares = by_city / total if total else np.full(cities, math.nan)
    centre = (points * shares[:, None]).sum(axis=0)
    ranks = np.arange(1 - cities, cities, 2)
    return {
        "profit_distance_correlation": correlation(profits, from_start[instance.item_cities]),
        "loot_distance": ratio((shares * from_start).sum(), from_start[1:].mean()),
        "loot_spread": ratio(
            (shares * distance(points, centre)).sum(), distance(points, points.mean(axis=0)).mean()
        ),
        "loot_gini": float((ranks * np.sort(shares)).sum()) / cities,
    }
