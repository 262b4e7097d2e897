"""Checking a registry while trusting nothing in it."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from thiefbench._api.curation.evidence_check import EvidenceCheck
from thiefbench._api.curation.replay import Replay
from thiefbench._api.inputs.distributions import names_a_distribution
from thiefbench._api.inputs.lookup import names_a_set
from thiefbench._api.inputs.selection import Records, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_registry.checks import review
from thiefbench_registry.checks.files import FilesCheck
from thiefbench_registry.checks.findings import Finding, noting
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.solutions import OutdatedBoundError, require_proven
from thiefbench_registry.storage.locations import Location, open_sources

__all__ = ["Finding", "Verification", "verify"]


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        ok: There is no mismatch; if `strict`, also no objection, nothing that was not replayed,
            and nothing outdated but `history`.
        records: The records whose files were checked.
        replayed: Those of them whose runs were all replayed.
        not_replayed: What could not be checked here, for want of a solver or features' version.
        confirmed: The confirmed records among the replayed, each assessed again on new seeds.
        recurred: Those of them whose ranking was confirmed again.
        not_recurred: The others. By itself that is no mismatch.
        seed: Repeats the choice of the sample and of the new seeds.
        outdated: Runs that differ because their solver has changed since; see `reassess`.
        objections: What is not false, but what reviewers refuse, such as a missing licence.
        withdrawals: Who withdrew whose record, and why; with a base, only what is new.
        rescored: The records with runs that cannot be replayed, whose solutions were scored.
        solutions: The best known solutions that were scored again.
        bounds: The upper bounds and optima that OPT was run on again.
        chosen_seeds: The records checked whose publisher could choose their seeds.
        warnings: What the records checked say against their own verdicts.
        instances: Of a set without records, those that were made and compared with their rows.
        history: The outdated runs of built-in solvers in releases, which never change.
        additions: With a base, what is new, in sentences.
        distributions: Those whose draws were made again, and whose runs were replayed.
    """

    ok: bool
    records: int
    replayed: int
    mismatches: tuple[Finding, ...]
    not_replayed: tuple[Finding, ...]
    confirmed: int
    recurred: int
    not_recurred: tuple[str, ...]
    seed: int
    outdated: tuple[Finding, ...] = ()
    objections: tuple[Finding, ...] = ()
    withdrawals: tuple[Finding, ...] = ()
    rescored: int = 0
    solutions: int = 0
    chosen_seeds: int = 0
    warnings: tuple[Finding, ...] = ()
    instances: int = 0
    history: tuple[Finding, ...] = ()
    additions: tuple[str, ...] = ()
    distributions: int = 0
    bounds: int = 0

    @property
    def failures(self) -> list[Finding]:
        """All that `strict` fails on, the gravest first."""
        outdated = (each for each in self.outdated if each not in self.history)
        return [*self.mismatches, *self.objections, *outdated, *self.not_replayed]


def verify(
    set: Records = None,
    *,
    sample: int | None = None,
    seed: int | None = None,
    solvers: SolverSpecs = None,
    timeout: float = DEFAULT_TIMEOUT,
    base: Location | None = None,
    strict: bool = False,
    registry: Location | None = None,
    progress: Progress | None = None,
    longer: bool = False,
) -> Verification:
    """Check all files and seeds; replay runs; score solutions; prove bounds; recompute features.

    Args:
        set: A release, or None for the whole registry. Withdrawn records are replayed only as
            part of a release that is named. A selection from `registry` narrows what is replayed;
            the files of its whole release are checked.
        sample: Replay only so many records, packed solutions and bounds, at random.
            Of as many distributions, so many draws of each series are replayed.
        solvers: Your own solvers that records name. Nothing found in a record is ever run.
        base: The registry as it was before a contribution. Only what is new is replayed, and
            whatever was removed or changed is a mismatch.
        strict: Judge as the reviewers of a contribution do. It changes only `ok`.
        progress: Called with the records replayed and the records to replay.
        longer: Also replay the runs at longer budgets, of the records that have any.
    """
    if sample is not None and sample < 0:
        raise InputError(f"a sample cannot be negative, as {sample} is")
    supplied = Portfolio.of(solvers, timeout=timeout).solvers if solvers else ()
    seed = root_seed(seed)
    # An empty cache, so that a remote shows what it serves now.
    with tempfile.TemporaryDirectory() as cache:
        opened = Registry(open_sources(registry, Path(cache)))
        label, part = _scope(set, opened, registry)
        before = None if base is None else Registry(open_sources(base))
        files = FilesCheck(opened, label, part, before, sample, seed, progress)
        entries, mismatches, objections = files.entries, files.mismatches, files.objections
        gaps, outdated, history, warnings = (list[Finding]() for _ in range(4))
        replayed, rescored, chosen, recurrence = 0, 0, 0, dict[str, bool]()
        for entry in tracked(entries, len(entries), progress):
            replay = Replay(entry.record(), entry.instance(), supplied, longer)
            mismatches += replay.mismatches
            gaps += replay.gaps
            outdated += replay.outdated
            is_released = base is None and replay.record.record_id in files.audit.released
            if is_released and all(each.kind == "builtin" for each in replay.record.portfolio):
                history += replay.outdated
            objections += _objections_to_seeds(replay, is_new=base is not None)
            objections += review.second_draws(replay.record, entry.source)
            objections += review.lenient_verdicts(replay.record, entry.source, is_new=bool(base))
            warnings += (
                Finding(replay.record.record_id, "verdict", w) for w in replay.record.warnings
            )
            replayed += replay.is_replayed
            rescored += replay.is_rescored
            chosen += replay.record.assessment_version == 1
            if replay.is_replayed and replay.record.confirmed:
                recurrence[replay.record.record_id] = replay.recurs(seed)
        evidence = files.distributions
        for record in tracked(evidence, len(evidence), progress if evidence else None):
            check = EvidenceCheck(record, supplied, sample, seed)
            mismatches += check.mismatches
            gaps += check.gaps
            outdated += check.outdated
            history += (
                check.outdated if base is None and record.record_id in files.audit.released else ()
            )
        for file in tracked(files.bounds, len(files.bounds), progress if files.bounds else None):
            with noting(mismatches, file.path, "bounds"):
                try:
                    require_proven(files.audit.instance_of(file), file.read())
                except OutdatedBoundError as error:
                    gaps.append(Finding(file.path, "bounds", str(error)))
    report = Verification(
        ok=not mismatches,
        records=len(files.audit.seen),
        replayed=replayed,
        mismatches=tuple(mismatches),
        not_replayed=tuple(gaps),
        confirmed=len(recurrence),
        recurred=sum(recurrence.values()),
        not_recurred=tuple(name for name, recurs in recurrence.items() if not recurs),
        seed=seed,
        outdated=tuple(outdated),
        objections=tuple(objections),
        withdrawals=tuple(files.withdrawals),
        rescored=rescored,
        solutions=len(files.audit.solutions),
        chosen_seeds=chosen,
        warnings=tuple(warnings),
        instances=files.instances,
        history=tuple(history),
        additions=tuple(files.additions),
        distributions=len(files.distributions),
        bounds=len(files.bounds),
    )
    return replace(report, ok=not report.failures) if strict else report


def _scope(
    records: Records, registry: Registry, location: Location | None
) -> tuple[str | None, View | None]:
    """The release, and the part of it if one was selected, as `registry` has them."""
    if names_a_distribution(records, location):
        chosen, whole = view_of(records, location), registry.select()
        if not {e.path for e in chosen.distributions} & {e.path for e in whole.distributions}:
            raise InputError(f"{registry} lacks the distribution {records}")
        return None, chosen
    if records is None or (isinstance(records, str) and names_a_set(records, location)):
        return records, None
    chosen = view_of(records, location)
    chosen.require_rows("verify")
    if not chosen.manifest:
        chosen.require_assessed("runs to verify")
    label = chosen.manifest.label if chosen.manifest else None
    whole, keys = registry.select(label), {*chosen.keys}
    if absent := keys.difference(whole.keys):
        raise InputError(f"{registry} lacks {min(absent)}: name the registry of the selection")
    return label, whole.keep(key in keys for key in whole.keys)


def _objections_to_seeds(replay: Replay, *, is_new: bool) -> Iterator[Finding]:
    name = replay.record.record_id
    if twins := replay.confirmed_twins:
        yield Finding(name, "seeds", f"confirms {'>'.join(twins)}, though they are one solver")
    elif is_new and replay.record.assessment_version == 1:
        yield Finding(name, "seeds", "its publisher could choose its seeds: run `reassess --all`")
