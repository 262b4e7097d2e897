"""What a push uploads, gathered in a folder: a release as it is stored, and a dataset of it."""

from collections import defaultdict

from thiefbench_registry.exports import hf
from thiefbench_registry.model import layout, pack
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.public import public_solution
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.releases import copy_distributions, copy_files
from thiefbench_registry.storage.release_index import open_index
from thiefbench_registry.storage.source import SolutionFile, Source
from thiefbench_registry.storage.store import Store


def stored_view(manifest: Manifest, source: Source, *, pinned: bool = False) -> View:
    """The release with the solutions that its own registry holds, or only those that it pins."""
    index = open_index(manifest, source, [] if pinned else [source])
    return View(index, range(len(index.sources)), manifest)


def stage_release(
    registry: Registry, manifest: Manifest, source: Source, store: Store
) -> list[str]:
    """Copy the release's files. Returns the solutions among them that its index does not list."""
    pinned = stored_view(manifest, source, pinned=True)
    entries = pinned.entries()
    copy_distributions(pinned.distributions, store)
    for entry in entries:
        copy_files(entry, manifest, store)
    index = source.read(layout.INDEX_FILE, manifest.index, manifest.index_bytes)
    store.write(manifest.index, index)
    path = layout.manifest_file(manifest.name, manifest.version)
    store.write(path, source.document(path, _sealed_bytes))
    released = {
        record_id
        for name, version in registry.releases()
        if name == manifest.name
        for view in [registry.select(f"{name}@{version}")]
        for record_id in (*view.keys, *(each.record.record_id for each in view.distributions))
    }
    for holder in registry.sources:
        for record_id, notice in holder.withdrawn().items():
            if record_id in released:
                limit = layout.MAX_DOCUMENT_BYTES
                store.write(notice, holder.read(layout.WITHDRAWAL_FILE, notice, limit))
    best = {entry.solution_file for entry in stored_view(manifest, source).entries()}
    unlisted = best - {entry.solution_file for entry in entries}
    return _copy_solutions(list(filter(None, unlisted)), store)


def stage_dataset(manifest: Manifest, source: Source, store: Store) -> tuple[str, ...]:
    """Write the files that `datasets` and visitors see, and return their names."""
    return hf.export(stored_view(manifest, source), store.folder, follow_recipes=False).files


def _copy_solutions(solutions: list[SolutionFile], store: Store) -> list[str]:
    """A pack is written anew, as it may also hold what is no part of the release."""
    paths, packed = [], defaultdict(list)
    for solution in solutions:
        if solution.is_packed:
            packed[solution.path.partition("#")[0]].append(solution)
        else:
            paths.append(store.write_solution(solution.read()).path)
    for wanted in packed.values():
        data = pack.encode(public_solution(solution.read()) for solution in wanted)
        paths.append(layout.pack_file(wanted[0].id[:2], data))
        store.write(paths[-1], data)
    return paths


def _sealed_bytes(data: bytes, source: str) -> bytes:
    Manifest.unsealed(data, source)
    return data
