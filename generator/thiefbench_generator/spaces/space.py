"""What every space offers to a search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

import numpy as np

from thiefbench_csolvers.problem.instance import EdgeWeightType, Floats, Indices, Instance
from thiefbench_generator.features import FeatureSubset
from thiefbench_generator.task.bounds import DESIGNED, Bounds


@dataclass(frozen=True, slots=True, eq=False)
class Phenotype:
    """An instance, spared the checks that would outlast a solver's run.

    Attributes:
        family: The kind of map; `given` for the user's, and `moved` once its cities have moved.
        space: What the record calls the space that it comes from.
    """

    coordinates: Floats
    weights: Floats
    profits: Floats
    item_cities: Indices
    capacity: float
    renting_ratio: float
    family: str
    space: str
    min_speed: float = 0.1
    max_speed: float = 1.0
    edge_weight_type: EdgeWeightType = "CEIL_2D"
    knapsack_data_type: str = DESIGNED

    @classmethod
    def of(cls, instance: Instance, family: str = "given", space: str = "given") -> Self:
        """The phenotype of a given instance."""
        return cls(
            instance.coordinates,
            instance.weights,
            instance.profits,
            instance.item_cities,
            instance.capacity,
            instance.renting_ratio,
            family,
            space,
            instance.min_speed,
            instance.max_speed,
            instance.edge_weight_type,
            instance.knapsack_data_type,
        )

    def instance(self) -> Instance:
        """The finished instance."""
        return Instance(
            coordinates=self.coordinates,
            weights=self.weights,
            profits=self.profits,
            item_cities=self.item_cities,
            capacity=self.capacity,
            renting_ratio=self.renting_ratio,
            min_speed=self.min_speed,
            max_speed=self.max_speed,
            edge_weight_type=self.edge_weight_type,
            knapsack_data_type=self.knapsack_data_type,
        )


GenotypeT = TypeVar("GenotypeT")


class Space(ABC, Generic[GenotypeT]):
    """The instances that a search may visit, and the moves between them.

    A space keeps its own random numbers. Its genotypes are immutable, and opaque to a search.
    """

    @abstractmethod
    def draw(self) -> GenotypeT:
        """A genotype that owes nothing to selection."""

    @abstractmethod
    def mutate(self, genotype: GenotypeT) -> GenotypeT:
        """A neighbour of `genotype`."""

    @abstractmethod
    def render(self, genotype: GenotypeT) -> Phenotype:
        """The instance that a genotype stands for."""

    def equivalents(self, phenotype: Phenotype) -> Sequence[Phenotype]:
        """The same problem in other forms, in all of which a proof has to hold."""
        return [phenotype]

    def violation(self, genotype: GenotypeT) -> float:
        """How far a genotype is from what the user's bounds allow; 0 for most spaces."""
        return 0.0


class FeatureProbe:
    """Computes the named features of phenotypes, and no others."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names, self._subset = tuple(names), FeatureSubset(names)

    def __call__(self, phenotype: Phenotype) -> Floats:
        values = self._subset(phenotype)
        return np.array([values[name] for name in self.names], np.float64)

    def of_draws(self, space: Space[GenotypeT], count: int) -> Floats:
        """A row for each of so many draws."""
        return np.array([self(space.render(space.draw())) for _ in range(count)])


def bounded_capacity(capacity: float, weights: Floats, bounds: Bounds) -> int:
    """The nearest whole capacity whose share of the weights lies within its bounds."""
    total, (low, high) = float(weights.sum()), bounds.capacity_share
    return max(min(round(capacity), math.floor(high * total)), math.ceil(low * total))


def bounded_rent(renting_ratio: float, bounds: Bounds) -> float:
    """The nearest allowed renting ratio, in few digits so that no last bit of libm's is in it."""
    low, high = bounds.renting_ratio
    return min(max(float(f"{renting_ratio:.5g}"), low), high)
