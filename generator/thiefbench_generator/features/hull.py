"""The convex hull, and how far the points lie from it."""

import math

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.nearest import Positions, distance
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.summary import ratio, summarise

_ROUNDING = 1e-9


def hull_features(points: PointSet) -> dict[str, float]:
    """Corners, area and sides of the hull, and the sample's distances to it."""
    corners = _corners(points)
    starts = points.points[corners]
    ends = np.roll(starts, -1, axis=0)
    (x, y), (next_x, next_y) = (starts - starts[:1]).T, (ends - starts[:1]).T
    area = abs(float((x * next_y - next_x * y).sum())) / 2 if len(points) else math.nan
    distances, on_hull = _distances_to_sides(points.sample, starts, ends)
    on_hull |= np.isin(points.sample_positions, corners)
    return {
        "hull_points_ratio": ratio(len(corners), len(points)),
        "hull_area": area,
        **summarise("hull_edges", distance(starts, ends) if len(corners) > 1 else []),
        **summarise("hull_dists", distances),
        "hull_dists_point_ratio": ratio(int(on_hull.sum()), len(on_hull)),
    }


def _corners(points: PointSet) -> Positions:
    """The true corners, clockwise, by Andrew's monotone chain. Qhull refuses flat point sets."""
    order = points.first_copies
    if len(order) < 3:
        return order
    ordered = points.points[order]
    return np.concatenate((order[_upper_chain(ordered)], order[::-1][_upper_chain(-ordered[::-1])]))


def _upper_chain(ordered: Floats) -> list[int]:
    """The upper corners of points ordered by x, then y, from the first to before the last."""
    heights = ordered[:, 1]
    # A point with a higher one on each side is no corner, and that spares the loop most points.
    from_left, from_right = np.maximum.accumulate(heights), np.maximum.accumulate(heights[::-1])
    candidates = np.flatnonzero((heights == from_left) | (heights == from_right[::-1]))
    kept: list[tuple[int, float, float]] = []
    for position, (x, y) in zip(candidates.tolist(), ordered[candidates].tolist(), strict=True):
        while len(kept) > 1:
            (_, ax, ay), (_, bx, by) = kept[-2:]
            if (bx - ax) * (y - ay) < (by - ay) * (x - ax):
                break
            kept.pop()
        kept.append((position, x, y))
    return [position for position, _, _ in kept[:-1]]


def _distances_to_sides(
    points: Floats, starts: Floats, ends: Floats
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each point's distance to the nearest line through a side, and whether it lies on one."""
    if len(starts) < 3:
        return np.zeros(len(points)), np.ones(len(points), dtype=bool)
    x, y = points.T.copy()
    nearest = np.full(len(points), np.inf)
    on_hull = np.zeros(len(points), dtype=bool)
    tolerance = _ROUNDING * np.abs(starts).max()
    for (ax, ay), (bx, by), length in zip(starts, ends, distance(starts, ends), strict=True):
        gaps = np.abs((bx - ax) * (y - ay) - (by - ay) * (x - ax)) / length
        np.minimum(nearest, gaps, out=nearest)
        if ax == bx or ay == by:
            on_hull |= gaps == 0
        else:
            close = np.flatnonzero(gaps <= tolerance)
            slope = (ay - by) / (ax - bx)
            on_hull[close] |= _is_own_foot(x[close], y[close], slope, by - slope * bx)
    return nearest, on_hull


def _is_own_foot(x: Floats, y: Floats, slope: float, intercept: float) -> NDArray[np.bool_]:
    """The original's test for lying on a slanted side. Its rounding misses some that do."""
    normal = -1 / slope
    foot_x = (intercept - (y - normal * x)) / (normal - slope)
    same: NDArray[np.bool_] = (foot_x == x) & (slope * foot_x + intercept == y)
    return same
