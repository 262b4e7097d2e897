"""Small charts for the pages of single instances. Matplotlib would take a second a page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thiefbench._pictures.labels import (
    BLUE,
    RED,
    colours_of,
    counted,
    fitness_parts,
    needs_logarithm,
)
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_registry.model.record import Record

# The area that holds the data, within the view box of templates/chart.html.
LEFT, TOP, SIDE = 84, 10, 240
MOST_POINTS = 5000

Ticks = Sequence[tuple[float, str]]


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
    """Each of the `marks` is an SVG path, its colour and its width."""

    caption: str
    x_name: str
    y_name: str
    x_ticks: Ticks
    y_ticks: Ticks
    marks: Sequence[tuple[str, str, float]]


def charts(instance: Instance, record: Record) -> list[Chart]:
    """The cities, the items, the runs and the search."""
    return [_cities(instance), _items(instance), _runs(record), *_trace(record)]


def _cities(instance: Instance) -> Chart:
    x, y = instance.coordinates.T
    half = max(np.ptp(x), np.ptp(y)) / 2
    across, up = (
        Axis.over((own.min() + own.max()) / 2 + np.array([-half, half])) for own in (x, y)
    )
    start = _dots(across(x[:1]), up(y[:1])), RED, 9
    marks = [(_dots(across(x), up(y)), "currentColor", 3), start]
    caption = f"{instance.cities:,} cities{_sampled(x)}; the large one is the start"
    return Chart(caption, "x", "y", across.ticks(), up.ticks(), marks)


def _items(instance: Instance) -> Chart:
    weights, profits = instance.weights, instance.profits
    across, up = (Axis.over(own, needs_logarithm(own)) for own in (weights, profits))
    marks = [(_dots(across(weights), up(profits)), BLUE, 3)]
    caption = counted(instance.items, "item") + _sampled(weights)
    names = [
        f"{name} (logarithmic)" if axis.logarithmic else name
        for name, axis in (("weight", across), ("profit", up))
    ]
    return Chart(caption, names[0], names[1], across.ticks(), up.ticks(), marks)


def _runs(record: Record) -> Chart:
    order = Ranking.parse(record.achieved_ranking).solvers
    up, width = Axis.over(list(record.results.values())), SIDE / len(order)
    colours, room = colours_of(sorted(order)), max(int(width / 7), 2)
    ticks, marks = [], []
    for place, name in enumerate(order):
        values = np.array(record.results[name])
        spread = width * (place + np.linspace(0.2, 0.8, len(values)))
        ends = width * (place + np.array([0.1, 0.9]))
        ticks.append((width * (place + 0.5), name if len(name) <= room else f"{name[: room - 1]}…"))
        marks.append((_line(ends, up([np.median(values)] * 2)), "currentColor", 1))
        marks.append((_dots(spread, up(values)), colours[name], 4))
    failed = f"; {len(record.failures)} failed" if record.failures else ""
    return Chart(f"The runs, and their medians{failed}", "", "objective", ticks, up.ticks(), marks)


def _trace(record: Record) -> list[Chart]:
    if (search := record.provenance.search) is None:
        return []
    spent = np.repeat([*(step.runs for step in search.trace), search.runs], 2)[1:-1]
    across, found = Axis.over([0, search.runs]), []
    for name, values in fitness_parts(record).items():
        up = Axis.over(values)
        marks = [(_line(across(spent), up(np.repeat(values, 2))), BLUE, 2)]
        ticks = across.ticks(whole=True), up.ticks(whole=bool((values == values.round()).all()))
        found.append(Chart(f"The search: {name}", "solver runs", name, *ticks, marks))
    return found


def _sampled(values: Floats) -> str:
    return " (a sample is drawn)" if len(values) > MOST_POINTS else ""


def _path(x: Floats, y: Floats, step: str) -> str:
    """The `step` for each finite point, all formatted at once."""
    points = np.column_stack((LEFT + x, TOP + SIDE - y))[np.isfinite(x + y)]
    return step * len(points) % tuple(points.ravel().tolist())


def _dots(x: Floats, y: Floats) -> str:
    if len(x) > MOST_POINTS:  # At random, since files list their points in patterns.
        drawn = np.random.default_rng(0).choice(len(x), MOST_POINTS, replace=False)
        x, y = x[drawn], y[drawn]
    return _path(x, y, "M%.1f %.1fh0")


def _line(x: Floats, y: Floats) -> str:
    return _path(x, y, "L%.1f %.1f").replace("L", "M", 1)
