"""One instance of a benchmark: which solvers have to run on it, and what their runs say."""

import math
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from thiefbench._benchmark.recorded import Recorded
from thiefbench._benchmark.result import Improvement
from thiefbench_csolvers.formats.solution_file import format_solution, write_solution
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.assessment.sampler import Sampler, best_of
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_experiments.comparison.placing import Placing, is_far_above, place
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import Wanted
from thiefbench_registry.cards.solvers import budget, implementation
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.gaps import best_recorded, reference_of

RUN_COLUMNS = (
    *("id", "solver", "source", "run", "seed", "objective", "gap", "profit", "rent"),
    *("seconds", "work", "status", "detail", "elapsed_seconds", "implementation", "budget"),
    *("name", "time_limit"),
)
_LONGEST_STEM = 50  # Signs of up to four bytes each, where a file's name may have 255.

Labels = Mapping[SolverInfo, str]


@dataclass
class Case:
    """`runs` runs of each solver in `portfolios`, which has one portfolio for each time limit.

    Attributes:
        recorded: One for each of its records, or else a single empty one.
    """

    entry: Entry
    sampler: Sampler
    best_known: BestKnown | None
    portfolios: Sequence[Portfolio]
    runs: int
    recorded: list[Recorded] = field(default_factory=list)

    def solvers(self, portfolio: Portfolio | None = None) -> list[Solver]:
        """Those that have to run, at one time limit or at any. One without a limit runs once."""
        found = {
            solver.info: solver
            for each in ([portfolio] if portfolio else self.portfolios)
            for recorded in self.recorded
            for solver in recorded.to_run(each)
        }
        return list(found.values())

    def wanted(self) -> list[Wanted]:
        """The runs that it needs."""
        return self.sampler.wanted(self.solvers(), self.runs)

    def made(self, solver: Solver) -> list[Run]:
        """The solver's new runs."""
        return self.sampler.runs([solver], self.runs)[solver.name]

    def reference(self) -> GapReference:
        """The same at every time limit, so that gaps can be compared across them."""
        runs = [run for solver in self.solvers() for run in self.made(solver)]
        found = reference_of(self.best_known, self._records, runs)
        # A set's solutions stay the reference, so that gaps on it are comparable between papers.
        is_of_a_set = self.entry.record_file or self.entry.recipe
        if not is_of_a_set and is_far_above(found, (run.objective for run in runs)):
            return reference_of(None, (), runs)
        return found

    def placing(self, portfolio: Portfolio, recorded: Recorded, labels: Labels) -> Placing:
        """The solvers of one time limit, among those of one of the instance's records."""
        solvers, runs = recorded.to_run(portfolio), dict(recorded.runs)
        earlier = {name: [run for _, run in own] for name, own in recorded.failed_before.items()}
        for solver in solvers:
            before = [*runs.get(solver.name, ()), *(run for _, run in self._failed_before(solver))]
            earlier[solver.name] = [*earlier.get(solver.name, ()), *before]
            runs[solver.name] = self.made(solver)
        names = {info.name: labels.get(info, info.name) for info in recorded.portfolio}
        placing = place(
            *(self.entry.id, runs, self.reference(), portfolio.names, earlier, names),
            scale=recorded.scale,
        )
        known = self.best_known.objective if self.best_known else None
        return replace(
            placing, recorded_ranking=recorded.ranking, name=self.entry.name, best_known=known
        )

    def best_solution(self, instance: Instance, name: str) -> Solution | None:
        """That of the solver's best run. None if it cannot be had."""
        portfolio = self.portfolios[-1]
        for solver in self.recorded[0].to_run(portfolio):
            if solver.name == name:
                # Not `best_of`: a better run beyond `runs` may have cost this one its solution.
                best = max(self.made(solver), key=lambda run: (run.objective, bool(run.solution)))
                return best.solution
        return self.recorded[0].best_solution(instance, name)

    def run_rows(self, labels: Labels) -> Iterator[Sequence[object]]:
        """Every run behind the statistics and the failures that they replace, in `RUN_COLUMNS`."""
        recorded, gap = self.recorded[0], self.reference().gap
        new = {s.info: s for each in self.portfolios for s in recorded.to_run(each)}

        def row(info: SolverInfo, source: str, number: int, run: Run) -> Sequence[object]:
            head = self.entry.id, labels.get(info, info.name), source, number
            seconds = new[info].seconds if info in new else None
            about = implementation(info), budget(info), self.entry.name, seconds
            return *head, *_figures(run, gap), *about

        for info, solver in new.items():
            yield from (row(info, "earlier", *each) for each in self._failed_before(solver))
            yield from (row(info, "new", *each) for each in enumerate(self.made(solver)))
        for info in recorded.portfolio:
            is_replaced = info.name in {each.name for each in new}
            for number, run in enumerate(recorded.runs[info.name]):
                if run.status != "ok" or not is_replaced:
                    yield row(info, "earlier" if is_replaced else "recorded", number, run)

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
        known, records = self.best_known, self._records
        previous = known.objective if known else max(map(best_recorded, records), default=None)
        is_better = previous is None or run.objective > previous + tolerance(run.profit + run.rent)
        if not (run.solution and is_better):
            return
        entry = self.entry
        subject = entry.instance().name if entry.recipe and not records else entry.id
        stem = subject if is_held else re.sub(r"[^\w-]+", "_", entry.name or "")[-_LONGEST_STEM:]
        # Named by its content, so that no later benchmark replaces it by a worse one.
        file = folder / f"{stem}-{fingerprint(format_solution(run.solution))[:6]}.txt"
        write_solution(run.solution, file)
        words = ["thiefbench", "submit", subject, str(file)]
        command = shlex.join([*words, "--registry", registry] if registry else words)
        yield Improvement(
            entry.id, name, run.objective, previous, str(file), command if is_held else None
        )

    @property
    def _records(self) -> list[Record]:
        return [each.record for each in self.recorded if each.record]

    def _failed_before(self, solver: Solver) -> Iterator[tuple[int, Run]]:
        for number, wanted in enumerate(self.sampler.wanted([solver], self.runs)):
            yield from ((number, run) for run in self.sampler.table.earlier_failures(wanted))


def _figures(run: Run, gap: Callable[[float], float]) -> list[object]:
    """The columns from `seed` to `elapsed_seconds`, empty where they are unknown."""
    cells = (
        *(run.seed, run.objective, gap(run.objective), run.profit, run.rent),
        *(run.seconds, run.work, run.status, run.detail, run.elapsed_seconds),
    )
    return [None if isinstance(x, float) and not math.isfinite(x) else x for x in cells]
