"""The groups by which a benchmark is broken down."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

_MOST_GROUPS = 12
_OTHER = "other"

GroupRow = Mapping[str, Any]


def groups_of(rows: Sequence[GroupRow]) -> list[dict[str, str]]:
    """For each instance's row of columns, its group in each breakdown."""
    columns = {
        "knapsack type": [row.get("knapsack_type") or _OTHER for row in rows],
        "capacity class": [_capacity_class(row) for row in rows],
        "cities": _sizes([row["cities"] for row in rows]),
        "items per city": _sizes([round(row["items"] / max(1, row["cities"] - 1)) for row in rows]),
        "map": _maps(rows),
    }
    if any(row.get("category") for row in rows):
        columns["category"] = [row["category"] or _OTHER for row in rows]
    if len({row.get("portfolio_id") for row in rows}) > 1:
        # Only here can solvers that some records lack have means.
        columns["recorded solvers"] = [
            f"{r['portfolio']} {r['portfolio_id'][:6]}" if r["portfolio"] else "none" for r in rows
        ]
    return [dict(zip(columns, own, strict=True)) for own in zip(*columns.values(), strict=True)]


def group_order(group: str) -> tuple[bool, int, str]:
    """Sorts numbers by value, and `other` last."""
    number = re.match(r"\d+", group)
    return group == _OTHER, int(number[0]) if number else 0, group


def _capacity_class(row: GroupRow) -> str:
    """Class C holds C/11 of all weight. Any other capacity counts under the nearest class."""
    if row.get("capacity_class"):
        return str(row["capacity_class"])
    share = row.get("capacity_share")
    return _OTHER if share is None else str(max(1, round(min(10, 11 * share))))


def _sizes(counts: Sequence[int]) -> list[str]:
    if len(set(counts)) <= _MOST_GROUPS:
        return list(map(str, counts))
    powers = (int(math.log2(count)) if count else None for count in counts)
    return ["0" if k is None else f"{2**k}–{2 ** (k + 1) - 1}" for k in powers]


def _maps(rows: Sequence[GroupRow]) -> list[str]:
    """Each map for itself where a few are shared, and otherwise the families of maps."""
    names = [row.get("map") for row in rows]
    if all(names) and len(set(names)) <= _MOST_GROUPS:
        return list(map(str, names))
    maps = [row.get("map_id") for row in rows]
    if None in maps or len(set(maps)) > min(_MOST_GROUPS, len(rows) / 2):
        return [row.get("family") or _OTHER for row in rows]
    families = {row["map_id"]: row.get("family") for row in reversed(rows)}
    return [f"{families[each] or 'map'} {str(each)[:6]}" for each in maps]
