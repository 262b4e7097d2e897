"""Scoring stored solutions again."""

import math

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Score, score
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_registry.model.best_known import BestKnown, StoredSolution
from thiefbench_registry.model.layout import DamagedError


def rescore(instance: Instance, stored: StoredSolution, objective: float) -> Score:
    """What a solution is worth, which must be `objective`."""
    worth = score(instance, stored.solution)
    if not worth.feasible:
        raise DamagedError("the solution's items weigh more than the capacity")
    _require_close("objective", objective, worth.objective, worth)
    return worth


def require_true(instance: Instance, best: BestKnown) -> BestKnown:
    """`best`, if all of its figures hold."""
    worth = rescore(instance, best, best.objective)
    _require_close("profit", best.profit, worth.profit, worth)
    _require_close("rent", best.rent, worth.rent, worth)
    return best


def _require_close(figure: str, claimed: float, found: float, worth: Score) -> None:
    if not math.isclose(claimed, found, rel_tol=0, abs_tol=tolerance(worth.profit + worth.rent)):
        raise DamagedError(f"the solution has the {figure} {found!r}, not {claimed!r}")
