"""Putting a file that a run wrote in the real one's place, which others may have changed since."""

import os
import secrets
import shutil
import zlib
from collections.abc import Mapping
from contextlib import suppress
from os.path import join
from pathlib import Path
from typing import NamedTuple

from thiefbench_experiments.external.entries import Stamp, stamp_of

_LOGS = (".log", ".csv", ".tsv", ".jsonl")
_BLOCK = 1 << 20


class Agreement(NamedTuple):
    """A real file and our copy when they last agreed. `real` is None if they did not quite.

    Attributes:
        displaced: What another run had put into the file, which was new to both of us.
    """

    real: Stamp | None
    own: Stamp | None
    checksum: int = 0
    displaced: bytes = b""


def checksum(file: str, size: int) -> int:
    """Of the file's first `size` bytes."""
    total = 0
    with open(file, "rb") as stream:
        while block := stream.read(min(size, _BLOCK)):
            total, size = zlib.crc32(block, total), size - len(block)
    return total


def deliver(own: str, real: str, before: Agreement | None) -> tuple[Stamp | None, bytes]:
    """Runs that added to one file all keep their lines. Of runs that rewrote it, the last wins.

    Returns:
        `real` and `displaced` for the next agreement.
    """
    now, size = stamp_of(real), os.path.getsize(own)
    is_untouched = now == (before.real if before else None)
    kept = before.own.size if before and before.own else 0
    if before and kept and size >= kept and checksum(own, kept) == before.checksum:
        if size > kept:
            with open(own, "rb") as copy:
                copy.seek(kept)
                _append(real, before.displaced + copy.read())  # So it is a log after all.
        elif is_untouched:
            os.utime(real)
        now = stamp_of(real)
        agrees = is_untouched and now and now.size == size
        return now if agrees else None, b"" if size > kept else before.displaced
    displaced = b""
    if not kept and now and not is_untouched:
        if real.endswith(_LOGS):
            _append(real, _beyond(Path(own).read_bytes(), Path(real).read_bytes()))
            return None, b""
        if now.size <= _BLOCK:
            displaced = _beyond(Path(real).read_bytes(), Path(own).read_bytes())
    return _replace(own, real), displaced


def rename(sources: Mapping[str, str]) -> set[str]:
    """Give each source its new name, the key, and return those that it worked for.

    All are moved aside first, since one may take the name of another, as rotated logs do.
    """
    aside, renamed = {}, set()
    for new, old in sources.items():
        with suppress(OSError):
            os.replace(old, draft := _draft_beside(old))
            aside[new] = draft
    for new, draft in aside.items():
        try:
            os.makedirs(os.path.dirname(new), exist_ok=True)
            os.replace(draft, new)
            renamed.add(new)
        except OSError:
            if not os.path.lexists(sources[new]):
                os.replace(draft, sources[new])
    return renamed


def _draft_beside(file: str) -> str:
    return join(os.path.dirname(file), f".{secrets.token_hex(8)}.tmp")


def _append(file: str, data: bytes) -> None:
    with open(file, "ab") as log:
        log.write(data)


def _beyond(text: bytes, other: bytes) -> bytes:
    """Without the lines that both begin with: a table's header, or all of a cache made twice."""
    lines = text.splitlines(keepends=True)
    pairs = enumerate(zip(lines, other.splitlines(keepends=True), strict=False))
    first = next((k for k, (a, b) in pairs if a != b), len(other.splitlines()))
    return b"".join(lines[first:])


def _replace(own: str, real: str) -> Stamp | None:
    """It keeps its date, by which `make` decides."""
    folder = os.path.dirname(real)
    os.makedirs(folder, exist_ok=True)
    if os.path.isfile(real) and not os.access(folder, os.W_OK):
        return stamp_of(shutil.copyfile(own, real))
    draft = _draft_beside(real)
    try:
        shutil.copyfile(own, draft)
        with suppress(OSError):  # Some file systems have no modes.
            shutil.copystat(own, draft)
        stamp = stamp_of(draft)
        os.replace(draft, real)
    finally:
        with suppress(OSError):
            os.unlink(draft)
    return stamp
