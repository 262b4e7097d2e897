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
CLEARLY_GOOD = 1.2  # A score that earns further runs, whatever others had.
SCREENING_RUNS = 3
MOST_RUNS = 64  # A parent gets runs up to this number, lest it live on its first luck.


@dataclass
class Individual:
    """A candidate that has had all rounds of runs, and has a place in the population."""

    candidate: Candidate
    estimate: Estimate
    score: float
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
        if parent.children % 4 == 0 and parent.estimate.count < MOST_RUNS:
            runs = yield Request(parent.candidate.phenotype, self._evaluator.unused_seeds(4))
            self._extend(parent, runs, home)
        genotype = self._space.mutate(parent.candidate.genotype, mate.candidate.genotype)
        child = Candidate(genotype, self._space.render(genotype), parent.candidate.lineage)
        yield from self._race(child, parent.estimate.variances, home)

    def _parent(self, home: Subpopulation) -> Individual:
        """The best by a noisy score, which falls with every child that was no better."""

        def promise(each: Individual) -> float:
            wear = self._settings.wear * math.log1p(each.children / 10)
            return each.score - wear + self._random.gauss(0, self._settings.temperature)

        return max(self._places[home].values(), key=promise)

    def _race(self, candidate: Candidate, prior: Floats | None, home: Subpopulation) -> Steps[None]:
        phenotype, rounds = candidate.phenotype, self._settings.rounds
        seeds = self._evaluator.pooled_seeds(rounds[-1])
        if not (yield from self._passes_screening(candidate, seeds[:SCREENING_RUNS], home)):
            return
        estimate = Estimate((yield Request(phenotype, seeds[: rounds[0]])), prior)
        home.judge(Sample(estimate.runs[:, :1], seeds[:1]))
        # It may have hit another ranking that is still wanted.
        home = self._wanted.get(estimate.order, home)
        for runs in rounds[1:]:
            if not self._advances((home, estimate.count), estimate.score(home.target)):
                return
            estimate = estimate.extended((yield Request(phenotype, seeds[estimate.count : runs])))
        yield from self._admit(Individual(candidate, estimate, estimate.score(home.target)), home)

    def _passes_screening(
        self, candidate: Candidate, seeds: list[int], home: Subpopulation
    ) -> Steps[bool]:
        """Whether the cheap solvers are in order well enough for the dear ones to be run."""
        runner = self._evaluator.runner
        if home.target is None or not 1 < len(runner.cheap) < len(runner.names):
            return True
        runs = yield Request(candidate.phenotype, seeds, runner.cheap)
        order = tuple(runner.cheap.index(row) for row in home.target if row in runner.cheap)
        return self._advances((home, 0), Estimate(runs, None).score(order))

    def _advances(self, stage: Hashable, score: float) -> bool:
        recent = self._recent[stage]
        ahead = sum(other >= score for other in recent)
        recent.append(score)
        return score >= CLEARLY_GOOD or ahead < self._settings.advancing * len(recent)

    def _admit(self, individual: Individual, home: Subpopulation) -> Steps[None]:
        places, niche = self._places[home], self._niche(individual.candidate)
        if niche not in places or individual.score > places[niche].score:
            places[niche] = individual
        if len(places) > self._settings.archive_size:
            del places[min(places, key=lambda each: places[each].score)]
        sample = Sample(individual.estimate.runs, ())
        if sample.effect(home.target) >= self._settings.strong_effect:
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
        self._extend(individual, sample.runs, home)

    def _extend(self, individual: Individual, runs: Floats, home: Subpopulation) -> None:
        individual.estimate = individual.estimate.extended(runs)
        individual.score = individual.estimate.score(home.target)
        self._choose_leader(home)

    def _choose_leader(self, home: Subpopulation) -> None:
        """A score on few runs is discounted, for the best of many owes much to luck."""
        best = max(
            self._places[home].values(),
            key=lambda each: each.score - 1.5 / math.sqrt(each.estimate.count),
        )
        home.lead(best.candidate, Sample(best.estimate.runs, ()))
