"""Runs the solvers on phenotypes. To the search they are black boxes from seeds to results.

The search is written as generators. They ask for runs by yielding a `Request`, and are sent the
results. So one loop, in `Evaluator.serve`, asks the stopping criterion and can end it anywhere.
"""

from collections.abc import Generator, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple, TypeVar

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.native import OBJECTIVE, PROFIT, RENT, Core
from thiefbench_generator.search.robust.fitness import Sample
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.seeds import SEED_BITS, derive_seed
from thiefbench_generator.spaces.space import Phenotype
from thiefbench_generator.task import Task

POOL = 24  # Seeds in use at a time. The core remembers their tours.
RENEWAL = 0.05  # The chance that a sample retires one of them, so that their luck wears off.

# Turning the map changes no distance, but it does change the tour that a heuristic starts from.
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])


class Request(NamedTuple):
    """A run of every solver on each of the seeds."""

    phenotype: Phenotype
    seeds: Sequence[int]


Value = TypeVar("Value")
Steps = Generator[Request, Floats, Value]
"""A part of the search. It is sent objective, profit and rent, by solver and seed."""


class Evaluator:
    """Chooses the seeds, which all solvers share, and makes the runs.

    Attributes:
        names: The solvers compared: those of the target, or all.
    """

    def __init__(self, task: Task) -> None:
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
        self._random = Random(derive_seed(task.seed, "runs"))
        self._pool = self._unused_seeds(POOL)

    def serve(self, search: Steps[None], stop: StoppingCriterion) -> None:
        """Make the runs that a search asks for, until it is done or may have no more."""
        try:
            request = next(search, None)
            while request and stop.allows(len(request.seeds) * len(self._solvers)):
                request = _resume(search, self._run(*request))
        except KeyboardInterrupt:
            stop.reason = "interrupted"

    def sample(self, phenotype: Phenotype, runs: int) -> Steps[Sample]:
        """Runs on seeds from the pool."""
        if self._random.random() < RENEWAL:
            self._pool = self._pool[1:] + self._unused_seeds(1)
        return self.sample_on(phenotype, self._random.sample(self._pool, runs))

    def sample_on(self, phenotype: Phenotype, seeds: Sequence[int]) -> Steps[Sample]:
        """Runs on these seeds."""
        return Sample((yield Request(phenotype, seeds)), seeds)

    def sample_afresh(self, phenotype: Phenotype, runs: int) -> Steps[Sample]:
        """Runs on unused seeds, a quarter of them with the map turned each way.

        Other programs for the same heuristics find other start tours, and so do ours on a turned
        map. A user's solver may care where north is, so then the map stays as it is.
        """
        seeds, samples = self._unused_seeds(runs), []
        for turn in range(4):
            quarter = seeds[turn * runs // 4 : (turn + 1) * runs // 4]
            samples.append((yield Request(phenotype, quarter)))
            if len(self._core_rows) == len(self._solvers):
                phenotype = replace(phenotype, coordinates=phenotype.coordinates @ _QUARTER_TURN)
        return Sample(np.concatenate(samples, axis=1), seeds)

    def _unused_seeds(self, count: int) -> list[int]:
        return [self._random.getrandbits(SEED_BITS) for _ in range(count)]

    def _run(self, phenotype: Phenotype, seeds: Sequence[int]) -> Floats:
        results = self._core.run(phenotype, seeds)[:, :, : RENT + 1]
        if len(self._core_rows) == len(self._solvers):
            return results
        sample, instance = (
            np.empty((len(self._solvers), len(seeds), RENT + 1)),
            phenotype.instance(),
        )
        sample[self._core_rows] = results
        for row, solver in enumerate(self._solvers):
            if row not in self._core_rows:
                runs = solver.run(instance, seeds)
                sample[row] = [(run.objective, run.profit, run.rent) for run in runs]
        return _with_failures_last(sample)


def _resume(search: Steps[None], results: Floats) -> Request | None:
    try:
        return search.send(results)
    except StopIteration:
        return None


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
