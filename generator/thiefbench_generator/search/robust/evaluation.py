"""Chooses the seeds of a search's runs. To a search, solvers are black boxes from seeds to results.

The search is written as generators. They ask for runs by yielding a `Request`, and are sent the
results. So one loop, in `Evaluator.serve`, asks the stopping criterion and can end it anywhere.
"""

from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from random import Random
from typing import TypeVar

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.runs.seeds import SEED_BITS, derive_seed
from thiefbench_generator.search.robust.fitness import Sample
from thiefbench_generator.search.robust.runner import Request, Runner
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Phenotype

POOL = 24  # Seeds in use at a time. The core remembers their tours.
RENEWAL = 0.05  # The chance that a sample retires one of them, so that their luck wears off.

# Turning the map changes no distance, but it does change the tour that a heuristic starts from.
_QUARTER_TURN = np.array([[0.0, 1.0], [-1.0, 0.0]])

ValueT = TypeVar("ValueT")
Steps = Generator[Request, Floats, ValueT]
"""A part of the search. It is sent objective, profit and rent, by solver and seed."""


class Evaluator:
    """All solvers share their seeds, which takes the luck of the tour out of their differences."""

    def __init__(self, runner: Runner, seed: int) -> None:
        self.runner = runner
        self._random = Random(derive_seed(seed, "runs"))
        self._pool = self.unused_seeds(POOL)

    def serve(
        self, workers: Sequence[Steps[None]], stop: StoppingCriterion, is_done: Callable[[], bool]
    ) -> None:
        """Make the runs that the workers ask for, until they are done or may have no more.

        They take turns in a fixed order, so the number of cores changes nothing but the time.
        """
        try:
            asking = {worker: request for worker in workers if (request := next(worker, None))}
            while asking and not is_done():
                # Screening goes first, so that the dear runs come together and fill the cores.
                due = [worker for worker, request in asking.items() if request.rows] or list(asking)
                requests = {worker: asking.pop(worker) for worker in due}
                granted = [each for each in due if stop.allows(self.runner.count(requests[each]))]
                answers = self.runner.run([requests[each] for each in granted])
                for worker, results in zip(granted, answers, strict=True):
                    if request := _resume(worker, results):
                        asking[worker] = request
        except KeyboardInterrupt:
            stop.reason = "interrupted"

    def pooled_seeds(self, count: int) -> list[int]:
        """Different seeds, from those that recent candidates had."""
        if self._random.random() < RENEWAL:
            self._pool = self._pool[1:] + self.unused_seeds(1)
        return self._random.sample(self._pool, count)

    def unused_seeds(self, count: int) -> list[int]:
        """Seeds that no run has had."""
        return [self._random.getrandbits(SEED_BITS) for _ in range(count)]

    def sample(self, phenotype: Phenotype, runs: int) -> Steps[Sample]:
        """Runs on seeds from the pool."""
        return self.sample_on(phenotype, self.pooled_seeds(runs))

    def sample_on(self, phenotype: Phenotype, seeds: Sequence[int]) -> Steps[Sample]:
        """Runs on these seeds."""
        return Sample((yield Request(phenotype, seeds)), seeds)

    def sample_afresh(self, phenotype: Phenotype, runs: int, *, turning: bool) -> Steps[Sample]:
        """Runs on unused seeds; if `turning`, a quarter of them with the map turned each way.

        Other programs for the same heuristics find other start tours, and so do ours on a turned
        map. A user's solver may care where north is, so then the map stays as it is.
        """
        seeds, samples = self.unused_seeds(runs), []
        for turn in range(4):
            quarter = seeds[turn * runs // 4 : (turn + 1) * runs // 4]
            samples.append((yield Request(phenotype, quarter)))
            if turning and self.runner.is_built_in:
                phenotype = replace(phenotype, coordinates=phenotype.coordinates @ _QUARTER_TURN)
        return Sample(np.concatenate(samples, axis=1), seeds)


def _resume(worker: Steps[None], results: Floats) -> Request | None:
    try:
        return worker.send(results)
    except StopIteration:
        return None
