"""DBSCAN clusters at three radii.

A core point has 5 points within the radius, which is a quantile of the distances.
"""

import math

import numpy as np
from numpy.typing import NDArray

from thiefbench_generator.features.nearest import Positions, distance
from thiefbench_generator.features.point_set import PointSet, matrix_quantile
from thiefbench_generator.features.summary import ratio

RADIUS_PERCENTILES = (1, 5, 10)
_CORE_COUNT = 5
_UNPACKED_ROWS = 256

_Bits = NDArray[np.uint8]  # Flags, eight to a byte.


def cluster_features(points: PointSet) -> dict[str, float]:
    """The number of clusters, and the mean distance of a member to its cluster's centre."""
    positive = points.pairs[np.searchsorted(points.pairs, 0, side="right") :]
    features = {}
    for percent in RADIUS_PERCENTILES:
        count = mean_distance = math.nan
        if len(positive):
            clusters = _dbscan(_within(points, matrix_quantile(positive, percent / 100)))
            groups = [points.sample[members] for members in clusters]
            total = sum(float(distance(group, group.mean(axis=0)).sum()) for group in groups)
            count, mean_distance = len(groups), ratio(total, sum(map(len, groups)))
        features[f"cluster_{percent:02}pct_n_clusters"] = count
        features[f"cluster_{percent:02}pct_mean_distance"] = mean_distance
    return features


def _within(points: PointSet, radius: float) -> _Bits:
    """Which points lie within the radius of each other."""
    return np.vstack([np.packbits(rows <= radius, axis=1) for _, rows in points.distance_rows()])


def _dbscan(adjacent: _Bits) -> list[Positions]:
    """The members of each cluster."""
    counts = _column_sums(adjacent, np.arange(len(adjacent)))
    free = np.ones(len(adjacent), dtype=bool)
    clusters = []
    for seed in np.flatnonzero(counts >= _CORE_COUNT):
        if not free[seed] or counts[seed] < _CORE_COUNT:
            continue
        waves = []
        cores = np.array([seed])
        while len(cores):
            near = _unpacked(np.bitwise_or.reduce(adjacent[cores]), len(free))
            reached = np.flatnonzero(near & free)
            free[reached] = False
            waves.append(reached)
            cores = reached[counts[reached] >= _CORE_COUNT]
        members = np.concatenate(waves)
        clusters.append(members)
        # A quirk of the original: these members no longer count as anyone's neighbours.
        forgotten = members[(members < seed) & ~_unpacked(adjacent[seed], len(free))[members]]
        counts -= _column_sums(adjacent, forgotten)
    return clusters


def _unpacked(bits: _Bits, count: int) -> NDArray[np.bool_]:
    return np.unpackbits(bits, axis=-1, count=count).view(np.bool_)


def _column_sums(adjacent: _Bits, rows: Positions) -> NDArray[np.int16]:
    sums = np.zeros(len(adjacent), dtype=np.int16)  # Holds SAMPLE_SIZE.
    for start in range(0, len(rows), _UNPACKED_ROWS):
        flags = _unpacked(adjacent[rows[start : start + _UNPACKED_ROWS]], len(adjacent))
        sums += flags.view(np.int8).sum(axis=0, dtype=np.int16)
    return sums
