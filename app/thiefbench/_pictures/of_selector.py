"""What choosing the best solver for each instance would gain over always running one.

The single best solver has the lowest mean shortfall. A perfect selector has none, so that mean is
what it would gain. The bars are the means of capped shortfalls, so that a few extreme instances do
not decide them. The curves show every shortfall, without a cap.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from thiefbench._pictures.labels import at_budget, colours_of, counted, without_limits
from thiefbench._pictures.profile import draw_profile
from thiefbench._pictures.style import LINEAR_GAP, WIDTH, Picture, in_percent
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_registry.analysis.figures import comparable_records, shortfall_cap, shortfalls
from thiefbench_registry.query.view import View

_SHORTFALL = "shortfall, as a share of profit plus rent"


def selector(view: View, *, narrow: bool = False) -> Figure:
    """Each solver against the best on each instance, which a perfect selector would choose."""
    comparable = comparable_records(view)
    example = next(comparable.records())
    behind = {without_limits(name, example): own for name, own in shortfalls(view).items()}
    figure = Picture((WIDTH / 2, 5.2) if narrow else (WIDTH, 2.8))
    count = len(next(iter(behind.values())))
    means, profile = figure.subplots(*((2, 1) if narrow else (1, 2)))
    _means(means, behind)
    draw_profile(profile, behind, colours_of(behind), count)
    profile.set(xlabel=_SHORTFALL, ylabel="instances with at most this shortfall")
    profile.legend(loc="best")
    used = counted(count, "instance")
    if count < len(view):
        used = f"{count:,} comparable of {len(view):,} records"
    if budget := at_budget(comparable.values("lasts")):
        used += f",\n{budget}"
    profile.set_title(f"How often each solver is close to the best,\non {used}")
    return figure


def _means(axes: Axes, behind: dict[str, Floats]) -> None:
    cap, colours = shortfall_cap(behind), colours_of(behind)
    capped = {name: float(values.clip(max=cap).mean()) for name, values in behind.items()}
    order = sorted(capped, key=capped.__getitem__)
    for name in order:
        label, whole = _percent(capped[name]), _percent(behind[name].mean())
        label += "" if whole == label else f"\n({whole} uncapped)"
        axes.bar_label(axes.barh(name, capped[name], color=colours[name]), [label], padding=3)
    gain = _percent(capped[order[0]])
    axes.set_title(f"A perfect choice gains {gain} over\nthe single best solver, {order[0]}")
    is_capped = any(values.max() > cap for values in behind.values())
    remark = f"\n(each capped at {_percent(cap)})" if is_capped else ""
    axes.set_xlabel(f"mean {_SHORTFALL}{remark}")
    axes.set_xlim(0, (1.7 if is_capped else 1.25) * capped[order[-1]] or LINEAR_GAP)
    in_percent(axes.xaxis)
    axes.invert_yaxis()
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, 3, fractional=False, trim="-") + "%"
