"""Pictures of many records: the analyses of Bossek and Wagner (2021), and a selector's gain."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from thiefbench._pictures.analysis import COLOURS, instance_space, ranking_groups, shortfalls
from thiefbench._pictures.of_instance import draw_runs
from thiefbench._pictures.style import MARKERS, WIDTH, plain, say
from thiefbench_registry.selection import Selection

_MOST_RANKINGS = 40
_MOST_PANELS = 24

Bar = tuple[float, float, str]  # Its length, that of its dark part, and its label.


def success(selection: Selection) -> Figure:
    """The share of records that met their target, by target: the paper's figure 4."""
    bars = {}
    for key, outcomes in _grouped(selection, "target_ranking").items():
        met = [confirmed for target_met, confirmed in outcomes if target_met]
        tried = len(outcomes)
        bars[key] = len(met) / tried, sum(met) / tried, f"{len(met)}/{tried}"
    figure, axes = _bars(bars, "target met (dark: also confirmed)", "target ranking")
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlim(0, 1.1)
    return figure


def rankings(selection: Selection) -> Figure:
    """The records of each achieved ranking: the paper's figure 5."""
    bars = {
        key: (len(outcomes), sum(confirmed for _, confirmed in outcomes), str(len(outcomes)))
        for key, outcomes in _grouped(selection, "achieved_ranking").items()
    }
    figure, axes = _bars(bars, "records (dark: confirmed)", "achieved ranking")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def runs(selection: Selection) -> Figure:
    """The runs on a sample of the records, balanced over the rankings: the paper's figure 6."""
    kinds = len(set(selection._values("achieved_ranking")))
    sample = selection.sample(max(1, 12 // kinds)).sort("achieved_ranking").head(_MOST_PANELS)
    columns = min(len(sample), 4)
    rows = -(-len(sample) // columns)
    figure = Figure((WIDTH * max(columns, 2) / 4, 0.2 + 1.5 * rows))
    for k, record in enumerate(sample.records(), 1):
        axes = figure.add_subplot(rows, columns, k)
        draw_runs(axes, record)
        axes.set_title(f"{record.id[:8]}{'' if record.confirmed else ', not confirmed'}", size=7)
        axes.tick_params(labelsize=6)
    figure.supylabel("objective", size=8)
    return figure


def space(selection: Selection) -> Figure:
    """The first two principal components of the features: the paper's figure 7."""
    figure = Figure((WIDTH, 2.9))
    labels, colours = ranking_groups(selection._values("achieved_ranking"))
    parts = {"all": "", "TSP": "tsp_", "knapsack": "knapsack_"}
    panels = figure.subplots(1, len(parts))
    for axes, (title, prefix) in zip(panels, parts.items(), strict=True):
        projection = instance_space(selection, prefix)
        if not projection.columns:
            say(axes, f"No {title} feature varies." if prefix else "No feature varies.")
            continue
        for k, (label, colour) in enumerate(colours.items()):
            x, y = projection.points[np.equal(labels, label)].T
            marker = MARKERS[k % len(MARKERS)]
            axes.scatter(x, y, s=11, c=colour, marker=marker, label=label, alpha=0.75, lw=0)
        first, second = projection.explained
        axes.set(xlabel=f"PC 1 ({first:.0%})", ylabel=f"PC 2 ({second:.0%})")
        axes.set_title(f"{title}: {projection.columns} features")
    handles, names = panels[0].get_legend_handles_labels()
    if handles:
        figure.legend(handles, names, loc="outside lower center", ncols=6, markerscale=1.6)
    return figure


def selector(selection: Selection) -> Figure:
    """Each solver against the best on each instance, which a perfect selector would choose."""
    behind = shortfalls(selection)
    figure = Figure((WIDTH, 2.6))
    if not (count := len(next(iter(behind.values())))):
        say(figure.subplots(), "On every record, some solver failed most of its runs.")
        return figure
    means, profile = figure.subplots(1, 2)
    order = sorted(behind, key=lambda name: behind[name].mean())
    right = 1.05 * max(float(values.max()) for values in behind.values()) or 0.01
    for name in order:
        colour, mean = COLOURS[list(behind).index(name) % len(COLOURS)], behind[name].mean()
        means.bar_label(means.barh(name, mean, color=colour), [f" {mean:.2%}"])
        steps = [0, *np.sort(behind[name]), right], [*np.linspace(0, 1, count + 1), 1]
        profile.step(*steps, where="post", color=colour, label=name)
    means.set(xlabel="mean shortfall / (profit + rent)", title=f"Single best solver: {order[0]}")
    means.invert_yaxis()
    means.margins(x=0.2)
    profile.set(xlabel="shortfall / (profit + rent)", ylabel="records within it", ylim=(0, 1.02))
    profile.set_title(f"Behind the per-instance best, on {count:,} records")
    profile.legend(loc="lower right")
    for axis in (means.xaxis, profile.xaxis, profile.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    return figure


PICTURES: Mapping[str, Callable[[Selection], Figure]] = {
    "space": space,
    "success": success,
    "rankings": rankings,
    "runs": runs,
    "selector": selector,
}


def _grouped(selection: Selection, column: str) -> dict[tuple[str, str], list[tuple[bool, bool]]]:
    """Whether each record met its target and is confirmed, by ranking and by how it was made."""
    groups = defaultdict(list)
    names = (column, "method", "fitness", "target_met", "confirmed")
    rows: Iterable[tuple[str, str, str, bool, bool]]
    rows = zip(*map(selection._values, names), strict=True)
    for ranking, method, fitness, met, confirmed in rows:
        if ranking:
            groups[ranking, f"{method}, {fitness}" if fitness else method].append((met, confirmed))
    return groups


def _bars(bars: Mapping[tuple[str, str], Bar], length: str, kind: str) -> tuple[Figure, Axes]:
    """A group of bars for each ranking, and in it one for each way of making instances."""
    totals = Counter[str]()
    for (ranking, _), (value, *_) in bars.items():
        totals[ranking] += int(value)
    shown = sorted((name for name, _ in totals.most_common(_MOST_RANKINGS)), key=_tidy_order)
    ways = sorted({way for _, way in bars})
    colours = {way: COLOURS[k % len(COLOURS)] for k, way in enumerate(ways)}
    groups = {name: [way for way in ways if (name, way) in bars] for name in shown}
    place, ticks = 0.0, []
    figure = Figure((WIDTH * 0.7, 1.3 + 0.14 * sum(len(group) + 0.5 for group in groups.values())))
    axes = figure.subplots()
    for name, group in groups.items():
        ticks.append(place + (len(group) - 1) / 2)
        for way in group:
            whole, dark, label = bars[name, way]
            axes.barh(place, dark, 0.9, color=colours[way])
            light = axes.barh(place, whole, 0.9, color=colours[way], alpha=0.35)
            axes.bar_label(light, [f" {label}"], size=6)
            place += 1
        place += 0.5
    axes.set_yticks(ticks, shown)
    axes.set(xlabel=length, ylabel=kind, ylim=(place - 0.5, -1))
    if len(totals) > len(shown):
        axes.set_title(f"{len(shown)} of {len(totals)} rankings")
    if not bars:
        say(axes, f"No record has a {kind}.")
    elif len(ways) > 1:
        patches = [Patch(color=colour) for colour in colours.values()]
        figure.legend(patches, list(map(plain, ways)), loc="outside lower center", ncols=3)
    return figure, axes


def _tidy_order(ranking: str) -> tuple[bool, int, str]:
    return "=" in ranking, -ranking.count(">"), ranking
