"""Pictures of the gap against the time limit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from thiefbench._benchmark.presentation.axes import gap_label, solver_colours
from thiefbench._benchmark.presentation.instance_tables import category, labels
from thiefbench._benchmark.result import Benchmark, by_time, instances_by_time
from thiefbench._pictures.labels import counted
from thiefbench._pictures.style import (
    LINEAR_GAP,
    MARKERS,
    WIDTH,
    Picture,
    in_percent,
    legend_columns,
    plain,
)
from thiefbench_experiments.comparison.curves import Curves, OrderChange, Point, curves_of
from thiefbench_experiments.comparison.placing import Placing

MOST_INSTANCES = 300  # A page takes about a second to draw.

_COLUMNS, _ROWS = 3, 5
_LOGARITHMIC_FROM = 10  # The largest mean gap over that with which the second solver ends.
_MOST_TICKS = 6
_RING: dict[str, Any] = {
    "marker": "o",
    "ms": 11,
    "mfc": "none",
    "mec": "black",
    "mew": 0.7,
    "ls": "",
}

Styles = dict[str, dict[str, Any]]


def curves(benchmark: Benchmark) -> Figure:
    """Each solver's mean gap and mean place, over all instances."""
    figure = Picture((WIDTH, 2.8))
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    changes = [each for each in benchmark.order_changes if each.id is None]
    styles = _styles(benchmark)
    _draw(left, benchmark.curves, changes, styles, _is_spread(benchmark.curves))
    left.set_ylabel(f"mean {gap_label(benchmark)}")
    subject = counted(len(benchmark.instances), "instance")
    left.set_title(
        f"Gap on {subject if benchmark[1:] else plain(benchmark[0].name or '', subject)}"
    )
    for name, points in benchmark.curves.items():
        right.plot(_times(points), [point.mean_place for point in points], **styles[name])
    _time_axis(right, list(by_time(benchmark)))
    last = max(len(each.outcomes) for each in benchmark.instances)
    right.set(ylim=(last + 0.15, 0.85), ylabel="mean place", title="Place")
    right.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for axes in (left, right):
        axes.set_xlabel("time limit in seconds")
    _legend(figure, benchmark, styles, bool(changes))
    return figure


def instance_curves(benchmark: Benchmark) -> Iterator[Figure]:
    """Pages with a panel for each of the first `MOST_INSTANCES`."""
    names, styles = labels(benchmark), _styles(benchmark)
    every = sorted(instances_by_time(benchmark), key=lambda times: _order(times[max(times)]))
    every = every[:MOST_INSTANCES]
    found = [curves_of({seconds: [own] for seconds, own in times.items()}) for times in every]
    is_logarithmic = 2 * sum(map(_is_spread, found)) >= len(found)  # One kind of scale for all.
    for first in range(0, len(every), _COLUMNS * _ROWS):
        some = every[first : first + _COLUMNS * _ROWS]
        columns, rows = min(len(some), _COLUMNS), math.ceil(len(some) / _COLUMNS)
        figure, has_ring = Picture((WIDTH, 0.6 + 1.5 * rows)), False
        for number, times in enumerate(some, 1):
            key, axes = times[max(times)].id, figure.add_subplot(rows, columns, number)
            changes = [each for each in benchmark.order_changes if each.id == key]
            _draw(axes, found[first + number - 1], changes, styles, is_logarithmic)
            name = names[key] if len(names[key]) <= 40 else f"{names[key][:19]}…{names[key][-19:]}"
            axes.set_title(plain(name, key), fontsize=7)
            axes.tick_params(labelsize=7)
            has_ring |= bool(changes)
        figure.supxlabel("time limit in seconds", fontsize=8)
        figure.supylabel(f"mean {gap_label(benchmark)}", fontsize=8)
        _legend(figure, benchmark, styles, has_ring)
        yield figure


def _order(placing: Placing) -> tuple[bool, int, str]:
    """So that each map has a row, and each category a column."""
    found = category(placing)
    return (False, placing.cities or 0, found) if found else (True, 0, "")


def _styles(benchmark: Benchmark) -> Styles:
    """A solver whose runs are the same at every limit is a dashed line.

    Markers are hollow and of falling size, so that equal curves do not hide each other.
    """
    first, colours = benchmark.shorter[0].setup.solvers, solver_colours(benchmark)
    return {
        name: {"color": colour, "lw": 1.1}
        | (
            {"ls": "--"}
            if first[name] == benchmark.setup.solvers[name]
            else {"marker": marker, "ms": max(3, 6.5 - 1.3 * k), "mfc": "none"}
        )
        for k, ((name, colour), marker) in enumerate(zip(colours.items(), cycle(MARKERS)))
    }


def _legend(figure: Figure, benchmark: Benchmark, styles: Styles, has_ring: bool) -> None:
    entries = []
    for name, style in styles.items():
        failed = sum(
            each.summary[name].failed_runs
            for each in (by_time(benchmark).values() if "marker" in style else [benchmark])
        )
        remarks = ["same runs at every limit"] * ("marker" not in style)
        remarks += [counted(failed, "failed run")] * bool(failed)
        label = f"{name} ({'; '.join(remarks)})" if remarks else name
        entries.append(Line2D([], [], label=label, **style))
    entries += [Line2D([], [], label="change of order", **_RING)] * has_ring
    across = legend_columns(figure, (str(entry.get_label()) for entry in entries))
    figure.legend(handles=entries, loc="outside upper center", ncols=across)


def _draw(
    axes: Axes, found: Curves, changes: Sequence[OrderChange], styles: Styles, is_logarithmic: bool
) -> None:
    every = []
    for name, points in found.items():
        if "marker" not in styles[name]:  # Level bands would only hide the others.
            points = [replace(each, low=each.mean_gap, high=each.mean_gap) for each in points]
        low, mean, high = ([getattr(p, key) for p in points] for key in ("low", "mean_gap", "high"))
        axes.fill_between(_times(points), low, high, color=styles[name]["color"], alpha=0.18, lw=0)
        axes.plot(_times(points), mean, **styles[name])
        every += points
    _time_axis(axes, sorted(set(_times(every))))
    _gap_axis(axes, every, is_logarithmic)
    axes.grid(axis="y", color="#eeeeee", lw=0.6)
    axes.set_axisbelow(True)
    for change in changes:
        axes.plot(*_crossing(axes, found, change), clip_on=False, **_RING)


def _times(points: Sequence[Point]) -> list[float]:
    return [point.seconds for point in points]


def _time_axis(axes: Axes, times: Sequence[float]) -> None:
    """The ticks are the limits themselves, as far as they have room."""
    ticks, room = [times[0]], math.log(times[-1] / times[0]) / (_MOST_TICKS + 1)
    for seconds in times[1:]:
        ticks += [seconds] if math.log(seconds / ticks[-1]) >= room else []
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(FixedLocator(ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(lambda seconds, _: f"{seconds:g}")


def _is_spread(found: Curves) -> bool:
    """Whether on a linear scale a solver far behind would press the others onto one line."""
    second = max(sorted(_size(points[-1]) for points in found.values())[:2])
    return max(_size(p) for points in found.values() for p in points) > _LOGARITHMIC_FROM * second


def _size(point: Point) -> float:
    return max(abs(point.mean_gap), LINEAR_GAP)


def _gap_axis(axes: Axes, points: Sequence[Point], is_logarithmic: bool) -> None:
    low, high = min(point.low for point in points), max(point.high for point in points)
    if is_logarithmic:
        linear = 10 ** math.floor(math.log10(min(map(_size, points))))
        axes.set_yscale("symlog", linthresh=linear, linscale=0.6)
        bottom = low / 1.5 if low >= linear else min(1.5 * low, -0.2 * linear)
        axes.set_ylim(min(bottom, linear), max(1.5 * high, 10 * linear))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        low, high = min(low, 0), max(high, LINEAR_GAP)
        axes.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    in_percent(axes.yaxis)


def _crossing(axes: Axes, found: Curves, change: OrderChange) -> tuple[float, float]:
    """Where the two lines meet as they are drawn."""
    scale = axes.transScale
    ahead, behind = (
        scale.transform([(p.seconds, p.mean_gap) for p in found[name] if p.seconds >= change.after])
        for name in (change.solver, change.passes)
    )
    leads = behind[:, 1] - ahead[:, 1]
    step = int(np.argmax(leads >= 0)) - 1
    share = leads[step] / (leads[step] - leads[step + 1])
    x, y = scale.inverted().transform(ahead[step] + share * (ahead[step + 1] - ahead[step]))
    return x, y
