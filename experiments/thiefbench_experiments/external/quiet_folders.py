"""Which folders need no look, since the system saw nothing happen in them. Only Linux tells."""

import ctypes
import math
import os
import struct
import sys
import time
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress

# Writes from another machine, through a hard link or to mapped memory go unreported.
TRUSTED_SECONDS = 1.0

_EVENT = struct.Struct("iIII")  # The watch, what happened, a cookie, and the length of the name.
_ANY_CHANGE = 0xFCE  # From IN_MODIFY to IN_MOVE_SELF, without opening and reading.
_LOST_TRACK = 0x4800  # IN_Q_OVERFLOW, and IN_MOVE_SELF, which takes the folders below along.


class QuietFolders:
    """Watches folders, and with each the `twin` of it, through inotify."""

    def __init__(self, twin: Callable[[str], str]) -> None:
        self._twin, self._events = twin, -1
        self._watches: dict[int, str] = {}
        self._watched: set[str] = set()  # And nothing has happened there since.
        self._quiet_before: set[str] = set()
        self._renewed = -math.inf
        if sys.platform == "linux":
            self._libc = ctypes.CDLL(None)
            self._events = self._libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        if self._events >= 0:
            weakref.finalize(self, os.close, self._events)

    def among(self, folders: Iterable[str]) -> set[str]:
        """Those without a change since the last call but one: two callers take turns to ask."""
        if self._events < 0:
            return set()
        self._read_events()
        if time.monotonic() - self._renewed > TRUSTED_SECONDS:
            self._watched, self._renewed = set(), time.monotonic()
        before, self._quiet_before = self._quiet_before, self._watched.copy()
        for folder in set(folders) - self._watched:
            if self._watch(folder, folder) and self._watch(self._twin(folder), folder):
                self._watched.add(folder)
        return before & self._quiet_before

    def _watch(self, path: str, folder: str) -> bool:
        watch: int = self._libc.inotify_add_watch(self._events, os.fsencode(path), _ANY_CHANGE)
        self._watches[watch] = folder
        return watch >= 0

    def _read_events(self) -> None:
        with suppress(BlockingIOError):
            while events := os.read(self._events, 1 << 16):
                place = 0
                while place < len(events):
                    watch, what, _, length = _EVENT.unpack_from(events, place)
                    place += _EVENT.size + length
                    if what & _LOST_TRACK:
                        self._watched.clear()
                    self._watched.discard(self._watches.get(watch, ""))
