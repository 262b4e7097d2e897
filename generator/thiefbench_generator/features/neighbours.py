"""The families on each point's nearest neighbours: angles, distances and graphs."""

import math

import numpy as np

from thiefbench_generator.features.nearest import Positions, distance, nearest_others
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.summary import ratio, summarise

GRAPH_DEGREES = (3, 5, 7)
_PUBLISHED_PI = 3.141592  # The original cuts π short, and its table shows it.


def angle_features(points: PointSet) -> dict[str, float]:
    """The angle at each different point between its two nearest neighbours."""
    different = points.points[np.sort(points.first_copies)]
    angles = np.empty(0)
    if len(different) >= 3:
        first, second = different[nearest_others(different, 2).T]
        products = ((first - different) * (second - different)).sum(axis=1)
        cosines = products / (distance(first, different) * distance(second, different))
        angles = np.where(cosines <= -1, _PUBLISHED_PI, np.arccos(cosines.clip(-1, 1)))
    return summarise("angle", angles) | summarise("angle_cos", np.cos(angles))


def nearest_neighbour_features(points: PointSet) -> dict[str, float]:
    """Each point's distance to the nearest other."""
    nearest = points.points[points.neighbours[:, :1]]
    return summarise("nearest_neighbour", distance(points.points[:, None], nearest).ravel())


def graph_features(points: PointSet) -> dict[str, float]:
    """The components of the graphs with an arc from each point to its k nearest."""
    return {
        f"nng_{degree}_{name}": value
        for degree in GRAPH_DEGREES
        for name, value in _graph_features(points, degree).items()
    }


def _graph_features(points: PointSet, degree: int) -> dict[str, float]:
    sizes = {"weak": np.empty(0, dtype=np.intp), "strong": np.empty(0, dtype=np.intp)}
    if len(points) > degree:
        sizes["weak"], sizes["strong"] = _component_sizes(points.neighbours[:, :degree])
    features: dict[str, float] = {}
    for kind, components in sizes.items():
        features[f"n_{kind}"] = len(components) or math.nan
        features[f"n_norm_{kind}"] = ratio(features[f"n_{kind}"], len(points))
    features["strong_weak_ratio"] = ratio(features["n_strong"], features["n_weak"])
    for kind, components in sizes.items():
        summary = summarise(f"{kind}_components", components)
        features |= summary
        features |= {f"{name}_norm": ratio(value, len(points)) for name, value in summary.items()}
    return features


def _component_sizes(heads: Positions) -> tuple[Positions, Positions]:
    """The sizes of the weak and of the strong components."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    count, degree = heads.shape
    row_starts = np.arange(0, heads.size + 1, degree, dtype=np.int32)
    arcs = (np.ones(heads.size), heads.astype(np.int32).ravel(), row_starts)
    graph = csr_array(arcs, shape=(count, count))
    return (
        np.bincount(connected_components(graph, connection="weak")[1]),
        np.bincount(connected_components(graph, connection="strong")[1]),
    )
