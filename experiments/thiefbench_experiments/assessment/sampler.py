"""The numbered runs of solvers on one instance, and the seeds that they get."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from statistics import median

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import NAMED, BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_experiments.runs.table import RunTable, Subject, Wanted

RUNS = 30


class EarlierRuns:
    """Runs that records hold. This base class knows of none."""

    def recall(self, solver: Solver, seed: int) -> Run | None:
        """The run that the solver made on this seed, unless it failed."""
        return None


class Sampler:
    """Gives each run of an instance its seed, and takes it from the table.

    Args:
        seed: None for the seeds of a published assessment, in which nobody has a say.

    Attributes:
        remade: By solver, the runs that had failed before an interruption, and now did not.
    """

    def __init__(
        self,
        instance: Instance | Subject,
        seed: int | None = None,
        table: RunTable | None = None,
        earlier: EarlierRuns | None = None,
    ) -> None:
        self.subject = instance if isinstance(instance, Subject) else Subject.of(instance)
        self._seed, self.table, self._earlier = seed, table or RunTable(), earlier or EarlierRuns()
        self.remade: dict[str, set[str]] = {}

    def wanted(
        self, solvers: Sequence[Solver], count: int, *, first: int = 0, factor: int = 1
    ) -> list[Wanted]:
        """So many runs of each solver from the number `first` on, at `factor` times its budget.

        The solvers take turns, so that a busy spell of the machine hits them all alike.
        """
        each = []
        for solver in solvers:
            scaled = solver.scaled(factor)
            seeds = self._seeds(scaled, first + count, 1 if scaled is solver else factor)
            each.append([Wanted(self.subject, scaled, seed) for seed in seeds[first:]])
        return [wanted for turn in zip(*each, strict=True) for wanted in turn]

    def runs(
        self, solvers: Sequence[Solver], count: int, *, first: int = 0, factor: int = 1
    ) -> dict[str, list[Run]]:
        """Those runs, by solver."""
        table, wanted = self.table, self.wanted(solvers, count, first=first, factor=factor)
        for each in {each.place: each for each in wanted}.values():
            if run := self._earlier.recall(each.solver, each.seed):
                table.adopt(each, run)
        table.fill(wanted)
        made: dict[str, list[Run]] = {solver.name: [] for solver in solvers}
        for each in wanted:
            if not (run := table.get(each)):
                raise ThiefBenchError(table.skipped[self.subject.id])
            made[each.solver.name].append(run)
            if run.status == "ok" and table.earlier_failures(each):
                self.remade.setdefault(each.solver.name, set()).add(each.key)
        return made

    def _seeds(self, solver: Solver, count: int, factor: int) -> list[int]:
        if self._seed is None:
            return published_seeds(self.subject.id, solver.info, count)
        seed = self._seed if factor == 1 else derive_seed(self._seed, "longer", factor)
        return drawn_seeds(seed, self.subject.id, _algorithm(solver.info), count)


def published_seeds(instance_id: str, solver: SolverInfo, runs: int = RUNS) -> list[int]:
    """A solver's seeds on an instance, whatever its name, version and portfolio."""
    definition = solver.definition.encode(errors="replace").decode()
    return [derive_seed(0, "published", instance_id, definition, run) for run in range(runs)]


def drawn_seeds(seed: int, instance_id: str, name: str, runs: int = RUNS) -> list[int]:
    """The seeds of an unpublished assessment, and of those published under version 1."""
    return [derive_seed(seed, "assessment", instance_id, name, run) for run in range(runs)]


def objectives(runs: Mapping[str, Sequence[Run]]) -> dict[str, list[float]]:
    """Each solver's objectives; -inf for a failed run."""
    return {name: [run.objective for run in own] for name, own in runs.items()}


def unproven(runs: Mapping[str, Iterable[Run]]) -> tuple[str, ...]:
    """The exact solvers that had to give up."""
    return tuple(name for name, own in runs.items() if any(run.is_unproven for run in own))


def scale_of(runs: Iterable[Run]) -> float:
    """The median of profit plus rent over the runs that did not fail; NaN if all did."""
    sums = [run.profit + run.rent for run in runs if run.status == "ok"]
    return median(sums) if sums else math.nan


def balanced_scale(runs: Mapping[str, Sequence[Run]]) -> float:
    """The scale of equally many runs of each solver, as one without a budget has more at a rung."""
    return scale_of(run for turn in zip(*runs.values(), strict=False) for run in turn)


def best_of(runs: Iterable[Run]) -> Run | None:
    """The best of the runs that have a solution; one that is proven so before any other."""
    solved = (run for run in runs if run.solution)
    return max(solved, key=lambda r: (r.optimal, r.objective, r.is_unproven), default=None)


def _algorithm(solver: SolverInfo) -> str:
    """What a drawn seed depends on: not the name, the limit, or how a user's solver is spelled."""
    return (
        _named_algorithms().get(solver.without_limit, solver.without_limit)
        if solver.kind == "builtin"
        else ""
    )


@cache
def _named_algorithms() -> dict[str, str]:
    return {BuiltinSolver(name, name).info.without_limit: name for name in NAMED}
