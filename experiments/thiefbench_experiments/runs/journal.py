"""Finished runs, kept on disk so that interrupted work can resume."""

import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from thiefbench_csolvers.formats.atomic import naming_failures
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run


class JsonLines:
    """A file that only grows, and whose writer may be killed at any moment. Safe for threads."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.Lock()

    def read(self) -> Iterator[Any]:
        """The entries that were written whole; none if there is no file."""
        with suppress(FileNotFoundError), self.path.open("rb") as lines:
            for line in lines:
                with suppress(ValueError):
                    yield json.loads(line)

    def append(self, entries: Iterable[object]) -> None:
        """Write entries down at once."""
        # The line break comes first, since a kill may have cut the last line short.
        text = "".join(f"\n{json.dumps(entry, separators=(',', ':'))}" for entry in entries)
        with self._lock, naming_failures(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a", encoding="ascii") as file:
                file.write(text)


class Journal:
    """Values by key. A disk that fails costs the means to resume, but never the work itself.

    A search or an assessment depends on nothing but its task and these values. So it resumes by
    starting again, and taking from the journal whatever was found before.

    Args:
        path: None for work that is too quick to be worth keeping.

    Attributes:
        earlier: What was in the file at the start, or has been settled since.
    """

    def __init__(self, path: Path | None = None) -> None:
        self._file = path and JsonLines(path)
        self.earlier: dict[str, Any] = {}
        with suppress(OSError):
            for entry in self._file.read() if self._file else ():
                with suppress(ValueError, TypeError):
                    self.earlier.update([entry])

    def __bool__(self) -> bool:
        return self._file is not None

    def keep(self, key: str, value: object) -> None:
        """Write a JSON value down at once."""
        with suppress(OSError):
            if self._file:
                self._file.append([[key, value]])

    def settled(self, key: str, value: Any) -> Any:
        """What was kept under this key before; or else `value`, which is kept now."""
        if key not in self.earlier:
            self.earlier[key] = value
            self.keep(key, value)
        return self.earlier[key]

    def discard(self) -> None:
        """The work has ended, and its result is safe."""
        with suppress(OSError):
            if self._file:
                self._file.path.unlink()


def run_as_json(run: Run) -> dict[str, Any]:
    """A run with its solution, as JSON values."""
    found = run.solution and [run.solution.tour.tolist(), run.solution.items.tolist()]
    return vars(run) | {"solution": found}


def run_from_json(fields: dict[str, Any]) -> Run:
    """The inverse of `run_as_json`."""
    rest = dict(fields)
    found = rest.pop("solution")
    return Run(**rest, solution=Solution(*found) if found else None)
