"""How short the runs of a search's screening may be."""

from collections.abc import Callable
from itertools import count

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.runs.table import make_runs
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.task.task import Task

_TRIALS = 2


def shortest_power(task: Task, trial: Callable[[], Instance]) -> int:
    """The least power of ten by which the solvers' budgets can be multiplied for a screening."""
    scalable = [each for each in task.compared if each.has_budget]
    for power in count(-1, -1):
        length = 10.0**power
        costs = task.costs(length)
        is_long_enough = all(
            cost >= tuning.LEAST_SECONDS
            for solver, cost in zip(task.compared, costs, strict=True)
            if solver in scalable
        )
        saves = tuning.LEAST_SAVING * sum(costs) <= sum(task.costs(10 * length))
        if not (
            is_long_enough and saves and all(_accepts(each, length, trial) for each in scalable)
        ):
            break
    return power + 1


def _accepts(solver: Solver, length: float, draw: Callable[[], Instance]) -> bool:
    """A program may refuse a fraction of a second, read it as 0, or take long just to start."""
    shorter = solver.scaled(length)
    if isinstance(shorter, BuiltinSolver) or shorter.seconds is None:
        return True
    runs = make_runs(trial := draw(), shorter, range(_TRIALS))
    if any(run.status != "ok" for run in runs):
        return False
    taken = min(run.elapsed_seconds for run in runs)
    if taken >= shorter.seconds / 2:
        return taken <= tuning.LEAST_SAVING * shorter.seconds
    # It ended early. That is its way only if it does so with more time too.
    [longer] = make_runs(trial, solver.scaled(10 * length), [0])
    return longer.elapsed_seconds < 5 * shorter.seconds
