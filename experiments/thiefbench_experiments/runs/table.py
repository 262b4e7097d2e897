"""The table of runs. A run is known by its instance, its solver, its limit and its seed."""

import logging
import math
import os
import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, failed_run
from thiefbench_csolvers.solvers.timing import held_to
from thiefbench_experiments.external.failure import UnusableSolverError
from thiefbench_experiments.runs.executors import kept_on_worker
from thiefbench_experiments.runs.log import RunLog, identity, settle_earlier
from thiefbench_experiments.runs.workers import Work, Workers, in_words, wall_seconds

LONG_SECONDS = 30  # Worth announcing.
TRIAL_RUNS = 10  # A solver that fails every other run gets past these 999 times in 1,000.
_TRIAL_TIMEOUTS = 3
_BATCH_SECONDS = 0.25  # Quick runs go together, or handing them out would outlast them.


@dataclass(frozen=True, eq=False)
class Subject:
    """An instance, which is read only if one of its runs is missing."""

    id: str
    cities: int
    items: int
    read: Callable[[], Instance]

    @classmethod
    def of(cls, instance: Instance) -> "Subject":
        """One that is at hand."""
        return cls(instance.id, instance.cities, instance.items, lambda: instance)


class Wanted(NamedTuple):
    """A run to have in the table. The solver has its limit."""

    subject: Subject
    solver: Solver
    seed: int

    @property
    def key(self) -> str:
        """Among the runs of its solver. One run of an exact solver stands for every seed."""
        seed = "any" if self.solver.is_exact else self.seed
        return f"{self.subject.id} {self.solver.seconds} {seed}"

    @property
    def place(self) -> tuple[str, str, str]:
        """In the table. Two names of one solver share their runs, and so tie even if timed."""
        return self.solver.source, self.solver.info.version, self.key


@dataclass
class RunTally:
    """How far the runs have come. `resumed` of those done were in the log."""

    runs: int = 0
    total: int = 0
    failed: int = 0
    resumed: int = 0


class RunTable:
    """Every figure is a function of this table, and only `fill` makes runs.

    Args:
        tolerant: An instance that cannot be read is skipped, and a solver may fail in every run.
            Otherwise both are errors.
        all_solutions: Otherwise a run keeps its solution only if it is its solver's best so far.
        tour: Where built-in solvers start.

    Attributes:
        skipped: By instance, why its runs could not be made.
    """

    def __init__(
        self,
        workers: Workers | None = None,
        log: RunLog | None = None,
        *,
        watch: Callable[[RunTally], None] | None = None,
        tolerant: bool = False,
        all_solutions: bool = True,
        tour: Indices | None = None,
    ) -> None:
        self._workers, self.log, self._watch = workers or Workers(), log or RunLog(), watch
        self._tolerant, self._all_solutions, self._tour = tolerant, all_solutions, tour
        self._runs: dict[tuple[str, str, str], Run] = {}
        self._best: dict[tuple[str, str, float | None], float] = {}
        self._outcomes: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
        self._recalled: set[tuple[Solver, str]] = set()
        self._expected: list[Wanted] = []
        self._taken: dict[str, float] = {}  # By a run of each solver whose time nothing foretells.
        self._read = lru_cache(4)(lambda subject: subject.read())
        self._pickled = lru_cache(pickle.dumps)
        self.tally, self.skipped = RunTally(), dict[str, str]()

    def get(self, wanted: Wanted) -> Run | None:
        """The run, if it has been made in this call or counts from an earlier one."""
        if wanted.place not in self._runs and (kept := self.log.recall(wanted.solver, wanted.key)):
            self.adopt(wanted, _from_json(kept))
            self._recalled.add((wanted.solver, wanted.key))
            self.tally.runs += 1
            self.tally.total += 1
            self.tally.resumed += 1
        run = self._runs.get(wanted.place)
        return replace(run, seed=wanted.seed) if run and wanted.solver.is_exact else run

    def earlier_failures(self, wanted: Wanted) -> list[Run]:
        """How the run failed in earlier calls."""
        if failures := self.log.failures(wanted.solver, wanted.key):
            self._recalled.add((wanted.solver, wanted.key))
        return list(map(_from_json, failures))

    def adopt(self, wanted: Wanted, run: Run) -> None:
        """Enter a run without logging it, as one that a record holds."""
        self._runs[wanted.place] = run
        self._outcomes[wanted.subject.id, wanted.solver.source][run.status] += 1

    def unused(self) -> list[bool]:
        """For each run of an earlier call that is no part of this table, whether it failed."""
        used = {(*identity(solver), key) for solver, key in self._recalled}
        return [e.objectives is None for e in self.log.entries if e[1:4] not in used]

    def expect(
        self, wanted: Iterable[Wanted], in_records: Mapping[Solver, int] | None = None
    ) -> None:
        """Announce the runs of a whole call: what `--resume` would spare, and how long they take.

        Args:
            in_records: By solver, further earlier runs of its present version.
        """
        self._expected = list({each.place: each for each in wanted}.values())
        recorded = {each.source: count for each, count in (in_records or {}).items()}
        for source, solver in {w.solver.source: w.solver for w in self._expected}.items():
            keys = {each.key for each in self._expected if each.solver.source == source}
            earlier = self.log.earlier(solver, keys)
            earlier += Counter({solver.info.version: recorded.get(source, 0)})
            settle_earlier(solver, earlier, self.log.resume)
        self._estimate()

    def runs(self, instance: Instance, solver: Solver, seeds: Iterable[int]) -> list[Run]:
        """One solver's runs on these seeds."""
        subject = Subject.of(instance)
        self.fill(wanted := [Wanted(subject, solver, seed) for seed in seeds])
        if instance.id in self.skipped:
            raise ThiefBenchError(self.skipped[instance.id])
        return list(filter(None, map(self.get, wanted)))

    def fill(self, wanted: Iterable[Wanted], *, is_all: bool = True) -> None:
        """Make the runs that are missing, and log each as it ends.

        Args:
            is_all: A solver that has failed in each of them gets no further chance.
        """
        missing = {each.place: each for each in wanted if not self.get(each)}.values()
        for each in () if self._tolerant else missing:
            each.solver.require_size(each.subject.cities, each.subject.items)
        self.tally.total += len(missing)
        if not missing:
            return
        self._report()
        batches = ((batch, batch[0].solver) for batch in _batches(missing))
        for batch, future in self._workers.as_they_end(batches, self._prepare):
            try:
                runs = future.result()
            except Exception as error:
                if isinstance(error, UnusableSolverError) or not self._tolerant:
                    raise
                self.skipped.setdefault(batch[0].subject.id, str(error) or type(error).__name__)
            else:
                self._enter(batch, runs)
        for each in missing:
            self._require_hope(each, is_last=is_all)

    def _prepare(self, batch: Sequence[Wanted]) -> Work:
        subject, solver, _ = batch[0]
        if subject.id in self.skipped:
            raise ThiefBenchError(self.skipped[subject.id])
        sent = solver if self._workers.scheduler is None else self._pickled(solver)
        return partial(_make, sent, self._read(subject), [each.seed for each in batch], self._tour)

    def _enter(self, batch: Sequence[Wanted], runs: Sequence[Run]) -> None:
        (subject, solver, _), lines = batch[0], []
        for wanted, run in zip(batch, runs, strict=True):
            series = subject.id, solver.source, solver.seconds
            if run.objective > self._best.get(series, -math.inf):
                self._best[series] = run.objective
            elif not self._all_solutions:
                run = replace(run, solution=None)
            self.adopt(wanted, run)
            self.tally.runs += 1
            self.tally.failed += run.status != "ok"
            lines.append((wanted.key, [run.objective] if run.status == "ok" else None, run))
        self.log.keep(solver, ((key, found, _as_json(run)) for key, found, run in lines))
        self._require_hope(batch[0], is_last=False)
        if self._expected and solver.source not in self._taken:
            self._taken[solver.source] = runs[0].elapsed_seconds
            self._estimate()
        self._report()

    def _require_hope(self, wanted: Wanted, *, is_last: bool) -> None:
        outcomes = self._outcomes[wanted.subject.id, wanted.solver.source]
        if self._tolerant or outcomes["ok"] or not outcomes:
            return
        if is_last or outcomes.total() >= TRIAL_RUNS or outcomes["timeout"] >= _TRIAL_TIMEOUTS:
            run, count = self._runs[wanted.place], outcomes.total()
            raise ThiefBenchError(
                f"the solver {wanted.solver.name} failed"
                f"{f' in each of {count} runs' * (count > 1)} ({run.status}): {run.detail}"
            )

    def _estimate(self) -> None:
        left = [each for each in self._expected if not self.get(each)]
        costs: list[tuple[Solver, float]] = []
        for (subject, solver), count in Counter((w.subject, w.solver) for w in left).items():
            if isinstance(solver, BuiltinSolver):
                seconds = solver.nominal_seconds(subject.cities, subject.items)
            else:
                seconds = solver.seconds or self._taken.get(solver.source, 0)
            costs.append((solver, count * seconds))
        cores = None if self._workers.scheduler else min(self._workers.jobs, os.cpu_count() or 1)
        if announce(len(left), costs, cores, self.log.resume):
            self._expected = []

    def _report(self) -> None:
        if self._watch:
            self._watch(replace(self.tally))


def announce(
    runs: int, costs: Sequence[tuple[Solver, float]], cores: int | None, resume: bool
) -> bool:
    """Say so if runs with these seconds of each solver take long. A cluster has no `cores`."""
    seconds, turns = wall_seconds(costs, cores or 1)
    if seconds > LONG_SECONDS:
        needs_flag = not resume and any(solver.info.kind != "builtin" for solver, _ in costs)
        logging.getLogger("thiefbench").warning(
            "%s runs may take about %s.%s If they are interrupted, the same command goes on where "
            "it stopped%s.",
            *(f"{runs:,}", in_words(seconds) + " of CPU time" * (not cores), turns),
            " when you add --resume" * needs_flag,
        )
    return seconds > LONG_SECONDS


def make_runs(instance: Instance, solver: Solver, seeds: Iterable[int]) -> list[Run]:
    """Runs that no other work shares, failed or not."""
    return RunTable(tolerant=True).runs(instance, solver, seeds)


def require_working(solvers: Iterable[Solver], instance: Instance) -> None:
    """Before a search, which drops failed runs: fail if a user's solver keeps failing."""
    for solver in solvers:
        if solver.info.kind != "builtin":
            table, subject = RunTable(), Subject.of(instance)
            for seed in range(TRIAL_RUNS):
                table.fill([Wanted(subject, solver, seed)], is_all=False)
                if table.tally.failed <= seed:
                    break


def _batches(wanted: Iterable[Wanted]) -> list[list[Wanted]]:
    batches: list[list[Wanted]] = []
    unfilled: dict[tuple[Subject, Solver], tuple[list[Wanted], float]] = {}
    for each in wanted:
        subject, solver, _ = each
        if (subject, solver) not in unfilled:
            room = 1.0
            if isinstance(solver, BuiltinSolver) and solver.replayable:
                room = _BATCH_SECONDS / solver.nominal_seconds(subject.cities, subject.items)
            batches.append([])
            unfilled[subject, solver] = batches[-1], room
        batch, room = unfilled[subject, solver]
        batch.append(each)
        if len(batch) >= room:
            del unfilled[subject, solver]
    return batches


def _make(
    sent: Solver | bytes, instance: Instance, seeds: list[int], tour: Indices | None
) -> list[Run]:
    """On whichever machine."""
    solver: Solver = kept_on_worker(sent) if isinstance(sent, bytes) else sent
    if not isinstance(solver, BuiltinSolver):
        return solver.run(instance, seeds, tour)
    try:
        return [held_to(run, solver.seconds) for run in solver.run(instance, seeds, tour)]
    except (ThiefBenchError, MemoryError) as error:
        # A built-in solver that gives up has lost, and must not take the instance out with it.
        return [failed_run(seed, "crashed", str(error) or type(error).__name__) for seed in seeds]


def _as_json(run: Run) -> dict[str, Any]:
    found = run.solution and [run.solution.tour.tolist(), run.solution.items.tolist()]
    return vars(run) | {"solution": found}


def _from_json(fields: dict[str, Any]) -> Run:
    rest = dict(fields)
    found = rest.pop("solution")
    return Run(**rest, solution=Solution(*found) if found else None)
