"""Why one solver or solution is ahead of another."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from thiefbench._api.inputs.lookup import find, is_id, read_instance
from thiefbench._api.problem import read_solution
from thiefbench._api.resuming import log_for, table_for
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution, score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.assessment.assess import longer_factors, require_runs
from thiefbench_experiments.assessment.sampler import Sampler
from thiefbench_experiments.explanation.figures import SideRuns, explanation_of
from thiefbench_experiments.explanation.result import Explanation, leader_first
from thiefbench_experiments.explanation.runs import ExplanationRuns, unequal_limits
from thiefbench_experiments.explanation.sentences import Wording
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import Portfolio, SolverSpecs, current_solvers
from thiefbench_experiments.runs.executors import process_count
from thiefbench_experiments.runs.seeds import root_seed
from thiefbench_registry.storage.locations import Location

__all__ = ["Explanation", "explain"]

_LONGER_RUNS = 5  # The fewest that can be significant against equally many.


def explain(
    instance: Instance | FilePath,
    solvers: SolverSpecs = None,
    *,
    solutions: Iterable[Solution | FilePath] | Solution | FilePath = (),
    runs: int = 10,
    seed: int | None = None,
    seconds: float | None = None,
    lasting: int = 100,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 1,
    resume: bool = False,
    registry: Location | None = None,
) -> Explanation:
    """Say why one of two solvers or solutions is ahead: the tour, the packing or the budget.

    Args:
        instance: An instance, its file, or its id in the registry.
        solvers: Two; or one, which is then set against one solution. With an id, a plain name
            is the record's built-in solver, at the longest budget at which it was confirmed.
        solutions: Two solutions or their files.
        runs: Of each solver.
        seconds: The time for each run of a solver that can use one, in place of a work budget.
        lasting: Five further runs have 10, 100 and so on times the budget, up to this factor.
            For a record's solvers, it counts from the record's first budget.
        timeout: The seconds that a run of your own solver may take.
        jobs: The number of runs at a time.
        resume: Your own solvers are unchanged, so their runs of an interrupted call count.

    Raises:
        InputError: A solution is over capacity, or does not belong to the instance.
        ThiefBenchError: Every run of a solver failed.
    """
    given = [solutions] if isinstance(solutions, Solution | str | os.PathLike) else list(solutions)
    problem, recorded, reached = _with_recorded_solvers(instance, registry)
    known = [each.with_work(1) if seconds else each for each in recorded]  # `seconds` replaces it.
    portfolio = (
        Portfolio.of(solvers, timeout=timeout, seconds=seconds, known=known) if solvers else None
    )
    if (count := len(given) + (len(portfolio.solvers) if portfolio else 0)) != 2:
        raise InputError(
            f"explain compares two solvers or solutions, not {count}: "
            "give --solvers A,B, or --solution twice, or one of each"
            + f". Its record has {', '.join(each.name for each in recorded)}"
            * bool(recorded)
        )
    require_runs(runs)
    samples = _given_samples(problem, given, portfolio.names if portfolio else ())
    if portfolio is None:
        found = explanation_of(problem, *samples)
    else:
        definitions = {each.info.definition for each in recorded if each.has_budget}
        own = [each for each in portfolio.solvers if each.info.definition in definitions]
        reached = reached if own else 1
        factors = [each // reached for each in longer_factors(lasting, portfolio) if each > reached]
        jobs, drawn = process_count(jobs), root_seed(seed)
        # The longer runs decide whether the work is worth a log.
        sizes, request = [(problem.cities, problem.items)], ("explain", problem.id, seed)
        log = log_for(
            portfolio.solvers, sizes, runs * max(factors, default=1), request, resume=resume
        )
        with table_for(portfolio.solvers, log, jobs) as table:
            sampler = Sampler(problem, seed := log.settled("seed", drawn), table)
            table.expect(sampler.wanted(portfolio.solvers, runs))
            runner = ExplanationRuns(sampler, portfolio.solvers)
            found = explanation_of(problem, *runner.samples(runs), *samples)
            limits = {each.name: str(each.info.limit) for each in own}
            found = replace(found, record_limits=limits, record_factor=reached)
            if found.ahead and leader_first(found)[1].has_budget:
                found = runner.with_longer(found, factors, min(runs, _LONGER_RUNS), jobs)
        unequal = unequal_limits(portfolio.solvers, one_is_recorded=len(own) == 1)
        found = replace(found, seed=seed, warnings=(*runner.warnings, *unequal))
    if not problem.name and not isinstance(instance, Instance):  # For the picture's title.
        found = replace(found, _instance=replace(problem, name=expand_path(instance).name))
    return replace(found, sentences=Wording(found).sentences())


def _with_recorded_solvers(
    given: Instance | FilePath, registry: Location | None
) -> tuple[Instance, list[BuiltinSolver], int]:
    """With its record's solvers at the longest confirmed budget, and the factor of that.

    Only built-in solvers are taken from a record, since reading one must not run its code.
    """
    if isinstance(given, Instance) or not is_id(given):
        return read_instance(given), [], 1
    entry = find(given, registry).entries()[0]
    if not entry.record_file:
        return entry.instance(), [], 1
    record = entry.record()
    return entry.instance(), current_solvers(record.longest_confirmed.portfolio), record.lasts or 1


def _given_samples(
    instance: Instance, given: Sequence[Solution | FilePath], taken: Sequence[str]
) -> list[SideRuns]:
    samples: list[SideRuns] = []
    for number, each in enumerate(given, 1):
        if isinstance(each, Solution):
            name, solution = f"solution {number}", each
        else:
            name, solution = os.fspath(each), read_solution(each, instance)
        if not (worth := score(instance, solution)).feasible:
            raise InputError(
                f"{name}: the items weigh {worth.weight:.15g}, but the capacity is "
                f"{instance.capacity:.15g}, so there is no objective to explain"
            )
        is_taken = name in (*taken, *(sample.name for sample in samples))
        samples.append(SideRuns(f"{name} (2)" if is_taken else name, [solution]))
    return samples
