"""The numbered runs of solvers on one instance, and the seeds that they get."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from statistics import median

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.runs.journal import Journal, run_as_json, run_from_json
from thiefbench_experiments.runs.seeds import derive_seed

RUNS = 30


class EarlierRuns:
    """Runs that need not be made again. This base class knows of none."""

    def recall(self, solver: Solver, seed: int) -> Run | None:
        """The run that the solver made on this seed, unless it failed."""
        return None


class Sampler:
    """Makes each run once. Twins share theirs, so they tie even if they are timed.

    Args:
        seed: None for the seeds of a published assessment, in which nobody has a say.

    Attributes:
        remade: How many of each solver's runs had failed before an interruption, and now did not.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int | None = None,
        executor: Executor | None = None,
        earlier: EarlierRuns | None = None,
        journal: Journal | None = None,
    ) -> None:
        self.instance, self._seed, self._map = instance, seed, executor.map if executor else map
        self._earlier, self._journal = earlier or EarlierRuns(), journal or Journal()
        self._made: dict[tuple[SolverInfo, int], Run] = {}
        self.remade = Counter[str]()

    def runs(
        self, solvers: Sequence[Solver], count: int, *, first: int = 0, factor: int = 1
    ) -> dict[str, list[Run]]:
        """So many runs of each solver from the number `first` on, at `factor` times its budget."""
        wanted = {}
        for solver in solvers:
            scaled = solver.scaled(factor)
            seeds = self._seeds(scaled, first + count, 1 if scaled is solver else factor)
            wanted[solver.name] = [(scaled, seed) for seed in seeds[first:]]
        # Solver by solver in turn, so that a busy spell of the machine hits them all alike.
        in_turn = (each for turn in zip(*wanted.values(), strict=True) for each in turn)
        due = {key: each for each in in_turn if (key := _identity(*each)) not in self._made}
        for key, run in zip(due, self._map(self._run, due.values()), strict=True):
            self._made[key] = run
            self._note_failure(self._key(*due[key]), due[key][0].name, run)
        return {
            name: [self._made[_identity(*each)] for each in own] for name, own in wanted.items()
        }

    def _seeds(self, solver: Solver, count: int, factor: int) -> list[int]:
        if self._seed is None:
            return published_seeds(self.instance.id, solver.info, count)
        seed = self._seed if factor == 1 else derive_seed(self._seed, "longer", factor)
        return drawn_seeds(seed, self.instance.id, solver.name, count)

    def _run(self, wanted: tuple[Solver, int]) -> Run:
        solver, seed = wanted
        if run := self._earlier.recall(solver, seed):
            return run
        key = self._key(solver, seed)
        if key in self._journal.earlier:
            return run_from_json(self._journal.earlier[key])
        run = solver.run(self.instance, [seed])[0]
        if self._journal and run.status == "ok":
            self._journal.keep(key, run_as_json(run))
        return run

    def _note_failure(self, key: str, name: str, run: Run) -> None:
        # Not in the workers: there, the runs that an interruption ends come back as crashed too.
        key = f"failed {key}"
        if run.status != "ok":
            self._journal.keep(key, run.status)
        elif key in self._journal.earlier:
            self.remade[name] += 1

    def _key(self, solver: Solver, seed: int) -> str:
        return f"{self.instance.id} {solver.name} {solver.info.definition} {seed}"


def published_seeds(instance_id: str, solver: SolverInfo, runs: int = RUNS) -> list[int]:
    """A solver's seeds on an instance, whatever its name, version and portfolio."""
    definition = solver.definition.encode(errors="replace").decode()
    return [derive_seed(0, "published", instance_id, definition, run) for run in range(runs)]


def drawn_seeds(seed: int, instance_id: str, name: str, runs: int = RUNS) -> list[int]:
    """The seeds of an unpublished assessment, and of those published under version 1."""
    return [derive_seed(seed, "assessment", instance_id, name, run) for run in range(runs)]


def objectives(runs: Mapping[str, Sequence[Run]]) -> dict[str, list[float]]:
    """Each solver's objectives; -inf for a failed run."""
    return {name: [run.objective for run in own] for name, own in runs.items()}


def scale_of(runs: Iterable[Run]) -> float:
    """The median of profit plus rent over the runs that did not fail; NaN if all did."""
    sums = [run.profit + run.rent for run in runs if run.status == "ok"]
    return median(sums) if sums else math.nan


def balanced_scale(runs: Mapping[str, Sequence[Run]]) -> float:
    """The scale of equally many runs of each solver, as one without a budget has more at a rung."""
    return scale_of(run for turn in zip(*runs.values(), strict=False) for run in turn)


def best_of(runs: Iterable[Run]) -> Run | None:
    """The best of the runs that have a solution."""
    return max((run for run in runs if run.solution), key=lambda run: run.objective, default=None)


def _identity(solver: Solver, seed: int) -> tuple[SolverInfo, int]:
    # Different Python callables may go by one definition, as two lambdas do.
    return replace(solver.info, name=solver.name if solver.info.kind == "python" else ""), seed
