"""How two samples of runs compare. Objectives within `tolerance` of each other count as equal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thiefbench_csolvers.problem.instance import Floats

EXACT_BELOW = 30  # Runs. For smaller samples the normal approximation can be far too bold.


def a12(first: ArrayLike, second: ArrayLike, tolerance: float = 0) -> float:
    """The chance that a run of `first` beats one of `second`, a tie counting half."""
    if tolerance:
        first, second = _levels(first, second, tolerance)
    ordered, values = np.sort(second), np.asarray(first)
    below = ordered.searchsorted(values, "left").sum() + ordered.searchsorted(values, "right").sum()
    return float(below / (2 * len(values) * len(ordered)))


def mann_whitney(first: Sequence[float], second: Sequence[float], tolerance: float = 0) -> float:
    """The one-sided p-value for `first` being larger, given the ties.

    It is exact for a small sample. Otherwise it is SciPy's asymptotic test with its corrections,
    whose import alone would outlast most assessments.
    """
    levels = _levels(first, second, tolerance)
    if min(len(first), len(second)) < EXACT_BELOW:
        return _exact_p_value(*levels)
    pairs, total = len(first) * len(second), len(first) + len(second)
    ties = np.bincount(np.concatenate(levels)).astype(np.float64)
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return 0.5 * math.erfc(((a12(*levels) - 0.5) * pairs - 0.5) / math.sqrt(2 * variance))


def mean_ranks(values: Floats) -> Floats:
    """Ranks from ½, with their mean for equal values. scipy.stats takes a second to import."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - counts / 2)[which]
    return ranks


def _exact_p_value(first: NDArray[np.int64], second: NDArray[np.int64]) -> float:
    """Of all ways to part the runs into samples of these sizes, the share that is as extreme."""
    if len(first) > len(second):
        top = max(first.max(), second.max())
        return _exact_p_value(top - second, top - first)
    ties, size = np.bincount(np.concatenate([first, second])), len(first)
    ranks = 2 * np.cumsum(ties) - ties  # Midranks, doubled to be whole.
    ways = np.zeros((size + 1, size * ranks[-1] + 1))  # By the runs taken and their sum of ranks.
    ways[0, 0] = 1
    for rank in np.repeat(ranks, ties):
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return min(1.0, float(ways[size, ranks[first].sum() :].sum() / ways[size].sum()))


def _levels(
    first: ArrayLike, second: ArrayLike, tolerance: float
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each value's level among both samples: a new one begins at each gap above `tolerance`.

    Rounding to a grid would not do, as it parts the closest values at each of its lines.
    """
    size = np.size(first)
    distinct, places = np.unique(np.concatenate([first, second]), return_inverse=True)
    levels = np.concatenate([[0], np.cumsum(np.diff(distinct) > tolerance)])[places]
    return levels[:size], levels[size:]
