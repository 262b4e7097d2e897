"""The instance space: records as points, placed by their features so that rankings separate."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from thiefbench._pictures.labels import COLOURS, GREY, counted, groups, ranking_groups
from thiefbench._pictures.style import MARKERS, WIDTH, Picture, legend_columns, plain, say
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_registry.analysis.classes import UNDEFINED
from thiefbench_registry.analysis.figures import usual_range
from thiefbench_registry.analysis.separation import ranking_space
from thiefbench_registry.model.columns import kind_of, require_column
from thiefbench_registry.query.view import View

_PARTS = {"Everything": "", "The map": "tsp_", "The items": "knapsack_", "Placement": "placement_"}
_EXTENSIONS = ("neither", "min", "max", "both")


def space(view: View, colour: str | None = None, *, narrow: bool = False) -> Figure:
    """The paper's figure 7, with linear discriminants in place of principal components.

    Args:
        colour: The column to colour by, in place of the achieved ranking.
        narrow: Put the panels below each other, for a phone.
    """
    column = require_column(colour or "achieved_ranking", view.columns)
    projections = {title: ranking_space(view, prefix) for title, prefix in _PARTS.items()}
    if not projections["Placement"].columns:  # As in records from before those features.
        del projections["Placement"]
    across = 1 if narrow else 2
    down = -(-len(projections) // across)
    figure = Picture((WIDTH / 2 if narrow else WIDTH, 0.6 + 2.9 * down))
    panels: list[tuple[Axes, Floats]] = []
    for k, (title, projection) in enumerate(projections.items(), 1):
        axes = figure.add_subplot(down, across, k)
        if not projection.columns:
            say(axes, f"{title}: no feature varies.")
            continue
        first, second = projection.leading
        heading = f"{title}: {counted(projection.columns, 'feature')}"
        axes.set(title="\n".join([heading, *projection.verdict]), xticks=[], yticks=[])
        axes.set_xlabel(f"rises with {plain(first)}" if first else "", size=7)
        axes.set_ylabel(f"rises with\n{plain(second)}" if second else "", size=7)
        panels.append((axes, projection.points))
    if panels:
        values = view.counted_rankings() if column == "achieved_ranking" else view.values(column)
        size = float(np.clip(200 / len(view) ** 0.5, 5, 20))
        if kind_of(column) in ("integer", "number") and len(set(values) - {None}) > len(COLOURS):
            _by_number(figure, panels, np.array(values, np.float64), column, size)
        else:
            is_ranking = column.endswith("_ranking")
            labels, colours = ranking_groups(values) if is_ranking else groups(values)
            _by_group(figure, panels, labels, colours, column, size)
    return figure


def _by_group(
    figure: Figure,
    panels: list[tuple[Axes, Floats]],
    labels: list[str],
    colours: dict[str, str],
    column: str,
    size: float,
) -> None:
    for axes, points in panels:
        for (label, colour), marker in zip(colours.items(), cycle(MARKERS)):
            x, y = points[[each == label for each in labels]].T
            axes.scatter(x, y, size, colour, marker=marker, alpha=0.8, lw=0)
    names = [plain(label) for label in colours]
    figure.legend(
        panels[0][0].collections,
        names,
        title=column.replace("_", " "),
        loc="outside lower center",
        ncols=legend_columns(figure, names, 5),
        markerscale=(30 / size) ** 0.5,
        columnspacing=0.8,
        handletextpad=0,
    )


def _by_number(
    figure: Figure, panels: list[tuple[Axes, Floats]], values: Floats, column: str, size: float
) -> None:
    known = np.isfinite(values)
    low, high = usual_range(values[known])
    scale = ScalarMappable(Normalize(low, high), "viridis")
    for axes, points in panels:
        x, y = points[known].T
        axes.scatter(x, y, size, scale.to_rgba(values[known]), lw=0, zorder=2)
        x, y = points[~known].T
        axes.scatter(x, y, size, GREY, marker="x", lw=0.5)
    name = column.replace("_", " ") + ("" if known.all() else f" (× {UNDEFINED})")
    extend = _EXTENSIONS[(values[known].min() < low) + 2 * (values[known].max() > high)]
    figure.colorbar(
        scale, ax=figure.axes, location="bottom", shrink=0.6, aspect=40, label=name, extend=extend
    )
