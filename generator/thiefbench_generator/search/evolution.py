"""From a task to its results."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.runs.executors import threads
from thiefbench_experiments.runs.journal import Journal
from thiefbench_experiments.runs.runner import Runner
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.instances.instances import generate_instance
from thiefbench_generator.search.allotment import allot
from thiefbench_generator.search.lengths import shortest_power
from thiefbench_generator.search.paper import search_paper
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.robust import search_robustly
from thiefbench_generator.search.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion, Watch
from thiefbench_generator.spaces.paper import PaperSpace, random_instance
from thiefbench_generator.task.task import Task

MAX_SOLVERS_FOR_ALL_RANKINGS = 5


def search(task: Task, watch: Watch | None = None) -> Result:
    """Search for one instance."""
    return search_for(task, [task.target], watch)[0]


def all_rankings(task: Task) -> list[Ranking]:
    """Every order of the task's solvers."""
    names = task.portfolio.names
    if len(names) > MAX_SOLVERS_FOR_ALL_RANKINGS:
        raise InputError(
            f"a search for all rankings takes at most {MAX_SOLVERS_FOR_ALL_RANKINGS} solvers, "
            f"not {len(names)}"
        )
    if task.count > 1:
        raise InputError("a search for all rankings gives one instance of each: leave out --count")
    return [Ranking.strict(order) for order in permutations(names)]


def search_for(
    task: Task,
    targets: Sequence[Ranking | None],
    watch: Watch | None = None,
    journal: Journal | None = None,
    limit_clock: Callable[[], float] = time.monotonic,
) -> list[Result]:
    """One search for all the targets. Each result reports the cost of the whole."""
    if not task.is_built_in:
        task.portfolio.check(trial_instance(task))
    # By the thread, as Dask runs jobs side by side. Users' solvers run in other processes.
    clock = time.thread_time if task.is_built_in else time.perf_counter
    began, journal = clock(), Journal() if journal is None else journal
    stop = StoppingCriterion(task, watch, journal, limit_clock)
    if task.method == "paper":
        rng = np.random.default_rng(derive_seed(task.seed, "paper"))
        results = [search_paper(task, PaperSpace(task, rng), stop, rng)]
    else:
        settings = settings_of(task, journal)
        with threads(task.jobs, task.compared) as executor:
            runner = Runner(task.compared, task.costs(1), executor, journal)
            results = search_robustly(task, targets, allot(task), settings, runner.run, stop)
        results = [replace(each, failed_runs=runner.failed) for each in results]
        began -= runner.seconds if task.is_built_in else 0
    seconds = clock() - began
    return [replace(each, instance=_named(each.instance), cpu_seconds=seconds) for each in results]


def settings_of(task: Task, journal: Journal) -> Settings:
    """For users' timed solvers, a few trial runs find out how little time they accept."""
    if (power := journal.earlier.get("shortest")) is None:
        power = journal.settled("shortest", shortest_power(task, lambda: trial_instance(task)))
    lengths = [10.0**each for each in range(power, 0)] + list(task.lengths)
    return Settings.derive(lengths, task.costs, task.allowed_runs, task.time_limit or math.inf)


def trial_instance(task: Task) -> Instance:
    """An instance like those that the search will meet, to try solvers on."""
    shape, seed = task.shape, derive_seed(task.seed, "trial")
    if shape.model:
        return shape.model
    if task.method == "paper":
        rng = np.random.default_rng(seed)
        return random_instance(task.cities, task.items_per_city, shape.bounds, rng)
    return generate_instance(
        shape.fixed_map or shape.map or "uniform",
        cities=None if shape.fixed_map else task.cities,
        items_per_city=task.items_per_city,
        seed=seed,
    )


def _named(instance: Instance) -> Instance:
    return replace(instance, name=f"evolved-{instance.id}")
