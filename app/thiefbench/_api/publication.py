"""From an instance to its record in a registry."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from thiefbench._api.records import make_record, summarize_search, this_machine
from thiefbench._api.solutions import keep_if_better, scored
from thiefbench._verification.timed_runs import repeated_runs, rescored_runs
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_generator.assessment.replication import Replication
from thiefbench_generator.assessment.runs import (
    Assessment,
    assess_for_publication,
    assessment_of,
    best_of,
)
from thiefbench_generator.search.result import Result
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.locations import Location, open_sources, open_store
from thiefbench_registry.storage.store import Store

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Publisher:
    """Where evolved instances go, and in whose name."""

    store: Store
    contributor: str | None
    licence: str | None

    @classmethod
    def open(
        cls, registry: Location | None, contributor: str | None, licence: str | None
    ) -> "Publisher":
        """Fail now, before any search, if publishing would."""
        require_credit(contributor=contributor, licence=licence)
        return cls(open_store(registry), contributor, licence)

    def publish(
        self,
        result: Result,
        campaign: str | None = None,
        job: str | None = None,
        replication: Replication | None = None,
    ) -> Record:
        """Make the record of a search's result, and publish it."""
        instance, task = result.instance, result.task
        assessment, machine = assess_once(
            instance, task.portfolio, task.target, self.store, result.assessment
        )
        record = make_record(
            instance,
            assessment,
            result.features,
            replication,
            method=task.method,
            parameters=result.parameters,
            seed=task.seed,
            search=summarize_search(result),
            contributor=self.contributor,
            licence=self.licence,
            campaign=campaign,
            job=job,
            machine=machine,
        )
        return publish(instance, record, self.store, assessment.best)


def assess_once(
    instance: Instance,
    portfolio: Portfolio,
    target: Ranking | None,
    store: Store,
    made: Assessment | None = None,
) -> tuple[Assessment, str | None]:
    """The assessment to publish, and the machine on which any runs taken over were timed.

    Fixed seeds don't fix a run that ends by the clock. So a solver that cannot be replayed keeps
    the runs that the store has for it, even in a withdrawn record or in spite of those `made`.
    """
    kept, machines = dict[str, Sequence[Run]](), set[str | None]()
    for solver in portfolio.solvers:
        if not solver.replayable and (earlier := _earlier_runs(instance, solver, store)):
            kept[solver.name] = earlier[0]
            machines.add(earlier[1])
    if made is None:
        assessment = assess_for_publication(instance, portfolio, target, known=kept)
    elif kept:
        assessment = assessment_of(instance, portfolio, target, {**made.runs, **kept})
        assessment = replace(assessment, best=best_of(filter(None, (made.best, assessment.best))))
    else:
        assessment = made
    if any(not solver.replayable and solver.name not in kept for solver in portfolio.solvers):
        machines.add(this_machine())
    return assessment, "; ".join(sorted(filter(None, machines))) or None


def publish(instance: Instance, record: Record, store: Store, best: Run | None) -> Record:
    """Keep a record with its instance and its best run's solution.

    Returns the record, or the earlier one of the same claim.
    """
    if best and best.solution:
        solver = next((name for name, own in record.results.items() if best.objective in own), None)
        offered = scored(instance, best.solution, solver, record.provenance.contributor)
        keep_if_better(store, instance, offered)
    record = store.publish(instance, record)
    if store.listing("withdrawn", record.record_id):
        _log.warning("%s was withdrawn from this registry and stays hidden", record.record_id)
    return record


def records_of(instance_id: str, store: Store) -> list[Record]:
    """The sound records of an instance, withdrawn ones too, oldest first."""

    def sound() -> Iterator[Record]:
        for path in store.record_files(instance_id):
            with suppress(DamagedError, InputError):
                yield store.record(path)

    return sorted(sound(), key=lambda record: record.provenance.created)


def fetch_instance(id: str, registry: Location | None = None) -> Instance:
    """The instance whose id starts with `id`."""
    from thiefbench_registry.query.registry import Registry

    return Registry(open_sources(registry)).instance(id)


def _earlier_runs(
    instance: Instance, solver: Solver, store: Store
) -> tuple[list[Run], str | None] | None:
    for record in records_of(instance.id, store):
        for info in record.portfolio:
            if replace(info, name=solver.name) != solver.info:
                continue
            if isinstance(solver, BuiltinSolver) and info.name in record.work:
                runs = repeated_runs(record, instance, solver, info.name)
                return runs, record.provenance.machine
            if info.name in record.solutions:
                return rescored_runs(record, instance, info.name), record.provenance.machine
    return None
