"""The runs made so far, written down as they end, so that no interruption costs one of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import astuple, replace
from functools import lru_cache
from pathlib import Path

from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_experiments.runs.journal import JsonLines, run_as_json, run_from_json
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_registry.model.document import fingerprint

JOURNAL_FILE = "journal.jsonl"

_Key = tuple[str, str, int]  # The instance, the solver and the number of the run.


class RunLog:
    """A file with one line of JSON for each run. An edited solver finds none of its runs in it.

    A run that failed in an earlier call counts as missing, but its line stays.

    Attributes:
        seed: The one given, or else that of the latest run in the file, or else a new one.
    """

    def __init__(self, file: Path, seed: int | None) -> None:
        self.file = file
        entries = list(_read(file))
        self.seed = root_seed(entries[-1][0] if seed is None and entries else seed)
        self._earlier = [(root == self.seed, key, run) for root, key, run in entries]
        self._runs: dict[_Key, Run] = {}
        self._failures: dict[_Key, list[Run]] = defaultdict(list)
        for root, key, run in entries:
            if root == self.seed and run.status == "ok":
                self._runs[key] = run
            elif root == self.seed:
                self._failures[key].append(run)
        self._best: dict[tuple[str, str], float] = {}

    def run(self, instance_id: str, solver: SolverInfo, number: int) -> Run | None:
        """A run, counted from 0. It has its solution unless an earlier one is at least as good."""
        return self._runs.get((instance_id, _key(solver), number))

    def failures(self, instance_id: str, solver: SolverInfo, number: int) -> list[Run]:
        """How that run failed in earlier calls."""
        return self._failures.get((instance_id, _key(solver), number), [])

    def others(self, used: Iterable[tuple[str, SolverInfo]], runs: int) -> list[Run]:
        """All but the first `runs` of each solver that is `used` on an instance, on this seed."""
        keys = {(instance_id, _key(solver)) for instance_id, solver in used}
        return [
            run
            for same_seed, key, run in self._earlier
            if not (same_seed and key[:2] in keys and key[2] < runs)
        ]

    def enter(self, instance_id: str, solver: SolverInfo, runs: Iterable[tuple[int, Run]]) -> None:
        """Add runs, each with its number."""
        lines, key = [], _key(solver)
        for number, run in runs:
            if run.objective <= self._best.get((instance_id, key), -math.inf):
                run = replace(run, solution=None)
            else:
                self._best[instance_id, key] = run.objective
            self._runs[instance_id, key, number] = run
            lines.append([self.seed, instance_id, key, number, run_as_json(run)])
        JsonLines(self.file).append(lines)


def latest_call(file: Path) -> tuple[int | None, set[str]]:
    """The seed of the latest run in a file, and the instances that have runs on that seed."""
    entries = [(seed, key[0]) for seed, key, _ in _read(file)]
    latest = entries[-1][0] if entries else None
    return latest, {instance_id for seed, instance_id in entries if seed == latest}


@lru_cache
def _key(solver: SolverInfo) -> str:
    return fingerprint(astuple(solver))[:16]


def _read(file: Path) -> Iterator[tuple[int, _Key, Run]]:
    for entry in JsonLines(file).read():
        with suppress(ValueError, TypeError, KeyError):  # That run is then made again.
            seed, instance_id, solver, number, run = entry
            if "elapsed_seconds" not in run:  # Release 1.1.0 had one clock, and not the CPU's.
                run |= {"elapsed_seconds": run["seconds"], "seconds": math.nan}
            yield seed, (instance_id, solver, number), run_from_json(run)
