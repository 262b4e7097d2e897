"""The best draft for each way of standing towards one target."""

import math
from dataclasses import dataclass
from itertools import accumulate
from random import Random

from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.sketch import Sketch
from thiefbench_generator.robust.standing import Order, Standing

PRESSURE = 3.0  # Winning the rarest pair multiplies a parent's chance by e to this power.

Niche = tuple[tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Elite:
    """A draft, the sketch behind it if there is one, and its standing on several runs."""

    draft: Draft
    sketch: Sketch | None
    standing: Standing


class Archive:
    """A draft that wins a rare pair survives here although it loses others.

    One incumbent would settle on a tie, which is a wide plateau and looks better than any loss.
    """

    def __init__(self, target: Order | None) -> None:
        self.target = target
        self._elites: dict[Niche, Elite] = {}
        self._wins: list[int] = []
        self._counted = 1
        self._chances: list[float] = []

    def __bool__(self) -> bool:
        return bool(self._elites)

    def count(self, standing: Standing) -> None:
        """Learn from an unselected draft how rare each win is."""
        wins = self._wins or [1] * len(standing.wins)
        self._wins = [total + (win > 0) for total, win in zip(wins, standing.wins, strict=True)]
        self._counted += 1

    def would_take(self, standing: Standing) -> bool:
        """Whether it beats the elite of its niche."""
        elite = self._elites.get(_niche(standing))
        return elite is None or standing.quality > elite.standing.quality + 1e-6

    def offer(self, elite: Elite) -> bool:
        """Keep it if it beats the elite of its niche, and say whether it does."""
        taken = self.would_take(elite.standing)
        if taken:
            self._elites[_niche(elite.standing)] = elite
            self._chances = []
        return taken

    def revise(self, elite: Elite, standing: Standing) -> None:
        """Replace an elite's standing by one from more runs, which ends a lucky reign."""
        del self._elites[_niche(elite.standing)]
        self._chances = []
        self.offer(Elite(elite.draft, elite.sketch, standing))

    def parents(self, random: Random) -> list[Elite]:
        """Two elites, the likelier the rarer the pairs that they win."""
        if not self._chances:
            rarities = [math.log(2 * self._counted / wins) for wins in self._wins]
            worths = [
                sum(rarity for rarity, win in zip(rarities, wins, strict=True) if win > 0)
                for wins, _ in self._elites
            ]
            top, unit = max(worths), max(rarities)
            chances = (math.exp(PRESSURE * (worth - top) / unit) for worth in worths)
            self._chances = list(accumulate(chances))
        return random.choices(list(self._elites.values()), cum_weights=self._chances, k=2)

    def best(self) -> Elite:
        """The elite that wins most pairs, and among those the best."""
        return max(self._elites.values(), key=lambda elite: fitness(elite.standing))


def fitness(standing: Standing) -> tuple[int, float]:
    """The pairs won, then the quality."""
    return standing.wins.count(1), standing.quality


def _niche(standing: Standing) -> Niche:
    return standing.wins, standing.profits
