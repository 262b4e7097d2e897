"""What the runs say about one record."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Literal

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_generator.assessment.verdict import judge, rank_by, tolerance
from thiefbench_registry.model.record import Record


@dataclass(frozen=True)
class GapReference:
    """What an instance's gaps are measured against.

    Attributes:
        source: `best known` where the registry holds a solution. Otherwise `best run`: the best
            of the recorded and the new runs.
        scale: The divisor: its profit plus rent, or for a recorded run the record's median of that.
    """

    objective: float
    scale: float
    source: Literal["best known", "best run"]

    def gap(self, objective: float) -> float:
        """How far an objective falls short; negative if it beats the best known."""
        behind = self.objective - objective
        return 0.0 if abs(behind) <= tolerance(self.scale) else behind / self.scale


@dataclass(frozen=True)
class FailedRun:
    """The runs of one solver on one instance that failed in one way."""

    status: str
    detail: str
    runs: int


@dataclass(frozen=True)
class SolverOutcome:
    """One solver on one instance. If half its runs or more failed, it has no place and no gap.

    Attributes:
        gap: The mean over the runs that did not fail.
        median_gap: The gap of the median, which decides the place.
        seconds: The mean time of a run; None for recorded runs, which are not timed.
    """

    place: int | None
    gap: float | None
    median_gap: float | None
    seconds: float | None
    runs: int
    failed_runs: int
    failures: tuple[FailedRun, ...]


@dataclass(frozen=True)
class Placing:
    """One record's ranking, with further solvers in it.

    Attributes:
        achieved_ranking: Without any solver of which half the runs or more failed.
        confirmed: Never where a run failed.
        places: Of each solver named: one more than the number of solvers with a better median.
            None if half its runs or more failed.
        results: The record's objectives and those of the further solvers; -inf for a failed run.
        outcomes: The figures of every solver, recorded ones too.
        groups: The instance's knapsack type, capacity class and so on.
        position: Its first two principal components, among the instances of this benchmark.
    """

    id: str
    recorded_ranking: Ranking
    achieved_ranking: Ranking
    confirmed: bool
    places: Mapping[str, int | None]
    results: Mapping[str, list[float]]
    reference: GapReference | None = None
    outcomes: Mapping[str, SolverOutcome] = field(default_factory=dict)
    groups: Mapping[str, str] = field(default_factory=dict)
    position: tuple[float, float] = (0.0, 0.0)

    def deficit(self, solver: str) -> float | None:
        """How far the solver's median lies behind the best other one; negative if it leads."""
        gaps = {name: each.median_gap for name, each in self.outcomes.items()}
        own = gaps.pop(solver, None)
        others = [gap for gap in gaps.values() if gap is not None]
        return None if own is None or not others else own - min(others)


def best_run_reference(records: Sequence[Record], runs: Sequence[Run]) -> GapReference:
    """The reference of an instance of which the registry holds no solution."""
    record = max(records, key=best_recorded)
    objective, scale = best_recorded(record), record.scale
    best = max(runs, key=lambda run: run.objective, default=None)
    if best and best.objective >= objective:
        objective, scale = best.objective, best.profit + best.rent
    return GapReference(objective, scale if scale > 0 else 1.0, "best run")


def best_recorded(record: Record) -> float:
    """The highest objective in a record."""
    return max(map(max, record.results.values()))


def place(
    record: Record,
    new: Mapping[str, Sequence[Run]],
    named: Sequence[str],
    labels: Mapping[str, str],
    reference: GapReference,
) -> Placing:
    """Rank the `new` runs among the record's. `labels` gives recorded solvers' names in tables."""
    results = record.results | {name: [run.objective for run in own] for name, own in new.items()}
    solved = {name: own for name, own in results.items() if median(own) > -math.inf}
    scale = record.scale if record.scale > 0 else reference.scale
    achieved = rank_by({name: median(own) for name, own in (solved or results).items()}, scale)
    places = {
        name: 1 + achieved.solvers.index(tied[0])
        for tied in achieved.places
        for name in tied
        if name in solved
    }
    outcomes = {}
    for name, objectives in results.items():
        causes = Counter(
            ((run.status, run.detail) for run in new[name] if run.status != "ok")
            if name in new
            else ((each.status, each.detail) for each in record.failures if each.solver == name)
        )
        gaps = [reference.gap(objective) for objective in objectives if objective > -math.inf]
        outcomes[name if name in new else labels[name]] = SolverOutcome(
            place=places.get(name),
            gap=fmean(gaps) if name in solved else None,
            median_gap=reference.gap(median(objectives)) if name in solved else None,
            seconds=fmean(run.seconds for run in new[name]) if name in new else None,
            runs=len(objectives),
            failed_runs=len(objectives) - len(gaps),
            failures=tuple(FailedRun(*cause, count) for cause, count in causes.items()),
        )
    flawless = not any(outcome.failed_runs for outcome in outcomes.values())
    return Placing(
        id=record.id,
        recorded_ranking=Ranking.parse(record.achieved_ranking),
        achieved_ranking=achieved,
        confirmed=flawless and judge(results, None, scale).confirmed,
        places={name: places.get(name) for name in named},
        results=results,
        reference=reference,
        outcomes=outcomes,
    )
