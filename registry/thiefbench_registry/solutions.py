"""Scoring solutions, and keeping those that beat the best known."""

import math
from contextlib import suppress

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Score, Solution, score
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_registry.model.best_known import BestKnown, Origin, StoredSolution
from thiefbench_registry.model.document import now
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.storage.source import SolutionFile
from thiefbench_registry.storage.store import Store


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


def scored(
    instance: Instance,
    solution: Solution,
    solver: str | None,
    contributor: str | None,
    run: Origin | None = None,
) -> BestKnown:
    """A solution as a registry would keep it."""
    worth = score(instance, solution)
    if not worth.feasible:
        raise InputError(
            f"the solution is infeasible: its items weigh {worth.weight:.15g}, "
            f"but the capacity is {instance.capacity:.15g}"
        )
    return BestKnown.of(
        solution,
        id=instance.id,
        objective=worth.objective,
        profit=worth.profit,
        rent=worth.rent,
        solver=solver,
        contributor=contributor,
        created=now(),
        run=run,
    )


def best_held(instance: Instance, files: list[SolutionFile]) -> float | None:
    """The highest objective among these files. A damaged or false one must not bar better ones."""
    for file in sorted(files, key=lambda file: -file.objective):
        with suppress(DamagedError, InputError):
            return require_true(instance, file.read()).objective
    return None


def improves(offered: BestKnown, held: float | None) -> bool:
    """Whether a solution is better than the best held, by more than rounding."""
    return held is None or offered.objective - held > tolerance(offered.scale)


def keep_if_better(store: Store, instance: Instance, offered: BestKnown) -> None:
    """Keep a solution unless the store has one as good."""
    if improves(offered, best_held(instance, store.solution_files(instance.id))):
        store.keep_solution(instance, offered)


def _require_close(figure: str, claimed: float, found: float, worth: Score) -> None:
    if not math.isclose(claimed, found, rel_tol=0, abs_tol=tolerance(worth.profit + worth.rent)):
        raise DamagedError(f"the solution has the {figure} {found!r}, not {claimed!r}")
