"""The runs behind an explanation."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from thiefbench_csolvers.solvers.solver import Run, Solver
from thiefbench_csolvers.solvers.timing import timing_warnings
from thiefbench_experiments.assessment.sampler import Sampler, unproven
from thiefbench_experiments.explanation.figures import SideRuns, longer_of
from thiefbench_experiments.explanation.result import Explanation
from thiefbench_experiments.explanation.sentences import Wording
from thiefbench_experiments.runs.table import LONG_SECONDS
from thiefbench_experiments.runs.workers import in_words, wall_seconds


class ExplanationRuns:
    """Makes an explanation's runs, and keeps what has to be said about them."""

    def __init__(self, sampler: Sampler, solvers: Sequence[Solver]) -> None:
        self._sampler, self._solvers = sampler, solvers
        self._first: Mapping[str, Sequence[Run]] = {}
        self.warnings: list[str] = []

    def samples(self, runs: int) -> list[SideRuns]:
        self._first = self._runs(self._solvers, runs, 1)
        samples = []
        for solver in self._solvers:
            own = self._first[solver.name]
            solutions = [run.solution for run in own if run.solution]
            failed, optimal = runs - len(solutions), all(run.optimal for run in own)
            samples.append(
                SideRuns(solver.name, solutions, True, solver.has_budget, failed, optimal)
            )
        return samples

    def with_longer(
        self, base: Explanation, factors: Sequence[int], runs: int, jobs: int
    ) -> Explanation:
        solvers = [solver for solver in self._solvers if solver.has_budget]
        each_run = (
            (each, each.seconds or min(run.elapsed_seconds for run in self._first[each.name]))
            for each in solvers
        )
        seconds, turns = wall_seconds(each_run, jobs)
        if (seconds := runs * sum(factors) * seconds) > LONG_SECONDS:
            logging.getLogger("thiefbench").warning(
                "%s\n\nThe longer runs take about %s; --lasting 1 leaves them out.%s If they are "
                "interrupted, the same command goes on, for your own solvers with --resume.",
                "\n".join(Wording(base).sentences()),
                in_words(seconds),
                turns,
            )
        longer = []
        for factor in factors:
            made = self._runs(solvers, runs, factor)
            objectives = (
                [run.objective for run in made[side.name] if run.solution]
                if side.has_budget
                else side.objectives
                for side in base.sides
            )
            longer.append(longer_of(base, factor, *objectives))
        return replace(base, longer=tuple(longer))

    def _runs(self, solvers: Sequence[Solver], runs: int, factor: int) -> dict[str, list[Run]]:
        made = self._sampler.runs(solvers, runs, factor=factor)
        for name, own in made.items():
            if failed := [run for run in own if not run.solution]:
                where = f" at {factor:,} times its budget" * (factor > 1)
                self.warnings.append(
                    f"{name} failed in {len(failed)} of {runs:,} run{'s' * (runs > 1)}{where}, "
                    f"which are left out: {failed[0].detail}"
                )
        self.warnings += [
            f"{name} ran out of work, time or memory before its proof, so it may not be optimal."
            for name in unproven(made)
        ]
        limits = {solver.name: solver.scaled(factor).seconds for solver in solvers}
        place = f"At {factor:,} times the budget: " * (factor > 1)
        self.warnings += [place + each for each in timing_warnings(limits, made)]
        return made


def unequal_limits(solvers: Sequence[Solver], *, one_is_recorded: bool) -> list[str]:
    """Budgets of work may differ without a word, if they are the user's choice or the record's."""
    limits = {s.name: limit for s in solvers if (limit := s.info.limit) and not s.is_exact}
    compared = {x if one_is_recorded or x.kind == "seconds" else None for x in limits.values()}
    words = (f"{name} has {'a budget of ' * (x.kind == 'budget')}{x}" for name, x in limits.items())
    return [f"The limits differ: {', and '.join(words)}."] if len(compared) > 1 else []
