"""The independent runs that a record's ranking rests on."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from statistics import median
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_generator.assessment.verdict import Verdict, judge
from thiefbench_generator.seeds import derive_seed

RUNS = 30
MAX_RUNS = 100_000
ASSESSMENT_VERSION = 2  # Of the rules by which a published assessment is seeded and judged.

MapRuns = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `Executor.map`. The function and the items can be pickled."""


@dataclass(frozen=True)
class Assessment(Verdict):
    """A verdict with the runs behind it.

    Attributes:
        id: The instance's id.
        runs: Each solver's runs; with their solutions only if they cannot be replayed.
        scale: The median of profit plus rent over all runs that did not fail.
        best: The best run of all, with its solution; None if every run failed.
        unreplayable: The solvers whose runs a seed does not fix, as they are timed or take none.
    """

    id: str
    portfolio: tuple[SolverInfo, ...]
    target_ranking: Ranking | None
    runs: Mapping[str, tuple[Run, ...]]
    scale: float
    best: Run | None = field(default=None, compare=False, repr=False)
    unreplayable: tuple[str, ...] = ()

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
    map_runs: MapRuns | None = None,
) -> Assessment:
    """An assessment that is not to be published, on seeds that derive from `seed`."""
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"an assessment takes 1 to {MAX_RUNS:,} runs per solver, not {runs}")
    seeds = {name: drawn_seeds(seed, instance.id, name, runs) for name in portfolio.names}
    made = run_solvers(instance, portfolio.solvers, seeds, map_runs)
    return assessment_of(instance, portfolio, target, made)


def assess_for_publication(
    instance: Instance,
    portfolio: Portfolio,
    target: Ranking | None = None,
    *,
    map_runs: MapRuns | None = None,
    known: Mapping[str, Sequence[Run]] | None = None,
) -> Assessment:
    """The one assessment that may be published: nobody has a say in its seeds.

    Args:
        known: The runs that some solvers have made on those seeds before.
    """
    known = known or {}
    solvers = [solver for solver in portfolio.solvers if solver.name not in known]
    seeds = {solver.name: published_seeds(instance.id, solver.info) for solver in solvers}
    made = run_solvers(instance, solvers, seeds, map_runs)
    return assessment_of(instance, portfolio, target, {**known, **made})


def published_seeds(instance_id: str, solver: SolverInfo, runs: int = RUNS) -> list[int]:
    """A solver's seeds on an instance, whatever its name, version and portfolio."""
    definition = solver.definition.encode(errors="replace").decode()
    return [derive_seed(0, "published", instance_id, definition, run) for run in range(runs)]


def drawn_seeds(seed: int, instance_id: str, name: str, runs: int = RUNS) -> list[int]:
    """The seeds of an unpublished assessment, and of those published under version 1."""
    return [derive_seed(seed, "assessment", instance_id, name, run) for run in range(runs)]


def run_solvers(
    instance: Instance,
    solvers: Sequence[Solver],
    seeds: Mapping[str, Sequence[int]],
    map_runs: MapRuns | None = None,
) -> dict[str, list[Run]]:
    """Each solver's runs on its seeds. Twins share theirs, so they tie even if they are timed."""

    def identity(solver: Solver) -> object:
        # Different Python callables may go by one definition, as two lambdas do.
        name = solver.name if solver.info.kind == "python" else ""
        return replace(solver.info, name=name), tuple(seeds[solver.name])

    distinct = {identity(solver): solver for solver in solvers}
    if map_runs is None:
        made = {key: each.run(instance, seeds[each.name]) for key, each in distinct.items()}
    else:
        wanted = [(each, seed) for each in distinct.values() for seed in seeds[each.name]]
        runs = iter(map_runs(partial(_run_once, instance), wanted))
        made = {key: [next(runs) for _ in seeds[each.name]] for key, each in distinct.items()}
    return {solver.name: made[identity(solver)] for solver in solvers}


def assessment_of(
    instance: Instance,
    portfolio: Portfolio,
    target: Ranking | None,
    runs: Mapping[str, Sequence[Run]],
) -> Assessment:
    """Judge runs that have been made."""
    if len(portfolio.solvers) < 2:
        raise InputError("a ranking needs two or more solvers")
    runs = {name: runs[name] for name in portfolio.names}
    every = [run for own in runs.values() for run in own]
    scale = scale_of(every)
    return Assessment(
        **vars(judge(_objectives(runs), target, scale)),
        id=instance.id,
        portfolio=tuple(solver.info for solver in portfolio.solvers),
        target_ranking=target,
        runs={solver.name: _kept(solver, runs[solver.name]) for solver in portfolio.solvers},
        scale=scale,
        best=best_of(every),
        unreplayable=tuple(each.name for each in portfolio.solvers if not each.replayable),
    )


def scale_of(runs: Iterable[Run]) -> float:
    """The median of profit plus rent over the runs that did not fail; NaN if all did."""
    sums = [run.profit + run.rent for run in runs if run.status == "ok"]
    return median(sums) if sums else math.nan


def best_of(runs: Iterable[Run]) -> Run | None:
    """The best of the runs that have a solution."""
    return max((run for run in runs if run.solution), key=lambda run: run.objective, default=None)


def _run_once(instance: Instance, wanted: tuple[Solver, int]) -> Run:
    solver, seed = wanted
    return solver.run(instance, [seed])[0]


def _kept(solver: Solver, runs: Sequence[Run]) -> tuple[Run, ...]:
    if solver.replayable:
        return tuple(replace(run, solution=None) for run in runs)
    return tuple(runs)


def _objectives(runs: Mapping[str, Sequence[Run]]) -> dict[str, list[float]]:
    return {name: [run.objective for run in own] for name, own in runs.items()}
