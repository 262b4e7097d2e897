"""The sections on runs that were made for a release's card, and that no record holds.

Each takes a view and what was found on each of its rows, in their order.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import Any

from thiefbench_registry.cards.section import HARDNESS, Section
from thiefbench_registry.cards.table import number
from thiefbench_registry.query.view import View

Verdict = Mapping[str, Any]
"""Whether new runs gave the `same` order, whether that is `confirmed`, and its `margin`."""

_CAUSES = ("tour", "packing", "both", None)
_PARTS = ("difference", "tour", "packing")


def best_runs(budget: int, unbeaten: Sequence[bool]) -> Section:
    """One long run of TB on each instance, and whether no other run beats it."""
    text = (
        f"Each instance had one run of TB with a budget of {budget:,}. That run gave or equals "
        f"the best known solution of {sum(unbeaten)} of the {len(unbeaten)} instances. "
    )
    if not all(unbeaten):
        text += "On the others, another run was better and is kept. "
    return Section.of(HARDNESS, f"{text}None is a proven optimum.")


def recurrence(view: View, found: Sequence[Verdict], runs: int, *, is_sample: bool) -> Section:
    """The rankings, assessed again on new seeds."""
    groups = defaultdict(list)
    for row, again in zip(view.rows("confirmed,margin,lasting_margin"), found, strict=True):
        margin = row["lasting_margin"] or row["margin"] or 0
        groups["Confirmed" if row["confirmed"] else "Not confirmed"].append((float(margin), again))
    rows = [
        (
            *(name, len(own), sum(again["same"] for _, again in own)),
            sum(again["same"] and again["confirmed"] for _, again in own),
            f"{median(margin for margin, _ in own):.2%}",
            f"{median(_margin(again) for _, again in own):.2%}",
        )
        for name, own in sorted(groups.items())
    ]
    text = (
        f"{'A random sample of the rankings' if is_sample else 'Each ranking'} without a tie was "
        f"assessed again at its longest budgets, with {runs} runs of each solver on new seeds. "
        "That did not decide what is in the set, so the new margin owes nothing to selection. "
        "An order that changed counts with a margin of 0."
    )
    header = ("Rankings", "Assessed again", "Same order", "Same order, and confirmed")
    return Section.of("Recurrence", text, (*header, "Median margin", "On the new seeds"), *rows)


def causes(found: Iterable[Mapping[str, Mapping[str, Any]]]) -> Section:
    """What `explain` says of each lead, as shares of profit plus rent."""
    by_lead = defaultdict(list)
    for splits in found:
        for lead, split in splits.items():
            by_lead[lead].append(split)
    every = [each for own in by_lead.values() for each in own]
    text = (
        "thiefbench explain packs each solver's tours exactly. The difference that remains is "
        "due to the tour, and the rest to the packing. It was run on every adjacent pair of every "
        "ranking, with each solver's median run at the longest rung. Differences are means over "
        "the instances, as shares of profit plus rent. A cause has three quarters of a pair's "
        "difference or more. It is open where the packer reached its limit too early to tell."
    )
    if doubtful := [each["uncertainty"] for each in every if each["uncertainty"]]:
        text += (
            f" It reached that limit on {len(doubtful)} of the {len(every)} pairs, whose parts "
            f"may be off by {median(doubtful):.2%} in the median and {max(doubtful):.2%} at most."
        )
    rows = [
        (
            *(name, len(own), *(f"{fmean(each[part] for each in own):.2%}" for part in _PARTS)),
            " / ".join(str(sum(each["cause"] == cause for each in own)) for cause in _CAUSES),
        )
        for name, own in (*sorted(by_lead.items()), ("All", every))
    ]
    header = ("Lead", "Pairs", *map(str.title, _PARTS), "Cause: tour / packing / both / open")
    return Section.of("Why the solvers differ", text, header, *rows)


def twins(view: View, found: Sequence[Verdict], runs: int) -> Section:
    """Each record's target, assessed on the published instance that it is like."""
    theirs, ours = list(map(_margin, found)), view.values("lasting_margin")
    text = (
        f"{len(view)} instances have a twin in ttp-2014, with the same map, items, capacity and "
        "rent. They differ from it only in which item lies where. The gap is that between the "
        "leader and the best of the others, at the longest rung, and 0 if one of them is level or "
        f"ahead. Its median is {median(theirs):.2%} on the published instances, from {runs} runs "
        f"a solver, and {median(ours):.2%} on the evolved ones."
    )
    gaps = ([f"{gap:.2%}" for gap in own] for own in (theirs, ours))
    rows = sorted(zip(view.values("like"), view.values("id"), *gaps, strict=True))
    header = ("Published twin", "Evolved instance", "Published gap", "Evolved gap")
    return Section.of("Published twins", text, header, *rows)


def by_the_clock(found: Mapping[float, tuple[View, Sequence[Mapping[str, float]]]]) -> Section:
    """By seconds, a sample and how far each other solver then lies behind the recorded leader."""
    text = (
        "On a random sample, each of the other solvers had one much longer run, in CPU time. The "
        "leader had no more time: gaps are measured from its median at the longest rung."
    )
    solvers = sorted({name for _, own in found.values() for gaps in own for name in gaps})
    rows = []
    for seconds, (view, own) in found.items():
        least, margins = [min(gaps.values()) for gaps in own], view.values("lasting_margin")
        text += (
            f" After {seconds} seconds on {len(view)} instances, the median of the least gap is "
            f"{median(least):.2%}, against {median(margins):.2%} at the longest rung, and the "
            f"smallest is {min(least):.2%}."
        )
        for row, margin, gaps in zip(view.rows("id,cities"), margins, own, strict=True):
            figures = (margin, min(gaps.values()), *map(gaps.get, solvers))
            rows.append((*row.values(), seconds, *(number(gap, ".2%") for gap in figures)))
    header = ("Instance", "Cities", "Seconds", "Recorded gap", "Least gap", *solvers)
    return Section.of("What minutes leave of the gap", text, header, *rows)


def selector(view: View, results: Iterable[Sequence[Any]], test: str | None) -> Section:
    """The rows that examples/selector.py gives for this view, and for the set `test`."""
    text = (
        "examples/selector.py trains scikit-learn's random forest, with its default settings and "
        "all features, to pick a solver. A solver's loss on an instance is the best median less "
        "its own, as a share of profit plus rent. The single best solver has the least mean loss "
        "on the instances that are scored. The last column is the share of that loss which the "
        "selector avoids: 100% is a perfect choice, and below 0 it does harm. "
        "The folds keep each map's instances together."
    )
    if view.is_part:
        text += f" It was given a random sample of {len(view):,} records."
    if test:
        text += f" The test set is {test}, for which the selector is trained on all folds."
    if any((lasts or 0) > 1 for lasts in view.values("lasts")):
        text += " The medians are those of the longest runs."
    rows = [
        (name, scored, best, f"{its:.3%}", f"{own:.3%}", f"{closed:.0%}")
        for name, scored, best, its, own, closed in results
    ]
    header = ("Selector", "Scored on", "Single best", "Its loss", "Selector's loss", "Closed")
    return Section.of("A baseline for selectors", text, header, *rows)


def _margin(again: Verdict) -> float:
    return max(float(again["margin"]), 0) if again["same"] else 0
