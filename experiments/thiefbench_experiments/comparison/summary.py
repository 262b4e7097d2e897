"""What a benchmark says over all its instances. Each counts once, and a failure as a loss."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_experiments.assessment.statistics import mean_ranks
from thiefbench_experiments.assessment.verdict import ROUNDING, SIGNIFICANCE
from thiefbench_experiments.comparison.groups import group_order
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.comparison.significance import (
    Maps,
    correlations,
    holm,
    numbered,
    signed_rank,
)

_FEATURES_SHOWN = 5
_MIN_MAPS_FOR_FEATURES = 10
_SAME_FEATURE = 0.9  # A rank correlation above which a second feature adds nothing.


@dataclass(frozen=True)
class Summary:
    """One solver over some instances.

    Attributes:
        mean_gap: Like all its means, None unless it covers every one of the instances, so that
            means can be compared.
        instances: Those on which it has runs.
        failed_instances: Those on which half its runs or more failed.
        wins: Its first places, shared ones too.
        seconds: The mean CPU time of a new run.
        earlier_failed_runs: Those that have been made again.
        mean_relative_gap: Over the instances whose reference has a positive objective. Each weighs
            as that objective's share of profit plus rent, so that one near 0 cannot rule the mean.
    """

    mean_gap: float | None
    mean_place: float | None
    wins: int
    failed_runs: int
    seconds: float | None
    runs: int
    instances: int
    failed_instances: int
    elapsed_seconds: float | None
    earlier_failed_runs: int
    mean_rdi: float | None
    mean_relative_gap: float | None


@dataclass(frozen=True)
class Group:
    """The instances with one value of one property, such as 5 `by` capacity class."""

    by: str
    value: str
    instances: int
    summary: Mapping[str, Summary]


@dataclass(frozen=True)
class PairTest:
    """Wilcoxon's two-sided signed-rank test on each map's mean lead of one solver over another.

    Attributes:
        wins: The instances on which `first` has the better median.
        failed: Those on which either failed. They are among the wins, ties and losses.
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
    maps: int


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
        adjusted_p_value: Corrected for the number of features.
        within_maps: The correlation is among the instances of each map, and not among the maps.
    """

    solver: str
    feature: str
    correlation: float
    adjusted_p_value: float
    within_maps: bool = False


def summarise(placings: Sequence[Placing]) -> dict[str, Summary]:
    """Each solver's figures."""
    names = dict.fromkeys(name for placing in placings for name in placing.outcomes)
    return {name: _summary(placings, name) for name in names}


def maps_of(placings: Sequence[Placing]) -> Maps:
    """The number of each instance's map."""
    return numbered([placing.map_id or placing.id for placing in placings])


def maps_to_decide(solvers: int) -> int:
    """The fewest maps on which `compare_pairs` can name a better solver: p is at least 2 / 2^n."""
    return math.floor(math.log2(max(1, solvers * (solvers - 1)) / SIGNIFICANCE)) + 1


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


def causes(placings: Sequence[Placing], *, earlier: bool = False) -> list[Cause]:
    """Why runs failed: those in the results, or the `earlier` ones that were made again."""
    details: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    instances: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for placing in placings:
        for name, outcome in placing.outcomes.items():
            for failure in outcome.earlier_failures if earlier else outcome.failures:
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
    if len(set(maps := maps_of(placings))) < _MIN_MAPS_FOR_FEATURES:
        return []
    deficits = np.array([placing.deficit(solver) for placing in placings], np.float64)
    deficits = np.round(deficits / ROUNDING)  # So that rounding errors break no ties.
    names = [name for name, values in features.items() if _varies(values)]
    if not names or not _varies(deficits):
        return []
    ranks = np.array([mean_ranks(features[name]) for name in names])
    found = correlations(ranks.T, deficits, maps)
    chosen: list[int] = []
    for k in np.argsort(-found.strength, kind="stable"):
        if all(abs(np.corrcoef(ranks[k], ranks[j])[0, 1]) < _SAME_FEATURE for j in chosen):
            chosen.append(int(k))
        if len(chosen) == _FEATURES_SHOWN:
            break
    return [
        LossFeature(
            solver,
            names[k],
            float(found.correlation[k]),
            float(found.adjusted_p_value[k]),
            bool(found.within_maps[k]),
        )
        for k in chosen
    ]


def _summary(placings: Sequence[Placing], solver: str) -> Summary:
    entered = [placing for placing in placings if solver in placing.outcomes]
    own = [placing.outcomes[solver] for placing in entered]

    def mean(values: Iterable[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return fmean(known) if len(known) == len(placings) else None

    return Summary(
        mean_gap=mean(each.gap for each in own),
        mean_place=mean(placing.counted_place(solver) for placing in entered),
        wins=sum(each.place == 1 for each in own),
        failed_runs=sum(each.failed_runs for each in own),
        seconds=mean(each.seconds for each in own),
        runs=sum(each.runs for each in own),
        instances=len(own),
        failed_instances=sum(each.place is None for each in own),
        elapsed_seconds=mean(each.elapsed_seconds for each in own),
        earlier_failed_runs=sum(cause.runs for each in own for cause in each.earlier_failures),
        mean_rdi=mean(each.rdi for each in own),
        mean_relative_gap=_relative_gap(entered, solver) if len(own) == len(placings) else None,
    )


def _relative_gap(placings: Sequence[Placing], solver: str) -> float | None:
    weighted = [
        (gap, each.reference.gap(0))
        for each in placings
        if each.reference and (gap := each.outcomes[solver].relative_gap) is not None
    ]
    return fmean(*zip(*weighted, strict=True)) if weighted else None


def _compare(placings: Sequence[Placing], first: str, second: str) -> PairTest | None:
    shared = [each for each in placings if {first, second} <= each.outcomes.keys()]
    if not shared:
        return None
    maps = maps_of(shared)
    p_value, leads = signed_rank(np.array([each.lead(first, second) for each in shared]), maps)
    places = np.array(
        [[each.outcomes[name].place or np.inf for name in (first, second)] for each in shared]
    )
    return PairTest(
        first,
        second,
        wins=int((places[:, 0] < places[:, 1]).sum()),
        ties=int((places[:, 0] == places[:, 1]).sum()),
        losses=int((places[:, 0] > places[:, 1]).sum()),
        failed=int(np.isinf(places).any(axis=1).sum()),
        p_value=p_value,
        adjusted_p_value=p_value,
        better=first if leads else second,
        maps=len(set(maps)),
    )


def _varies(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and np.ptp(values) > ROUNDING * np.abs(values).max())
