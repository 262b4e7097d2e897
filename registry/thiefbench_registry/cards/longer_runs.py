"""A card's section on the runs at ten and more times the solvers' budgets."""

from collections import Counter, defaultdict
from statistics import median

from thiefbench_registry.cards.markdown import Blocks, escape
from thiefbench_registry.cards.table import Table
from thiefbench_registry.query.coverage import tested_rankings
from thiefbench_registry.query.gaps import with_references
from thiefbench_registry.query.view import View


def longer_runs(view: View) -> Blocks:
    """How long the rankings last, and how margins and gaps change on the way."""
    if not any(record.longer for record in view.records()):
        return []
    lasts, standing = Counter[tuple[int, int]](), set[str]()
    margins: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    gaps: dict[str, dict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    overall: dict[int, list[float]] = defaultdict(list)
    for ranking, (record, best) in zip(tested_rankings(view), with_references(view), strict=True):
        if not record.longer:
            continue
        lasts[record.longest_factor, record.lasts or 0] += 1
        standing.update(record.standing)
        for factor, outcome in ((1, record), *((rung.factor, rung) for rung in record.longer)):
            for name, gap in best.median_gaps(outcome.results).items():
                gaps[name][factor].append(gap)
            if factor <= (record.lasts or 0):
                margins[ranking][factor].append(outcome.margin)
                overall[factor].append(outcome.margin)
    text = "A ranking *lasts* to the greatest multiple of the budgets up to which it is confirmed."
    if standing:
        text += (
            f" Without a budget, and so never run longer: {escape(', '.join(sorted(standing)))}."
        )
    counts = [(_times(a), _times(b) if b else "-", n) for (a, b), n in sorted(lasts.items())]
    blocks: Blocks = [text, Table.of(["Assessed up to", "Lasts to", "Records"], counts)]
    if margins:
        rows = dict(sorted(margins.items())) | ({"All": overall} if len(margins) > 1 else {})
        text = "These are the median and the least margin of the rankings that last so far."
        blocks += [text, _by_factor("Ranking", rows, with_least=True)]
    text = "This is each solver's median gap to the best known solution."
    return [*blocks, text, _by_factor("Solver", dict(sorted(gaps.items())), with_least=False)]


def _by_factor(title: str, rows: dict[str, dict[int, list[float]]], *, with_least: bool) -> Table:
    def cell(values: list[float] | None) -> str:
        if not values:
            return "-"
        return f"{median(values):.2%}" + (f" / {min(values):.2%}" if with_least else "")

    factors = sorted({factor for own in rows.values() for factor in own})
    cells = [(name, *(cell(own.get(each)) for each in factors)) for name, own in rows.items()]
    return Table.of([title, *map(_times, factors)], cells)


def _times(factor: int) -> str:
    return f"× {factor:,}"
