"""Families of start maps.

On a steady map every run finds the same tour, and a mirrored one makes both its directions worth
the same. Then the luck of the tour, which otherwise drowns the solvers' differences, is gone.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from thiefbench_csolvers.problem.instance import Floats, Indices
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_generator.instances.maps import CityMap
from thiefbench_generator.instances.rent import short_tour, without_items
from thiefbench_generator.spaces.paper import place_cities, random_operator
from thiefbench_generator.task.bounds import Bounds

_ATTEMPTS = 12
_TOUR = BuiltinSolver("tour", "tour")
_CHAINED = BuiltinSolver("chained", "tour(kicks=20)")


@dataclass(frozen=True, eq=False)
class TourMap:
    """Cities, and where they lie along a good tour.

    Attributes:
        stations: Each city's number of legs from city 0, in the shorter direction.
    """

    family: str
    coordinates: Floats
    tour: Indices
    stations: Indices
    tour_length: float


def _ring(rng: Generator) -> Floats:
    angle = np.linspace(0, np.pi, 200)
    width, height = rng.permutation([1, np.exp(rng.uniform(-3, 0))])
    power = rng.uniform(0.4, 1.5)
    return np.column_stack((width * np.abs(np.sin(angle)) ** power, height * np.cos(angle)))


def _star(rng: Generator) -> Floats:
    angle = np.linspace(0, np.pi, 200)
    waves = np.cos(np.outer(angle, rng.integers(1, 8, 3))) @ rng.uniform(-0.45, 0.45, 3)
    radius = np.exp(waves)
    return np.column_stack((radius * np.sin(angle), radius * np.cos(angle)))


def _comb(rng: Generator) -> Floats:
    teeth = rng.integers(1, 5)
    widths = np.empty(2 * teeth + 1)
    widths[0::2], widths[1::2] = rng.uniform(0.03, 0.1, teeth + 1), rng.uniform(0.15, 0.5, teeth)
    heights = np.cumsum(np.append(0, rng.uniform(1, 3, len(widths))))
    x = np.concatenate(([0], np.repeat(widths, 2), [0]))
    return np.column_stack((x, np.repeat(heights / heights[-1], 2)))


def _vase(rng: Generator) -> Floats:
    knots = rng.integers(2, 9)
    x = np.concatenate(([0], np.exp(rng.uniform(-3.5, -0.7, knots)), [0]))
    return np.column_stack((x, np.concatenate(([0], np.sort(rng.random(knots)), [1]))))


def _circuit(rng: Generator) -> Floats:
    """A short tour through a few random corners, opened towards the axis."""
    corners = _polygon(rng, rng.integers(4, 11)) * (0.5, 1) + (0.03, 0)
    x = corners[:, 0]
    corners = np.roll(corners, -1 - np.argmin(x + np.roll(x, -1)), axis=0)
    return np.vstack((corners[0] * (0, 1), corners, corners[-1] * (0, 1)))


def _polygon(rng: Generator, corners: int | np.integer) -> Floats:
    points = rng.random((corners, 2))
    return points[_tour(_CHAINED, 1000 * points, rng)[0]]


def _loop(cities: int, rng: Generator) -> Floats:
    corners = _polygon(rng, rng.integers(6, 25))
    return _along(np.vstack((corners, corners[0])), np.arange(cities) / cities)


def _clusters(cities: int, rng: Generator) -> Floats:
    centres = rng.uniform(0.1, 0.9, (rng.integers(3, 12), 2))
    deviations = np.exp(rng.uniform(-4.5, -2.5, (len(centres), 1)))
    members = rng.integers(len(centres), size=cities)
    return centres[members] + deviations[members] * rng.normal(size=(cities, 2))


def _scatter(cities: int, rng: Generator) -> Floats:
    points = rng.random((cities, 2))
    for _ in range(rng.integers(12)):
        points = random_operator(rng)(points, rng) % 1
    return points


# Each gives the right half of an outline, from one point on the axis x = 0 to another.
MIRRORED: Mapping[str, Callable[[Generator], Floats]] = {
    "circuit": _circuit,
    "comb": _comb,
    "star": _star,
    "vase": _vase,
    "ring": _ring,
}
FREE: Mapping[str, Callable[[int, Generator], Floats]] = {
    "scatter": _scatter,
    "clusters": _clusters,
    "loop": _loop,
}


def draw_map(family: str, cities: int, bounds: Bounds, rng: Generator) -> TourMap:
    """A random map. A mirrored one is also steady, if a few attempts find one that is."""
    if family in FREE:
        coordinates = place_cities(FREE[family](cities, rng), bounds, rng)
        return _numbered(family, coordinates, *_tour(_CHAINED, coordinates, rng), rng)
    for _ in range(_ATTEMPTS):
        coordinates = _mirrored(MIRRORED[family](rng), cities, bounds, rng)
        tour, length = _tour(_CHAINED, coordinates, rng)
        # The outline itself must be the tour: any other would have a mirror image as short.
        follows_outline = abs(np.diff(tour[1:])).max() == 1
        if follows_outline and all(_tour(_TOUR, coordinates, rng)[1] == length for _ in range(6)):
            break
    return _numbered(family, coordinates, tour, length, rng)


def tour_map_of(city_map: CityMap, family: str) -> TourMap:
    """A map whose cities keep their places and their numbers."""
    tour = short_tour(city_map)
    positions = np.argsort(tour.cities).astype(np.int32)
    stations = np.minimum(positions, city_map.cities - positions)
    return TourMap(family, city_map.coordinates, tour.cities, stations, float(tour.legs.sum()))


def _mirrored(outline: Floats, cities: int, bounds: Bounds, rng: Generator) -> Floats:
    # Uneven gaps, so that some stretches are crowded and others bare.
    count = cities // 2
    density = np.interp(np.arange(count + 1), np.linspace(0, count, 7), rng.normal(size=7))
    gaps = np.exp(rng.uniform(0, 0.7) * density + rng.uniform(0, 0.4) * rng.normal(size=count + 1))
    gaps[-1] *= cities % 2 / 2  # With an even number of cities, one more lies on the axis.
    half = _along(outline, np.append(0, np.cumsum(gaps[:-1])) / gaps.sum())
    half[:, 1] -= (half[:, 1].min() + half[:, 1].max()) / 2
    low, high = bounds.coordinates
    reach = (high - low) // 2
    half = np.rint(half * (reach / np.abs(half).max()))
    whole = np.vstack((half, half[(cities - 1) // 2 : 0 : -1] * (-1, 1))) + reach
    return place_cities(rng.permutation(whole, axis=1) / (high - low), bounds, rng)


def _along(path: Floats, shares: Floats) -> Floats:
    """The points at these shares of a path's length."""
    travelled = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    return np.column_stack([np.interp(shares * travelled[-1], travelled, axis) for axis in path.T])


def _tour(solver: BuiltinSolver, coordinates: Floats, rng: Generator) -> tuple[Indices, float]:
    (run,) = solver.run(without_items(CityMap(coordinates)), [int(rng.integers(2**32))])
    assert run.solution is not None
    return run.solution.tour, run.start_tour_length


def _numbered(
    family: str, coordinates: Floats, tour: Indices, length: float, rng: Generator
) -> TourMap:
    """Numbers the cities at random, so that a file's order does not give its tour away."""
    cities = len(tour)
    positions = np.append(0, 1 + rng.permutation(cities - 1)).astype(np.int32)
    numbers = np.argsort(positions).astype(np.int32)
    stations = np.minimum(positions, cities - positions)
    return TourMap(family, coordinates[tour[positions]], numbers, stations, length)
