"""Writing many files into a folder of the user's: all or none, and never over anyone else's.

Each kind of output lists its files with their checksums, in `.thiefbench-KIND.sha256`. Only a file
that still has its checksum is ever replaced or removed. New files wait in a draft folder until the
last is written.
"""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import naming_failures, write_atomically
from thiefbench_csolvers.formats.paths import cache_folder
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.store import require_not_installed

_LIST = ".thiefbench-{}.sha256"
_DRAFT = ".thiefbench-draft"

_File = tuple[str, str]  # A name and a checksum.


@dataclass(frozen=True)
class Delivery:
    """What a download or an export wrote. `files` are relative to `folder`."""

    folder: Path
    records: int
    instances: int
    files: tuple[str, ...]


class FolderWriter:
    """The files of one output. They appear in `folder` when the block of `writing` ends."""

    def __init__(self, folder: Path, kind: str) -> None:
        self.folder = folder
        self._list, self._draft = folder / _LIST.format(kind), folder / _DRAFT
        self._earlier = _listed(self._list)
        lists = set(folder.glob(_LIST.format("*"))) - {self._list}
        self._of_other_kinds = {file for each in lists for file in _listed(each)}
        self._extended: set[str] = set()
        self._files: dict[str, str] = {}
        self._drafted: set[str] = set()

    def write(self, name: str, data: bytes) -> None:
        """Write a file that the output cannot do without."""
        if not self.offer(name, data):
            self.require_free(name)

    def offer(self, name: str, data: bytes) -> bool:
        """Write a file, unless someone else's with other content has its name."""
        checksum = hashlib.sha256(data).hexdigest()
        if _checksum(self.folder / name) != checksum:
            if not self._is_free(name):
                return False
            with self._drafting(name) as draft:
                draft.write_bytes(data)
        self._files[name] = checksum
        return True

    @contextmanager
    def stream(self, name: str) -> Iterator[Path]:
        """A place to write what may not fit in memory. It can be read until the output ends."""
        with self._drafting(name) as draft:
            yield draft
        self._files[name] = _checksum(draft)
        if _checksum(self.folder / name) == self._files[name]:
            self._drafted.remove(name)
        else:
            self.require_free(name)

    def extend(self, name: str, signature: bytes) -> bool:
        """Allow replacing a file that starts with `signature`, by one that keeps all it says."""
        is_edited = any(name == own for own, _ in self._earlier) and not self._is_free(name)
        if (file := self.folder / name).is_file() and not (file.is_symlink() or is_edited):
            with file.open("rb") as stream:
                if stream.read(len(signature)) == signature:
                    self._extended.add(name)
        return name in self._extended

    def adopt(self, names: Iterable[str]) -> None:
        """Take these files for an earlier output, if that is older than lists of files."""
        if not self._list.exists():
            found = ((name, _checksum(self.folder / name)) for name in names)
            self._earlier = {file for file in found if file[1]}

    def require_free(self, name: str) -> None:
        """Refuse to go on if someone else's file has this name."""
        if not self._is_free(name):
            raise InputError(
                f"{self.folder / name} would be overwritten, but it comes from something else or "
                "has been edited: move it away, or choose another folder"
            )

    def delivery(self, view: View) -> Delivery:
        """For the files so far, which hold all of a view."""
        records = sum(map(bool, view.values("record_id")))
        return Delivery(self.folder, records, len(set(view.values("id"))), tuple(self._files))

    def _is_free(self, name: str) -> bool:
        file = self.folder / name
        if name in self._extended or not (file.exists() or file.is_symlink()):
            return True
        found = name, _checksum(file)
        is_own = found[1] and found in self._earlier and found not in self._of_other_kinds
        return bool(is_own) and not file.is_symlink()

    @contextmanager
    def _drafting(self, name: str) -> Iterator[Path]:
        draft = self._draft / "new" / name
        with naming_failures(self.folder / name, draft):
            draft.parent.mkdir(parents=True, exist_ok=True)
            yield draft
        self._drafted.add(name)

    def _commit(self, *, add: bool) -> None:
        # A user's file that happens to equal ours stays the user's.
        known = self._earlier | self._of_other_kinds
        own = {file for file in self._files.items() if file[0] in self._drafted or file in known}
        rest = {file for file in self._earlier if file[0] not in self._files}
        stale = [] if add else sorted({name for name, _ in rest if self._is_free(name)})
        new = [name for name in self._files if name in self._drafted]
        for name in new:
            self.require_free(name)
        self._keep_list(self._earlier | own)  # So that the next call mends a killed one.
        moves: list[tuple[Path, Path]] = []
        try:
            for name in (*new, *stale):
                file, draft = self.folder / name, self._draft / "new" / name
                if name in self._drafted and not draft.exists():
                    continue  # Two names differ only in case, and this file system has one file.
                for source, target in ((file, self._draft / "old" / name), (draft, file)):
                    if source.exists():
                        target.parent.mkdir(parents=True, exist_ok=True)
                        moves.append((source, target))
                        shutil.move(source, target)
        except BaseException:
            for source, target in reversed(moves):
                if not source.exists():
                    shutil.move(target, source)
            self._keep_list(self._earlier)
            raise
        self._keep_list(own | rest if add else own)

    def _keep_list(self, files: set[_File]) -> None:
        text = "".join(f"{checksum}  {name}\n" for name, checksum in sorted(files))
        if text:
            write_atomically(self._list, text.encode())
        else:
            self._list.unlink(missing_ok=True)


@contextmanager
def writing(folder: Path, kind: str, *, add: bool = False) -> Iterator[FolderWriter]:
    """Replace the earlier output of this kind, or `add` to it. A failure changes nothing."""
    from filelock import FileLock

    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    require_not_installed(folder)
    is_new, key = not folder.exists(), hashlib.sha256(bytes(folder.resolve())).hexdigest()[:32]
    with ExitStack() as held:
        # Calls take turns. A cache that cannot hold the lock must not bar a single one.
        with suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(cache_folder() / "folders" / f"{key}.lock"))
        folder.mkdir(parents=True, exist_ok=True)
        shutil.rmtree(folder / _DRAFT, ignore_errors=True)  # That of a call that was killed.
        try:
            yield (writer := FolderWriter(folder, kind))
            writer._commit(add=add)
        finally:
            shutil.rmtree(folder / _DRAFT, ignore_errors=True)
            if is_new:
                with suppress(OSError):
                    folder.rmdir()


def _listed(file: Path) -> set[_File]:
    """A list may come from anywhere, so it counts only for names inside its folder."""
    lines = file.read_text("utf-8", "replace").splitlines() if file.is_file() else []
    files = ((name, checksum) for checksum, _, name in (line.partition("  ") for line in lines))
    return {file for file in files if not Path(file[0]).anchor and ".." not in Path(file[0]).parts}


def _checksum(file: Path) -> str:
    """Empty for anything but a file."""
    if not file.is_file():
        return ""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
