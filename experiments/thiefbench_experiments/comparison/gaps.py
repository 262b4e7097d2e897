"""How far an objective lies below the best that is known for its instance.

In a benchmark, a failed run's gap is that of the worst run on its instance plus 100 %, or plus the
range of the gaps if that is wider.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Literal

from thiefbench_experiments.assessment.verdict import ROUNDING

Results = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class GapReference:
    """What an instance's gaps are measured against.

    Attributes:
        source: `best known` where the registry holds a solution that no recorded run beats.
            Otherwise `best run`: the best of the recorded and any new runs.
        scale: The divisor: its profit plus rent, or for a recorded run the record's median of that.
        optimal: Whether the objective is proven optimal.
    """

    objective: float
    scale: float
    source: Literal["best known", "best run"]
    optimal: bool = False

    def gap(self, objective: float) -> float:
        """How far an objective falls short, whatever its sign; negative if it is better."""
        share = (self.objective - objective) / self.scale
        return 0.0 if abs(share) <= ROUNDING else share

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
