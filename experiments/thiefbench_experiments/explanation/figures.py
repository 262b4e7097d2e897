"""From two samples of solutions to the figures of an explanation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution, leg_lengths, leg_loads, score
from thiefbench_experiments.assessment.statistics import mann_whitney
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE, tolerance
from thiefbench_experiments.explanation.result import Cause, Explanation, Longer, Shown, Side
from thiefbench_experiments.explanation.split import Packer, Split

MAIN_SHARE = 0.75


@dataclass(frozen=True)
class SideRuns:
    """One solution, or those of a solver's runs."""

    name: str
    solutions: Sequence[Solution]
    is_solver: bool = False
    has_budget: bool = False
    failed_runs: int = 0
    optimal: bool = False


def explanation_of(instance: Instance, first: SideRuns, second: SideRuns) -> Explanation:
    """All that these solutions tell, without longer runs and without words."""
    solutions = [*first.solutions, *second.solutions]
    scores = [score(instance, each) for each in solutions]
    within = tolerance(median(each.profit + each.rent for each in scores))
    packer = Packer(instance, solutions)
    split = packer.split(first.solutions, second.solutions)
    sides = _side(instance, first, packer, within), _side(instance, second, packer, within)
    leader, loser = sides if split.difference > 0 else sides[::-1]
    is_tie = abs(split.difference) <= within
    packed = [
        [packer.packed(each.tour).objective for each in sample.solutions]
        for sample in (first, second)
    ]
    return Explanation(
        id=instance.id,
        difference=split.difference,
        tour=split.tour,
        packing=split.packing,
        ahead=None if is_tie else leader.name,
        cause=None if is_tie else _cause(split),
        exact=split.exact and all(packer.backwards(each.tour).exact for each in solutions),
        uncertainty=split.uncertainty,
        backwards_suffices=loser.packed < leader.objective - within <= loser.either_way,
        p_value=p_value(sides[0].objectives, sides[1].objectives, within),
        tour_p_value=p_value(packed[0], packed[1], within),
        sides=sides,
        longer=(),
        seed=None,
        warnings=(),
        _instance=instance,
        _shown=_shown((first, second), sides, packer, 0 if is_tie else split.difference, within),
        _tolerance=within,
    )


def longer_of(
    base: Explanation, factor: int, first: Sequence[float], second: Sequence[float]
) -> Longer:
    """What the objectives of both sides' longer runs add to an explanation."""
    means = [fmean(each) if each else math.nan for each in (first, second)]
    leads = base.difference > 0
    leader, chasing = (base.sides[0], second) if leads else (base.sides[1], first)
    left = leader.objective - means[leads]
    return Longer(
        factor=factor,
        objectives=(tuple(first), tuple(second)),
        difference=means[0] - means[1],
        left=left,
        closes=left <= base._tolerance,
        p_value=p_value(leader.objectives, chasing, base._tolerance),
    )


def p_value(first: Sequence[float], second: Sequence[float], within: float) -> float | None:
    """Two-sided; None if no order of so few runs would be significant."""
    if 2 / math.comb(len(first) + len(second), len(first)) >= SIGNIFICANCE:
        return None
    return min(
        1.0, 2 * mann_whitney(first, second, within), 2 * mann_whitney(second, first, within)
    )


def _cause(split: Split) -> Cause | None:
    def cause(tour: float) -> Cause:
        share = tour / split.difference
        return "tour" if share >= MAIN_SHARE else "packing" if share <= 1 - MAIN_SHARE else "both"

    low, high = (cause(split.tour + sign * split.uncertainty) for sign in (-1, 1))
    return low if low == high else None


def _side(instance: Instance, sample: SideRuns, packer: Packer, within: float) -> Side:
    scores = [score(instance, each) for each in sample.solutions]
    forwards = [packer.packed(each.tour).objective for each in sample.solutions]
    backwards = [packer.backwards(each.tour).objective for each in sample.solutions]
    return Side(
        name=sample.name,
        objective=fmean(each.objective for each in scores),
        profit=fmean(each.profit for each in scores),
        rent=fmean(each.rent for each in scores),
        tour_length=fmean(each.tour_length for each in scores),
        carried=fmean(_carried(instance, each) for each in sample.solutions),
        packed=fmean(forwards),
        backwards=fmean(backwards),
        either_way=fmean(map(max, forwards, backwards)),
        better_backwards=sum(b > f + within for f, b in zip(forwards, backwards, strict=True)),
        objectives=tuple(each.objective for each in scores),
        failed_runs=sample.failed_runs,
        is_solver=sample.is_solver,
        has_budget=sample.has_budget,
    )


def _carried(instance: Instance, solution: Solution) -> float:
    loads = leg_loads(instance, solution)
    return float(loads @ leg_lengths(instance, solution.tour) / loads[-1]) if loads[-1] else 0.0


def _shown(
    samples: Sequence[SideRuns], sides: Sequence[Side], packer: Packer, lead: float, within: float
) -> tuple[Shown, Shown]:
    """The median runs, unless they would not show the first side's `lead`."""

    def run(side: int, which: str) -> tuple[float, Shown]:
        objectives = sides[side].objectives
        ordered = sorted(range(len(objectives)), key=objectives.__getitem__)
        chosen = ordered[{"worst": 0, "median": len(ordered) // 2, "best": -1}[which]]
        solution = samples[side].solutions[chosen]
        packed = packer.packed(solution.tour).solution
        return objectives[chosen], Shown(solution, packed, which, samples[side].optimal)

    for choice in (("median", "median"), ("median", "worst"), ("best", "worst")):
        first, second = choice if lead > 0 else choice[::-1]
        (a, one), (b, other) = run(0, first), run(1, second)
        if not lead or math.copysign(1, lead) * (a - b) > within:
            break
    return one, other
