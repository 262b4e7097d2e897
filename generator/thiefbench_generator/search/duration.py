"""How long a search or an assessment may take, by the clock of this machine."""

import math
import os
import time
from collections.abc import Sequence

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.assess import LONGER_RUNS, longer_factors
from thiefbench_experiments.assessment.sampler import RUNS
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.journal import Journal
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.task.cost import run_seconds

_ENOUGH_SECONDS = 0.05  # To time a solver by.
_MOST_RUNS = 8


def run_times(portfolio: Portfolio, instance: Instance) -> list[float]:
    """The seconds that a run of each solver takes."""
    return [solver.seconds or _time(solver, instance) for solver in portfolio.solvers]


def assessment_seconds(
    portfolio: Portfolio, times: Sequence[float], lasting: int, runs: int = RUNS, jobs: int = 1
) -> float:
    """With all its rungs, but without a replication."""
    longer = LONGER_RUNS * sum(longer_factors(lasting, portfolio))
    pairs = zip(portfolio.solvers, times, strict=True)
    total = sum(seconds * (runs + longer * solver.has_budget) for solver, seconds in pairs)
    return total / min(jobs, os.cpu_count() or 1)


def search_seconds(
    task: SearchTask, journal: Journal, times: Sequence[float] | None = None
) -> float:
    """The time of a search that spends its whole budget, with its assessments."""
    times = times or trial_times(task)
    by_name = dict(zip(task.portfolio.names, times, strict=True))
    seeds = task.allowed_runs / len(task.compared)
    searching = seeds * sum(by_name[solver.name] for solver in task.compared)
    searching *= task.mean_length(journal)
    searching /= min(task.jobs, os.cpu_count() or 1, 2 * task.workers - 1)
    assessing = assessment_seconds(task.portfolio, times, task.lasting, jobs=task.jobs)
    return min(searching, task.time_limit or math.inf) + assessing * (
        1 if task.part else task.count
    )


def trial_times(task: SearchTask) -> list[float]:
    """`run_times` on an instance like those of the search."""
    task.portfolio.check(instance := task.trial_instance())  # Also starts users' workers.
    return run_times(task.portfolio, instance)


def in_words(seconds: float) -> str:
    """Such as `40 seconds` or `3 hours`."""
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 3600:,.0f} hours" if seconds > 7200 else f"{seconds / 60:.0f} minutes"


def _time(solver: Solver, instance: Instance) -> float:
    """A long run is timed by a part of it."""
    nominal = run_seconds(solver, instance.cities, instance.items)
    shorter = solver.scaled(min(1, _ENOUGH_SECONDS / nominal))
    began, runs = time.perf_counter(), 0
    while runs < _MOST_RUNS and time.perf_counter() - began < _ENOUGH_SECONDS:
        runs += len(shorter.run(instance, [runs]))
    taken = (time.perf_counter() - began) / runs
    return taken * nominal / run_seconds(shorter, instance.cities, instance.items)
