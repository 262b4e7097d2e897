"""What a sample of runs says about the order of the solvers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.statistics import a12, mann_whitney

SIGNIFICANCE = 0.01
ROUNDING = 1e-9

Samples = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Verdict:
    """The achieved ranking and how firm it is.

    Attributes:
        target_met: None without a target.
        confirmed: No tie, and each adjacent pair passes a one-sided Mann–Whitney test. Like
            the figures below, it covers the target's solvers, in the order they achieved.
        effect: The weakest adjacent pair's Vargha–Delaney A12.
        margin: The smallest gap between adjacent medians, relative to profit plus rent; NaN
            where that is unknown.
        p_value: The largest among the adjacent pairs.
    """

    achieved_ranking: Ranking
    target_met: bool | None
    confirmed: bool
    effect: float
    margin: float
    p_value: float


def judge(results: Samples, target: Ranking | None = None, scale: float = math.nan) -> Verdict:
    """Rank solvers by their objectives (-inf for a failed run); `scale` is profit plus rent."""
    medians = {solver: median(objectives) for solver, objectives in results.items()}
    achieved = rank_by(medians)
    tested = achieved if target is None else achieved.among(target.solvers)
    pairs = list(pairwise(tested.solvers))
    p_value = max(mann_whitney(results[a], results[b]) for a, b in pairs)
    gap = 0.0 if tested.has_tie else min(medians[a] - medians[b] for a, b in pairs)
    return Verdict(
        achieved_ranking=achieved,
        target_met=None if target is None else tested == target and not tested.has_tie,
        confirmed=not tested.has_tie and p_value < SIGNIFICANCE,
        effect=min(a12(results[a], results[b]) for a, b in pairs),
        margin=gap / scale if scale > 0 and math.isfinite(gap) else math.nan,
        p_value=p_value,
    )


def rank_by(values: Mapping[str, float]) -> Ranking:
    """The solvers by falling value. Values equal within rounding error tie, listed by name."""
    places: list[list[str]] = []
    previous = math.nan
    for solver in sorted(values, key=lambda solver: -values[solver]):
        if not math.isclose(values[solver], previous, rel_tol=ROUNDING, abs_tol=ROUNDING):
            places.append([])
        places[-1].append(solver)
        previous = values[solver]
    return Ranking(tuple(tuple(sorted(place)) for place in places))
