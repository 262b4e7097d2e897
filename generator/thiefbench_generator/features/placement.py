"""Features of the placement: which item lies in which city.

Clustering compares each city with its five nearest, or with the next on the tour. A city without
items counts as average. The effective share of m values x is (sum x)^2 / (m sum x^2).
"""

import math
from functools import cached_property

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import Problem
from thiefbench_experiments.assessment.statistics import mean_ranks
from thiefbench_generator.features.nearest import Positions, distance
from thiefbench_generator.features.point_set import without_dust
from thiefbench_generator.features.problem import greedy_shares
from thiefbench_generator.features.summary import correlation, ratio

NEIGHBOURS = 5
_ROUNDING = 1e-9


class PlacedItems:
    """The items of an instance, and what several features need of them."""

    def __init__(self, instance: Problem) -> None:
        self.instance = instance
        self.points = without_dust(instance.coordinates)
        self.profits, self.weights = without_dust(instance.profits), without_dust(instance.weights)

    @cached_property
    def quantities(self) -> dict[str, Floats]:
        """Each item's profit, its weight, and the rank of their ratio."""
        free = np.where(self.profits > 0, np.inf, 0.0)
        ratios = np.divide(self.profits, self.weights, out=free, where=self.weights > 0)
        # Ranks, because a few light items have ratios hundreds of times the median.
        return {"profit": self.profits, "weight": self.weights, "ratio": mean_ranks(ratios)}

    def by_city(self, values: Floats) -> Floats:
        """The sum of the items' values in each city."""
        return np.bincount(self.instance.item_cities, values, len(self.points)).astype(np.float64)

    def autocorrelation(self, values: Floats, neighbours: Positions) -> float:
        """Moran's I of how far each city's items lie above the mean item, added up."""
        if not len(values) or values.min() == values.max():
            return math.nan
        deviations = values - values.mean()
        excess = self.by_city(deviations)
        if np.abs(excess).max() <= _ROUNDING * np.abs(deviations).max():
            return math.nan
        return ratio((excess * excess[neighbours].mean(axis=1)).sum(), (excess * excess).sum())


def effective_shares(placement: PlacedItems) -> dict[str, float]:
    """1 if all items have the same value, and 1/m if one item has it all."""
    return {
        f"effective_{name}_share": ratio(values.sum() ** 2, len(values) * (values * values).sum())
        for name, values in (("profit", placement.profits), ("weight", placement.weights))
    }


def spatial_features(placement: PlacedItems, neighbours: Positions) -> dict[str, float]:
    """Whether like items lie near each other, and which lie near the start."""
    features = {
        f"placement_{name}_clustering": placement.autocorrelation(
            values, neighbours[:, :NEIGHBOURS]
        )
        for name, values in placement.quantities.items()
    }
    from_start = distance(placement.points, placement.points[0])[placement.instance.item_cities]
    # That of the profits is `profit_distance_correlation`.
    for name in ("weight", "ratio"):
        values = placement.quantities[name]
        features[f"placement_{name}_distance_correlation"] = correlation(values, from_start)
    return features


def tour_features(placement: PlacedItems, tour: Positions) -> dict[str, float]:
    """How the items lie along a tour. Forward is the direction in which the loot costs less."""
    instance = placement.instance
    shares = greedy_shares(placement.weights, placement.profits, instance.capacity)
    loot = placement.by_city(shares * placement.weights)
    legs = distance(placement.points[tour], placement.points[np.roll(tour, -1)])
    directions = [(tour, legs), (np.roll(tour[::-1], 1), legs[::-1])]
    forward, backward = (_time(instance, loot[order], lengths) for order, lengths in directions)
    if backward < forward * (1 - _ROUNDING):
        (tour, legs), forward, backward = directions[1], backward, forward
    length = float(legs.sum())
    place = np.argsort(tour)
    travelled = (np.cumsum(legs) - legs)[place]
    following = np.roll(tour, -1)[place, None]
    features = {}
    for name, values in placement.quantities.items():
        features[f"placement_{name}_tour_clustering"] = placement.autocorrelation(values, following)
    for name, values in placement.quantities.items():
        trend = correlation(values, travelled[instance.item_cities])
        features[f"placement_{name}_tour_trend"] = trend
    return features | {
        "placement_early_loot_share": ratio(loot[travelled < length / 4].sum(), loot.sum()),
        "placement_late_loot_share": ratio(loot[travelled > length * 3 / 4].sum(), loot.sum()),
        "placement_slowdown_forward": ratio(forward * instance.max_speed, length),
        "placement_slowdown_backward": ratio(backward * instance.max_speed, length),
        "placement_rent_to_profit": ratio(
            instance.renting_ratio * forward, (shares * placement.profits).sum()
        ),
    }


def _time(instance: Problem, picked_up: Floats, legs: Floats) -> float:
    filled = (np.cumsum(picked_up) / instance.capacity).clip(max=1)
    speeds = instance.max_speed - (instance.max_speed - instance.min_speed) * filled
    return float((legs / speeds).sum())
