"""Getting back the runs that a seed alone does not repeat, from what their record keeps."""

import math
from dataclasses import replace

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, failed_run
from thiefbench_experiments.runs.table import RunTable
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.solutions import rescore


def repeated_run(
    outcome: Outcome,
    instance: Instance,
    solver: BuiltinSolver,
    name: str,
    number: int,
    table: RunTable | None = None,
) -> Run:
    """A timed built-in solver's run, made again with the work that it did."""
    again, seed = solver.with_work(outcome.work[name][number]), outcome.seeds[name][number]
    table = table or RunTable(tolerant=True)
    run = _failure(outcome, name, number) or table.runs(instance, again, [seed])[0]
    return _with_clocks(run, outcome, name, number)


def rescored_run(outcome: Outcome, instance: Instance, name: str, number: int) -> Run:
    """A run from its solution, which must have the recorded objective."""
    seed, objective, nan = outcome.seeds[name][number], outcome.results[name][number], math.nan
    try:
        if stored := outcome.solutions[name][number]:
            worth = rescore(instance, stored, objective)
            run = Run(seed, objective, worth.profit, worth.rent, nan, nan, stored.solution)
        elif failure := _failure(outcome, name, number):
            run = failure
        else:
            raise DamagedError("its solution is missing")
    except (DamagedError, InputError) as error:
        raise DamagedError(f"run {number} of {name}: {error}") from None
    return _with_clocks(run, outcome, name, number)


def _failure(outcome: Outcome, name: str, number: int) -> Run | None:
    found = next((f for f in outcome.failures if (f.solver, f.run) == (name, number)), None)
    return failed_run(outcome.seeds[name][number], found.status, found.detail) if found else None


def _with_clocks(run: Run, outcome: Outcome, name: str, number: int) -> Run:
    """The times are those of the original run, so that an overrun is not forgotten."""
    cpu, elapsed = (
        clock[name][number] if name in clock else math.nan
        for clock in (outcome.seconds, outcome.elapsed_seconds)
    )
    return replace(run, seconds=cpu, elapsed_seconds=elapsed)
