"""Writing a file so that it is either whole or unchanged."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from thiefbench_csolvers.formats.paths import FilePath, expand_path


def write_atomically(path: FilePath, data: bytes) -> None:
    """Replace the file at `path` in one step, and create its folder if need be.

    A link is followed, and an existing file keeps its permissions.

    Raises:
        OSError: With `path` as its file name. The old file is then unchanged.
    """
    target = expand_path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # A device or a pipe must not be replaced.
        else:
            _replace(Path(os.path.realpath(target)), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


@contextlib.contextmanager
def naming_failures(path: FilePath, draft: Path | None = None) -> Iterator[None]:
    """Name `path` in an error of writing to it or to its `draft`. A stream names no file."""
    try:
        yield
    except OSError as error:
        if error.filename is not None and str(error.filename) != str(draft):
            raise
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise OSError(error.errno, cause, os.fspath(path)) from None


def _replace(target: Path, data: bytes) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):  # No old file, or a file system without modes.
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
    _sync_folder(target.parent)


def _sync_folder(folder: Path) -> None:
    """Make the new name outlast a power cut, where the system can (Windows cannot)."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
