"""Selection where the seed matters much: asynchronous successive halving (Li et al., 2020).

A candidate gets a few runs, and more only while it is among the best of those that recently had as
many. So no noise model is needed, and most of the runs go to the few candidates that could matter.
"""

import math
from collections import defaultdict, deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.search.robust.archive import Candidate
from thiefbench_generator.search.robust.estimate import Estimate
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import Order, Sample
from thiefbench_generator.search.robust.runner import Request
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.spaces.space import Space

MEMORY = 24  # The recent scores that a candidate is compared with.
CLEARLY_GOOD = 4.3  # A score that earns further runs, whatever others had.
SCREENING_RUNS = 3
PROGRESS = 0.3  # Of the score.
PAIRING = 0.7  # How much of a parent's luck with a seed its children share.
MOST_RUNS = 48  # A parent gets runs up to this number, lest it live on its first luck.


@dataclass
class Individual:
    """A candidate that has had all rounds of runs, and has a place in the population.

    Attributes:
        milestone: Its lineage's score at the last real progress,
        children: and the children since then.
    """

    candidate: Candidate
    estimate: Estimate
    score: float
    milestone: float = -math.inf
    children: int = 0


class Halving:
    """Keeps the best individual of each niche, for the subpopulations in `wanted`."""

    def __init__(
        self,
        space: Space[Any],
        wanted: Mapping[Order | None, Subpopulation],
        evaluator: Evaluator,
        settings: Settings,
        random: Random,
    ) -> None:
        self._space, self._wanted, self._evaluator = space, wanted, evaluator
        self._settings, self._random = settings, random
        self._places: dict[Subpopulation, dict[Hashable, Individual]] = defaultdict(dict)
        self._recent: dict[Hashable, deque[float]] = defaultdict(lambda: deque(maxlen=MEMORY))
        self._checking: set[Hashable] = set()
        self._variances: deque[Floats] = deque(maxlen=MEMORY)
        self._lineages = 0

    def immigrant(self, genotype: Any, home: Subpopulation) -> Steps[None]:
        """Try a genotype that starts a lineage."""
        self._lineages += 1
        candidate = Candidate(genotype, self._space.render(genotype), self._lineages)
        yield from self._race(candidate, None, home)

    def child(self, home: Subpopulation) -> Steps[None]:
        """Try a mutant of a good individual."""
        if not self._places[home]:
            yield from self.immigrant(self._space.draw(), home)
            return
        parent, mate = self._parent(home), self._parent(home)
        parent.children += 1
        if parent.estimate.count < MOST_RUNS and self._random.random() < 0.25:
            seeds = self._evaluator.unused_seeds(4)
            runs = yield Request(parent.candidate.phenotype, seeds)
            self._extend(parent, Sample(runs, seeds), home)
        genotype = self._space.offspring(parent.candidate.genotype, mate.candidate.genotype)
        child = Candidate(genotype, self._space.render(genotype), parent.candidate.lineage)
        yield from self._race(child, parent, home)

    def _parent(self, home: Subpopulation) -> Individual:
        """The best by a noisy score, which falls while its lineage makes no progress."""

        def promise(each: Individual) -> float:
            return self._worth(each) + self._random.gauss(0, self._settings.temperature)

        return max(self._places[home].values(), key=promise)

    def _worth(self, individual: Individual) -> float:
        return individual.score - self._settings.wear * math.log1p(individual.children / 20)

    def _race(
        self, candidate: Candidate, parent: Individual | None, home: Subpopulation
    ) -> Steps[None]:
        """A child runs on seeds that its parent had, and is judged by how much better it does."""
        phenotype, rounds = candidate.phenotype, self._settings.rounds
        before, positions = parent and parent.estimate, []
        if before:
            positions = self._random.sample(range(before.count), min(rounds[-1], before.count))
            seeds = [before.seeds[position] for position in positions]
        else:
            seeds = self._evaluator.pooled_seeds(rounds[-1])
        if not (yield from self._passes_screening(candidate, seeds[:SCREENING_RUNS], home)):
            return
        part = seeds[: rounds[0]]
        runs = yield Request(phenotype, part)
        estimate = Estimate(runs, part, before.variances if before else self._usual_variances())
        self._variances.append(Estimate(runs, part, None).variances)
        home.judge(Sample(runs[:, :1], part[:1]))
        # It may have hit another ranking that is still wanted.
        if (other := self._wanted.get(estimate.order, home)) is not home:
            home, before = other, None
        for count in (*rounds[1:], None):
            score = gain = estimate.score(home.target)
            if before and parent:
                paired = before.on(positions[: estimate.count]).score(home.target)
                gain -= PAIRING * paired + (1 - PAIRING) * parent.score
            if count is None:
                break
            if not self._advances((home, estimate.count, before is None), gain, score):
                return
            part = seeds[estimate.count : count]
            estimate = estimate.extended((yield Request(phenotype, part)), part)
        individual = Individual(candidate, estimate, score)
        yield from self._admit(individual, home, parent if before and gain > 0 else None)

    def _usual_variances(self) -> Floats | None:
        """Two runs say little about a spread, so an immigrant is taken to have the usual one."""
        return np.median(self._variances, axis=0) if self._variances else None

    def _passes_screening(
        self, candidate: Candidate, seeds: list[int], home: Subpopulation
    ) -> Steps[bool]:
        """Whether the cheap solvers are in order well enough for the dear ones to be run."""
        runner = self._evaluator.runner
        if (order := runner.cheap_order(home.target)) is None:
            return True
        runs = yield Request(candidate.phenotype, seeds, runner.cheap)
        score = Estimate(runs, seeds, None).score(order)
        return self._advances((home, 0), score, score)

    def _advances(self, stage: Hashable, gain: float, score: float) -> bool:
        recent = self._recent[stage]
        ahead = sum(other >= gain for other in recent)
        recent.append(gain)
        return score >= CLEARLY_GOOD or ahead < self._settings.advancing * len(recent)

    def _admit(
        self, individual: Individual, home: Subpopulation, beaten: Individual | None
    ) -> Steps[None]:
        places, niche = self._places[home], self._niche(individual.candidate)
        rival = places.get(niche)
        if rival is None or rival is beaten or individual.score > rival.score + PROGRESS:
            places[niche], individual.milestone = individual, individual.score
            if rival and individual.score < rival.milestone + PROGRESS:
                individual.milestone, individual.children = rival.milestone, rival.children
        if len(places) > self._settings.archive_size:
            best = self._best(home)
            others = (each for each in places if places[each] is not best)
            del places[min(others, key=lambda each: self._worth(places[each]))]
        if individual.estimate.sample.effect(home.target) >= self._settings.strong_effect:
            yield from self._check(individual, home)
        self._choose_leader(home)

    def _niche(self, candidate: Candidate) -> Hashable:
        return candidate.lineage

    def _check(self, individual: Individual, home: Subpopulation) -> Steps[None]:
        """One at a time, since one proof is enough."""
        if home.proven or home in self._checking:
            return
        self._checking.add(home)
        sample = yield from home.check(individual.candidate, self._settings, "reach")
        self._checking.remove(home)
        self._extend(individual, sample, home)

    def _extend(self, individual: Individual, sample: Sample, home: Subpopulation) -> None:
        individual.estimate = individual.estimate.extended(sample.runs, sample.seeds)
        individual.score = individual.estimate.score(home.target)
        self._choose_leader(home)

    def _choose_leader(self, home: Subpopulation) -> None:
        best = self._best(home)
        home.lead(best.candidate, best.estimate.sample)

    def _best(self, home: Subpopulation) -> Individual:
        """A score on few runs is discounted, for the best of many owes much to luck."""
        return max(
            self._places[home].values(),
            key=lambda each: each.score - 6 / math.sqrt(each.estimate.count),
        )
