"""Pictures of many records: the analyses of Bossek and Wagner (2021), and a selector's gain."""

from collections.abc import Callable, Mapping
from functools import partial

from matplotlib.figure import Figure

from thiefbench._pictures.bars import rankings, success
from thiefbench._pictures.labels import at_budget, colours_of, firmness
from thiefbench._pictures.of_record import draw_runs
from thiefbench._pictures.of_selector import selector
from thiefbench._pictures.of_space import space
from thiefbench._pictures.style import WIDTH, Picture
from thiefbench_registry.query.view import View

__all__ = ["NARROW_PICTURES", "PICTURES", "space"]

_PANELS, _MOST_PANELS = 12, 24


def runs(view: View, *, narrow: bool = False) -> Figure:
    """The runs on a sample of the records, balanced over the rankings: the paper's figure 6."""
    kinds = len(set(view.counted_rankings()))
    sample = view.sample(max(1, _PANELS // kinds))
    # Ids are hashes, so the first of them favour no ranking.
    records = list(sample.sort("id").head(_MOST_PANELS).sort("achieved_ranking"))
    colours = colours_of(sorted(name for record in records for name in record.solvers))
    rows = -(-len(records) // (2 if narrow else 4))
    columns = -(-len(records) // rows)
    figure = Picture((WIDTH * max(columns, 2) / 4, 0.5 + 1.35 * rows))
    for k, record in enumerate(records, 1):
        axes = figure.add_subplot(rows, columns, k)
        draw_runs(axes, record, colours)
        lines = record.id[:8], firmness(record), at_budget([record.lasts])
        axes.set_title("\n".join(filter(None, lines)), size=7, pad=3)
        axes.tick_params(labelsize=6.5)
    figure.supylabel("objective", size=8)
    if len(records) < len(view):
        figure.suptitle(f"{len(records)} of {len(view):,} records", size=8)
    return figure


PICTURES: Mapping[str, Callable[[View], Figure]] = {
    "space": space,
    "success": success,
    "rankings": rankings,
    "runs": runs,
    "selector": selector,
}
# The same with fewer panels side by side, for a phone.
NARROW_PICTURES: Mapping[str, Callable[[View], Figure]] = {
    "space": partial(space, narrow=True),
    "runs": partial(runs, narrow=True),
    "selector": partial(selector, narrow=True),
}
