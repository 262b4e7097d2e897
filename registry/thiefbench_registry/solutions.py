"""Scoring solutions and proving bounds, and keeping those that beat the best known."""

import math
from contextlib import suppress

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Score, Solution, score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_csolvers.solvers.stages import MAX_WORK
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.runs.table import make_runs
from thiefbench_registry.model.best_known import BestKnown, Bound, Origin, StoredSolution
from thiefbench_registry.model.columns import Row, solution_columns
from thiefbench_registry.model.document import now
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.storage.source import SolutionFile, best_file
from thiefbench_registry.storage.store import Store

# A later version of OPT takes other steps, so it gets this factor, and at least about a second.
_LATER_WORK, _LEAST_LATER_WORK = 10, 10**9


class OutdatedBoundError(DamagedError):
    """Another version of OPT proved a bound, and this one has not got so far."""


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


def with_proof(offered: BestKnown, run: Run, solver: SolverInfo) -> BestKnown:
    """The solution of a run, with the bound that the run proved if it is one of OPT."""
    if run.upper_bound is None or not BuiltinSolver(solver.name, solver.definition).is_exact:
        return offered
    value = offered.objective if run.optimal else run.upper_bound
    origin = {"definition": solver.definition, "version": solver.version, "work": run.work}
    return offered.with_bound(Bound.checked("the bound", value=value, **origin))


def require_proven(instance: Instance, best: BestKnown) -> BestKnown:
    """`best`, if OPT proves any bound of it again with the work that it is said to take."""
    if not (bound := best.bound):
        return best
    solver = BuiltinSolver("OPT", bound.definition)
    if not solver.is_exact:
        raise DamagedError(f"its bound is said to come from {bound.definition}, which is not OPT")
    is_same = bound.version == solver.info.version
    later = min(max(_LATER_WORK * bound.work, _LEAST_LATER_WORK), MAX_WORK)
    [run] = make_runs(instance, solver.with_work(bound.work if is_same else later), [0])
    highest = bound.value + tolerance(best.scale)
    if run.upper_bound is None:
        raise DamagedError(f"its bound cannot be proven: {run.detail}")
    if run.objective > highest:
        raise DamagedError(f"its bound {bound.value!r} is false: OPT reaches {run.objective!r}")
    if run.upper_bound > highest:
        fault = DamagedError if is_same else OutdatedBoundError
        raise fault(f"its bound is {bound.value!r}, but OPT proves only {run.upper_bound!r}")
    return best


def columns_of(file: SolutionFile | None) -> Row:
    """What a row says of the solution that it pins."""
    return solution_columns(*((file.objective, file.upper_bound) if file else (None, None)))


def bound_held(files: list[SolutionFile]) -> float | None:
    """The lowest bound among these files that none of them refutes."""
    best = best_file(files)
    return best.upper_bound if best else None


def tightens(offered: BestKnown, held: float | None) -> bool:
    """Whether a solution brings a bound below the one held, by more than rounding."""
    bound = offered.upper_bound
    return bound is not None and (held is None or held - bound > tolerance(offered.scale))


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
    """Keep a solution unless the store has one as good, and a bound as low."""
    files = store.solution_files(instance.id)
    if improves(offered, best_held(instance, files)) or tightens(offered, bound_held(files)):
        store.keep_solution(instance, offered)


def _require_close(figure: str, claimed: float, found: float, worth: Score) -> None:
    if not math.isclose(claimed, found, rel_tol=0, abs_tol=tolerance(worth.profit + worth.rent)):
        raise DamagedError(f"the solution has the {figure} {found!r}, not {claimed!r}")
