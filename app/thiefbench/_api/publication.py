"""From an instance to its record in a registry."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

from thiefbench._api.benchmark_2014 import builds_on
from thiefbench._api.records import findings_of, make_record, summarize_search, this_machine
from thiefbench._verification.history import RecordedHistory
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.search.result import Result
from thiefbench_generator.task.shape import Shape
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.outcome import Findings
from thiefbench_registry.model.recipes import borrowed, with_exceptions
from thiefbench_registry.model.record import Record
from thiefbench_registry.solutions import keep_if_better, scored
from thiefbench_registry.storage.locations import Location, open_store
from thiefbench_registry.storage.store import Store

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Publisher:
    """Where evolved instances go, and in whose name."""

    store: Store
    contributor: str | None
    licence: str | None
    resume: bool

    @classmethod
    def open(
        cls, registry: Location | None, contributor: str | None, licence: str | None, resume: bool
    ) -> "Publisher":
        """Fail now, before any search, if publishing would."""
        require_credit(contributor=contributor, licence=licence)
        return cls(open_store(registry), contributor, licence, resume)

    def publish(
        self,
        result: Result,
        made: Assessment | None = None,
        campaign: str | None = None,
        job: str | None = None,
        log: RunLog | None = None,
    ) -> Record:
        """Assess a search's result, unless a worker has `made` the runs, and publish its record."""
        instance, task = result.instance, result.task
        found = assess_once(
            instance, partial(result.assess, log=log), self.store, made, resume=self.resume
        )
        record = make_record(
            instance,
            found.findings,
            result.features,
            method=task.method,
            parameters=result.parameters,
            seed=task.seed,
            search=summarize_search(result, found.assessment),
            contributor=self.contributor,
            licence=self.licence,
            campaign=campaign,
            job=job,
            machine=found.machine,
            builds_on=self._inherited(task.shape),
        )
        return publish(instance, record, self.store, found.assessment.best)

    def _inherited(self, shape: Shape) -> str | None:
        """A search may move the cities that it was given, but not their credit."""
        earlier = self.store.records_of(shape.model.id) if shape.model else []
        stated = next(filter(None, (each.provenance.builds_on for each in earlier)), None)
        return stated or builds_on([shape.fixed_map.coordinates] if shape.fixed_map else [])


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
    if store.listing("withdrawn", record.record_id):
        _log.warning("%s was withdrawn from this registry and stays hidden", record.record_id)
    return record


def _with_terms(record: Record, instance: Instance) -> Record:
    """Every record passes here, so that none offers other people's data under its licence."""
    origin = record.provenance
    if not (name := origin.builds_on or builds_on([instance.coordinates])):
        return record
    licence = origin.licence and with_exceptions(origin.licence, borrowed([name], []))
    terms = origin.model_copy(update={"builds_on": name, "licence": licence})
    return record.model_copy(update={"provenance": terms})
