"""One or more registries, read as one."""

import difflib
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest, parse_label, precedence
from thiefbench_registry.model.recipes import ids_made, recipe_for
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.index_cache import derive_index
from thiefbench_registry.storage.release_index import ReleasePart, open_index
from thiefbench_registry.storage.source import SolutionFile, Source
from thiefbench_registry.storage.store import Store

_MAX_NAMED = 3
_MIN_DIGITS = 8  # A shorter slip of the hand would hit one of a recipe's thousands of ids.

_log = logging.getLogger("thiefbench")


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
            if re.fullmatch(r"[0-9a-f]{16}", name):
                hint = f"To choose an instance by its id, use --where \"id == '{name}'\"."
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
        return [file for store in self._stores for file in store.solution_files(prefix)]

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
            return replace(kept, selected=kept.positions)
        manifest, source = self.release(label)
        index = open_index(manifest, source, self._stores)
        if faulty := sorted(withdrawn.intersection(index.values("record_id"))):
            more = f" and {len(faulty) - _MAX_NAMED} more" if faulty[_MAX_NAMED:] else ""
            names = ", ".join(faulty[:_MAX_NAMED]) + more
            _log.warning("%s has records withdrawn since: %s", manifest.label, names)
        return View(index, range(manifest.rows), manifest)

    def renewed(self, view: View) -> View:
        """A release of this registry, with its records' replacements in their places.

        Bundled replacements do not count: they belong to a later release, which was not asked for.
        """
        own = Registry([each for each in self.sources if not each.is_bundled])
        later = own.every_record().replacements()
        if not (view.manifest and view.has_records) or later.keys().isdisjoint(
            view.values("record_id")
        ):
            return view
        every = self.every_record()
        places, chosen = dict(zip(every.values("record_id"), every.positions, strict=True)), []
        for name in view.values("record_id"):
            while name in later:
                name = later.pop(name)
            chosen.append(places.get(name))
        kept = [position for position in dict.fromkeys(chosen) if position is not None]
        # The notes describe the old verdicts.
        return View(every.index, kept, view.manifest.model_copy(update={"notes": {}}), kept)

    def find(self, prefix: str) -> View:
        """The records of one instance whose `record_id` starts so.

        The oldest comes first, but any that was replaced or withdrawn comes after the others.
        """
        start = prefix.strip().lower()
        if not re.fullmatch(r"[0-9a-f][0-9a-f-]*", start):
            raise InputError(f"{prefix!r} is not an id: ids are hex digits, as `search` shows them")
        every = self.every_record()
        found = every.keep(name.startswith(start) for name in every.values("record_id"))
        ids = sorted(set(found.values("id")))
        if not ids and (instance := self.unassessed(start)):
            if recipe_for(instance.id):
                raise InputError(
                    f"{instance.name} has no record in {self}: `thiefbench add` gives it one"
                )
            raise InputError(f"{self} holds the instance {instance.id}, but no record of it")
        if not ids:
            raise InputError(f"no record's id starts with {start} in {self}")
        if len(ids) > 1:
            raise InputError(f"{len(ids)} ids start with {start}, such as {', '.join(ids[:3])}")
        withdrawn, replaced = self.withdrawn(), found.replacements()
        names = every.index.values("record_id")
        order = sorted(
            found.sort("created").positions,
            key=lambda p: (names[p] in withdrawn, names[p] in replaced),
        )
        return View(every.index, order, selected=every.positions)

    def unassessed(self, prefix: str) -> Instance | None:
        """The instance whose id starts so, if no record's does: a recipe's, or from `submit`."""
        start = prefix.strip().lower()
        if not re.fullmatch(r"[0-9a-f]+", start):
            return None
        if any(store.record_files(start) for store in self._stores):
            return None
        holders = {
            layout.parse_path(layout.INSTANCE_FILE, path)["id"]: store
            for store in self._stores
            for path in store.instance_files(start)
        }
        if len(holders) > 1:
            examples = ", ".join(sorted(holders)[:3])
            raise InputError(f"{len(holders)} ids start with {start}, such as {examples}")
        for id, store in holders.items():
            return store.instance(store.instance_file(id), id)
        for id in ids_made(start) if len(start) >= _MIN_DIGITS else ():
            source = self.sources[0]
            if isinstance(source, Store) or id not in self.every_record().values("id"):
                return source.instance(source.instance_file(id), id)
        return None

    def instance(self, prefix: str) -> Instance:
        """The instance whose id starts so, with a record or without."""
        return self.unassessed(prefix) or next(self.find(prefix).instances())

    @property
    def _stores(self) -> list[Store]:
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
        index = Index(parts, self._stores)
        files, ids = index.values("record_file"), index.values("record_id")
        credit = [index.values(name) for name in ("contributor", "licence")]
        created = index.values("created")
        # Of several copies of a claim, the one that gives most credit counts, then the oldest.
        copies = sorted(
            (ids[p], sum(not column[p] for column in credit), created[p] or "", files[p], p)
            for p, source in enumerate(index.sources)
            if source not in present or files[p] in present[source]
        )
        best: dict[str, int] = {}
        for record_id, *_, position in copies:
            best.setdefault(record_id, position)
        return View(index, list(best.values()))

    def __str__(self) -> str:
        return self.sources[0].location + (" or the bundled sets" if self.sources[1:] else "")


def _folder_parts(store: Store, paths: Sequence[str]) -> list[Part]:
    """The bundled releases' indexes are verified, and spare each user the indexing of them."""
    if not store.is_bundled:
        return derive_index(store, paths)
    manifests = (store.manifest(*key) for key in store.releases())
    released = [ReleasePart.of_release(each, store) for each in manifests if each.records]
    covered = {path for part in released for path in part.values("record_file")}
    return [*released, *derive_index(store, [path for path in paths if path not in covered])]


def _released(remote: Source) -> list[Manifest]:
    manifests = [remote.manifest(name, version) for name, version in remote.releases()]
    if not manifests:
        raise InputError(
            f"{remote.location} has no release, and a remote registry shows released records only"
        )
    return [each for each in manifests if each.records]
