"""How far an objective lies below the best that is known for its instance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import View


@dataclass(frozen=True)
class Reference:
    """The objective that gaps are measured from, and the profit plus rent that they are shares of.

    Attributes:
        is_best_known: False where the record's best run stands in for a stored solution.
    """

    objective: float
    scale: float
    is_best_known: bool

    def gap(self, objective: float) -> float:
        """0 at the reference, and larger for worse objectives whatever their sign."""
        return (self.objective - objective) / self.scale


def with_references(view: View) -> Iterator[tuple[Record, Reference]]:
    """Each record, with what its gaps are measured from."""
    for entry in view.entries():
        record, best = entry.record(), entry.best_known()
        top = max(max(runs) for runs in record.results.values())
        # A stored solution is scored from scratch, and may differ from its run by rounding.
        if best and top <= best.objective + 1e-9 * best.scale:
            yield record, Reference(max(best.objective, top), _divisor(best.scale), True)
        else:
            objective = top if math.isfinite(top) else 0.0
            yield record, Reference(objective, _divisor(record.scale), False)


def _divisor(scale: float) -> float:
    return scale if scale > 0 else 1.0
