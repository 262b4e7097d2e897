"""The benchmark's renting ratio: the one at which the best plan on a short tour scores zero.

It comes in three parts, because a search changes the placement far more often than the items or
the map.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Floats, Indices, Instance
from thiefbench_csolvers.problem.solution import leg_lengths
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_generator.instances.knapsack import solve_knapsack
from thiefbench_generator.instances.maps import CityMap

_MAX_KICKS = 1000


@dataclass(frozen=True, eq=False)
class BestPlan:
    """The most profitable plan if travel is ignored: its items, their weights and its profit."""

    items: NDArray[np.intp]
    weights: Floats
    profit: float
    capacity: float


@dataclass(frozen=True, eq=False)
class ShortTour:
    """The cities in order from the first, and the length of the leg that leaves each."""

    cities: Indices
    legs: Floats

    def reversed(self) -> "ShortTour":
        """The same tour in the other direction."""
        return ShortTour(np.roll(self.cities[::-1], 1), self.legs[::-1])


def best_plan(
    profits: Floats, weights: Floats, capacity: float, most_work: int | None = None
) -> BestPlan:
    """Solve the knapsack problem alone. It does not depend on the map or the placement."""
    items = np.flatnonzero(solve_knapsack(profits, weights, capacity, most_work))
    return BestPlan(items, weights[items], math.fsum(profits[items].tolist()), capacity)


def without_items(city_map: CityMap) -> Instance:
    """The map as an instance, for what finds and measures tours."""
    return Instance(
        coordinates=city_map.coordinates,
        edge_weight_type=city_map.edge_weight_type,
        profits=np.empty(0),
        weights=np.empty(0),
        item_cities=np.empty(0, np.int32),
        capacity=1,
        renting_ratio=1,
    )


def short_tour(city_map: CityMap, kicks: int = _MAX_KICKS) -> ShortTour:
    """A chained Lin-Kernighan tour, always the same, towards the lower-numbered neighbour."""
    empty = without_items(city_map)
    solver = BuiltinSolver("tour", f"tour(kicks={min(city_map.cities, kicks)})")
    solution = solver.run(empty, [0])[0].solution
    assert solution is not None
    tour = ShortTour(solution.tour, leg_lengths(empty, solution.tour))
    if not tour.legs.any():
        raise InputError("every distance on this map is 0, so no renting ratio suits it")
    return tour if tour.cities[1] <= tour.cities[-1] else tour.reversed()


def benchmark_rent(plan: BestPlan, tour: ShortTour, item_cities: Indices) -> float:
    """The plan's profit over the time that the tour takes while collecting it."""
    by_city = np.bincount(item_cities[plan.items], plan.weights, len(tour.cities))
    loads = np.cumsum(by_city[tour.cities])
    speeds = Instance.max_speed - (Instance.max_speed - Instance.min_speed) / plan.capacity * loads
    return plan.profit / math.fsum((tour.legs / speeds).tolist())


def round_rent(rent: float) -> float:
    """Two decimals, as in the published files, but never fewer than three significant digits."""
    return round(rent, 2) if rent >= 1 else float(f"{rent:.3g}")
