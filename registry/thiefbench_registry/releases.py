"""Making releases, comparing them, and keeping faulty records out of later ones."""

import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model import layout
from thiefbench_registry.model.authors import authors_of
from thiefbench_registry.model.columns import Row, flatten
from thiefbench_registry.model.document import now, require_credit
from thiefbench_registry.model.manifest import Manifest, parse_label
from thiefbench_registry.model.recipes import NO_LICENCE, with_exceptions, without_exceptions
from thiefbench_registry.query import attempts
from thiefbench_registry.query.given import GivenInstances
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import Entry, View
from thiefbench_registry.storage.index import encode
from thiefbench_registry.storage.source import SolutionFile, Withdrawal, best_file
from thiefbench_registry.storage.store import Store

_DEFAULT_LICENCE = "CC-BY-4.0"

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Comparison:
    """How two releases differ, by `record_id`, or by name for instances without a record.

    Attributes:
        changed: In both, but not with the same content.
        withdrawn: The reason for each removed record that was withdrawn.
        fields: The old and new value of each of licence, description and citation that differs.
        replaced: For each removed record that was assessed anew, the added one that replaces it.
    """

    old: str
    new: str
    added: tuple[str, ...]
    removed: tuple[str, ...]
    changed: tuple[str, ...]
    unchanged: int
    withdrawn: Mapping[str, str]
    fields: Mapping[str, tuple[str, str]]
    replaced: Mapping[str, str] = field(default_factory=dict)


def freeze(
    view: View,
    store: Store,
    registry: Registry,
    label: str,
    *,
    licence: str | None,
    citation: str | None,
    description: str | None,
    notes: Mapping[str, object],
    tried: View | None = None,
) -> Manifest:
    """Release the records that `registry` has not withdrawn, copying those that `store` lacks.

    `tried` has all the attempts behind the release, if those are more than its own cells'.
    """
    name, version = parse_label(label)
    label = f"{name}@{version}"
    withdrawn = registry.withdrawn() | set(store.withdrawn())
    view = view.keep(found not in withdrawn for found in view.values("record_id"))
    view.require_records("release")
    is_new = all(name != known for known, _ in registry.releases())
    earlier = None if is_new else registry.release(name)[0]
    # It would hide that set, and clash with its later versions.
    if earlier and all(name != known for known, _ in store.releases()):
        raise InputError(f"{name} is a bundled set, which never changes here: choose another name")
    if description is None:
        description = earlier.description if earlier else ""
    if licence is None:
        licence = _licence(view, earlier)
    elif licence != NO_LICENCE and not view.recorded and all(e.recipe for e in view.entries()):
        raise InputError(
            f"{label} would hold only other people's instances, for which no licence is stated: "
            "leave out --licence"
        )
    if not licence.strip():
        raise InputError("a release needs a licence, such as CC-BY-4.0")
    draft = Manifest.checked(
        f"the release {label}",
        name=name,
        version=version,
        description=description,
        licence=with_exceptions(licence, view.borrowed),
        citation=citation or _citation(view, label),
        created=now(),
        instances=len(set(view.values("id"))),
        records=len(view.recorded),
        notes={**notes, **(attempts.notes(tried or view.recorded) if view.recorded else {})},
        index="",
        index_bytes=0,
    )
    manifest = seal(draft, _gathered(view, store, registry), store, registry)
    _say_what_was_licensed(view, manifest)
    return manifest


def seal(draft: Manifest, rows: Iterable[Row], store: Store, registry: Registry) -> Manifest:
    """Write a release's index, and then its manifest."""
    label = draft.label
    with store.cataloguing():
        if (draft.name, draft.version) in (*registry.releases(), *store.releases()):
            raise InputError(f"{label} exists, and a release never changes: choose a new version")
        store.raise_format()
        index = encode(rows)
        place = {"index": layout.index_file(index), "index_bytes": len(index)}
        manifest = Manifest.checked(f"the release {label}", **draft.to_dict() | place).sealed()
        text = f"{manifest.model_dump_json(indent=2)}\n".encode()
        if len(text) > layout.MAX_DOCUMENT_BYTES:
            raise InputError(f"the notes of {label} are too large for a manifest")
        store.write(manifest.index, index)
        store.write(layout.manifest_file(manifest.name, manifest.version), text)
    return manifest


def withdraw(store: Store, record_id: str, reason: str, contributor: str | None) -> None:
    """Hide a record from all but the releases that have it already."""
    if not reason.strip():
        raise InputError("give a reason for withdrawing the record")
    require_credit(contributor=contributor)
    notice = Withdrawal.checked(
        "the withdrawal", record_id=record_id, reason=reason, created=now(), contributor=contributor
    )
    data = f"{notice.model_dump_json(indent=2)}\n".encode()
    with store.cataloguing():
        if record_id not in store.withdrawn():
            store.write(layout.withdrawal_file(record_id, data), data)


def compare(registry: Registry, old: str, new: str) -> Comparison:
    """What changed from the release `old` to `new`."""
    first, second = (registry.release(label)[0] for label in (old, new))
    views = registry.select(first.label), registry.select(second.label)
    before, after = map(_contents, views)
    successors = views[1].replacements()
    removed, kept = before.keys() - after.keys(), before.keys() & after.keys()
    changed = [record_id for record_id in kept if before[record_id] != after[record_id]]
    return Comparison(
        old=first.label,
        new=second.label,
        added=tuple(sorted(after.keys() - before.keys())),
        removed=tuple(sorted(removed)),
        changed=tuple(sorted(changed)),
        unchanged=len(kept) - len(changed),
        withdrawn={
            record_id: registry.reason_withdrawn(record_id) or ""
            for record_id in sorted(removed & registry.withdrawn())
        },
        fields={
            name: (getattr(first, name), getattr(second, name))
            for name in ("licence", "description", "citation")
            if getattr(first, name) != getattr(second, name)
        },
        replaced={name: successors[name] for name in sorted(removed & successors.keys())},
    )


def copy_files(entry: Entry, store: Store) -> SolutionFile | None:
    """Check the files of a record, its instance and its best solution, and put them in a store.

    Returns the solution for a release to pin. Packs get rewritten, so a packed one is unpacked.
    """
    files = []
    if not entry.recipe:
        files += [
            (entry.source, layout.INSTANCE_FILE, entry.instance_file, layout.MAX_INSTANCE_BYTES)
        ]
    if entry.record_file:
        files += [(entry.source, layout.RECORD_FILE, entry.record_file, layout.MAX_RECORD_BYTES)]
    if (best := entry.solution_file) and not best.is_packed:
        files.append((best.source, layout.SOLUTION_FILE, best.path, layout.MAX_SOLUTION_BYTES))
    for source, form, path, limit in files:
        data = source.read(form, path, limit)
        if source.location != store.location:
            store.write(path, data)
    return store.write_solution(best.read()) if best and best.is_packed else best


def _contents(view: View) -> dict[str, object]:
    recorded, others = view.recorded, view.unrecorded
    # Like a record's, an instance's best known solution is not part of it.
    rows = (
        {k: v for k, v in row.items() if v is not None and k != "best_known"}
        for row in others.rows()
    )
    contents = dict(zip(recorded.keys, recorded.values("record_file"), strict=True))
    return contents | dict(zip(others.values("name"), rows, strict=True))


def _gathered(view: View, store: Store, registry: Registry) -> Iterator[Row]:
    """Copies the entries' files, and gives their rows, which pin the best solutions of today."""
    entries, others = view.entries(), iter(view.unrecorded.rows())
    held: dict[str, list[SolutionFile | None]] = {entry.id: [] for entry in entries}
    for entry in entries:
        held[entry.id].append(entry.solution_file)
    for file in registry.solution_files():
        held.get(file.id, []).append(file)
    best = {instance_id: best_file(files) for instance_id, files in held.items()}
    for entry in entries:
        if isinstance(entry.source, GivenInstances) and not entry.recipe:
            store.keep_instance(entry.instance())
            entry = replace(entry, source=store, listed_instance_file=None)
        pinned = copy_files(replace(entry, find_solution=best.get), store)
        yield (_row_of_record(entry) if entry.record_file else next(others)) | {
            "best_known": pinned.objective if pinned else None,
            "record_file": entry.record_file,
            "instance_file": entry.instance_file,
            "solution_file": pinned.path if pinned else None,
        }


def _row_of_record(entry: Entry) -> Row:
    record = entry.record()
    return flatten(record if record.map_id else record.completed(entry.instance()))


def _licence(view: View, earlier: Manifest | None) -> str:
    """A default must not offer records on other terms than they have had."""
    stated = sorted(set(map(without_exceptions, filter(None, view.values("licence")))))
    if len(stated) > 1:
        raise InputError(
            f"the records state the licences {', '.join(stated)}: give the release's with --licence"
        )
    manifest = view.manifest or earlier
    if stated:
        return stated[0]
    if manifest:
        return without_exceptions(manifest.licence)
    return NO_LICENCE if view.borrowed else _DEFAULT_LICENCE


def _say_what_was_licensed(view: View, manifest: Manifest) -> None:
    for recipe in view.borrowed:
        _log.warning(
            "The licence of %s is: %s. %s", manifest.label, manifest.licence, recipe.notice
        )
    if manifest.licence == NO_LICENCE:
        return
    view = view.recorded
    unstated = [not (licence or "").strip() for licence in view.values("licence")]
    if names := view.keep(unstated).values("record_id"):
        _log.warning(
            "%s offers under %s records that state no licence: %s of %s, such as %s. "
            "Share it only if they are yours to license.",
            *(manifest.label, manifest.licence, len(names), len(view), names[0]),
        )


def _citation(view: View, label: str) -> str:
    names = authors_of(sorted(set(filter(None, view.values("contributor")))))
    authors = ("; " if any("," in name for name in names) else ", ").join(names)
    work = f"{label}: Traveling Thief Problem instances. A ThiefBench data set, {now()[:4]}."
    return f"{authors}. {work}" if authors else work
