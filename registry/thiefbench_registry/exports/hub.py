"""Uploading a release to a Hugging Face dataset repository, by calls of `huggingface_hub`.

The repository becomes both a dataset that `datasets` loads and a registry that ThiefBench reads.
Files that are named after their checksums go first, and change nothing for a reader until one last
commit lists them. So a push may stop anywhere, and the next one sends what is missing. Waiting and
trying again are left to the library, which sets no time limit on an upload.
"""

import logging
import re
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi
from huggingface_hub.errors import HfHubHTTPError, LocalTokenNotFoundError

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.exports import credit, hf, hf_card
from thiefbench_registry.exports.hf_card import CARD
from thiefbench_registry.exports.hub_staging import stage_dataset, stage_release, stored_view
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest, Marker, precedence
from thiefbench_registry.progress import Progress
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.storage.remote import Remote
from thiefbench_registry.storage.store import Store
from thiefbench_registry.storage.transport import HUB_LOGIN, open_transport

CardChoice = Literal["keep", "replace"]

FILES_PER_COMMIT = 100  # The Hub advises 50 to 100.

_CONTENT = (
    *(layout.INSTANCE_FILE, layout.RECORD_FILE, layout.SOLUTION_FILE, layout.PACK_FILE),
    *(layout.INDEX_FILE, layout.WITHDRAWAL_FILE, layout.DISTRIBUTION_FILE),
)
_REMEDIES = {401: HUB_LOGIN, 403: HUB_LOGIN, 412: "Somebody else has committed meanwhile."}

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Push:
    """Where a release went: `url` is its commit or pull request; only a commit gets a `tag`."""

    release: str
    repository: str
    url: str
    tag: str | None
    files: int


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
    manifest, source = registry.release(label)
    name = re.sub(r"^(hf://|https://(huggingface|hf)\.co/)?(datasets/)?|/+$", "", repository)
    if name.count("/") != 1:
        raise InputError(f"{name!r} is not a repository: write OWNER/NAME")
    if card not in (None, *get_args(CardChoice)):
        raise InputError(f"card: expected keep or replace, not {card!r}")
    api = HfApi(library_name="thiefbench")
    with _reported(name):
        user = api.whoami()["name"]
    for recipe in stored_view(manifest, source).borrowed:
        _log.warning(
            "%s names data that is not yours to license. Only its ids and figures go up. %s",
            *(manifest.label, recipe.notice),
        )
    with tempfile.TemporaryDirectory() as scratch:
        staged = Store.create(Path(scratch, "upload"))
        solutions = stage_release(registry, manifest, source, staged)
        dataset = stage_dataset(manifest, source, staged)
        with _reported(name):
            if not propose:
                api.create_repo(name, repo_type="dataset", private=private or None, exist_ok=True)
            if private and not api.dataset_info(name, expand=["private"]).private:
                raise InputError(
                    f"{name} exists and is public, and --private only applies to a new "
                    "repository. Nothing was sent. Make it private in its settings on the Hub, or "
                    "choose another name"
                )
            upload = _Upload(api, name, manifest, staged, proposer=user if propose else None)
            return upload.run(solutions, dataset, card, progress)


@contextmanager
def _reported(repository: str) -> Iterator[None]:
    try:
        yield
    except ThiefBenchError:
        raise
    except LocalTokenNotFoundError:
        raise ThiefBenchError(f"cannot push to {repository} without a login. {HUB_LOGIN}") from None
    except Exception as error:  # The library passes on the errors of its HTTP and Xet clients.
        status = error.response.status_code if isinstance(error, HfHubHTTPError) else 0
        cause = " ".join(f"{error} {_REMEDIES.get(status, '')}".split())
        raise ThiefBenchError(
            f"cannot push to {repository}: {cause}\n"
            "The same command goes on where this one stopped."
        ) from error


class _Upload:
    """One line of commits. Each names its parent, so that no other push is overwritten."""

    def __init__(
        self, api: HfApi, name: str, manifest: Manifest, staged: Store, proposer: str | None
    ) -> None:
        self._api, self._name, self._manifest, self._staged = api, name, manifest, staged
        self._title, self._propose = f"Release {manifest.label}", bool(proposer)
        self._revision, self._proposal = self._open_proposal(proposer) if proposer else (None, None)
        self._look()

    def run(
        self,
        solutions: list[str],
        dataset: Collection[str],
        card: CardChoice | None,
        progress: Progress | None,
    ) -> Push:
        """Check, send the content, and make the release appear."""
        manifest, tag = self._manifest, f"v{self._manifest.version}"
        catalog, versions = self._survey(card)
        again = manifest.version in versions
        is_latest = manifest.version == max({*versions, manifest.version}, key=_lateness)
        shown = self._sparing_owner(dataset, card) if is_latest and (card or not again) else set()
        held = {*self._staged.paths(), manifest.index}
        content = sorted(filter(_is_content, held - self._files))
        for start in range(0, len(content), FILES_PER_COMMIT):
            batch = content[start : start + FILES_PER_COMMIT]
            self._commit(batch, f"files {start + 1} to {start + len(batch)} of {len(content)}")
            if progress:
                progress(start + len(batch), len(content))
        if last := self._listing(catalog, solutions) | shown:
            self._commit(last)
        url = self._proposal or f"{self._api.endpoint}/datasets/{self._name}/commit/{self._head}"
        sent = len(content) + len(last)
        if self._propose:
            return Push(manifest.label, self._name, url, None, sent)
        if is_latest:
            self._tag(tag, exist_ok=again)
        elif not (again and self._api.revision_exists(self._name, tag, repo_type="dataset")):
            self._tag_aside(tag, [*catalog, *solutions], dataset)
        return Push(manifest.label, self._name, url, tag, sent)

    def _open_proposal(self, user: str) -> tuple[str | None, str | None]:
        """The revision and the page of the pull request that an interrupted push has opened."""
        with suppress(HfHubHTTPError):  # A token may lack the right to list them.
            for found in self._api.get_repo_discussions(
                self._name,
                repo_type="dataset",
                author=user,
                discussion_type="pull_request",
                discussion_status="open",
            ):
                if found.title == self._title:
                    return found.git_reference, found.url
        return None, None

    def _look(self) -> None:
        # The files that `dataset_info` gives are cut short in a large repository.
        api, name = self._api, self._name
        self._head = str(api.dataset_info(name, revision=self._revision, expand=["sha"]).sha)
        self._files = set(api.list_repo_files(name, revision=self._head, repo_type="dataset"))

    @property
    def _address(self) -> str:
        return f"hf://datasets/{self._name}@{self._head}"

    def _text(self, path: str) -> str:
        data = open_transport(self._address).get(path, layout.MAX_DOCUMENT_BYTES)
        return data.decode(errors="replace")

    def _survey(self, card: CardChoice | None) -> tuple[list[str], list[str]]:
        """The repository's catalog and versions, if the release may go there."""
        if layout.MARKER not in self._files:
            known = {CARD, ".gitattributes", credit.LICENCE_FILE}
            foreign = sorted(path for path in self._files - known if not _is_content(path))
            if foreign and not card:
                raise InputError(
                    f"{self._name} holds something else, such as {foreign[0]}: give the set a "
                    "repository of its own. To add it all the same, give --card keep or "
                    "--card replace"
                )
            return [], []
        remote, ours = Remote(self._address, self._staged.folder.with_name("cache")), self._manifest
        for name, version in remote.releases():
            if name != ours.name:
                raise InputError(f"{self._name} holds the set {name}: give each set a repository")
            if version == ours.version and remote.manifest(name, version) != ours:
                raise InputError(
                    f"{self._name} has another {ours.label}, and a release never changes: "
                    "choose a new version"
                )
        return remote.catalog(), [version for _, version in remote.releases()]

    def _sparing_owner(self, dataset: Collection[str], card: CardChoice | None) -> set[str]:
        """The dataset's files, as far as they overwrite nobody's work."""
        present = self._text(CARD) if CARD in self._files and card != "replace" else ""
        if hf_card.is_edited(present) and not hf_card.is_blank(present):
            if not card:
                raise InputError(
                    f"the {CARD} of {self._name} was written or edited by somebody else. Give "
                    "--card keep to keep its text and point it at the new data, or "
                    "--card replace to overwrite it"
                )
            new = (self._staged.folder / CARD).read_text(encoding="utf-8")
            self._staged.write(CARD, hf_card.with_data_of(new, present).encode())
        return set(dataset) - {
            path
            for path, signature in credit.SIGNATURES.items()
            if path in self._files and not self._text(path).startswith(signature)
        }

    def _listing(self, catalog: list[str], solutions: list[str]) -> set[str]:
        """The manifest, the catalog and the marker, where they differ from the repository's."""
        manifest, marker = self._manifest, layout.MARKER
        paths = {layout.manifest_file(manifest.name, manifest.version)} - self._files
        self._staged.write_catalog([*catalog, *solutions])
        if {*self._staged.catalog(), *solutions} - set(catalog):
            paths.add(layout.CATALOG)
        # An old release stays open to old readers.
        present = marker in self._files and Marker.from_json(self._text(marker).encode(), marker)
        if not present or present.format < manifest.format:
            self._staged.write(marker, Marker(format=manifest.format).model_dump_json().encode())
            paths.add(marker)
        return paths

    def _commit(self, paths: Collection[str], part: str = "") -> None:
        """New data files replace the earlier ones. A proposal's first commit opens it."""
        opens = self._propose and not self._proposal
        data = set(filter(hf.DATA_FILE.fullmatch, self._files))
        stale = data - set(paths) if any(map(hf.DATA_FILE.fullmatch, paths)) else set()
        added = [CommitOperationAdd(path, self._staged.folder / path) for path in sorted(paths)]
        commit = self._api.create_commit(
            self._name,
            [*added, *map(CommitOperationDelete, sorted(stale))],
            commit_message=f"{self._title}: {part}" if part and not opens else self._title,
            repo_type="dataset",
            revision=self._revision,
            create_pr=opens,
            parent_commit=self._head,
        )
        self._head, self._files = commit.oid, (self._files | set(paths)) - stale
        if opens:
            self._revision, self._proposal = commit.pr_revision, commit.pr_url

    def _tag(self, tag: str, *, exist_ok: bool) -> None:
        self._api.create_tag(
            self._name, tag=tag, revision=self._head, repo_type="dataset", exist_ok=exist_ok
        )

    def _tag_aside(self, tag: str, catalog: Iterable[str], dataset: Collection[str]) -> None:
        """Main keeps the latest version, so an older one's tag needs a commit of its own."""
        self._staged.write_catalog(
            path
            for path in catalog
            if not (found := layout.MANIFEST_FILE.fullmatch(path))
            or _lateness(found["version"]) < _lateness(self._manifest.version)
        )
        self._revision = branch = f"push-{tag}"
        self._api.create_branch(
            self._name, branch=branch, revision=self._head, repo_type="dataset", exist_ok=True
        )
        self._look()
        self._commit({layout.CATALOG, *self._sparing_owner(dataset, "replace")})
        self._tag(tag, exist_ok=False)
        self._api.delete_branch(self._name, branch=branch, repo_type="dataset")


def _is_content(path: str) -> bool:
    return any(form.fullmatch(path) for form in _CONTENT)


def _lateness(version: str) -> tuple[object, ...]:
    """As when a set is named without a version: a pre-release is the latest only if all are."""
    return "-" not in version, precedence(version)
