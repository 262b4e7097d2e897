"""The robust search: reach a ranking, widen its margin, and let the instance drift."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.robust.archive import Archive
from thiefbench_generator.search.robust.drift import drift
from thiefbench_generator.search.robust.evaluation import Evaluator, Steps
from thiefbench_generator.search.robust.fitness import WIDE
from thiefbench_generator.search.robust.racing import Racing
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.robust.subpopulation import Subpopulation
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.spaces.space import Space
from thiefbench_generator.task import Task

FAIR_MARGIN = 0.01


class Allotment(NamedTuple):
    """A space, and when the search gives it up for the next.

    Attributes:
        glance: The share of the budget that is spent by then, if no target is in sight;
        attempt: and if one is.
    """

    space: Space[Any]
    glance: float = math.inf
    attempt: float = math.inf


class RobustSearch:
    """Searches until unused seeds show each target strongly, or the stopping criterion is met."""

    def __init__(
        self,
        task: Task,
        targets: Sequence[Ranking | None],
        allotments: Sequence[Allotment],
        stop: StoppingCriterion,
        settings: Settings,
    ) -> None:
        self._task, self._allotments, self._stop, self._settings = task, allotments, stop, settings
        self._evaluator = evaluator = Evaluator(task)
        self._random = Random(derive_seed(task.seed, "robust"))
        self._targets = {}
        for target in targets:
            order = tuple(map(evaluator.names.index, target.solvers)) if target else None
            self._targets[Subpopulation(order, evaluator, stop, settings)] = target
        self._wanted = {each.target: each for each in self._targets}
        self._racing = Racing(self._wanted, evaluator, settings, self._random)
        self._finished: dict[Subpopulation, Result] = {}
        # What the search gives if it ends before it has judged anything.
        self._first = allotments[0].space.draw()

    def run(self) -> list[Result]:
        """The best instance for each target."""
        self._evaluator.serve(self._steps(), self._stop)
        return [self._finished.get(each) or self._result(each) for each in self._targets]

    def _steps(self) -> Steps[None]:
        settings, first = self._settings, [self._first]
        for allotment in self._allotments:
            space, turn = allotment.space, 0
            for each in self._wanted.values():
                each.archive = Archive(settings)
            while self._wanted and not self._has_failed(allotment):
                home = list(self._wanted.values())[turn % len(self._wanted)]
                if turn < settings.first_immigrants or self._random.random() < settings.immigrants:
                    yield from self._racing.immigrant(space, first.pop() if first else space.draw())
                else:
                    yield from self._racing.child(space, home)
                if self._is_wide_enough(home):
                    yield from self._finish(home, space)
                turn += 1

    def _has_failed(self, allotment: Allotment) -> bool:
        spent, wanted = self._stop.runs / self._stop.budget, self._wanted.values()
        if spent < allotment.glance or any(each.proven for each in wanted):
            return False
        return spent >= allotment.attempt or not any(each.is_in_sight for each in wanted)

    def _is_wide_enough(self, home: Subpopulation) -> bool:
        """A thin margin may hang on one tour, so it is worth more runs to widen."""
        if home.proven is None:
            return False
        stop, settings, margin = self._stop, self._settings, home.proven.fitness.margin
        share = min(settings.widening * max(1, FAIR_MARGIN / margin) ** 0.7, settings.most_widening)
        end = min(home.proven_at + share * stop.budget, (1 - 3 * settings.drift) * stop.budget)
        return margin >= WIDE or stop.runs >= end

    def _finish(self, home: Subpopulation, space: Space[Any]) -> Steps[None]:
        del self._wanted[home.target]
        runs = int(self._settings.drift * self._stop.budget / math.sqrt(len(self._targets)))
        yield from drift(home, space.perturbations, self._evaluator, self._stop, runs, self._random)
        self._finished[home] = self._result(home)

    def _result(self, home: Subpopulation) -> Result:
        best, target = home.best, self._targets[home]
        phenotype = (
            best.candidate.phenotype if best else self._allotments[0].space.render(self._first)
        )
        return Result(
            task=replace(self._task, target=target),
            instance=phenotype.instance(),
            runs=self._stop.runs,
            stopped_by=self._stop.reason,
            trace=home.trace.points,
            family=phenotype.family,
            tried=home.tried,
            leads=dict(zip(pairwise(target.solvers if target else ()), home.leads, strict=False)),
            shared=len(self._targets) > 1,
        )
