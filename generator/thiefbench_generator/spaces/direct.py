"""The space around a given instance, whose cities and items the paper's operators move."""

import math
from dataclasses import replace

import numpy as np

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.spaces.paper import place_cities, random_operator
from thiefbench_generator.spaces.space import Phenotype, Space, bounded_capacity, bounded_rent
from thiefbench_generator.task.bounds import conform, to_unit
from thiefbench_generator.task.task import Task


class DirectSpace(Space[Phenotype]):
    """A genotype is its own phenotype. The first one drawn is the start itself."""

    def __init__(self, task: Task, start: Instance) -> None:
        self._bounds = task.shape.bounds
        self._rng = np.random.default_rng(derive_seed(task.seed, "variation"))
        self._start, self._is_new = Phenotype.of(conform(start, self._bounds)), True

    def draw(self) -> Phenotype:
        if self._is_new:
            self._is_new = False
            return self._start
        return self.mutate(self.mutate(self._start))

    def mutate(self, genotype: Phenotype) -> Phenotype:
        """One change to one component, of a random strength. At 1, an operator acts in full."""
        changes = self._cities, self._items, self._region, self._region, self._rent, self._capacity
        change = changes[self._rng.integers(len(changes))]
        return change(genotype, math.exp(self._rng.uniform(-3, 0)))

    def render(self, genotype: Phenotype) -> Phenotype:
        return genotype

    def _cities(self, phenotype: Phenotype, strength: float) -> Phenotype:
        """Move the cities that an operator catches part of its way."""
        points = to_unit(phenotype.coordinates, self._bounds.coordinates)
        moves = strength * (self._operated(points) - points)
        family = "moved" if phenotype.family == "given" else phenotype.family
        moved = place_cities(np.clip(points + moves, 0, 1), self._bounds, self._rng)
        return replace(phenotype, coordinates=moved, family=family)

    def _items(self, phenotype: Phenotype, strength: float) -> Phenotype:
        """Move items in the plane of weight and profit, or of their logarithms."""
        values = np.column_stack((phenotype.weights, phenotype.profits))
        low, high = np.transpose([self._bounds.weights, self._bounds.profits])
        logarithmic = self._rng.random() < 0.5
        if logarithmic:
            values, low, high = np.log(values), np.log(low), np.log(high)
        points = (values - low) / np.maximum(high - low, 1e-9)
        # Weaker means fewer items as well as shorter moves, for a few items may be all that matter.
        caught = self._rng.random((len(points), 1)) < math.sqrt(strength)
        moves = math.sqrt(strength) * caught * (self._operated(points) - points)
        values = low + (points + moves) * (high - low)
        return self._with_items(phenotype, *(np.exp(values) if logarithmic else values).T)

    def _operated(self, points: Floats) -> Floats:
        return np.clip(random_operator(self._rng)(points, self._rng), 0, 1)

    def _region(self, phenotype: Phenotype, strength: float) -> Phenotype:
        """Scale the weights or profits of the cities around one."""
        rng, points = self._rng, phenotype.coordinates
        distances = np.linalg.norm(points - points[rng.integers(len(points))], axis=1)
        inside = (distances <= np.quantile(distances, rng.random() ** 3))[phenotype.item_cities]
        factors = np.where(inside, math.exp(2 * strength * rng.normal()), 1)
        on_weight, on_profit = ((1, 0), (0, 1), (1, 1))[rng.integers(3)]
        return self._with_items(
            phenotype,
            phenotype.weights * factors**on_weight,
            phenotype.profits * factors**on_profit,
        )

    def _rent(self, phenotype: Phenotype, strength: float) -> Phenotype:
        ratio = (phenotype.renting_ratio or 1e-3) * math.exp(3 * strength * self._rng.normal())
        return replace(phenotype, renting_ratio=bounded_rent(ratio, self._bounds))

    def _capacity(self, phenotype: Phenotype, strength: float) -> Phenotype:
        capacity = phenotype.capacity * math.exp(strength * self._rng.normal())
        return replace(
            phenotype, capacity=bounded_capacity(capacity, phenotype.weights, self._bounds)
        )

    def _with_items(self, phenotype: Phenotype, weights: Floats, profits: Floats) -> Phenotype:
        weights = np.clip(np.rint(weights), *self._bounds.weights)
        return replace(
            phenotype,
            weights=weights,
            profits=np.clip(np.rint(profits), *self._bounds.profits),
            capacity=bounded_capacity(phenotype.capacity, weights, self._bounds),
        )
