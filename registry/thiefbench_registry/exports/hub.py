"""Uploading a release to a Hugging Face dataset repository.

The repository becomes two things at once: a dataset that `datasets` loads, and a registry that
ThiefBench reads at `hf://datasets/OWNER/NAME`.
"""

import logging
import re
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import get_args

from huggingface_hub.errors import HfHubHTTPError

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.exports import hf
from thiefbench_registry.exports.hub_repository import Repository
from thiefbench_registry.exports.hub_upload import CardChoice, Push, Upload
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.progress import Progress
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.releases import copy_files
from thiefbench_registry.storage import remote
from thiefbench_registry.storage.release_index import open_index
from thiefbench_registry.storage.store import Store
from thiefbench_registry.storage.throttle import ThrottledError, UnreachableError
from thiefbench_registry.storage.transport import HUB_LOGIN

_REMEDIES = {401: HUB_LOGIN, 403: HUB_LOGIN, 412: "Somebody else has committed meanwhile."}
_RESUME = "The same command goes on where this one stopped."

_log = logging.getLogger("thiefbench")


def push(
    registry: Registry,
    label: str,
    repository: str,
    *,
    propose: bool,
    private: bool,
    card: CardChoice | None = None,
    progress: Progress | None = None,
) -> Push:
    """Commit a release and tag it, or propose it as a pull request. Repeating a push resumes it."""
    manifest, _ = registry.release(label)
    name = re.sub(r"^(hf://|https://(huggingface|hf)\.co/)?(datasets/)?", "", repository).rstrip(
        "/"
    )
    if name.count("/") != 1:
        raise InputError(f"{name!r} is not a repository: write OWNER/NAME")
    if card not in (None, *get_args(CardChoice)):
        raise InputError(f"card: expected keep or replace, not {card!r}")
    for recipe in _pinned(registry, manifest).borrowed:
        _log.warning(
            "%s holds data that is not yours to license, and this push uploads it. %s",
            *(manifest.label, recipe.notice),
        )
    with tempfile.TemporaryDirectory() as scratch:
        staged = _stage(registry, manifest, Path(scratch) / "upload")

        def start() -> Upload:
            target = Repository(name, create=not propose, private=private)
            return Upload(staged, manifest, target, Path(scratch) / "cache", propose)

        try:
            return _persist(start, card, progress)
        except UnreachableError as error:
            raise type(error)(f"{error}\n{_RESUME}") from None
        except ThiefBenchError:
            raise
        except Exception as error:  # The client passes on the errors of its HTTP library.
            status = error.response.status_code if isinstance(error, HfHubHTTPError) else 0
            cause = " ".join([*str(error).split(), *_REMEDIES.get(status, "").split()])
            raise ThiefBenchError(f"cannot push to {name}: {cause}\n{_RESUME}") from error


def _persist(
    start: Callable[[], Upload], card: CardChoice | None, progress: Progress | None
) -> Push:
    """Begins anew after a passing fault, since a commit whose answer failed may have been made."""
    failures = sent = 0
    while True:
        upload = None
        try:
            upload = start()
            pushed = upload.run(card, progress)
            return replace(pushed, files=sent + pushed.files)
        except UnreachableError as error:
            if upload and upload.repository.sent:
                failures, sent = 0, sent + upload.repository.sent
            if isinstance(error, ThrottledError) or failures == len(remote.RETRY_PAUSES):
                raise
            _log.warning("Trying again. %s", error)
            time.sleep(remote.RETRY_PAUSES[failures])
            failures += 1


def _pinned(registry: Registry, manifest: Manifest) -> View:
    """The release as it was made: without the solutions that came later."""
    source = registry.releases()[manifest.name, manifest.version]
    index = open_index(manifest, source)
    return View(index, range(len(index.sources)), manifest)


def _stage(registry: Registry, manifest: Manifest, folder: Path) -> Store:
    store, view = Store.create(folder), _pinned(registry, manifest)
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
