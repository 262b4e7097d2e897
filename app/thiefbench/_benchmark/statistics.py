"""What a benchmark says over all its instances. Each instance counts once."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

import numpy as np

from thiefbench._benchmark.groups import group_order
from thiefbench._benchmark.placing import Placing, SolverOutcome
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.assessment.verdict import ROUNDING, SIGNIFICANCE

_MIN_INSTANCES_FOR_FEATURES = 10
_FEATURES_SHOWN = 5
_SAME_FEATURE = 0.9  # A rank correlation above which a second feature adds nothing.


@dataclass(frozen=True)
class Summary:
    """One solver over some instances.

    Attributes:
        instances: Those on which it has a place, and over which the means are taken.
        failed_instances: Those on which half its runs or more failed.
        wins: Its first places, shared ones too.
        seconds: The mean time of a run; None if all its runs are recorded ones.
    """

    mean_gap: float | None
    mean_place: float | None
    wins: int
    failed_runs: int
    seconds: float | None
    runs: int
    instances: int
    failed_instances: int


@dataclass(frozen=True)
class Group:
    """The instances with one value of one property, such as 5 `by` capacity class."""

    by: str
    value: str
    instances: int
    summary: Mapping[str, Summary]


@dataclass(frozen=True)
class PairTest:
    """Wilcoxon's two-sided signed-rank test on the gaps of two solvers' medians.

    Attributes:
        wins: The instances on which `first` has the better median.
        failed: Those left out, as one of the two has no place.
        adjusted_p_value: Corrected for the number of pairs by Holm's method.
        better: The solver that the test favours, if it is significant.
    """

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    failed: int
    p_value: float
    adjusted_p_value: float
    better: str | None


@dataclass(frozen=True)
class Cause:
    """The runs of one solver that failed with one status. `detail` is the commonest message."""

    solver: str
    status: str
    runs: int
    instances: tuple[str, ...]
    detail: str


@dataclass(frozen=True)
class LossFeature:
    """A feature that goes with how far a solver lies behind the best other one.

    Attributes:
        correlation: Spearman's; positive if the solver does worse where the feature is high.
        adjusted_p_value: Corrected for the number of features by Holm's method.
    """

    solver: str
    feature: str
    correlation: float
    adjusted_p_value: float


def summarise(placings: Iterable[Placing]) -> dict[str, Summary]:
    """Each solver's figures."""
    outcomes: dict[str, list[SolverOutcome]] = defaultdict(list)
    for placing in placings:
        for name, outcome in placing.outcomes.items():
            outcomes[name].append(outcome)
    return {
        name: Summary(
            mean_gap=_mean(each.gap for each in own),
            mean_place=_mean(each.place for each in own),
            wins=sum(each.place == 1 for each in own),
            failed_runs=sum(each.failed_runs for each in own),
            seconds=_mean(each.seconds for each in own),
            runs=sum(each.runs for each in own),
            instances=sum(each.place is not None for each in own),
            failed_instances=sum(each.place is None for each in own),
        )
        for name, own in outcomes.items()
    }


def break_down(placings: Sequence[Placing]) -> list[Group]:
    """The summary of each group."""
    groups = []
    for by in placings[0].groups:
        for value in sorted({placing.groups[by] for placing in placings}, key=group_order):
            members = [placing for placing in placings if placing.groups[by] == value]
            groups.append(Group(by, value, len(members), summarise(members)))
    return groups


def compare_pairs(placings: Sequence[Placing], solvers: Sequence[str]) -> list[PairTest]:
    """A test for each two solvers that share an instance."""
    found = [test for pair in combinations(solvers, 2) if (test := _compare(placings, *pair))]
    return [
        replace(test, adjusted_p_value=p, better=test.better if p < SIGNIFICANCE else None)
        for test, p in zip(found, holm([test.p_value for test in found]), strict=True)
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values, adjusted so that the chance of any false finding stays at the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in adjusted]


def causes(placings: Sequence[Placing]) -> list[Cause]:
    """Why runs failed."""
    details: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    instances: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for placing in placings:
        for name, outcome in placing.outcomes.items():
            for failure in outcome.failures:
                details[name, failure.status][failure.detail] += failure.runs
                instances[name, failure.status][placing.id] = None
    return [
        Cause(*key, own.total(), tuple(instances[key]), own.most_common(1)[0][0])
        for key, own in details.items()
    ]


def loss_features(
    placings: Sequence[Placing], solver: str, features: Mapping[str, Floats]
) -> list[LossFeature]:
    """The features that correlate most with the solver's deficit, without near copies."""
    from scipy.stats import pearsonr, rankdata

    deficits = np.array([placing.deficit(solver) for placing in placings], np.float64)
    known = np.isfinite(deficits)
    if known.sum() < _MIN_INSTANCES_FOR_FEATURES or np.ptp(deficits[known]) <= ROUNDING:
        return []
    names = [name for name, values in features.items() if _varies(values[known])]
    if not names:
        return []
    ranks = rankdata([features[name][known] for name in names], axis=1)
    test = pearsonr(ranks, rankdata(deficits[known])[None], axis=1)
    adjusted = holm(test.pvalue.tolist())
    chosen: list[int] = []
    for k in np.argsort(-np.abs(test.statistic), kind="stable"):
        if all(abs(np.corrcoef(ranks[k], ranks[j])[0, 1]) < _SAME_FEATURE for j in chosen):
            chosen.append(int(k))
        if len(chosen) == _FEATURES_SHOWN:
            break
    return [LossFeature(solver, names[k], float(test.statistic[k]), adjusted[k]) for k in chosen]


def _compare(placings: Sequence[Placing], first: str, second: str) -> PairTest | None:
    from scipy.stats import rankdata, wilcoxon

    shared = [each.outcomes for each in placings if {first, second} <= each.outcomes.keys()]
    if not shared:
        return None
    gaps = np.array([[own[first].median_gap, own[second].median_gap] for own in shared], np.float64)
    leads = (gaps[:, 1] - gaps[:, 0])[np.isfinite(gaps).all(axis=1)]
    decided = leads[np.abs(leads) > ROUNDING]
    p_value = float(wilcoxon(decided).pvalue) if len(decided) > 1 else 1.0
    wins = int((decided > 0).sum())
    return PairTest(
        first,
        second,
        wins=wins,
        ties=len(leads) - len(decided),
        losses=len(decided) - wins,
        failed=len(shared) - len(leads),
        p_value=p_value,
        adjusted_p_value=p_value,
        better=first if rankdata(np.abs(decided)) @ np.sign(decided) > 0 else second,
    )


def _varies(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and np.ptp(values) > ROUNDING * np.abs(values).max())


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
