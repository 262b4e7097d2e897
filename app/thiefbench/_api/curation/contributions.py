"""Bringing instances, and other registries' records, into a registry."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from thiefbench._api.curation.distributions import copy_distribution
from thiefbench._api.curation.replay import Replay
from thiefbench._api.inputs.distributions import KnownDraws, names_a_distribution
from thiefbench._api.inputs.lookup import is_id, read_instance, with_bundled
from thiefbench._api.inputs.selection import open_registry, view_of
from thiefbench._api.resuming import announce_assessments, assessment_log
from thiefbench._api.solvers import portfolio_and_target
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION, assess, longer_factors
from thiefbench_experiments.assessment.sampler import RUNS, best_of
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.log import settle_earlier, versions_of
from thiefbench_experiments.runs.table import RunTable, Subject
from thiefbench_experiments.runs.workers import Workers, require_usable
from thiefbench_generator.features import FEATURES_VERSION, compute_features
from thiefbench_generator.instances.flaws import flaws_of, warn
from thiefbench_registry.checks.audit import require_drawn, require_facts
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.public import passed_on
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.instance_files import instance_files
from thiefbench_registry.query.view import View
from thiefbench_registry.recording.publishing import assess_once, credited, publish
from thiefbench_registry.recording.records import make_record
from thiefbench_registry.solutions import keep_if_better, require_proven, require_true
from thiefbench_registry.storage.locations import Location, data_folder, is_url, open_store
from thiefbench_registry.storage.source import DistributionFile
from thiefbench_registry.storage.store import Store

__all__ = ["add"]

Contribution = Instance | View | Location

_log = logging.getLogger("thiefbench")


def add(
    sources: Contribution | Iterable[Contribution],
    *,
    ranking: Ranking | str | None = None,
    solvers: SolverSpecs = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    progress: Progress | None = None,
    lasting: int = 1,
    resume: bool = False,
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
        contributor: It is given to every record that states none.
        licence: It is given to your records that state none, but not to another contributor's.
        progress: Called with the records done and the records in all.
        lasting: Also assess at 10, 100 and so on times the solvers' budgets, up to this factor.
        resume: Your own solvers are unchanged, so that their earlier runs and records count.
    """
    portfolio, target = portfolio_and_target(solvers, ranking, timeout, seconds)
    lasting = max(longer_factors(lasting, portfolio), default=1)
    require_credit(contributor=contributor, licence=licence)
    given = [sources] if isinstance(sources, Instance | View | str | os.PathLike) else list(sources)
    every = [found for source in given for found in _expand(source, registry)]
    distributions = [each for each in every if isinstance(each, DistributionFile)]
    pending = [each for each in every if not isinstance(each, DistributionFile)]
    if not (pending or distributions):
        raise InputError("there is nothing to add")
    copies = (passed_on(e.record(), e.source.location) for e in pending if isinstance(e, Entry))
    owners = {each.provenance.contributor for each in copies}
    owners = (owners | {each.record.provenance.contributor for each in distributions}) - {None}
    store = open_store(registry)
    # Without a name, the user is taken for the only contributor that there is.
    user = contributor or (owners.pop() if len(owners) == 1 else None)
    withdrawn = open_registry(registry).withdrawn()
    intake = _Intake(store, portfolio, target, lasting, withdrawn, resume, KnownDraws(store.folder))
    records = {}
    for _, _, held in distributions:
        copy_distribution(credited(held, contributor, licence, user), store, portfolio.solvers)
        _log.warning("The distribution %s was added with its evidence.", held.label)
    with Workers(solvers=portfolio.solvers) as workers:
        intake.announce([each for each in pending if isinstance(each, Subject)])
        for found in tracked(pending, len(pending), progress):
            instance, record, best = (
                intake.copied(found)
                if isinstance(found, Entry)
                else intake.assessed(found, workers)
            )
            record = publish(instance, credited(record, contributor, licence, user), store, best)
            records[record.record_id] = record
    drawn = {draw.distribution for each in records.values() if (draw := each.provenance.draw)}
    known = with_bundled(store.folder).sources
    for id in sorted(id for id in drawn if not any(each.distribution_files(id) for each in known)):
        _log.warning("The draws were added without their distribution: `thiefbench add %s`", id)
    return list(records.values())


def _expand(
    source: Contribution, registry: Location | None
) -> Iterator[Subject | Entry | DistributionFile]:
    """The records to copy, and the instances to assess."""
    if isinstance(source, View):
        yield from _rows(source)
    elif names_a_distribution(source, registry):
        raise InputError(f"{source} is a distribution: give it to add_distribution")
    elif isinstance(source, Instance) or is_id(source):
        yield Subject.of(read_instance(source, registry=registry))
    elif is_url(source) or (expand_path(source) / layout.MARKER).exists():
        yield from _rows(view_of(None, source))
    else:
        for file in instance_files(expand_path(source)):
            # Read again later, as many large ones may not fit in memory.
            yield replace(Subject.of(read_instance(file)), read=partial(_named_after, file))


def _rows(view: View) -> Iterator[Subject | Entry | DistributionFile]:
    yield from view.distributions if view.recorded or view.manifest or view.is_registry else ()
    for entry, size in zip(view.entries(), view.sizes, strict=True):
        yield entry if entry.record_file else Subject(entry.id, *size, entry.instance)


def _named_after(file: Path) -> Instance:
    instance = read_instance(file)
    return instance if instance.name else replace(instance, name=file.stem)


@dataclass(frozen=True)
class _Intake:
    store: Store
    portfolio: Portfolio
    target: Ranking | None
    lasting: int
    withdrawn: set[str]
    resume: bool
    draws: KnownDraws

    def copied(self, entry: Entry) -> tuple[Instance, Record, Run | None]:
        own = [solver for solver in self.portfolio.solvers if solver.info.kind != "builtin"]
        record, instance = entry.record(), entry.instance()
        try:
            require_facts(record, facts_of(instance))
            require_drawn(record)
            check = Replay(record, instance, own)
            for mismatch in check.mismatches:
                raise InputError(mismatch.detail)
            if best := entry.best_known():
                best = require_proven(instance, require_true(instance, best))
                keep_if_better(self.store, instance, best)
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

    def announce(self, subjects: list[Subject]) -> None:
        """Before any run: what `--resume` would spare, and how long the rest takes."""
        portfolio = self.portfolio
        for solver in (each for each in portfolio.solvers if each.info.kind != "builtin"):
            earlier = Counter[str]()
            for subject in subjects:
                own = assessment_log(portfolio, subject, self.lasting, self.resume).earlier(solver)
                for record in self.store.records_of(subject.id):
                    if not solver.replayable or set(record.solvers) == set(portfolio.names):
                        own |= versions_of(solver, record.portfolio, RUNS)
                earlier += own
            settle_earlier(solver, earlier, self.resume)
        due = [each for each in subjects if not self._earlier(each.id)]
        require_usable(portfolio.solvers if due else ())
        announce_assessments(portfolio, due, self.lasting, self.resume)

    def assessed(self, subject: Subject, workers: Workers) -> tuple[Instance, Record, Run | None]:
        instance = subject.read()
        warn(f"{instance.id}: {flaw}" for flaw in flaws_of(instance) if flaw)
        if record := self._earlier(instance.id):
            return instance, record, None
        self._warn_if_evolved_elsewhere(instance)
        log = assessment_log(self.portfolio, Subject.of(instance), self.lasting, self.resume)
        task = partial(assess, instance, self.portfolio, self.target, lasting=self.lasting)
        task = partial(task, table=RunTable(workers, log))
        found = assess_once(instance, task, self.store, resume=self.resume)
        origin: dict[str, object] = {"method": "contributed", "seed": 0, "machine": found.machine}
        if draw := self.draws.recipe(instance):
            origin |= {"method": "drawn", "seed": draw.seed, "draw": draw}
        features = compute_features(instance)
        record = make_record(
            instance, found.findings, features, FEATURES_VERSION, parameters={}, **origin
        )
        log.discard()
        return instance, record, found.assessment.best

    def _warn_if_evolved_elsewhere(self, instance: Instance) -> None:
        own = Store(data_folder())
        evolved = any(record.provenance.search for record in own.records_of(instance.id))
        if evolved and not self.store.records_of(instance.id):
            _log.warning(
                "%s is added without the record of how it was evolved. To keep that, add the "
                "registry %s instead of the file.",
                instance.id,
                own.location,
            )

    def _earlier(self, instance_id: str) -> Record | None:
        """The record that a new assessment would only repeat."""
        solvers = {solver.info for solver in self.portfolio.solvers}
        if not (self.resume or all(each.kind == "builtin" for each in solvers)):
            return None
        records = self.store.records_of(instance_id)
        for record in reversed(records) if self.resume else records:
            if (
                set(record.portfolio) == solvers
                and record.assessment_version == ASSESSMENT_VERSION
                and record.record_id not in self.withdrawn
                and record.longest_factor >= self.lasting
                and not record.failed_runs
                and (self.target is None or record.target_ranking == str(self.target))
            ):
                return record
        return None
