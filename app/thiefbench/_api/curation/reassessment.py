"""Assessing records anew, after a solver or a rule has changed."""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from thiefbench._api.curation.distributions import with_new_evidence
from thiefbench._api.curation.evidence_check import EvidenceCheck
from thiefbench._api.curation.releases import records_to_take
from thiefbench._api.curation.replay import Replay, todays_solver
from thiefbench._api.inputs.selection import Records, open_registry, view_of
from thiefbench._api.resuming import assessment_log, table_for
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import usual_name
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION, assess
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.table import Subject
from thiefbench_generator.features import FEATURES_VERSION, compute_features
from thiefbench_registry import releases
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.public import public_record
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.recording.history import target_of
from thiefbench_registry.recording.publishing import assess_once, publish
from thiefbench_registry.recording.records import make_record
from thiefbench_registry.storage.locations import Location, open_store
from thiefbench_registry.storage.store import Store

__all__ = ["reassess"]

_log = logging.getLogger("thiefbench")


def reassess(
    records: Records = None,
    *,
    all_older: bool = False,
    solvers: SolverSpecs = None,
    timeout: float = DEFAULT_TIMEOUT,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> list[Record | DistributionRecord]:
    """Replace each record that is outdated, has failed runs or names a folder; return the new.

    A new record keeps the instance, the target and the credit of the old one, which it names in
    `provenance.replaces`. The old one is withdrawn, and stays in the releases that have it.
    The outdated evidence of a distribution is replaced in the same way.

    Args:
        records: A selection from any registry, a set, or None for every record.
        all_older: Also replace records whose runs still replay, if they name an earlier version
            of a solver, of the assessment or of the features.
        solvers: Your own solvers that the records name.
        progress: Called with the records done and the records in all.
    """
    supplied = Portfolio.of(solvers, timeout=timeout).solvers if solvers else ()
    view = view_of(records_to_take(records, registry), registry)
    recorded, distributions = view.recorded, [each.record for each in view.distributions]
    if not (recorded or distributions):
        view.require_assessed("record to assess anew")
    store, home = open_store(registry), open_registry(registry)
    withdrawn, at_home = home.withdrawn(), home.select()
    visible = {*at_home.keys, *(each.record.record_id for each in at_home.distributions)}
    entries = recorded.keep(name not in withdrawn for name in recorded.keys).entries()
    tasks: list[Callable[..., Record | DistributionRecord | None]] = [
        *(partial(_new_record, entry) for entry in entries),
        *(partial(_new_evidence, old) for old in distributions if old.record_id not in withdrawn),
    ]
    renewed = []
    for task in tracked(tasks, len(tasks), progress):
        if new := task(supplied, store, all_older):
            renewed.append(new)
            if (old := new.provenance.replaces) and old in visible:
                releases.withdraw(store, old, f"Assessed anew as {new.record_id}", None)
    return renewed


def _new_record(
    entry: Entry, supplied: Sequence[Solver], store: Store, all_older: bool
) -> Record | None:
    old = entry.record()
    is_due = old.failed_runs or not _can_be_passed_on(old)
    is_older = _has_changed(old.portfolio, supplied) or (all_older and _has_earlier_rules(old))
    if not (is_due or is_older) or not (solvers := _at_hand(old, old.portfolio, supplied)):
        return None
    instance = entry.instance()
    if all_older or is_due or Replay(old, instance, supplied).outdated:
        return _successor(old, instance, solvers, store)
    return None


def _new_evidence(
    old: DistributionRecord, supplied: Sequence[Solver], store: Store, all_older: bool
) -> DistributionRecord | None:
    infos = old.evidence.sizes[0].portfolio
    if not _has_changed(infos, supplied) or not (solvers := _at_hand(old, infos, supplied)):
        return None
    if all_older or EvidenceCheck(old, supplied).outdated:
        return with_new_evidence(old, list(solvers.values()), store)
    return None


def _has_changed(infos: Sequence[SolverInfo], supplied: Sequence[Solver]) -> bool:
    pairs = ((info, todays_solver(info, supplied)) for info in infos)
    return any(today and today.info.version != info.version for info, today in pairs)


def _at_hand(
    old: Record | DistributionRecord, infos: Sequence[SolverInfo], supplied: Sequence[Solver]
) -> dict[str, Solver]:
    """Today's solvers by their recorded names; or none, with a warning, if one is missing."""
    found = {info.name: today for info in infos if (today := todays_solver(info, supplied))}
    if missing := [info.name for info in infos if info.name not in found]:
        _log.warning("%s needs --solvers for %s, and stays", old.record_id, ", ".join(missing))
        return {}
    return found


def _can_be_passed_on(record: Record) -> bool:
    return public_record(record).record_id == record.record_id


def _has_earlier_rules(record: Record) -> bool:
    earlier_features = record.features_version in map(str, range(FEATURES_VERSION))
    return earlier_features or record.assessment_version < ASSESSMENT_VERSION


def _successor(
    old: Record, instance: Instance, solvers: Mapping[str, Solver], store: Store
) -> Record | None:
    """None if the same runs failed again, and nothing else is new."""
    renamed = {
        name: BuiltinSolver(usual_name(each.info), each.info.definition)
        if isinstance(each, BuiltinSolver)
        else each
        for name, each in solvers.items()
    }
    if target := target_of(old):
        places = (tuple(renamed[name].name for name in place) for place in target.places)
        target = replace(target, places=tuple(places))
    portfolio = Portfolio(tuple(renamed.values()))
    log = assessment_log(portfolio, Subject.of(instance), old.longest_factor, resume=False)
    with table_for(portfolio.solvers, log) as table:
        task = partial(assess, instance, portfolio, target, lasting=old.longest_factor, table=table)
        # Its purpose is to keep the runs that did not fail.
        assessment, findings, machine = assess_once(
            instance, task, store, elsewhere=[old], resume=True
        )
    is_current = findings.portfolio == old.portfolio and not _has_earlier_rules(old)
    if is_current and _can_be_passed_on(old) and findings.failed_runs == old.failed_runs > 0:
        return None
    origin: dict[str, Any] = dict(old.provenance)
    origin |= {"machine": machine, "replaces": old.record_id}
    if search := old.provenance.search:  # Its diagnosis explained the old runs.
        origin["search"] = search.model_copy(update={"diagnosis": None})
    record = make_record(instance, findings, compute_features(instance), FEATURES_VERSION, **origin)
    return publish(instance, record, store, assessment.best)
