"""The selection's settings, which follow from the cost of a run and from the budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thiefbench_generator.search.goals import SURE_AFTER
from thiefbench_generator.search.population import ADVANCING

DEAR = 10  # A solver that costs this many times as much as others is worth sparing.
RACE_SHARE = 1 / 200  # Of the budget. A dearer step is left to the examination.
CREDIT = 0.3  # A lineage's examinations get this share of what its races cost.


class Step(NamedTuple):
    """So many more seeds at this length, each of which takes `cost` seconds for all solvers."""

    length: float
    seeds: int
    cost: float

    @property
    def seconds(self) -> float:
        """What the step costs."""
        return self.seeds * self.cost


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How runs are handed out.

    Attributes:
        rows: The solvers, of which those in `cheap` run first, to spare the others.
        race: The steps that a new candidate takes, for as long as it keeps up.
        examination: The further steps of a good one, on unused seeds. They end in any proof.
        least_proof: The fewest unused seeds that can make one.
        founders: The candidates that are drawn before any is bred.
    """

    rows: tuple[int, ...]
    cheap: tuple[int, ...]
    race: tuple[Step, ...]
    examination: tuple[Step, ...]
    least_proof: int
    founders: int

    @classmethod
    def derive(
        cls,
        lengths: Sequence[float],
        costs: Callable[[float], Sequence[float]],
        runs: int,
        seconds: float = math.inf,
    ) -> "Settings":
        """The settings for a budget of so many runs, and so many seconds.

        Args:
            lengths: Those that runs may have, shortest first, each ten times the last.
            costs: Each solver's seconds for one run, at a length.
        """
        shortest, cost = costs(lengths[0]), {each: sum(costs(each)) for each in lengths}
        rows, seeds = tuple(range(len(shortest))), runs / len(shortest)
        # A budget in runs means the solvers' own runs. Longer ones may double what those cost.
        seconds = min(seconds, 2 * seeds * sum(costs(1)))
        seeds = min(seeds, seconds / cost[lengths[0]])
        # A proof, of eight seeds or more, may take an eighth of the budget.
        *shorter, longest = [lengths[0], *(e for e in lengths[1:] if 64 * cost[e] <= seconds)]
        most = max(8, min(seeds, seconds / cost[longest]) / 8)
        proof = [each for each in (2, 2, 4, 8, 16, SURE_AFTER // 2) if 2 * each <= most]
        steps = [Step(each, count, cost[each]) for each in shorter for count in (2, 4)]
        if not shorter:
            counts = (1, 3, 12 if seeds > 3_000 else 6)
            race = steps = [Step(longest, count, cost[longest]) for count in counts]
            proof = [4, *proof[2:]]
        else:
            steps += [Step(longest, 2, cost[longest])] if len(shorter) == 1 else []
            race = steps[:2] + [each for each in steps[2:4] if each.seconds <= RACE_SHARE * seconds]
        # Where the ranking has to hold at a shorter length too, a race's seeds are too few.
        checks = [Step(each, 12, cost[each]) for each in shorter if each >= 1]
        last = [Step(longest, count, cost[longest]) for count in proof]
        cheap = tuple(row for row in rows if DEAR * shortest[row] <= max(shortest))
        return cls(
            rows=rows,
            cheap=cheap if len(cheap) > 1 else (),
            race=tuple(race),
            examination=(*steps[len(race) :], last[0], *checks, *last[1:]),
            least_proof=min(16, sum(proof)),
            founders=min(60, math.ceil(math.sqrt(seeds))),
        )

    def seconds(self, seeds: float) -> float:
        """Roughly what a search with so many seeds costs, with one whole examination."""
        shares = [ADVANCING**number for number in range(len(self.race))]
        steps = list(zip(shares, self.race, strict=True))
        mean = sum(s * step.seconds for s, step in steps) / sum(s * step.seeds for s, step in steps)
        return (1 + CREDIT) * seeds * mean + sum(step.seconds for step in self.examination)
