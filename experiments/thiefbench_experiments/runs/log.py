"""Runs written down as they end, so that no interruption costs one of them."""

import json
import logging
import secrets
import threading
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import naming_failures
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_experiments.external.turns import digest, local_folder


class LoggedRun(NamedTuple):
    """A line of the log.

    Attributes:
        solver: A hash of its source. That leaves out the name and the version.
        objectives: One for each run in the entry; None for a failed run.
    """

    call: str
    solver: str
    version: str
    key: str
    objectives: list[float] | None
    value: Any


class RunLog:
    """A file that only grows, and whose writer may be killed at any moment. Safe for threads.

    Work depends on nothing but its request, its runs and a few notes. So it resumes by starting
    again, and taking from the log whatever it finds there.

    Args:
        file: None for work that is not worth keeping.
        resume: Whether the earlier runs of users' solvers count. Built-in solvers' always do.
        is_optional: A disk that fails then costs the means to resume, but never the work itself.
    """

    def __init__(
        self, file: Path | None = None, *, resume: bool = False, is_optional: bool = True
    ) -> None:
        self.file, self.resume, self._is_optional = file, resume, is_optional
        self._call, self._lock = secrets.token_hex(4), threading.Lock()
        self.entries: list[LoggedRun] = []
        self.notes: dict[str, Any] = {}
        self._done: dict[tuple[str, str], dict[str, LoggedRun]] = defaultdict(dict)
        self._failed: dict[tuple[str, str, str], list[Any]] = defaultdict(list)
        for line in self._lines():
            with suppress(ValueError, TypeError):  # A kill may have cut it short.
                match json.loads(line):
                    case [str(name), value]:
                        self.notes[name] = value
                    case fields:
                        self._enter(LoggedRun(*fields))

    @classmethod
    def for_request(cls, solvers: Sequence[Solver], *request: object, resume: bool) -> "RunLog":
        """In the cache. A request finds its log again, even if a user's solver has changed."""
        known = [
            (s.source, s.seconds, s.info.kind == "builtin" and s.info.version) for s in solvers
        ]
        log = cls(local_folder("runs") / f"{digest(known, *request)}.jsonl", resume=resume)
        if not all(map(log.counts, solvers)):  # Only the seed does not rest on their earlier runs.
            log.notes = {name: value for name, value in log.notes.items() if name == "seed"}
        return log

    def __bool__(self) -> bool:
        return self.file is not None

    def counts(self, solver: Solver) -> bool:
        """Whether this solver's earlier runs do."""
        return self.resume or solver.info.kind == "builtin"

    def recall(self, solver: Solver, key: str) -> Any:
        """What an earlier call kept under this key; None if nothing, or if it does not count."""
        found = self._done[identity(solver)].get(key) if self.counts(solver) else None
        return found.value if found else None

    def failures(self, solver: Solver, key: str) -> list[Any]:
        """The same for runs that failed, which are made again."""
        return self._failed.get((*identity(solver), key), []) if self.counts(solver) else []

    def earlier(self, solver: Solver, keys: Container[str] | None = None) -> Counter[str]:
        """How many runs of each of its versions there are, in all or under these keys."""
        source, found = identity(solver)[0], Counter[str]()
        for (other, version), entries in list(self._done.items()):
            for key, entry in entries.items() if other == source else ():
                found[version] += len(entry.objectives or ()) * (keys is None or key in keys)
        return +found

    def keep(self, solver: Solver, runs: Iterable[tuple[str, list[float] | None, Any]]) -> None:
        """Write down at once each key, with its objectives and a JSON value."""
        if self.file:
            self._append([self._call, *identity(solver), *each] for each in runs)

    def note(self, name: str, value: object) -> None:
        """Write down at once a JSON value that is no run."""
        self._append([[name, value]])

    def settled(self, name: str, value: Any) -> Any:
        """What was noted under this name before; or else `value`, which is noted now."""
        if name not in self.notes:
            self.notes[name] = value
            self.note(name, value)
        return self.notes[name]

    def discard(self) -> None:
        """The work has ended, and its result is safe."""
        with suppress(OSError):
            if self.file:
                self.file.unlink()

    def _enter(self, entry: LoggedRun) -> None:
        done = self._done[entry.solver, entry.version]
        if (before := done.get(entry.key)) and before.objectives != entry.objectives:
            # Made anew, a run came out otherwise. So the solver may have changed unseen, and its
            # runs from before that call are never mixed with later ones.
            for key in [key for key, each in done.items() if each.call != entry.call]:
                del done[key]
        if entry.objectives is None:
            self._failed[entry.solver, entry.version, entry.key].append(entry.value)
        else:
            done[entry.key] = entry
        self.entries.append(entry)

    def _lines(self) -> Iterator[bytes]:
        if self.file and self.file.is_file():
            with self.file.open("rb") as lines:
                yield from lines

    def _append(self, lines: Iterable[object]) -> None:
        if not self.file:
            return
        # The line break comes first, since a kill may have cut the last line short.
        text = "".join(f"\n{json.dumps(line, separators=(',', ':'))}" for line in lines)
        ignored = [OSError] * self._is_optional
        with self._lock, suppress(*ignored), naming_failures(self.file):
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with self.file.open("a", encoding="ascii") as file:
                file.write(text)


def settle_earlier(
    solver: Solver, by_version: Mapping[str, int], resume: bool, noun: str = "runs"
) -> None:
    """Before any run of a user's solver: say what `--resume` would use, or refuse it."""
    if solver.info.kind == "builtin" or not by_version:
        return
    count = by_version.get(solver.info.version)
    if resume and not count:
        raise InputError(
            f"cannot resume: the solver {solver.name} has changed since its earlier {noun}, from "
            f"version {next(iter(by_version))} to {solver.info.version}. Leave out --resume to "
            "make them anew."
        )
    if count and not resume:
        logging.getLogger("thiefbench").warning(
            "Earlier %s of %s that --resume would use: %s. Without it, they are made anew.",
            noun,
            solver.name,
            f"{count:,}",
        )


def versions_of(solver: Solver, recorded: Iterable[SolverInfo], count: int) -> Counter[str]:
    """`count`, under the version at which a record has this solver; nothing if it lacks it."""
    own = solver.info.kind, solver.info.definition
    return Counter(
        {each.version: count for each in recorded if (each.kind, each.definition) == own}
    )


def identity(solver: Solver) -> tuple[str, str]:
    """What an entry says of its solver."""
    return digest(solver.source), solver.info.version
