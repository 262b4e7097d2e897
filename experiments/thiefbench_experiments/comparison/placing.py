"""What the runs say about one instance."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from statistics import fmean, median

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.sampler import unproven
from thiefbench_experiments.assessment.verdict import judge, rank_by
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_experiments.comparison.measures import measure

WEAK = 0.01  # A best known solution that a run beats by this gap is no serious reference.


@dataclass(frozen=True)
class FailedRun:
    """The runs of one solver on one instance that failed in one way."""

    status: str
    detail: str
    runs: int


@dataclass(frozen=True)
class SolverOutcome:
    """One solver on one instance.

    Attributes:
        place: None if half its runs or more failed. That counts as the last place.
        gap: The mean over all runs, of which a failed one counts as far worse than any other.
        median_gap: The gap of the median, which decides the place.
        seconds: The mean CPU time of a run; None if it is unknown, or if the runs are recorded.
        earlier_failures: Runs that failed before, and that have been made again.
        mean: Of the objectives. `Measures` explains it, and `best`, `std`, `rdi` and `beaten`.
        relative_gap: `gap` as a share of the reference's objective; None unless that is positive.
    """

    place: int | None
    gap: float | None
    median_gap: float | None
    seconds: float | None
    runs: int
    failed_runs: int
    failures: tuple[FailedRun, ...]
    elapsed_seconds: float | None = None
    earlier_failures: tuple[FailedRun, ...] = ()
    mean: float | None = None
    best: float | None = None
    std: float | None = None
    rdi: float | None = None
    beaten: bool = False
    relative_gap: float | None = None


@dataclass(frozen=True)
class Placing:
    """One record's ranking, with further solvers in it; without a record, only theirs.

    Attributes:
        recorded_ranking: None for an instance without a record.
        achieved_ranking: A solver of which half the runs or more failed comes last.
        confirmed: Never where a run failed.
        places: Of each solver named: one more than the number of solvers with a better median.
            None if half its runs or more failed.
        results: The record's objectives and those of the further solvers; -inf for a failed run.
        outcomes: The figures of every solver, recorded ones too.
        groups: The instance's knapsack type, capacity class and so on.
        position: Its first two principal components, among the instances of this benchmark.
        map_id: Instances that share it are one unit in the tests.
        published: The best value that we know of in the literature. No gap is measured from it.
    """

    id: str
    recorded_ranking: Ranking | None
    achieved_ranking: Ranking
    confirmed: bool
    places: Mapping[str, int | None]
    results: Mapping[str, list[float]]
    reference: GapReference | None = None
    outcomes: Mapping[str, SolverOutcome] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    position: tuple[float, float] = (0.0, 0.0)
    map_id: str | None = None
    name: str | None = None
    published: float | None = None
    published_source: str | None = None
    best_known: float | None = None
    cities: int | None = None

    @property
    def objectives(self) -> dict[str, list[float]]:
        """`results`, by the solvers' names in `outcomes`."""
        return dict(zip(self.outcomes, self.results.values(), strict=True))

    def gaps(self, solver: str) -> list[float]:
        """Of each run. A failed one counts as far worse than any other."""
        assert self.reference
        failure = self.reference.objective_of_failure(self.results)
        return [self.reference.gap(max(each, failure)) for each in self.objectives[solver]]

    def counted_place(self, solver: str) -> int:
        """The solver's place, and the last one if it failed."""
        return self.outcomes[solver].place or len(self.outcomes)

    def even_gaps(self, solvers: Sequence[str]) -> list[float]:
        """The gaps of the solvers' medians, on equally many runs of each.

        The median of a few runs scatters more, and more to one side, than that of many. A test
        would take that for a difference between the solvers.
        """
        assert self.reference
        runs = self.objectives
        count = min(len(runs[name]) for name in solvers)
        failure = self.reference.objective_of_failure(runs)
        medians = (
            max(median(runs[name][:count]), failure) if self.outcomes[name].place else failure
            for name in solvers
        )
        return list(map(self.reference.gap, medians))

    def lead(self, first: str, second: str) -> float:
        """How far one solver's median lies ahead of another's, by `even_gaps`."""
        ahead, behind = self.even_gaps([first, second])
        return behind - ahead

    def deficit(self, solver: str) -> float | None:
        """How far the solver's median lies behind the best other one; negative if it leads."""
        gaps = {name: each.median_gap for name, each in self.outcomes.items()}
        own = gaps.pop(solver, None)
        others = [gap for gap in gaps.values() if gap is not None]
        return None if own is None or not others else own - min(others)


def place(
    instance_id: str,
    runs: Mapping[str, Sequence[Run]],
    reference: GapReference,
    named: Sequence[str] = (),
    earlier: Mapping[str, Sequence[Run]] | None = None,
    labels: Mapping[str, str] | None = None,
    scale: float = math.nan,
) -> Placing:
    """Rank the solvers' runs, new or recorded.

    Args:
        earlier: By solver, the failed runs that have been made again.
        labels: The names in tables, where they differ.
        scale: Profit plus rent, if a record states it.
    """
    results = {name: [run.objective for run in own] for name, own in runs.items()}
    medians = {name: median(own) for name, own in results.items()}
    scale = scale if scale > 0 else reference.scale
    achieved = rank_by(medians, scale)
    places = {
        name: 1 + achieved.solvers.index(tied[0])
        for tied in achieved.places
        for name in tied
        if medians[name] > -math.inf
    }
    failure, median_gaps = reference.objective_of_failure(results), reference.median_gaps(results)
    outcomes, measures = {}, measure(results, scale)
    is_positive = reference.gap(0) > 0
    for name, objectives in results.items():
        own = runs[name]
        gap = fmean(reference.gap(max(objective, failure)) for objective in objectives)
        outcomes[(labels or {}).get(name, name)] = SolverOutcome(
            place=places.get(name),
            gap=gap,
            relative_gap=gap * reference.scale / reference.objective if is_positive else None,
            median_gap=median_gaps[name],
            seconds=_mean_of_known(run.seconds for run in own),
            elapsed_seconds=_mean_of_known(run.elapsed_seconds for run in own),
            runs=len(objectives),
            failed_runs=objectives.count(-math.inf),
            failures=_by_cause(own),
            earlier_failures=_by_cause((earlier or {}).get(name, ())),
            **asdict(measures[name]),
        )
    flawless = not any(outcome.failed_runs for outcome in outcomes.values())
    return Placing(
        id=instance_id,
        recorded_ranking=None,
        achieved_ranking=achieved,
        confirmed=flawless
        and len(results) > 1
        and judge(results, None, scale, unproven(runs)).confirmed,
        places={name: places.get(name) for name in named},
        results=results,
        reference=reference,
        outcomes=outcomes,
    )


def is_far_above(reference: GapReference, objectives: Iterable[float]) -> bool:
    """Whether one of these runs shows the reference to be weak."""
    return reference.gap(max(objectives, default=-math.inf)) < -WEAK


def _by_cause(runs: Iterable[Run]) -> tuple[FailedRun, ...]:
    causes = Counter((run.status, run.detail) for run in runs if run.status != "ok")
    return tuple(FailedRun(*cause, count) for cause, count in causes.items())


def _mean_of_known(times: Iterable[float]) -> float | None:
    known = list(filter(math.isfinite, times))
    return fmean(known) if known else None
