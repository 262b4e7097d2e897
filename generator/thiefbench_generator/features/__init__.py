"""Instance features: those of Bossek and Wagner (GECCO 2021), and a family on the whole problem."""

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.features.clusters import cluster_features
from thiefbench_generator.features.distances import distance_features, mode_features
from thiefbench_generator.features.hull import hull_features
from thiefbench_generator.features.layout import bounding_box_features, centroid_features
from thiefbench_generator.features.meanings import describe_feature
from thiefbench_generator.features.neighbours import (
    angle_features,
    graph_features,
    nearest_neighbour_features,
)
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.problem import problem_features
from thiefbench_generator.features.spanning_tree import spanning_tree_features

__all__ = ["FEATURES_VERSION", "compute_features", "describe_feature"]

FEATURES_VERSION = 1  # Rises whenever a feature is added or a value changes.

_FAMILIES = (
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


def compute_features(instance: Instance) -> dict[str, float]:
    """The same names in the same order for every instance, with NaN where one is undefined.

    `cities`, `items`, `sampled_cities` and `sampled_items` are ints, all others floats.
    """
    tsp = _point_features("tsp", PointSet(instance.coordinates))
    items = PointSet(np.column_stack((instance.weights, instance.profits)))
    problem = problem_features(instance, tree_edge_mean=tsp["tsp_mst_dists_mean"])
    return problem | tsp | _point_features("knapsack", items)


def _point_features(prefix: str, points: PointSet) -> dict[str, float]:
    return {
        f"{prefix}_{name}": float(value)
        for family in _FAMILIES
        for name, value in family(points).items()
    }
