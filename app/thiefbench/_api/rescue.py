"""Keeping finished work when the place meant for it cannot be written."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.ttp_file import write_instance
from thiefbench_csolvers.problem.instance import Instance


def require_writable(path: Path, *, spare: Iterable[Path | None] = ()) -> None:
    """Fail before long work, rather than after it. The files in `spare` must not be replaced."""
    nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if nearest != path and not nearest.is_dir():
        raise InputError(f"cannot write {path}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")
    if path.exists() and any(file and file.exists() and path.samefile(file) for file in spare):
        raise InputError(f"will not write {path}: it is also an input")


def write_instances(instances: Iterable[Instance], folder: Path) -> None:
    """Write each instance to a file named after it."""
    for instance in instances:
        write_instance(instance, folder / f"{instance.name}.ttp")


def rescuing_instances(instances: Iterable[Instance]) -> AbstractContextManager[None]:
    """`rescuing` for instances."""
    return rescuing(lambda folder: write_instances(instances, folder))


@contextmanager
def rescuing(save: Callable[[Path], object]) -> Iterator[None]:
    """If the block fails or is interrupted, `save` the work into a new folder and say where."""
    try:
        yield
    except (OSError, ThiefBenchError, KeyboardInterrupt) as error:
        folder = Path(tempfile.mkdtemp(prefix="thiefbench-rescued-"))
        save(folder)
        cause = str(error) or "interrupted"
        raise ThiefBenchError(f"{cause}; the result is kept in {folder}") from None
