"""Solvers that run in the C core: those of Faulkner et al. (2015), and users' compositions."""

from collections.abc import Mapping, Sequence

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import as_tour, unchecked_solution
from thiefbench_csolvers.solvers.native import Core
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_csolvers.solvers.stages import (
    STAGES,
    Shorthand,
    flatten,
    format_program,
    parse_program,
)

_S1 = "tour(kicks={kicks})+pack"
_C1_ROUNDS = "repeat(bitflip+insertion)"
_C2_ROUNDS = "repeat(bitflip+ea+insertion)"
_PLAIN = {"kicks": 0}
_BUDGETED = {"kicks": 0, "budget": 1_000_000}

NAMED: Mapping[str, Shorthand] = {
    "S1": Shorthand(_S1, _PLAIN),
    "S2": Shorthand(f"{_S1}+repeat(bitflip)", _PLAIN),
    "S3": Shorthand(f"{_S1}+ea(patience=0,trials={{budget}})", _BUDGETED),
    "S4": Shorthand(f"{_S1}+repeat(insertion)", _PLAIN),
    "S5": Shorthand(f"best({_S1},budget={{budget}})", _BUDGETED),
    "C1": Shorthand(f"{_S1}+{_C1_ROUNDS}", _PLAIN),
    "C2": Shorthand(f"{_S1}+{_C2_ROUNDS}", _PLAIN),
    "C3": Shorthand(f"best({_S1},budget={{tenth}})+{_C1_ROUNDS}", _BUDGETED),
    "C4": Shorthand(f"best({_S1},budget={{tenth}})+{_C2_ROUNDS}", _BUDGETED),
    "C5": Shorthand(f"best({_S1}+{_C1_ROUNDS},budget={{budget}})", _BUDGETED),
    "C6": Shorthand(f"best({_S1}+{_C2_ROUNDS},budget={{budget}})", _BUDGETED),
}

_BATCH_BYTES = 1 << 24  # Of tours and plans in one call.


class BuiltinSolver(Solver):
    """A composition of stages, such as `S2(kicks=10)` or `tour+anneal+repeat(two_opt)`."""

    def __init__(self, name: str, definition: str) -> None:
        self.program = parse_program(definition, NAMED)
        first = next(stage for stage in flatten(self.program) if not stage.body)
        if first.kind != "tour":
            raise InputError(f"solver {definition!r}: a solver begins with the stage `tour`")
        kinds = {stage.kind for stage in flatten(self.program)}
        version = 1 + sum(STAGES[kind].revision for kind in kinds)
        self.info = SolverInfo(name, "builtin", format_program(self.program), str(version))

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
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
                objective, profit, rent, length, seconds = result
                solution = unchecked_solution(cities, items)
                runs.append(Run(seed, objective, profit, rent, length, seconds, solution))
        return runs
