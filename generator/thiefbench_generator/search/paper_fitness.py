"""The paper's three fitness functions.

Each takes the solvers' performances in the order of the target, best first, and gives a tuple to
maximise in lexicographic order.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise as adjacent

from thiefbench_generator.task.task import FitnessName

Lexicographic = tuple[float, ...]


def pairwise(performances: Sequence[float]) -> Lexicographic:
    """The lead of the first of two solvers."""
    easy, hard = performances
    return (easy - hard,)


def no_order(performances: Sequence[float]) -> Lexicographic:
    """The sum of the products of neighbouring gaps, in whichever order the solvers finish.

    The paper's sum is empty for two solvers, so there it is their one gap.
    """
    gaps = [upper - lower for lower, upper in adjacent(sorted(performances))]
    return (gaps[0] if len(gaps) == 1 else math.fsum(a * b for a, b in adjacent(gaps)),)


def explicit_ranking(performances: Sequence[float]) -> Lexicographic:
    """The number of adjacent pairs in order, the sum of the bad gaps, and that of the good."""
    gaps = [first - second for first, second in adjacent(performances)]
    good, bad = [gap for gap in gaps if gap >= 0], [gap for gap in gaps if gap < 0]
    return (float(len(good)), math.fsum(bad), math.fsum(good) if good else -math.inf)


FITNESS_FUNCTIONS: Mapping[FitnessName, Callable[[Sequence[float]], Lexicographic]] = {
    "explicit-ranking": explicit_ranking,
    "pairwise": pairwise,
    "no-order": no_order,
}
