"""How much of a difference between solutions is the tour, and how much the packing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution, score
from thiefbench_csolvers.solvers.exact import most_gain, pack_exactly

# Every state travels the whole tour, so the second limit keeps a packing to a few seconds.
MOST_STATES, MOST_STATES_TIMES_CITIES = 200_000, 1_000_000_000


@dataclass(frozen=True)
class Packed:
    """A tour with the best plan that is known for it.

    Attributes:
        exact: Whether the plan is proven optimal. Otherwise the packer hit its limit.
        slack: The optimal plan is better by at most this.
    """

    solution: Solution
    objective: float
    exact: bool
    slack: float


@dataclass(frozen=True)
class Split:
    """The first side's objective less the second's, which is `tour` plus `packing`.

    Attributes:
        tour: The difference that remains when every tour is packed exactly.
        exact: Whether the packer proved every plan optimal.
        uncertainty: Otherwise, the most by which `tour` and `packing` may be off.
    """

    difference: float
    tour: float
    packing: float
    exact: bool
    uncertainty: float


class Packer:
    """Packs each tour once, and never worse than any of the feasible solutions `known` does."""

    def __init__(self, instance: Instance, known: Iterable[Solution]) -> None:
        self._instance = instance
        self._known: dict[bytes, list[Solution]] = {}
        self._packed: dict[bytes, Packed] = {}
        for solution in known:
            if not score(instance, solution).feasible:
                raise InputError("a solution over capacity has no objective to explain")
            self._known.setdefault(solution.tour.tobytes(), []).append(solution)

    def packed(self, tour: Indices) -> Packed:
        """The tour with its best plan."""
        instance, key = self._instance, tour.tobytes()
        if key not in self._packed:
            states = min(MOST_STATES, MOST_STATES_TIMES_CITIES // instance.cities)
            found, exact = pack_exactly(instance, tour, states)
            # The core forgives a little more rounding in the weight than `score` does.
            plans = [*self._known.get(key, ()), found, Solution(tour, np.empty(0, np.int32))]
            scores = [score(instance, each) for each in plans]
            best = int(np.nanargmax([each.objective for each in scores]))
            exact = exact and scores[-2].feasible
            slack = 0.0 if exact else most_gain(instance, plans[best])
            self._packed[key] = Packed(plans[best], scores[best].objective, exact, slack)
        return self._packed[key]

    def backwards(self, tour: Indices) -> Packed:
        """The same for the tour in its other direction."""
        return self.packed(np.roll(tour[::-1], 1))

    def split(self, first: Sequence[Solution], second: Sequence[Solution]) -> Split:
        """The split of the difference between the means of two samples."""
        sides = first, second
        found = [fmean(score(self._instance, each).objective for each in side) for side in sides]
        packed = [[self.packed(each.tour) for each in side] for side in sides]
        best = [fmean(each.objective for each in side) for side in packed]
        difference, tour = found[0] - found[1], best[0] - best[1]
        uncertainty = max(fmean(each.slack for each in side) for side in packed)
        if len({each.tour.tobytes() for side in sides for each in side}) == 1:
            tour = uncertainty = 0.0  # Whatever the best plan is, both have it.
        exact = all(each.exact for side in packed for each in side)
        return Split(difference, tour, difference - tour, exact, uncertainty)


def split(instance: Instance, first: Solution, second: Solution) -> Split:
    """Why `first` is ahead of `second`, or behind it. Both must be feasible."""
    return Packer(instance, (first, second)).split([first], [second])
