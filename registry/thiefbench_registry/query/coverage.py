"""Which rankings a selection has, and which it lacks."""

import logging
from collections import Counter
from dataclasses import dataclass
from itertools import permutations

from thiefbench_csolvers.problem.claims import tested_ranking
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.named import distinct_name
from thiefbench_registry.query.attempts import caveat, tallies
from thiefbench_registry.query.view import View

_MAX_SOLVERS_LISTED = 5  # Beyond it, the missing rankings would bury those that are there.

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Coverage:
    """The records of one portfolio that achieved a ranking, and those that aimed at it.

    Attributes:
        portfolio: The solvers' names, and more if other definitions or versions share them.
        confirmed: The records whose test confirmed it, and `refuted` those of them that then
            failed their replication. With tiers or a partial target, the test is of that ranking.
        attempts: The searches that aimed at it, with those of a campaign that are not selected.
    """

    portfolio: str
    ranking: str
    records: int
    confirmed: int
    targeted: int
    target_met: int
    attempts: int
    portfolio_id: str
    refuted: int


def coverage(view: View) -> list[Coverage]:
    """A line for every order of each portfolio, and for the ties and partial targets found.

    A portfolio whose targets all have tiers, or leave out a solver, gets no lines for the orders
    that it lacks.
    """
    view = view.recorded or view
    view.require_assessed("rankings to count")
    names = ("portfolio_id", "target_ranking", "confirmed", "target_met", "replicated")
    achieved, firm, refuted, aimed, hit, tried = (Counter[tuple[str, str]]() for _ in range(6))
    rows = zip(
        view.counted_rankings(), tested_rankings(view), *map(view.values, names), strict=True
    )
    solvers = dict(zip(view.values("portfolio_id"), view.values("portfolio"), strict=True))
    ordered = set()
    for ranking, tested, portfolio, target, confirmed, met, replicated in rows:
        if target is None or target.count(">") == solvers[portfolio].count(","):
            ordered.add(portfolio)
        achieved[portfolio, ranking] += 1
        if confirmed:
            firm[portfolio, tested] += 1
            refuted[portfolio, tested] += replicated is False
        if target is not None:
            aimed[portfolio, target] += 1
            hit[portfolio, target] += bool(met)
    for tally in tallies(view):
        if tally.target_ranking and tally.portfolio_id and tally.portfolio_id in solvers:
            tried[tally.portfolio_id, tally.target_ranking] += tally.attempts
    orders = {
        (portfolio, ">".join(order))
        for portfolio in ordered
        if len(own := solvers[portfolio].split(",")) <= _MAX_SOLVERS_LISTED
        for order in permutations(own)
    }
    tried |= aimed  # A cell's attempts go to one portfolio, though a reassessment may split it.
    labels = portfolio_labels(view)
    keys = sorted(
        {*orders, *achieved, *firm, *aimed, *tried},
        key=lambda k: (labels[k[0]], k not in orders, k[1]),
    )
    return [
        Coverage(
            labels[k[0]], k[1], achieved[k], firm[k], aimed[k], hit[k], tried[k], k[0], refuted[k]
        )
        for k in keys
    ]


def tested_rankings(view: View) -> list[str]:
    """The ranking that each record's verdict, effect and margin are about."""
    pairs = list(zip(view.values("achieved_ranking"), view.values("target_ranking"), strict=True))
    tested = {
        (own, target): str(tested_ranking(Ranking.parse(own), target and Ranking.parse(target)))
        for own, target in set(pairs)
    }
    return [tested[pair] for pair in pairs]


def verdicts_in_words(view: View) -> str:
    """The number of records and of confirmations, and of all that weighs against them."""
    confirmed = view.values("confirmed")
    pairs = zip(confirmed, view.values("replicated"), strict=True)
    counts = {
        "of those refuted by further runs": sum(firm and again is False for firm, again in pairs),
        "with failed runs": sum(map(bool, view.values("failed_runs"))),
        "with a warning": sum(map(bool, view.values("warnings"))),
    }
    doubts = "".join(f"; {count} {words}" for words, count in counts.items() if count)
    return f"{len(view)}, of which {sum(confirmed)} confirmed{doubts}"


def report_coverage(view: View) -> list[Coverage]:
    """`coverage`, with a warning if it has to leave out attempts."""
    lines = coverage(view)
    if text := caveat(view):
        _log.warning("%s", text)
    return lines


def portfolio_labels(view: View) -> dict[str, str]:
    """A different label for each portfolio's id. One name may stand for several definitions."""
    solvers = dict(zip(view.values("portfolio_id"), view.values("portfolio"), strict=True))
    labels, shared = dict(solvers), Counter(solvers.values())
    for portfolio, names in solvers.items():
        if shared[names] > 1:
            own = view.keep(found == portfolio for found in view.values("portfolio_id"))
            infos = next(own.head(1).records()).portfolio
            labels[portfolio] = ",".join(sorted(map(distinct_name, infos)))
    shared = Counter(labels.values())
    return {key: f"{text} ({key})" if shared[text] > 1 else text for key, text in labels.items()}
