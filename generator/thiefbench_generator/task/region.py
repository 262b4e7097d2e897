"""Regions of feature space: one that a condition describes, and the cells of a grid."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Floats

GridCell = tuple[int, ...]

_PROBES = 20_000
_PROBES_KEPT = 500
_CELLS_PER_INSTANCE = 2  # Spare cells let a search pass over those where the ranking is rare.
_FINEST = 400


@dataclass(frozen=True)
class Condition:
    """A test on features.

    Attributes:
        text: As the user wrote it.
        holds: For each row of a table, with a column for each of `names`, whether it passes.
    """

    text: str
    names: tuple[str, ...]
    holds: Callable[[Floats], NDArray[np.bool_]]


class Region:
    """Tells how far a point lies from meeting a condition, which itself only says yes or no.

    The distance is that to the nearest of many random points that meet it, in units of the
    spread of `sample`, a table of typical points.
    """

    def __init__(self, condition: Condition, sample: Floats, rng: np.random.Generator) -> None:
        self._holds = condition.holds
        sample = np.nan_to_num(sample)
        spread = sample.std(axis=0)
        self._unit = np.where(spread > 0, spread, np.maximum(np.abs(sample[0]) / 10, 1e-3))
        shape = _PROBES, sample.shape[1]
        # Some features stay as they were seen, for conditions on values that come in steps.
        reach = np.exp(rng.uniform(-1, 4, shape)) * (rng.random(shape) < 0.75)
        seen = np.take_along_axis(sample, rng.integers(len(sample), size=shape), axis=0)
        probes = seen + self._unit * reach * rng.normal(size=shape)
        inside = probes[condition.holds(probes)] / self._unit
        remoteness = np.linalg.norm(inside - sample.mean(axis=0) / self._unit, axis=1)
        self._inside = inside[np.argsort(remoteness)[:_PROBES_KEPT]]

    def distance(self, point: Floats) -> float:
        """0 inside the region, and more outside."""
        if self._holds(point[None])[0]:
            return 0.0
        if not len(self._inside) or not np.isfinite(point).all():
            return math.inf
        return 1e-9 + float(np.linalg.norm(self._inside - point / self._unit, axis=1).min())


@dataclass(frozen=True)
class Grid:
    """Equal steps along each of some features. The outermost cells have no outer edge."""

    edges: Mapping[str, Floats]

    @classmethod
    def over(cls, names: Sequence[str], sample: Floats, count: int) -> "Grid":
        """The coarsest grid in which a table of typical points leaves room for `count`."""
        sample = sample[np.isfinite(sample).all(axis=1)]
        best, most = cls({}), 0
        ends = np.quantile(sample, (0.02, 0.98), axis=0).T if len(sample) else ()
        for steps in range(2, _FINEST if len(sample) else 0):
            edges = (np.unique(np.linspace(low, high, steps + 1)[1:-1]) for low, high in ends)
            grid = cls(dict(zip(names, edges, strict=True)))
            if (occupied := len(grid.cells(sample))) > most:
                best, most = grid, occupied
            if most >= _CELLS_PER_INSTANCE * count:
                break
        if most < count:
            raise InputError(
                f"with these options, {' and '.join(names)} tell only {most} kinds of instance "
                f"apart, not {count}: spread by other features, or fix less"
            )
        return best

    def cells(self, points: Floats) -> list[GridCell]:
        """The cells that hold any of the points, in the order of their first."""
        columns = zip(self.edges.values(), points.T, strict=True)
        steps = [edges.searchsorted(column, "right").tolist() for edges, column in columns]
        return list(dict.fromkeys(zip(*steps, strict=True)))

    def ranges(self, cell: GridCell) -> dict[str, tuple[float, float]]:
        """Each feature's values in the cell: from the first number, and below the second."""
        padded = {name: [-math.inf, *each.tolist(), math.inf] for name, each in self.edges.items()}
        return {
            name: (edges[step], edges[step + 1])
            for (name, edges), step in zip(padded.items(), cell, strict=True)
        }

    def condition(self, cell: GridCell) -> Condition:
        """That a point lies in the cell."""
        ranges = self.ranges(cell)
        lows, highs = np.transpose(list(ranges.values()))
        return Condition(
            " and ".join(f"{low:g} <= {name} < {high:g}" for name, (low, high) in ranges.items()),
            tuple(ranges),
            lambda points: np.asarray(((points >= lows) & (points < highs)).all(axis=1)),
        )
