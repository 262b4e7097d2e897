"""What reviewers ask of a contribution, beyond that its claims are true."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

from thiefbench._verification.findings import Finding, noting
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model import layout
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.source import Source, best_file
from thiefbench_registry.storage.store import Store, count_credits

# What git, a file manager, a writer at work or a repository's owner may leave in a registry.
_HARMLESS = re.compile(
    r"registry\.json|catalog\.txt|\.lock|\.git(attributes|ignore|hub)?"
    r"|(README|LICEN[CS]E)(\.md|\.txt)?|(.*/)?(\.DS_Store|\.[^/]*\.tmp)"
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
    for instance_id in sorted({file.id for file in store.solution_files() if file.path not in old}):
        was, now = (best_file(each.solution_files(instance_id)) for each in (base, store))
        if was and now and was.objective == now.objective:
            with noting(findings, now.path, "base"):
                if (finder := was.read().contributor) and finder != now.read().contributor:
                    raise DamagedError(f"is no better than the solution of {finder}, but older")
    return findings


def stray_files(store: Store) -> Iterator[Finding]:
    """What lies in a registry's folder without being part of it, so that nothing checked it."""
    known = set(store.paths())
    for name, version in store.releases():
        with suppress(DamagedError, InputError):
            known.add(store.manifest(name, version).index)
    # A solution for a bundled set brings its instance along, but no record.
    records = [*store.record_files(), *Store(locations.BUNDLED).record_files()]
    used = {layout.parse_path(layout.RECORD_FILE, path)["id"] for path in records}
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


def missing_credit(records: Iterable[Record]) -> Iterator[Finding]:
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


def second_draws(record: Record, source: Source) -> Iterator[Finding]:
    """Timed runs unlike those that another record has for the same solver and instance."""
    timed = [info for info in record.portfolio if info.name in (*record.work, *record.solutions)]
    for path in source.record_files(record.id) if timed and isinstance(source, Store) else ():
        with suppress(DamagedError, InputError):  # The audit reports these.
            other = source.record(path)
            for own, theirs in product(timed, other.portfolio):
                same = replace(theirs, name=own.name) == own and other.assessment_version > 1
                if same and record.results[own.name] != other.results[theirs.name]:
                    detail = f"{own.name} has other runs on this instance in {other.record_id}"
                    yield Finding(record.record_id, "objectives", detail)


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


def _was_assessed_anew(old: Record, source: Source) -> bool:
    """Anyone may do that, if the new record keeps the solvers, the target and the credit."""

    def kept(record: Record) -> object:
        solvers = {each.name: each.definition for each in record.portfolio}
        target = [solvers.get(name) for name in (record.target_ranking or "").split(">")]
        origin = record.provenance
        return sorted(solvers.values()), target, origin.contributor, origin.licence

    if not isinstance(source, Store):
        return False
    withdrawn = source.withdrawn()
    return any(
        new.provenance.replaces == old.record_id
        and kept(new) == kept(old)
        and new.record_id not in withdrawn
        for new in map(source.record, source.record_files(old.id))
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


def _precedence(record: Record) -> tuple[int, str]:
    return -count_credits(record), record.provenance.created


def _counting_copy(source: Source, record_id: str) -> Record | None:
    paths = source.record_files(record_id) if isinstance(source, Store) else []
    return min(map(source.record, paths), key=_precedence, default=None)


def _require_same_credit(new: Record, copies: Iterable[Record]) -> None:
    """Anyone can date a copy of a record earlier, and that copy would then count."""
    old = min(copies, key=_precedence, default=None)
    if old is None or _precedence(old) < _precedence(new):
        return
    for name in ("contributor", "licence"):
        was, now = getattr(old.provenance, name), getattr(new.provenance, name)
        if was and was != now:
            raise DamagedError(f"a new copy would change its {name} from {was!r} to {now!r}")
