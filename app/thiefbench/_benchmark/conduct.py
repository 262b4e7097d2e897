"""A benchmark from start to end: read the records, make the runs, and judge them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from thiefbench._benchmark.case import Case
from thiefbench._benchmark.entrants import labels_of
from thiefbench._benchmark.execution import Demand, Execution, RunTally
from thiefbench._benchmark.groups import groups_of
from thiefbench._benchmark.losses import Loss, worst_losses
from thiefbench._benchmark.notes import notes_on, warnings_on
from thiefbench._benchmark.placing import Placing
from thiefbench._benchmark.result import Benchmark, Setup, first_of_each_instance
from thiefbench._benchmark.run_log import RunLog
from thiefbench._benchmark.statistics import loss_features
from thiefbench._pictures.analysis import instance_space, numbers
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.view import Entry, View

_OWN_COLUMNS = ("map_id", "cities", "published", "published_source")
_GROUP_COLUMNS = (
    *("knapsack_type", "capacity_class", "capacity_share"),
    *("items", "family", "portfolio", "portfolio_id", "map", "category"),
)


class Conductor:
    """Benchmarks solvers on the records or instances of `view`, with the runs in `journal`.

    Args:
        portfolios: The solvers at each time limit, in rising order; None for no limit.
        recorded: Whether the records' runs take part.
    """

    def __init__(
        self,
        view: View,
        portfolios: Mapping[float | None, Portfolio],
        runs: int,
        journal: RunLog,
        recorded: bool,
    ) -> None:
        self._view, self._portfolios, self._runs, self._journal = view, portfolios, runs, journal
        self._cases: dict[str, Case] = {}
        self._rows: list[tuple[str, Record | None]] = []
        self._skipped: dict[str, str] = {}
        self._resumed = 0
        for entry in view.entries():
            self._read(entry, recorded)
        self._demands = [
            Demand(key, case.entry.instance, case.solvers()) for key, case in self._cases.items()
        ]

    def run(self, processes: int, scheduler: str | None, watch: Callable[[RunTally], None]) -> None:
        """Make the runs that the journal lacks."""
        execution = Execution(self._demands, self._runs, self._journal)
        execution.run(processes, scheduler, watch)
        self._skipped |= execution.skipped
        self._resumed = execution.tally.resumed
        self._cases = {key: case for key, case in self._cases.items() if key not in self._skipped}
        if not self._cases:
            key, reason = next(iter(self._skipped.items()))
            raise ThiefBenchError(f"no instance could be benchmarked; {key}: {reason}")
        self._rows = [row for row in self._rows if row[0] in self._cases]

    def result(
        self, solutions: Path, registry: str | None, machine: str, notes: Sequence[str] | None
    ) -> Benchmark:
        """Judge the runs, and save in `solutions` those that are worth submitting to `registry`.

        Args:
            notes: On instances that come from no registry; None for those of a registry.
        """
        view = self._view.keep(key in self._cases for key in self._view.values("id"))
        view = view.first_of_each_instance()
        facts, notices = self._facts(view), [recipe.notice for recipe in view.borrowed]
        *shorter, longest = (
            self._at(seconds, facts, machine, [*(notes or ()), *notices])
            for seconds in self._portfolios
        )
        setup = longest.setup
        earlier = [
            f"At {each.setup.seconds:g} s: {warning}"
            for each in shorter
            for warning in each.setup.warnings
            if warning not in setup.warnings
        ]
        names, counted = feature_columns(view), first_of_each_instance(longest)
        features = dict(zip(names, numbers(view, names).T, strict=True))
        return Benchmark(
            longest,
            replace(setup, notes=(*setup.notes, *earlier), warnings=(*setup.warnings, *earlier)),
            (f for name in longest[0].places for f in loss_features(counted, name, features)),
            (
                each
                for case in self._cases.values()
                for each in case.save_improvement(
                    solutions,
                    registry,
                    is_held=bool(notes is None or case.entry.recipe or case.best_known),
                )
            ),
            self._skipped,
            shorter,
        )

    def worst_losses(self, benchmark: Benchmark) -> list[Loss]:
        """Those in the `result`, with their causes."""
        cases, solvers = self._cases, benchmark.setup.solvers
        return worst_losses(
            benchmark.instances,
            lambda key: cases[key].entry.instance(),
            lambda instance, name: cases[instance.id].best_solution(instance, solvers[name]),
        )

    def run_rows(self) -> Iterator[Sequence[object]]:
        """Every run, for `runs.csv`."""
        labels = labels_of(next(iter(self._portfolios.values())), self._records)
        return (row for case in self._cases.values() for row in case.run_rows(labels))

    @property
    def _records(self) -> list[Record]:
        return [record for _, record in self._rows if record]

    def _read(self, entry: Entry, recorded: bool) -> None:
        try:
            record = entry.record() if recorded and entry.record_file else None
            best = entry.best_known()
        except (ThiefBenchError, OSError) as error:
            self._skipped[entry.id] = str(error)
            return
        new = Case(entry, best, list(self._portfolios.values()), self._runs, self._journal)
        self._cases.setdefault(entry.id, new).records += [record] if record else []
        self._rows.append((entry.id, record))

    def _facts(self, view: View) -> dict[str, dict[str, Any]]:
        """By instance, the fields of its placings that do not depend on runs."""
        rows = view.rows(
            [name for name in (*_OWN_COLUMNS, *_GROUP_COLUMNS) if name in view.columns]
        )
        points = instance_space(view).points.tolist()
        return {
            key: {"groups": groups, "position": tuple(point)}
            | {c: row.get(c) for c in _OWN_COLUMNS}
            for key, row, groups, point in zip(
                view.values("id"), rows, groups_of(rows), points, strict=True
            )
        }

    def _at(
        self,
        seconds: float | None,
        facts: Mapping[str, Mapping[str, Any]],
        machine: str,
        notes: Sequence[str],
    ) -> Benchmark:
        portfolio, records, manifest = self._portfolios[seconds], self._records, self._view.manifest
        labels = labels_of(portfolio, records)
        placings = [
            replace(self._cases[key].placing(portfolio, record, labels), **facts[key])
            for key, record in self._rows
        ]
        warnings = self._warnings(placings, portfolio)
        setup = Setup(
            set=manifest.label if manifest else None,
            seed=self._journal.seed,
            runs=self._runs,
            solvers={label: info for info, label in labels.items()},
            machine=machine,
            notes=(*notes_on(placings, records, portfolio, self._resumed), *notes, *warnings),
            warnings=warnings,
            set_records=len(self._view.unfiltered()) if manifest else None,
            seconds=seconds,
        )
        return Benchmark(placings, setup)

    def _warnings(self, placings: Sequence[Placing], portfolio: Portfolio) -> tuple[str, ...]:
        runs: dict[str, list[Run]] = {name: [] for name in portfolio.names}
        for case in self._cases.values():
            for solver in case.solvers(portfolio):
                runs[solver.name] += case.made(solver)
        used = ((demand.id, solver.info) for demand in self._demands for solver in demand.solvers)
        unused = self._journal.others(used, self._runs)
        return tuple(warnings_on(placings, self._records, portfolio, runs, unused))
