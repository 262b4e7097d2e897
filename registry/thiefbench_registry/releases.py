"""Making releases, comparing them, and keeping faulty records out of later ones."""

import logging
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.licences import release_licence
from thiefbench_registry.model import layout
from thiefbench_registry.model.authors import authors_of
from thiefbench_registry.model.columns import OF_INSTANCE, SOLUTION_COLUMNS, Row, flatten
from thiefbench_registry.model.document import now, require_credit
from thiefbench_registry.model.manifest import Manifest, parse_label
from thiefbench_registry.model.public import passed_on, public_solution
from thiefbench_registry.model.recipes import borrowed, with_exceptions
from thiefbench_registry.query import attempts
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.given import GivenInstances
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.solutions import columns_of
from thiefbench_registry.storage.index import encode
from thiefbench_registry.storage.source import (
    DistributionFile,
    SolutionFile,
    Source,
    Withdrawal,
    best_file,
)
from thiefbench_registry.storage.store import Store

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Comparison:
    """How two releases differ, by `record_id`, or by name for instances without a record.

    Attributes:
        changed: In both, but not with the same content.
        withdrawn: The reason for each removed record that was withdrawn.
        fields: The old and new value of each of licence, description and citation that differs.
        replaced: For each removed record that was assessed anew, the added one that replaces it.
        solutions: The ids of the instances in both whose best known objective differs.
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
    solutions: tuple[str, ...] = ()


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
    distributions = [each for each in view.distributions if each.record.record_id not in withdrawn]
    view = view.keep(found not in withdrawn for found in view.values("record_id"))
    view.require_rows("release")
    # They keep the order of their draws, whenever each was made.
    places = {id: place for place, id in enumerate(dict.fromkeys(view.values("distribution")))}
    distributions.sort(key=lambda each: places.get(each.record.id, len(places)))
    is_new = all(name != known for known, _ in registry.releases())
    earlier = None if is_new else registry.release(name)[0]
    # It would hide that set, and clash with its later versions.
    if earlier and all(name != known for known, _ in store.releases()):
        raise InputError(f"{name} is a bundled set, which never changes here: choose another name")
    if description is None:
        description = earlier.description if earlier else ""
    origins = [each.record.provenance for each in distributions]
    inherits = earlier and None in [*view.values("licence"), *(each.licence for each in origins)]
    before = registry.select(name) if inherits else None
    licence = release_licence(view, distributions, store, licence, before)
    contributors = [*view.values("contributor"), *(each.contributor for each in origins)]
    notices = borrowed((each.builds_on for each in origins), ())
    notices += [recipe for recipe in view.borrowed if recipe not in notices]
    attempted = view.recorded if tried is None else tried
    draft = Manifest.checked(
        f"the release {label}",
        name=name,
        version=version,
        description=description,
        licence=with_exceptions(licence, notices),
        citation=citation or citation_of(contributors, label),
        created=now(),
        instances=len(set(view.values("id"))),
        records=len(view.recorded),
        notes={**notes, **(attempts.notes(attempted) if attempted else {})},
        index="",
        index_bytes=0,
        distributions=[each.path for each in distributions],
    )
    copy_distributions(distributions, store)
    manifest = seal(draft, _gathered(view, store, registry), store, registry)
    for recipe in notices:
        _log.warning("The licence of %s is: %s. %s", label, manifest.licence, recipe.notice)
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
    was, now_is = (dict(zip(v.values("id"), v.values("best_known"), strict=True)) for v in views)
    return Comparison(
        solutions=tuple(sorted(id for id in was.keys() & now_is.keys() if was[id] != now_is[id])),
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


def copy_distributions(files: Iterable[DistributionFile], store: Store) -> None:
    """Put distributions' records in a store as they are."""
    for source, path, _ in files:
        if source.location != store.location:
            store.write(path, source.read(layout.DISTRIBUTION_FILE, path, layout.MAX_RECORD_BYTES))


def copy_files(entry: Entry, release: Manifest, store: Store) -> None:
    """Check the files of a release's row, and put them in a store as they are, to be passed on."""
    record, best = entry.record() if entry.record_file else None, entry.best_known()
    if (record and passed_on(record, entry.source.location) is not record) or (
        best and public_solution(best) is not best
    ):
        major, minor, patch = release.version.partition("-")[0].split(".")
        command = ["thiefbench", "release", release.name, f"{major}.{minor}.{int(patch) + 1}"]
        command += ["--from", release.label, "--registry", entry.source.location]
        raise InputError(
            f"what {release.label} holds of {entry.id} quotes a solver's output or a path, so it "
            f"is not passed on. A new version leaves that out: {shlex.join(command)}"
        )
    _copy_public(entry, store)


def _copy_public(entry: Entry, store: Store) -> Row:
    """Copy an entry's files, less any private text. Returns what an index says of the copies."""

    def copy(source: Source, form: re.Pattern[str], path: str, limit: int) -> str:
        data = source.read(form, path, limit)
        if source.location != store.location:
            store.write(path, data)
        return path

    source, row = entry.source, Row()
    record = entry.record() if entry.record_file else None
    public = record and passed_on(record, source.location)
    if entry.has_file:
        copy(source, layout.INSTANCE_FILE, entry.instance_file, layout.MAX_INSTANCE_BYTES)
    path = entry.record_file
    if record and public and path:
        row = flatten(public if public.map_id else public.completed(entry.instance()))
        if public is record:
            copy(source, layout.RECORD_FILE, path, layout.MAX_RECORD_BYTES)
        else:
            path = store.write_record(record)
    if pinned := entry.solution_file:
        # Packs get rewritten, so a release pins one file with the solution and its bound.
        if public_solution(best := pinned.read()) is not best or pinned.is_packed or pinned.proof:
            pinned = store.write_solution(best)
        else:
            copy(pinned.source, layout.SOLUTION_FILE, pinned.path, layout.MAX_SOLUTION_BYTES)
    return row | {
        **columns_of(pinned),
        "record_file": path,
        "instance_file": entry.instance_file,
        "solution_file": pinned.path if pinned else None,
    }


def _contents(view: View) -> dict[str, object]:
    recorded, others = view.recorded, view.unrecorded
    # Like a record's, an instance's best known solution is not part of it.
    rows = (
        {k: v for k, v in row.items() if v is not None and k not in SOLUTION_COLUMNS}
        for row in others.rows()
    )
    contents = dict(zip(recorded.keys, recorded.values("record_file"), strict=True))
    contents |= {each.record.record_id: each.path for each in view.distributions}
    return contents | dict(zip(others.values("name"), rows, strict=True))


def _gathered(view: View, store: Store, registry: Registry) -> Iterator[Row]:
    """Copies the entries' files, and gives their rows, which pin the best solutions of today."""
    entries, others = view.entries(), iter(view.public.unrecorded.rows())
    held: dict[str, list[SolutionFile | None]] = {entry.id: [] for entry in entries}
    for entry in entries:
        held[entry.id].append(entry.solution_file)
    for file in registry.solution_files():
        held.get(file.id, []).append(file)
    best = {instance_id: best_file(files) for instance_id, files in held.items()}
    stated = {name: view.public.values(name) for name in OF_INSTANCE if name in view.columns}
    for k, entry in enumerate(entries):
        if isinstance(entry.source, GivenInstances) and not entry.recipe:
            if not (draw := entry.source.draws.get(entry.id)):
                store.keep_instance(entry.instance())
            listed = layout.LISTED_DRAW + draw.text if draw else None
            entry = replace(entry, source=store, listed_instance_file=listed)
        row = _copy_public(replace(entry, find_solution=best.get), store)
        own = {name: values[k] for name, values in stated.items()}
        yield (row | own) if entry.record_file else next(others) | row


def citation_of(contributors: Iterable[str | None], label: str) -> str:
    """How a release of these people's work is cited, unless its maker says otherwise."""
    names = authors_of(sorted(set(filter(None, contributors))))
    authors = ("; " if any("," in name for name in names) else ", ").join(names)
    work = f"{label}: Traveling Thief Problem instances. A ThiefBench data set, {now()[:4]}."
    return f"{authors}. {work}" if authors else work
