"""The drafts that a search for one target breeds from."""

import math
from dataclasses import dataclass
from itertools import accumulate
from random import Random

from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.sketch import Sketch
from thiefbench_generator.robust.standing import Standing

SIZE = 48
RARITY_WEIGHT = 5.0
QUALITY_WEIGHT = 0.7
PATIENCE = 60  # Children without progress that make a parent four times less likely.
PROGRESS = 0.1  # Of the quality.

Niche = tuple[int, tuple[int, ...], tuple[int, ...]]


@dataclass(frozen=True)
class Elite:
    """A draft, the sketch behind it if there is one, and its standing on several runs.

    Attributes:
        lineage: Tells apart the descendants of different newcomers.
        hardest_seed: Where it did worst, unless it did alike on all.
    """

    draft: Draft
    sketch: Sketch | None
    standing: Standing
    lineage: int = 0
    hardest_seed: int | None = None


@dataclass
class _Place:
    elite: Elite
    milestone: float  # The quality at the last real progress.
    children: int = 0  # Since then.
    promise: float = 0.0


class Archive:
    """The best draft of each lineage for each pattern of won and lost pairs.

    A draft that wins a rare pair survives here although it loses others. One incumbent would
    settle on a tie, which is a wide plateau and looks better than any loss.
    """

    def __init__(self) -> None:
        self._places: dict[Niche, _Place] = {}
        self._wins: list[int] = []
        self._newcomers = 1
        self._rarities: list[float] = []
        self._chances: list[float] = []
        self._threshold = -math.inf
        self._drawn = 0

    def count(self, standing: Standing) -> None:
        """Learn from an unselected draft how rare each win is."""
        wins = self._wins or [1] * len(standing.wins)
        self._wins = [total + (win > 0) for total, win in zip(wins, standing.wins, strict=True)]
        self._newcomers += 1
        surprises = [math.log(2 * self._newcomers / total) for total in self._wins]
        self._rarities = [surprise / max(surprises) for surprise in surprises]

    def would_take(self, standing: Standing, lineage: int) -> bool:
        """Whether it beats the elite of its niche, or else the least promising one."""
        place = self._places.get(_niche(standing, lineage))
        if place is None:
            return self._promise(standing) > self._threshold
        return standing.quality > place.elite.standing.quality + 1e-6

    def offer(self, elite: Elite) -> None:
        """Keep it if it is worth that."""
        if not self.would_take(elite.standing, elite.lineage):
            return
        quality = elite.standing.quality
        place = self._places.setdefault(
            _niche(elite.standing, elite.lineage), _Place(elite, quality)
        )
        place.elite = elite
        if quality > place.milestone + PROGRESS:
            place.milestone, place.children = quality, 0
        self._reweigh()

    def parents(self, random: Random) -> tuple[Elite, Elite]:
        """Two elites: the likelier, the rarer their wins, the better, and the less worn out."""
        self._drawn += 1
        if self._drawn % 32 == 0:
            self._reweigh()
        first, second = random.choices(list(self._places.values()), cum_weights=self._chances, k=2)
        first.children += 1
        return first.elite, second.elite

    def _promise(self, standing: Standing) -> float:
        won = sum(r for r, win in zip(self._rarities, standing.wins, strict=True) if win > 0)
        return RARITY_WEIGHT * won + QUALITY_WEIGHT * standing.quality

    def _reweigh(self) -> None:
        places = self._places
        for place in places.values():
            wear = 2 * math.log1p(place.children / PATIENCE)
            place.promise = self._promise(place.elite.standing) - wear
        if len(places) > SIZE:
            self._threshold = places.pop(min(places, key=lambda n: places[n].promise)).promise
        elif len(places) == SIZE:
            self._threshold = min(place.promise for place in places.values())
        top = max(place.promise for place in places.values())
        self._chances = list(accumulate(math.exp(p.promise - top) for p in places.values()))


def fitness(standing: Standing) -> tuple[int, float]:
    """The pairs won, then the quality."""
    return standing.wins.count(1), standing.quality


def _niche(standing: Standing, lineage: int) -> Niche:
    return lineage, standing.wins, standing.profits
