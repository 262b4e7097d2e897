"""Exact nearest neighbours without a distance matrix. On a tie the lowest position wins."""

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats

Positions = NDArray[np.intp]

_CELLS_PER_QUERY = 1_000_000
_TREE_ROUNDING = 1e-12  # The tree's distances may differ from ours in the last bits.


def distance(a: Floats, b: Floats) -> Floats:
    """Distances between points, which broadcast. Not `hypot`: features compare the last bit."""
    dx, dy = a[..., 0] - b[..., 0], a[..., 1] - b[..., 1]
    dx *= dx
    dy *= dy
    dx += dy
    lengths: Floats = np.sqrt(dx, out=dx)
    return lengths


def nearest_others(points: Floats, count: int) -> Positions:
    """For each point the positions of the `count` nearest others, or of all if there are fewer."""
    count = min(count, len(points) - 1)
    if count < 1:
        return np.empty((len(points), 0), dtype=np.intp)
    _, first, place = np.unique(
        points[:, 0] + 1j * points[:, 1], return_index=True, return_inverse=True
    )
    # Later copies of a point are nobody's neighbours, and thousands of them would all tie.
    by_place = np.argsort(place, kind="stable")
    copy_number = np.arange(len(points)) - np.searchsorted(place[by_place], place[by_place])
    candidates = np.sort(by_place[copy_number <= count])
    nearest = candidates[nearest_points(points[candidates], points[first], count + 1)][place]
    # Drop the point itself or, where earlier copies crowd it out, the farthest.
    dropped = nearest == np.arange(len(points))[:, None]
    dropped[:, -1] |= ~dropped.any(axis=1)
    others: Positions = nearest[~dropped].reshape(len(points), count)
    return others


def nearest_points(points: Floats, queries: Floats, count: int) -> Positions:
    """For each query the positions of the `count` nearest points.

    It asks a k-d tree for ever more, until those tied for the last place are all seen.
    """
    from scipy.spatial import KDTree

    tree = KDTree(points)
    nearest = np.empty((len(queries), count), dtype=np.intp)
    unsettled = np.ones(len(queries), dtype=bool)
    asked = count + 2
    while unsettled.any():
        asked = min(asked, len(points))
        rows = np.flatnonzero(unsettled)
        for batch in np.array_split(rows, 1 + len(rows) * asked // _CELLS_PER_QUERY):
            found = np.asarray(tree.query(queries[batch], asked)[1]).reshape(len(batch), asked)
            lengths = distance(queries[batch, None], points[found])
            order = np.lexsort((found, lengths))
            nearest[batch] = np.take_along_axis(found, order[:, :count], axis=1)
            lengths.sort()
            tied = lengths[:, -1] <= lengths[:, count - 1] * (1 + _TREE_ROUNDING)
            unsettled[batch] = tied & (asked < len(points))
        asked *= 2
    return nearest
