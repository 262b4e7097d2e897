"""The runs made so far, written down as they end, so that no interruption costs one of them."""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import astuple, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from thiefbench_csolvers.formats.atomic import naming_failures
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_generator.runs.seeds import root_seed
from thiefbench_registry.model.document import fingerprint

JOURNAL_FILE = "journal.jsonl"


class RunLog:
    """A file with one line of JSON for each run. An edited solver finds none of its runs in it.

    Attributes:
        seed: The one given, or else that of the latest run in the file, or else a new one.
    """

    def __init__(self, file: Path, seed: int | None) -> None:
        self.file = file
        entries = list(_read(file))
        self.seed = root_seed(entries[-1][0] if seed is None and entries else seed)
        self._runs = {key: run for root, key, run in entries if root == self.seed}
        self._best: dict[tuple[str, str], float] = {}

    def run(self, instance_id: str, solver: SolverInfo, number: int) -> Run | None:
        """A run, counted from 0. It has its solution unless an earlier one is at least as good."""
        return self._runs.get((instance_id, _key(solver), number))

    def forget_timeouts(self, solver: SolverInfo, timeout: float) -> None:
        """Drop the runs that were ended sooner than `timeout` would end them."""
        for key, run in list(self._runs.items()):
            if key[1] == _key(solver) and run.status == "timeout" and run.seconds < timeout:
                del self._runs[key]

    def enter(self, instance_id: str, solver: SolverInfo, runs: Iterable[tuple[int, Run]]) -> None:
        """Add runs, each with its number."""
        lines, key = [], _key(solver)
        for number, run in runs:
            if run.objective <= self._best.get((instance_id, key), -math.inf):
                run = replace(run, solution=None)
            else:
                self._best[instance_id, key] = run.objective
            self._runs[instance_id, key, number] = run
            found = run.solution and [run.solution.tour.tolist(), run.solution.items.tolist()]
            entry = [self.seed, instance_id, key, number, vars(run) | {"solution": found}]
            # The line break comes first, since a kill may have cut the last line short.
            lines.append(f"\n{json.dumps(entry, separators=(',', ':'))}")
        with naming_failures(self.file), self.file.open("a", encoding="ascii") as stream:
            stream.write("".join(lines))


@lru_cache
def _key(solver: SolverInfo) -> str:
    return fingerprint(astuple(solver))[:16]


def _read(file: Path) -> Iterator[tuple[int, tuple[str, str, int], Run]]:
    with suppress(FileNotFoundError), file.open("rb") as lines:
        for line in lines:
            with suppress(ValueError, TypeError, KeyError):  # That run is then made again.
                seed, instance_id, solver, number, run = json.loads(line)
                yield seed, (instance_id, solver, number), _run(run)


def _run(fields: dict[str, Any]) -> Run:
    found = fields.pop("solution")
    return Run(**fields, solution=Solution(*found) if found else None)
