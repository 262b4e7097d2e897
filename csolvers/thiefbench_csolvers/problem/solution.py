"""A solution, and its objective evaluated from scratch."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_ITEMS, Floats, Indices, Instance

# Decimal weights that fill the knapsack exactly may add up to a hair more than its capacity.
_CAPACITY_ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class Solution:
    """A tour and a packing plan, both counted from 0. Any array-like is accepted.

    Attributes:
        tour: Every city once, starting with city 0, without the return to it.
        items: The items taken, kept in rising order.
    """

    tour: Indices
    items: Indices

    def __post_init__(self) -> None:
        if _are_flags(self.items):
            raise InputError(
                "items: these look like flags, but a plan lists the items taken, counted from 0; "
                "give numpy.flatnonzero(flags), if the flags are in the order of the items"
            )
        items = np.sort(_indices("items", self.items))
        repeated = items[1:][items[1:] == items[:-1]]
        if len(repeated):
            raise InputError(f"item {repeated[0] + 1} (counted from 1) is taken twice")
        items.flags.writeable = False
        object.__setattr__(self, "tour", as_tour(self.tour))
        object.__setattr__(self, "items", items)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        return np.array_equal(self.tour, other.tour) and np.array_equal(self.items, other.items)

    def __hash__(self) -> int:
        return hash((self.tour.tobytes(), self.items.tobytes()))


def unchecked_solution(tour: Indices, items: Indices) -> Solution:
    """A solution from the C core. The checks would add a third to the time of a quick run."""
    solution = object.__new__(Solution)
    vars(solution).update(tour=tour, items=items)
    return solution


@dataclass(frozen=True)
class Score:
    """What a solution is worth. Over capacity, `objective`, `time` and `rent` are NaN."""

    objective: float
    feasible: bool
    profit: float
    weight: float
    time: float
    rent: float
    tour_length: float


def score(instance: Instance, solution: Solution) -> Score:
    """Evaluate profit − renting ratio × time."""
    tour, items = as_tour(solution.tour, instance.cities), solution.items
    if len(items) and items[-1] >= instance.items:
        raise InputError(
            f"item {items[-1] + 1} (counted from 1) is taken, "
            f"but the instance has {instance.items} items"
        )
    legs = leg_lengths(instance, tour)
    profit, weight = math.fsum(instance.profits[items]), math.fsum(instance.weights[items])
    feasible = weight <= instance.capacity * (1 + _CAPACITY_ROUNDING)
    time = math.nan
    if feasible:
        slowdown = (instance.max_speed - instance.min_speed) / instance.capacity
        time = math.fsum(legs / (instance.max_speed - slowdown * leg_loads(instance, solution)))
    rent = instance.renting_ratio * time
    return Score(profit - rent, feasible, profit, weight, time, rent, float(legs.sum()))


def leg_lengths(instance: Instance, tour: Indices) -> Floats:
    """The rounded length of the leg that leaves each position of the tour."""
    points = instance.coordinates[tour]
    dx, dy = (np.roll(points, -1, axis=0) - points).T
    exact = np.sqrt(dx * dx + dy * dy)
    rounded: Floats = (
        np.ceil(exact) if instance.edge_weight_type == "CEIL_2D" else np.floor(exact + 0.5)
    )
    return rounded


def leg_loads(instance: Instance, solution: Solution) -> Floats:
    """The weight carried on the leg that leaves each position of the tour."""
    taken = solution.items
    by_city = np.bincount(instance.item_cities[taken], instance.weights[taken], instance.cities)
    return np.cumsum(by_city[solution.tour], dtype=np.float64)


def as_tour(values: ArrayLike, cities: int | None = None) -> Indices:
    """Check that `values` visit every city once, from city 0."""
    tour = _indices("tour", values)
    cities = len(tour) if cities is None else cities
    if len(tour) != cities:
        raise InputError(f"the tour has {len(tour)} cities, but the instance has {cities}")
    if not cities or tour[0] != 0:
        raise InputError("the tour must start in the first city, which is 0 in Python")
    missing = np.flatnonzero(np.bincount(tour, minlength=cities)[:cities] == 0)
    if len(missing):
        raise InputError(f"the tour leaves out city {missing[0] + 1} (counted from 1)")
    tour.flags.writeable = False
    return tour


def look_like_flags(values: NDArray[Any]) -> bool:
    """Whether these are all 0 or 1."""
    return bool(((values == 0) | (values == 1)).all())


def _are_flags(values: ArrayLike) -> bool:
    """Up to two whole numbers may be the first items."""
    try:
        array = np.asarray(values)
    except ValueError:
        return False
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        return False
    return len(array) > (0 if array.dtype.kind == "b" else 2) and look_like_flags(array)


def _indices(field: str, values: ArrayLike) -> Indices:
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or (len(array) and array.dtype.kind not in "iu"):
        raise InputError(f"{field}: expected a list of whole numbers")
    outside = array[(array < 0) | (array >= MAX_ITEMS)]
    if len(outside):
        raise InputError(f"{field}: the index {outside[0]} is out of range")
    return array.astype(np.int32)
