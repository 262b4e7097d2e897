"""A solver as a Python function.

thiefbench rank instance.ttp --solvers S2,greedy=python:examples/greedy.py:solve
"""

import numpy as np

from thiefbench import Instance


def solve(instance: Instance, seed: int) -> tuple[list[int], list[int]]:
    """Go to one of the nearest cities each time, and take what pays for the rent it causes."""
    rng = np.random.default_rng(seed)
    tour, legs, left = [0], [], list(range(1, instance.cities))
    while left:
        offsets = instance.coordinates[left] - instance.coordinates[tour[-1]]
        distances = np.linalg.norm(offsets, axis=1)
        chosen = int(np.argmin(distances * rng.uniform(1, 1.1, len(left))))
        legs.append(distances[chosen])
        tour.append(left.pop(chosen))
    legs.append(np.linalg.norm(instance.coordinates[tour[-1]] - instance.coordinates[0]))

    way_home = np.empty(instance.cities)
    way_home[tour] = np.cumsum(legs[::-1])[::-1]
    # The rent for carrying one unit of weight one unit of length, with a half-full knapsack.
    speed = (instance.max_speed + instance.min_speed) / 2
    slowdown = (instance.max_speed - instance.min_speed) / instance.capacity
    price = instance.renting_ratio * slowdown / speed**2
    gains = instance.profits - price * instance.weights * way_home[instance.item_cities]

    items, room = [], instance.capacity
    for item in np.argsort(-gains / np.maximum(instance.weights, 1), kind="stable"):
        if gains[item] > 0 and instance.weights[item] <= room:
            items.append(int(item))
            room -= instance.weights[item]
    return tour, items
