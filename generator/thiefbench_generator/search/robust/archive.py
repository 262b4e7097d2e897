"""The candidates that a search for one target breeds from."""

import math
from dataclasses import dataclass
from itertools import accumulate
from random import Random
from typing import Any

from thiefbench_generator.search.robust.fitness import Fitness
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.spaces.space import Phenotype

RARITY_WEIGHT = 5.0
QUALITY_WEIGHT = 0.7
PATIENCE = 60  # Children without progress that make a parent four times less likely.
PROGRESS = 0.1  # Of the quality.

Niche = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Candidate:
    """A genotype and its phenotype. `lineage` tells apart the descendants of each immigrant."""

    genotype: Any
    phenotype: Phenotype
    lineage: int


@dataclass(frozen=True)
class Elite:
    """A candidate with its fitness on several runs.

    Attributes:
        hardest_seed: Where it did worst, unless it did alike on all.
    """

    candidate: Candidate
    fitness: Fitness
    hardest_seed: int | None = None


@dataclass
class _Place:
    elite: Elite
    milestone: float  # The quality at the last real progress.
    children: int = 0  # Since then.
    promise: float = 0.0


class Archive:
    """The best candidate of each lineage for each pattern of won and lost pairs.

    A candidate that wins a rare pair survives here although it loses others. One incumbent would
    settle on a tie, which is a wide plateau and looks better than any loss.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._places: dict[Niche, _Place] = {}
        self._wins: list[int] = []
        self._immigrants = 1
        self._rarities: list[float] = []
        self._chances: list[float] = []
        self._threshold = -math.inf
        self._drawn = 0

    def __len__(self) -> int:
        return len(self._places)

    def count(self, fitness: Fitness) -> None:
        """Learn from an immigrant how rare each win is."""
        wins = self._wins or [1] * len(fitness.wins)
        self._wins = [total + (win > 0) for total, win in zip(wins, fitness.wins, strict=True)]
        self._immigrants += 1
        surprises = [math.log(2 * self._immigrants / total) for total in self._wins]
        self._rarities = [surprise / max(surprises) for surprise in surprises]

    def would_take(self, fitness: Fitness, lineage: int) -> bool:
        """Whether it beats the elite of its niche, or else the least promising one."""
        place = self._places.get(self._niche(fitness, lineage))
        if place is None:
            return self._promise(fitness) > self._threshold
        return fitness.quality > place.elite.fitness.quality + 1e-6

    def offer(self, elite: Elite) -> None:
        """Keep it if it is worth that."""
        if not self.would_take(elite.fitness, elite.candidate.lineage):
            return
        quality = elite.fitness.quality
        place = self._places.setdefault(
            self._niche(elite.fitness, elite.candidate.lineage), _Place(elite, quality)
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

    def _niche(self, fitness: Fitness, lineage: int) -> Niche:
        return lineage if self._settings.lineages else 0, fitness.wins

    def _promise(self, fitness: Fitness) -> float:
        won = sum(r for r, win in zip(self._rarities, fitness.wins, strict=True) if win > 0)
        return RARITY_WEIGHT * won + QUALITY_WEIGHT * fitness.quality

    def _reweigh(self) -> None:
        places = self._places
        for place in places.values():
            wear = 2 * math.log1p(place.children / PATIENCE)
            place.promise = self._promise(place.elite.fitness) - wear
        if len(places) > self._settings.archive_size:
            self._threshold = places.pop(min(places, key=lambda n: places[n].promise)).promise
        elif len(places) == self._settings.archive_size:
            self._threshold = min(place.promise for place in places.values())
        top = max(place.promise for place in places.values())
        self._chances = list(accumulate(math.exp(p.promise - top) for p in places.values()))
