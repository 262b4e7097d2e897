"""A worker's own copy of the current folder, so that runs side by side share no file in it.

Folders are made anew and files are copied, as far as that is cheap; all else is linked. The copy
lies below stand-ins for its parents, so that `../x` leads where it did. It is brought up to date
before each run, and what a run wrote is put into the real folder afterwards.
"""

import os
import secrets
import shutil
import stat
from collections import deque
from contextlib import suppress
from os.path import join
from pathlib import Path
from typing import NamedTuple

from thiefbench_csolvers.external import entries
from thiefbench_csolvers.external.entries import Stamp, listing, stamp_of

# Each run pays two listings for each folder, and two looks at each copy.
MOST_FOLDERS = 50
MOST_ENTRIES = 2_000  # Below the top folder, which is always listed.
MOST_COPIES = 200
LARGEST_COPY = 1 << 20
# Only libraries write there, and they expect company.
_LINKED_FOLDERS = (".", "thiefbench-", "__pycache__", "node_modules")
_LOGS = (".log", ".csv", ".tsv", ".jsonl")


class _Stamps(NamedTuple):
    """Of a real file or folder and of ours, when they last agreed."""

    real: Stamp | None
    own: Stamp | None


class WorkingFolder:
    """The copy of `real`, somewhere below the empty folder `base`. All keys are real paths.

    Attributes:
        path: The copy.
        linked: The entries nearby through which a run would reach a real file.
    """

    def __init__(self, real: Path, base: Path) -> None:
        real = real.resolve()
        self._real, self._base = str(real), str(base.resolve())
        self.path = Path(self._own(self._real))
        self.path.mkdir(parents=True, exist_ok=True)
        self.linked = {join(real.parent, name) for name in listing(str(real.parent))}
        self._copies: dict[str, _Stamps] = {}  # The most recently changed come last.
        self._folders = {self._real: set[str]()}  # With the names that are up to date in each.
        self._stand_ins = {str(parent): _Stamps(None, None) for parent in real.parents}
        self._reserved: set[str] = set()
        self._may_execute = not entries.forbids_programs(self._base)
        self.refresh()

    def refresh(self) -> None:
        """Follow what has changed in the real folder."""
        for folder, stamps in self._stand_ins.items():
            if stamp_of(folder) != stamps.real:
                self._link_entries(folder)
        waiting, files = deque(self._folders), list[str]()
        while waiting:
            if (known := self._folders.get(folder := waiting.popleft())) is None:
                continue
            names = listing(folder)
            for name in known - names:
                self._forget(join(folder, name))
            for entry in (join(folder, name) for name in sorted(names - known)):
                (waiting if self._make_folder(entry) else files).append(entry)
            self._folders[folder] = names
        changed = [file for file, stamps in self._copies.items() if stamp_of(file) != stamps.real]
        self._add([file for file in files if file not in self._copies], changed)

    def reserve(self, path: str) -> Path:
        """A free place at this relative path. Nothing that is put there reaches a real file."""
        real = os.path.normpath(join(self._real, path))
        for folder in map(str, reversed(Path(real).parents)):
            if not entries.is_folder(self._own(folder)):
                self._forget(folder)
                os.mkdir(self._own(folder))
                self._link_entries(folder)
        self._forget(real)
        self._reserved.add(real)
        return Path(self._own(real))

    def hand_back(self) -> list[str]:
        """Put what the run wrote into the real folder, and list it. Nothing there is deleted."""
        while self._reserved:
            self._forget(self._reserved.pop())
        written = []
        for folder, known in list(self._folders.items()):
            if not entries.is_folder(self._own(folder)):
                self._forget(folder)
            elif folder in self._folders:
                names = listing(self._own(folder))
                written += self._new_files(folder, names - known)
                known &= names
        written += [
            file for file, stamps in self._copies.items() if stamp_of(self._own(file)) != stamps.own
        ]
        for folder, stamps in self._stand_ins.items():
            if stamp_of(self._own(folder)) != stamps.own:
                written += self._new_files(folder, listing(self._own(folder)))
                self._stand_ins[folder] = _Stamps(None, None)
        for file in written:
            self._put(file)
        return written

    def _own(self, real: str) -> str:
        return self._base + os.path.splitdrive(real)[1].rstrip(os.sep)

    def _link_entries(self, folder: str) -> None:
        stamp, own = stamp_of(folder), self._own(folder)
        for name in listing(folder) - listing(own):
            entries.link(join(folder, name), join(own, name))
        self._stand_ins[folder] = _Stamps(stamp, _marked(own, stamp))

    def _make_folder(self, real: str) -> bool:
        """Whether this is a folder, and there was room for it."""
        if len(self._folders) >= MOST_FOLDERS or os.path.basename(real).startswith(_LINKED_FOLDERS):
            return False
        if not entries.is_folder(real) or os.path.ismount(real) or not os.access(real, os.R_OK):
            return False
        names = listing(real)
        used = sum(len(known) for folder, known in self._folders.items() if folder != self._real)
        if used + len(names) > MOST_ENTRIES or "pyvenv.cfg" in names:
            return False
        if real in self._stand_ins or not entries.is_folder(self._own(real)):
            self._forget(real)
            os.mkdir(self._own(real))
        self._folders[real] = set()
        return True

    def _add(self, new: list[str], changed: list[str]) -> None:
        """A file that a program writes is small and recent, if it is there at all."""
        small = []
        for real in new:
            with suppress(OSError):
                about = os.lstat(real)
                runs_here = self._may_execute or not about.st_mode & stat.S_IXUSR
                if stat.S_ISREG(about.st_mode) and about.st_size <= LARGEST_COPY and runs_here:
                    small.append((about.st_mtime_ns, real))
                    continue
            self._link(real)
        recent = [real for _, real in sorted(small)]
        for real in recent[:-MOST_COPIES]:
            self._link(real)
        for real in recent[-MOST_COPIES:] + changed:
            self._copy(real)
        for real in list(self._copies)[:-MOST_COPIES]:
            self._link(real)

    def _link(self, real: str) -> None:
        self._forget(real)
        entries.link(real, self._own(real))
        self.linked.add(real)

    def _copy(self, real: str) -> None:
        own, stamp = self._own(real), stamp_of(real)
        if not self._copies.pop(real, None):  # Else it stays the file that a function holds open.
            self._forget(real)
        try:
            shutil.copy(real, own)
        except OSError:
            self._link(real)
        else:
            self._copies[real] = _Stamps(stamp, _marked(own, stamp))

    def _forget(self, real: str) -> None:
        """Remove our side of it, so that `refresh` makes it anew."""
        own, below = self._own(real), join(real, "")
        if real in self._folders or real in self._stand_ins or entries.is_folder(own):
            for table in (self._copies, self._folders, self._stand_ins):
                for path in [path for path in table if path == real or path.startswith(below)]:
                    del table[path]
        self._copies.pop(real, None)
        self.linked.discard(real)
        entries.remove(own)

    def _new_files(self, folder: str, names: set[str]) -> list[str]:
        found = []
        for real in (join(folder, name) for name in names):
            own = self._own(real)
            if real in self._copies or real in self._folders or real in self._stand_ins:
                continue
            if entries.is_folder(own):
                found += self._new_files(real, listing(own))
            elif os.path.isfile(own) and not entries.is_link(own):
                found.append(real)
        return found

    def _put(self, real: str) -> None:
        """Runs that added to one log all keep their lines. Of other files, the last one stays."""
        own, before = self._own(real), self._copies.pop(real, None)
        if entries.is_link(own) or not os.path.isfile(own):
            return
        stamp = None
        with suppress(OSError):  # A folder that is closed to us would have refused the program too.
            os.makedirs(os.path.dirname(real), exist_ok=True)
            if (added := _addition(own, real, before.own if before else None)) is not None:
                with open(real, "ab") as log:
                    log.write(added)
            else:
                draft = join(os.path.dirname(real), f".{secrets.token_hex(8)}.tmp")
                stamp = stamp_of(shutil.copy(own, draft))
                os.replace(draft, real)
        self._copies[real] = _Stamps(stamp, _marked(own, stamp))


def _marked(own: str, real: Stamp | None) -> Stamp | None:
    """Date it a moment before the real one, so that even a write within the clock's tick shows."""
    time = real.time - 1 if real else 0
    with suppress(OSError):
        os.utime(own, ns=(time, time))
    return stamp_of(own)


def _addition(own: str, real: str, before: Stamp | None) -> bytes | None:
    """What a run appended to its copy, if that is all it did."""
    if not before or not before.size:
        return Path(own).read_bytes() if real.endswith(_LOGS) else None
    if os.path.getsize(own) <= before.size or not os.path.isfile(real):
        return None
    with open(own, "rb") as copy, open(real, "rb") as original:
        return copy.read() if copy.read(before.size) == original.read(before.size) else None
