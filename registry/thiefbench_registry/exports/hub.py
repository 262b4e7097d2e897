"""Uploading a release to a Hugging Face dataset repository.

The repository becomes two things at once: a dataset that `datasets` loads, and a registry that
ThiefBench reads at `hf://datasets/OWNER/NAME`.
"""

import tempfile
from dataclasses import dataclass
from pathlib import Path

from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi
from huggingface_hub.errors import HfHubHTTPError

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.exports import hf
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.releases import copy_files
from thiefbench_registry.storage.remote import Remote
from thiefbench_registry.storage.store import Store


@dataclass(frozen=True)
class Push:
    """Where a release went: `url` is its commit or pull request; only a commit gets a `tag`."""

    release: str
    repository: str
    url: str
    tag: str | None
    files: int


def push(registry: Registry, label: str, repository: str, *, propose: bool, private: bool) -> Push:
    """Commit a release and tag it, or propose the commit as a pull request."""
    manifest, _ = registry.release(label)
    repository = repository.removeprefix("hf://").removeprefix("datasets/").rstrip("/")
    if repository.count("/") != 1:
        raise InputError(f"{repository!r} is not a repository: write OWNER/NAME")
    with tempfile.TemporaryDirectory() as scratch:
        staged = _stage(registry, manifest, Path(scratch) / "upload")
        try:
            return _upload(staged, manifest, repository, Path(scratch) / "cache", propose, private)
        except ThiefBenchError:
            raise
        except Exception as error:  # The client passes on the errors of whichever HTTP library.
            refused = isinstance(error, HfHubHTTPError) and error.response.status_code in (401, 403)
            remedy = " Log in with `hf auth login`, or set HF_TOKEN." if refused else ""
            cause = " ".join(str(error).split())
            raise ThiefBenchError(f"cannot push to {repository}: {cause}{remedy}") from error


def _stage(registry: Registry, manifest: Manifest, folder: Path) -> Store:
    store, view = Store.create(folder), registry.select(manifest.label)
    source = registry.releases()[manifest.name, manifest.version]
    for entry in view.entries():
        copy_files(entry, store)
    store.write(
        manifest.index, source.read(layout.INDEX_FILE, manifest.index, manifest.index_bytes)
    )
    path = layout.manifest_file(manifest.name, manifest.version)
    store.write(path, source.document(path, _sealed_bytes))
    released = {
        record_id
        for name, version in registry.releases()
        if name == manifest.name
        for record_id in registry.select(f"{name}@{version}").values("record_id")
    }
    for holder in registry.sources:
        for record_id, notice in holder.withdrawn().items():
            if record_id in released:
                limit = layout.MAX_DOCUMENT_BYTES
                store.write(notice, holder.read(layout.WITHDRAWAL_FILE, notice, limit))
    hf.export(view, folder)
    return store


def _sealed_bytes(data: bytes, source: str) -> bytes:
    Manifest.unsealed(data, source)
    return data


def _upload(
    staged: Store, manifest: Manifest, repository: str, cache: Path, propose: bool, private: bool
) -> Push:
    api = HfApi(library_name="thiefbench")
    if not propose:
        api.create_repo(repository, repo_type="dataset", private=private or None, exist_ok=True)
    info = api.dataset_info(repository)
    present = {file.rfilename for file in info.siblings or ()}
    remote = None
    if layout.MARKER in present:
        remote = Remote(f"hf://datasets/{repository}@{info.sha}", cache)
        _require_room(remote, manifest)
    staged.write_catalog(remote.catalog() if remote else ())
    files = {
        file.relative_to(staged.folder).as_posix(): file
        for file in sorted(staged.folder.rglob("[!.]*"))
        if file.is_file()
    }
    renewed = files.keys() - (present - {layout.CATALOG, "README.md"})
    stale = sorted(path for path in present - files.keys() if hf.DATA_FILE.fullmatch(path))
    commit = api.create_commit(
        repository,
        [
            *(CommitOperationAdd(path, files[path]) for path in sorted(renewed)),
            *(CommitOperationDelete(path) for path in stale),
        ],
        commit_message=f"Release {manifest.label}",
        repo_type="dataset",
        create_pr=propose,
        parent_commit=info.sha,  # Or two pushes at once would lose a line of the catalog.
    )
    if propose:
        return Push(manifest.label, repository, str(commit.pr_url), None, len(renewed))
    tag = f"v{manifest.version}"
    again = layout.manifest_file(manifest.name, manifest.version) in present
    api.create_tag(repository, tag=tag, revision=commit.oid, repo_type="dataset", exist_ok=again)
    return Push(manifest.label, repository, commit.commit_url, tag, len(renewed))


def _require_room(remote: Remote, manifest: Manifest) -> None:
    for name, version in remote.releases():
        if name != manifest.name:
            raise InputError(f"{remote.location} holds the set {name}: give each set a repository")
        if version == manifest.version and remote.manifest(name, version) != manifest:
            raise InputError(
                f"{remote.location} has another {manifest.label}, and a release never changes: "
                "choose a new version"
            )
