"""Pictures of a benchmark."""

from collections.abc import Callable, Mapping
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from thiefbench._benchmark.presentation.axes import gap_label, solver_colours
from thiefbench._benchmark.presentation.curve_pictures import curves
from thiefbench._benchmark.presentation.tables import telling_groups
from thiefbench._benchmark.result import Benchmark
from thiefbench._pictures.labels import BLUE, COLOURS, GREY, RED, counted
from thiefbench._pictures.profile import draw_profile
from thiefbench._pictures.style import MARKERS, WIDTH, Picture, in_percent, plain
from thiefbench_experiments.comparison.placing import Placing

_PANELS_IN_ROW = 3
_LEAST_INSTANCES = 10  # With fewer, the table by instance says more than a distribution.
_FAR = 0.01
_FATES = {
    "first place": (BLUE, "o"),
    f"less than {_FAR:.0%} behind": (COLOURS[1], "s"),
    f"{_FAR:.0%} or more behind": (RED, "v"),
    "some runs failed": (GREY, "P"),
    "failed": ("black", "X"),
}


def profile(benchmark: Benchmark) -> Figure:
    """The performance profile. A solver's curve stays below 100% if it failed on some instances."""
    figure = Picture((WIDTH * 0.7, 2.9))
    axes = figure.subplots()
    instances, known, colours = benchmark.instances, {}, {}
    for name, colour in solver_colours(benchmark).items():
        if benchmark.summary[name].instances == len(instances):  # Others could not be compared.
            outcomes, label = [each.outcomes[name] for each in instances], _label(benchmark, name)
            known[label], colours[label] = [own.gap or 0 for own in outcomes if own.place], colour
    draw_profile(axes, known, colours, len(instances))
    axes.set(xlabel=gap_label(benchmark), ylabel="instances within that gap")
    axes.set_title(f"Performance profile on {counted(len(benchmark.instances), 'instance')}")
    figure.legend(loc="outside right center")
    return figure


def gaps(benchmark: Benchmark) -> Figure:
    """Each solver's mean gap in each group, for the breakdowns that tell something."""
    shown = telling_groups(benchmark) or benchmark.groups[:1]
    panels = {group.by: [each for each in shown if each.by == group.by] for group in shown}
    figure = Picture((WIDTH * 0.8, 0.9 + 0.17 * len(shown) + 0.25 * len(panels)))
    heights = [len(groups) + 0.4 for groups in panels.values()]
    column = figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    colours = solver_colours(benchmark)
    shifts = np.linspace(-0.2, 0.2, len(colours))  # So that equal gaps do not hide each other.
    for axes, (by, groups) in zip(column, panels.items(), strict=True):
        for name, shift, marker in zip(colours, shifts, cycle(MARKERS)):
            means = [own.mean_gap if (own := g.summary.get(name)) else None for g in groups]
            points = np.array(means, np.float64), np.arange(len(groups)) + shift
            axes.plot(*points, marker, color=colours[name], ms=4, label=_label(benchmark, name))
        labels = []
        for group in groups:
            failed = {name: own.failed_instances for name, own in group.summary.items()}
            remark = "".join(f"; {name} failed on {n:,}" for name, n in failed.items() if n)
            labels.append(f"{plain(group.value)} ({group.instances:,}{plain(remark, '')})")
        axes.set_yticks(range(len(groups)), labels)
        axes.set_ylim(len(groups) - 0.3, -0.7)
        axes.set_title(f"{plain(by)} (instances)", loc="left")
        axes.grid(axis="y", color="#eeeeee", lw=7)
        axes.set_axisbelow(True)
    column[-1].set_xlabel(f"mean {gap_label(benchmark)}")
    in_percent(column[-1].xaxis)
    figure.legend(*column[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def space(benchmark: Benchmark) -> Figure:
    """Where in the instance space each further solver wins, loses and fails."""
    names = list(benchmark[0].places)
    columns = min(len(names), _PANELS_IN_ROW)
    rows = -(-len(names) // columns)
    figure = Picture(
        (WIDTH * max(columns, 2) / _PANELS_IN_ROW, (3.6 if columns == 1 else 3) * rows)
    )
    points = np.array([placing.position for placing in benchmark.instances])
    size = np.clip(200 / len(points) ** 0.5, 6, 30)
    for number, name in enumerate(names, 1):
        axes = figure.add_subplot(rows, columns, number)
        fates = np.array([_fate(placing, name) for placing in benchmark.instances])
        for fate, (colour, marker) in _FATES.items():
            if count := np.count_nonzero(fates == fate):
                x, y = points[fates == fate].T
                axes.scatter(x, y, size, colour, marker=marker, lw=0, label=f"{fate} ({count:,})")
        axes.set(title=name, xlabel="PC 1 of the features", ylabel="PC 2")
        across = 2 if columns == 1 else 1
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=across, handletextpad=0)
    return figure


def worth_showing(benchmark: Benchmark) -> list[str]:
    """The kinds of picture that these results can fill."""
    is_many = len(benchmark.instances) >= _LEAST_INSTANCES
    wanted = {
        "profile": is_many,
        "gaps": bool(telling_groups(benchmark)),
        "space": is_many and benchmark.has_records,  # Only records have features.
        "curves": bool(benchmark.shorter),
    }
    return [kind for kind, is_wanted in wanted.items() if is_wanted]


def _label(benchmark: Benchmark, solver: str) -> str:
    own = benchmark.summary[solver]
    if own.failed_instances:
        return f"{solver} (failed on {own.failed_instances:,})"
    if own.failed_runs:
        return f"{solver} ({counted(own.failed_runs, 'failed run')})"
    if own.earlier_failed_runs:
        return f"{solver} ({counted(own.earlier_failed_runs, 'earlier failure')})"
    return solver


def _fate(placing: Placing, solver: str) -> str:
    outcome = placing.outcomes[solver]
    if outcome.place is None:
        return "failed"
    if outcome.failed_runs:
        return "some runs failed"
    if outcome.place == 1:
        return "first place"
    far = (placing.deficit(solver) or 0) >= _FAR
    return f"{_FAR:.0%} or more behind" if far else f"less than {_FAR:.0%} behind"


PICTURES: Mapping[str, Callable[[Benchmark], Figure]] = {
    "profile": profile,
    "gaps": gaps,
    "space": space,
    "curves": curves,
}
