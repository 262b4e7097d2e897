"""The sections that say how a set's instances were made, and what they are like."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from thiefbench_registry.cards.section import Section
from thiefbench_registry.cards.table import NONE
from thiefbench_registry.query.view import View

Cell = Mapping[str, Any]
"""The keys that `campaign --json` gives for a cell."""

_MAKING, _KINDS = "How it was made", "What the instances are like"
_SHORT = "Cells that stayed short"
_EFFORT = ("Found", "Attempts", "Target met", "Successes", "CPU-seconds")


def carried(label: str, count: int) -> Section:
    """For a set whose gaps are filled with another release's constructed instances."""
    text = (
        f"The {count} constructed instances come from {label}. Each ordinary instance took the "
        "place of one with the same target and size, in the order of their ids. What follows is "
        "about the searches for ordinary instances alone, so a ranking that is short there has "
        "constructed ones in the set. The table under Rankings counts both kinds of search."
    )
    return Section.of(_MAKING, text)


def renewed(label: str, earlier: Iterable[Section]) -> list[Section]:
    """For a set with another release's instances, whose sections on the searches still hold."""
    text = (
        f"The instances are those of {label}. All were assessed anew with the solvers above, and "
        "none was left out for its result. What follows is about the searches that found them, "
        "which ran the solvers at the versions of that release."
    )
    kept = (each for each in earlier if each.title in (_MAKING, _SHORT))
    return [Section.of(_MAKING, text), *kept]


def campaign(file: str, plan: Mapping[str, Any], cells: Sequence[Cell]) -> Iterator[Section]:
    """What the plan in `file` spent, and which of its cells stayed short."""
    text = (
        f"The plan {file} ran {_total(cells, 'attempts')} searches, each on a seed of its own. "
        f"Without their assessments they took {_total(cells, 'cpu_seconds') / 3600:.2f} CPU-hours. "
        f"{_total(cells, 'successes')} were successes: they met their target, if they had one, "
        "are confirmed, and failed no replication."
    )
    if "lasting" in plan:
        least = plan.get("least_margin")
        floor = f", with a margin of at least {least:.0%} at the longest" if least else ""
        text += f" Here, a success also had to be confirmed at every longer rung{floor}."
    by_target = defaultdict(list)
    for cell in cells:
        by_target[cell["target_ranking"] or "none"].append(cell)
    rows = [(target, *_effort(own)) for target, own in sorted(by_target.items())]
    yield Section.of(_MAKING, text, ("Target", *_EFFORT), *rows)
    if short := [(cell["cell"], *_effort([cell])) for cell in cells if not cell["filled"]]:
        text = (
            f"{len(short)} of the plan's {len(cells)} cells ran out of attempts. A cell's name "
            "gives its cities (n), its items per city (i), and any capacity classes (c) and rent "
            "factor (r) that its first attempt had to keep."
        )
        if len({name for name, *_ in short}) < len(short):
            text += " Cells of the same name are from different groups of the plan."
        yield Section.of(_SHORT, text, ("Cell", *_EFFORT), *short)


def kinds(view: View) -> Iterator[Section]:
    """The maps, items, capacities and rents behind each ranking."""
    rankings = view.counted_rankings()
    names = sorted(set(rankings)) if len(set(rankings)) > 1 else []
    groups = {name: view.keep(own == name for own in rankings) for name in names} | {"All": view}
    text = (
        "An ordinary instance has a drawn or a given map, and a plain draw of items, which a "
        "search only moves; a constructed one is a puzzle made to force its ranking. Instances on "
        "one map share a fold in every export."
    )
    maps = [
        (name, _counts(own, "space"), len(set(own.values("map_id"))), _counts(own, "family"))
        for name, own in groups.items()
    ]
    yield Section.of(_KINDS, text, ("Ranking", "Space", "Maps", "Families of the maps"), *maps)
    text = (
        "These are the ordinary instances, with the lower quartile, the median and the upper "
        "quartile. Capacity class C holds C/11 of the weight of all items. The rent is given by "
        "the feature placement_rent_to_profit, which is near 1 in the 2014 benchmark."
    )
    items = [
        (
            name,
            _counts(own, "knapsack_type"),
            _quartiles(own.values("capacity_class"), "g"),
            _quartiles(own.values("placement_rent_to_profit"), ".2f"),
        )
        for name, every in groups.items()
        if (own := every.keep(space == "ordinary" for space in every.values("space")))
    ]
    if items:
        header = ("Ranking", "Knapsack types", "Capacity class", "Rent")
        yield Section.of(_KINDS, text, header, *items)


def _total(cells: Sequence[Cell], name: str) -> int:
    return round(float(sum(cell[name] for cell in cells)))


def _effort(cells: Sequence[Cell]) -> tuple[object, ...]:
    found, wanted = _total(cells, "instances"), _total(cells, "wanted")
    return (
        f"{found} of {wanted}{' (short)' if found < wanted else ''}",
        _total(cells, "attempts"),
        _total(cells, "targets_met") if cells[0]["target_ranking"] else NONE,
        _total(cells, "successes"),
        _total(cells, "cpu_seconds"),
    )


def _counts(view: View, column: str) -> str:
    counts = Counter(value or "other" for value in view.values(column))
    return ", ".join(f"{value} {count}" for value, count in sorted(counts.items()))


def _quartiles(values: Iterable[float | None], form: str) -> str:
    if not (known := [value for value in values if value is not None]):
        return NONE
    return " / ".join(format(value, form) for value in np.quantile(known, [0.25, 0.5, 0.75]))
