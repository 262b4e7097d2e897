"""Running solvers on an instance, and ranking them."""

import logging
import os
from collections.abc import Sequence

from numpy.typing import ArrayLike

from thiefbench._api.inputs.recorded import with_solvers
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import read_tour
from thiefbench_csolvers.formats.text_file import FilePath
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.problem.solution import as_tour
from thiefbench_csolvers.solvers.builtin import NAMED
from thiefbench_csolvers.solvers.named import plain_names
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_csolvers.solvers.timing import timing_warnings
from thiefbench_experiments.assessment.assess import (
    Assessment,
    assess,
    longer_factors,
    planned_runs,
    require_runs,
)
from thiefbench_experiments.assessment.sampler import RUNS, Sampler
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.external.command import CommandSolver
from thiefbench_experiments.external.python import PythonSolver, entry_point_solvers
from thiefbench_experiments.portfolio import Portfolio, SolverSpec, SolverSpecs
from thiefbench_experiments.runs.seeds import derive_seed, root_seed
from thiefbench_experiments.runs.table import RunTable, Subject
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.instances.flaws import distortion_of, warn

__all__ = [
    "Assessment",
    "CommandSolver",
    "PythonSolver",
    "Ranking",
    "Run",
    "SolverInfo",
    "rank",
    "solve",
    "solvers",
]


def solve(
    instance: Instance | FilePath,
    solver: SolverSpec,
    *,
    runs: int = 1,
    seed: int | None = None,
    tour: ArrayLike | FilePath | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | None = None,
    registry: FilePath | None = None,
) -> list[Run]:
    """Run one solver. If every run fails, that is an error.

    Args:
        instance: An instance, its file or its id.
        solver: A name such as `"S2"`, a definition, a function or a solver. With an id, a plain
            name is the record's solver, at the longest budget at which it was confirmed.
        seed: The first run's, from which the others derive. So any run's seed repeats that run.
        tour: The start tour of a built-in solver: cities counted from 0, or a tour file.
        timeout: The seconds that a run of your own solver may take.
        seconds: The time for each run of a solver that can use one, in place of a work budget.
    """
    instance, known = with_solvers(instance, registry, timed=seconds is not None)
    portfolio = Portfolio.of(solver, timeout=timeout, seconds=seconds, known=known)
    if len(portfolio.solvers) > 1:
        raise InputError("solve runs one solver; rank compares several")
    require_runs(runs)
    first = root_seed(seed)
    warn([distortion_of(instance)])
    if isinstance(tour, str | os.PathLike):
        tour = read_tour(tour, instance)
    seeds = [first, *(derive_seed(first, "solve", run) for run in range(1, runs))]
    start = None if tour is None else as_tour(tour, instance.cities)
    [chosen] = portfolio.solvers
    with Workers(solvers=[chosen]) as workers:
        results = RunTable(workers, tour=start).runs(instance, chosen, seeds)
    for warning in timing_warnings({chosen.name: chosen.seconds}, {chosen.name: results}):
        logging.getLogger("thiefbench").warning("%s", warning)
    return results


def rank(
    instance: Instance | FilePath,
    *,
    solvers: SolverSpecs = None,
    ranking: Ranking | str | None = None,
    runs: int = RUNS,
    seed: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    seconds: float | None = None,
    jobs: int = 1,
    lasting: int = 1,
    resume: bool = False,
    registry: FilePath | None = None,
) -> Assessment:
    """Assess any instance: in which order do the solvers finish, and how firmly?

    Args:
        instance: An instance, its file or its id.
        solvers: Names, definitions, functions or solvers. With an id, a plain name is the record's
            solver, at the longest budget at which it was confirmed. By default those that
            `ranking` names, or else the record's, or else S2, S4 and C2.
        ranking: The order expected, best first.
        runs: Per solver, each on a seed of its own.
        timeout: The seconds that a run of your own solver may take.
        seconds: The time for each run of a solver that can use one, in place of a work budget.
        jobs: The number of runs at a time.
        lasting: Also assess at 10, 100 and so on times the solvers' budgets, up to this factor.
        resume: Your own solvers are unchanged, so their runs of an interrupted call count.
    """
    from thiefbench._api.resuming import log_for, table_for  # `solve` starts sooner without it.

    instance, known = with_solvers(instance, registry, timed=seconds is not None)
    portfolio, target = portfolio_and_target(solvers, ranking, timeout, seconds, known)
    require_runs(runs)
    longer_factors(lasting, portfolio)
    warn([distortion_of(instance)])
    subject, drawn = Subject.of(instance), root_seed(seed)
    sizes, request = [(subject.cities, subject.items)], ("rank", subject.id, seed)
    log = log_for(portfolio.solvers, sizes, runs * lasting, request, resume=resume)
    with table_for(portfolio.solvers, log, jobs) as table:
        seed = log.settled("seed", drawn)
        table.expect(planned_runs(Sampler(subject, seed), portfolio, runs, lasting))
        return assess(
            subject, portfolio, target, seed=seed, runs=runs, lasting=lasting, table=table
        )


def solvers() -> list[SolverInfo]:
    """The solvers that go by a name: those built in, then those of installed packages."""
    named = (*Portfolio.of(list(NAMED)).solvers, *entry_point_solvers().values())
    return [solver.info for solver in named]


def portfolio_and_target(
    solvers: SolverSpecs,
    ranking: Ranking | str | None,
    timeout: float,
    seconds: float | None = None,
    known: Sequence[Solver] = (),
    work: int | None = None,
) -> tuple[Portfolio, Ranking | None]:
    """The solvers meant, and the ranking in their spelling."""
    if solvers is None and ranking is None:
        solvers = plain_names([each.info for each in known]) or None
    text = None if ranking is None else str(ranking)
    portfolio = Portfolio.for_ranking(
        solvers, text, timeout=timeout, seconds=seconds, known=known, work=work
    )
    return portfolio, None if text is None else portfolio.ranking(text)
