"""How the gaps fall as the time limit grows, and where the order of the solvers changes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from statistics import fmean

from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.comparison.measures import beats
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.comparison.summary import PairTest


@dataclass(frozen=True)
class Point:
    """One solver at one time limit, on one instance or as the mean over several.

    Attributes:
        low: The gap of the best run, and `high` that of the worst.
    """

    seconds: float
    mean_gap: float
    low: float
    high: float
    mean_place: float
    failed_runs: int


@dataclass(frozen=True)
class OrderChange:
    """`solver` has a worse mean gap than `passes` at the limit `after`, and a better one `by`.

    Attributes:
        id: The instance's; None for the mean over all instances.
        significant: The tests find the difference at both limits.
    """

    id: str | None
    solver: str
    passes: str
    after: float
    by: float
    significant: bool


Curves = dict[str, list[Point]]


def curves_of(times: Mapping[float, Sequence[Placing]]) -> Curves:
    """From the same instances at each time limit, for the solvers that ran on all of them."""
    placings = next(iter(times.values()), ())
    names = placings[0].outcomes if placings else ()
    return {
        name: [_point(seconds, own, name) for seconds, own in times.items()]
        for name in names
        if all(name in each.outcomes for each in placings)
    }


def overall_changes(curves: Curves, tests: Mapping[float, Sequence[PairTest]]) -> list[OrderChange]:
    """Where the mean curves cross. `tests` are those over the maps, at each time limit."""

    def is_better(seconds: float, first: str, second: str) -> bool:
        return any(t.better == first and second in (t.first, t.second) for t in tests[seconds])

    return list(_changes(None, curves, is_better))


def instance_changes(times: Mapping[float, Placing]) -> list[OrderChange]:
    """Where one instance's curves cross."""

    def is_better(seconds: float, first: str, second: str) -> bool:
        placing = times[seconds]
        assert placing.reference
        return beats(placing.objectives, first, second, placing.reference.scale)

    curves = curves_of({seconds: [placing] for seconds, placing in times.items()})
    return list(_changes(next(iter(times.values())).id, curves, is_better))


def _point(seconds: float, placings: Sequence[Placing], solver: str) -> Point:
    gaps = [placing.gaps(solver) for placing in placings]
    return Point(
        seconds,
        mean_gap=fmean(map(fmean, gaps)),
        low=fmean(map(min, gaps)),
        high=fmean(map(max, gaps)),
        mean_place=fmean(placing.counted_place(solver) for placing in placings),
        failed_runs=sum(placing.outcomes[solver].failed_runs for placing in placings),
    )


def _changes(
    instance_id: str | None, curves: Curves, is_better: Callable[[float, str, str], bool]
) -> Iterator[OrderChange]:
    for first, second in combinations(curves, 2):
        orders = [
            (a.seconds, (first, second) if a.mean_gap < b.mean_gap else (second, first))
            for a, b in zip(curves[first], curves[second], strict=True)
            if abs(a.mean_gap - b.mean_gap) > ROUNDING  # A tie is no order.
        ]
        for (after, before), (by, now) in pairwise(orders):
            if now != before:
                significant = is_better(after, *before) and is_better(by, *now)
                yield OrderChange(instance_id, *now, after, by, significant)
