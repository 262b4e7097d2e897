"""The robust search: it gives each space its turn, and serves the selection's requests."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from random import Random

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.runs.runner import Request
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.search.allotment import Allotment
from thiefbench_generator.search.goals import Goal, Spread
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.selection import Selection, Steps
from thiefbench_generator.search.settings import Settings
from thiefbench_generator.search.standing import Standing
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Phenotype
from thiefbench_generator.task.task import Task

WIDENING = 0.01  # Of the budget, after the first proof, unless the task names a margin.
# The effect for longer rungs, which have few runs; and for a design, which may hang on one tour.
FIRM = 0.9

MakeRuns = Callable[[Sequence[Request]], Sequence[Floats]]


def search_robustly(
    task: Task,
    targets: Sequence[Ranking | None],
    allotments: Iterable[Allotment],
    settings: Settings,
    make_runs: MakeRuns,
    stop: StoppingCriterion,
) -> list[Result]:
    """The best instance for each target, or as many as the task asks for."""
    names = [solver.name for solver in task.compared]
    # A start that has the ranking already is returned as it is.
    widening = 0 if task.shape.start else WIDENING * min(1, task.usual_runs / task.allowed_runs)
    goals = [Standing(_goal(task, target, names), names, stop, widening) for target in targets]
    random, spent = Random(derive_seed(task.seed, "robust")), Counter[str]()
    for allotment in allotments:
        wanted, runs_before = [each for each in goals if not each.is_done], stop.runs
        for each, target in zip(goals, targets, strict=True):
            if each in wanted:
                each.start_afresh(_goal(task, target, names, allotment))
        selection = Selection(allotment.space, wanted, settings, random)
        goes_on = partial(_is_worth_more, allotment, wanted, stop, stop.share)
        workers = [selection.steps(goes_on) for _ in range(task.workers)]
        serve(workers, make_runs, stop, lambda: all(each.is_met for each in goals))
        first = allotment.space.render(selection.first)
        spent[first.space] += stop.runs - runs_before
        if stop.has_ended or all(each.is_done for each in goals):
            break
    return [
        replace(result, ordinary_runs=spent["ordinary"], shared=len(goals) > 1)
        for target, standing in zip(targets, goals, strict=True)
        for result in _results(replace(task, target=target), standing, first, names, stop)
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
            # Screening goes first, so that the dear runs come together and fill the cores.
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


def _goal(
    task: Task, target: Ranking | None, names: list[str], allotment: Allotment | None = None
) -> Goal:
    places = ((task.winner,),) if task.winner else target.places if target else ()
    tiers = tuple(tuple(map(names.index, place)) for place in places)
    goal = Goal(tiers, task.lengths, task.least_margin, 1 if task.part else task.count)
    if task.lasting > 1 or (allotment and allotment.is_designed):
        goal = replace(goal, effect=FIRM)
    return Spread.of(goal, allotment.grid) if allotment and allotment.grid else goal


def _is_worth_more(
    allotment: Allotment, goals: Sequence[Standing], stop: StoppingCriterion, began: float
) -> bool:
    """A space gets a glance, an attempt if a goal comes in sight, and all if it has a proof."""
    if (share := stop.share - began) < allotment.glance:
        return True
    wanted = [each for each in goals if not each.is_done]
    leaders = filter(None, (each.population.leader for each in wanted))
    is_in_sight = share < allotment.attempt and any(each.fitness.margin > 0 for each in leaders)
    return is_in_sight or any(each.proofs for each in wanted)


def _results(
    task: Task, standing: Standing, first: Phenotype, names: list[str], stop: StoppingCriterion
) -> Iterator[Result]:
    """`first` stands in if the search ended before it had judged any candidate."""
    goal = standing.goal
    for found in [*standing.found] or (None,):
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
            trace=standing.trace.points,
            family=phenotype.family,
            space=phenotype.space,
            cell=goal.ranges(phenotype) if standing.proofs else None,
            tried=standing.tried,
            leads={(names[a], names[b]): count for (a, b), count in standing.leads.items()},
        )
