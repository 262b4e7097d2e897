"""The picture of an instance, and of a solution on it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from thiefbench._pictures.labels import BLUE, GREY, RED, counted, needs_logarithm
from thiefbench._pictures.style import WIDTH, Picture, plain
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.solution import Solution, leg_lengths, leg_loads, score

_MOST_VECTOR_POINTS = 5000  # More would make a PDF slow to open.


def instance(problem: Instance, solution: Solution | None = None) -> Figure:
    """The cities and the items; with a solution, also its tour, its items and its load."""
    figure = Picture((WIDTH, 2.9 if solution else 3.3))
    cities, items, *rest = figure.subplots(1, 3 if solution else 2)
    x, y = problem.coordinates.T
    _dots(cities, x, y, _size(problem.cities) / (2 if solution else 1), "#333333")
    cities.plot(*problem.coordinates[0], "*", color=RED, mec="white", mew=0.4, ms=11, zorder=4)
    cities.set(title=f"{problem.cities:,} cities (★ start)", xlabel="x", ylabel="y")
    cities.set_aspect("equal", adjustable="datalim")
    _dots(items, problem.weights, problem.profits, _size(problem.items), GREY if solution else BLUE)
    items.set(title=counted(problem.items, "item"), xlabel="weight", ylabel="profit")
    items.set_xscale("log" if needs_logarithm(problem.weights) else "linear")
    items.set_yscale("log" if needs_logarithm(problem.profits) else "linear")
    title = f"{plain(problem.name, problem.id)}: capacity {problem.capacity:,.10g}, "
    title += f"renting ratio {problem.renting_ratio:.5g}"
    if solution:
        worth = score(problem, solution)
        title += f", objective {worth.objective:,.8g}" if worth.feasible else ", over capacity"
        _tour_and_load(problem, solution, cities, rest[0])
        taken = solution.items
        _dots(items, problem.weights[taken], problem.profits[taken], 2 * _size(problem.items), RED)
        items.set_title(f"{len(taken):,} of {items.get_title()} taken (large)")
    figure.suptitle(title, wrap=True)
    return figure


def _size(points: int) -> float:
    return float(np.clip(120 / max(points, 1) ** 0.5, 0.3, 9))


def _dots(axes: Axes, x: Floats, y: Floats, size: float, colour: str) -> None:
    axes.scatter(x, y, size, colour, lw=0, zorder=3, rasterized=len(x) > _MOST_VECTOR_POINTS)


def _tour_and_load(problem: Instance, solution: Solution, cities: Axes, load: Axes) -> None:
    points, loads = problem.coordinates[solution.tour], leg_loads(problem, solution)
    ends, lengths = np.roll(points, -1, axis=0), leg_lengths(problem, solution.tour)
    shares, many = loads / problem.capacity, problem.cities > _MOST_VECTOR_POINTS
    top = max(1, shares[-1])
    legs = list(np.stack((points, ends), axis=1))
    tour = LineCollection(legs, array=shares, cmap="viridis", clim=(0, top), capstyle="round")
    tour.set(linewidth=0.4 if many else 1.6, rasterized=many)
    cities.add_collection(tour)
    # The longest leg has room for an arrow, which shows the direction of travel.
    start, end = points[lengths.argmax()], ends[lengths.argmax()]
    arrow = {"arrowstyle": "-|>", "color": "black", "lw": 0, "mutation_scale": 13}
    tip, tail = (tuple(start + share * (end - start)) for share in (0.6, 0.4))
    cities.annotate("", tip, tail, arrowprops=arrow | {"shrinkA": 0, "shrinkB": 0})
    travelled = np.append(0, np.cumsum(lengths))
    load.step(travelled, np.append(shares, shares[-1]), where="post", color=BLUE, clip_on=False)
    load.set(title="load, of the capacity", xlabel="distance travelled", ylim=(0, top))
    load.xaxis.set_major_locator(MaxNLocator(3))
    load.tick_params(labelleft=False)  # The colour bar is the scale of both panels.
    load.figure.colorbar(tour, ax=load, location="left", aspect=30, format=PercentFormatter(1))
