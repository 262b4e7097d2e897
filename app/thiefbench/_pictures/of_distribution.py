"""The picture of a distribution: one of its draws, and its margin against the size."""

from textwrap import fill

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from thiefbench._pictures.labels import BLUE, GREY
from thiefbench._pictures.of_instance import draw_cities_and_items
from thiefbench._pictures.style import WIDTH, Picture, in_percent, plain, say
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.assessment.evidence import WORK_FACTOR, Evidence
from thiefbench_registry.cards.distributions import verdict_of
from thiefbench_registry.model.distribution import DistributionRecord

_LINE = 112  # Letters across the picture.
_SIDE = 0.07  # How far the two kinds of draw stand from their size's tick.


def distribution(name: str, example: Instance, record: DistributionRecord | None) -> Figure:
    """The cities and items of a draw, and below them the evidence."""
    figure = Picture((WIDTH, 6.2))
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=(1.1, 1)).flat
    cities, items = top.subplots(1, 2, width_ratios=(1.3, 1))
    draw_cities_and_items(cities, items, example)
    top.suptitle(f"A draw of {plain(name)}")
    margins = bottom.subplots()
    if record:
        _margins(margins, record.evidence)
        words = f"{verdict_of(record)} {record.why}".replace("$", r"\$")
        margins.set_title(fill(words, _LINE, max_lines=5), loc="left")
    else:
        say(margins, "The registry has no evidence for this distribution: `add` gathers it.")
    return figure


def _margins(axes: Axes, evidence: Evidence) -> None:
    target = evidence.target
    for label, both, colour, side in (
        ("its draws", evidence.sizes, BLUE, -_SIDE),
        ("plain draws", evidence.plain, GREY, _SIDE),
    ):
        for place, series in enumerate(both):
            margins = [each for each in series.margins(target) if each is not None]
            across = place + side + np.linspace(-_SIDE, _SIDE, len(margins)) / 2
            axes.scatter(across, margins, 8, colour, alpha=0.6, lw=0)
        medians = [series.share(target).median_margin for series in both]
        axes.plot(
            [side, 1 + side], medians, "_-", color=colour, ms=26, label=f"{label}, with median"
        )
    first, second = evidence.sizes
    ticks = [f"{first.cities:,} cities", f"{second.cities:,} cities"]
    ticks[1] += f", {WORK_FACTOR} times the work" * (first.portfolio != second.portfolio)
    axes.axhline(0, color="black", lw=0.6)
    axes.set(xlim=(-0.4, 1.4), xticks=(0, 1), xticklabels=ticks)
    axes.set_ylabel("margin, as a share of profit plus rent")
    in_percent(axes.yaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
