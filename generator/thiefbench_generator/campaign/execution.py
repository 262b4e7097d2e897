"""Running a plan until every cell is filled or out of attempts."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.external.failure import UnusableSolverError
from thiefbench_experiments.runs.executors import Submitting, as_they_end
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.campaign.plan import Cell, Job, Plan
from thiefbench_generator.campaign.progress import Attempt, CellProgress, CellSummary
from thiefbench_generator.search.distribution import (
    DistributionResult,
    DistributionTask,
    search_distribution,
)
from thiefbench_generator.search.duration import search_seconds, trial_times
from thiefbench_generator.search.evolution import search, with_plain_draws
from thiefbench_generator.search.result import Result

_MOST_SUMMARIES = 500


@dataclass(frozen=True)
class CampaignSummary:
    """Where a campaign stands.

    Attributes:
        published: The records that this run added.
        errors: For each job of this run that ended without a record, the reason.
        open_jobs: The jobs that are certain to be needed and not yet done.
        estimated_cpu_seconds: In a dry run, the rough cost of those jobs, and of all that may
            be needed, if each spends its whole budget.
    """

    name: str
    cells: tuple[CellSummary, ...]
    published: int
    errors: Mapping[str, str]
    open_jobs: tuple[str, ...]
    estimated_cpu_seconds: tuple[float, float] | None = None


class JobResult(NamedTuple):
    """What a job gives: its result, and the assessment of that."""

    result: Result
    assessment: Assessment


class Campaign:
    """A plan, and the attempts that earlier runs of it left, by job key."""

    def __init__(self, plan: Plan, earlier: Mapping[str, Attempt]) -> None:
        self._name = plan.name
        self._cells = {cell: CellProgress(cell, earlier) for cell in plan.cells}
        due = [job for progress in self._cells.values() for job in progress.due()]
        # Round by round, so that a campaign cut short has covered its cells evenly.
        self._open = {job: job.key for job in sorted(due, key=lambda job: job.attempt)}
        self._errors: dict[str, str] = {}
        self._published = 0

    def summary(self, *, estimate: bool = False) -> CampaignSummary:
        """The state now. An estimate times a few solver runs."""
        return CampaignSummary(
            name=self._name,
            cells=tuple(progress.summary for progress in self._cells.values()),
            published=self._published,
            errors=dict(self._errors),
            open_jobs=tuple(self._open.values()),
            estimated_cpu_seconds=self._estimate() if estimate else None,
        )

    def run(
        self,
        executor: Submitting,
        publish: Callable[[Job, JobResult | DistributionResult], Attempt],
        watch: Callable[[CampaignSummary], None] | None = None,
    ) -> None:
        """Run the open jobs and all that follow from them, and publish each as it ends."""
        due = deque(self._open)
        if watch:
            watch(self.summary())
        ended = as_they_end(executor, work, lambda: due.popleft() if due else None)
        # A summary takes time by the size of the campaign, so a large one gets no more of them.
        step = math.ceil(sum(cell.attempts for cell in self._cells) / _MOST_SUMMARIES)
        for number, (job, future) in enumerate(ended, 1):
            try:
                done = future.result()
            except UnusableSolverError:
                raise
            except Exception as error:
                self._errors[job.key] = str(error) or type(error).__name__
            else:
                progress = self._cells[job.cell]
                progress.enter(job, publish(job, done))
                self._published += 1
                del self._open[job]
                following = progress.due()
                self._open |= {each: each.key for each in following}
                due.extend(following)
            if watch and (number % step == 0 or len(self._open) == len(self._errors)):
                watch(self.summary())

    def _estimate(self) -> tuple[float, float]:
        seconds = _job_seconds({job.cell for job in self._open})
        cells = self._cells
        left = {cell: cells[cell].allowed - cells[cell].summary.attempts for cell in seconds}
        return (
            sum(seconds[job.cell] for job in self._open),
            sum(seconds[cell] * attempts for cell, attempts in left.items()),
        )


def work(job: Job) -> JobResult | DistributionResult:
    """Search and assess, on whichever machine."""
    task = job.task
    result = search_distribution(task) if isinstance(task, DistributionTask) else search(task)
    if result.stopped_by == "interrupted":
        raise ThiefBenchError("the search was interrupted")
    if isinstance(result, DistributionResult):
        return result
    [result] = with_plain_draws([result])
    _ = result.features  # Here, rather than by whoever publishes.
    return JobResult(result, result.assess(until_missed=job.cell.confirmed))


def _job_seconds(cells: Iterable[Cell]) -> dict[Cell, float]:
    """For each cell, roughly the time of a job that spends its whole budget on this machine."""
    timed: dict[object, tuple[RunLog, list[float]]] = {}
    estimates = {}
    for cell in cells:
        task = cell.task
        kind = (task.method, task.cities, task.items, *(s.info for s in task.portfolio.solvers))
        if kind not in timed:
            timed[kind] = RunLog(), trial_times(task)
        estimates[cell] = search_seconds(task, *timed[kind])[0]
    return estimates
