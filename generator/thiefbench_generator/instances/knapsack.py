"""The plain 0-1 knapsack problem, by dynamic programming over an expanding core.

The method is Pisinger's (1997): start from the greedy plan, and let items change sides in the
order of their distance from the first one that did not fit.
"""

import math
from collections.abc import Iterator
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats

Chosen = NDArray[np.bool_]

_MAX_WORK = 4_000_000  # In states. Counted, not timed, so that the plan is the same everywhere.
_STEP_WORK = 600  # What a step costs besides its states.


def solve_knapsack(
    profits: Floats, weights: Floats, capacity: float, most_work: int | None = None
) -> Chosen:
    """Which items the most profitable plan takes.

    Where the proof takes too long, it is the best plan found, which lacks less than the profit
    of one item.
    """
    chosen: Chosen = (weights == 0) & (profits > 0)
    useful = np.flatnonzero((weights > 0) & (weights <= capacity) & (profits > 0))
    order = useful[np.argsort(-profits[useful] / weights[useful], kind="stable")]
    chosen[order] = _solve_sorted(profits[order], weights[order], capacity, most_work or _MAX_WORK)
    return chosen


def _solve_sorted(profits: Floats, weights: Floats, capacity: float, most_work: int) -> Chosen:
    count = len(profits)
    split = int(np.searchsorted(np.cumsum(weights), capacity, side="right"))
    chosen = np.arange(count) < split
    if split == count:
        return chosen
    ratios = [*(profits / weights).tolist(), 0.0]
    least_gain = 1 - 1e-6 if _whole(profits) else 0.0
    ceiling = _upper_bound(profits, weights, capacity)
    # The plans that no other beats in both weight and profit, lightest first.
    excess = np.array([math.fsum(weights[:split].tolist()) - capacity])
    profit = np.array([math.fsum(profits[:split].tolist())])
    best, best_step, best_source = float(profit[0]), -1, 0
    steps: list[tuple[int, int, NDArray[np.int32]]] = []
    low, high, work = split, split, 0
    for item in _outwards(split, count):
        if not len(profit) or best >= ceiling or work > most_work:
            break
        sign, before = (1 if item >= split else -1), len(profit)
        low, high, work = min(low, item), max(high, item + 1), work + before + _STEP_WORK
        excess = np.concatenate((excess, excess + sign * weights[item]))
        profit = np.concatenate((profit, profit + sign * profits[item]))
        sources = np.argsort(excess, kind="stable")
        excess, profit = excess[sources], profit[sources]
        fitting = int(np.searchsorted(excess, 0, side="right"))
        if fitting and profit[top := int(profit[:fitting].argmax())] > best:
            best, best_step, best_source = float(profit[top]), len(steps), int(sources[top])
        # Room is filled at the next item's ratio at best, and excess shed at the previous one's.
        bound = profit - excess * ratios[high]
        bound[fitting:] = profit[fitting:] - excess[fitting:] * ratios[low - 1] if low else -np.inf
        keep = bound > best + least_gain
        keep[1:] &= profit[1:] > np.maximum.accumulate(profit)[:-1]
        excess, profit = excess[keep], profit[keep]
        steps.append((item, before, sources[keep].astype(np.int32)))
    source = best_source
    for step in range(best_step, -1, -1):
        item, before, _ = steps[step]
        changed, state = divmod(source, before)
        chosen[item] ^= bool(changed)
        source = int(steps[step - 1][2][state]) if step else 0
    return chosen


def _outwards(split: int, count: int) -> Iterator[int]:
    for pair in zip_longest(range(split, count), range(split - 1, -1, -1)):
        yield from (item for item in pair if item is not None)


def _upper_bound(profits: Floats, weights: Floats, capacity: float) -> float:
    """Ends the search early for the two kinds of items on which ratios prune little."""
    # Similar weights: only so many items fit.
    most = int(np.searchsorted(np.cumsum(np.sort(weights)), capacity, side="right"))
    bound = math.fsum(np.sort(profits)[::-1][:most].tolist())
    # Strong correlation: profit is weight plus a bonus that comes in whole units.
    bonus = profits - weights
    if _whole(bonus) and bonus.min() > 0:
        unit = int(np.gcd.reduce(bonus.astype(np.int64)))
        relaxed = np.interp(capacity, np.cumsum(np.r_[0, weights]), np.cumsum(np.r_[0, bonus]))
        bound = min(bound, capacity + unit * math.floor(relaxed / unit + 1e-6))
    return bound


def _whole(values: Floats) -> bool:
    return bool((values == np.floor(values)).all())
