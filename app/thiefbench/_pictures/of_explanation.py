"""The picture of an explanation: both tours, their loads, and what each remedy would reach."""

from collections.abc import Sequence
from statistics import fmean

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from thiefbench._pictures.labels import BLUE, GREY, RED
from thiefbench._pictures.of_instance import MOST_VECTOR_POINTS, dot_size, draw_load, draw_tour
from thiefbench._pictures.style import WIDTH, Picture, plain
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, score
from thiefbench_experiments.explanation.result import Explanation, leader_first
from thiefbench_experiments.explanation.sentences import Wording

_COLOURS = (BLUE, RED)
_FLATTEST = 0.4  # A map's height over its width.
_MOST_DOTS = 500  # More would hide the tour.
_DIFFERENT = "#f2cfe0"
_THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.12g}".replace("-", "−"))


def explanation(of: Explanation) -> Figure:
    """The tours above; below them the loads, and the objectives."""
    instance, wording = of._instance, Wording(of)
    width, height = np.ptp(instance.coordinates, axis=0)
    maps_height = 0.65 + 3 * float(np.clip(height / width if width else 1, _FLATTEST, 1))
    figure = Picture((WIDTH, maps_height + 3.15))
    (above,), (below,) = figure.subfigures(2, squeeze=False, height_ratios=(maps_height, 2.6))
    names = [plain(side.name, letter) for side, letter in zip(of.sides, "AB", strict=True)]
    maps = above.subplots(1, 2)
    stops = max(len(np.unique(instance.item_cities[each.solution.items])) for each in of._shown)
    has_dots, differs = 0 < stops <= _MOST_DOTS, False
    for k, axes in enumerate(maps):
        solution, other = of._shown[k].solution, of._shown[1 - k].solution
        differs |= _different_legs(axes, instance, solution.tour, other.tour)
        tour = draw_tour(axes, instance, solution)
        if has_dots:
            _pickups(axes, instance, solution, stops)
        worth = score(instance, solution)
        which = f", its {of._shown[k].which} run" * (len(of.sides[k].objectives) > 1)
        limit = of.record_limits.get(of.sides[k].name)
        if of._shown[k].optimal:
            which, limit = ", proven optimal", None
        axes.set_title(
            f"{names[k]}{f' at {limit}' if limit else ''}{which}\n"
            f"objective {wording.number(worth.objective)}, length {worth.tour_length:,.0f}",
            color=_COLOURS[k],
        )
        axes.set_axis_off()
        _frame(axes, instance)
    above.colorbar(
        tour,
        ax=maps,
        aspect=30,
        shrink=0.8,
        pad=0.02,
        fraction=0.04,
        format=PercentFormatter(1),
        label="load",
    )
    above.legend(handles=_key(has_dots, differs), loc="outside lower center", ncols=3)
    loads, objectives = below.subplots(1, 2, width_ratios=(1.1, 1))
    _loads(loads, of, names)
    _objectives(objectives, of, wording)
    figure.suptitle(f"{_title(of, wording, names)}\n", wrap=True)
    return figure


def _title(of: Explanation, wording: Wording, names: Sequence[str]) -> str:
    subject = plain(of._instance.name, of.id)
    if not of.ahead:
        return f"{names[0]} and {names[1]} tie on {subject}"
    sign = 1 if of.difference > 0 else -1
    lead, tour, packing = wording.parts()
    doubts = [
        *["the difference may be chance"] * wording.is_noise(),
        *["exact packing hit its limit"] * (not of.exact),
        *["failed runs are left out"] * any(side.failed_runs for side in of.sides),
    ]
    return (
        f"{names[sign < 0]} is ahead of {names[sign > 0]} by {lead} on {subject}\n"
        f"{wording.headline()}: {tour} from the tour, {packing} from the packing".replace(
            " -", " −"
        )
        + (f"\n({'; '.join(doubts)})" if doubts else "")
    )


def _frame(axes: Axes, instance: Instance) -> None:
    """As large as the room allows, and with some height even if the cities lie on a line."""
    low, high = instance.coordinates.min(axis=0), instance.coordinates.max(axis=0)
    size = max((high - low).max(), 1)
    half = np.maximum((high - low) / 2, _FLATTEST * size / 2) + 0.03 * size
    (left, bottom), (right, top) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set_aspect("equal", adjustable="box")
    axes.set(xlim=(left, right), ylim=(bottom, top))


def _key(has_dots: bool, differs: bool) -> list[Line2D]:
    dot = Line2D([], [], color="black", mfc="white", marker="o", lw=0, label="weight picked up")
    leg = Line2D([], [], color=_DIFFERENT, lw=6, label="leg that the other tour lacks")
    start = Line2D([], [], color="black", marker="*", ms=9, lw=0, label="start")
    return [start, *[dot] * has_dots, *[leg] * differs]


def _different_legs(axes: Axes, instance: Instance, tour: Indices, other: Indices) -> bool:
    """Mark the legs that `other` lacks in either direction, and say whether there are any."""
    ends, place = np.roll(tour, -1), np.argsort(other)
    apart = np.abs(place[tour] - place[ends])
    own = (apart != 1) & (apart != instance.cities - 1)
    legs = np.stack((instance.coordinates[tour[own]], instance.coordinates[ends[own]]), axis=1)
    width = float(np.clip(70 / instance.cities**0.5, 0.8, 7))
    halo = LineCollection(list(legs), color=_DIFFERENT, lw=width, capstyle="round", zorder=1)
    halo.set_rasterized(instance.cities > MOST_VECTOR_POINTS)
    axes.add_collection(halo)
    return bool(own.any())


def _pickups(axes: Axes, instance: Instance, solution: Solution, stops: int) -> None:
    """Areas are to one scale for both sides: that of the heaviest city."""
    cities, weights, taken = instance.item_cities, instance.weights, solution.items
    heaviest = min(np.bincount(cities, weights, instance.cities).max(), instance.capacity)
    picked = np.bincount(cities[taken], weights[taken], instance.cities)
    x, y = instance.coordinates[picked > 0].T
    size = dot_size(max(instance.cities, 6 * stops))
    dots = axes.scatter(x, y, size * picked[picked > 0] / heaviest, "white", zorder=3)
    dots.set(edgecolor="black", linewidth=size**0.5 / 11)


def _loads(axes: Axes, of: Explanation, names: Sequence[str]) -> None:
    key = []
    for shown, name, colour in zip(of._shown, names, _COLOURS, strict=True):
        draw_load(axes, of._instance, shown.solution, color=colour, lw=1.3)
        key.append(Line2D([], [], color=colour, lw=1.3, label=f" {name}"))  # A `_` would hide it.
        if shown.packed != shown.solution:
            draw_load(axes, of._instance, shown.packed, color=colour, lw=0.8, ls=":")
    if any(shown.packed != shown.solution for shown in of._shown):
        key.append(Line2D([], [], color="black", lw=0.8, ls=":", label=" packed exactly"))
    axes.set_ylim(0, 1)
    axes.xaxis.set_major_formatter(_THOUSANDS)
    axes.legend(handles=key, loc="best", handletextpad=0.3, frameon=True, edgecolor="none")


def _objectives(axes: Axes, of: Explanation, wording: Wording) -> None:
    """A row for each remedy, with a line at what the leader has without any."""
    first, second = of.sides
    rows: dict[str, Sequence[Sequence[float]]] = {
        "as found": (first.objectives, second.objectives),
        "packed exactly": ([first.packed], [second.packed]),
        "and backwards,\nif that is better": ([first.either_way], [second.either_way]),
    }
    for rung in of.longer:
        pairs = zip(of.sides, rung.objectives, strict=True)
        rows[f"{rung.factor:,} × budget"] = [own if side.has_budget else () for side, own in pairs]
    axes.axvline(leader_first(of)[0].objective, color=GREY, lw=0.6, ls="--")
    for row, samples in enumerate(rows.values()):
        axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4" if row % 2 else "white", lw=0, zorder=0)
        for sample, colour, y in zip(samples, _COLOURS, (row - 0.17, row + 0.17), strict=True):
            if len(sample) > 1:
                axes.plot(sample, [y] * len(sample), "|", color=colour, ms=6, mew=0.7, alpha=0.6)
            if sample:
                axes.plot(fmean(sample), y, "o", color=colour, mec="white", mew=0.5, ms=5.5)
    has_runs = any(len(side.objectives) > 1 for side in of.sides)
    axes.set(
        title="What would close the gap" if of.ahead else "The objectives",
        xlabel="objective" + " (dot: mean; strokes: runs)" * has_runs,
        ylim=(len(rows) - 0.5, -0.5),
    )
    axes.set_yticks(range(len(rows)), list(rows))
    axes.tick_params(axis="y", length=0)
    axes.xaxis.set_major_locator(MaxNLocator(3 if len(wording.number(first.packed)) < 8 else 2))
    axes.xaxis.set_major_formatter(_THOUSANDS)
