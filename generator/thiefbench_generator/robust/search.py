"""The robust search: find a ranking among sketches, prove it on unused seeds, then finish it."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count, permutations
from random import Random

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.ranking import Ranking
from thiefbench_generator.effort import Effort
from thiefbench_generator.outcome import Outcome, Watcher
from thiefbench_generator.robust.archive import Elite
from thiefbench_generator.robust.breeder import Breeder, Offspring
from thiefbench_generator.robust.comparison import Comparison
from thiefbench_generator.robust.finish import Finisher
from thiefbench_generator.robust.pursuit import Pursuit
from thiefbench_generator.robust.standing import Summary
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

MAX_POPULATION_SOLVERS = 5

FIRST_NEWCOMERS = 100
NEWCOMERS = 0.1  # Their share after that.
ELITE_RUNS = 4

# Finishing gets a share of the budget, and more for a ranking that was dear to reach.
FINISH_OF_BUDGET = 0.03
FINISH_OF_SPENT = 0.25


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
        orders = [target and tuple(map(row, target.solvers)) for target in targets]
        self._pursuits = [Pursuit(order, self._comparison, self._effort) for order in orders]
        self._missing = {pursuit.target: pursuit for pursuit in self._pursuits}
        self._finished: dict[Pursuit, Outcome] = {}
        self._finishing_runs = 0

    def run(self) -> list[Outcome]:
        with self._effort:
            self._try_newcomer(self._breeder.first)
            for turn in count():
                self._finish_the_proven()
                if not self._missing:
                    break
                pursuit = list(self._missing.values())[turn % len(self._missing)]
                if turn < FIRST_NEWCOMERS or self._random.random() < NEWCOMERS:
                    self._try_newcomer(self._breeder.newcomer())
                else:
                    self._try_child(pursuit)
        first, _ = self._breeder.first
        return [self._finished.get(each) or each.outcome(first) for each in self._pursuits]

    def _try_newcomer(self, offspring: Offspring) -> None:
        probe = Summary(self._comparison.sample(offspring[0], 1))
        for pursuit in self._missing.values():
            pursuit.archive.count(probe.standing(pursuit.target))
        self._race(offspring, probe, list(self._missing.values()))

    def _try_child(self, pursuit: Pursuit) -> None:
        offspring = self._breeder.child(*pursuit.archive.parents(self._random))
        probe = Summary(self._comparison.sample(offspring[0], 1))
        # A child that misses its parent's ranking may have hit another that is still wanted.
        other = self._missing.get(probe.order, pursuit)
        self._race(offspring, probe, [pursuit] if other is pursuit else [pursuit, other])

    def _race(self, offspring: Offspring, probe: Summary, pursuits: list[Pursuit]) -> None:
        """Most drafts end after one run; the promising are judged on runs of their own."""
        keen = [each for each in pursuits if each.archive.would_take(probe.standing(each.target))]
        if keen:
            summary = Summary(self._comparison.sample(offspring[0], ELITE_RUNS))
            for pursuit in keen:
                pursuit.consider(Elite(*offspring, summary.standing(pursuit.target)), summary)

    def _finish_the_proven(self) -> None:
        effort = self._effort
        for pursuit in [each for each in self._missing.values() if each.proven]:
            del self._missing[pursuit.target]
            start = effort.runs
            runs = FINISH_OF_BUDGET * effort.budget + FINISH_OF_SPENT * (
                start - self._finishing_runs
            )
            finisher = Finisher(pursuit, self._breeder, self._comparison, effort)
            finisher.finish(int(runs / len(self._pursuits)), self._random)
            self._finishing_runs += effort.runs - start
            self._finished[pursuit] = pursuit.outcome(self._breeder.first[0])
