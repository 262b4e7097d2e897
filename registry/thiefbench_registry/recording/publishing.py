"""Assessing an instance once, and keeping its record."""

import logging
from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_registry.model.outcome import Findings
from thiefbench_registry.model.recipes import borrowed, builds_on, with_exceptions
from thiefbench_registry.model.record import Record
from thiefbench_registry.recording.history import RecordedHistory
from thiefbench_registry.recording.records import findings_of, this_machine
from thiefbench_registry.solutions import keep_if_better, scored
from thiefbench_registry.storage.store import Store

_log = logging.getLogger("thiefbench")


class Assessed(NamedTuple):
    """An assessment to publish, and the machines on which any of its runs were timed."""

    assessment: Assessment
    findings: Findings
    machine: str | None


def assess_once(
    instance: Instance,
    assess: Callable[..., Assessment],
    store: Store,
    made: Assessment | None = None,
    elsewhere: Sequence[Record] = (),
    *,
    resume: bool,
) -> Assessed:
    """Every record's assessment: `assess(history=…)`, bound by the records that came before.

    Args:
        made: One that a worker made without them. It counts unless they have timed runs.
        elsewhere: Records of the instance that the store may lack.
        resume: Whether they bind users' solvers too.
    """
    history = RecordedHistory(instance, [*elsewhere, *store.records_of(instance.id)], resume)
    if made and not (made.unreplayable and history.has_timed_runs):
        assessment, is_timed_here = made, bool(made.unreplayable)
    else:
        assessment = assess(history=history)
        is_timed_here = history.has_new_runs
    machines = history.machines | ({this_machine()} if is_timed_here else set())
    machine = "; ".join(sorted(machines)) or None
    return Assessed(assessment, findings_of(assessment, history), machine)


def publish(instance: Instance, record: Record, store: Store, best: Run | None) -> Record:
    """Keep a record with its instance and its best run's solution.

    Returns the record, or the earlier one of the same claim.
    """
    if best and best.solution:
        rungs = (each.results.items() for each in (record, *record.longer))
        solver = next((name for name, own in chain(*rungs) if best.objective in own), None)
        offered = scored(instance, best.solution, solver, record.provenance.contributor)
        keep_if_better(store, instance, offered)
    record = store.publish(instance, _with_terms(record, instance))
    if store.paths_in("withdrawn", record.record_id):
        _log.warning("%s was withdrawn from this registry and stays hidden", record.record_id)
    return record


def _with_terms(record: Record, instance: Instance) -> Record:
    """Every record passes here, so that none offers other people's data under its licence."""
    origin = record.provenance
    if not (name := origin.builds_on or builds_on(instance.coordinates)):
        return record
    licence = origin.licence and with_exceptions(origin.licence, borrowed([name], []))
    terms = origin.model_copy(update={"builds_on": name, "licence": licence})
    return record.model_copy(update={"provenance": terms})
