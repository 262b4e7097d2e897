"""The steps of a push, in an order in which stopping anywhere harms nothing.

Instances, records and solutions go first, 100 files to a commit. Nothing is uploaded to a
repository that holds something else, and a `LICENSE` that its owner wrote is never replaced. A
licence that the Hub does not list appears as `other`, with its name and a link to that file.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.exports import credit, hf, hf_card
from thiefbench_registry.exports.hf_card import CARD
from thiefbench_registry.exports.hub_repository import Repository
from thiefbench_registry.model import layout
from thiefbench_registry.model.layout import MissingError
from thiefbench_registry.model.manifest import Manifest, Marker, precedence
from thiefbench_registry.progress import Progress
from thiefbench_registry.storage.remote import Remote
from thiefbench_registry.storage.store import Store

CardChoice = Literal["keep", "replace"]

# Files that are named after their checksums. Until a manifest or the catalog lists them, they
# change nothing for a reader.
_CONTENT = (
    *(layout.INSTANCE_FILE, layout.RECORD_FILE, layout.SOLUTION_FILE),
    *(layout.INDEX_FILE, layout.WITHDRAWAL_FILE),
)


@dataclass(frozen=True)
class Push:
    """Where a release went: `url` is its commit or pull request; only a commit gets a `tag`."""

    release: str
    repository: str
    url: str
    tag: str | None
    files: int


@dataclass
class Upload:
    """Takes a staged release to a repository. `cache` is a scratch folder."""

    staged: Store
    manifest: Manifest
    repository: Repository
    cache: Path
    propose: bool

    def run(self, card: CardChoice | None, progress: Progress | None) -> Push:
        """Check, send the content, and then make the release appear in one last commit."""
        manifest, repository = self.manifest, self.repository
        title, tag = f"Release {manifest.label}", f"v{manifest.version}"
        if self.propose:
            repository.resume_proposal(title)
        catalog, versions = self._survey(card)
        again = manifest.version in versions
        is_latest = manifest.version == max({*versions, manifest.version}, key=_lateness)
        shown = self._dataset(card, versions) if is_latest and (card or not again) else {}
        content = self._files(lambda path: _is_content(path) and path not in repository.files)
        repository.add(content, title, progress, propose=self.propose)
        last = self._listing(catalog) | shown
        if last:
            repository.commit(last, self._stale(shown), title, propose=self.propose)
        sent = len(content) + len(last)
        if self.propose:
            return Push(manifest.label, repository.name, repository.url, None, sent)
        if is_latest:
            repository.tag(tag, exist_ok=again)
        elif not (again and self._is_tagged(tag)):
            self._tag_aside(tag, title, catalog)
        return Push(manifest.label, repository.name, repository.url, tag, sent)

    def _survey(self, card: CardChoice | None) -> tuple[list[str], list[str]]:
        """The repository's catalog and versions, if the release may go there."""
        repository = self.repository
        if layout.MARKER in repository.files:
            remote = Remote(repository.address(), self.cache)
            _require_room(remote, self.manifest)
            return remote.catalog(), [version for _, version in remote.releases()]
        known = (CARD, ".gitattributes", credit.LICENCE_FILE)
        foreign = sorted(p for p in repository.files if p not in known and not _is_content(p))
        if foreign and not card:
            raise InputError(
                f"{repository.name} holds something else, such as {foreign[0]}: give the set a "
                "repository of its own. To add it all the same, give --card keep or --card replace"
            )
        return [], []

    def _dataset(self, card: CardChoice | None, versions: list[str]) -> dict[str, Path]:
        """The files that `datasets` and visitors see, as far as they overwrite nobody's work."""
        repository = self.repository
        files = self._files(_is_dataset)
        if CARD in repository.files and card != "replace":
            present = repository.text(CARD)
            if self._is_owners(present, versions):
                if not card:
                    raise InputError(
                        f"the {CARD} of {repository.name} was written or edited by somebody else. "
                        "Give --card keep to keep its text and point it at the new data, or "
                        "--card replace to overwrite it"
                    )
                kept = hf_card.with_data_of(files[CARD].read_text(encoding="utf-8"), present)
                self.staged.write(CARD, kept.encode())
        return self._without_owners_credit(files)

    def _is_owners(self, card: str, versions: list[str]) -> bool:
        edited = hf_card.is_edited(card)
        if edited is None:  # ThiefBench 1.0 wrote no checksum, but tagged what it wrote.
            for version in versions:
                with suppress(MissingError):
                    if self.repository.text(CARD, f"v{version}") == card:
                        return False
        return edited is not False and not hf_card.is_blank(card)

    def _without_owners_credit(self, files: dict[str, Path]) -> dict[str, Path]:
        owners = [
            path
            for path, signature in credit.SIGNATURES.items()
            if path in self.repository.files
            and not self.repository.text(path).startswith(signature)
        ]
        return {path: file for path, file in files.items() if path not in owners}

    def _listing(self, catalog: list[str]) -> dict[str, Path]:
        """The marker, manifest and catalog, where they differ from the repository's."""
        self.staged.write_catalog(catalog)
        present = self.repository.files
        paths = {layout.manifest_file(self.manifest.name, self.manifest.version)} - present
        if set(self.staged.catalog()) - set(catalog):
            paths.add(layout.CATALOG)
        if layout.MARKER not in present or self._format() < self.manifest.format:
            marker = Marker(
                format=self.manifest.format
            )  # An old release stays open to old readers.
            self.staged.write(layout.MARKER, marker.model_dump_json().encode())
            paths.add(layout.MARKER)
        return self._files(paths.__contains__)

    def _format(self) -> int:
        return Marker.from_json(self.repository.text(layout.MARKER).encode(), layout.MARKER).format

    def _tag_aside(self, tag: str, title: str, catalog: list[str]) -> None:
        """Main keeps the latest version, so an older one's tag needs a commit of its own."""
        repository, branch = self.repository, f"push-{tag}"
        own = _lateness(self.manifest.version)
        self.staged.write_catalog(
            path
            for path in catalog
            if not (found := layout.MANIFEST_FILE.fullmatch(path))
            or _lateness(found["version"]) < own
        )
        repository.start_branch(branch)
        files = self._files(lambda path: _is_dataset(path) or path == layout.CATALOG)
        repository.commit(self._without_owners_credit(files), self._stale(files), title)
        repository.tag(tag, exist_ok=False)
        repository.delete_branch(branch)

    def _is_tagged(self, tag: str) -> bool:
        with suppress(MissingError):
            return bool(self.repository.text(layout.MARKER, tag))
        return False

    def _stale(self, shown: dict[str, Path]) -> set[str]:
        data = set(filter(hf.DATA_FILE.fullmatch, self.repository.files))
        return data - set(shown) if shown else set()

    def _files(self, wanted: Callable[[str], object]) -> dict[str, Path]:
        folder = self.staged.folder
        files = {file.relative_to(folder).as_posix(): file for file in folder.rglob("*")}
        return {path: file for path, file in files.items() if wanted(path)}


def _is_content(path: str) -> bool:
    return any(form.fullmatch(path) for form in _CONTENT)


def _is_dataset(path: str) -> bool:
    return path in (CARD, *credit.SIGNATURES) or bool(hf.DATA_FILE.fullmatch(path))


def _lateness(version: str) -> tuple[object, ...]:
    """As when a set is named without a version: a pre-release is the latest only if all are."""
    return "-" not in version, precedence(version)


def _require_room(remote: Remote, manifest: Manifest) -> None:
    for name, version in remote.releases():
        if name != manifest.name:
            raise InputError(f"{remote.location} holds the set {name}: give each set a repository")
        if version == manifest.version and remote.manifest(name, version) != manifest:
            raise InputError(
                f"{remote.location} has another {manifest.label}, and a release never changes: "
                "choose a new version"
            )
