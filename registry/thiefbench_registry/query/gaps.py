"""How far an objective lies below the best that is known for its instance.

In a benchmark, a failed run's gap is that of the worst run on its instance plus 100 %, or plus the
range of the gaps if that is wider.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from thiefbench_csolvers.solvers.solver import Run
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import View

SAME_RESULT = 1e-9  # As a share of profit plus rent: what rounding explains.

Results = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class GapReference:
    """What an instance's gaps are measured against.

    Attributes:
        source: `best known` where the registry holds a solution that no recorded run beats.
            Otherwise `best run`: the best of the recorded and any new runs.
        scale: The divisor: its profit plus rent, or for a recorded run the record's median of that.
    """

    objective: float
    scale: float
    source: Literal["best known", "best run"]

    def gap(self, objective: float) -> float:
        """How far an objective falls short, whatever its sign; negative if it is better."""
        share = (self.objective - objective) / self.scale
        return 0.0 if abs(share) <= SAME_RESULT else share

    def objective_of_failure(self, results: Results) -> float:
        """What a failed run among `results` counts as, since leaving it out would reward it.

        It is so low that a solver which mostly fails has a lower mean than any that never does.
        """
        reached = [x for runs in results.values() for x in runs if math.isfinite(x)]
        worst, best = min(reached, default=self.objective), max(reached, default=self.objective)
        return worst - max(best - worst, self.scale)

    def median_gaps(self, results: Results) -> dict[str, float]:
        """The gap of each solver's median; that of a failed run if half its runs or more failed."""
        failure = self.objective_of_failure(results)
        return {name: self.gap(max(median(runs), failure)) for name, runs in results.items()}


def reference_of(
    best: BestKnown | None, records: Sequence[Record], new: Sequence[Run] = ()
) -> GapReference:
    """The reference of an instance, given its records and any runs that are in none of them."""
    record = max(records, key=best_recorded, default=None)
    objective, scale = (best_recorded(record), record.scale) if record else (-math.inf, math.nan)
    known = GapReference(best.objective, _divisor(best.scale), "best known") if best else None
    if known and known.gap(objective) >= 0:
        return known
    run = max(new, key=lambda run: run.objective, default=None)
    if run and run.objective >= objective:
        objective, scale = run.objective, run.profit + run.rent
    return GapReference(objective if math.isfinite(objective) else 0.0, _divisor(scale), "best run")


def best_recorded(record: Record) -> float:
    """The highest objective in a record."""
    return max(map(max, record.results.values()))


def with_references(view: View) -> Iterator[tuple[Record, GapReference]]:
    """Each record, with what its gaps are measured from."""
    for entry in view.entries():
        record = entry.record()
        yield record, reference_of(entry.best_known(), [record])


def _divisor(scale: float) -> float:
    return scale if scale > 0 else 1.0
