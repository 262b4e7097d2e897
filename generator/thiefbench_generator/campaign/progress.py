"""What a campaign has tried, and what it must try next."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from thiefbench_generator.campaign.plan import Cell, Job


@dataclass(frozen=True)
class Attempt:
    """A job that ended in a record. `lasts` and its `margin` are None unless that was a success."""

    id: str
    target_met: bool | None
    lasts: int | None
    margin: float | None
    cpu_seconds: float
    withdrawn: bool = False


@dataclass(frozen=True)
class CellSummary:
    """How far one cell of a plan has come, over all runs of the campaign.

    Attributes:
        wanted: The instances that the plan asks for.
        instances: Those that count: the successes, or every attempt if the plan takes any.
        attempts: The searches that ended in a record.
        targets_met: Among them, confirmed or not.
        successes: Those whose record is one, as lasting and as wide as the plan asks for.
        cpu_seconds: Spent in the searches of all attempts.
        ids: The instance of each attempt, in order.
        withdrawn: The attempts whose records were withdrawn. They are spent, but fill nothing.
    """

    cell: str
    target_ranking: str | None
    cities: int
    items_per_city: int
    wanted: int
    instances: int
    filled: bool
    attempts: int
    targets_met: int
    successes: int
    cpu_seconds: float
    ids: tuple[str, ...]
    withdrawn: int = 0


class CellProgress:
    """One cell's attempts.

    An attempt is made only once it is certain that those before it cannot fill the cell. So the
    attempts are those of a single worker, in whatever order results arrive. A job that ends in
    an error stays open, and keeps its place until the campaign is run again.
    """

    def __init__(self, cell: Cell, earlier: Mapping[str, Attempt]) -> None:
        self._cell = cell
        self._earlier = earlier
        self._done: dict[int, Attempt] = {}
        self._begun = 0
        self._lost = 0

    def due(self) -> list[Job]:
        """The jobs that have become necessary since the last call."""
        jobs = []
        cell = self._cell
        while self._begun - self._lost < cell.instances and self._begun < self.allowed:
            self._begun += 1
            job = Job(cell, self._begun)
            if job.key in self._earlier:
                self.enter(job, self._earlier[job.key])
            else:
                jobs.append(job)
        return jobs

    def enter(self, job: Job, attempt: Attempt) -> None:
        """Count a finished job."""
        self._done[job.attempt] = attempt
        vars(self).pop("summary", None)
        self._lost += attempt.withdrawn or (self._cell.confirmed and not self._counts(attempt))

    def _counts(self, attempt: Attempt) -> bool:
        lasts = (attempt.lasts or 0) >= self._cell.task.lasting
        return lasts and (attempt.margin or 0) >= self._cell.least_margin and not attempt.withdrawn

    @property
    def allowed(self) -> int:
        """The most attempts. A cell that takes any result has none to spare for a withdrawal."""
        return self._cell.attempts + (0 if self._cell.confirmed else self._lost)

    @cached_property
    def summary(self) -> CellSummary:
        """The counts so far."""
        cell, task = self._cell, self._cell.task
        done = [attempt for _, attempt in sorted(self._done.items())]
        return CellSummary(
            cell=cell.label,
            target_ranking=str(task.target) if task.target else None,
            cities=task.cities,
            items_per_city=task.items_per_city,
            wanted=cell.instances,
            instances=len(done) - self._lost,
            filled=len(done) - self._lost == cell.instances,
            attempts=len(done),
            targets_met=sum(attempt.target_met is True for attempt in done),
            successes=sum(map(self._counts, done)),
            cpu_seconds=sum(attempt.cpu_seconds for attempt in done),
            ids=tuple(attempt.id for attempt in done),
            withdrawn=sum(attempt.withdrawn for attempt in done),
        )
