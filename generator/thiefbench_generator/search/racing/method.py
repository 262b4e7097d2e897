"""The method: it gives each space its turn, and serves the selection's requests."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.search_runs import Request, Runner
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goal_state import GoalState
from thiefbench_generator.search.racing.goals import Goal, Spread, Tiers
from thiefbench_generator.search.racing.lengths import shortest_power
from thiefbench_generator.search.racing.selection import Steps, SuccessiveHalving
from thiefbench_generator.search.racing.settings import Settings
from thiefbench_generator.search.racing.space_budgets import SpaceBudget, space_budgets
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Phenotype
from thiefbench_generator.task.task import Task

_LONG_BUDGET = 10**6  # From here on, even a search with quick solvers is worth resuming.

MakeRuns = Callable[[Sequence[Request]], Sequence[Floats]]


class RacingTask(SearchTask):
    """A task for our method."""

    method = "robust"

    def search(
        self, targets: Sequence[Ranking | None], stop: StoppingCriterion, log: RunLog
    ) -> tuple[list[Result], float]:
        settings = self.settings(log)
        with Workers(self.jobs, solvers=self.compared) as workers:
            runner = Runner(self.compared, self.costs(1), workers, log)
            results = _race(self, targets, settings, runner.run, stop)
        return [replace(each, failed_runs=runner.failed) for each in results], runner.seconds

    def trial_instance(self) -> Instance:
        shape = self.shape
        plain = Distribution.plain(shape.fixed_map or shape.map, items_per_city=self.items_per_city)
        return shape.model or draw(plain, self.cities, derive_seed(self.seed, "trial"))

    def shortest(self, log: RunLog) -> int:
        """The power of ten of the shortest runs. For users' timed solvers, trial runs find it."""
        if "shortest" not in log.notes:
            log.settled("shortest", shortest_power(self, self.trial_instance))
        return int(log.notes["shortest"])

    def settings(self, log: RunLog) -> Settings:
        """How the selection hands out runs."""
        lengths = [10.0**each for each in range(self.shortest(log), 0)] + list(self.lengths)
        limits = self.allowed_runs, self.time_limit or math.inf
        if not self.shape.origin:
            return Settings.derive(lengths, self.costs, *limits)
        # Its draws differ widely in how soon solvers get going, so very short runs would mislead.
        least = tuning.LEAST_SECONDS_A_CITY * self.cities
        lengths = [each for each in lengths if each >= 1 or max(self.costs(each)) >= least]
        return Settings.derive(lengths, self.costs, *limits, tuning.DRAWN_PROOF_SHARE)

    @property
    def may_end_early(self) -> bool:
        return self.margin != "max"

    @property
    def is_worth_resuming(self) -> bool:
        return self.workers > 1 or self.allowed_runs >= _LONG_BUDGET

    def mean_length(self, log: RunLog) -> float:
        seeds = self.allowed_runs / len(self.compared)
        return self.settings(log).seconds(seeds) / seeds / sum(self.costs())


def _race(
    task: Task,
    targets: Sequence[Ranking | None],
    settings: Settings,
    make_runs: MakeRuns,
    stop: StoppingCriterion,
) -> list[Result]:
    """The best instance for each target, or as many as the task asks for."""
    names = [solver.name for solver in task.compared]
    # A start that has the ranking already is returned as it is.
    widening = (
        0 if task.shape.start else tuning.WIDENING * min(1, task.usual_runs / task.allowed_runs)
    )
    goals = [GoalState(_goal(task, target, names), names, stop, widening) for target in targets]
    random, spent = Random(derive_seed(task.seed, "robust")), Counter[str]()
    for budget in space_budgets(task):
        wanted, runs_before = [each for each in goals if not each.is_done], stop.runs
        for each, target in zip(goals, targets, strict=True):
            if each in wanted:
                each.start_afresh(_goal(task, target, names, budget))
        selection = SuccessiveHalving(budget.space, wanted, settings, random)
        goes_on = partial(_is_worth_more, budget, wanted, stop, stop.share)
        workers = [selection.steps(goes_on) for _ in range(task.workers)]
        serve(workers, make_runs, stop, lambda: all(each.is_met for each in goals))
        first = budget.space.render(selection.first)
        spent[first.space] += stop.runs - runs_before
        if stop.has_ended or all(each.is_done for each in goals):
            break
    return [
        replace(result, ordinary_runs=spent["ordinary"], shared=len(goals) > 1)
        for target, state in zip(targets, goals, strict=True)
        for result in _results(replace(task, target=target), state, first, names, stop)
    ]


def serve(
    workers: Sequence[Steps[None]],
    make_runs: MakeRuns,
    stop: StoppingCriterion,
    is_done: Callable[[], bool],
) -> None:
    """Make the runs that the workers ask for, until they are done or may have no more.

    They take turns in a fixed order, so the number of cores changes nothing but the time.
    """
    try:
        asking = {worker: request for worker in workers if (request := next(worker, None))}
        while asking and not is_done():
            # Screening goes first, so that the costly runs come together and fill the cores.
            fewest = min(len(each.rows) for each in asking.values())
            due = {w: asking.pop(w) for w in list(asking) if len(asking[w].rows) == fewest}
            granted = {worker: each for worker, each in due.items() if stop.allows(each.runs)}
            for worker, answer in zip(granted, make_runs(list(granted.values())), strict=True):
                try:
                    asking[worker] = worker.send(answer)
                except StopIteration:
                    continue
    except KeyboardInterrupt:
        stop.reason = "interrupted"


def tiers_of(task: Task, target: Ranking | None, names: list[str]) -> Tiers:
    """The target, or the task's winner, as places in `names`."""
    places = ((task.winner,),) if task.winner else target.places if target else ()
    return tuple(tuple(map(names.index, place)) for place in places)


def _goal(
    task: Task, target: Ranking | None, names: list[str], budget: SpaceBudget | None = None
) -> Goal:
    tiers = tiers_of(task, target, names)
    goal = Goal(tiers, task.lengths, task.least_margin, 1 if task.part else task.count)
    if task.lasting > 1 or (budget and budget.is_designed):
        goal = replace(goal, effect=tuning.FIRM_EFFECT)
    return Spread.of(goal, budget.grid) if budget and budget.grid else goal


def _is_worth_more(
    budget: SpaceBudget, goals: Sequence[GoalState], stop: StoppingCriterion, began: float
) -> bool:
    """A space gets its least share, its most if a goal comes in sight, and all after a proof."""
    if (share := stop.share - began) < budget.least_share:
        return True
    wanted = [each for each in goals if not each.is_done]
    leaders = filter(None, (each.population.leader for each in wanted))
    is_in_sight = share < budget.most_share and any(each.fitness.margin > 0 for each in leaders)
    return is_in_sight or any(each.proofs for each in wanted)


def _results(
    task: Task, state: GoalState, first: Phenotype, names: list[str], stop: StoppingCriterion
) -> Iterator[Result]:
    """`first` stands in if the search ended before it had judged any candidate."""
    goal = state.goal
    for found in [*state.found] or (None,):
        phenotype = found.phenotype if found else first
        if task.winner:
            # The search's own runs settle the other places, before the assessment is drawn.
            order = goal.order(found.sample.longest.means if found else [0] * len(names))
            task = replace(task, target=Ranking.strict(names[row] for (row,) in order))
        yield Result(
            task=task,
            instance=phenotype.instance(),
            runs=stop.runs,
            stopped_by=stop.reason,
            trace=state.trace.points,
            family=phenotype.family,
            space=phenotype.space,
            cell=goal.ranges(phenotype) if state.proofs else None,
            tried=state.tried,
            leads={(names[a], names[b]): count for (a, b), count in state.leads.items()},
        )
