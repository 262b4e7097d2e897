"""A benchmark from start to end: read the records, fill the table of runs, and judge them."""

import logging
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from thiefbench._benchmark.case import Case
from thiefbench._benchmark.losses import worst_losses
from thiefbench._benchmark.notes import notes_on, too_few_maps, warnings_on
from thiefbench._benchmark.recorded import Recorded, labels_of
from thiefbench._benchmark.result import Benchmark, Setup, first_of_each_instance
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import Assessment, assess, planned_runs
from thiefbench_experiments.assessment.sampler import Sampler
from thiefbench_experiments.comparison.groups import groups_of
from thiefbench_experiments.comparison.measures import runs_to_decide
from thiefbench_experiments.comparison.placing import Placing
from thiefbench_experiments.comparison.summary import loss_features
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import RunTable, Subject
from thiefbench_registry.analysis.figures import instance_space, numbers
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.query.view import View

_OWN_COLUMNS = ("map_id", "cities", "published", "published_source")
_GROUP_COLUMNS = (
    *("knapsack_type", "capacity_class", "capacity_share"),
    *("items", "family", "portfolio", "portfolio_id", "map", "category"),
)


class SolverComparison:
    """Compares solvers on the instances of `view`, by the runs in `table`.

    Args:
        portfolios: The solvers at each time limit, in rising order; None for no limit.
        recorded: Whether the records' runs take part.
        bare: The names that mean a record's solvers.
    """

    def __init__(
        self,
        view: View,
        portfolios: Mapping[float | None, Portfolio],
        table: RunTable,
        *,
        runs: int,
        seed: int,
        recorded: bool,
        bare: Collection[str],
    ) -> None:
        self._view, self._portfolios, self._table = view, portfolios, table
        self._runs, self._seed = runs, seed
        self._cases: dict[str, Case] = {}
        self._rows: list[tuple[str, Recorded]] = []
        longest, timed = list(portfolios.values())[-1], None not in portfolios
        for entry, size in zip(view.entries(), view.sizes, strict=True):
            try:
                record = entry.record() if entry.record_file else None
                best = entry.best_known()
            except (ThiefBenchError, OSError) as error:
                table.skipped[entry.id] = str(error)
                continue
            sampler = Sampler(Subject(entry.id, *size, entry.instance), seed, table)
            new = Case(entry, sampler, best, list(portfolios.values()), runs)
            own = Recorded(
                record, longest, bare, with_runs=recorded, resume=table.log.resume, timed=timed
            )
            self._cases.setdefault(entry.id, new).recorded.append(own)
            self._rows.append((entry.id, own))

    def run(self, *, verdicts: bool, target: Ranking | None, lasting: int) -> list[Assessment]:
        """Make the runs that the table lacks; and, if `verdicts`, assess each instance."""
        table, portfolio = self._table, list(self._portfolios.values())[-1]
        wanted = [each for case in self._cases.values() for each in case.wanted()]
        judged = {k: c.recorded[0].meant(portfolio) for k, c in self._cases.items() if verdicts}
        for key, meant in judged.items():
            wanted += planned_runs(self._cases[key].sampler, meant, self._runs, lasting)
        in_records = Counter(
            solver
            for case in self._cases.values()
            for solver in portfolio.solvers
            if solver.info.kind != "builtin" and case.recorded[0].has_runs_of(solver)
            for _ in case.recorded[0].runs[solver.name]
        )
        table.expect(wanted, in_records)
        for doubt in self._too_few(portfolio, verdicts):
            logging.getLogger("thiefbench").warning("%s", doubt)
        table.fill(wanted)
        options: dict[str, Any] = {"seed": self._seed, "runs": self._runs, "lasting": lasting}
        assessments = [
            assess(self._cases[key].sampler.subject, meant, target, table=table, **options)
            for key, meant in judged.items()
            if key not in table.skipped
        ]
        self._cases = {key: case for key, case in self._cases.items() if key not in table.skipped}
        if not self._cases:
            key, reason = next(iter(table.skipped.items()))
            raise ThiefBenchError(f"no instance could be benchmarked; {key}: {reason}")
        self._rows = [row for row in self._rows if row[0] in self._cases]
        return assessments

    def result(
        self, solutions: Path, registry: str | None, machine: str, notes: Sequence[str] | None
    ) -> Benchmark:
        """Judge the runs, and save in `solutions` those that are worth submitting to `registry`.

        Args:
            notes: On instances that come from no registry; None for those of a registry.
        """
        cases = self._cases
        view = self._view.keep(key in cases for key in self._view.values("id"))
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
                for case in cases.values()
                for each in case.save_improvement(
                    solutions,
                    registry,
                    is_held=bool(notes is None or case.entry.recipe or case.best_known),
                )
            ),
            self._table.skipped,
            shorter,
            worst_losses(
                counted,
                lambda key: cases[key].entry.instance(),
                lambda instance, label: cases[instance.id].best_solution(
                    instance, setup.solvers[label].name
                ),
            ),
        )

    def run_rows(self) -> Iterator[Sequence[object]]:
        """Every run, for `runs.csv`."""
        labels = labels_of(next(iter(self._portfolios.values())), self._recorded)
        return (row for case in self._cases.values() for row in case.run_rows(labels))

    @property
    def _recorded(self) -> list[Recorded]:
        return [recorded for _, recorded in self._rows]

    def _too_few(self, portfolio: Portfolio, verdicts: bool) -> Iterator[str]:
        """The tests that the runs and maps will not suffice for, whatever the results."""
        solvers = len(set(labels_of(portfolio, self._recorded).values()))
        view = self._view.keep(key in self._cases for key in self._view.values("id"))
        rows = view.rows([name for name in ("id", "map_id") if name in view.columns])
        if len(self._cases) > 1:
            yield from too_few_maps(len({r.get("map_id") or r["id"] for r in rows}), solvers)
        least = max((each.runs_to_test(portfolio) for each in self._recorded), default=0)
        if verdicts and len(self._cases) == 1:  # A verdict is not corrected for the pairs.
            least = runs_to_decide(2)
        if self._runs < least:
            yield (
                f"With --runs {self._runs}, there are too few runs to test the differences on an "
                f"instance: that takes --runs {least}."
            )

    def _facts(self, view: View) -> dict[str, dict[str, Any]]:
        """By instance, the fields of its placings that do not depend on runs."""
        rows = view.rows(
            [name for name in (*_OWN_COLUMNS, *_GROUP_COLUMNS) if name in view.columns]
        )
        points = instance_space(view).tolist()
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
        portfolio, manifest = self._portfolios[seconds], self._view.manifest
        labels, resumed = labels_of(portfolio, self._recorded), self._table.tally.resumed
        placings = [
            replace(self._cases[key].placing(portfolio, recorded, labels), **facts[key])
            for key, recorded in self._rows
        ]
        warnings = self._warnings(placings, portfolio, seconds)
        setup = Setup(
            set=manifest.label if manifest else None,
            seed=self._seed,
            runs=self._runs,
            solvers={
                label: next(i for i in labels if labels[i] == label) for label in labels.values()
            },
            machine=machine,
            notes=(*notes_on(placings, self._recorded, portfolio, resumed), *notes, *warnings),
            warnings=warnings,
            set_records=len(self._view.unfiltered()) if manifest else None,
            seconds=seconds,
        )
        return Benchmark(placings, setup)

    def _warnings(
        self, placings: Sequence[Placing], portfolio: Portfolio, seconds: float | None
    ) -> tuple[str, ...]:
        runs: dict[str, list[Run]] = {name: [] for name in portfolio.names}
        for case in self._cases.values():
            for solver in case.solvers(portfolio):
                runs[solver.name] += case.made(solver)
        unused = self._table.unused()
        return tuple(warnings_on(placings, self._recorded, portfolio, runs, seconds, unused))
