"""The independent runs that a record's ranking rests on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_generator.assessment.verdict import Verdict, judge
from thiefbench_generator.seeds import derive_seed

RUNS = 30
MAX_RUNS = 100_000


@dataclass(frozen=True)
class Assessment(Verdict):
    """A verdict with the runs behind it.

    Attributes:
        id: The instance's id.
        runs: Each solver's runs, without their solutions.
        scale: The median of profit plus rent over all runs that did not fail.
    """

    id: str
    portfolio: tuple[SolverInfo, ...]
    target_ranking: Ranking | None
    runs: Mapping[str, tuple[Run, ...]]
    scale: float

    @property
    def results(self) -> dict[str, list[float]]:
        """Each solver's objectives; -inf for a failed run."""
        return _objectives(self.runs)


def assess(
    instance: Instance,
    portfolio: Portfolio,
    target: Ranking | None = None,
    *,
    seed: int,
    runs: int = RUNS,
) -> Assessment:
    """Run every solver `runs` times, each run on a seed of its own that no search draws."""
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"an assessment takes 1 to {MAX_RUNS:,} runs per solver, not {runs}")
    seeds = {
        name: [derive_seed(seed, "assessment", instance.id, name, run) for run in range(runs)]
        for name in portfolio.names
    }
    return replay(instance, portfolio, target, seeds)


def replay(
    instance: Instance,
    portfolio: Portfolio,
    target: Ranking | None,
    seeds: Mapping[str, Sequence[int]],
) -> Assessment:
    """Assess on the given seeds of each solver."""
    if len(portfolio.solvers) < 2:
        raise InputError("a ranking needs two or more solvers")
    runs = {
        solver.name: tuple(
            replace(run, solution=None) for run in solver.run(instance, seeds[solver.name])
        )
        for solver in portfolio.solvers
    }
    sums = [run.profit + run.rent for own in runs.values() for run in own if run.status == "ok"]
    scale = median(sums) if sums else math.nan
    return Assessment(
        **vars(judge(_objectives(runs), target, scale)),
        id=instance.id,
        portfolio=tuple(solver.info for solver in portfolio.solvers),
        target_ranking=target,
        runs=runs,
        scale=scale,
    )


def _objectives(runs: Mapping[str, Sequence[Run]]) -> dict[str, list[float]]:
    return {name: [run.objective for run in own] for name, own in runs.items()}
