"""How well a sample of runs meets a target."""

import math
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.native import OBJECTIVE, PROFIT, RENT
from thiefbench_generator.assessment.statistics import a12

Order = tuple[int, ...]  # Rows of a sample, best first. A target may leave the last ones open.

# Shares of profit plus rent. Scaled by the objective, they would be gamed by driving it to 0.
TIE = 1e-8
SPREAD_FLOOR = 1e-6

CLEAR = 2.5  # A separation beyond this earns nothing more,
WIDE = 0.03  # and neither does a margin beyond this.
MARGIN_WEIGHT = 0.6
PARTIAL_MARGIN_WEIGHT = 0.3  # While a pair is not won yet.
LOSS_WEIGHT = 0.5


def completed(target: Order | None, order: Order) -> Order:
    """The target, followed by the rows that it leaves open in the order that they have."""
    target = target or ()
    return (*target, *(row for row in order if row not in target))


class Fitness(NamedTuple):
    """What the search knows about a phenotype.

    Attributes:
        wins: For each pair of the target: 1 if it is in order, 0 for a tie, -1 if it is reversed.
        quality: Compares phenotypes that agree in those.
        separation: The weakest adjacent pair's gap, over the spread of its runs plus a floor.
        margin: The smallest gap of an adjacent pair.
        order: The target, completed.
    """

    wins: tuple[int, ...]
    quality: float
    separation: float
    margin: float
    order: Order

    @property
    def score(self) -> tuple[int, float]:
        """The pairs won, then the quality."""
        return self.wins.count(1), self.quality


class Sample:
    """The runs of all solvers on one phenotype, with their means and spreads.

    Lists, since numpy is slower on so few numbers.
    """

    def __init__(self, runs: Floats, seeds: Sequence[int]) -> None:
        self.runs, self.seeds = runs, seeds
        means, spreads = [], []
        for own in runs.tolist():
            columns = list(zip(*own, strict=True))
            means.append([sum(column) / len(own) for column in columns])
            centre = [means[-1][OBJECTIVE]] * len(own)
            spreads.append(math.dist(columns[OBJECTIVE], centre) / math.sqrt(len(own)))
        self._means, self._spreads = means, spreads
        self._scale = sum(mean[PROFIT] + mean[RENT] for mean in means) / len(means) or 1

    @property
    def objectives(self) -> list[float]:
        """Each solver's mean."""
        return [mean[OBJECTIVE] for mean in self._means]

    @property
    def order(self) -> Order:
        """The solvers by their means."""
        return tuple(sorted(range(len(self._means)), key=lambda row: -self._means[row][OBJECTIVE]))

    def completed(self, target: Order | None) -> Order:
        """The full order that comes nearest to the target."""
        is_full = target and len(target) == len(self._means)
        return target if target and is_full else completed(target, self.order)

    def fitness(self, target: Order | None) -> Fitness:
        """Towards `target`, or without one towards the order that the means have."""
        order = self.completed(target)
        wins, gaps, separations = [], [], []
        # Next-but-one pairs follow from the adjacent ones, but are stepping stones to them.
        for a, b in (*pairwise(order), *zip(order, order[2:], strict=False)):
            first, second = self._means[a], self._means[b]
            gap = (first[OBJECTIVE] - second[OBJECTIVE]) / self._scale
            spread = (self._spreads[a] + self._spreads[b]) / self._scale
            wins.append((gap > TIE) - (gap < -TIE))
            gaps.append(gap)
            separations.append(gap / (spread + SPREAD_FLOOR))
        narrowest = min((gap for gap in gaps if gap > TIE), default=TIE)
        weakest = min((s for s, win in zip(separations, wins, strict=True) if win > 0), default=0.1)
        weight = MARGIN_WEIGHT if min(wins) > 0 else PARTIAL_MARGIN_WEIGHT
        quality = math.log(min(weakest, CLEAR)) + weight * math.log(min(narrowest / WIDE, 1))
        if max(wins) > 0:
            quality -= LOSS_WEIGHT * sum(math.log1p(-gap / narrowest) for gap in gaps if gap < 0)
        else:
            # Where nothing is won, runs that vary are the likeliest way off a tie.
            quality += 0.3 * math.log1p(max(self._spreads) / self._scale / SPREAD_FLOOR)
        adjacent = len(order) - 1
        separation, margin = min(separations[:adjacent]), min(gaps[:adjacent])
        return Fitness(tuple(wins), quality, separation, margin, order)

    @property
    def is_steady(self) -> bool:
        """Whether the seed made no difference."""
        return max(self._spreads) <= SPREAD_FLOOR * self._scale

    def hardest_seed(self, target: Order | None) -> int:
        """The seed on which the pairs that are won on average fared worst."""
        order, means = self.completed(target), self.objectives
        runs = self.runs[:, :, OBJECTIVE]
        shares = [
            (runs[a] - runs[b]) / (means[a] - means[b])
            for a, b in combinations(order, 2)
            if means[a] - means[b] > TIE * self._scale
        ]
        return self.seeds[np.min(shares, axis=0).argmin() if shares else 0]

    def effect(self, target: Order | None) -> float:
        """The weakest adjacent pair's A12."""
        runs, tie = self.runs[:, :, OBJECTIVE], TIE * self._scale
        return min(a12(runs[a], runs[b], tie) for a, b in pairwise(self.completed(target)))
