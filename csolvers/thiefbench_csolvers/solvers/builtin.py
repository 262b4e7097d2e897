"""Solvers that run in the C core: the named ones, and users' compositions."""

import math
from collections.abc import Sequence

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import as_tour, unchecked_solution
from thiefbench_csolvers.solvers.cost import nominal_seconds
from thiefbench_csolvers.solvers.named import NAMED
from thiefbench_csolvers.solvers.native import Core
from thiefbench_csolvers.solvers.parsing import parse_program
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_csolvers.solvers.stages import (
    STAGES,
    flatten,
    format_program,
    require_size,
    scaled,
    with_seconds,
    with_work,
)
from thiefbench_csolvers.solvers.versions import changes_to

__all__ = ["NAMED", "BuiltinSolver"]

_BATCH_BYTES = 1 << 24  # Of tours and plans in one call.


class BuiltinSolver(Solver):
    """A composition of stages, such as `S2(kicks=10)` or `tour+anneal+repeat(two_opt)`."""

    def __init__(self, name: str, definition: str) -> None:
        self.program = parse_program(definition, NAMED)
        first = next(stage for stage in flatten(self.program) if not stage.body)
        if not STAGES[first.kind].starts:
            raise InputError(
                f"solver {definition!r}: a solver begins with the stage `tour` or a solver"
            )
        version = str(1 + len(self.changes))
        self.info = SolverInfo(name, "builtin", format_program(self.program), version)
        limits = (stage.parameters.get("seconds") for stage in self.program)
        self.seconds = next(filter(None, limits), None)
        self.replayable = self.seconds is None
        self.is_exact = [stage.kind for stage in self.program] == ["opt"]

    @property
    def changes(self) -> list[str]:
        """Why its seeded results have changed since version 1: a reason for each later version."""
        return changes_to(self.program)

    def with_seconds(self, seconds: float) -> "BuiltinSolver":
        """This solver with so much CPU time a run in place of its budget, if it has one.

        A time in its own definition stays.
        """
        if not self.replayable:
            return self
        return BuiltinSolver(self.name, format_program(with_seconds(self.program, seconds)))

    def scaled(self, factor: float) -> "BuiltinSolver":
        if self.is_exact:  # Its budget only says when to give up. No longer run beats a proof.
            return self
        try:
            program = scaled(self.program, factor)
        except InputError as error:
            raise InputError(f"{self.name} cannot run {factor:,} times as long: {error}") from None
        return (
            self if program == self.program else BuiltinSolver(self.name, format_program(program))
        )

    def with_work(self, work: int) -> "BuiltinSolver":
        """This solver with the budget `work`. Given a run's work and seed, it repeats that run."""
        return BuiltinSolver(self.name, format_program(with_work(self.program, work)))

    def nominal_seconds(self, cities: int, items: int) -> float:
        """The rough cost of a run, from a formula. It is the same on every machine."""
        return nominal_seconds(self.program, cities, items)

    def require_size(self, cities: int, items: int) -> None:
        require_size(self.program, cities, items)

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        self.require_size(instance.cities, instance.items)
        core = Core([self.program])
        start = None if tour is None else as_tour(tour, instance.cities)
        size = 1 + _BATCH_BYTES // (4 * instance.cities + instance.items)
        runs = []
        for first in range(0, len(seeds), size):
            batch = [int(seed) for seed in seeds[first : first + size]]
            tours = np.empty((len(batch), instance.cities), np.int32)
            plans = np.empty((len(batch), instance.items), np.uint8)
            results = core.run(instance, batch, start, (tours, plans))[0].tolist()
            tours.flags.writeable = False
            for seed, result, cities, plan in zip(batch, results, tours, plans, strict=True):
                items = plan.view(np.bool_).nonzero()[0].astype(np.int32)
                items.flags.writeable = False
                objective, profit, rent, length, work, cpu, elapsed, bound = result
                solution = unchecked_solution(cities, items)
                figures = objective, profit, rent, length, cpu
                runs.append(
                    Run(
                        seed,
                        *figures,
                        solution,
                        work=int(work),
                        elapsed_seconds=elapsed,
                        upper_bound=bound if math.isfinite(bound) else None,
                    )
                )
        return runs
