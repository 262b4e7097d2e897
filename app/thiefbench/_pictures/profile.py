"""The performance profile: on what share of the instances each solver comes within a gap."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from thiefbench._pictures.style import LINEAR_GAP, in_percent


def draw_profile(
    axes: Axes, gaps: Mapping[str, ArrayLike], colours: Mapping[str, str], instances: int
) -> None:
    """A curve for each label. It stays below 100% if it has fewer gaps than `instances`."""
    known = {label: np.sort(own) for label, own in gaps.items()}
    every = np.concatenate([[], *known.values()])
    left, right = 1.5 * every.min(initial=0), max(1.5 * every.max(initial=0), 10 * LINEAR_GAP)
    for (label, own), dashes in zip(known.items(), cycle(("-", "--", "-.", ":"))):
        shares = np.arange(len(own) + 1) / instances
        steps = [left, *own, right], [*shares, shares[-1]]
        axes.step(*steps, where="post", color=colours[label], ls=dashes, label=label)
    small = max(LINEAR_GAP, np.quantile(np.abs(every), 0.1) if every.size else 0)
    axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(small)), linscale=0.5)
    axes.set(xlim=(left, right), ylim=(0, 1.02))
    in_percent(axes.xaxis)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
