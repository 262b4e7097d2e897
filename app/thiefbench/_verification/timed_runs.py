"""Getting back the runs that a seed alone does not repeat, from what their record keeps."""

import math

from thiefbench._verification.solutions import rescore
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.record import Record


def repeated_runs(
    record: Record, instance: Instance, solver: BuiltinSolver, name: str
) -> list[Run]:
    """A timed built-in solver's runs, each made again with the work that it did."""
    listed = zip(record.seeds[name], record.work[name], strict=True)
    return [solver.with_work(work).run(instance, [seed])[0] for seed, work in listed]


def rescored_runs(record: Record, instance: Instance, name: str) -> list[Run]:
    """A solver's runs from their solutions, each of which must have its recorded objective."""
    failures = {failure.run: failure for failure in record.failures if failure.solver == name}
    listed = zip(record.seeds[name], record.results[name], record.solutions[name], strict=True)
    runs, nan = [], math.nan
    for number, (seed, objective, stored) in enumerate(listed):
        try:
            if stored:
                worth = rescore(instance, stored, objective)
                run = Run(seed, objective, worth.profit, worth.rent, nan, nan, stored.solution)
            elif failure := failures.get(number):
                run = Run(seed, -math.inf, nan, nan, nan, nan, None, failure.status, failure.detail)
            else:
                raise DamagedError("its solution is missing")
        except (DamagedError, InputError) as error:
            raise DamagedError(f"run {number} of {name}: {error}") from None
        runs.append(run)
    return runs
