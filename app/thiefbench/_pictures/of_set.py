"""Pictures of many records: the analyses of Bossek and Wagner (2021), and a selector's gain."""

from collections.abc import Callable, Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from thiefbench._pictures.analysis import instance_space, shortfalls
from thiefbench._pictures.bars import rankings, success
from thiefbench._pictures.labels import colours_of, counted, firmness, ranking_groups
from thiefbench._pictures.of_record import draw_runs
from thiefbench._pictures.style import MARKERS, WIDTH, Picture, say
from thiefbench_registry.query.view import View

_PANELS, _MOST_PANELS = 12, 24
_LINEAR_SHORTFALL = 1e-4  # The scale is logarithmic beyond it.


def runs(view: View) -> Figure:
    """The runs on a sample of the records, balanced over the rankings: the paper's figure 6."""
    kinds = len(set(view.values("achieved_ranking")))
    sample = view.sample(max(1, _PANELS // kinds))
    # Ids are hashes, so the first of them favour no ranking.
    records = list(sample.sort("id").head(_MOST_PANELS).sort("achieved_ranking"))
    colours = colours_of(sorted(name for record in records for name in record.solvers))
    rows = -(-len(records) // 4)
    columns = -(-len(records) // rows)
    figure = Picture((WIDTH * max(columns, 2) / 4, 0.5 + 1.35 * rows))
    for k, record in enumerate(records, 1):
        axes = figure.add_subplot(rows, columns, k)
        draw_runs(axes, record, colours)
        axes.set_title(f"{record.id[:8]}\n{firmness(record)}", size=7, pad=3)
        axes.tick_params(labelsize=6.5)
    figure.supylabel("objective", size=8)
    if len(records) < len(view):
        figure.suptitle(f"{len(records)} of {len(view):,} records", size=8)
    return figure


def space(view: View) -> Figure:
    """The first two principal components of the features: the paper's figure 7."""
    figure = Picture((WIDTH, 2.9))
    labels, colours = ranking_groups(view.values("achieved_ranking"))
    parts = {"all": "", "TSP": "tsp_", "knapsack": "knapsack_"}
    panels = figure.subplots(1, len(parts))
    size = np.clip(150 / len(view) ** 0.5, 5, 20)
    for axes, (title, prefix) in zip(panels, parts.items(), strict=True):
        projection = instance_space(view, prefix)
        if not projection.columns:
            say(axes, f"No {title} feature varies." if prefix else "No feature varies.")
            continue
        for (label, colour), marker in zip(colours.items(), cycle(MARKERS)):
            x, y = projection.points[np.equal(labels, label)].T
            axes.scatter(x, y, size, colour, marker=marker, label=label, alpha=0.8, lw=0)
        first, second = projection.explained
        axes.set(xlabel=f"PC 1 ({first:.0%})", ylabel=f"PC 2 ({second:.0%})")
        axes.set_title(f"{title}: {counted(projection.columns, 'feature')}")
    handles, names = panels[0].get_legend_handles_labels()
    if handles:
        figure.legend(
            handles,
            names,
            loc="outside lower center",
            ncols=max(1, 105 // (5 + max(map(len, names)))),
            markerscale=(30 / size) ** 0.5,
            columnspacing=0.8,
            handletextpad=0,
        )
    return figure


def selector(view: View) -> Figure:
    """Each solver against the best on each instance, which a perfect selector would choose."""
    behind = shortfalls(view)
    figure = Picture((WIDTH, 2.7))
    if not (count := len(next(iter(behind.values())))):
        say(figure.subplots(), "On every instance, some solver failed most of its runs.")
        return figure
    means, profile = figure.subplots(1, 2)
    order, colours = sorted(behind, key=lambda name: behind[name].mean()), colours_of(behind)
    right = max(1.5 * max(values.max() for values in behind.values()), 10 * _LINEAR_SHORTFALL)
    means.bar_label(means.barh("per-instance best", 0), ["0"], padding=3)
    for name, dashes in zip(order, cycle(("-", "--", "-.", ":"))):
        colour, mean = colours[name], behind[name].mean()
        means.bar_label(means.barh(name, mean, color=colour), [_percent(mean)], padding=3)
        steps = [0, *np.sort(behind[name]), right], [*np.linspace(0, 1, count + 1), 1]
        profile.step(*steps, where="post", color=colour, ls=dashes, label=name)
    gain = _percent(behind[order[0]].mean())
    means.set_title(f"Selection can gain {gain} over\nthe single best solver, {order[0]}")
    means.set_xlabel("mean shortfall / (profit + rent)")
    means.set_xlim(0, 1.25 * behind[order[-1]].mean() or _LINEAR_SHORTFALL)
    means.invert_yaxis()
    means.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    profile.set_xscale("symlog", linthresh=_LINEAR_SHORTFALL)
    profile.set(xlabel="shortfall / (profit + rent)", ylabel="instances within it")
    profile.set(xlim=(0, right), ylim=(0, 1.02))
    used = counted(count, "instance")
    if count < len(view):
        used = f"{count:,} comparable of {len(view):,} records"
    profile.set_title(f"Behind the per-instance best,\non {used}")
    profile.legend(loc="best")
    profile.yaxis.set_major_formatter(PercentFormatter(1))
    for axis in (means.xaxis, profile.xaxis):
        axis.set_major_formatter(lambda share, _: _percent(share))
    return figure


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 3, fractional=False, trim="-") + "%"


PICTURES: Mapping[str, Callable[[View], Figure]] = {
    "space": space,
    "success": success,
    "rankings": rankings,
    "runs": runs,
    "selector": selector,
}
