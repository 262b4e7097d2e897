"""The paper's space: its random start, its mutation, and the repair that ends both."""

import numpy as np
from numpy.random import Generator

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_generator.instances.operators import OPERATORS, Operator
from thiefbench_generator.task.bounds import (
    Bounds,
    build_instance,
    from_unit,
    to_unit,
)

_RENT_DEVIATION = 10
_CAPACITY_STEPS = 10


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
    weights = to_unit(instance.weights, bounds.weights)
    profits = to_unit(instance.profits, bounds.profits)
    cities = random_operator(rng)(to_unit(instance.coordinates, bounds.coordinates), rng)
    items = random_operator(rng)(np.column_stack((weights, profits)), rng)
    low, high = bounds.renting_ratio
    renting_ratio = rng.normal(instance.renting_ratio, _RENT_DEVIATION)
    return build_instance(
        place_cities(cities, bounds, rng),
        *place_items(items, bounds, rng),
        renting_ratio=renting_ratio if low <= renting_ratio <= high else rng.uniform(low, high),
        capacity_share=_random_share(bounds, rng),
        model=instance,
    )


def random_operator(rng: Generator) -> Operator:
    """One of the ten operators, each as likely as the next."""
    return list(OPERATORS.values())[rng.integers(len(OPERATORS))]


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
