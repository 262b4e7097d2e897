"""What every space offers to a search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Generic, Self, TypeVar

from thiefbench_csolvers.problem.instance import EdgeWeightType, Floats, Indices, Instance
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
    def of(cls, instance: Instance, space: str = "given") -> Self:
        """The phenotype of a given instance."""
        return cls(**_content(instance), family="given", space=space)

    def instance(self) -> Instance:
        """The finished instance."""
        return Instance(**_content(self))


def _content(source: Instance | Phenotype) -> dict[str, Any]:
    """What both have: all of an instance but its name."""
    return {f.name: getattr(source, f.name) for f in fields(Instance) if f.name != "name"}


GenotypeT = TypeVar("GenotypeT")


class Space(ABC, Generic[GenotypeT]):
    """The instances that a search may visit, and the moves between them.

    A space keeps its own random numbers. Its genotypes are immutable, and opaque to a search.

    Attributes:
        is_one_instance: Whether a genotype stands for the same instance on every seed.
    """

    is_one_instance = True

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

    def instances(
        self, genotype: GenotypeT, phenotype: Phenotype, seeds: Sequence[int], *, in_proof: bool
    ) -> Iterator[tuple[Phenotype, Sequence[int]]]:
        """What a candidate's runs on these seeds are made on."""
        variants = self.equivalents(phenotype) if in_proof else [phenotype]
        return ((each, seeds[k :: len(variants)]) for k, each in enumerate(variants[: len(seeds)]))

    def complexity(self, genotype: GenotypeT) -> int:
        """How many of its parts have to earn their place by a better score."""
        return 0

    def growth(self, genotype: GenotypeT) -> float:
        """The factor by which a lead is expected to be wider on the larger draws to come."""
        return 1.0

    def violation(self, genotype: GenotypeT) -> float:
        """How far a genotype is from what the user's bounds allow; 0 for most spaces."""
        return 0.0


def clipped(value: float, low: float, high: float) -> float:
    """The nearest value from `low` to `high`. NumPy's `clip` is slow on one number."""
    return float(min(max(value, low), high))


def bounded_capacity(capacity: float, weights: Floats, bounds: Bounds) -> int:
    """The nearest whole capacity whose share of the weights lies within its bounds."""
    total, (low, high) = float(weights.sum()), bounds.capacity_share
    return max(min(round(capacity), math.floor(high * total)), math.ceil(low * total))


def bounded_rent(renting_ratio: float, bounds: Bounds) -> float:
    """The nearest allowed renting ratio, in few digits so that no last bit of libm's is in it."""
    return clipped(float(f"{renting_ratio:.5g}"), *bounds.renting_ratio)
