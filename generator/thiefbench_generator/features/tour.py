"""A short tour that belongs to the features, so that no change to a solver changes them."""

import math
from collections import deque

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.nearest import (
    Positions,
    distance,
    nearest_others,
    nearest_points,
)
from thiefbench_generator.features.point_set import MOST_NEIGHBOURS, PointSet

_LEAST_GAIN = 1e-9  # Of the edges removed, so that rounding cannot make moves cycle.


def reference_tour(cities: PointSet) -> Positions:
    """Greedy edges, then 2-opt, from city 0. A city outside the sample follows its nearest."""
    sample = cities.sample
    order = _two_opt(sample, _greedy_tour(sample))
    if len(sample) < len(cities):
        different = np.sort(PointSet(sample).first_copies)
        hosts = different[nearest_points(sample[different], cities.points, 1)[:, 0]]
        order = np.argsort(np.argsort(order)[hosts], kind="stable")
    return np.roll(order, -int(order.argmin()))


def _greedy_tour(points: Floats) -> Positions:
    """Join the ends of paths, shortest edge first, until there is one path."""
    adjacent: list[list[int]] = [[] for _ in points]
    other_end = list(range(len(points)))
    ends, missing = np.arange(len(points)), len(points) - 1
    while missing:
        heads = ends[nearest_others(points[ends], MOST_NEIGHBOURS)]
        edges = np.column_stack((np.repeat(ends, heads.shape[1]), heads.ravel()))
        lengths = distance(points[edges[:, 0]], points[edges[:, 1]])
        # Thousands of cities in one place all name the same few neighbours: chain them first.
        twins = _coinciding(points, ends)
        for a, b in (*twins.tolist(), *edges[np.argsort(lengths, kind="stable")].tolist()):
            if len(adjacent[a]) < 2 and len(adjacent[b]) < 2 and other_end[a] != b:
                adjacent[a].append(b)
                adjacent[b].append(a)
                first, last = other_end[a], other_end[b]
                other_end[first], other_end[last] = last, first
                missing -= 1
        ends = np.array([end for end in ends.tolist() if len(adjacent[end]) < 2])
    path = [int(ends[0]), adjacent[ends[0]][0]]
    while len(path) < len(points):
        path.append(sum(adjacent[path[-1]]) - path[-2])
    return np.array(path)


def _coinciding(points: Floats, among: Positions) -> Positions:
    ordered = among[np.lexsort(points[among].T)]
    pairs = np.column_stack((ordered[:-1], ordered[1:]))
    same: Positions = pairs[(points[pairs[:, 0]] == points[pairs[:, 1]]).all(axis=1)]
    return same


def _two_opt(points: Floats, tour: Positions) -> Positions:
    """Exchange pairs of edges, of which one new edge leads to a near neighbour, while it gains."""
    count, (xs, ys) = len(points), points.T.tolist()
    neighbours = nearest_others(points, MOST_NEIGHBOURS).tolist()
    place = np.argsort(tour)

    def length(a: int, b: int) -> float:
        dx, dy = xs[a] - xs[b], ys[a] - ys[b]
        return math.sqrt(dx * dx + dy * dy)

    def improve(a: int) -> tuple[int, ...]:
        for step in (1, -1):
            b = tour.item((place.item(a) + step) % count)
            old = length(a, b)
            for c in neighbours[a]:
                if (new := length(a, c)) >= old:
                    break
                d = tour.item((place.item(c) + step) % count)
                if new + length(b, d) < (old + length(c, d)) * (1 - _LEAST_GAIN):
                    low, high = sorted(place[[a, c] if step == 1 else [b, d]] + 1)
                    tour[low:high] = tour[low:high][::-1]
                    place[tour[low:high]] = np.arange(low, high)
                    return a, b, c, d
        return ()

    waiting = deque(range(count))
    while waiting:
        waiting.extend(improve(waiting.popleft()))
    return tour
