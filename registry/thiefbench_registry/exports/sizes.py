"""How much a selection takes: said before it is written, and never all held in memory."""

import logging
import shutil
from collections.abc import Iterator
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.query.view import View

_WORTH_SAYING = 10**8
_BATCH_BYTES = 10**7

_log = logging.getLogger("thiefbench")


def file_bytes(view: View) -> list[int]:
    """Roughly the size of each instance's `.ttp` file."""
    sizes = zip(view.values("cities"), view.values("items"), strict=True)
    return [300 + 22 * n + (12 + len(str(m)) + len(str(n))) * m for n, m in sizes]


def in_words(size: float) -> str:
    """With two digits or so."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def require_room(folder: Path, instances: int, size: float) -> None:
    """Say how much will be written if that is a great deal, and refuse if it will not fit."""
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    free = shutil.disk_usage(nearest).free
    needs = f"{instances:,} instances need about {in_words(size)} in {folder}"
    if size > free:
        raise InputError(
            f"{needs}, but only {in_words(free)} are free there: choose fewer with --where, "
            "or another folder"
        )
    if size >= _WORTH_SAYING:
        _log.warning("%s; %s are free.", needs, in_words(free))


def batches(view: View, most_rows: int) -> Iterator[slice]:
    """Runs of rows whose instances fit in memory together. An empty view gives one."""
    start = held = 0
    for row, size in enumerate(file_bytes(view)):
        if row > start and (row - start == most_rows or held + size > _BATCH_BYTES):
            yield slice(start, row)
            start, held = row, 0
        held += size
    yield slice(start, len(view))
