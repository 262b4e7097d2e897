"""What reviewers ask of a contribution, beyond that its claims are true.

A README, a licence and git's own files may lie in a registry; a loose `.ttp` file, a link or a
nested registry may not. Of what earlier rules let pass, reviewers also refuse a new record whose
seeds its publisher could choose, and a confirmed order between two names of one solver.
"""

import math
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.public import public_definition
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION
from thiefbench_registry.checks.findings import Finding, noting
from thiefbench_registry.model import layout
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.public import public_record, public_solution
from thiefbench_registry.model.recipes import without_exceptions
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.release_index import open_index
from thiefbench_registry.storage.source import SolutionFile, Source, best_file, count_credits
from thiefbench_registry.storage.store import Store

# What git, a file manager, a writer at work or a repository's owner may leave in a registry.
_HARMLESS = re.compile(
    r"registry\.json|catalog\.txt|\.lock|\.git(attributes|ignore|hub)?"
    r"|(README|LICEN[CS]E)(\.md|\.txt)?|(.*/)?(\.DS_Store|\.[^/]*\.tmp)"
)
_PRIVATE = (
    "holds a solver's output or a path: `add` this registry to a new one, which leaves those out "
    "or says how to, and share that"
)


def changes_to_base(store: Store, base: Store) -> list[Finding]:
    """Where a contribution does more than add to its base."""
    old, new = set(base.paths()), set(store.paths())
    findings = [Finding(path, "base", "was removed or changed") for path in sorted(old - new)]
    for key in set(base.releases()) & set(store.releases()):
        with noting(findings, layout.manifest_file(*key), "base"):
            if store.manifest(*key) != base.manifest(*key):
                raise DamagedError("a manifest must not change once it is released")
    for path in store.record_files():
        if path not in old:
            record_id = layout.parse_path(layout.RECORD_FILE, path)["record_id"]
            with noting(findings, record_id, "base"):
                copies = map(base.record, base.record_files(record_id))
                _require_same_credit(store.record(path), copies)
    for path in sorted({*store.distribution_files()} - old):
        record_id = layout.parse_path(layout.DISTRIBUTION_FILE, path)["record_id"]
        with noting(findings, record_id, "base"):
            others = map(base.distribution, base.distribution_files(record_id))
            _require_same_credit(store.distribution(path), others)
    held = {file.path for file in base.solution_files()}
    for instance_id in sorted(
        {each.id for each in store.solution_files() if each.path not in held}
    ):
        was, now = (best_file(each.solution_files(instance_id)) for each in (base, store))
        if was and now and was.objective == now.objective:
            with noting(findings, now.path, "base"):
                if (finder := was.read().contributor) and finder != now.read().contributor:
                    raise DamagedError(f"is no better than the solution of {finder}, but older")
    return findings


def stray_files(store: Store) -> Iterator[Finding]:
    """What lies in a registry's folder without being part of it, so that nothing checked it."""
    known, released = set(store.paths()), set[str]()
    for name, version in store.releases():
        with suppress(DamagedError, InputError):
            known.add((manifest := store.manifest(name, version)).index)
            released.update(open_index(manifest, store).values("id"))
    # A solution for a bundled set brings its instance along, but no record.
    records = [*store.record_files(), *locations.bundled_store().record_files()]
    used = {layout.parse_path(layout.RECORD_FILE, path)["id"] for path in records} | released
    for path in _walk(store.folder, store.folder):
        place = store.folder / path
        if place.is_symlink():
            yield Finding(path, "files", "is a link, which could point anywhere")
        elif place.is_dir():
            yield Finding(path, "files", "is a registry inside this one: `add` it instead")
        elif path not in known:
            advice = ": `add` it instead" if ".ttp" in place.name.lower() else ""
            yield Finding(path, "files", f"is no part of the registry{advice}")
        elif (parts := layout.INSTANCE_FILE.fullmatch(path)) and parts["id"] not in used:
            yield Finding(path, "files", "is an instance without a record")


def missing_credit(records: Iterable[Record | DistributionRecord]) -> Iterator[Finding]:
    """The records of which even the copy that counts lacks a contributor or a licence."""
    lacking: dict[str, list[str]] = {}
    for record in records:
        origin, name = record.provenance, record.record_id
        own = [
            key for key in ("contributor", "licence") if not (getattr(origin, key) or "").strip()
        ]
        lacking[name] = min(own, lacking.get(name, own), key=len)
    for name, keys in lacking.items():
        if keys:
            flags = " and ".join(f"--{key}" for key in keys)
            detail = f"states no {' and no '.join(keys)}: add it again with {flags}"
            yield Finding(name, "credit", detail)


def private_records(entries: Iterable[Entry]) -> Iterator[Finding]:
    """Records in which an earlier ThiefBench left a solver's output or a path."""
    for entry in entries:
        if public_record(record := entry.record()) is not record:
            yield Finding(record.record_id, "files", _PRIVATE)


def private_distributions(records: Iterable[DistributionRecord]) -> Iterator[Finding]:
    """Distributions whose solvers are named by a path, which ThiefBench itself never writes."""
    for record in records:
        solvers = (info for series in record.evidence.series for info in series.portfolio)
        if any(
            public_definition(each.kind, each.definition) != each.definition for each in solvers
        ):
            yield Finding(record.record_id, "files", "names a solver by a path")


def faults_of_solutions(files: Iterable[SolutionFile], base: Store | None) -> Iterator[Finding]:
    """New solutions that name a path, or no contributor."""
    old = {file.path for file in base.solution_files()} if base else set()
    for file in files:
        with suppress(DamagedError, InputError):  # The audit reports these.
            if file.path in old:
                continue
            if public_solution(best := file.read()) is not best:
                yield Finding(file.path, "files", _PRIVATE)
            if not (best.contributor or "").strip() and _is_anonymous(file):
                detail = "states no contributor: submit it again with --contributor"
                yield Finding(file.path, "credit", detail)


def _is_anonymous(file: SolutionFile) -> bool:
    """Whether no copy of a solution names a contributor, and it is no run of a record either."""
    if not isinstance(source := file.source, Store):
        return False
    same = (each for each in source.solution_files(file.id) if each.objective == file.objective)
    if any((each.read().contributor or "").strip() for each in same):
        return False
    outcomes = (each for record in source.records_of(file.id) for each in (record, *record.longer))
    return not any(file.objective in own for each in outcomes for own in each.results.values())


def second_draws(record: Record, source: Source) -> Iterator[Finding]:
    """Timed runs unlike those that another record has for the same solver and instance."""
    if not (record.work or record.solutions) or not isinstance(source, Store):
        return
    for other in source.records_of(record.id):
        for mine, theirs in product((record, *record.longer), (other, *other.longer)):
            timed = (each for each in mine.portfolio if each.name in (*mine.work, *mine.solutions))
            for own, same in product(timed, theirs.portfolio):
                is_same = replace(same, name=own.name) == own and other.assessment_version > 1
                if is_same and _was_redrawn(mine, own.name, theirs, same.name):
                    detail = f"{own.name} has other runs on this instance in {other.record_id}"
                    yield Finding(record.record_id, "objectives", detail)


def lenient_verdicts(record: Record, source: Source, *, is_new: bool) -> Iterator[Finding]:
    """Confirmations that earlier rules let pass. A weak one may stay where it already is."""
    if record.assessment_version >= ASSESSMENT_VERSION or not record.warnings:
        return
    earlier = source.records_of(record.id) if isinstance(source, Store) else []
    if record.provenance.replaces and any(each.replicated is False for each in earlier):
        detail = "was assessed anew without the refutation of its ranking: run `reassess --all`"
        yield Finding(record.record_id, "verdict", detail)
    elif record.failures or is_new:
        yield Finding(record.record_id, "verdict", " ".join(record.warnings))


def _was_redrawn(first: Outcome, name: str, second: Outcome, other_name: str) -> bool:
    """A run that failed may be made again, if the record with the new run says so."""
    sides = (first, name), (second, other_name)
    remade = {f.run for each, own in sides for f in each.earlier_failures if f.solver == own}
    runs = enumerate(zip(first.results[name], second.results[other_name], strict=False))
    return any(a != b and not (number in remade and -math.inf in (a, b)) for number, (a, b) in runs)


def withdrawals(source: Source, base: Store | None) -> Iterator[tuple[Finding, bool]]:
    """Each withdrawal that `base` lacks, and whether it hides the record of someone else."""
    earlier = base.withdrawn() if base else {}
    for record_id, path in source.withdrawn().items():
        with suppress(DamagedError, InputError):  # The audit reports these.
            if record_id not in earlier:
                notice, record = source.withdrawal(path), _counting_copy(base or source, record_id)
                owner = record.provenance.contributor if record else None
                detail = (
                    f"{f'the record of {owner} ' if owner else ''}was withdrawn by "
                    f"{notice.contributor or 'someone unnamed'}: {notice.reason}"
                )
                foreign = bool(owner) and owner != notice.contributor
                yield (
                    Finding(record_id, "withdrawal", detail),
                    foreign and not (record and _was_assessed_anew(record, source)),
                )


def _was_assessed_anew(old: Record | DistributionRecord, source: Source) -> bool:
    """Anyone may do that, if the new record keeps the solvers, the target and the credit."""

    def kept(record: Record | DistributionRecord) -> object:
        if isinstance(record, Record):
            portfolio, more = public_record(record).portfolio, None
        else:
            first = record.evidence.sizes[0]
            portfolio, more = first.portfolio, (first.cities, record.name, record.plain)
        solvers = {each.name: each.definition for each in portfolio}
        target = [
            solvers.get(name, name) for name in re.split("([>|])", record.target_ranking or "")
        ]
        origin = record.provenance
        return (
            sorted(solvers.values()),
            target,
            origin.contributor,
            without_exceptions(origin.licence or ""),
            more,
        )

    if not isinstance(source, Store):
        return False
    withdrawn = source.withdrawn()
    others: Iterable[Record | DistributionRecord] = (
        map(source.record, source.record_files(old.id))
        if isinstance(old, Record)
        else map(source.distribution, source.distribution_files(old.id))
    )
    return any(
        new.provenance.replaces == old.record_id
        and kept(new) == kept(old)
        and new.record_id not in withdrawn
        for new in others
    )


def _walk(folder: Path, top: Path) -> Iterator[str]:
    """Files, links and inner registries, but for the harmless."""
    for name in sorted(os.listdir(folder)) if folder.is_dir() else ():  # noqa: PTH208
        place = folder / name
        path = place.relative_to(top).as_posix()
        if _HARMLESS.fullmatch(path) and (name.startswith(".git") or not place.is_dir()):
            continue
        if place.is_symlink() or not place.is_dir() or (place / layout.MARKER).exists():
            yield path
        else:
            yield from _walk(place, top)


def _precedence(record: Record | DistributionRecord) -> tuple[int, str]:
    return -count_credits(record), record.provenance.created


def _counting_copy(source: Source, record_id: str) -> Record | DistributionRecord | None:
    if not isinstance(source, Store):
        return None
    copies: list[Record | DistributionRecord] = [
        *map(source.record, source.record_files(record_id))
    ]
    copies += map(source.distribution, source.distribution_files(record_id))
    return min(copies, key=_precedence, default=None)


def _require_same_credit(
    new: Record | DistributionRecord, copies: Iterable[Record | DistributionRecord]
) -> None:
    """Anyone can date a copy of a record earlier, and that copy would then count."""
    old = min(copies, key=_precedence, default=None)
    if old is None or _precedence(old) < _precedence(new):
        return
    for name in ("contributor", "licence"):
        was, now = getattr(old.provenance, name), getattr(new.provenance, name)
        if was and was != now:
            raise DamagedError(f"a new copy would change its {name} from {was!r} to {now!r}")
