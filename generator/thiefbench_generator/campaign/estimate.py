"""What the jobs of a campaign will cost."""

from collections.abc import Iterable

from thiefbench_generator.campaign.plan import Cell
from thiefbench_generator.search.duration import longest_seconds, run_times


def job_seconds(cells: Iterable[Cell]) -> dict[Cell, float]:
    """For each cell, roughly the time of a job that spends its whole budget on this machine."""
    timed: dict[tuple[object, ...], list[float]] = {}
    estimates = {}
    for cell in cells:
        task = cell.task
        kind = (task.method, task.cities, task.items, *(s.info for s in task.portfolio.solvers))
        if kind not in timed:
            timed[kind] = run_times(task)
        estimates[cell] = longest_seconds(task, timed[kind])
    return estimates
