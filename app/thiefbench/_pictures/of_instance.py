"""The picture of an instance, and of a solution on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from thiefbench._pictures.labels import BLUE, GREY, LOAD_COLOURS, counted, needs_logarithm
from thiefbench._pictures.placement import RATIO_COLOURS, Dots
from thiefbench._pictures.style import WIDTH, Picture, plain
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.solution import Solution, leg_lengths, leg_loads, score

MAX_SOLUTIONS = 8

MOST_VECTOR_POINTS = 5000  # More would make a PDF slow to open.
_ARROWS = 5
_RATIO = LinearSegmentedColormap.from_list("ratio", RATIO_COLOURS).with_extremes(bad="black")
_LOAD = LinearSegmentedColormap.from_list("load", LOAD_COLOURS)


def instance(problem: Instance, solutions: Sequence[tuple[str, Solution]] = ()) -> Figure:
    """The placement and the items, and below them each named solution's tour and load."""
    figure = Picture((WIDTH, 3.5 + 3.1 * len(solutions)))
    (cities, items), *below = figure.subplots(
        1 + len(solutions), 2, squeeze=False, width_ratios=(1.3, 1)
    )
    draw_cities_and_items(cities, items, problem, [solution for _, solution in solutions])
    title = f"{plain(problem.name, problem.id)}: capacity {problem.capacity:,.10g}, "
    title += f"renting ratio {problem.renting_ratio:.5g}"
    for (name, solution), (tour, load) in zip(solutions, below, strict=True):
        worth = score(problem, solution)
        outcome = f"objective {worth.objective:,.8g}" if worth.feasible else "over capacity"
        caption = f"{plain(name, 'solution')}: {outcome}"
        _tour_and_load(problem, solution, tour, load)
        if len(solutions) == 1:
            title += f"\n{caption}"
        else:
            tour.set_title(caption)
            load.set_title(f"Its load, with {counted(len(solution.items), 'item')}")
    figure.suptitle(title, wrap=True)
    return figure


def draw_cities_and_items(
    cities: Axes, items: Axes, problem: Instance, solutions: Sequence[Solution] = ()
) -> None:
    """The map and the items, coloured alike. Items that a solution takes are larger."""
    dots = Dots.of(problem)
    _map(cities, problem)
    _dots(cities, problem.coordinates, dot_size(problem.cities) * dots.city_areas, dots.city_ranks)
    cities.set_title(f"{problem.cities:,} cities (★ start); a larger dot holds more weight")
    _items(items, problem, dots, solutions)
    scale = items.figure.colorbar(ScalarMappable(Normalize(0, 1), _RATIO), ax=items, aspect=30)
    scale.set_ticks([0, 0.5, 1], labels=["lowest", "median", "highest"], rotation=90, va="center")
    scale.set_label("profit per weight, by rank")


def dot_size(points: int) -> float:
    """The area of a dot among so many."""
    return float(np.clip(1500 / max(points, 1) ** 0.75, 0.3, 45))


def _map(axes: Axes, problem: Instance) -> None:
    axes.plot(*problem.coordinates[0], "*", color="black", mec="white", mew=0.5, ms=13, zorder=5)
    axes.set(xlabel="x", ylabel="y")
    axes.set_aspect("equal", adjustable="datalim")
    axes.locator_params(nbins=5)


def _dots(axes: Axes, points: Floats, areas: Floats, ranks: Floats) -> None:
    order = np.argsort(-areas, kind="stable")  # So that no large dot hides a small one.
    x, y = points[order].T
    many = len(points) > MOST_VECTOR_POINTS
    axes.scatter(x, y, areas[order], _RATIO(ranks[order]), lw=0, zorder=3, rasterized=many)


def _items(axes: Axes, problem: Instance, dots: Dots, solutions: Sequence[Solution]) -> None:
    points, size = np.column_stack((problem.weights, problem.profits)), dot_size(problem.items) / 2
    areas, title = np.full(problem.items, size), counted(problem.items, "item")
    if solutions:
        taken = np.unique(np.concatenate([solution.items for solution in solutions]))
        areas /= 5
        areas[taken] = 1.3 * size
        title = f"{len(taken):,} of {title} taken{' by any' * (len(solutions) > 1)} (large dots)"
    _dots(axes, points, areas, dots.item_ranks)
    axes.set(title=title, xlabel="weight", ylabel="profit")
    axes.locator_params(nbins=5)
    if needs_logarithm(problem.weights):
        axes.set_xscale("log")
    if needs_logarithm(problem.profits):
        axes.set_yscale("log")


def _tour_and_load(problem: Instance, solution: Solution, cities: Axes, load: Axes) -> None:
    tour = draw_tour(cities, problem, solution)
    cities.set_title("The tour, darker and thicker as the knapsack fills")
    draw_load(load, problem, solution, color=BLUE)
    load.set_ylim(tour.get_clim())
    load.figure.colorbar(tour, ax=load, aspect=30, format=PercentFormatter(1))


def draw_tour(axes: Axes, problem: Instance, solution: Solution) -> LineCollection:
    """The tour on the map, darker and thicker as the knapsack fills."""
    points, shares = problem.coordinates[solution.tour], leg_loads(problem, solution)
    ends, lengths = np.roll(points, -1, axis=0), leg_lengths(problem, solution.tour)
    shares, many = shares / problem.capacity, problem.cities > MOST_VECTOR_POINTS
    top = max(1, shares[-1])
    legs = list(np.stack((points, ends), axis=1))
    tour = LineCollection(legs, array=shares, cmap=_LOAD, clim=(0, top), capstyle="round")
    width = np.clip(25 / problem.cities**0.5, 0.3, 1.8)
    tour.set(linewidth=width * (0.6 + 1.2 * shares / top), rasterized=many)
    axes.add_collection(tour)
    _map(axes, problem)
    # The longest leg of each part of the tour has room for an arrow, which shows the direction.
    for part in np.array_split(np.arange(problem.cities), min(_ARROWS, problem.cities)):
        leg = part[lengths[part].argmax()]
        start, end = points[leg], ends[leg]
        arrow = {"arrowstyle": "-|>", "color": "black", "lw": 0, "mutation_scale": 12}
        tip, tail = (tuple(start + share * (end - start)) for share in (0.65, 0.35))
        axes.annotate("", tip, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})
    return tour


def draw_load(axes: Axes, problem: Instance, solution: Solution, **style: Any) -> None:
    """The share of the capacity in use, against the distance travelled."""
    shares = leg_loads(problem, solution) / problem.capacity
    travelled = np.append(0, np.cumsum(leg_lengths(problem, solution.tour)))
    axes.step(travelled, np.append(shares, shares[-1]), where="post", clip_on=False, **style)
    axes.set(title="The load along the tour", xlabel="distance travelled")
    axes.grid(axis="y", color=GREY, lw=0.3)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_ylabel("share of the capacity in use")
