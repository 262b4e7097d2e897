"""What a failed run printed: the lines that give its cause, and a log of all of it."""

import hashlib
import os
import shutil
from contextlib import suppress
from pathlib import Path

from thiefbench_csolvers.formats.text_file import printable
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.processes.worker import Worker
from thiefbench_experiments.external.turns import local_folder

PRINTED = "printed"  # In a worker's folder: a program's standard output.

_SEARCHED_BYTES = 1 << 20
_QUOTED_LINES, _QUOTED_LENGTH, _CAUSE_LENGTH = 3, 200, 500
_KEPT_LOGS, _KEPT_BYTES = 1_000, 1 << 30


def explained(failure: RunError, worker: Worker, solver: str) -> str:
    """The failure's cause, with what the solver said last and where all that it said is kept."""
    detail = failure.detail[:_CAUSE_LENGTH]
    with suppress(OSError):  # A worker that was stopped has no files.
        files = [worker.folder / PRINTED, worker.log]
        if files := [file for file in files if file.exists() and file.stat().st_size]:
            # Stack traces indent their frames, and not their exceptions.
            lines = end_of(files[-1], _SEARCHED_BYTES).splitlines()
            heads = [line for line in lines if line[:1].strip()] or lines
            last = [" ".join(line.split())[:_QUOTED_LENGTH] for line in heads[-_QUOTED_LINES:]]
            if not (last and last[-1] in detail):
                detail += f"; its output ends with: {' '.join(last)}"
            detail += f"; the whole log is {_kept(files, solver)}"
    return printable(detail)


def end_of(file: Path, size: int) -> str:
    """The text of the last `size` bytes."""
    with file.open("rb") as stream:
        stream.seek(max(0, stream.seek(0, os.SEEK_END) - size))
        return stream.read().decode(errors="replace")


def _kept(files: list[Path], solver: str) -> Path:
    """Named by its content, so that runs which fail alike have one cause and one log."""
    folder, content = local_folder("logs"), hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            content.update(hashlib.file_digest(stream, "sha256").digest())
    log = folder / f"{solver}-{content.hexdigest()[:12]}.log"
    with log.open("wb") as whole:
        for file in files:
            with file.open("rb") as stream:
                shutil.copyfileobj(stream, whole)
    with suppress(OSError):  # Another run may be tidying too.
        total, known = 0, {each: each.stat() for each in folder.iterdir() if each != log}
        for count, each in enumerate(sorted(known, key=lambda each: -known[each].st_mtime), 1):
            total += known[each].st_size
            if count >= _KEPT_LOGS or total > _KEPT_BYTES:
                each.unlink()
    return log
