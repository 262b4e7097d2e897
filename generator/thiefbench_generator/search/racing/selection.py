"""The selection: asynchronous successive halving (Li et al., 2020), over seeds and run lengths.

A candidate gets a few short runs, and more or longer ones only while it is among the best. The
method is written as generators. They ask for runs by yielding a `Request`, and are sent the
results, so that one loop can make the runs of many side by side, and can end the search anywhere.
"""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from itertools import count
from random import Random
from statistics import median
from typing import Any, TypeVar

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_experiments.runs.search_runs import Request
from thiefbench_experiments.runs.seeds import SEED_BITS, derive_seed
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goal_state import GoalState
from thiefbench_generator.search.racing.population import Candidate
from thiefbench_generator.search.racing.sample import Sample
from thiefbench_generator.search.racing.settings import Settings, Step
from thiefbench_generator.spaces.space import Phenotype, Space

ValueT = TypeVar("ValueT")
Steps = Generator[Request, Floats, ValueT]


class SuccessiveHalving:
    """Searches one space for some goals.

    Attributes:
        first: The first candidate's genotype.
    """

    def __init__(
        self, space: Space[Any], goals: Sequence[GoalState], settings: Settings, random: Random
    ) -> None:
        self._space, self._goals, self._settings, self._random = space, goals, settings, random
        self._pool, self._turns = self._unused_seeds(tuning.POOL), count()
        self._variances: deque[Sequence[float]] = deque(maxlen=tuning.MEMORY)
        self._usual_variances: Sequence[float] | None = None
        self.first = space.draw()

    def steps(self, goes_on: Callable[[], bool]) -> Steps[None]:
        """The method. Several of these may run side by side."""
        while goes_on() and (wanted := [each for each in self._goals if not each.is_done]):
            turn = next(self._turns)
            state = wanted[turn % len(wanted)]
            if contender := state.contender():
                yield from self._examine(contender, state)
                continue
            candidate, parent = self._breed(state, turn)
            if (yield from self._passes_screening(candidate, state)):
                yield from self._race(candidate, parent, state, wanted)
            if parent and self._has_earned_a_step(parent):
                yield from self._examine(parent, state)

    def _breed(self, state: GoalState, turn: int) -> tuple[Candidate, Candidate | None]:
        """A mutant of a good candidate, or else a new draw; if possible in an open cell."""
        space, random, population = self._space, self._random, state.population
        may_breed = turn >= self._settings.founders and population.members
        for _ in range(tuning.TRIES):
            parent = (
                population.parent(random)
                if may_breed and random.random() > tuning.IMMIGRANTS
                else None
            )
            genotype = (
                space.mutate(parent.genotype) if parent else space.draw() if turn else self.first
            )
            phenotype = space.render(genotype)
            if state.is_open(cell := state.goal.cell(phenotype)):
                break
        lineage = parent.niche if parent else turn
        niche = cell if cell is not None and state.proofs else lineage
        prior = parent.sample.shortest.variances if parent else self._usual_variances
        sample = Sample(prior, space.growth(genotype))
        return Candidate(genotype, phenotype, niche, cell, sample), parent

    def _passes_screening(self, candidate: Candidate, state: GoalState) -> Steps[bool]:
        """Whether the cheap solvers are in order well enough for the costly ones to be run."""
        cheap, length = self._settings.cheap, self._settings.race[0].length
        if not cheap or (goal := state.goal.among(cheap)) is None:
            return True
        sample, seeds = Sample(), self._random.sample(self._pool, 3)
        runs = yield Request(candidate.phenotype, seeds, cheap, length)
        if not math.isfinite(runs.sum()):
            return False
        sample.add(1, seeds, runs)
        return state.population.advances("cheap", goal.fitness(sample).score) or goal.is_strong(
            sample
        )

    def _race(
        self,
        child: Candidate,
        parent: Candidate | None,
        state: GoalState,
        wanted: Sequence[GoalState],
    ) -> Steps[None]:
        """Step by step, it has to beat the holder of its niche, and to gain more than most."""
        race, sample = self._race_after(parent), child.sample
        if self._random.random() < tuning.RENEWAL:
            self._pool = self._pool[1:] + self._unused_seeds(1)
        is_exempt = race[0].length < race[-1].length and self._random.random() < tuning.EXEMPT
        for number, step in enumerate(race):
            if sample.is_steady(step.length):
                continue
            if not (yield from self._run(child, step, self._shared_seeds(child, parent, step))):
                return
            if parent:
                parent.credit += tuning.CREDIT * step.seconds
            if number == 0:
                state.count(sample)
                if (other := _goal_met_by(sample, wanted) or state) is not state:
                    state, parent = other, None
            gain = self._judge(child, parent, state)
            if is_exempt and step.length == race[0].length:
                continue
            is_settled = number == len(race) - 1 or sample.is_steady(step.length)
            is_ahead = state.population.advances((number, parent is None), gain)
            if not (state.population.would_take(child) and (is_ahead or is_settled)):
                return
        state.population.admit(child)
        state.review(child, may_wait=True)

    def _race_after(self, parent: Candidate | None) -> list[Step]:
        """A child's runs get as long as its parent's, or a gap that fades would replace it."""
        race, longest = list(self._settings.race), parent.sample.lengths[-1] if parent else 1
        for step in self._settings.examination:
            if max(race[-1].length, 1) < step.length <= longest:
                race.append(step)
        return race

    def _judge(self, child: Candidate, parent: Candidate | None, state: GoalState) -> float:
        """Score a child, by how much better it does on its parent's seeds; return its gain."""
        child.fitness = state.goal.fitness(child.sample)
        child.score = child.fitness.score - self._penalty(child)
        if parent is None:
            if len(child.sample.shortest.results[0]) > 2:
                self._variances.append(child.sample.shortest.variances)
                self._usual_variances = list(map(median, zip(*self._variances, strict=True)))
            return child.score
        if paired := parent.sample.like(child.sample):
            on_same_seeds = state.goal.fitness(paired).score - self._penalty(parent)
            child.score += tuning.INHERITED * (parent.score - on_same_seeds)
        return child.score - parent.score

    def _penalty(self, candidate: Candidate) -> float:
        return tuning.PART_COST * self._space.complexity(candidate.genotype)

    def _has_earned_a_step(self, parent: Candidate) -> bool:
        """A parent gets further runs as it breeds, lest its lineage live on its first luck."""
        steps = self._settings.examination[parent.steps :]
        if parent.is_busy or not steps or parent.sample.is_steady(steps[-1].length):
            return False
        return parent.credit >= steps[0].seconds

    def _examine(self, candidate: Candidate, state: GoalState) -> Steps[None]:
        """The next step of its examination, on unused seeds, and in each variant that it has."""
        steps, sample = self._settings.examination, candidate.sample
        step = steps[candidate.steps]
        seeds, candidate.is_busy = self._unused_seeds(step.seeds), True
        candidate.credit = max(0, candidate.credit - step.seconds)
        if not (yield from self._run(candidate, step, seeds, in_proof=True)):
            candidate.disqualify()
            state.review(candidate, may_wait=False)
            return
        candidate.steps, candidate.is_busy = candidate.steps + 1, False
        candidate.unused += seeds if step.length == steps[-1].length else []
        candidate.fitness = state.goal.fitness(sample)
        candidate.score = candidate.fitness.score - self._penalty(candidate)
        is_enough = len(candidate.unused) >= self._settings.least_proof
        is_proven = is_enough and state.goal.is_proven(sample, candidate.unused)
        state.review(candidate, is_proven=is_proven, may_wait=candidate.steps < len(steps))

    def _run(
        self, candidate: Candidate, step: Step, seeds: list[int], *, in_proof: bool = False
    ) -> Steps[bool]:
        """Whether all the runs succeeded. A ranking with a failed run is never confirmed."""
        instances = self._space.instances(
            candidate.genotype, candidate.phenotype, seeds, in_proof=in_proof
        )
        for instance, own in instances:
            runs = yield from self._runs_on(instance, own, step.length)
            if not math.isfinite(runs.sum()):
                return False
            candidate.sample.add(step.length, own, runs, is_new=not self._space.is_one_instance)
            candidate.effort += len(own) * step.cost / self._settings.race[0].cost
        return True

    def _runs_on(self, instance: Phenotype, seeds: Sequence[int], length: float) -> Steps[Floats]:
        """On a draw each solver has a seed of its own, since one such run decides the evidence."""
        rows, weight = self._settings.rows, self._settings.weights[length]
        if self._space.is_one_instance:
            return (yield Request(instance, seeds, rows, length, weight))
        runs = []
        for row in rows:
            own = [derive_seed(seed, row) for seed in seeds]
            runs.append((yield Request(instance, own, (row,), length, weight)))
        return np.concatenate(runs)

    def _shared_seeds(self, child: Candidate, parent: Candidate | None, step: Step) -> list[int]:
        """Seeds that its parent has had, or else those of other recent candidates."""
        had = child.sample.seeds(step.length)
        offered = [s for s in parent.sample.seeds(step.length) if s not in had] if parent else []
        if len(offered) < step.seeds:
            offered = [seed for seed in self._pool if seed not in had]
        return self._random.sample(offered, step.seeds)

    def _unused_seeds(self, count: int) -> list[int]:
        return [self._random.getrandbits(SEED_BITS) for _ in range(count)]


def _goal_met_by(sample: Sample, wanted: Sequence[GoalState]) -> GoalState | None:
    """A child that misses its parent's ranking may have hit another that is still wanted."""
    if len(wanted) == 1:
        return None
    means = sample.longest.means
    order = tuple((row,) for row in sorted(range(len(means)), key=lambda row: -means[row]))
    return next((each for each in wanted if each.goal.tiers == order), None)
