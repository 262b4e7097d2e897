"""The best packing plan for a tour, and how far from it a plan can be."""

import numpy as np

from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, as_tour, leg_lengths, leg_loads
from thiefbench_csolvers.solvers.native import Core
from thiefbench_csolvers.solvers.stages import Stage


def pack_exactly(instance: Instance, tour: Indices, states: int) -> tuple[Solution, bool]:
    """The tour with its best plan and True; or, if that needs more states, a good one and False."""
    tours, plans = np.empty(instance.cities, np.int32), np.empty(instance.items, np.uint8)
    optimal = np.zeros(1, np.uint8)
    program = Stage("tour", {"kicks": 0}), Stage("exact", {"states": states})
    Core([program]).run(instance, [0], as_tour(tour, instance.cities), (tours, plans), optimal)
    return Solution(tour, np.flatnonzero(plans).astype(np.int32)), bool(optimal[0])


def most_gain(instance: Instance, solution: Solution) -> float:
    """No other plan for the tour beats this feasible one by more.

    Travel time is convex in the load, so its tangent never overstates it. That leaves a linear
    knapsack problem, which dividing an item bounds.
    """
    slowdown = (instance.max_speed - instance.min_speed) / instance.capacity
    speeds = instance.max_speed - slowdown * leg_loads(instance, solution)
    delays = slowdown * leg_lengths(instance, solution.tour) / speeds**2
    rent_per_weight = np.empty(instance.cities)
    rent_per_weight[solution.tour] = instance.renting_ratio * np.cumsum(delays[::-1])[::-1]
    net = instance.profits - instance.weights * rent_per_weight[instance.item_cities]
    pays = (net > 0) & (instance.weights <= instance.capacity)
    weighs = pays & (instance.weights > 0)
    order = np.argsort(-net[weighs] / instance.weights[weighs])
    weights, gains = (
        np.append(0, each[weighs][order].cumsum()) for each in (instance.weights, net)
    )
    bound = np.interp(instance.capacity, weights, gains) + net[pays & ~weighs].sum()
    return max(0.0, float(bound - net[solution.items].sum()))
