"""What is wanted of the solvers. A goal scores a candidate's runs, and says when it is proven.

Each pair of solvers earns by the logarithm of its gap, measured against the spread of the runs, and
by the share of seeds that it wins. A loss costs little, or the search would settle on ties. A proof
takes an A12 of 0.8 on 64 unused seeds, or more on fewer. It takes 0.9 for a lasting ranking, and
for a constructed instance, whose map is also turned four ways to vary the start tours.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise, product
from statistics import median
from typing import NamedTuple

import numpy as np

from thiefbench_experiments.assessment.statistics import a12
from thiefbench_generator.features import FeatureSubset
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.sample import TIE, RunsAtLength, Sample
from thiefbench_generator.spaces.space import Phenotype
from thiefbench_generator.task.region import Grid, GridCell

Tiers = tuple[tuple[int, ...], ...]  # Rows of a sample, best first.


class Fitness(NamedTuple):
    """What a goal makes of a candidate's runs.

    Attributes:
        score: Larger is better.
        margin: The smallest gap between adjacent tiers, as it is expected at the full length.
        sure_margin: What an assessment is likely to leave of that.
        wins: The pairs of solvers that are in order.
    """

    score: float
    margin: float
    sure_margin: float
    wins: int


class _Lead(NamedTuple):
    """One solver's over another: as a gap, in spreads of their runs, and in the seeds won."""

    gap: float
    sure_gap: float
    spreads: float
    won: float

    @property
    def merit(self) -> float:
        """A tie is a wide plateau, and must not look much better than a loss beside a win."""
        size = math.asinh(min(self.spreads, tuning.WIDEST) / tuning.KNEE)
        return (size if size > 0 else tuning.LOSS_WEIGHT * size) + self.won


@dataclass(frozen=True, eq=False)
class Goal:
    """The solvers in some order, by a gap that holds at some lengths of run.

    Attributes:
        tiers: Those that it leaves out follow in any clear order. So a winner is one tier.
        lengths: As multiples of the solvers' budgets. The least margin counts.
        margin: A proof with this much is enough; None if any is, and inf if none.
        count: The proofs wanted, each in another cell.
        effect: The A12 that a proof takes.
    """

    tiers: Tiers
    lengths: tuple[float, ...] = (1,)
    margin: float | None = None
    count: int = 1
    effect: float = tuning.USUAL_EFFECT

    def cell(self, phenotype: Phenotype) -> Hashable:
        """Where a candidate would count, which is known before any run."""
        return None

    def ranges(self, phenotype: Phenotype) -> dict[str, tuple[float, float]] | None:
        """The features that make up its cell."""
        return None

    def order(self, means: Sequence[float]) -> Tiers:
        """Its tiers, and then the other solvers as they stand."""
        named = [row for tier in self.tiers for row in tier]
        if len(named) == len(means):
            return self.tiers
        rest = sorted(set(range(len(means))) - set(named), key=lambda row: -means[row])
        return (*self.tiers, *((row,) for row in rest))

    def among(self, rows: Sequence[int]) -> "Goal | None":
        """What it asks of only these solvers, numbered anew; None if that is nothing."""
        tiers = [tuple(rows.index(row) for row in tier if row in rows) for tier in self.tiers]
        kept = tuple(filter(None, tiers))
        return Goal(kept) if len(kept) > 1 and sum(map(len, kept)) == len(rows) else None

    def fitness(self, sample: Sample) -> Fitness:
        """The mean merit of all pairs; and the margin, as far as the order is clear."""
        merits, adjacent, wins = [], [], 0
        # The pairs that are not adjacent follow from the others, but are stepping stones to them.
        tiers = enumerate(self.order(sample.longest.means))
        for (above, first), (below, second) in combinations(tiers, 2):
            for a, b in product(first, second):
                lead = self._lead(sample, a, b)
                merits.append(lead.merit)
                wins += lead.gap > TIE
                adjacent += [lead] if below == above + 1 else []
        margin, sure = min(e.gap for e in adjacent), min(e.sure_gap for e in adjacent)
        clearness = min(max(min(lead.spreads for lead in adjacent), 0) / tuning.CLEAR, 1)
        width = math.log1p(max(margin + sure, 0) / 2 / tuning.THIN)
        score = sum(merits) / len(merits) + tuning.MARGIN_WEIGHT * clearness * width
        return Fitness(score, margin, sure, wins)

    def is_strong(self, sample: Sample) -> bool:
        """Whether its runs so far would be confirmed, so that a proof is worth trying."""
        lengths = [each for each in sample.lengths if each in self.lengths] or sample.lengths[-1:]
        tiers = self.order(sample.longest.means)
        return all(_effect(sample.at(each), tiers) >= self.effect for each in lengths)

    def is_proven(self, sample: Sample, unused: Sequence[int]) -> bool:
        """Whether its longest runs bear it out on seeds that played no part in choosing it."""
        doubt = 0 if len(unused) >= tuning.SURE_AFTER else min(1, 2.6 / math.sqrt(len(unused)))
        runs = sample.on({sample.lengths[-1]: unused}).longest
        effect = _effect(runs, self.order(sample.longest.means))
        return effect >= self.effect + (1 - self.effect) * doubt and self.is_strong(sample)

    def _lead(self, sample: Sample, a: int, b: int) -> _Lead:
        """A's lead over B, at the length where it is least."""
        lengths, last = sample.lengths, sample.longest
        wanted = [sample.at(each) for each in lengths if each in self.lengths]
        gaps = [_gap(each, a, b) for each in wanted]
        sure_gaps = [_sure_gap(each, a, b) for each in wanted]
        spreads = [_in_spreads(each, a, b) for each in wanted]
        if lengths[-1] < self.lengths[-1]:
            gaps.append(_forecast(sample, a, b))
            sure_gaps.append(gaps[-1])
            spreads.append(2 * gaps[-1] / _spread(last, a, b))
        won = sum(x - y > TIE for x, y in zip(last.results[a], last.results[b], strict=True))
        return _Lead(min(gaps), min(sure_gaps), min(spreads), won / len(last.results[a]))


@dataclass(frozen=True, eq=False, kw_only=True)
class Spread(Goal):
    """One instance in each of so many cells of a grid over features, as in MAP-Elites."""

    grid: Grid
    features: FeatureSubset

    @classmethod
    def of(cls, goal: Goal, grid: Grid) -> "Spread":
        """The goal, for each cell."""
        return cls(**vars(goal), grid=grid, features=FeatureSubset(grid.edges))

    def cell(self, phenotype: Phenotype) -> GridCell:
        return self.grid.cells(self.features.row(phenotype)[None])[0]

    def ranges(self, phenotype: Phenotype) -> dict[str, tuple[float, float]]:
        return self.grid.ranges(self.cell(phenotype))


def adjacent_pairs(tiers: Tiers) -> Iterator[tuple[int, int]]:
    """Each solver with each one of the next tier."""
    return (pair for both in pairwise(tiers) for pair in product(*both))


def _effect(runs: RunsAtLength, tiers: Tiers) -> float:
    return min(a12(runs.results[a], runs.results[b], TIE) for a, b in adjacent_pairs(tiers))


def _gap(runs: RunsAtLength, a: int, b: int) -> float:
    if len(runs.results[a]) < tuning.RANKS_FROM:
        return runs.means[a] - runs.means[b]
    return median(runs.results[a]) - median(runs.results[b])


def _sure_gap(runs: RunsAtLength, a: int, b: int) -> float:
    """Runs often form two heaps, by the tour's direction, and a median may jump between them."""
    if (count := len(runs.results[a])) < tuning.RANKS_FROM:
        return _gap(runs, a, b)
    place = int(tuning.LEEWAY * count)
    return sorted(runs.results[a])[place] - sorted(runs.results[b])[-1 - place]


def _forecast(sample: Sample, a: int, b: int) -> float:
    """The gap in runs that are longer than any so far.

    The winner is sure only of what it mostly reaches. The loser may reach its best so far, and
    the more its runs vary, the more beyond that. A solver that is only slower catches up, so a gap
    that has shrunk will shrink again.
    """
    gaps = [_gap(sample.at(each), a, b) for each in sample.lengths[-2:]]
    kept = gaps[-1] / gaps[0] if 0 < gaps[-1] < gaps[0] else 1
    gain = tuning.LOSER_GAINS * math.sqrt(sample.longest.variances[b])
    return kept * (median(sample.longest.results[a]) - sample.best(b)) - gain


def _spread(runs: RunsAtLength, a: int, b: int) -> float:
    return math.sqrt(runs.variances[a] + runs.variances[b] + tuning.LEAST_SPREAD**2)


def _in_spreads(runs: RunsAtLength, a: int, b: int) -> float:
    spread = _spread(runs, a, b)
    if len(runs.results[a]) < tuning.RANKS_FROM:
        return (runs.means[a] - runs.means[b]) / spread
    # A mean can rest on a few seeds, but the assessment's test goes by ranks.
    differences = np.subtract.outer(runs.results[a], runs.results[b])
    return tuning.WIDEST * float(np.tanh(differences / (0.3 * spread)).mean())
