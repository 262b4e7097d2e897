"""How two samples of runs compare. Objectives within `tolerance` of each other count as equal."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray


def a12(first: ArrayLike, second: ArrayLike, tolerance: float = 0) -> float:
    """The chance that a run of `first` beats one of `second`, a tie counting half."""
    if tolerance:
        first, second = _levels(first, second, tolerance)
    ordered, values = np.sort(second), np.asarray(first)
    below = ordered.searchsorted(values, "left").sum() + ordered.searchsorted(values, "right").sum()
    return float(below / (2 * len(values) * len(ordered)))


def mann_whitney(first: Sequence[float], second: Sequence[float], tolerance: float = 0) -> float:
    """The one-sided p-value for `first` being larger, corrected for ties and continuity.

    This is SciPy's asymptotic test, whose import alone would outlast most assessments.
    """
    levels = _levels(first, second, tolerance)
    pairs, total = len(first) * len(second), len(first) + len(second)
    ties = np.bincount(np.concatenate(levels)).astype(np.float64)
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return 0.5 * math.erfc(((a12(*levels) - 0.5) * pairs - 0.5) / math.sqrt(2 * variance))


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
