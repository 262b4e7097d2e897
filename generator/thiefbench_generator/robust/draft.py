"""An instance under construction."""

import math
from dataclasses import dataclass
from typing import Self

from thiefbench_csolvers.problem.instance import EdgeWeightType, Floats, Indices, Instance
from thiefbench_generator.bounds import Bounds


@dataclass(frozen=True, slots=True, eq=False)
class Draft:
    """An instance in the benchmark's form, spared the checks that would outlast a solver's run.

    Attributes:
        family: The kind of map that it descends from.
        twins: Each city's mirror image, if the map has them.
    """

    coordinates: Floats
    weights: Floats
    profits: Floats
    item_cities: Indices
    capacity: float
    renting_ratio: float
    family: str
    twins: Indices | None = None
    min_speed: float = 0.1
    max_speed: float = 1.0
    edge_weight_type: EdgeWeightType = "CEIL_2D"

    @classmethod
    def of(cls, instance: Instance) -> Self:
        """A draft that starts from a given instance."""
        return cls(
            instance.coordinates,
            instance.weights,
            instance.profits,
            instance.item_cities,
            instance.capacity,
            instance.renting_ratio,
            family="given",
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
            knapsack_data_type="evolved",
        )


def bounded_capacity(capacity: float, weights: Floats, bounds: Bounds) -> int:
    """The nearest whole capacity whose share of the weights lies within its bounds."""
    total, (low, high) = float(weights.sum()), bounds.capacity_share
    return max(min(round(capacity), math.floor(high * total)), math.ceil(low * total))


def bounded_rent(renting_ratio: float, bounds: Bounds) -> float:
    """The nearest allowed renting ratio, in few digits so that no last bit of libm's is in it."""
    low, high = bounds.renting_ratio
    return min(max(float(f"{renting_ratio:.5g}"), low), high)
