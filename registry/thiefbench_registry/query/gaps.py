"""What the gaps on a registry's instances are measured from."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import View


def reference_of(
    best: BestKnown | None, records: Sequence[Record], new: Sequence[Run] = ()
) -> GapReference:
    """The reference of an instance, given its records and any runs that are in none of them."""
    record = max(records, key=best_recorded, default=None)
    objective, scale = (best_recorded(record), record.scale) if record else (-math.inf, math.nan)
    known = GapReference(best.objective, _divisor(best.scale), "best known") if best else None
    proven = [run.objective for run in new if run.optimal]
    proven += [best.objective] if best and best.optimal else []
    if known and known.gap(objective) >= 0:
        return _with_proof(known, proven, new)
    run = max(new, key=lambda run: run.objective, default=None)
    if run and run.objective >= objective:
        objective, scale = run.objective, run.profit + run.rent
    found = GapReference(
        objective if math.isfinite(objective) else 0.0, _divisor(scale), "best run"
    )
    return _with_proof(found, proven, new)


def best_recorded(record: Record) -> float:
    """The highest objective in a record."""
    return max(map(max, record.results.values()))


def with_references(view: View) -> Iterator[tuple[Record, GapReference]]:
    """Each record, with what its gaps are measured from."""
    for entry in view.entries():
        record = entry.record()
        yield record, reference_of(entry.best_known(), [record])


def _with_proof(found: GapReference, optima: Sequence[float], runs: Sequence[Run]) -> GapReference:
    is_beaten = any(found.gap(run.objective) < 0 for run in runs)
    return replace(found, optimal=not is_beaten and 0 in map(found.gap, optima))


def _divisor(scale: float) -> float:
    return scale if scale > 0 else 1.0
