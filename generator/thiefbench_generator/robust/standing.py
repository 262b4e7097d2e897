"""How a sample of runs stands towards a target."""

import math
from itertools import pairwise
from typing import NamedTuple

from thiefbench_csolvers.instance import Floats
from thiefbench_csolvers.native import OBJECTIVE, PROFIT, RENT
from thiefbench_generator.verdict import a12

Order = tuple[int, ...]  # Rows of a sample, best first.

# Shares of profit plus rent. Scaled by the objective, they would be gamed by driving it to 0.
SPREAD_FLOOR = 1e-3
TIE = 1e-8

WIDE_ENOUGH = 30  # A separation beyond this earns nothing more.
TRADE_OFF = 1.0  # The weight of how narrowly a lost pair was lost.


class Standing(NamedTuple):
    """What the search knows about a draft.

    Attributes:
        wins: For each pair of the target: 1 if it is in order, 0 for a tie, -1 if it is reversed.
        profits: The same for the solutions' profits, which tells apart different ways to lose.
        quality: Compares drafts that agree in both.
        separation: The weakest adjacent pair's gap, over the spread of its runs plus a floor.
    """

    wins: tuple[int, ...]
    profits: tuple[int, ...]
    quality: float
    separation: float


class Summary:
    """A sample's means and spreads, as shares of profit plus rent.

    Lists, since numpy is slower on so few numbers.
    """

    def __init__(self, sample: Floats) -> None:
        means, spreads = [], []
        for runs in sample.tolist():
            columns = list(zip(*runs, strict=True))
            means.append([sum(column) / len(runs) for column in columns])
            centre = [means[-1][OBJECTIVE]] * len(runs)
            spreads.append(math.dist(columns[OBJECTIVE], centre) / math.sqrt(len(runs)))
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

    def standing(self, target: Order | None) -> Standing:
        """Towards `target`, or without one towards the order that the means have."""
        order = target or self.order
        wins, profits, separations, quality = [], [], [], 0.0
        # Next-but-one pairs follow from the adjacent ones, but are stepping stones to them.
        for a, b in (*pairwise(order), *zip(order, order[2:], strict=False)):
            first, second = self._means[a], self._means[b]
            gap = (first[OBJECTIVE] - second[OBJECTIVE]) / self._scale
            profit = (first[PROFIT] - second[PROFIT]) / self._scale
            separation = gap / ((self._spreads[a] + self._spreads[b]) / self._scale + SPREAD_FLOOR)
            if gap > TIE:
                quality += math.log(min(separation, WIDE_ENOUGH) + 0.01) / 3
            else:
                # A small loss alone would lead to the tie, where both find the same solution.
                quality += TRADE_OFF * gap / (abs(profit) + abs(profit - gap) + SPREAD_FLOOR)
            wins.append((gap > TIE) - (gap < -TIE))
            profits.append((profit > TIE) - (profit < -TIE))
            separations.append(separation)
        weakest = min(separations[: len(order) - 1])
        if min(wins) > 0:
            quality = math.log(min(weakest, WIDE_ENOUGH)) + quality / 100
            profits = []
        return Standing(tuple(wins), tuple(profits), quality, weakest)


def effect(sample: Floats, target: Order | None) -> float:
    """The weakest adjacent pair's A12."""
    order = target or Summary(sample).order
    return min(a12(sample[a, :, OBJECTIVE], sample[b, :, OBJECTIVE]) for a, b in pairwise(order))
