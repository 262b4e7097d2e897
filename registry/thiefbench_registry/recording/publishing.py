"""Assessing an instance once, and keeping its record."""

import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.portfolio import current_solvers
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.outcome import Findings
from thiefbench_registry.model.recipes import borrowed, builds_on, with_exceptions
from thiefbench_registry.model.record import Provenance, Record
from thiefbench_registry.recording.history import RecordedHistory
from thiefbench_registry.recording.records import findings_of, this_machine
from thiefbench_registry.solutions import keep_if_better, scored, with_proof
from thiefbench_registry.storage.store import Store

Credited = TypeVar("Credited", Record, DistributionRecord)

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
    store.keep_instance(instance, record.provenance.draw)
    if best and best.solution:
        finders = [
            info
            for each in (record, *record.longer)
            for info in each.portfolio
            if best.objective in each.results[info.name]
        ]
        # Others may have reached the optimum too, but only an exact solver has proven it.
        provers = [each.info for each in current_solvers(finders) if each.is_exact]
        name = finders[0].name if finders else None
        offered = scored(instance, best.solution, name, record.provenance.contributor)
        is_clear = len({each.definition for each in provers}) == 1
        keep_if_better(
            store, instance, with_proof(offered, best, provers[0]) if is_clear else offered
        )
    origin = with_terms(record.provenance, instance.coordinates)
    record = store.publish(instance, record.model_copy(update={"provenance": origin}))
    if store.paths_in("withdrawn", record.record_id):
        _log.warning("%s was withdrawn from this registry and stays hidden", record.record_id)
    return record


def credited(
    record: Credited, contributor: str | None, licence: str | None, user: str | None
) -> Credited:
    """With the contributor and the licence that it lacks, if they are the user's to give."""
    origin = record.provenance
    if licence and not origin.licence and origin.contributor not in (None, user):
        _log.warning("%s gets no licence, as it is %s's", record.record_id, origin.contributor)
        licence = None
    credit = {
        "contributor": origin.contributor or contributor,
        "licence": origin.licence or licence,
    }
    return record.model_copy(update={"provenance": origin.model_copy(update=credit)})


def with_terms(origin: Provenance, coordinates: Floats | None) -> Provenance:
    """Every record passes here, so that none offers other people's data under its licence."""
    name = origin.builds_on or (None if coordinates is None else builds_on(coordinates))
    if not name:
        return origin
    licence = origin.licence and with_exceptions(origin.licence, borrowed([name], []))
    return origin.model_copy(update={"builds_on": name, "licence": licence})
