"""Small charts for the pages of single instances. Matplotlib would take a second a page."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from thiefbench._pictures.analysis import COLOURS
from thiefbench._pictures.of_instance import fitness_names
from thiefbench_csolvers.instance import Floats, Instance
from thiefbench_csolvers.ranking import Ranking
from thiefbench_registry.record import Record

# The area that holds the data, within the view box of templates/chart.html.
LEFT, TOP, SIDE = 72, 14, 240
MOST_POINTS = 5000


@dataclass(frozen=True)
class Axis:
    """Maps the values from `low` to `high` onto 0 to `SIDE`."""

    low: float
    high: float

    @classmethod
    def over(cls, values: ArrayLike) -> "Axis":
        """The axis that just holds the finite values."""
        finite = np.asarray(values, np.float64)[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0, 1)
        room = 0 if high > low else max(abs(low) * 1e-3, 0.5)
        return cls(low - room, high + room)

    def __call__(self, values: ArrayLike) -> Floats:
        return SIDE * (np.asarray(values, np.float64) - self.low) / (self.high - self.low)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Both ends, with enough digits to differ."""
        digits = next((d for d in range(5, 17) if f"{self.low:.{d}g}" != f"{self.high:.{d}g}"), 17)
        return [(0, f"{self.low:.{digits}g}"), (SIDE, f"{self.high:.{digits}g}")]


@dataclass(frozen=True)
class Chart:
    """Each of the `marks` is an SVG path, its colour and its width."""

    caption: str
    x_name: str
    y_name: str
    x_ticks: Sequence[tuple[float, str]]
    y_ticks: Sequence[tuple[float, str]]
    marks: Sequence[tuple[str, str, float]]


def charts(instance: Instance, record: Record) -> list[Chart]:
    """The cities, the items, the runs and the search."""
    return [_cities(instance), _items(instance), _runs(record), *_trace(record)]


def _cities(instance: Instance) -> Chart:
    x, y = instance.coordinates.T
    side = max(np.ptp(x), np.ptp(y))
    across, up = (Axis.over([own.min(), own.min() + side]) for own in (x, y))
    start = _dots(across(x[:1]), up(y[:1])), COLOURS[3], 9
    marks = [(_dots(across(x), up(y)), "currentColor", 3), start]
    caption = f"{instance.cities:,} cities{_sampled(x)}; the large one is the start"
    return Chart(caption, "x", "y", across.ticks, up.ticks, marks)


def _items(instance: Instance) -> Chart:
    weights, profits = instance.weights, instance.profits
    across, up = Axis.over(weights), Axis.over(profits)
    marks = [(_dots(across(weights), up(profits)), COLOURS[0], 3)]
    caption = f"{instance.items:,} items{_sampled(weights)}"
    return Chart(caption, "weight", "profit", across.ticks, up.ticks, marks)


def _runs(record: Record) -> Chart:
    order = Ranking.parse(record.achieved_ranking).solvers
    up, width = Axis.over(list(record.results.values())), SIDE / len(order)
    ticks, marks = [], []
    for place, name in enumerate(order):
        values = np.array(record.results[name])
        spread = width * (place + np.linspace(0.2, 0.8, len(values)))
        ticks.append((width * (place + 0.5), name))
        marks.append((_line(spread[[0, -1]], up([np.median(values)] * 2)), "currentColor", 1))
        colour = COLOURS[sorted(order).index(name) % len(COLOURS)]
        marks.append((_dots(spread, up(values)), colour, 4))
    return Chart("The runs, and their medians", "", "objective", ticks, up.ticks, marks)


def _trace(record: Record) -> list[Chart]:
    search = record.provenance.search
    if search is None or not search.trace:
        return []
    spent = np.repeat([*(step.runs for step in search.trace), search.runs], 2)[1:-1]
    across, found = Axis.over([0, search.runs]), []
    parts = list(zip(*(step.fitness for step in search.trace), strict=False))
    for name, values in zip(fitness_names(record, len(parts)), parts, strict=True):
        up = Axis.over(values)
        marks = [(_line(across(spent), up(np.repeat(values, 2))), COLOURS[0], 2)]
        found.append(Chart("The search", "solver runs", name, across.ticks, up.ticks, marks))
    return found


def _sampled(values: Floats) -> str:
    return " (a sample is drawn)" if len(values) > MOST_POINTS else ""


def _points(x: Floats, y: Floats) -> list[str]:
    points = np.column_stack((LEFT + x, TOP + SIDE - y))[np.isfinite(x + y)]
    points = points[:: 1 + (len(points) - 1) // MOST_POINTS or 1].round(1)
    return list(dict.fromkeys(f"{a:g} {b:g}" for a, b in points.tolist()))


def _dots(x: Floats, y: Floats) -> str:
    return "".join(f"M{point}h0" for point in _points(x, y))


def _line(x: Floats, y: Floats) -> str:
    points = _points(x, y)
    return "M" + "L".join(points) if points else ""
