"""Looking at, linking and removing the entries of a folder.

Paths are text here, since `Path` is slow, and each run looks at hundreds of them.
"""

import os
import shutil
import sys
from contextlib import suppress
from typing import NamedTuple


class Stamp(NamedTuple):
    """It changes when the file does."""

    time: int
    size: int
    inode: int


def stamp_of(path: str) -> Stamp | None:
    """None if there is nothing at `path`. A link is not followed."""
    try:
        about = os.lstat(path)
    except OSError:
        return None
    return Stamp(about.st_mtime_ns, about.st_size, about.st_ino)


def listing(folder: str) -> set[str]:
    """The names in a folder; none if it cannot be read."""
    try:
        return set(os.listdir(folder))
    except OSError:
        return set()


def links_in(folder: str) -> set[str]:
    """The names of its symbolic links, without a look at each."""
    try:
        with os.scandir(folder) as found:
            return {entry.name for entry in found if entry.is_symlink()}
    except OSError:
        return set()


def link(target: str, path: str) -> None:
    """Let `path` lead to `target`, unless it is taken."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.symlink(target, path)
        else:
            import _winapi  # Symbolic links need a privilege there.

            (_winapi.CreateJunction if os.path.isdir(target) else os.link)(target, path)


def is_link(path: str) -> bool:
    """Unlike `islink`, this knows Windows's junctions."""
    try:
        os.readlink(path)
    except (OSError, ValueError):
        return False
    return True


def leads_to(path: str, target: str) -> bool:
    """Whether it is a link such as `link` makes."""
    with suppress(OSError):
        if sys.platform == "win32":
            return os.path.samefile(path, target)
        return os.readlink(path) == target
    return False


def open_files() -> list[str]:
    """Those that this process holds open."""
    import psutil

    try:
        return [file.path for file in psutil.Process().open_files()]
    except psutil.Error:
        return []


def is_folder(path: str) -> bool:
    """A link to a folder is none."""
    return os.path.isdir(path) and not is_link(path)


def remove(path: str) -> None:
    """Remove whatever is at `path`, but never anything that a link leads to."""
    parent = os.path.dirname(path)
    if not os.path.lexists(path) or os.path.realpath(parent) != parent:
        return
    if is_folder(path):
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            os.unlink(path)


def forbids_programs(folder: str) -> bool:
    """Whether it lies on a file system from which nothing may be run."""
    flag = getattr(os, "ST_NOEXEC", 0)
    return bool(flag and os.statvfs(folder).f_flag & flag)
