"""Patterns that select rankings: `S4>C2>S2`, `S4>C2`, `S4>C2|S2`, `S2>*` or `*>S2`."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking

_STARRED = re.compile(r"(?P<last>\*\s*[>,-])?(?P<names>[^*]*?)(?P<first>[>,-]\s*\*)?")


@dataclass(frozen=True)
class RankingPattern:
    """Solvers in an order, in lower case. `first` or `last` puts all others below or above."""

    order: Ranking
    first: bool
    last: bool

    @classmethod
    def parse(cls, text: str, solvers: Collection[str]) -> "RankingPattern":
        """Read a pattern. Unless `solvers` is empty, names that it lacks are refused."""
        text = str(text)  # A `Ranking` reads as its text, and a list gets a message.
        match = _STARRED.fullmatch(text.strip())
        names = match["names"].strip() if match else ""
        alone = SOLVER_NAME.fullmatch(names)
        if not match or (match["first"] and match["last"]) or (alone and "*" not in text):
            raise InputError(
                f"{text!r} is not a ranking to look for: write, in quotes, an order such as "
                "'S4>C2>S2' or 'S4>C2', a winner as 'S2>*' or a loser as '*>S2'"
            )
        order = Ranking.strict([names]) if alone else Ranking.parse(names)
        known = {solver.lower() for solver in solvers}
        for name in order.solvers:
            if known and name.lower() not in known:
                raise InputError(
                    f"the ranking {text!r} names {name}, "
                    f"but the records' solvers are {', '.join(sorted(solvers))}"
                )
        return cls(plain(order), bool(match["first"]), bool(match["last"]))

    def matches(self, text: str | None) -> bool:
        """Whether a ranking has the solvers in this order, tied only where the pattern is."""
        if text is None:
            return False
        ranking, places = plain(Ranking.parse(text)), self.order.places
        if self.order.tiered:
            place = {name: number for number, each in enumerate(ranking.places) for name in each}
            if not place.keys() >= set(self.order.solvers):
                return False
            others = [place[name] for name in place.keys() - set(self.order.solvers)]
            own = [place[name] for name in self.order.solvers]
            return (
                all(place[a] < place[b] for a, b in self.order.pairs)
                and not (self.first and min(others, default=len(place)) <= max(own))
                and not (self.last and max(others, default=-1) >= min(own))
            )
        if self.first:
            return ranking.places[: len(places)] == places
        if self.last:
            return ranking.places[-len(places) :] == places
        return ranking.among(self.order.solvers) == self.order


def plain(ranking: Ranking) -> Ranking:
    places = tuple(tuple(sorted(map(str.lower, place))) for place in ranking.places)
    return Ranking(places, ranking.tiered)
