"""What runs cost, and how many a search gets when the user does not say.

All of it comes from formulas: a search must not depend on the clock.
"""

from collections.abc import Sequence
from statistics import mean

from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_generator.task.shape import SpaceName

OWN_SOLVER_SECONDS = 1.0  # Their cost is unknown, unless they are timed.
OWN_SOLVER_BUDGET = 10_000
LEAST_BUDGET = 3_000
WORK_PER_CITY = 500_000  # With a tenth of it, a gap is often only that of a slow start.

_RUNS_AGAINST_NOISE = 30_000  # With fewer, rare rankings of ordinary instances are mostly missed.
_SCREENING_SECONDS = 4e-3  # Most runs of a search take no longer, if the solvers have budgets.
# What a search adds to a run: it keeps meeting new maps, and makes its candidates in Python.
_NEW_MAP_SECONDS, _PYTHON_SECONDS = 3e-4, 1.5e-4


def run_seconds(solver: Solver, cities: int, items: int) -> float:
    """The rough cost of one run."""
    if isinstance(solver, BuiltinSolver):
        return solver.nominal_seconds(cities, items)
    return solver.seconds or OWN_SOLVER_SECONDS


def work_for(cities: int, items_per_city: int) -> int:
    """The budget of a built-in solver on draws of a distribution, unless the user gives one."""
    return WORK_PER_CITY * cities * max(5, items_per_city) // 5


def default_budget(
    solvers: Sequence[Solver], items_per_city: int, spaces: Sequence[SpaceName], *, shortens: bool
) -> int:
    """The runs that take one or two CPU-minutes in each space, at 200 cities."""
    if not all(isinstance(each, BuiltinSolver) for each in solvers):
        return OWN_SOLVER_BUDGET
    heuristics = [each for each in solvers if not each.is_exact] or solvers
    cost = mean(run_seconds(each, 200, 199 * items_per_city) for each in heuristics)
    if shortens and all(each.has_budget for each in heuristics):
        cost = min(cost, _SCREENING_SECONDS)
    cost += min(cost, _NEW_MAP_SECONDS) + _PYTHON_SECONDS
    a_minute = 60 / cost
    runs = {
        "ordinary": min(max(a_minute, _RUNS_AGAINST_NOISE), 2 * a_minute),
        "constructed": 2 * a_minute,
    }
    return max(LEAST_BUDGET, int(round(sum(runs[each] for each in spaces), -3)))
