"""From a task to its results: which search runs, and in which spaces."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.search.paper import search_paper
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.robust.search import Allotment, RobustSearch
from thiefbench_generator.search.robust.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion, Watch
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.spaces.constructed.space import ConstructedSpace, Odds
from thiefbench_generator.spaces.direct import DirectSpace
from thiefbench_generator.spaces.paper import PaperSpace, random_instance
from thiefbench_generator.task import Task

MAX_SOLVERS_FOR_ALL_RANKINGS = 5


def search(task: Task, watch: Watch | None = None) -> Result:
    """Search for one instance."""
    return _search(task, [task.target], watch)[0]


def search_all(task: Task, watch: Watch | None = None) -> list[Result]:
    """Search for an instance of every ranking at once. Each reports the cost of the whole."""
    names = task.portfolio.names
    if len(names) > MAX_SOLVERS_FOR_ALL_RANKINGS:
        raise InputError(
            f"a search for all rankings takes at most {MAX_SOLVERS_FOR_ALL_RANKINGS} solvers, "
            f"not {len(names)}"
        )
    return _search(task, [Ranking.strict(order) for order in permutations(names)], watch)


def allot(task: Task, odds: Odds) -> list[Allotment]:
    """The spaces of a robust search, in the order in which it tries them."""
    if task.start:
        return [Allotment(DirectSpace(task, task.start))]
    space = ConstructedSpace(task, odds)
    return [Allotment(space, glance=0.012, attempt=0.06), Allotment(space.on_mirrored_maps())]


def trial_instance(task: Task) -> Instance:
    """An instance like those that the search will meet, to try solvers on."""
    rng = np.random.default_rng(derive_seed(task.seed, "trial"))
    return task.start or random_instance(task.cities, task.items_per_city, task.bounds, rng)


def _search(task: Task, targets: Sequence[Ranking | None], watch: Watch | None) -> list[Result]:
    task.portfolio.check(trial_instance(task))
    spent, stop = _stopwatch(task), StoppingCriterion(task, watch)
    if task.method == "paper":
        rng = np.random.default_rng(derive_seed(task.seed, "paper"))
        results = [search_paper(task, PaperSpace(task, rng), stop, rng)]
    else:
        results = RobustSearch(task, targets, allot(task, Odds()), stop, Settings()).run()
    seconds = spent()
    return [replace(each, instance=_named(each.instance), cpu_seconds=seconds) for each in results]


def _named(instance: Instance) -> Instance:
    return replace(instance, name=f"evolved-{instance.id}")


def _stopwatch(task: Task) -> Callable[[], float]:
    """By the thread, as Dask runs jobs side by side."""
    builtin = all(solver.info.kind == "builtin" for solver in task.portfolio.solvers)
    clock = time.thread_time if builtin else time.perf_counter
    began = clock()
    return lambda: clock() - began
