"""Bringing instances, and other registries' records, into a registry."""

import logging
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from thiefbench._api.instance_files import instance_files
from thiefbench._api.lookup import is_id, read_instance
from thiefbench._api.publication import assess_once, publish
from thiefbench._api.records import make_record
from thiefbench._api.resuming import announce_runs, begin_assessment
from thiefbench._api.selection import Selection, open_registry, view_of
from thiefbench._api.solutions import keep_if_better
from thiefbench._api.solvers import portfolio_and_target
from thiefbench._verification.audit import require_facts
from thiefbench._verification.history import records_of
from thiefbench._verification.replay import Replay
from thiefbench._verification.solutions import require_true
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION, assess, longer_factors
from thiefbench_experiments.assessment.sampler import RUNS, best_of
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_generator.features import compute_features
from thiefbench_generator.instances.flaws import flaws_of, warn
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.public import passed_on
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import Entry
from thiefbench_registry.storage.locations import Location, data_folder, is_url, open_store
from thiefbench_registry.storage.store import Store

__all__ = ["add"]

Contribution = Instance | Selection | Location

_log = logging.getLogger("thiefbench")


def add(
    sources: Contribution | Iterable[Contribution],
    *,
    ranking: Ranking | str | None = None,
    solvers: SolverSpecs = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | None = None,
    seed: int = 0,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    progress: Progress | None = None,
    lasting: int = 1,
) -> list[Record]:
    """Assess instances and publish their records; copy other registries' records once they replay.

    All files are read before anything is published. The seeds follow from the instance and each
    solver's definition, so adding an instance again cannot improve its ranking.

    Args:
        sources: Instances, `.ttp` files, folders of them, names from the 2014 benchmark, other
            registries, or selections.
        ranking: The order that you expect on the instances. A miss is recorded as a miss.
        solvers: The portfolio, by default S2, S4 and C2; and your own solvers, to replay records.
        seconds: The time for each run of a solver that can use it, in place of a work budget.
        seed: Is only stored in the record. It cannot change the runs.
        contributor: It is given to every record that states none.
        licence: It is given to your records that state none, but not to another contributor's.
        progress: Called with the records done and the records in all.
        lasting: Also assess at 10, 100 and so on times the solvers' budgets, up to this factor.
    """
    portfolio, target = portfolio_and_target(solvers, ranking, timeout, seconds)
    lasting = max(longer_factors(lasting, portfolio), default=1)
    require_credit(contributor=contributor, licence=licence)
    given = (
        [sources]
        if isinstance(sources, Instance | Selection | str | os.PathLike)
        else list(sources)
    )
    pending = [found for source in given for found in _expand(source, registry)]
    if not pending:
        raise InputError("there is nothing to add")
    views = [view_of(source) for source in given if isinstance(source, Selection)]
    sizes = [size for view in views for size in view.unrecorded.sizes]
    announce_runs(portfolio.solvers, sizes, RUNS)
    store = open_store(registry)
    copies = (each for each in pending if isinstance(each, Entry) and each.record_file)
    owners = {each.record().provenance.contributor for each in copies if licence} - {None}
    # Without a name, the user is taken for the only contributor that there is.
    user = contributor or (owners.pop() if len(owners) == 1 else None)
    withdrawn = open_registry(registry).withdrawn()
    intake = _Intake(store, portfolio, target, lasting, root_seed(seed), withdrawn)
    records = {}
    for found in tracked(pending, len(pending), progress):
        instance, record, best = (
            intake.copied(found)
            if isinstance(found, Entry) and found.record_file
            else intake.assessed(found)
        )
        record = publish(instance, _credited(record, contributor, licence, user), store, best)
        records[record.record_id] = record
    return list(records.values())


def _expand(source: Contribution, registry: Location | None) -> Iterator[Instance | Path | Entry]:
    if isinstance(source, Instance):
        yield source
    elif isinstance(source, Selection):
        yield from view_of(source).entries()
    elif is_id(source):
        yield read_instance(source, registry=registry)
    elif is_url(source) or (expand_path(source) / layout.MARKER).exists():
        yield from view_of(None, source).entries()
    else:
        for file in instance_files(expand_path(source)):
            read_instance(file)  # Read again later, as many large ones may not fit in memory.
            yield file


def _credited(
    record: Record, contributor: str | None, licence: str | None, user: str | None
) -> Record:
    origin = record.provenance
    if licence and not origin.licence and origin.contributor not in (None, user):
        _log.warning("%s gets no licence, as it is %s's", record.record_id, origin.contributor)
        licence = None
    credit = {
        "contributor": origin.contributor or contributor,
        "licence": origin.licence or licence,
    }
    return record.model_copy(update={"provenance": origin.model_copy(update=credit)})


@dataclass(frozen=True)
class _Intake:
    store: Store
    portfolio: Portfolio
    target: Ranking | None
    lasting: int
    seed: int
    withdrawn: set[str]

    def copied(self, entry: Entry) -> tuple[Instance, Record, Run | None]:
        own = [solver for solver in self.portfolio.solvers if solver.info.kind != "builtin"]
        record, instance = entry.record(), entry.instance()
        passed_on(record, entry.source.location)
        try:
            require_facts(record, facts_of(instance))
            check = Replay(record, instance, own)
            for mismatch in check.mismatches:
                raise InputError(mismatch.detail)
            if best := entry.best_known():
                keep_if_better(self.store, instance, require_true(instance, best))
        except (layout.DamagedError, InputError) as error:
            raise InputError(
                f"the record {record.record_id} of {entry.source.location} was not added, "
                f"as it does not replay: {error}"
            ) from None
        for gap in check.gaps:
            _log.warning("%s was added without a full replay: %s", gap.subject, gap.detail)
        for change in check.outdated:
            _log.warning("%s was added, but is outdated: %s", change.subject, change.detail)
        return instance, record, best_of(run for runs in check.runs.values() for run in runs)

    def assessed(self, source: Instance | Path | Entry) -> tuple[Instance, Record, Run | None]:
        instance = source.instance() if isinstance(source, Entry) else read_instance(source)
        if isinstance(source, Path) and not instance.name:
            instance = replace(instance, name=source.stem)
        warn(f"{instance.id}: {flaw}" for flaw in flaws_of(instance) if flaw)
        for record in self._earlier(instance):
            if self.target is None or record.target_ranking == str(self.target):
                return instance, record, None
        journal = begin_assessment(instance, self.portfolio, self.lasting, RUNS, 1, "add")
        self._warn_if_evolved_elsewhere(instance)
        task = partial(
            assess, instance, self.portfolio, self.target, lasting=self.lasting, journal=journal
        )
        found = assess_once(instance, task, self.store)
        origin = {"method": "contributed", "seed": self.seed, "machine": found.machine}
        features = compute_features(instance)
        record = make_record(instance, found.findings, features, parameters={}, **origin)
        journal.discard()
        return instance, record, found.assessment.best

    def _warn_if_evolved_elsewhere(self, instance: Instance) -> None:
        own = Store(data_folder())
        evolved = any(record.provenance.search for record in records_of(instance.id, own))
        if evolved and not records_of(instance.id, self.store):
            _log.warning(
                "%s is added without the record of how it was evolved. To keep that, add the "
                "registry %s instead of the file.",
                instance.id,
                own.location,
            )

    def _earlier(self, instance: Instance) -> Iterator[Record]:
        solvers = {solver.info for solver in self.portfolio.solvers}
        for record in records_of(instance.id, self.store):
            if (
                set(record.portfolio) == solvers
                and record.assessment_version == ASSESSMENT_VERSION
                and record.record_id not in self.withdrawn
                and record.longest_factor >= self.lasting
                and not record.failed_runs
            ):
                yield record
