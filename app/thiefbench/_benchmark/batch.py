"""What a worker is sent and what it does. It imports little, so that a worker starts quickly."""

import math
import pickle
from dataclasses import dataclass
from functools import lru_cache

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.portfolio import MAX_SOLVERS

_BATCH_SECONDS = 0.25


@dataclass(frozen=True)
class Batch:
    """Runs of one solver on one instance. `seeds` has the seed of each run, by its number."""

    id: str
    instance: Instance
    solver: SolverInfo
    pickled_solver: bytes
    seeds: dict[int, int]


def batch_size(solver: Solver, instance: Instance) -> int:
    """Quick runs travel together, or sending them would take longer than making them."""
    if isinstance(solver, BuiltinSolver) and solver.replayable:
        return 1 + int(_BATCH_SECONDS / solver.nominal_seconds(instance.cities, instance.items))
    return 1


def run_batch(batch: Batch) -> list[Run]:
    """Make the runs, on whichever machine."""
    solver, seeds = _solver(batch.pickled_solver), list(batch.seeds.values())
    try:
        return solver.run(batch.instance, seeds)
    except (ThiefBenchError, MemoryError) as error:
        # A built-in solver that gives up has lost, and must not take the instance out with it.
        nan, detail = math.nan, str(error) or type(error).__name__
        return [Run(seed, -math.inf, nan, nan, nan, nan, None, "crashed", detail) for seed in seeds]


@lru_cache(MAX_SOLVERS)
def _solver(pickled: bytes) -> Solver:
    """Kept from batch to batch, and with it the process in which a user's solver is loaded."""
    solver: Solver = pickle.loads(pickled)
    return solver
