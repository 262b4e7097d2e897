"""The paper's space: its random start, its mutation, and the repair that ends both."""

import numpy as np
from numpy.random import Generator

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_generator.instances.operators import OPERATORS, Operator
from thiefbench_generator.spaces.space import Phenotype, Space
from thiefbench_generator.task.bounds import (
    Bounds,
    build_instance,
    conform,
    from_unit,
    to_unit,
    with_rules_of,
)
from thiefbench_generator.task.task import Task

_RENT_DEVIATION = 10
_CAPACITY_STEPS = 10


class PaperSpace(Space[Instance]):
    """A genotype is the instance itself."""

    def __init__(self, task: Task, rng: Generator) -> None:
        self._task, self._rng = task, rng

    def draw(self) -> Instance:
        task, shape = self._task, self._task.shape
        if shape.start:
            return conform(shape.start, shape.bounds)
        return random_instance(task.cities, task.items_per_city, shape.bounds, self._rng)

    def mutate(self, genotype: Instance) -> Instance:
        return mutate(genotype, self._task.shape.bounds, self._rng)

    def render(self, genotype: Instance) -> Phenotype:
        family = "uniform"
        if start := self._task.shape.start:
            family = "given" if np.array_equal(genotype.coordinates, start.coordinates) else "moved"
        return Phenotype.of(genotype, family, "paper")


def random_instance(cities: int, items_per_city: int, bounds: Bounds, rng: Generator) -> Instance:
    """An instance drawn uniformly within the bounds."""
    return build_instance(
        place_cities(rng.random((cities, 2)), bounds, rng),
        *place_items(rng.random(((cities - 1) * items_per_city, 2)), bounds, rng),
        renting_ratio=rng.uniform(*bounds.renting_ratio),
        capacity_share=_random_share(bounds, rng),
    )


def mutate(instance: Instance, bounds: Bounds, rng: Generator) -> Instance:
    """Change cities, items, renting ratio and capacity, all at once."""
    cities = random_operator(rng)(unit_cities(instance, bounds), rng)
    items = random_operator(rng)(unit_items(instance, bounds), rng)
    low, high = bounds.renting_ratio
    renting_ratio = rng.normal(instance.renting_ratio, _RENT_DEVIATION)
    mutant = build_instance(
        place_cities(cities, bounds, rng),
        *place_items(items, bounds, rng),
        renting_ratio=renting_ratio if low <= renting_ratio <= high else rng.uniform(low, high),
        capacity_share=_random_share(bounds, rng),
    )
    return with_rules_of(instance, mutant)


def random_operator(rng: Generator) -> Operator:
    """One of the ten operators, each as likely as the next."""
    return list(OPERATORS.values())[rng.integers(len(OPERATORS))]


def unit_cities(instance: Instance, bounds: Bounds) -> Floats:
    """The cities as points in the unit square."""
    return to_unit(instance.coordinates, bounds.coordinates)


def unit_items(instance: Instance, bounds: Bounds) -> Floats:
    """The items as (weight, profit) points in the unit square."""
    return np.column_stack(
        (to_unit(instance.weights, bounds.weights), to_unit(instance.profits, bounds.profits))
    )


def place_cities(points: Floats, bounds: Bounds, rng: Generator) -> Floats:
    """Whole coordinates for points in the unit square; strays and doubles are placed anew."""
    coordinates = np.rint(from_unit(_repaired(points, rng), bounds.coordinates))
    low, high = map(int, bounds.coordinates)
    while True:
        first = np.unique(coordinates[:, 0] + 1j * coordinates[:, 1], return_index=True)[1]
        if len(first) == len(coordinates):
            return coordinates
        doubles = np.delete(np.arange(len(coordinates)), first)
        coordinates[doubles] = rng.integers(low, high, (len(doubles), 2), endpoint=True)


def place_items(points: Floats, bounds: Bounds, rng: Generator) -> tuple[Floats, Floats]:
    """Whole weights and profits for points in the unit square; strays are placed anew."""
    x, y = _repaired(points, rng).T
    return np.rint(from_unit(x, bounds.weights)), np.rint(from_unit(y, bounds.profits))


def _repaired(points: Floats, rng: Generator) -> Floats:
    inside = (points >= 0) & (points <= 1)
    strays = np.flatnonzero(~(inside[:, 0] & inside[:, 1]))
    repaired = points.copy()
    repaired[strays] = rng.random((len(strays), 2))
    return repaired


def _random_share(bounds: Bounds, rng: Generator) -> float:
    """Within the paper's bounds, D/11 for a D from 1 to 10."""
    low, high = bounds.capacity_share
    return low + (high - low) * int(rng.integers(_CAPACITY_STEPS)) / (_CAPACITY_STEPS - 1)
