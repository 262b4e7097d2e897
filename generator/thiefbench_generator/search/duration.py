"""How long a search may take, by the clock of this machine."""

import math
import os
import time
from collections.abc import Sequence

from thiefbench_generator.assessment.sampler import RUNS
from thiefbench_generator.search.evolution import trial_instance
from thiefbench_generator.task.task import Task

_ENOUGH_SECONDS = 0.05  # To time a solver by.
_MOST_RUNS = 8


def run_times(task: Task) -> list[float]:
    """The seconds that a run of each of the task's solvers takes on a typical instance."""
    instance, times = trial_instance(task), []
    task.portfolio.check(instance)  # Also starts the workers of users' functions.
    for solver in task.portfolio.solvers:
        began, runs = time.perf_counter(), 0
        while runs < _MOST_RUNS and time.perf_counter() - began < _ENOUGH_SECONDS:
            runs += len(solver.run(instance, [runs]))
        times.append((time.perf_counter() - began) / runs)
    return times


def longest_seconds(task: Task, times: Sequence[float]) -> float:
    """The time of a search that spends its whole budget, with its assessments."""
    by_name = dict(zip(task.portfolio.names, times, strict=True))
    compared = [by_name[solver.name] for solver in task.compared]
    cores = min(task.jobs, os.cpu_count() or 1)
    searching = task.allowed_runs * sum(compared) / len(compared) / min(cores, 2 * task.workers - 1)
    assessments = 1 if task.part else task.count
    return min(searching, task.time_limit or math.inf) + assessments * RUNS * sum(times) / cores
