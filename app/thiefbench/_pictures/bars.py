"""Counts by ranking, with a panel for each way of making instances, as in the paper."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from textwrap import fill
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from thiefbench._pictures.labels import BLUE
from thiefbench._pictures.style import WIDTH, Picture, plain, say
from thiefbench_registry.query.attempts import caveat, tallies
from thiefbench_registry.query.coverage import coverage, tested_rankings
from thiefbench_registry.query.view import View

_MOST_RANKINGS = 40
_MOST_PANELS = 4
_LIGHT = "#a6cee4"

Key = tuple[str, str]  # A way of making instances, and a ranking.


class _Bar(NamedTuple):
    whole: float
    confirmed: float
    label: str
    aimed: int = 0


def success(view: View) -> Figure:
    """The share of all attempts that met their target, by target: the paper's figure 4."""
    aimed = [tally for tally in tallies(view) if tally.target_ranking]
    ways = _ways([(tally.method, tally.fitness) for tally in aimed])
    tried, met, firm = (Counter[Key]() for _ in range(3))
    for way, tally in zip(ways, aimed, strict=True):
        key = way, tally.target_ranking or ""
        tried[key] += tally.attempts
        met[key] += tally.targets_met
        firm[key] += tally.successes
    if not tried:
        remark = Picture((WIDTH / 2, 1))
        say(remark.subplots(), "No record has a target ranking.")
        return remark
    bars = {key: _Bar(met[key] / n, firm[key] / n, f"{met[key]}/{n}") for key, n in tried.items()}
    # Of the attempts that an older release left out, it is only known that they were made.
    length = "target met" + ", at least" * any(each.recorded < each.attempts for each in aimed)
    figure = _draw(bars, tried, {ranking for _, ranking in bars}, "target ranking", length)
    for axes in figure.axes:
        axes.set(xlim=(0, 1.3), xticks=[0, 0.5, 1])
        axes.spines["bottom"].set_bounds(0, 1)
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    if text := caveat(view):
        figure.suptitle(fill(text, round(16 * figure.get_figwidth())), fontsize=7)
    return figure


def rankings(view: View) -> Figure:
    """The records of each achieved ranking, missing ones too: the paper's figure 5."""
    counted, verdicts = view.counted_rankings(), map(view.values, ("confirmed", "replicated"))
    holding = [
        own if tested == own and confirmed and replicated is not False else None
        for own, tested, confirmed, replicated in zip(
            counted, tested_rankings(view), *verdicts, strict=True
        )
    ]
    ways = _ways(list(zip(view.values("method"), view.values("fitness"), strict=True)))
    found, firm, aimed = (
        _count(ways, each) for each in (counted, holding, view.values("target_ranking"))
    )
    names = {
        line.ranking
        for line in coverage(view)
        if line.records or line.ranking.count(">") == line.portfolio.count(",")
    }
    keys = [(way, name) for way in {way for way, _ in found} for name in names]
    bars = {key: _Bar(found[key], firm[key], str(found[key]), aimed[key]) for key in keys}
    figure = _draw(bars, found, names, "achieved ranking", "records")
    longest = max(max(bar.whole, bar.aimed) for bar in bars.values())
    for axes in figure.axes:
        axes.set_xlim(0, 1.2 * longest)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    return figure


def _count(ways: Sequence[str], rankings: Sequence[str | None]) -> Counter[Key]:
    """`rankings` has one for each record, or None if the record does not count."""
    return Counter((way, each) for way, each in zip(ways, rankings, strict=True) if each)


def _ways(pairs: Sequence[tuple[str | None, str | None]]) -> list[str]:
    """The panel of each method and fitness."""
    titles = {pair: "\n".join(map(plain, filter(None, pair))) for pair in set(pairs)}
    ways = [titles[pair] for pair in pairs]
    if len(sizes := Counter(ways)) > _MOST_PANELS:
        common = dict(sizes.most_common(_MOST_PANELS - 1))
        ways = [way if way in common else "others" for way in ways]
    return ways


def _draw(
    bars: Mapping[Key, _Bar], records: Counter[Key], names: Collection[str], kind: str, length: str
) -> Figure:
    """Past `_MOST_RANKINGS`, the rankings with the fewest `records` are left out."""
    ways = sorted({way for way, _ in bars})
    by_size = sorted(names, key=lambda name: (-sum(records[way, name] for way in ways), name))
    shown = sorted(by_size[:_MOST_RANKINGS], key=lambda name: ("=" in name, -name.count(">"), name))
    width = 0.9 + 0.075 * max(map(len, shown)) + 1.6 * len(ways)
    figure = Picture((min(max(width, WIDTH / 2), WIDTH), 1.3 + 0.16 * len(shown)))
    panels = figure.subplots(1, len(ways), sharey=True, squeeze=False)[0]
    legend: dict[str, Any] = {}
    for axes, way in zip(panels, ways, strict=True):
        own = {row: bars[way, name] for row, name in enumerate(shown) if (way, name) in bars}
        light = axes.barh(list(own), [bar.whole for bar in own.values()], color=_LIGHT)
        dark = axes.barh(list(own), [bar.confirmed for bar in own.values()], color=BLUE)
        if own:
            legend |= {"confirmed": dark, "not confirmed": light}
        if aims := {row: bar.aimed for row, bar in own.items() if bar.aimed}:
            [legend["aimed at"]] = axes.plot(list(aims.values()), list(aims), "k|", ms=9)
        for row, bar in own.items():
            end = max(bar.whole, bar.aimed), row
            axes.annotate(bar.label, end, (3, 0), textcoords="offset points", size=7, va="center")
        axes.set(title=way, xlabel=length)
    panels[0].set_yticks(range(len(shown)), shown)
    panels[0].set(ylabel=kind, ylim=(len(shown) - 0.4, -0.6))
    if len(names) > len(shown):
        figure.suptitle(f"The {len(shown)} most common of {len(names)} rankings", size=8)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, handlelength=1)
    return figure
