"""Finding the instances in a folder, and naming them after their files."""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import printable

MAX_FILES = 100_000  # Of any kind, so that a mistaken `/` is refused in seconds.

_ENDING = re.compile(r"(\.ttp)?(\.gz)?$", re.IGNORECASE)
_HEADER = re.compile(rb"^\s*CAPACITY OF KNAPSACK", re.IGNORECASE | re.MULTILINE)
_HEADER_BYTES = 1_024

_log = logging.getLogger("thiefbench")


def instance_files(path: Path) -> list[Path]:
    """The `.ttp` and `.ttp.gz` files in and below a folder, but for hidden ones; else the path."""
    if not os.path.isdir(path):  # noqa: PTH112 (Path's raises for a long name)
        return [path]
    files, doubtful = [], []
    for count, file in enumerate(_walk(path), 1):
        if count > MAX_FILES:
            raise InputError(f"{path} holds more than {MAX_FILES:,} files: name a part of it")
        if file.name.lower().endswith((".ttp", ".ttp.gz")):
            files.append(file)
        elif _begins_like_an_instance(file):
            doubtful.append(file)
    advice = ""
    if doubtful:
        more = f" and {len(doubtful) - 1:,} more" if doubtful[1:] else ""
        advice = (
            f"Left out, as the name does not end in .ttp: {min(doubtful)}{more}. "
            "To take such a file, name it."
        )
    if not files:
        raise InputError(f"{path} holds no .ttp file, and is not a registry. {advice}".strip())
    if advice:
        _log.warning("%s", printable(advice))
    return sorted(files, key=_natural_order)


def names_of(files: Sequence[Path]) -> list[str]:
    """Each file's name without its ending; with as much more of its path as tells it apart."""
    options = [list(_names(Path(os.path.abspath(file)))) for file in files]  # noqa: PTH100 (links stay)
    while True:
        counts = Counter(own[0] for own in options)
        if not (clashing := [own for own in options if counts[own[0]] > 1 and own[1:]]):
            return [printable(own[0]) for own in options]
        for own in clashing:
            del own[0]


def _names(file: Path) -> Iterator[str]:
    stem = _ENDING.sub("", file.name, count=1) or file.name
    for depth in range(len(file.parts) - 1):
        yield "/".join([*file.parts[-1 - depth : -1], stem])
    yield file.name  # Only their endings tell a.ttp from a.ttp.gz.
    yield str(file)


def _walk(folder: Path) -> Iterator[Path]:
    """Links to folders are followed, each once."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    seen = set()
    for place, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(place)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if name[0] != ".")
        yield from (Path(place, name) for name in names if name[0] != ".")


def _begins_like_an_instance(file: Path) -> bool:
    try:
        if not file.is_file():  # Reading a pipe would never end.
            return False
        with file.open("rb") as stream:
            return bool(_HEADER.search(stream.read(_HEADER_BYTES)))
    except OSError:
        return False


def _natural_order(file: Path) -> tuple[list[str | int], Path]:
    """2 comes before 10."""
    parts = re.split(r"([0-9]+)", str(file).lower())
    return [int(part) if k % 2 else part for k, part in enumerate(parts)], file
