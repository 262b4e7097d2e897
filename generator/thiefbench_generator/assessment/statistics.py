"""How two samples of runs compare."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def a12(first: ArrayLike, second: ArrayLike) -> float:
    """The chance that a run of `first` beats one of `second`, a tie counting half."""
    ordered, values = np.sort(second), np.asarray(first)
    below = ordered.searchsorted(values, "left").sum() + ordered.searchsorted(values, "right").sum()
    return float(below / (2 * len(values) * len(ordered)))


def mann_whitney(first: Sequence[float], second: Sequence[float]) -> float:
    """The one-sided p-value for `first` being larger, corrected for ties and continuity.

    This is SciPy's asymptotic test, whose import alone would outlast most assessments.
    """
    pairs, total = len(first) * len(second), len(first) + len(second)
    ties = np.unique([*first, *second], return_counts=True)[1].astype(np.float64)
    variance = pairs / 12 * (total + 1 - (ties**3 - ties).sum() / (total * (total - 1)))
    if variance <= 0:
        return 1.0
    return 0.5 * math.erfc(((a12(first, second) - 0.5) * pairs - 0.5) / math.sqrt(2 * variance))
