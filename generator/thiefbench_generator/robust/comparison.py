"""Runs the solvers on drafts. To the search they are black boxes from seeds to results."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.native import OBJECTIVE, PROFIT, RENT, Core
from thiefbench_generator.effort import Effort
from thiefbench_generator.robust.draft import Draft
from thiefbench_generator.robust.standing import Summary
from thiefbench_generator.seeds import SEED_BITS, derive_seed
from thiefbench_generator.task import Task

POOL = 24  # Seeds in use at a time. The core remembers their tours.
RENEWAL = 0.05  # The chance that a sample retires one of them, so that their luck wears off.

# Turning the map changes no distance, but it does change the tour that a heuristic starts from.
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class Comparison:
    """Samples hold objective, profit and rent by solver and seed. All solvers get the same seeds.

    Attributes:
        names: The solvers compared: those of the target, or all.
    """

    def __init__(self, task: Task, effort: Effort) -> None:
        self._solvers = [
            solver
            for solver in task.portfolio.solvers
            if task.target is None or solver.name in task.target.solvers
        ]
        self.names = tuple(solver.name for solver in self._solvers)
        built_in = {
            row: solver.program
            for row, solver in enumerate(self._solvers)
            if isinstance(solver, BuiltinSolver)
        }
        self._core_rows = list(built_in)
        size = task.cities, (task.cities - 1) * task.items_per_city
        self._core = Core(built_in.values(), remember=size)
        self._effort = effort
        self._random = Random(derive_seed(task.seed, "runs"))
        self._pool = self._unused_seeds(POOL)

    def sample(self, draft: Draft, runs: int) -> Summary:
        """Runs on seeds from the pool."""
        if self._random.random() < RENEWAL:
            self._pool = self._pool[1:] + self._unused_seeds(1)
        return self.sample_on(draft, self._random.sample(self._pool, runs))

    def sample_on(self, draft: Draft, seeds: Sequence[int]) -> Summary:
        """Runs on these seeds."""
        return Summary(self._run(draft, seeds), seeds)

    def sample_afresh(self, draft: Draft, runs: int) -> Summary:
        """Runs on unused seeds, a quarter of them with the map turned each way.

        Other programs for the same heuristics find other start tours, and so do ours on a turned
        map. A user's solver may care where north is, so then the map stays as it is.
        """
        seeds, samples = self._unused_seeds(runs), []
        for turn in range(4):
            samples.append(self._run(draft, seeds[turn * runs // 4 : (turn + 1) * runs // 4]))
            if len(self._core_rows) == len(self._solvers):
                draft = replace(draft, coordinates=draft.coordinates @ _QUARTER_TURN)
        return Summary(np.concatenate(samples, axis=1), seeds)

    def _unused_seeds(self, count: int) -> list[int]:
        return [self._random.getrandbits(SEED_BITS) for _ in range(count)]

    def _run(self, draft: Draft, seeds: Sequence[int]) -> Floats:
        self._effort.spend(len(seeds) * len(self._core_rows))
        results = self._core.run(draft, seeds)[:, :, : RENT + 1]
        if len(self._core_rows) == len(self._solvers):
            return results
        sample, instance = np.empty((len(self._solvers), len(seeds), RENT + 1)), draft.instance()
        sample[self._core_rows] = results
        for row, solver in enumerate(self._solvers):
            if row not in self._core_rows:
                runs = self._effort.run(solver, instance, seeds)
                sample[row] = [(run.objective, run.profit, run.rent) for run in runs]
        return _with_failures_last(sample)


def _with_failures_last(sample: Floats) -> Floats:
    """A failed run comes last, but barely: a wide gap would only breed failures."""
    failed = ~np.isfinite(sample[:, :, OBJECTIVE])
    if failed.all():
        return np.zeros_like(sample)
    worst = min(sample[~failed], key=lambda run: run[OBJECTIVE]).copy()
    penalty = 1e-4 * (worst[PROFIT] + worst[RENT])
    worst[[OBJECTIVE, RENT]] += -penalty, penalty
    sample[failed] = worst
    return sample
