"""One or more registries, read as one."""

import difflib
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest, parse_label, precedence
from thiefbench_registry.model.recipes import ids_made
from thiefbench_registry.query.given import GivenInstances, row_of
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.index_cache import derive_index
from thiefbench_registry.storage.release_index import ReleasePart, open_index
from thiefbench_registry.storage.source import SolutionFile, Source
from thiefbench_registry.storage.store import Store

_MAX_NAMED = 3
_MIN_DIGITS = 8  # A shorter slip of the hand would hit one of a recipe's thousands of ids.

_log = logging.getLogger("thiefbench")


class UnknownIdError(InputError):
    """No instance has such an id."""


@dataclass(frozen=True)
class Registry:
    """Where sources hold the same release, the first one's counts."""

    sources: Sequence[Source]

    def releases(self) -> dict[tuple[str, str], Source]:
        """The source of each (name, version), in order."""
        found = {key: source for source in reversed(self.sources) for key in source.releases()}
        return {key: found[key] for key in sorted(found, key=lambda k: (k[0], precedence(k[1])))}

    def release(self, label: str) -> tuple[Manifest, Source]:
        """The release `name@version`, or the latest of `name`; a pre-release only if none else."""
        name, version = parse_label(label)
        releases = self.releases()
        versions = [found for set_name, found in releases if set_name == name]
        if not versions:
            names = sorted({set_name for set_name, _ in releases})
            close = difflib.get_close_matches(name, names, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Sets: {', '.join(names) or 'none'}."
            raise InputError(f"there is no set {name!r} in {self}. {hint}")
        version = version or max(versions, key=lambda found: ("-" not in found, precedence(found)))
        if version not in versions:
            raise InputError(f"{name} has no version {version}, only {', '.join(versions)}")
        source = releases[name, version]
        return source.manifest(name, version), source

    def withdrawn(self) -> set[str]:
        """The `record_id` of every withdrawn record."""
        return {record_id for source in self.sources for record_id in source.withdrawn()}

    def reason_withdrawn(self, record_id: str) -> str | None:
        """Why a record was withdrawn, if it was."""
        for source in self.sources:
            if path := source.withdrawn().get(record_id):
                return source.withdrawal(path).reason
        return None

    def solution_files(self, prefix: str = "") -> list[SolutionFile]:
        """The solutions that the folders hold for the instances whose id starts with `prefix`."""
        return [file for store in self.stores for file in store.solution_files(prefix)]

    def select(self, label: str | None = None) -> View:
        """A release, whole; or every record that has not been withdrawn or superseded.

        The bundled sets withdraw nothing, so that their old releases open without a warning. There,
        a replacement is enough to supersede a record.
        """
        withdrawn = self.withdrawn()
        if label is None:
            every = self.every_record()
            sources = every.index.sources
            bundled = every.keep(sources[position].is_bundled for position in every.positions)
            hidden = withdrawn | bundled.replacements().keys()
            kept = every.keep(found not in hidden for found in every.values("record_id"))
            return replace(kept, selected=kept.positions, is_registry=True)
        manifest, source = self.release(label)
        index = open_index(manifest, source, self.sources)
        if faulty := sorted(withdrawn.intersection(index.values("record_id"))):
            more = f" and {len(faulty) - _MAX_NAMED} more" if faulty[_MAX_NAMED:] else ""
            names = ", ".join(faulty[:_MAX_NAMED]) + more
            _log.warning("%s has records withdrawn since: %s", manifest.label, names)
        return View(index, range(len(index.sources)), manifest)

    def renewed(self, view: View) -> View:
        """A release of this registry, with its records' replacements in their places.

        Bundled replacements do not count: they belong to a later release, which was not asked for.
        """
        own = Registry([each for each in self.sources if not each.is_bundled])
        later = own.every_record().replacements()
        if not view.manifest or later.keys().isdisjoint(view.values("record_id")):
            return view
        every = self.every_record()
        places, chosen = dict(zip(every.keys, every.positions, strict=True)), []
        before = len(every.index.sources)
        bare = view.unrecorded
        places |= {key: before + p for key, p in zip(bare.keys, bare.positions, strict=True)}
        for name in view.keys:
            while name in later:
                name = later.pop(name)
            chosen.append(places.get(name))
        kept = [position for position in dict.fromkeys(chosen) if position is not None]
        # The notes describe the old verdicts.
        index = Index([*every.index.parts, *view.index.parts], self.sources)
        return View(index, kept, view.manifest.model_copy(update={"notes": {}}), kept)

    def find(self, prefix: str) -> View:
        """The records of the instance whose id starts so; if it has none, its one row."""
        if found := self.records_of(prefix):
            return found
        start = prefix.strip().lower()
        holders = {
            layout.parse_path(layout.INSTANCE_FILE, path)["id"]: store
            for store in self.stores
            for path in store.instance_files(start)
        }
        is_long = len(start) >= _MIN_DIGITS
        held: dict[str, Source] = dict.fromkeys(ids_made(start) if is_long else (), self.sources[0])
        held |= holders
        rows = self._released_rows(start) if is_long else {}
        if not (ids := {*held, *rows}):
            raise UnknownIdError(f"no id starts with {start} in {self}")
        id = _only(ids, start)
        if id in rows:
            return rows[id]
        instance = held[id].instance(held[id].instance_file(id), id)
        part = GivenInstances({id: (lambda: instance, id)}).part([row_of(instance)])
        return View(Index([part], self.sources), [0])

    def records_of(self, prefix: str, every: View | None = None) -> View:
        """The records, if any, of one instance whose `record_id` starts so.

        The oldest comes first, but any that was replaced or withdrawn comes after the others.

        Args:
            every: `every_record`, if the caller has it.
        """
        start = prefix.strip().lower()
        if not re.fullmatch(r"[0-9a-f][0-9a-f-]*", start):
            raise InputError(f"{prefix!r} is not an id: ids are hex digits, as `search` shows them")
        every = every or self.every_record()
        found = every.keep(name.startswith(start) for name in every.values("record_id"))
        if not found:
            return found
        _only(set(found.values("id")), start)
        withdrawn, replaced = self.withdrawn(), found.replacements()
        names = every.index.values("record_id")
        order = sorted(
            found.sort("created").positions,
            key=lambda p: (names[p] in withdrawn, names[p] in replaced),
        )
        return View(every.index, order, selected=every.positions)

    def current(self, view: View) -> View:
        """Without the records that were withdrawn, or that another of these replaces."""
        hidden = self.withdrawn() | view.replacements().keys()
        return view.keep(name not in hidden for name in view.values("record_id"))

    def _released_rows(self, start: str) -> dict[str, View]:
        """By id, the latest release's row of each instance without a record whose id starts so."""
        rows = {}
        for (name, version), source in self.releases().items():
            index = open_index(source.manifest(name, version), source, self.sources)
            bare = View(index, range(len(index.sources))).unrecorded
            for id, position in zip(bare.keys, bare.positions, strict=True):
                if id.startswith(start):
                    rows[id] = replace(bare, positions=[position])
        return rows

    @property
    def stores(self) -> list[Store]:
        """The sources that are folders."""
        return [source for source in self.sources if isinstance(source, Store)]

    def every_record(self) -> View:
        """One copy of each record, withdrawn ones too."""
        parts: list[Part] = []
        present: dict[Source, set[str]] = {}
        for source in self.sources:
            if isinstance(source, Store):
                paths = source.record_files()
                present[source] = set(paths)
                parts += _folder_parts(source, paths)
            else:
                parts += [ReleasePart.of_release(each, source) for each in _released(source)]
        index = Index(parts, self.sources)
        files, ids = index.values("record_file"), index.values("record_id")
        credit = [index.values(name) for name in ("contributor", "licence")]
        created = index.values("created")
        # Of several copies of a claim, the one that gives most credit counts, then the oldest.
        copies = sorted(
            (ids[p], sum(not column[p] for column in credit), created[p] or "", files[p], p)
            for p, source in enumerate(index.sources)
            if ids[p] and (source not in present or files[p] in present[source])
        )
        best: dict[str, int] = {}
        for record_id, *_, position in copies:
            best.setdefault(record_id, position)
        positions = list(best.values())  # The index also has a mixed release's other rows.
        return View(index, positions, selected=positions)

    def __str__(self) -> str:
        return self.sources[0].location + (" or the bundled sets" if self.sources[1:] else "")


def _only(ids: set[str], start: str) -> str:
    if len(ids) > 1:
        examples = ", ".join(sorted(ids)[:_MAX_NAMED])
        raise InputError(f"{len(ids)} ids start with {start}, such as {examples}")
    return min(ids)


def _folder_parts(store: Store, paths: Sequence[str]) -> list[Part]:
    """The bundled releases' indexes are verified, and spare each user the indexing of them."""
    if not store.is_bundled:
        return derive_index(store, paths)
    manifests = (store.manifest(*key) for key in store.releases())
    distinct = {each.index: each for each in manifests if each.records}  # Rewordings share one.
    released = [ReleasePart.of_release(each, store) for each in distinct.values()]
    covered = {path for part in released for path in part.values("record_file")}
    return [*released, *derive_index(store, [path for path in paths if path not in covered])]


def _released(remote: Source) -> list[Manifest]:
    manifests = [remote.manifest(name, version) for name, version in remote.releases()]
    if not manifests:
        raise InputError(
            f"{remote.location} has no release, and a remote registry shows released records only"
        )
    return [each for each in manifests if each.records]
