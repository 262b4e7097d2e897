"""The goal of a distribution, whose runs on each seed are of another draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goals import Fitness, Goal, Tiers, adjacent_pairs
from thiefbench_generator.search.racing.sample import TIE, RunsAtLength, Sample


@dataclass(frozen=True, eq=False)
class ShareGoal(Goal):
    """The order on most draws, by a wide margin.

    Each lead counts by its logarithm, or distributions that merely vary a lot would win. The leads
    of each pair are averaged before the weakest pair is taken, as luck evens out on larger draws.
    Short runs count beside the full ones: like larger draws, they leave less to a lucky restart.
    """

    def fitness(self, sample: Sample) -> Fitness:
        tiers, means = self.order(sample.longest.means), sample.longest.means
        merit = min(_merit(sample, a, b) for a, b in adjacent_pairs(tiers))
        margins = sorted(_margins(sample.longest, tiers))
        wins = sum(means[a] - means[b] > TIE for a, b in adjacent_pairs(tiers))
        sure = margins[int(tuning.LEEWAY * len(margins))]
        return Fitness(tuning.DRAW_WEIGHT * merit, median(margins), sure, wins)

    def is_strong(self, sample: Sample) -> bool:
        margins = _margins(sample.longest, self.order(sample.longest.means))
        return fmean(margin > TIE for margin in margins) >= self.effect

    def is_proven(self, sample: Sample, unused: Sequence[int]) -> bool:
        own = sample.on({sample.lengths[-1]: unused})
        return self.is_strong(own) and self.is_strong(sample)


def _merit(sample: Sample, a: int, b: int) -> float:
    """Each length counts by its draws, until it has enough of them."""
    merits, weights = [], []
    for results in (sample.at(length).results for length in sample.lengths):
        leads = (sample.growth * (x - y) for x, y in zip(results[a], results[b], strict=True))
        merits.append(fmean(math.asinh(lead / tuning.THIN_ON_DRAWS) for lead in leads))
        weights.append(min(len(results[a]), tuning.ENOUGH_DRAWS))
    return fmean(merits, weights)


def _margins(runs: RunsAtLength, tiers: Tiers) -> list[float]:
    pairs = list(adjacent_pairs(tiers))
    return [min(draw[a] - draw[b] for a, b in pairs) for draw in zip(*runs.results, strict=True)]
