"""One instance of a benchmark: which solvers have to run on it, and what their runs say."""

import math
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from thiefbench._benchmark.entrants import to_run
from thiefbench._benchmark.placing import Placing, is_far_above, place
from thiefbench._benchmark.result import Improvement
from thiefbench._benchmark.run_log import RunLog
from thiefbench_csolvers.formats.solution_file import format_solution, write_solution
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.assessment.sampler import best_of
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.portfolio import Portfolio, find_solver
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.gaps import GapReference, best_recorded, reference_of
from thiefbench_registry.query.view import Entry

RUN_COLUMNS = (
    *("id", "solver", "source", "run", "seed", "objective", "gap", "profit", "rent"),
    *("seconds", "work", "status", "detail", "elapsed_seconds", "implementation", "budget"),
    *("name", "time_limit"),
)
_LONGEST_STEM = 50  # Signs of up to four bytes each, where a file's name may have 255.


@dataclass
class Case:
    """`runs` runs of each solver in `portfolios`, which has one portfolio for each time limit."""

    entry: Entry
    best_known: BestKnown | None
    portfolios: Sequence[Portfolio]
    runs: int
    journal: RunLog
    records: list[Record] = field(default_factory=list)

    def solvers(self, portfolio: Portfolio | None = None) -> list[Solver]:
        """Those that have to run, at one time limit or at any. One without a limit runs once."""
        records: Sequence[Record | None] = [*self.records] or [None]
        found = {
            solver.info: solver
            for each in ([portfolio] if portfolio else self.portfolios)
            for record in records
            for solver in to_run(each, record)
        }
        return list(found.values())

    def made(self, solver: Solver) -> list[Run]:
        """The solver's runs in the journal."""
        find = self.journal.run
        return [run for n in range(self.runs) if (run := find(self.entry.id, solver.info, n))]

    def reference(self) -> GapReference:
        """The same at every time limit, so that gaps can be compared across them."""
        runs = [run for solver in self.solvers() for run in self.made(solver)]
        found = reference_of(self.best_known, self.records, runs)
        # A set's solutions stay the reference, so that gaps on it are comparable between papers.
        is_of_a_set = self.entry.record_file or self.entry.recipe
        if not is_of_a_set and is_far_above(found, (run.objective for run in runs)):
            return reference_of(None, (), runs)
        return found

    def placing(
        self, portfolio: Portfolio, record: Record | None, labels: Mapping[SolverInfo, str]
    ) -> Placing:
        """The solvers of one time limit, among those of one of the instance's records."""
        solvers, recorded = to_run(portfolio, record), record.portfolio if record else ()
        find, numbers = self.journal.failures, range(self.runs)
        placing = place(
            self.entry.id,
            record,
            {solver.name: self.made(solver) for solver in solvers},
            {s.name: [r for n in numbers for r in find(self.entry.id, s.info, n)] for s in solvers},
            portfolio.names,
            {info.name: labels.get(info, info.name) for info in recorded},
            self.reference(),
        )
        known = self.best_known.objective if self.best_known else None
        return replace(placing, name=self.entry.name, best_known=known)

    def best_solution(self, instance: Instance, solver: SolverInfo) -> Solution | None:
        """That of the solver's best run. A recorded one is replayed. None if it cannot be had."""
        record = next(iter(self.records), None)
        for each in to_run(self.portfolios[-1], record):
            if each.info == solver:
                # Not `best_of`: a better run beyond `runs` may have cost this one its solution.
                best = max(self.made(each), key=lambda run: (run.objective, bool(run.solution)))
                return best.solution
        assert record
        number = int(np.argmax(record.results[solver.name]))
        if stored := record.solutions.get(solver.name):
            return found.solution if (found := stored[number]) else None
        if not (replayed := find_solver(solver, self.portfolios[-1].solvers)):
            return None
        [run] = replayed.run(instance, [record.seeds[solver.name][number]])
        is_same = abs(run.objective - record.results[solver.name][number]) <= tolerance(
            record.scale
        )
        return run.solution if is_same else None

    def run_rows(self, labels: Mapping[SolverInfo, str]) -> Iterator[Sequence[object]]:
        """Every run behind the statistics and the failures that they replace, in `RUN_COLUMNS`."""
        key, record, gap = self.entry.id, next(iter(self.records), None), self.reference().gap
        new = {s.info: s for each in self.portfolios for s in to_run(each, record)}
        for info, solver in new.items():
            about = implementation(info), budget(info), self.entry.name, solver.seconds
            for number, run in enumerate(self.made(solver)):
                for failed in self.journal.failures(key, info, number):
                    yield key, info.name, "earlier", number, *_figures(failed, gap), *about
                yield key, info.name, "new", number, *_figures(run, gap), *about
        if record is None:
            return
        failures = {(each.solver, each.run): each for each in record.failures}
        for info in record.portfolio:
            source = "earlier" if info.name in {each.name for each in new} else "recorded"
            about = implementation(info), budget(info), self.entry.name, None
            for number, objective in enumerate(record.results[info.name]):
                failure, nan = failures.get((info.name, number)), math.nan
                run = Run(record.seeds[info.name][number], objective, nan, nan, nan, nan, None)
                if failure:
                    run = replace(run, status=failure.status, detail=failure.detail)
                if failure or source == "recorded":
                    head = key, labels.get(info, info.name), source, number
                    yield *head, *_figures(run, gap), *about

    def save_improvement(
        self, folder: Path, registry: str | None, *, is_held: bool
    ) -> Iterator[Improvement]:
        """Save the best new solution, unless one as good is known.

        Args:
            is_held: A registry has the instance, and so takes solutions of it.
        """
        bests = [(each.name, run) for each in self.solvers() if (run := best_of(self.made(each)))]
        if not bests:
            return
        name, run = max(bests, key=lambda found: found[1].objective)
        known = self.best_known
        previous = known.objective if known else max(map(best_recorded, self.records), default=None)
        is_better = previous is None or run.objective > previous + tolerance(run.profit + run.rent)
        if not (run.solution and is_better):
            return
        entry = self.entry
        subject = entry.instance().name if entry.recipe and not self.records else entry.id
        stem = subject if is_held else re.sub(r"[^\w-]+", "_", entry.name or "")[-_LONGEST_STEM:]
        # Named by its content, so that no later benchmark replaces it by a worse one.
        file = folder / f"{stem}-{fingerprint(format_solution(run.solution))[:6]}.txt"
        write_solution(run.solution, file)
        words = ["thiefbench", "submit", subject, str(file)]
        command = shlex.join([*words, "--registry", registry] if registry else words)
        yield Improvement(
            entry.id, name, run.objective, previous, str(file), command if is_held else None
        )


def _figures(run: Run, gap: Callable[[float], float]) -> list[object]:
    """The columns from `seed` to `elapsed_seconds`, empty where they are unknown."""
    cells = (
        *(run.seed, run.objective, gap(run.objective), run.profit, run.rent),
        *(run.seconds, run.work, run.status, run.detail, run.elapsed_seconds),
    )
    return [None if isinstance(x, float) and not math.isfinite(x) else x for x in cells]
