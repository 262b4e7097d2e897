"""Pictures of one instance and its record."""

from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thiefbench._pictures.analysis import COLOURS, GREY
from thiefbench._pictures.style import WIDTH, plain
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.instance import Instance
from thiefbench_csolvers.ranking import Ranking
from thiefbench_csolvers.solution import Solution, leg_lengths, leg_loads, score
from thiefbench_registry.record import Record

_MOST_VECTOR_POINTS = 5000  # More would make a PDF slow to open.


def instance(problem: Instance, solution: Solution | None = None) -> Figure:
    """The cities and the items; with a solution, also its tour, its items and its load."""
    figure = Figure((WIDTH, 2.7 if solution else 3.3))
    cities, items, *rest = figure.subplots(1, 3 if solution else 2)
    x, y = problem.coordinates.T
    _dots(cities, x, y, color="#333333", zorder=3)
    cities.plot(*problem.coordinates[0], "*", color=COLOURS[3], ms=10, zorder=4)
    cities.set(title=f"{problem.cities:,} cities (★ start)", xlabel="x", ylabel="y")
    cities.set_aspect("equal", adjustable="datalim")
    _dots(items, problem.weights, problem.profits, color=GREY if solution else COLOURS[0])
    items.set(title=f"{problem.items:,} items", xlabel="weight", ylabel="profit")
    for values, set_scale in (
        (problem.weights, items.set_xscale),
        (problem.profits, items.set_yscale),
    ):
        # A few large items would press all others into one corner.
        if problem.items and values.min() > 0 and values.max() > 30 * np.median(values):
            set_scale("log")
    title = f"{problem.name or problem.id}: capacity {problem.capacity:,.10g}, "
    title += f"renting ratio {problem.renting_ratio:.5g}"
    if solution:
        worth = score(problem, solution)
        title += f", objective {worth.objective:,.7g}" if worth.feasible else ", over capacity"
        _solution(problem, solution, cities, items, rest[0])
    figure.suptitle(plain(title), wrap=True)
    return figure


def runs(record: Record) -> Figure:
    """Each solver's objectives."""
    figure = Figure((WIDTH / 2, 2.8))
    axes = figure.subplots()
    draw_runs(axes, record)
    verdict = f"confirmed, effect {record.effect:.2f}" if record.confirmed else "not confirmed"
    missed = f"\ntarget {record.target_ranking} missed" if record.target_met is False else ""
    axes.set(title=f"{record.achieved_ranking}: {verdict}{missed}", ylabel="objective")
    return figure


def draw_runs(axes: Axes, record: Record) -> None:
    """A box and the runs for each solver, best first. Failed runs are counted under its name."""
    order, labels = Ranking.parse(record.achieved_ranking).solvers, []
    for place, name in enumerate(order):
        values = np.array(record.results[name])
        finite = values[np.isfinite(values)]
        colour = COLOURS[sorted(order).index(name) % len(COLOURS)]
        axes.boxplot(
            finite, positions=[place], widths=0.6, showfliers=False, medianprops={"color": "black"}
        )
        offsets = np.linspace(-0.22, 0.22, len(finite))
        axes.scatter(place + offsets, finite, s=7, color=colour, alpha=0.7, lw=0, zorder=3)
        failed = len(values) - len(finite)
        labels.append(f"{name}\n{failed} failed" if failed else name)
    axes.set_xticks(range(len(order)), labels)


def trace(record: Record) -> Figure:
    """The fitness of the best instance so far, a panel for each of its components."""
    search = record.provenance.search
    parts = min((len(step.fitness) for step in search.trace), default=0) if search else 0
    if search is None or not parts:
        raise InputError(f"the record {record.record_id} has no search trace")
    names = fitness_names(record, parts)
    figure = Figure((WIDTH / 2 + 1, 1 + 1.2 * parts))
    panels = figure.subplots(parts, sharex=True, squeeze=False)[:, 0]
    spent = [*(step.runs for step in search.trace), search.runs]
    for k, axes in enumerate(panels):
        values = [step.fitness[k] for step in search.trace]
        axes.step(spent, [*values, values[-1]], where="post", color=GREY, lw=0.8)
        for n, (phase, group) in enumerate(groupby(search.trace, lambda step: step.phase)):
            points = np.array([(step.runs, step.fitness[k]) for step in group])
            axes.scatter(
                *points.T, s=10, color=COLOURS[n % len(COLOURS)], label=plain(phase), zorder=3
            )
        axes.set_ylabel(names[k])
        if all(value.is_integer() for value in values):
            axes.yaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    panels[0].set_title(f"Search for {record.target_ranking or 'any order'}")
    panels[-1].set_xlabel("solver runs")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def fitness_names(record: Record, parts: int) -> list[str]:
    """What the components of a trace's fitness are called."""
    if record.provenance.method == "robust" and parts == 2:
        return ["pairs in order", "quality"]
    return [f"fitness {k + 1}" if parts > 1 else "fitness" for k in range(parts)]


def _dots(axes: Axes, x: np.ndarray, y: np.ndarray, color: str, zorder: int = 1) -> None:
    size, many = np.clip(1200 / max(len(x), 1), 0.3, 6), len(x) > _MOST_VECTOR_POINTS
    axes.scatter(x, y, s=size, color=color, lw=0, zorder=zorder, rasterized=many)


def _solution(problem: Instance, solution: Solution, cities: Axes, items: Axes, load: Axes) -> None:
    points, loads = problem.coordinates[solution.tour], leg_loads(problem, solution)
    legs = list(np.stack((points, np.roll(points, -1, axis=0)), axis=1))
    shares = loads / problem.capacity
    tour = LineCollection(legs, array=shares, cmap="viridis", clim=(0, 1), lw=1.4)
    tour.set_rasterized(problem.cities > _MOST_VECTOR_POINTS)
    cities.add_collection(tour)
    taken = solution.items
    _dots(items, problem.weights[taken], problem.profits[taken], color=COLOURS[3], zorder=2)
    items.set_title(f"{len(taken):,} of {problem.items:,} items taken")
    travelled = np.append(0, np.cumsum(leg_lengths(problem, solution.tour)))
    load.step(travelled, np.append(shares, shares[-1]), where="post", color=COLOURS[0])
    load.set(title="load / capacity", xlabel="distance travelled", ylim=(0, max(1, shares[-1])))
    load.figure.colorbar(tour, ax=load, aspect=30)
