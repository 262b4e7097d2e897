"""The selection's settings, which follow from the cost of a run and from the budget."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from thiefbench_generator.search.racing import tuning
from thiefbench_generator.spaces.space import clipped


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
        weights: For each length, the runs of the budget that one run takes.
    """

    rows: tuple[int, ...]
    cheap: tuple[int, ...]
    race: tuple[Step, ...]
    examination: tuple[Step, ...]
    least_proof: int
    founders: int
    weights: Mapping[float, int]

    @classmethod
    def derive(
        cls,
        lengths: Sequence[float],
        costs: Callable[[float], Sequence[float]],
        runs: int,
        seconds: float = math.inf,
        proof_share: float = tuning.PROOF_SHARE,
    ) -> "Settings":
        """The settings for a budget of so many runs, and so many seconds.

        Args:
            lengths: Those that runs may have, shortest first, each ten times the last.
            costs: Each solver's seconds for one run, at a length.
        """
        shortest, cost = costs(lengths[0]), {each: sum(costs(each)) for each in lengths}
        rows, seeds = tuple(range(len(shortest))), runs / len(shortest)
        own = sum(costs(1))
        # A budget in runs means the solvers' own runs. With no rung to share it, proofs get more.
        seconds = min(seconds, (1 if lengths[-1] > 1 else 2) * seeds * own)
        seeds = min(seeds, seconds / cost[lengths[0]])
        *shorter, longest = (
            lengths[0],
            *(
                each
                for each in lengths[1:]
                if (tuning.LEAST_CHECK if each > 1 else tuning.LEAST_PROOF) * cost[each]
                <= proof_share * seconds
            ),
        )
        most = max(tuning.LEAST_PROOF, proof_share * min(seeds, seconds / cost[longest]))
        if longest > 1 and (most < tuning.USUAL_PROOF or longest < lengths[-1]):
            least_proof, first, most = tuning.LEAST_CHECK, 1, tuning.MOST_CHECK
        else:
            # An assessment has only ten runs at a longer rung, so a proof needs no more there.
            least_proof = (
                tuning.USUAL_PROOF
                if most >= tuning.USUAL_PROOF and longest <= 1
                else tuning.LEAST_PROOF
            )
            first = 2 if shorter else 4
        examination = _doubling(longest, cost[longest], first, most)
        if shorter:
            race, examination = _over_lengths(shorter, examination, cost, seconds)
        else:
            counts = (1, 3, 12 if seeds > tuning.FEW_SEEDS else 6)
            race = [Step(longest, count, cost[longest]) for count in counts]
        cheap = tuple(row for row in rows if tuning.COSTLY * shortest[row] <= max(shortest))
        return cls(
            rows=rows,
            cheap=cheap if len(cheap) > 1 else (),
            race=tuple(race),
            examination=tuple(examination),
            least_proof=least_proof,
            founders=min(tuning.MOST_FOUNDERS, math.ceil(math.sqrt(seeds))),
            weights={each: max(1, round(cost[each] / own)) for each in lengths},
        )

    @classmethod
    def for_draws(
        cls,
        lengths: Sequence[float],
        costs: Callable[[float], Sequence[float]],
        runs: int,
        seconds: float,
    ) -> "Settings":
        """The same for distributions. Draws vary far more than runs, so no step is spared."""
        short, cost = lengths[0], {each: sum(costs(each)) for each in lengths}
        rows = tuple(range(len(costs(1))))
        draws = min(runs / len(rows), seconds / cost[short])
        most = clipped(tuning.PROOF_SHARE * draws, tuning.LEAST_PROOF, tuning.MOST_DRAWS)
        examination = _doubling(1, cost[1], 2, most)
        if short < 1:  # The short runs that chose a candidate were lucky too.
            examination.insert(1, Step(short, tuning.ENOUGH_DRAWS, cost[short]))
        return cls(
            rows=rows,
            cheap=(),
            race=tuple(Step(short, count, cost[short]) for count in (1, 2, 4, 7)),
            examination=tuple(examination),
            least_proof=tuning.LEAST_PROOF,
            founders=math.ceil(min(tuning.MOST_DRAWN_FOUNDERS, draws / 8)),
            weights=dict.fromkeys(lengths, 1),
        )

    def seconds(self, seeds: float) -> float:
        """Roughly what a search with so many seeds costs, with one whole examination."""
        shares = [tuning.ADVANCING**number for number in range(len(self.race))]
        steps = list(zip(shares, self.race, strict=True))
        mean = sum(s * step.seconds for s, step in steps) / sum(s * step.seeds for s, step in steps)
        return (1 + tuning.CREDIT) * seeds * mean + sum(step.seconds for step in self.examination)


def _over_lengths(
    shorter: list[float], proof: list[Step], cost: Mapping[float, float], seconds: float
) -> tuple[list[Step], list[Step]]:
    """The race and the examination: six seeds at each shorter length, and then the proof."""
    steps = [Step(each, count, cost[each]) for each in shorter for count in (2, 4)]
    steps += [proof[0]] if len(shorter) == 1 else []
    race = steps[:2] + [each for each in steps[2:4] if each.seconds <= tuning.RACE_SHARE * seconds]
    # The first rung of an assessment has 30 runs, so six seeds are too few to foresee it.
    steps += [Step(1, 12, cost[1])] if 1 in shorter else []
    return race, [*sorted(steps[len(race) :], key=lambda each: each.length), *proof]


def _doubling(length: float, cost: float, first: int, most: float) -> list[Step]:
    """Steps that double the seeds so far, as long as those stay within `most`."""
    counts = [first]
    while 2 * sum(counts) <= min(most, tuning.SURE_AFTER):
        counts.append(sum(counts))
    return [Step(length, count, cost) for count in counts]
