"""A worker's own copy of the current folder, so that runs side by side share no file in it.

Folders are made anew and files are copied, as far as that is cheap; all else is linked. The copy
lies below stand-ins for its parents, so that `../x` leads where it did. It is brought up to date
before each run, and what a run wrote is put into the real folder afterwards.

The copy holds the 200 newest files of up to 1 MiB from 50 folders; `.db`, `.sqlite` and `.lock`
files are always linked. Runs that append to one file all keep their lines. The files of a command's
`--instance` and `--output` never replace the user's.
"""

import os
import shutil
import stat
from collections import deque
from collections.abc import KeysView
from contextlib import suppress
from os.path import join
from pathlib import Path

from thiefbench_experiments.external import entries
from thiefbench_experiments.external.delivery import Agreement, checksum, deliver, rename
from thiefbench_experiments.external.entries import Stamp, listing, stamp_of
from thiefbench_experiments.external.quiet_folders import QuietFolders

# A run may pay two listings for each folder, and two looks at each copy.
MOST_FOLDERS = 50
MOST_ENTRIES = 2_000  # Below the top folder, which is always listed.
MOST_COPIES = 200
LARGEST_COPY = 1 << 20
# Only libraries write there, and they expect company.
_LINKED_FOLDERS = (".", "thiefbench-", "__pycache__", "node_modules")
_LINKED_FILES = (".db", ".sqlite", ".sqlite3", ".lock")


class WorkingFolder:
    """The copy of `real`, somewhere below the empty folder `base`. All keys are real paths.

    Attributes:
        path: The copy.
    """

    def __init__(self, real: Path, base: Path) -> None:
        real = real.resolve()
        self._real, self._base = str(real), str(base.resolve())
        self.path = Path(self._own(self._real))
        self.path.mkdir(parents=True, exist_ok=True)
        self._copies: dict[str, Agreement] = {}  # The most recently changed come last.
        self._links: dict[str, Stamp | None] = {}  # To know one of ours under another name.
        self._folders = {self._real: set[str]()}  # With the names that are up to date in each.
        self._stand_ins = {str(parent): Agreement(None, None) for parent in real.parents}
        self._reserved: set[str] = set()
        self._written: set[str] = set()
        self._quiet = QuietFolders(self._own)
        self._may_execute = not entries.forbids_programs(self._base)
        self.refresh()

    @property
    def linked(self) -> KeysView[str]:
        """The entries through which a run would reach a real file."""
        return self._links.keys()

    def refresh(self) -> None:
        """Follow what has changed in the real folder."""
        for folder, stamps in self._stand_ins.items():
            if stamp_of(folder) != stamps.real:
                self._link_entries(folder)
        quiet = self._quiet.among(self._folders)
        waiting, files = deque(each for each in self._folders if each not in quiet), list[str]()
        while waiting:
            if (known := self._folders.get(folder := waiting.popleft())) is None:
                continue
            names = listing(folder)
            for name in known - names:
                self._forget(join(folder, name))
            for entry in (join(folder, name) for name in sorted(names - known)):
                (waiting if self._make_folder(entry) else files).append(entry)
            self._folders[folder] = names
        changed = [file for file, was in self._copies_outside(quiet) if stamp_of(file) != was.real]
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
        """Put what the run wrote or renamed into the real folder, and list it.

        Nothing there is deleted, since whatever clears out temporary files would look the same.
        """
        while self._reserved:
            self._forget(self._reserved.pop())
        quiet = self._quiet.among(self._folders)
        changed = {
            file: was
            for file, was in self._copies_outside(quiet)
            if stamp_of(self._own(file)) != was.own
        }
        written = [*changed]
        for folder in [each for each in self._folders if each not in quiet]:
            if not entries.is_folder(self._own(folder)):
                self._forget(folder)
            elif folder in self._folders:
                written += self._new_entries(folder, self._suspects(folder))
        for folder, stamps in self._stand_ins.items():
            if stamp_of(self._own(folder)) != stamps.own:
                written += self._new_entries(folder, listing(self._own(folder)))
                self._stand_ins[folder] = Agreement(None, None)
        unedited = {was.own: file for file, was in changed.items() if stamp_of(file) == was.real}
        renamed = self._rename(written, unedited)
        for real in (each for each in written if each not in renamed):
            with suppress(OSError):  # What is closed to us would have refused the program too.
                self._put(real)
        for real in written:  # No refresh comes by a new folder beside ours.
            is_new = os.path.dirname(real) in self._stand_ins and entries.is_folder(real)
            if is_new and not self._make_folder(real):
                self._link(real)
        return written

    def _own(self, real: str) -> str:
        return self._base + os.path.splitdrive(real)[1].rstrip(os.sep)

    def _copies_outside(self, folders: set[str]) -> list[tuple[str, Agreement]]:
        return [
            each for each in self._copies.items() if each[0].rpartition(os.sep)[0] not in folders
        ]

    def _link_entries(self, folder: str) -> None:
        stamp, own = stamp_of(folder), self._own(folder)
        names, present = listing(folder), listing(own)
        for real in (join(folder, name) for name in names - present):
            entries.link(real, self._own(real))
            self._links[real] = stamp_of(self._own(real))
        for real in (join(folder, name) for name in present - names):
            if entries.leads_to(self._own(real), real):
                entries.remove(self._own(real))
        self._stand_ins[folder] = Agreement(stamp, _marked(own, stamp))

    def _make_folder(self, real: str) -> bool:
        """Whether this is a folder, and there was room for it."""
        if not entries.is_folder(real) or not (self._has_room(real) or self._is_open(real)):
            return False
        if real in self._stand_ins or not entries.is_folder(self._own(real)):
            self._forget(real)
            os.mkdir(self._own(real))
        self._folders[real] = set()
        return True

    def _has_room(self, real: str) -> bool:
        if len(self._folders) >= MOST_FOLDERS or os.path.basename(real).startswith(_LINKED_FOLDERS):
            return False
        if os.path.ismount(real) or not os.access(real, os.R_OK):
            return False
        names = listing(real)
        used = sum(len(known) for folder, known in self._folders.items() if folder != self._real)
        return used + len(names) <= MOST_ENTRIES and "pyvenv.cfg" not in names

    def _is_open(self, real: str) -> bool:
        """Whether a function holds ours open, or a file in it. Then a link would lose its lines."""
        own = self._own(real)
        if not os.path.lexists(own) or entries.is_link(own):
            return False
        return any(join(file, "").startswith(join(own, "")) for file in entries.open_files())

    def _add(self, new: list[str], changed: list[str]) -> None:
        """A file that a program writes is small and recent, if it is there at all."""
        small = []
        for real in new:
            if (date := self._date_if_small(real)) is None:
                self._link(real)
            else:
                small.append((date, real))
        recent = [real for _, real in sorted(small)]
        for real in recent[:-MOST_COPIES]:
            self._link(real)
        for real in recent[-MOST_COPIES:]:
            self._copy(real)
        for real in changed:
            # Another's file may grow without end, as our own journal does.
            is_worth = real in self._written or self._date_if_small(real) is not None
            (self._copy if is_worth or self._is_open(real) else self._link)(real)
        for real in list(self._copies)[:-MOST_COPIES]:
            if self._is_open(real):
                self._copies[real] = self._copies.pop(real)
            else:
                self._link(real)

    def _date_if_small(self, real: str) -> int | None:
        with suppress(OSError):
            about = os.lstat(real)
            runs_here = self._may_execute or not about.st_mode & stat.S_IXUSR
            is_small = stat.S_ISREG(about.st_mode) and about.st_size <= LARGEST_COPY
            if is_small and runs_here and not real.endswith(_LINKED_FILES):
                return about.st_mtime_ns
        return None

    def _link(self, real: str) -> None:
        self._forget(real)
        if os.path.lexists(real):
            entries.link(real, self._own(real))
            self._links[real] = stamp_of(self._own(real))

    def _copy(self, real: str) -> None:
        own, stamp = self._own(real), stamp_of(real)
        if not (before := self._copies.pop(real, None)):  # Else a function may hold it open.
            self._forget(real)
        try:
            shutil.copy(real, own)
            self._agree(real, stamp, before.displaced if before else b"")
        except OSError:
            self._link(real)

    def _agree(self, real: str, stamp: Stamp | None, displaced: bytes) -> None:
        own = _marked(self._own(real), stamp)
        total = checksum(self._own(real), own.size if own else 0)
        self._copies[real] = Agreement(stamp, own, total, displaced)

    def _forget(self, real: str) -> None:
        """Remove our side of it, so that `refresh` makes it anew."""
        own, below = self._own(real), join(real, "")
        if real in self._folders or real in self._stand_ins or entries.is_folder(own):
            for table in (self._copies, self._folders, self._stand_ins):
                for path in [path for path in table if path == real or path.startswith(below)]:
                    del table[path]
        self._copies.pop(real, None)
        self._links.pop(real, None)
        self._written.discard(real)
        entries.remove(own)

    def _suspects(self, folder: str) -> set[str]:
        """The names that the run may have made. Many links are read only if one has gone."""
        own, known = self._own(folder), self._folders[folder]
        names, links = listing(own), entries.links_in(own)
        is_gone = any(join(folder, name) in self._links for name in known - links)
        known &= names
        return names if is_gone or len(links) <= MOST_ENTRIES else names - (links & known)

    def _new_entries(self, folder: str, names: set[str]) -> list[str]:
        """A folder comes before what is in it."""
        found = []
        for real in (join(folder, name) for name in names):
            if real in self._copies or real in self._folders or real in self._stand_ins:
                continue
            if not entries.leads_to(own := self._own(real), real):
                found.append(real)
                if entries.is_folder(own):
                    found += self._new_entries(real, listing(own))
        return found

    def _rename(self, written: list[str], copies: dict[Stamp | None, str]) -> set[str]:
        """Those that are only one of our links or `copies` by a new name, which they get too."""
        sources = {}
        for real in written:
            stamp = stamp_of(own := self._own(real))
            target = os.readlink(own) if entries.is_link(own) else ""
            old = target if self._links.get(target) == stamp else copies.get(stamp)
            if stamp and old and stamp_of(self._own(old)) != stamp:
                sources[real] = old
        for real in (renamed := rename(sources)):
            self._copies.pop(real, None)
            if entries.is_link(self._own(real)):
                self._link(real)
            else:
                self._agree(real, None, b"")
        for old in {sources[real] for real in renamed} - renamed:
            self._copies.pop(old, None)
        return renamed

    def _put(self, real: str) -> None:
        own, before = self._own(real), self._copies.pop(real, None)
        self._links.pop(real, None)
        if entries.is_folder(own):
            os.makedirs(real, exist_ok=True)
        elif entries.is_link(own):
            target = os.readlink(own).removeprefix(self._base)
            if entries.is_link(real) and target != real:
                os.unlink(real)
            os.symlink(target, real)
            self._link(real)
        elif os.path.isfile(own):
            stamp, displaced = None, b""
            with suppress(OSError):
                stamp, displaced = deliver(own, real, before)
            is_shared = real.endswith(_LINKED_FILES)  # The next refresh links it.
            self._agree(real, None if is_shared else stamp, displaced)
            if not is_shared:
                self._written.add(real)


def _marked(own: str, real: Stamp | None) -> Stamp | None:
    """Date it a moment before the real one, so that even a write within the clock's tick shows."""
    time = real.time - 1 if real else 0
    with suppress(OSError):
        os.utime(own, ns=(time, time))
    return stamp_of(own)
