"""The distribution of the distances between all pairs of points."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.nearest import Positions
from thiefbench_generator.features.point_set import PointSet, matrix_quantile
from thiefbench_generator.features.summary import CHUNK, ratio

_NODES = 512
_SUBSTANTIAL_MASS = 0.01


def distance_features(points: PointSet) -> dict[str, float]:
    """Repeats, sums and the nine statistics of the pair distances."""
    pairs, count = points.pairs, len(points.sample)
    different, frequency, modes = _repeats(pairs)
    mean = points.pair_summary["distance_mean"]
    return {
        "fraction_shorter_mean_distance": ratio(int(np.searchsorted(pairs, mean)), len(pairs)),
        "fraction_of_distinct_distances": ratio(different, len(pairs)),
        "mode_frequency": frequency or math.nan,
        "mode_quantity": len(modes) or math.nan,
        "mode_mean": ratio(modes.sum(), len(modes)),
        "mean_tour_length": count * mean,
        "sum_of_lowest_edge_values": pairs[:count].sum() if count >= 3 else math.nan,
        **points.pair_summary,
    }


def _repeats(ordered: Floats) -> tuple[int, int, Floats]:
    """The number of different values, how often the most frequent ones occur, and those."""
    different, frequency, modes = 0, 1, list[Floats]()
    for values, repeats in _tallies(ordered):
        different += len(values)
        if (most := int(repeats.max())) > frequency:
            frequency, modes = most, []
        if most == frequency > 1:
            modes.append(values[repeats == most])
    if not modes:
        return different, min(different, 1), ordered
    return different, frequency, np.concatenate(modes)


def _tallies(ordered: Floats) -> Iterator[tuple[Floats, Positions]]:
    """The different values, and how often each occurs, a chunk at a time."""
    while len(ordered):
        chunk = ordered[:CHUNK]
        end = int(np.searchsorted(ordered, chunk[-1], side="right"))
        edges = np.concatenate(([0], 1 + np.flatnonzero(chunk[1:] != chunk[:-1]), [end]))
        yield chunk[edges[:-1]], np.diff(edges)
        ordered = ordered[end:]


def mode_features(points: PointSet) -> dict[str, float]:
    """The number of substantial bumps in the density of the distance matrix's entries."""
    if not len(points):
        return {"modes_number": math.nan}
    grid, density = _density(points)
    is_valley = (density[1:-1] < density[:-2]) & (density[1:-1] < density[2:])
    # As in the original, a segment starts one position before its valley.
    bounds = [0, *np.flatnonzero(is_valley).tolist(), _NODES]
    masses = [density[a:b].mean() * (grid[b - 1] - grid[a]) for a, b in pairwise(bounds) if a < b]
    return {"modes_number": sum(mass > _SUBSTANTIAL_MASS for mass in masses)}


def _density(points: PointSet) -> tuple[Floats, Floats]:
    """Positions and values of a Gaussian density estimate, as R's `density` made it in 2021."""
    pairs, count = points.pairs, len(points.sample)
    bandwidth = _bandwidth(points)
    longest = float(pairs[-1]) if len(pairs) else 0.0
    low, high = -7 * bandwidth, longest + 7 * bandwidth
    nodes = np.linspace(low, high, _NODES)
    weights = 2 * _share_between_nodes(pairs, nodes)
    weights += _share_between_nodes(np.zeros(count), nodes)  # The diagonal.
    step = 2 * (high - low) / (2 * _NODES - 1)  # R's, slightly less than the nodes' spacing.
    kernel = np.exp(-0.5 * (np.arange(1 - _NODES, _NODES) * step / bandwidth) ** 2)
    density = np.convolve(weights, kernel, mode="valid")
    density /= count**2 * bandwidth * math.sqrt(2 * math.pi)
    grid = np.linspace(-3 * bandwidth, longest + 3 * bandwidth, _NODES)
    return grid, np.interp(grid, nodes, density)


def _share_between_nodes(ordered: Floats, nodes: Floats) -> Floats:
    """Divide each sorted value between its two adjacent nodes, by closeness."""
    shares = np.zeros(len(nodes))
    bounds = [0, *np.searchsorted(ordered, nodes[1:-1]).tolist(), len(ordered)]
    for node, (a, b) in enumerate(pairwise(bounds)):
        for values, repeats in _tallies(ordered[a:b]):
            upper = ((values - nodes[node]) * repeats).sum() / (nodes[1] - nodes[0])
            shares[node] += repeats.sum() - upper
            shares[node + 1] += upper
    return shares


def _bandwidth(points: PointSet) -> float:
    """Silverman's rule of thumb on the whole matrix: every pair twice, and the diagonal."""
    count, pairs = len(points.sample), len(points.pairs)
    sd = 0.0
    if pairs:
        pair_mean, pair_var = (points.pair_summary[f"distance_{key}"] for key in ("mean", "var"))
        mean = 2 * pairs * pair_mean / count**2
        within_pairs = (pairs - 1) * pair_var if pairs > 1 else 0.0
        squares = 2 * (within_pairs + pairs * (pair_mean - mean) ** 2) + count * mean**2
        sd = math.sqrt(squares / (count**2 - 1))
    lower, upper = (matrix_quantile(points.pairs, share, zeros=count) for share in (0.25, 0.75))
    spread = min(sd, (upper - lower) / 1.34) or sd or 1.0
    return 0.9 * spread * math.pow(count**2, -0.2)
