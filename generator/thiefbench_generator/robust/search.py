"""The robust search: reach a ranking on the freest maps that allow it, widen it, roughen it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations
from random import Random

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.effort import Effort
from thiefbench_generator.outcome import Outcome, Watcher
from thiefbench_generator.robust.archive import Archive
from thiefbench_generator.robust.breeder import Breeder, Offspring
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.pursuit import Pursuit
from thiefbench_generator.robust.roughen import roughen
from thiefbench_generator.robust.standing import WIDE
from thiefbench_generator.robust.trial import Trials
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

MAX_POPULATION_SOLVERS = 5

FIRST_NEWCOMERS = 100
NEWCOMERS = 0.3  # Their share after that.

# Shares of the budget.
FREE_GLANCE = 0.012  # For free maps, unless a ranking comes in sight on them;
FREE_TRY = 0.06  # and if one does.
WIDENING = 0.01  # For a fair margin. A thinner one gets more,
MOST_WIDENING = 0.35  # up to this.
ROUGHENING = 0.01

FAIR_MARGIN = 0.01


def search_robust(task: Task, watch: Watcher | None = None) -> Outcome:
    """Search until unused seeds show the target strongly, or the budget is spent."""
    return _Search(task, [task.target], watch).run()[0]


def search_population(task: Task, watch: Watcher | None = None) -> dict[Ranking, Outcome]:
    """Serve every ranking of the portfolio at once, spending the runs on those still missing."""
    names = task.portfolio.names
    if len(names) > MAX_POPULATION_SOLVERS:
        raise InputError(
            f"a search for all rankings takes at most {MAX_POPULATION_SOLVERS} solvers, "
            f"not {len(names)}"
        )
    targets = [Ranking.strict(order) for order in permutations(names)]
    outcomes = _Search(replace(task, target=None, fitness=None), targets, watch).run()
    return dict(zip(targets, outcomes, strict=True))


class _Search:
    def __init__(
        self, task: Task, targets: Sequence[Ranking | None], watch: Watcher | None
    ) -> None:
        self._effort = Effort(task, watch)
        self._comparison = Comparison(task, self._effort)
        self._breeder = Breeder(task)
        self._random = Random(derive_seed(task.seed, "robust"))
        row = self._comparison.names.index
        orders = [tuple(map(row, target.solvers)) if target else None for target in targets]
        self._pursuits = [Pursuit(order, self._comparison, self._effort) for order in orders]
        self._wanted = {pursuit.target: pursuit for pursuit in self._pursuits}
        self._trials = Trials(self._wanted, self._breeder, self._comparison, self._random)
        self._finished: dict[Pursuit, Outcome] = {}

    def run(self) -> list[Outcome]:
        with self._effort:
            first = self._breeder.first
            if self._breeder.is_on_free_maps:
                self._pursue(first, self._free_maps_have_failed)
                self._breeder.turn_to_mirrored_maps()
                for pursuit in self._wanted.values():
                    pursuit.archive = Archive()
                first = self._breeder.newcomer()
            self._pursue(first, lambda: False)
        first_draft, _ = self._breeder.first
        return [self._finished.get(each) or each.outcome(first_draft) for each in self._pursuits]

    def _pursue(self, first: Offspring, give_up: Callable[[], bool]) -> None:
        turn = 0
        while self._wanted and not give_up():
            pursuit = list(self._wanted.values())[turn % len(self._wanted)]
            if turn < FIRST_NEWCOMERS or self._random.random() < NEWCOMERS:
                self._trials.newcomer(self._breeder.newcomer() if turn else first)
            else:
                self._trials.child(pursuit)
            if self._is_wide_enough(pursuit):
                self._finish(pursuit)
            turn += 1

    def _free_maps_have_failed(self) -> bool:
        spent, wanted = self._effort.runs / self._effort.budget, self._wanted.values()
        if spent < FREE_GLANCE or any(pursuit.proven for pursuit in wanted):
            return False
        return spent >= FREE_TRY or not any(pursuit.is_in_sight for pursuit in wanted)

    def _is_wide_enough(self, pursuit: Pursuit) -> bool:
        """A thin margin may hang on one tour, so it is worth more runs to widen."""
        if pursuit.proven is None:
            return False
        effort, margin = self._effort, pursuit.proven.standing.margin
        share = min(WIDENING * max(1, FAIR_MARGIN / margin) ** 0.7, MOST_WIDENING)
        end = min(pursuit.proven_at + share * effort.budget, (1 - 3 * ROUGHENING) * effort.budget)
        return margin >= WIDE or effort.runs >= end

    def _finish(self, pursuit: Pursuit) -> None:
        del self._wanted[pursuit.target]
        runs = int(ROUGHENING * self._effort.budget / math.sqrt(len(self._pursuits)))
        variation = self._breeder.variation
        roughen(pursuit, variation, self._comparison, self._effort, runs, self._random)
        self._finished[pursuit] = pursuit.outcome(self._breeder.first[0])
