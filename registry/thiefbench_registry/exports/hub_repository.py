"""A dataset repository on the Hugging Face Hub, written to in commits of moderate size."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from huggingface_hub import CommitInfo, CommitOperationAdd, CommitOperationDelete, HfApi
from huggingface_hub.errors import HfHubHTTPError

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.exports.hub_client import HubClient
from thiefbench_registry.model import layout
from thiefbench_registry.progress import Progress
from thiefbench_registry.storage.transport import open_transport

FILES_PER_COMMIT = 100  # The Hub advises 50 to 100.


class Repository:
    """One line of commits: on main, on a branch, or in a pull request.

    Each commit names its parent, or two pushes at once could lose a line of the catalog.

    Attributes:
        head: The latest commit.
        files: The paths in it.
        sent: How many files the Hub has confirmed as new.
    """

    def __init__(self, name: str, *, create: bool, private: bool) -> None:
        self.name, self._private = name, private
        self._client = HubClient(name)
        self._revision: str | None = None
        self._proposal: str | None = None
        self.sent = 0
        if create:
            self._client.call(
                lambda api: api.create_repo(
                    name, repo_type="dataset", private=private or None, exist_ok=True
                )
            )
        self.head, self.files = self._state()

    @property
    def url(self) -> str:
        """The page of the pull request, or else of the latest commit."""
        return self._proposal or f"{self._client.endpoint}/datasets/{self.name}/commit/{self.head}"

    def address(self, revision: str | None = None) -> str:
        """As a registry, by default at the latest commit."""
        return f"hf://datasets/{self.name}@{revision or self.head}"

    def text(self, path: str, revision: str | None = None) -> str:
        """A small file, by default of the latest commit."""
        data = open_transport(self.address(revision)).get(path, layout.MAX_DOCUMENT_BYTES)
        return data.decode(errors="replace")

    def resume_proposal(self, title: str) -> None:
        """Go on with the user's own open pull request of this title, if there is one."""

        def own(api: HfApi) -> list[tuple[str | None, str]]:
            proposals = api.get_repo_discussions(
                self.name,
                repo_type="dataset",
                author=api.whoami()["name"],
                discussion_type="pull_request",
                discussion_status="open",
            )
            return [(found.git_reference, found.url) for found in proposals if found.title == title]

        with suppress(HfHubHTTPError):  # A token may lack the right to list them.
            if found := self._client.call(own):
                self._revision, self._proposal = found[0]
                self.head, self.files = self._state()

    def add(
        self, files: Mapping[str, Path], title: str, progress: Progress | None, *, propose: bool
    ) -> None:
        """Commit files that nothing refers to yet, a batch at a time."""
        paths = sorted(files)
        for start in range(0, len(paths), FILES_PER_COMMIT):
            batch = paths[start : start + FILES_PER_COMMIT]
            part = f"files {start + 1} to {start + len(batch)} of {len(paths)}"
            self.commit({path: files[path] for path in batch}, (), title, part, propose=propose)
            if progress:
                progress(start + len(batch), len(paths))

    def commit(
        self,
        files: Mapping[str, Path],
        deleted: Collection[str],
        title: str,
        part: str = "",
        *,
        propose: bool = False,
    ) -> None:
        """Make one commit. With `propose`, the first opens a pull request called `title`."""
        opens = propose and not self._proposal

        def send(api: HfApi) -> CommitInfo:
            added = (CommitOperationAdd(path, files[path]) for path in sorted(files))
            return api.create_commit(
                self.name,
                [*added, *map(CommitOperationDelete, sorted(deleted))],
                commit_message=f"Prepare {title.lower()}: {part}" if part and not opens else title,
                repo_type="dataset",
                revision=self._revision,
                create_pr=opens,
                parent_commit=self.head,
            )

        commit = self._client.call(send)
        self.sent += len(set(files) - self.files)
        self.head, self.files = commit.oid, (self.files | set(files)) - set(deleted)
        if opens:
            self._revision, self._proposal = commit.pr_revision, commit.pr_url

    def tag(self, tag: str, *, exist_ok: bool) -> None:
        """Name the latest commit. An existing tag is never moved."""
        self._client.call(
            lambda api: api.create_tag(
                self.name, tag=tag, revision=self.head, repo_type="dataset", exist_ok=exist_ok
            )
        )

    def start_branch(self, branch: str) -> None:
        """Go on in a branch from the latest commit, or where an interrupted push left it."""
        self._client.call(
            lambda api: api.create_branch(
                self.name, branch=branch, revision=self.head, repo_type="dataset", exist_ok=True
            )
        )
        self._revision = branch
        self.head, self.files = self._state()

    def delete_branch(self, branch: str) -> None:
        """Remove a branch. A tag keeps its commits."""
        self._client.call(
            lambda api: api.delete_branch(self.name, branch=branch, repo_type="dataset")
        )

    def _state(self) -> tuple[str, set[str]]:
        info = self._client.call(lambda api: api.dataset_info(self.name, revision=self._revision))
        if self._private and info.private is False:
            raise InputError(
                f"{self.name} exists and is public, and --private only applies to a new "
                "repository. Nothing was sent. Make it private in its settings on the Hub, or "
                "choose another name"
            )
        return str(info.sha), {file.rfilename for file in info.siblings or ()}
