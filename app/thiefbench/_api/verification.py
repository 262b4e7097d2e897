"""Checking a registry while trusting nothing in it."""

import random
import tempfile
from dataclasses import dataclass
from pathlib import Path

from thiefbench._verification.audit import Audit, Finding
from thiefbench._verification.replay import Replay
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external import DEFAULT_TIMEOUT
from thiefbench_csolvers.portfolio import Portfolio, SolverSpecs
from thiefbench_generator.seeds import root_seed
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.storage.locations import Location, open_sources
from thiefbench_registry.storage.store import Store

__all__ = ["Finding", "Verification", "verify"]


@dataclass(frozen=True)
class Verification:
    """What `verify` found.

    Attributes:
        ok: There is no mismatch.
        records: The records whose files were checked.
        replayed: Those of them whose runs were all replayed.
        not_replayed: What could not be checked here, for want of a solver or features' version.
        confirmed: The confirmed records among the replayed, each assessed again on new seeds.
        recurred: Those of them whose ranking came out the same.
        not_recurred: The others. By itself that is no mismatch.
        seed: Repeats the choice of the sample and of the new seeds.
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


def verify(
    set: str | None = None,
    *,
    sample: int | None = None,
    seed: int | None = None,
    solvers: SolverSpecs = None,
    timeout: float = DEFAULT_TIMEOUT,
    base: Location | None = None,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Verification:
    """Check all files; replay runs; recompute rankings and features; assess on new seeds.

    Args:
        set: A release, or None for the whole registry. Withdrawn records are replayed only as
            part of a release that is named.
        sample: Replay only so many records, drawn at random.
        solvers: Your own solvers that records name. Nothing found in a record is ever run.
        base: The registry as it was before a contribution. Only what is new is replayed, and
            whatever was removed or changed is a mismatch.
        progress: Called with the records replayed and the records to replay.
    """
    if sample is not None and sample < 0:
        raise InputError(f"a sample cannot be negative, as {sample} is")
    supplied = Portfolio.of(solvers, timeout=timeout).solvers if solvers else ()
    seed = root_seed(seed)
    # An empty cache, so that a remote shows what it serves now.
    with tempfile.TemporaryDirectory() as cache:
        audit = _audit(Registry(open_sources(registry, Path(cache))), set, base)
        entries = [audit.sound[files] for files in sorted(audit.sound)]
        if sample is not None:
            entries = random.Random(seed).sample(entries, min(sample, len(entries)))
        mismatches, gaps = list(dict.fromkeys(audit.problems)), list[Finding]()
        replayed, recurrence = 0, dict[str, bool]()
        for entry in tracked(entries, len(entries), progress):
            replay = Replay(entry.record(), entry.instance(), supplied)
            mismatches += replay.mismatches()
            gaps += replay.gaps()
            if replay.has_all_solvers:
                replayed += 1
                recurs, luck = replay.on_new_seeds(seed)
                mismatches += filter(None, [luck])
                if replay.record.confirmed:
                    recurrence[replay.record.record_id] = recurs
    return Verification(
        ok=not mismatches,
        records=len(audit.seen),
        replayed=replayed,
        mismatches=tuple(mismatches),
        not_replayed=tuple(gaps),
        confirmed=len(recurrence),
        recurred=sum(recurrence.values()),
        not_recurred=tuple(name for name, recurs in recurrence.items() if not recurs),
        seed=seed,
    )


def _audit(registry: Registry, label: str | None, base: Location | None) -> Audit:
    audit = Audit()
    if label is None:
        for source in registry.sources:
            audit.check_source(source)
        audit.pass_over(registry.withdrawn())
    else:
        audit.check_release(*registry.release(label))
    if base is not None:
        before, after = open_sources(base)[0], registry.sources[0]
        if not isinstance(before, Store) or not isinstance(after, Store):
            raise InputError("a contribution and its base must both be folders")
        audit.check_base(after, before)
    return audit
