"""What a sample of runs says about the order of the solvers."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, pairwise
from statistics import median

from thiefbench_csolvers.problem.claims import tested_ranking
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.assessment.statistics import a12, mann_whitney

SIGNIFICANCE = 0.01
ROUNDING = 1e-9

Samples = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Verdict:
    """The achieved ranking and how firm it is.

    Attributes:
        target_met: None without a target.
        confirmed: No run failed or fell short of its proof, there is no tie, and each adjacent
            pair passes a Mann–Whitney test. Like the figures below, the last two cover the target's
            solvers, in the order they achieved; or, with tiers, each pair from adjacent tiers.
        effect: The weakest adjacent pair's Vargha–Delaney A12.
        margin: The smallest gap between adjacent medians, relative to profit plus rent; NaN
            where that is unknown.
        p_value: The largest among the adjacent pairs. One-sided with a target; two-sided
            without, since the runs themselves then choose the direction.
    """

    achieved_ranking: Ranking
    target_met: bool | None
    confirmed: bool
    effect: float
    margin: float
    p_value: float


def tolerance(scale: float) -> float:
    """How far apart two objectives may lie by rounding alone; `scale` is profit plus rent."""
    return ROUNDING * scale


def judge(
    results: Samples,
    target: Ranking | None = None,
    scale: float = math.nan,
    unproven: Collection[str] = (),
) -> Verdict:
    """Rank solvers by their objectives (-inf for a failed run); `scale` is profit plus rent.

    Nothing is confirmed beside an `unproven` solver, whose name would promise the optimum.
    """
    medians = {solver: median(objectives) for solver, objectives in results.items()}
    size = _known(scale, chain.from_iterable(results.values()))
    sides = 2 if target is None else 1
    verdict = _verdict(results, rank_by(medians, size), target, scale, tolerance(size), sides)
    return replace(verdict, confirmed=False) if unproven else verdict


def judge_as_version_1(results: Samples, target: Ranking | None, scale: float) -> Verdict:
    """The rule of records with assessment version 1: runs compare exactly, on one side."""
    medians = {solver: median(objectives) for solver, objectives in results.items()}
    achieved = _ranking(medians, partial(math.isclose, rel_tol=ROUNDING, abs_tol=ROUNDING))
    return _verdict(results, achieved, target, scale, within=0, sides=1)


def rank_by(values: Mapping[str, float], scale: float = math.nan) -> Ranking:
    """The solvers by falling value. Values equal within the tolerance tie, listed by name."""
    within = tolerance(_known(scale, values.values()))
    return _ranking(values, partial(math.isclose, rel_tol=0, abs_tol=within))


def _known(scale: float, objectives: Iterable[float]) -> float:
    """Where profit plus rent is unknown, the objectives give a lower bound of it."""
    if math.isfinite(scale):
        return abs(scale)
    return max([1.0, *(abs(value) for value in objectives if math.isfinite(value))])


def _ranking(values: Mapping[str, float], tie: Callable[[float, float], bool]) -> Ranking:
    places: list[list[str]] = []
    previous = math.nan
    for solver in sorted(values, key=lambda solver: -values[solver]):
        if not tie(values[solver], previous):
            places.append([])
        places[-1].append(solver)
        previous = values[solver]
    return Ranking(tuple(tuple(sorted(place)) for place in places))


def _verdict(
    results: Samples,
    achieved: Ranking,
    target: Ranking | None,
    scale: float,
    within: float,
    sides: int,
) -> Verdict:
    tested = tested_ranking(achieved, target)
    place = {name: number for number, names in enumerate(achieved.places) for name in names}
    compared = tested.pairs if tested.tiered else tuple(pairwise(tested.solvers))
    in_order = all(place[a] < place[b] for a, b in compared)
    pairs = [(results[a], results[b]) for a, b in compared]
    p_value = min(1.0, sides * max(mann_whitney(a, b, within) for a, b in pairs))
    gaps = [
        0.0 if place[a] == place[b] else median(results[a]) - median(results[b])
        for a, b in compared
    ]
    has_failure = -math.inf in chain(*results.values())
    return Verdict(
        achieved_ranking=achieved,
        target_met=None if target is None else tested == target and in_order,
        confirmed=in_order and p_value < SIGNIFICANCE and not has_failure,
        effect=min(a12(a, b, within) for a, b in pairs),
        margin=min(gaps) / scale if scale > 0 and math.isfinite(min(gaps)) else math.nan,
        p_value=p_value,
    )
