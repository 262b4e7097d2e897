"""The part of a space that meets the user's conditions. No solver runs outside of it."""

import math
from collections.abc import Sequence
from random import Random

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.features import FeatureSubset
from thiefbench_generator.spaces.space import GenotypeT, Phenotype, Space
from thiefbench_generator.task.region import Condition, Region

SAMPLE = 60  # Draws that show the features' usual range.
FIRST_CLIMBS, FIRST_STEPS = 6, 500  # To find the region at all.
STEPS = 30  # From a later draw into the region.
TRIES = 12  # For a mutant that stays inside.
MOST_KEPT = 200


class OutOfReachError(InputError):
    """No instance of a space was found that meets the conditions."""


class ConfinedSpace(Space[GenotypeT]):
    """Draws climb into the region by mutation, and mutants that leave it are drawn again."""

    def __init__(self, space: Space[GenotypeT], conditions: Sequence[Condition], seed: int) -> None:
        self._space, self._conditions = space, conditions
        self._random = Random(derive_seed(seed, "confined"))
        rng = np.random.default_rng(derive_seed(seed, "region"))
        sample = [space.draw() for _ in range(SAMPLE)]
        self._regions = []
        for condition in conditions:
            features = FeatureSubset(condition.names)
            points = np.array([features.row(space.render(genotype)) for genotype in sample])
            self._regions.append((features, Region(condition, points, rng)))
        self._inside = [self._first_inside(sample)]
        self._is_new = True

    def draw(self) -> GenotypeT:
        if self._is_new:
            self._is_new = False
            return self._inside[0]
        genotype, distance = self._climb(self._space.draw(), STEPS)
        if distance:
            genotype = self._random.choice(self._inside)
            for _ in range(4):
                genotype = self.mutate(genotype)
        self._inside = [*self._inside[-MOST_KEPT:], genotype]
        return genotype

    def mutate(self, genotype: GenotypeT) -> GenotypeT:
        mutants = (self._space.mutate(genotype) for _ in range(TRIES))
        return next((mutant for mutant in mutants if not self._distance(mutant)), genotype)

    def render(self, genotype: GenotypeT) -> Phenotype:
        return self._space.render(genotype)

    def equivalents(self, phenotype: Phenotype) -> Sequence[Phenotype]:
        return self._space.equivalents(phenotype)

    def _distance(self, genotype: GenotypeT) -> float:
        return self._space.violation(genotype) + self._distance_of(self.render(genotype))

    def _distance_of(self, phenotype: Phenotype) -> float:
        return sum(region.distance(features.row(phenotype)) for features, region in self._regions)

    def _climb(self, genotype: GenotypeT, steps: int) -> tuple[GenotypeT, float]:
        distance = self._distance(genotype)
        for _ in range(steps):
            if not distance:
                break
            mutant = self._space.mutate(genotype)
            if (nearer := self._distance(mutant)) <= distance:
                genotype, distance = mutant, nearer
        return genotype, distance

    def _first_inside(self, sample: Sequence[GenotypeT]) -> GenotypeT:
        nearest, least = sample[0], math.inf
        for start in sorted(sample, key=self._distance)[:FIRST_CLIMBS]:
            genotype, distance = self._climb(start, FIRST_STEPS)
            if not distance:
                return genotype
            if distance < least:
                nearest, least = genotype, distance
        raise OutOfReachError(self._failure(nearest))

    def _failure(self, nearest: GenotypeT) -> str:
        phenotype = self.render(nearest)
        if not self._distance_of(phenotype):
            return "the bounds for renting_ratio are too far from the benchmark's rule"
        values = [
            f"{name} = {value:.4g}"
            for features, _ in self._regions
            for name, value in features(phenotype).items()
        ]
        wanted = " and ".join(condition.text for condition in self._conditions)
        return f"none was found with {wanted:.300}; the nearest had {', '.join(values):.300}"
