"""How long a search may take, by the clock of this machine."""

import math
import os
import time
from collections.abc import Sequence

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import make_runs, require_working
from thiefbench_experiments.runs.workers import wall_seconds
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.task.cost import run_seconds

_ENOUGH_SECONDS = 0.05  # To time a solver by.
_MOST_RUNS = 8


def search_seconds(
    task: SearchTask, log: RunLog, times: Sequence[float] | None = None
) -> tuple[float, str]:
    """The time of a search that spends its whole budget, with its assessments but no replication.

    Returns:
        That, and a sentence if it is so long because a user's solver takes turns.
    """
    solvers, cores = task.portfolio.solvers, min(task.jobs, os.cpu_count() or 1)
    each_run = dict(zip(solvers, times or trial_times(task), strict=True))
    runs = task.allowed_runs / len(task.compared) * task.mean_length(log)
    searching, turns = wall_seconds(
        ((each, runs * each_run[each]) for each in task.compared), min(cores, 2 * task.workers - 1)
    )
    assessing, _ = wall_seconds(
        ((each, task.assessment_runs(each) * each_run[each]) for each in solvers), cores
    )
    return min(searching, task.time_limit or math.inf) + assessing, turns


def trial_times(task: SearchTask) -> list[float]:
    """The seconds of a run of each solver, on an instance like those of the search."""
    require_working(solvers := task.portfolio.solvers, instance := task.trial_instance())
    return [solver.seconds or _time(solver, instance) for solver in solvers]


def _time(solver: Solver, instance: Instance) -> float:
    """A long run is timed by a part of it."""
    nominal = run_seconds(solver, instance.cities, instance.items)
    shorter = solver.scaled(min(1, _ENOUGH_SECONDS / nominal))
    began, runs = time.perf_counter(), 0
    while runs < _MOST_RUNS and time.perf_counter() - began < _ENOUGH_SECONDS:
        runs += len(make_runs(instance, shorter, [runs]))
    taken = (time.perf_counter() - began) / runs
    return taken * nominal / run_seconds(shorter, instance.cities, instance.items)
