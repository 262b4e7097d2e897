"""Points in the plane, with the distances and neighbours that several families share."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.nearest import Positions, distance, nearest_others
from thiefbench_generator.features.summary import summarise

SAMPLE_SIZE = 5000  # The distances of its pairs take 100 MB, so nothing may copy them whole.
MOST_NEIGHBOURS = 7
_SAMPLE_SEED = 2021
_NEGLIGIBLE = 1e-60
_ROWS_IN_CACHE = 16


def without_dust(values: Floats) -> Floats:
    """`values` with 0 for those so small that powers of their differences would underflow."""
    return np.where(np.abs(values) < _NEGLIGIBLE, 0.0, values)


class PointSet:
    """Points in file order, duplicates included. Each property is computed once."""

    def __init__(self, points: Floats) -> None:
        self.points = without_dust(points)

    def __len__(self) -> int:
        return len(self.points)

    @cached_property
    def first_copies(self) -> Positions:
        """The position of the first copy of each different point, ordered by x, then y."""
        return np.unique(self.points[:, 0] + 1j * self.points[:, 1], return_index=True)[1]

    @cached_property
    def neighbours(self) -> Positions:
        """Each point's nearest others, nearest first: seven, or as many as there are."""
        return nearest_others(self.points, MOST_NEIGHBOURS)

    @cached_property
    def sample_positions(self) -> Positions:
        """The points on which the quadratic families run: all, or a fixed random choice."""
        # numpy keeps the raw stream stable between releases, but not the methods of Generator.
        lots: NDArray[np.uint64] = np.random.PCG64(_SAMPLE_SEED).random_raw(len(self))
        return np.sort(np.argsort(lots, kind="stable")[:SAMPLE_SIZE])

    @cached_property
    def sample(self) -> Floats:
        """The points at `sample_positions`."""
        return self.points[self.sample_positions]

    def distance_rows(self) -> Iterator[tuple[int, Floats]]:
        """The sample's distance matrix, a few rows at a time, each with the first row's number."""
        points = np.asfortranarray(self.sample)
        for start in range(0, len(points), _ROWS_IN_CACHE):
            yield start, distance(points[start : start + _ROWS_IN_CACHE, None], points)

    @cached_property
    def pairs(self) -> Floats:
        """The distance of each pair in the sample, in rising order."""
        pairs = np.empty(math.comb(len(self.sample), 2))
        for start, rows in self.distance_rows():
            for i, row in enumerate(rows, start):
                pairs[math.comb(i, 2) : math.comb(i + 1, 2)] = row[:i]
        pairs.sort()
        return pairs

    @cached_property
    def pair_summary(self) -> dict[str, float]:
        """The nine statistics of `pairs`."""
        return summarise("distance", self.pairs, is_sorted=True)


def matrix_quantile(pairs: Floats, share: float, *, zeros: int = 0) -> float:
    """A quantile of `zeros` zeros and each of the sorted `pairs` twice, as a matrix has them."""
    position = share * (zeros + 2 * len(pairs) - 1)
    below, above = (
        0.0 if rank < zeros else float(pairs[(rank - zeros) // 2])
        for rank in (math.floor(position), math.ceil(position))
    )
    return below + (above - below) * (position % 1)
