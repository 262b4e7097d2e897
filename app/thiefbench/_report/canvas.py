"""Axes and paths for small SVG charts. Matplotlib would take a second for each page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thiefbench_csolvers.problem.instance import Floats

# The area that holds the data, within the view box of templates/chart.html.
LEFT, TOP, SIDE = 84, 10, 240
MOST_POINTS = 5000

Ticks = Sequence[tuple[float, str]]
Mark = tuple[str, str, float]  # An SVG path, its colour and its width.


@dataclass(frozen=True)
class Axis:
    """Maps the values from `low` to `high`, or their logarithms, onto 0 to `SIDE`."""

    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def over(cls, values: ArrayLike, logarithmic: bool = False) -> "Axis":
        """The axis that just holds the finite values."""
        scaled = np.log10(values) if logarithmic else np.asarray(values, np.float64)
        finite = scaled[np.isfinite(scaled)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 1)
        # Values that differ by rounding error alone are drawn as equal.
        room = 0 if high - low > 1e-9 * abs(low) else max(abs(low) * 1e-3, 0.5)
        return cls(low - room, high + room, logarithmic)

    def __call__(self, values: ArrayLike) -> Floats:
        scaled = np.log10(values) if self.logarithmic else np.asarray(values, np.float64)
        return np.asarray(SIDE * (scaled - self.low) / (self.high - self.low))

    def ticks(self, whole: bool = False) -> Ticks:
        """Up to five round values; with `whole`, integers."""
        span = self.high - self.low
        unit = 10.0 ** math.floor(math.log10(span / 5))
        step = next(unit * factor for factor in (1, 2, 5, 10, 20) if span / (unit * factor) < 5)
        step = max(step, 1) if whole or self.logarithmic else step
        places = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        values = 10.0**places if self.logarithmic else places
        return [(float(self(value)), f"{value:.11g}".replace("-", "−")) for value in values]


@dataclass(frozen=True)
class Chart:
    """Each entry of the `key` is a colour and what it stands for.

    With `slanted`, the labels of `x_ticks` are too long to stand side by side.
    """

    caption: str
    x_name: str
    y_name: str
    x_ticks: Ticks
    y_ticks: Ticks
    marks: Sequence[Mark]
    key: Sequence[tuple[str, str]] = ()
    slanted: bool = False


def sampled(count: int) -> str:
    """What a caption adds when there are too many points to draw."""
    return " (a sample is drawn)" if count > MOST_POINTS else ""


def _path(x: Floats, y: Floats, step: str) -> str:
    """The `step` for each finite point, all formatted at once."""
    points = np.column_stack((LEFT + x, TOP + SIDE - y))[np.isfinite(x + y)]
    return step * len(points) % tuple(points.ravel().tolist())


def sample(count: int, most: int = MOST_POINTS) -> NDArray[np.intp]:
    """Which points to draw. They are chosen at random, since files list theirs in patterns."""
    return np.sort(np.random.default_rng(0).permutation(count)[:most])


def dots(x: Floats, y: Floats) -> str:
    """A path that shows as a dot at each point."""
    return _path(x, y, "M%.1f %.1fh0")


def line(x: Floats, y: Floats) -> str:
    """A path through the points."""
    return _path(x, y, "L%.1f %.1f").replace("L", "M", 1)
