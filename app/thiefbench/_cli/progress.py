"""A progress bar on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from thiefbench._cli.output import printable

_LOG_SECONDS = 10


class Show(Protocol):
    """Serves as a function's `progress` too."""

    def __call__(self, done: int, total: int, status: str = "", /) -> None: ...


@contextmanager
def progress_bar(unit: str) -> Iterator[Show]:
    """Gives `show(done, total, status)`. A log file gets a line now and then instead of a bar."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if not console.is_interactive:
        yield _logger(unit)
        return
    columns = (
        BarColumn(20),
        TextColumn(f"{{task.completed:,}}/{{task.total:,}} {unit}"),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=0, visible=False)
        yield lambda done, total, status="": bar.update(
            task, completed=done, total=total, description=printable(status), visible=True
        )


def _logger(unit: str) -> Show:
    due = time.monotonic() + _LOG_SECONDS

    def show(done: int, total: int, status: str = "") -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_SECONDS
            print(f"{done:,}/{total:,} {unit}  {printable(status)}", file=sys.stderr)

    return show
