"""The robust search: reach a ranking, then widen its margin and drift, or spread out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, pairwise
from random import Random
from typing import Any, NamedTuple

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.runs.seeds import derive_seed
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.robust.archive import Elite
from thiefbench_generator.search.robust.drift import drift
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import WIDE, completed
from thiefbench_generator.search.robust.halving import Halving
from thiefbench_generator.search.robust.racing import Racing
from thiefbench_generator.search.robust.runner import Runner
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.spread import MapElites
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Phenotype, Space
from thiefbench_generator.task.region import Grid
from thiefbench_generator.task.task import Task

FAIR_MARGIN = 0.01
SELECTIONS: dict[str, type[Racing | Halving]] = {"racing": Racing, "halving": Halving}


class Allotment(NamedTuple):
    """A space, how to search it, and when to give it up for the next.

    Attributes:
        glance: The share of the budget that it gets if no target comes in sight;
        attempt: and if one does.
        grid: The cells to fill, if the task asks for several instances.
    """

    space: Space[Any]
    settings: Settings
    glance: float = math.inf
    attempt: float = math.inf
    grid: Grid | None = None


class RobustSearch:
    """Searches until unused seeds show each target strongly, or the stopping criterion is met."""

    def __init__(
        self, task: Task, targets: Sequence[Ranking | None], runner: Runner, stop: StoppingCriterion
    ) -> None:
        self._task, self._stop = task, stop
        self._evaluator = Evaluator(runner, task.seed)
        self._random = Random(derive_seed(task.seed, "robust"))
        self._targets = {}
        for target in targets:
            order = tuple(map(runner.names.index, target.solvers)) if target else None
            if task.winner:
                order = (runner.names.index(task.winner),)
            self._targets[Subpopulation(order, self._evaluator, stop)] = target
        self._wanted = {each.target: each for each in self._targets}
        self._finished: dict[Subpopulation, list[Result]] = {}
        self._runs_by_space: dict[str, int] = {}

    def run(self, allotments: Iterable[Allotment]) -> list[Result]:
        """The best instance for each target, or as many as the task asks for."""
        for allotment in allotments:
            began, drawn = self._stop.runs, self._reach(allotment)
            spent = self._runs_by_space.get(drawn.space, 0) + self._stop.runs - began
            self._runs_by_space[drawn.space] = spent
            if not self._wanted or self._stop.has_ended:
                break
        if allotment.grid:
            for home in list(self._finished):
                self._spread(home, allotment, allotment.grid)
        return [
            result
            for home in self._targets
            for result in self._finished.get(home) or [self._result(home, home.best or drawn)]
        ]

    def _reach(self, allotment: Allotment) -> Phenotype:
        """Search one space. Its first phenotype stands in if the search ends before judging any."""
        space, settings, began, turns = (
            allotment.space,
            allotment.settings,
            self._stop.runs,
            count(),
        )
        selection = SELECTIONS[settings.selection](
            space, self._wanted, self._evaluator, settings, self._random
        )
        first = space.draw()

        def steps() -> Steps[None]:
            while self._wanted and not self._has_failed(allotment, began):
                turn = next(turns)
                home = list(self._wanted.values())[turn % len(self._wanted)]
                if turn < settings.first_immigrants or self._random.random() < settings.immigrants:
                    yield from selection.immigrant(space.draw() if turn else first, home)
                else:
                    yield from selection.child(home)
                if home.target in self._wanted and self._is_wide_enough(home, settings):
                    yield from self._finish(home, allotment)

        workers = [steps() for _ in range(self._task.workers)]
        self._evaluator.serve(
            workers, self._stop, lambda: len(self._finished) == len(self._targets)
        )
        return space.render(first)

    def _has_failed(self, allotment: Allotment, began: int) -> bool:
        spent, wanted = self._stop.share_since(began), self._wanted.values()
        if spent < allotment.glance or any(each.proven for each in wanted):
            return False
        return spent >= allotment.attempt or not any(each.is_in_sight for each in wanted)

    def _is_wide_enough(self, home: Subpopulation, settings: Settings) -> bool:
        """A thin margin may hang on one tour, so it is worth more runs to widen."""
        if home.proven is None:
            return False
        stop, margin = self._stop, home.proven.fitness.margin
        if margin >= WIDE or not settings.widening or self._task.count > 1:
            return True
        share = min(settings.widening * max(1, FAIR_MARGIN / margin) ** 0.7, settings.most_widening)
        end = min(home.proven_at + share * stop.budget, (1 - 3 * settings.drift) * stop.budget)
        return stop.runs >= end

    def _finish(self, home: Subpopulation, allotment: Allotment) -> Steps[None]:
        del self._wanted[home.target]
        settings, changes = allotment.settings, allotment.space.perturbations
        runs = int(settings.drift * self._stop.budget / math.sqrt(len(self._targets)))
        if not allotment.grid:
            end = self._stop.runs + runs
            yield from drift(
                home, changes, self._evaluator, self._stop, end, settings, self._random
            )
        assert home.proven is not None
        self._finished[home] = [self._result(home, home.proven)]

    def _spread(self, home: Subpopulation, allotment: Allotment, grid: Grid) -> None:
        elites = MapElites(
            allotment.space, home, grid, self._evaluator, allotment.settings, self._random
        )

        def steps() -> Steps[None]:
            while True:
                yield from elites.step(home)

        wanted = self._task.count
        if not self._stop.has_ended:
            workers = [steps() for _ in range(self._task.workers)]
            self._evaluator.serve(workers, self._stop, lambda: len(elites.found) >= wanted)
        self._finished[home] = [
            replace(self._result(home, elite), cell=grid.ranges(cell))
            for cell, elite in sorted(list(elites.found.items())[:wanted])
        ]

    def _result(self, home: Subpopulation, found: Elite | Phenotype) -> Result:
        names, target = self._evaluator.runner.names, self._targets[home]
        leads = dict(zip(pairwise(target.solvers if target else ()), home.leads, strict=False))
        phenotype = found.candidate.phenotype if isinstance(found, Elite) else found
        if self._task.winner:
            # The search's own runs settle the other places, before the assessment is drawn.
            rows = found.fitness.order if isinstance(found, Elite) else range(len(names))
            target = Ranking.strict(names[row] for row in completed(home.target, tuple(rows)))
        return Result(
            task=replace(self._task, target=target),
            instance=phenotype.instance(),
            runs=self._stop.runs,
            stopped_by=self._stop.reason,
            trace=home.trace.points,
            family=phenotype.family,
            space=phenotype.space,
            ordinary_runs=self._runs_by_space.get("ordinary", 0),
            tried=home.tried,
            leads=leads,
            shared=len(self._targets) > 1,
        )
