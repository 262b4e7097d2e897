"""The charts on the page of one instance, and its thumbnail in the table."""

import numpy as np

from thiefbench._pictures.labels import (
    BLUE,
    LOAD_COLOURS,
    at_budget,
    colours_of,
    counted,
    fitness_parts,
    needs_logarithm,
)
from thiefbench._pictures.placement import RATIO_COLOURS, Dots
from thiefbench._report.canvas import (
    LEFT,
    MOST_POINTS,
    SIDE,
    TOP,
    Axis,
    Chart,
    Mark,
    dots,
    line,
    sample,
    sampled,
)
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.problem.solution import Solution, leg_lengths, leg_loads
from thiefbench_registry.model.record import Record

_THUMBNAIL_POINTS = 400
_THUMBNAIL_MARGIN = 12
_LETTER_WIDTH = 8
_LONGEST_LABEL = 20  # A longer one would slant out of the picture.
_RATIO_KEY = tuple(zip(RATIO_COLOURS, ("lowest", "low", "median", "high", "highest"), strict=True))
_LOAD_KEY = tuple((colour, f"to {20 * k}%") for k, colour in enumerate(LOAD_COLOURS, 1))


def charts(instance: Instance, record: Record | None, best: Solution | None) -> list[Chart]:
    """The placement, the items, the best known solution, the runs and the search."""
    shown = Dots.of(instance)
    solution = [_tour(instance, best), _load(instance, best)] if best else []
    recorded = [_runs(record), *_trace(record)] if record else []
    return [_cities(instance, shown), _items(instance, shown), *solution, *recorded]


def thumbnail(instance: Instance) -> str:
    """An SVG file with the map, coloured as on the instance's page."""
    marks = _city_marks(instance, Dots.of(instance), _THUMBNAIL_POINTS, 1.8)
    paths = "".join(f'<path d="{d}" stroke="{c}" stroke-width="{w}"/>' for d, c, w in marks)
    margin, side = _THUMBNAIL_MARGIN, SIDE + 2 * _THUMBNAIL_MARGIN
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" stroke-linecap="round" '
        f'viewBox="{LEFT - margin} {TOP - margin} {side} {side}">{paths}</svg>'
    )


def _map_axes(instance: Instance) -> tuple[Axis, Axis]:
    x, y = instance.coordinates.T
    half = max(np.ptp(x), np.ptp(y)) / 2 * np.array([-1, 1])
    return Axis.over((x.min() + x.max()) / 2 + half), Axis.over((y.min() + y.max()) / 2 + half)


def _places(instance: Instance) -> tuple[Floats, Floats]:
    across, up = _map_axes(instance)
    return across(instance.coordinates[:, 0]), up(instance.coordinates[:, 1])


def _start(x: Floats, y: Floats, width: float = 10) -> list[Mark]:
    """A ring, which no dot can be taken for."""
    place = dots(x[:1], y[:1])
    return [(place, "black", width), (place, "white", width / 2)]


def _ranked_dots(x: Floats, y: Floats, ranks: Floats, widths: Floats, most: int) -> list[Mark]:
    """A path for each colour and width, the widest first so that they hide no others."""
    drawn, colours = sample(len(x), most), (*RATIO_COLOURS, "#333333")
    x, y, widths = x[drawn], y[drawn], widths[drawn]
    shades = np.nan_to_num(_fifths(ranks[drawn]), nan=len(RATIO_COLOURS))
    return [
        (dots(x[own], y[own]), colour, width)
        for width in np.unique(widths)[::-1].tolist()
        for shade, colour in enumerate(colours)
        if (own := (widths == width) & (shades == shade)).any()
    ]


def _fifths(shares: Floats) -> Floats:
    fifths: Floats = np.floor(5 * shares).clip(0, 4)
    return fifths


def _dot_width(points: int) -> float:
    return float(np.clip(36 / max(points, 1) ** 0.33, 2, 8))


def _city_marks(instance: Instance, shown: Dots, most: int, zoom: float = 1) -> list[Mark]:
    x, y = _places(instance)
    widths = np.rint(zoom * _dot_width(min(instance.cities, most)) * np.sqrt(shown.city_areas))
    return [*_ranked_dots(x, y, shown.city_ranks, widths, most), *_start(x, y, 11 * zoom)]


def _cities(instance: Instance, shown: Dots) -> Chart:
    across, up = _map_axes(instance)
    caption = (
        f"{instance.cities:,} cities{sampled(instance.cities)}. The ring is the start, and a "
        "larger dot holds more weight. Profit per weight:"
    )
    marks = _city_marks(instance, shown, MOST_POINTS)
    return Chart(caption, "x", "y", across.ticks(), up.ticks(), marks, _RATIO_KEY)


def _items(instance: Instance, shown: Dots) -> Chart:
    weights, profits = instance.weights, instance.profits
    across, up = (Axis.over(own, needs_logarithm(own)) for own in (weights, profits))
    widths = np.full(instance.items, round(0.75 * _dot_width(instance.items), 1))
    marks = _ranked_dots(across(weights), up(profits), shown.item_ranks, widths, MOST_POINTS)
    caption = f"{counted(instance.items, 'item')}{sampled(instance.items)}, in the same colours"
    names = [
        f"{name} (logarithmic)" if axis.logarithmic else name
        for name, axis in (("weight", across), ("profit", up))
    ]
    return Chart(caption, names[0], names[1], across.ticks(), up.ticks(), marks)


def _tour(instance: Instance, best: Solution) -> Chart:
    across, up = _map_axes(instance)
    x, y = (own[np.append(best.tour, 0)] for own in _places(instance))
    shades = _fifths(leg_loads(instance, best) / instance.capacity)
    thin = float(np.clip(20 / instance.cities**0.5, 0.3, 1.5))
    marks: list[Mark] = []
    # The load only rises, so the legs of one colour follow each other.
    for shade, colour in enumerate(LOAD_COLOURS):
        if (legs := np.flatnonzero(shades == shade)).size:
            stretch = slice(legs[0], legs[-1] + 2)
            marks.append((line(x[stretch], y[stretch]), colour, round(thin * (1 + shade / 3), 1)))
    caption = "The best known tour. Share of the capacity in use:"
    return Chart(caption, "x", "y", across.ticks(), up.ticks(), marks + _start(x, y), _LOAD_KEY)


def _load(instance: Instance, best: Solution) -> Chart:
    travelled = np.append(0, np.cumsum(leg_lengths(instance, best.tour)))
    percent = 100 * leg_loads(instance, best) / instance.capacity
    across, up = Axis.over(travelled), Axis.over([0, 100])
    path = line(across(np.repeat(travelled, 2)[1:-1]), up(np.repeat(percent, 2)))
    names = "distance travelled", "capacity in use (%)"
    ticks = across.ticks(), up.ticks()
    return Chart("The load along the best known tour", *names, *ticks, [(path, BLUE, 2)])


def _runs(record: Record) -> Chart:
    shown = record.longest_confirmed
    order = Ranking.parse(shown.achieved_ranking).solvers
    up, width = Axis.over(np.concatenate([*shown.results.values()])), SIDE / len(order)
    colours = colours_of(sorted(order))
    ticks, marks = [], []
    for place, name in enumerate(order):
        values = np.array(shown.results[name])
        spread = width * (place + np.linspace(0.2, 0.8, len(values)))
        ends = width * (place + np.array([0.1, 0.9]))
        label = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
        ticks.append((width * (place + 0.5), label))
        marks.append((line(ends, up([np.median(values)] * 2)), "currentColor", 1))
        marks.append((dots(spread, up(values)), colours[name], 4))
    failed = f"; {len(shown.failures)} failed" if shown.failures else ""
    caption = f"The runs, and their medians {at_budget([record.lasts])}".strip() + failed
    slanted = _LETTER_WIDTH * max(map(len, order)) > width
    return Chart(caption, "", "objective", ticks, up.ticks(), marks, slanted=slanted)


def _trace(record: Record) -> list[Chart]:
    if (search := record.provenance.search) is None:
        return []
    spent = np.repeat([*(step.runs for step in search.trace), search.runs], 2)[1:-1]
    across, found = Axis.over([0, search.runs]), []
    for name, values in fitness_parts(record).items():
        up = Axis.over(values)
        marks = [(line(across(spent), up(np.repeat(values, 2))), BLUE, 2)]
        ticks = across.ticks(whole=True), up.ticks(whole=bool((values == values.round()).all()))
        found.append(Chart(f"The search: {name}", "solver runs", name, *ticks, marks))
    return found
