"""The ten mutation operators of Bossek et al. (FOGA 2019), on points in the unit square.

Each returns a new array, in which points may have left the square. One that catches fewer than
two points changes nothing. They draw `shaped` maps, so the rules of `randomness.py` hold here.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.instances.randomness import AnySource, cos_and_sin

Operator = Callable[[Floats, AnySource], Floats]
Caught = NDArray[np.intp]

_SOME = 0.1
_JITTER = 0.05
_MEAN_THROW = 0.1


def explosion(points: Floats, rng: AnySource) -> Floats:
    """Throw the points near a centre out of its circle."""
    centre, radius = rng.random(2), rng.uniform(0.1, 0.4)
    offsets = points - centre
    distances = _lengths(offsets)
    caught = np.flatnonzero((distances < radius) & (distances > 0))
    stretch = (radius + rng.exponential(_MEAN_THROW, len(caught))) / distances[caught]
    return _moved(points, caught, centre + offsets[caught] * stretch[:, None])


def implosion(points: Floats, rng: AnySource) -> Floats:
    """Pull the points near a centre towards it."""
    centre, radius = rng.random(2), rng.uniform(0.1, 0.3)
    offsets = points - centre
    caught = np.flatnonzero(_lengths(offsets) < radius)
    pull = np.minimum(np.abs(rng.normal(0, 1, len(caught))), radius)
    return _moved(points, caught, points[caught] - offsets[caught] * pull[:, None])


def expansion(points: Floats, rng: AnySource) -> Floats:
    """Throw the points near a line out of its tube."""
    caught, distances, normal, radius = _tube(points, rng)
    wanted = np.copysign(radius + rng.exponential(_MEAN_THROW, len(caught)), distances)
    return _moved(points, caught, points[caught] + (wanted - distances)[:, None] * normal)


def compression(points: Floats, rng: AnySource) -> Floats:
    """Pull the points near a line towards it."""
    caught, distances, normal, _ = _tube(points, rng)
    pull = np.minimum(np.abs(rng.normal(0, 1, len(caught))), 1)
    return _moved(points, caught, points[caught] - (pull * distances)[:, None] * normal)


def cluster(points: Floats, rng: AnySource) -> Floats:
    """Gather some points around a centre."""
    caught = _some(points, rng)
    centre, deviation = rng.random(2), rng.uniform(0.001, 0.3)
    return _moved(points, caught, rng.normal(centre, deviation, (len(caught), 2)))


def rotation(points: Floats, rng: AnySource) -> Floats:
    """Turn some points about the origin, and shift them."""
    caught = _some(points, rng)
    turned = _turned(points[caught], rng.uniform(0, 2 * math.pi))
    return _moved(points, caught, turned + rng.random(2))


def axis_projection(points: Floats, rng: AnySource) -> Floats:
    """Give some points one x or one y."""
    caught, axis = _some(points, rng), rng.integers(2)
    projected = points[caught]
    if len(caught):
        common = rng.uniform(projected[:, axis].min(), projected[:, axis].max())
        projected[:, axis] = common + _jitter(rng, len(caught))
    return _moved(points, caught, projected)


def linear_projection(points: Floats, rng: AnySource) -> Floats:
    """Move some points vertically onto a line."""
    caught = _some(points, rng)
    intercept, slope = _line(rng)
    projected = points[caught]
    projected[:, 1] = intercept + slope * projected[:, 0] + _jitter(rng, len(caught))
    return _moved(points, caught, projected)


def grid(points: Floats, rng: AnySource) -> Floats:
    """Arrange the points in a box as a square lattice."""
    sides = rng.uniform(0.1, 0.3, 2)
    corner = rng.random(2) * (1 - sides)
    inside = np.flatnonzero(((points >= corner) & (points <= corner + sides)).all(axis=1))
    rows = math.isqrt(len(inside))
    caught = rng.permutation(inside)[: rows * rows]
    steps = np.arange(rows) / max(rows - 1, 1) - 0.5
    lattice = np.column_stack((np.repeat(steps, rows), np.tile(steps, rows))) * sides
    if rng.random() < 0.5:
        lattice = _turned(lattice, rng.uniform(0, math.pi / 2))
    return _moved(points, caught, corner + sides / 2 + lattice + _jitter(rng, len(caught), 2))


def uniform(points: Floats, rng: AnySource) -> Floats:
    """Place some points anew."""
    caught = _some(points, rng)
    return _moved(points, caught, rng.random((len(caught), 2)))


OPERATORS: Mapping[str, Operator] = {
    operator.__name__: operator
    for operator in (
        explosion,
        implosion,
        expansion,
        compression,
        cluster,
        rotation,
        axis_projection,
        linear_projection,
        grid,
        uniform,
    )
}


def _moved(points: Floats, caught: Caught, places: Floats) -> Floats:
    moved = points.copy()
    if len(caught) >= 2:
        moved[caught] = places
    return moved


def _some(points: Floats, rng: AnySource) -> Caught:
    return np.flatnonzero(rng.random(len(points)) < _SOME)


def _line(rng: AnySource) -> tuple[float, float]:
    intercept, steepness = rng.random(), rng.uniform(0, 3)
    return intercept, steepness if intercept < 0.5 else -steepness


def _tube(points: Floats, rng: AnySource) -> tuple[Caught, Floats, Floats, float]:
    """The points near a random line, their signed distances, its normal, and the radius."""
    intercept, slope = _line(rng)
    radius = rng.uniform(0.1, 0.3)
    normal = np.array([-slope, 1]) / math.sqrt(1 + slope * slope)
    distances = points[:, 0] * normal[0] + (points[:, 1] - intercept) * normal[1]
    caught = np.flatnonzero(np.abs(distances) < radius)
    return caught, distances[caught], normal, radius


def _jitter(rng: AnySource, *shape: int) -> Floats:
    return rng.normal(0, _JITTER, shape) if rng.random() < 0.5 else np.zeros(shape)


def _lengths(vectors: Floats) -> Floats:
    x, y = vectors.T
    lengths: Floats = np.sqrt(x * x + y * y)
    return lengths


def _turned(points: Floats, angle: float) -> Floats:
    cos, sin = cos_and_sin(angle)
    x, y = points.T
    return np.column_stack((cos * x - sin * y, sin * x + cos * y))
