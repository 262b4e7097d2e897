"""How many solver runs a search gets when the user does not say."""

from statistics import mean

from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.stages import flatten

OWN_SOLVER_BUDGET = 10_000  # Their cost is unknown, and a budget must not depend on the clock.
LEAST_BUDGET = 3_000
PLAIN_WORK = 100_000  # About what a run of S2, S4 or C2 takes.


def default_budget(portfolio: Portfolio, items_per_city: int) -> int:
    """The runs that take about two CPU-minutes at 200 cities."""
    solvers = [each for each in portfolio.solvers if isinstance(each, BuiltinSolver)]
    if len(solvers) < len(portfolio.solvers):
        return OWN_SOLVER_BUDGET
    cost = (6 + items_per_city) * (1 + mean(map(_prescribed_work, solvers)) / PLAIN_WORK)
    return max(LEAST_BUDGET, int(round(2_000_000 / cost, -3)))


def _prescribed_work(solver: BuiltinSolver) -> float:
    prices = {"budget": 1, "trials": 1, "kicks": 2000}
    return sum(
        price * stage.parameters.get(name, 0)
        for stage in flatten(solver.program)
        for name, price in prices.items()
    )
