"""Computing some of the features, or all: each group only if needed, and a map's only once."""

import hashlib
import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import Problem
from thiefbench_generator.features import meanings
from thiefbench_generator.features.clusters import cluster_features
from thiefbench_generator.features.distances import distance_features, mode_features
from thiefbench_generator.features.hull import hull_features
from thiefbench_generator.features.layout import bounding_box_features, centroid_features
from thiefbench_generator.features.nearest import Positions
from thiefbench_generator.features.neighbours import (
    angle_features,
    graph_features,
    nearest_neighbour_features,
)
from thiefbench_generator.features.placement import (
    PlacedItems,
    effective_shares,
    spatial_features,
    tour_features,
)
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.problem import problem_features
from thiefbench_generator.features.spanning_tree import spanning_tree_features
from thiefbench_generator.features.tour import reference_tour

# A version rises whenever a feature is added or a value changes. The second added placement.
FEATURES_VERSIONS = (1, 2)
FEATURES_VERSION = FEATURES_VERSIONS[-1]

_POINT_FAMILIES = (
    angle_features,
    bounding_box_features,
    centroid_features,
    cluster_features,
    hull_features,
    distance_features,
    mode_features,
    spanning_tree_features,
    nearest_neighbour_features,
    graph_features,
)
_REMEMBERED_POINT_SETS = 256

_Result = TypeVar("_Result")
_Results = dict[Callable[[PointSet], Any], Any]


def feature_names(version: int = FEATURES_VERSION) -> tuple[str, ...]:
    """The names of all features of a version, in their order."""
    if version not in FEATURES_VERSIONS:
        raise InputError(f"the features have versions 1 to {FEATURES_VERSION}, but not {version}")
    added = (*meanings.EFFECTIVE_SHARES, *meanings.SPATIAL, *meanings.ALONG_TOUR)
    return (*meanings.PROBLEM, *(added if version >= 2 else ()), *_point_families())


class FeatureSubset:
    """A function from an instance to the named features, with the values that all would have.

    It remembers what it found on recent maps and lists of items, since a search seldom changes
    them. Use it from one thread at a time.

    Raises:
        InputError: There is no feature of one of the names.
    """

    def __init__(self, names: Iterable[str]) -> None:
        self.names = tuple(dict.fromkeys(names))
        for name in self.names:
            meanings.describe_feature(name)
        self._wanted = frozenset(self.names)
        families = _point_families()
        self._families = tuple(dict.fromkeys(families[n] for n in self.names if n in families))
        self._memory: dict[bytes, _Results] = {}

    def __call__(self, instance: Problem) -> dict[str, float]:
        """The features, in the order of their names."""
        found = self._on_cities(instance)
        if any(prefix == "knapsack" for prefix, _ in self._families):
            items = _Points(np.column_stack((instance.weights, instance.profits)), self._recall)
            found |= self._on_points("knapsack", items)
        return {name: found[name] for name in self.names}

    def row(self, instance: Problem) -> Floats:
        """Only their values."""
        return np.array(list(self(instance).values()), np.float64)

    def _on_cities(self, instance: Problem) -> dict[str, float]:
        cities, placement = _Points(instance.coordinates, self._recall), PlacedItems(instance)
        found = self._on_points("tsp", cities)
        if self._wants(meanings.PROBLEM):
            edge = math.nan
            if "rent_to_profit" in self._wanted:
                edge = cities.result(spanning_tree_features)["mst_dists_mean"]
            found |= problem_features(instance, tree_edge_mean=edge)
        if self._wants(meanings.EFFECTIVE_SHARES):
            found |= effective_shares(placement)
        if self._wants(meanings.SPATIAL):
            found |= spatial_features(placement, cities.result(_neighbours))
        if self._wants(meanings.ALONG_TOUR):
            found |= tour_features(placement, cities.result(reference_tour))
        return found

    def _on_points(self, prefix: str, points: "_Points") -> dict[str, float]:
        return {
            f"{prefix}_{name}": float(value)
            for owner, family in self._families
            if owner == prefix
            for name, value in points.result(family).items()
        }

    def _wants(self, names: Iterable[str]) -> bool:
        return not self._wanted.isdisjoint(names)

    def _recall(self, points: Floats) -> _Results:
        key = hashlib.sha256(points.tobytes()).digest()
        self._memory[key] = results = self._memory.pop(key, {})
        if len(self._memory) > _REMEMBERED_POINT_SETS:
            del self._memory[next(iter(self._memory))]
        return results


class _Points:
    """Points during one call. Only results outlive it, as a distance matrix is large."""

    def __init__(self, points: Floats, recall: Callable[[Floats], _Results]) -> None:
        self._points, self._recall = points, recall

    @cached_property
    def _results(self) -> _Results:
        return self._recall(self._points)

    @cached_property
    def _point_set(self) -> PointSet:
        return PointSet(self._points)

    def result(self, compute: Callable[[PointSet], _Result]) -> _Result:
        if compute not in self._results:
            self._results[compute] = compute(self._point_set)
        result: _Result = self._results[compute]
        return result


def _neighbours(cities: PointSet) -> Positions:
    return cities.neighbours


@cache
def _point_families() -> dict[str, tuple[str, Callable[[PointSet], dict[str, float]]]]:
    """The prefix and the family of each feature on points. Families name theirs for no points."""
    nothing = PointSet(np.empty((0, 2)))
    return {
        f"{prefix}_{name}": (prefix, family)
        for prefix in ("tsp", "knapsack")
        for family in _POINT_FAMILIES
        for name in family(nothing)
    }
