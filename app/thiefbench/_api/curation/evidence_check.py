"""Checking a distribution's evidence against its numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from statistics import median

from thiefbench._api.curation.replay import todays_solver
from thiefbench._api.inputs.drawing import stored_distribution
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_experiments.assessment.evidence import DrawRuns, Series
from thiefbench_experiments.assessment.sampler import published_seeds
from thiefbench_experiments.assessment.verdict import ROUNDING
from thiefbench_experiments.portfolio import outdated_reason
from thiefbench_experiments.runs.table import make_runs
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.search.evidence import due_series
from thiefbench_registry.checks.findings import Finding, noting
from thiefbench_registry.model.best_known import StoredSolution
from thiefbench_registry.model.distribution import DistributionRecord


@dataclass
class EvidenceCheck:
    """Draws a distribution's draws again, and replays the runs with the solvers that are at hand.

    Args:
        sample: Replay only so many draws of each series, as `seed` chooses.
    """

    record: DistributionRecord
    supplied: Sequence[Solver]
    sample: int | None = None
    seed: int = 0
    mismatches: list[Finding] = field(default_factory=list)
    outdated: list[Finding] = field(default_factory=list)
    gaps: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        record, random = self.record, Random(self.seed)
        with noting(self.mismatches, record.record_id, "seeds"):
            whole, plain = map(stored_distribution, (record.numbers, record.plain))
            for distribution, series, factor in due_series(record.evidence, whole, plain):
                solvers = dict(self._solvers(series, factor))
                count = len(series.draws) if self.sample is None else self.sample
                for runs in random.sample(series.draws, min(count, len(series.draws))):
                    self._check(draw(distribution, series.cities, runs.seed), runs, solvers)

    def _solvers(self, series: Series, factor: int) -> Iterator[tuple[SolverInfo, Solver | None]]:
        for first, info in zip(
            self.record.evidence.sizes[0].portfolio, series.portfolio, strict=False
        ):
            solver = todays_solver(first, self.supplied)
            is_known = solver and solver.info.definition == first.definition
            scaled = solver and solver.scaled(factor)
            definition = scaled.info.definition if scaled and is_known else info.definition
            if (
                info != replace(first, definition=definition)
                or info.without_limit != first.without_limit
            ):
                raise InputError(f"at {series.cities:,} cities, {info.name} is another solver")
            yield info, scaled

    def _check(
        self, instance: Instance, runs: DrawRuns, solvers: dict[SolverInfo, Solver | None]
    ) -> None:
        place = f"on the draw of {instance.cities:,} cities with the seed {runs.seed}"
        if instance.id != runs.id:
            raise InputError(f"{place}, the instance is {instance.id}, not {runs.id}")
        sums = []
        for info, solver in solvers.items():
            claimed, found = runs.results[info.name], _again(instance, runs, info, solver)
            if found is None:
                cause = "is not built in" if info.kind == "builtin" else "was not supplied"
                cause = "is not repeated by its seeds alone" if solver else cause
                if claimed is not None:
                    self._note(self.gaps, f"{info.name}, version {info.version}, {cause}")
                continue
            objective, size = found
            if math.isclose(
                objective,
                -math.inf if claimed is None else claimed,
                rel_tol=0,
                abs_tol=ROUNDING * size,
            ):
                sums += [size] if claimed is not None else []
            elif solver and solver.info.version != info.version and info.name not in runs.solutions:
                reason = outdated_reason(info) or "the solver supplied is not the one recorded"
                self._note(
                    self.outdated,
                    f"{info.name}'s runs differ from version {info.version}: {reason}",
                )
            else:
                detail = (
                    f"{place}, {info.name} gives {objective!r}, but the record says {claimed!r}"
                )
                self._note(self.mismatches, detail)
        is_whole = sums and len(sums) == sum(each is not None for each in runs.results.values())
        if is_whole and not math.isclose(median(sums), runs.scale or 0, rel_tol=ROUNDING):
            self._note(self.mismatches, f"{place}, the scale is {median(sums)}, not {runs.scale}")

    def _note(self, findings: list[Finding], detail: str) -> None:
        if (finding := Finding(self.record.record_id, "objectives", detail)) not in findings:
            findings.append(finding)


def _again(
    instance: Instance, runs: DrawRuns, info: SolverInfo, solver: Solver | None
) -> tuple[float, float] | None:
    """A run's objective, and its profit plus rent; None if it can be neither made nor scored."""
    if info.kind != "builtin" and (kept := runs.solutions.get(info.name)):
        solution = StoredSolution.checked("a solution", tour=kept[0], items=kept[1]).solution
        worth = score(instance, solution)
        return worth.objective, 2 * worth.profit - worth.objective
    if isinstance(solver, BuiltinSolver) and not solver.replayable and info.name in runs.work:
        solver = solver.with_work(runs.work[info.name])
    if not (solver and solver.replayable):
        return None
    [run] = make_runs(instance, solver, published_seeds(instance.id, info, 1))
    return run.objective, run.profit + run.rent if run.status == "ok" else 0
