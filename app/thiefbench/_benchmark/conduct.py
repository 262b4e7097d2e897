"""A benchmark from start to end: read the records, make the runs, and judge them."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from thiefbench._benchmark.entrants import labels_of, to_run
from thiefbench._benchmark.execution import Demand, Execution, RunTally
from thiefbench._benchmark.groups import groups_of
from thiefbench._benchmark.notes import notes_on
from thiefbench._benchmark.placing import (
    GapReference,
    Placing,
    best_recorded,
    best_run_reference,
    place,
)
from thiefbench._benchmark.result import Benchmark, Improvement, Setup, first_of_each_instance
from thiefbench._benchmark.run_log import RunLog
from thiefbench._benchmark.statistics import loss_features
from thiefbench._pictures.analysis import instance_space, numbers
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.external.supervised import SupervisedSolver
from thiefbench_csolvers.formats.solution_file import format_solution, write_solution
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_generator.assessment.sampler import best_of
from thiefbench_generator.assessment.verdict import tolerance
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import Entry, View

RUN_COLUMNS = (
    *("id", "solver", "source", "run", "seed", "objective", "gap", "profit", "rent"),
    *("seconds", "work", "status", "detail"),
)
_GROUP_COLUMNS = (
    *("knapsack_type", "capacity_class", "capacity_share"),
    *("cities", "items", "map_id", "family"),
)


@dataclass
class _Case:
    """One instance, with its records and the solvers that have to run for any of them."""

    entry: Entry
    best_known: GapReference | None
    records: list[Record] = field(default_factory=list)
    solvers: dict[str, Solver] = field(default_factory=dict)


class Conductor:
    """Benchmarks `portfolio` on the records of `view`, with the runs in `journal`."""

    def __init__(self, view: View, portfolio: Portfolio, runs: int, journal: RunLog) -> None:
        self._view, self._portfolio, self._runs, self._journal = view, portfolio, runs, journal
        self._cases: dict[str, _Case] = {}
        self._records: list[Record] = []
        self._skipped: dict[str, str] = {}
        self._resumed = 0
        for entry in view.entries():
            self._read(entry)
        self._labels = labels_of(portfolio, self._records)

    def run(self, processes: int, scheduler: str | None, watch: Callable[[RunTally], None]) -> None:
        """Make the runs that the journal lacks."""
        for solver in self._portfolio.solvers:
            if isinstance(solver, SupervisedSolver):
                self._journal.forget_timeouts(solver.info, solver.timeout)
        demands = [
            Demand(key, case.entry.instance, list(case.solvers.values()))
            for key, case in self._cases.items()
        ]
        execution = Execution(demands, self._runs, self._journal)
        execution.run(processes, scheduler, watch)
        self._skipped |= execution.skipped
        self._resumed = execution.tally.resumed
        self._cases = {key: case for key, case in self._cases.items() if key not in self._skipped}
        if not self._cases:
            key, reason = next(iter(self._skipped.items()))
            raise ThiefBenchError(f"no instance could be benchmarked; {key}: {reason}")

    def result(self, solutions: Path, registry: str | None, machine: str) -> Benchmark:
        """Judge the runs, and save in `solutions` those that are worth submitting to `registry`."""
        view = self._view.keep(key in self._cases for key in self._view.values("id"))
        view = view.first_of_each_instance()
        rows = view.rows([name for name in _GROUP_COLUMNS if name in view.columns])
        groups = dict(zip(self._cases, groups_of(rows), strict=True))
        points = dict(zip(self._cases, instance_space(view).points.tolist(), strict=True))
        records = [record for record in self._records if record.id in self._cases]
        placings = [
            replace(self._place(each), groups=groups[each.id], position=tuple(points[each.id]))
            for each in records
        ]
        names, counted = feature_columns(view), first_of_each_instance(placings)
        features = dict(zip(names, numbers(view, names).T, strict=True))
        setup = Setup(
            set=view.manifest.label if view.manifest else None,
            seed=self._journal.seed,
            runs=self._runs,
            solvers={label: info for info, label in self._labels.items()},
            machine=machine,
            notes=tuple(notes_on(placings, records, self._portfolio, self._resumed)),
        )
        return Benchmark(
            placings,
            setup,
            (f for name in self._portfolio.names for f in loss_features(counted, name, features)),
            (
                each
                for case in self._cases.values()
                for each in self._save(case, solutions, registry)
            ),
            self._skipped,
        )

    def run_rows(self) -> Iterator[Sequence[object]]:
        """Every run behind the statistics, in `RUN_COLUMNS`."""
        for key, case in self._cases.items():
            record, gap = case.records[0], self._reference(case).gap
            new = self._new_runs(case, record)
            for name, runs in new.items():
                for number, run in enumerate(runs):
                    worth = (run.objective, gap(run.objective), run.profit, run.rent)
                    figures = worth if run.status == "ok" else [None] * len(worth)
                    rest = (run.seconds, run.work, run.status, run.detail)
                    yield key, name, "new", number, run.seed, *figures, *rest
            failures = {(each.solver, each.run): each for each in record.failures}
            for info in (info for info in record.portfolio if info.name not in new):
                for number, objective in enumerate(record.results[info.name]):
                    failure = failures.get((info.name, number))
                    head = (key, self._labels[info], "recorded", number)
                    known = (None, None) if failure else (objective, gap(objective))
                    tail = (failure.status, failure.detail) if failure else ("ok", "")
                    yield *head, record.seeds[info.name][number], *known, *[None] * 4, *tail

    def _read(self, entry: Entry) -> None:
        try:
            record, best = entry.record(), entry.best_known()
        except (ThiefBenchError, OSError) as error:
            self._skipped[entry.id] = str(error)
            return
        known = GapReference(best.objective, best.scale or 1.0, "best known") if best else None
        case = self._cases.setdefault(entry.id, _Case(entry, known))
        case.records.append(record)
        case.solvers |= {solver.name: solver for solver in to_run(self._portfolio, record)}
        self._records.append(record)

    def _new_runs(self, case: _Case, record: Record | None = None) -> dict[str, list[Run]]:
        solvers = to_run(self._portfolio, record) if record else case.solvers.values()
        find, numbers = self._journal.run, range(self._runs)
        return {
            solver.name: [run for n in numbers if (run := find(case.entry.id, solver.info, n))]
            for solver in solvers
        }

    def _reference(self, case: _Case) -> GapReference:
        runs = [run for own in self._new_runs(case).values() for run in own]
        return case.best_known or best_run_reference(case.records, runs)

    def _place(self, record: Record) -> Placing:
        case = self._cases[record.id]
        labels = {info.name: self._labels.get(info, info.name) for info in record.portfolio}
        new = self._new_runs(case, record)
        return place(record, new, self._portfolio.names, labels, self._reference(case))

    def _save(self, case: _Case, folder: Path, registry: str | None) -> Iterator[Improvement]:
        bests = {name: run for name, own in self._new_runs(case).items() if (run := best_of(own))}
        if not bests:
            return
        name, run = max(bests.items(), key=lambda found: found[1].objective)
        known = case.best_known
        previous = known.objective if known else max(map(best_recorded, case.records))
        if run.solution and run.objective > previous + tolerance(run.profit + run.rent):
            # Named by its content, so that no later benchmark replaces it by a worse one.
            file = folder / f"{case.entry.id}-{fingerprint(format_solution(run.solution))[:6]}.txt"
            write_solution(run.solution, file)
            words = ["thiefbench", "submit", case.entry.id, str(file)]
            command = shlex.join([*words, "--registry", registry] if registry else words)
            yield Improvement(case.entry.id, name, run.objective, previous, str(file), command)
