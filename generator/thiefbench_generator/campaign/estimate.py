"""What the jobs of a campaign will cost."""

import time
from collections.abc import Iterable
from dataclasses import replace

from thiefbench_generator.assessment.runs import RUNS
from thiefbench_generator.campaign.plan import Cell
from thiefbench_generator.evolution import trial_instance
from thiefbench_generator.task import Task

_TYPICAL_RENT = 3.0  # Where the robust search tends to go; solvers are slower there.


def job_seconds(cells: Iterable[Cell]) -> dict[Cell, float]:
    """For each cell, roughly the time of a job that spends its whole budget on this machine."""
    timed: dict[tuple[object, ...], float] = {}
    estimates = {}
    for cell in cells:
        task, solvers = cell.task, cell.task.portfolio.solvers
        kind = (task.method, task.cities, task.items_per_city, *(each.info for each in solvers))
        if kind not in timed:
            timed[kind] = _run_seconds(task, low_rent=task.method == "robust")
        searching = task.allowed_runs * timed[kind]
        assessing = RUNS * len(solvers) * timed[kind]
        estimates[cell] = min(searching, task.time_limit or searching) + assessing
    return estimates


def _run_seconds(task: Task, *, low_rent: bool) -> float:
    instance = trial_instance(task)
    if low_rent:
        instance = replace(instance, renting_ratio=min(instance.renting_ratio, _TYPICAL_RENT))
    task.portfolio.check(instance)
    began = time.perf_counter()
    runs = [run for solver in task.portfolio.solvers for run in solver.run(instance, [1, 2])]
    return (time.perf_counter() - began) / len(runs)
