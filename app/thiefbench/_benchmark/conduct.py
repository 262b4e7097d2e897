"""A benchmark from start to end: read the records, make the runs, and judge them."""

import math
import shlex
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from thiefbench._benchmark.entrants import labels_of, to_run
from thiefbench._benchmark.execution import Demand, Execution, RunTally
from thiefbench._benchmark.groups import groups_of
from thiefbench._benchmark.notes import notes_on, warnings_on
from thiefbench._benchmark.placing import Placing, place
from thiefbench._benchmark.result import Benchmark, Improvement, Setup, first_of_each_instance
from thiefbench._benchmark.run_log import RunLog
from thiefbench._benchmark.statistics import loss_features
from thiefbench._pictures.analysis import instance_space, numbers
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.formats.solution_file import format_solution, write_solution
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_generator.assessment.sampler import best_of
from thiefbench_generator.assessment.verdict import tolerance
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.exports.gaps import GapReference, best_recorded, reference_of
from thiefbench_registry.exports.solvers import budget, implementation
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import Entry, View

RUN_COLUMNS = (
    *("id", "solver", "source", "run", "seed", "objective", "gap", "profit", "rent"),
    *("seconds", "work", "status", "detail", "elapsed_seconds", "implementation", "budget"),
)
_GROUP_COLUMNS = (
    *("knapsack_type", "capacity_class", "capacity_share"),
    *("cities", "items", "map_id", "family", "portfolio", "portfolio_id"),
    *("map", "category", "published"),
)


@dataclass
class _Case:
    """One instance, with any records and the solvers that have to run on it."""

    entry: Entry
    best_known: BestKnown | None
    records: list[Record] = field(default_factory=list)
    solvers: dict[str, Solver] = field(default_factory=dict)


class Conductor:
    """Benchmarks `portfolio` on the records or instances of `view`, with the runs in `journal`."""

    def __init__(self, view: View, portfolio: Portfolio, runs: int, journal: RunLog) -> None:
        self._view, self._portfolio, self._runs, self._journal = view, portfolio, runs, journal
        self._cases: dict[str, _Case] = {}
        self._records: list[Record] = []
        self._rows: list[tuple[str, Record | None]] = []
        self._skipped: dict[str, str] = {}
        self._resumed = 0
        for entry in view.entries():
            self._read(entry)
        self._labels = labels_of(portfolio, self._records)

    def run(self, processes: int, scheduler: str | None, watch: Callable[[RunTally], None]) -> None:
        """Make the runs that the journal lacks."""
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
        facts: dict[str, Any] = dict(zip(self._cases, rows, strict=True))
        placings = [
            replace(
                self._place(key, record),
                groups=groups[key],
                position=tuple(points[key]),
                name=self._cases[key].entry.name,
                **{column: facts[key].get(column) for column in ("map_id", "published")},
            )
            for key, record in self._rows
            if key in self._cases
        ]
        names, counted = feature_columns(view), first_of_each_instance(placings)
        features = dict(zip(names, numbers(view, names).T, strict=True))
        warnings = self._warnings(placings, records)
        setup = Setup(
            set=view.manifest.label if view.manifest else None,
            seed=self._journal.seed,
            runs=self._runs,
            solvers={label: info for info, label in self._labels.items()},
            machine=machine,
            notes=(
                *notes_on(placings, records, self._portfolio, self._resumed),
                *(recipe.notice for recipe in view.borrowed),
                *warnings,
            ),
            warnings=warnings,
            set_records=view.manifest.rows if view.manifest else None,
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
        """Every run behind the statistics and the failures that they replace, in `RUN_COLUMNS`."""
        about = {info: (implementation(info), budget(info)) for info in self._labels}
        for key, case in self._cases.items():
            record, gap = next(iter(case.records), None), self._reference(case).gap
            new = self._new_runs(case, record)
            for name, runs in new.items():
                info = case.solvers[name].info
                for number, run in enumerate(runs):
                    for failed in self._journal.failures(key, info, number):
                        yield key, name, "earlier", number, *_figures(failed, gap), *about[info]
                    yield key, name, "new", number, *_figures(run, gap), *about[info]
            if record is None:
                continue
            failures = {(each.solver, each.run): each for each in record.failures}
            for info in record.portfolio:
                source = "earlier" if info.name in new else "recorded"
                for number, objective in enumerate(record.results[info.name]):
                    failure, nan = failures.get((info.name, number)), math.nan
                    run = Run(record.seeds[info.name][number], objective, nan, nan, nan, nan, None)
                    if failure:
                        run = replace(run, status=failure.status, detail=failure.detail)
                    if failure or source == "recorded":
                        head = key, self._labels.get(info, info.name), source, number
                        yield *head, *_figures(run, gap), *about.get(info, (None, None))

    def _warnings(self, placings: Sequence[Placing], records: Sequence[Record]) -> tuple[str, ...]:
        runs: dict[str, list[Run]] = {name: [] for name in self._portfolio.names}
        for case in self._cases.values():
            for name, own in self._new_runs(case).items():
                runs[name] += own
        used = ((key, s.info) for key, case in self._cases.items() for s in case.solvers.values())
        unused = self._journal.others(used, self._runs)
        return tuple(warnings_on(placings, records, self._portfolio, runs, unused))

    def _read(self, entry: Entry) -> None:
        try:
            record, best = entry.record() if entry.record_file else None, entry.best_known()
        except (ThiefBenchError, OSError) as error:
            self._skipped[entry.id] = str(error)
            return
        case = self._cases.setdefault(entry.id, _Case(entry, best))
        case.solvers |= {solver.name: solver for solver in to_run(self._portfolio, record)}
        self._rows.append((entry.id, record))
        if record:
            case.records.append(record)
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
        return reference_of(case.best_known, case.records, runs)

    def _place(self, key: str, record: Record | None) -> Placing:
        case, recorded = self._cases[key], record.portfolio if record else ()
        labels = {info.name: self._labels.get(info, info.name) for info in recorded}
        new = self._new_runs(case, record)
        find, numbers = self._journal.failures, range(self._runs)
        earlier = {
            name: [run for n in numbers for run in find(key, case.solvers[name].info, n)]
            for name in new
        }
        return place(
            key, record, new, earlier, self._portfolio.names, labels, self._reference(case)
        )

    def _save(self, case: _Case, folder: Path, registry: str | None) -> Iterator[Improvement]:
        bests = {name: run for name, own in self._new_runs(case).items() if (run := best_of(own))}
        if not bests:
            return
        name, run = max(bests.items(), key=lambda found: found[1].objective)
        known = case.best_known
        previous = known.objective if known else max(map(best_recorded, case.records), default=None)
        is_better = previous is None or run.objective > previous + tolerance(run.profit + run.rent)
        if run.solution and is_better:
            entry = case.entry
            subject = entry.instance().name if entry.recipe and not case.records else entry.id
            # Named by its content, so that no later benchmark replaces it by a worse one.
            file = folder / f"{subject}-{fingerprint(format_solution(run.solution))[:6]}.txt"
            write_solution(run.solution, file)
            words = ["thiefbench", "submit", subject, str(file)]
            command = shlex.join([*words, "--registry", registry] if registry else words)
            yield Improvement(case.entry.id, name, run.objective, previous, str(file), command)


def _figures(run: Run, gap: Callable[[float], float]) -> list[object]:
    """The columns from `seed` to `elapsed_seconds`, empty where they are unknown."""
    cells = (
        *(run.seed, run.objective, gap(run.objective), run.profit, run.rent),
        *(run.seconds, run.work, run.status, run.detail, run.elapsed_seconds),
    )
    return [None if isinstance(x, float) and not math.isfinite(x) else x for x in cells]
