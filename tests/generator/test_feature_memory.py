"""The families on all pairs hold the pairs' distances once, and work through them in chunks."""

import tracemalloc

import numpy as np
import pytest

from thiefbench_generator.features import distances, summary
from thiefbench_generator.features.clusters import cluster_features
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.spanning_tree import spanning_tree_features

FAMILIES = (
    cluster_features,
    distances.distance_features,
    distances.mode_features,
    spanning_tree_features,
)


def features(points, chunk):
    with pytest.MonkeyPatch.context() as patch:
        for module in (distances, summary):
            patch.setattr(module, "CHUNK", chunk)
        point_set = PointSet(points)
        return {name: value for family in FAMILIES for name, value in family(point_set).items()}


def draw(shape, count):
    points = 30 * np.random.default_rng(1).random((count, 2))
    if shape == "outlier":
        points[0] = 1e6
    return points.round() if shape == "grid" else points


@pytest.mark.parametrize("shape", ["scattered", "grid", "outlier"])
def test_chunks_change_no_value(shape):
    points = draw(shape, 150)
    assert features(points, 200) == pytest.approx(features(points, 10**9), rel=1e-12, nan_ok=True)


@pytest.mark.parametrize("shape", ["scattered", "grid", "outlier"])
def test_the_peak_is_less_than_twice_the_pairs_distances(shape):
    tracemalloc.start()
    try:
        features(draw(shape, 1000), 10_000)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 1 < peak / (8 * 1000 * 999 / 2) < 2
