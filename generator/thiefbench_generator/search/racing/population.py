"""The candidates that a search breeds from."""

import math
from collections import defaultdict, deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from random import Random
from typing import Any

from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goals import Fitness
from thiefbench_generator.search.racing.sample import Sample
from thiefbench_generator.spaces.space import Phenotype

_DISQUALIFIED = 1_000  # Finite, since its children's scores are compared with it.
_UNFIT = Fitness(-math.inf, -math.inf, -math.inf, 0)


@dataclass(eq=False)
class Candidate:
    """A genotype, and what is known about it.

    Attributes:
        niche: Its lineage, or its cell if the goal has any. A population has one of each.
        score: Its fitness's, corrected by what its parent's further runs have shown.
        effort: The cost of its runs, in those of the first step.
        unused: The seeds of its longest runs that it got after it was chosen.
        steps: Those of the examination that it has taken.
        credit: The seconds that its lineage has earned for such steps.
        milestone: Its lineage's score at the last real progress,
        children: and the children since then.
    """

    genotype: Any
    phenotype: Phenotype
    niche: Hashable
    cell: Hashable
    sample: Sample
    fitness: Fitness = _UNFIT
    score: float = -math.inf
    effort: float = 0
    unused: list[int] = field(default_factory=list)
    steps: int = 0
    is_busy: bool = False
    credit: float = 0
    milestone: float = -math.inf
    children: int = 0

    def disqualify(self) -> None:
        """A run has failed. It stays busy, so that it gets no more."""
        self.fitness, self.score = _UNFIT, -_DISQUALIFIED

    @property
    def promise(self) -> float:
        """Its score as a parent, which falls while its lineage makes no progress."""
        return self.score - tuning.WEAR * math.log1p(self.children / tuning.PATIENCE)

    @property
    def sure_score(self) -> float:
        """A score on few runs is discounted, for the best of many owes much to luck."""
        return self.score - tuning.LUCK / math.sqrt(self.effort)


class Population:
    """The best candidate of each of a few lineages; or of every cell, as in MAP-Elites."""

    def __init__(self, *, has_cells: bool) -> None:
        self.members: dict[Hashable, Candidate] = {}
        self._size = math.inf if has_cells else tuning.POPULATION
        self._recent: dict[Hashable, deque[float]] = defaultdict(
            lambda: deque(maxlen=tuning.MEMORY)
        )
        self._floor = -math.inf

    @property
    def leader(self) -> Candidate | None:
        """The member that is most surely good."""
        return max(self.members.values(), key=lambda each: each.sure_score, default=None)

    def parent(self, random: Random) -> Candidate:
        """The most promising member, give or take some chance. It is charged with a child."""
        members = self.members.values()
        chosen = max(members, key=lambda each: each.promise + random.gauss(0, tuning.TEMPERATURE))
        chosen.children += 1
        return chosen

    def would_take(self, candidate: Candidate) -> bool:
        """Whether it beats the holder of its niche, or else the last member that had to go."""
        rival = self.members.get(candidate.niche)
        return candidate.score > (rival.score if rival else self._floor) + 1e-9

    def advances(self, step: Hashable, gain: float) -> bool:
        """Whether a gain is among the best of those that recent candidates had at this step."""
        recent = self._recent[step]
        ahead = sum(other >= gain for other in recent)
        recent.append(gain)
        return ahead < tuning.ADVANCING * len(recent)

    def admit(self, candidate: Candidate) -> None:
        """Give it its niche. If that makes one too many, the least promising goes."""
        rival, members = self.members.get(candidate.niche), self.members
        members[candidate.niche], candidate.milestone = candidate, candidate.score
        if rival:
            candidate.credit = rival.credit
            if candidate.score < rival.milestone + tuning.PROGRESS:
                candidate.milestone, candidate.children = rival.milestone, rival.children
        if len(members) > self._size:
            leader = self.leader
            others = (each for each in members.values() if each is not leader)
            self._floor = members.pop(min(others, key=lambda each: each.promise).niche).promise
