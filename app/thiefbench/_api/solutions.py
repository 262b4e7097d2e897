"""Best known solutions."""

from contextlib import suppress

from thiefbench._verification.solutions import require_true
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution, score
from thiefbench_generator.assessment.verdict import tolerance
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.document import now
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.storage.source import SolutionFile
from thiefbench_registry.storage.store import Store


def scored(
    instance: Instance, solution: Solution, solver: str | None, contributor: str | None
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
