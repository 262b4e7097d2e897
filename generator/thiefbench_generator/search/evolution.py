"""From a task to its results."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.assessment.evidence import (
    PLAIN_DRAWS_BESIDE_ONE,
    evidence_seeds,
    run_series,
)
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import RunTable, require_working
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.distributions.drawing import draw
from thiefbench_generator.search.distribution import DistributionTask
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.search.paper import PaperTask
from thiefbench_generator.search.racing.method import RacingTask
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import StoppingCriterion, Watch

METHODS: Mapping[str, type[SearchTask]] = {"robust": RacingTask, "paper": PaperTask}
MAX_SOLVERS_FOR_ALL_RANKINGS = 5


def task_of(options: Mapping[str, Any]) -> SearchTask:
    """The task that a user's options describe, for the method that they name."""
    if (name := options.get("method") or RacingTask.method) not in METHODS:
        raise InputError(f"the methods are {' and '.join(METHODS)}, not {name!r}")
    return (DistributionTask if options.get("distribution") else METHODS[name]).of(options)


def search(task: SearchTask, watch: Watch | None = None) -> Result:
    """Search for one instance."""
    return search_for(task, [task.target], watch)[0]


def all_rankings(task: SearchTask) -> list[Ranking]:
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
    task: SearchTask,
    targets: Sequence[Ranking | None],
    watch: Watch | None = None,
    log: RunLog | None = None,
    limit_clock: Callable[[], float] = time.monotonic,
) -> list[Result]:
    """One search for all the targets. Each result reports the cost of the whole."""
    if not task.is_built_in:
        require_working(task.portfolio.solvers, task.trial_instance())
    # By the thread, as Dask runs jobs side by side. Users' solvers run in other processes.
    clock = time.thread_time if task.is_built_in else time.perf_counter
    began, log = clock(), RunLog() if log is None else log
    stop = StoppingCriterion(task, watch, log, limit_clock)
    results, in_threads = task.search(targets, stop, log)
    seconds = clock() - began + (in_threads if task.is_built_in else 0)
    return [replace(each, instance=_named(each.instance), cpu_seconds=seconds) for each in results]


def with_plain_draws(results: Sequence[Result], log: RunLog | None = None) -> list[Result]:
    """The results of one search, each with what plain draws of its size give for its target."""
    task = results[0].task
    if task.target is None:
        return list(results)
    plain, solvers = task.shape.plain, task.compared
    seeds = evidence_seeds(plain.id, task.cities, 1, PLAIN_DRAWS_BESIDE_ONE)
    with Workers(task.jobs, solvers=solvers) as workers:
        table = RunTable(workers, log, tolerant=True)
        series = run_series(partial(draw, plain, task.cities), seeds, solvers, table)
    return [replace(each, plain=series.share(each.task.target or task.target)) for each in results]


def _named(instance: Instance) -> Instance:
    return replace(instance, name=f"evolved-{instance.id}")
