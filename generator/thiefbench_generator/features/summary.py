"""The statistics by which the families summarise their values.

The variance of m values divides by m - 1, and the skew is the third central moment over sd^3.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from thiefbench_csolvers.problem.instance import Floats

CHUNK = 1 << 18  # The most values that are copied at a time.
STATISTICS = {
    "mean": "Mean",
    "sd": "Standard deviation",
    "var": "Variance",
    "median": "Median",
    "varcoeff": "Coefficient of variation",
    "min": "Minimum",
    "max": "Maximum",
    "span": "Range",
    "skew": "Skewness",
}


def summarise(name: str, values: ArrayLike, *, is_sorted: bool = False) -> dict[str, float]:
    """`name_mean`, `name_sd` and so on, with NaN where there are too few values."""
    ordered = np.asarray(values, dtype=np.float64)
    if not is_sorted:
        ordered = np.sort(ordered)
    count = len(ordered)
    if not count:
        return {f"{name}_{statistic}": math.nan for statistic in STATISTICS}
    low, high = float(ordered[0]), float(ordered[-1])
    mean = low if low == high else float(ordered.mean())  # Equal values must have no spread.
    median = float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2
    squares, cubes = _sums_of_powers(ordered, mean)
    var = ratio(squares, count - 1)
    sd = math.sqrt(var)
    skew = ratio(cubes / count, sd * var)
    results = (mean, sd, var, median, ratio(sd, mean), low, high, high - low, skew)
    return {f"{name}_{key}": value for key, value in zip(STATISTICS, results, strict=True)}


def _sums_of_powers(values: Floats, mean: float) -> tuple[float, float]:
    """The sums of the squared and of the cubed deviations, in little memory."""
    if len(values) > CHUNK:
        half = len(values) // 16 * 8  # Where NumPy's own sum splits, so the bits are the same.
        left, right = _sums_of_powers(values[:half], mean), _sums_of_powers(values[half:], mean)
        return left[0] + right[0], left[1] + right[1]
    deviations = values - mean
    squares = deviations * deviations
    return float(squares.sum()), float((squares * deviations).sum())


def ratio(numerator: float, denominator: float) -> float:
    """The quotient, or NaN where it is undefined or infinite."""
    quotient = float(numerator) / float(denominator) if denominator else math.nan
    return quotient if math.isfinite(quotient) else math.nan


def correlation(a: Floats, b: Floats) -> float:
    """Pearson's, without the BLAS of `np.corrcoef`, whose sums depend on the machine."""
    if len(a) < 2 or a.min() == a.max() or b.min() == b.max():
        return math.nan
    a, b = a - a.mean(), b - b.mean()
    scale = math.sqrt((a * a).sum()) * math.sqrt((b * b).sum())
    return float(np.clip(ratio((a * b).sum(), scale), -1, 1))
