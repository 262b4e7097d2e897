"""Which rankings a selection has, and which it lacks."""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations

from thiefbench_registry.query.view import View

_MAX_SOLVERS_LISTED = 5  # Beyond it, the missing rankings would bury those that are there.


@dataclass(frozen=True)
class Coverage:
    """The records of one portfolio that achieved a ranking, and those that aimed at it."""

    portfolio: str
    ranking: str
    records: int
    confirmed: int
    targeted: int
    target_met: int


def coverage(view: View) -> list[Coverage]:
    """A line for every order of each portfolio, and for the ties and partial targets found."""
    names = ("portfolio", "achieved_ranking", "target_ranking", "confirmed", "target_met")
    counts: list[Counter[tuple[str, str]]] = [Counter() for _ in range(4)]
    achieved, firm, aimed, hit = counts
    for portfolio, ranking, target, confirmed, met in zip(*map(view.values, names), strict=True):
        achieved[portfolio, ranking] += 1
        firm[portfolio, ranking] += bool(confirmed)
        if target is not None:
            aimed[portfolio, target] += 1
            hit[portfolio, target] += bool(met)
    orders = {
        (portfolio, ">".join(order))
        for portfolio in set(view.values("portfolio"))
        if len(solvers := portfolio.split(",")) <= _MAX_SOLVERS_LISTED
        for order in permutations(solvers)
    }
    keys = sorted({*orders, *achieved, *aimed}, key=lambda key: (key[0], key not in orders, key[1]))
    return [Coverage(*key, *(count[key] for count in counts)) for key in keys]
