"""What a search gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_experiments.assessment.assess import Assessment, History, assess
from thiefbench_experiments.assessment.evidence import Share
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import RunTable
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.features import compute_features
from thiefbench_generator.search.diagnosis import diagnose
from thiefbench_generator.search.stopping import StopReason
from thiefbench_generator.search.trace import TracePoint
from thiefbench_generator.task.task import Task


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best instance of a search, with all that its record needs.

    The features are computed on first use, and only once.

    Attributes:
        task: With the target that this instance was bred for.
        runs: The solver runs spent.
        trace: The best instance over time, thinned out to a size that suits a record.
        family: The kind of map that the instance descends from.
        space: The one that it comes from.
        ordinary_runs: Of the runs, those spent on ordinary instances.
        cell: Its features' ranges, if the task asked for instances that lie apart.
        tried: The instances tried, if the method counts them.
        leads: For each adjacent pair of the target, on how many of those it was in order.
        cpu_seconds: With users' own solvers, which run in other processes, the time on the clock.
        shared: Whether one search served all rankings, this target among them.
        failed_runs: Of the search's own.
        plain: How the target fares on plain draws, once that is known.
        advice: What the method has to say if the target is missed, in place of the usual.
    """

    task: Task
    instance: Instance
    runs: int
    stopped_by: StopReason
    trace: tuple[TracePoint, ...]
    family: str
    space: str
    ordinary_runs: int = 0
    cell: Mapping[str, tuple[float, float]] | None = None
    tried: int = 0
    leads: Mapping[tuple[str, str], int] = field(default_factory=dict)
    cpu_seconds: float = field(default=math.nan, compare=False)
    shared: bool = False
    failed_runs: int = 0
    advice: str | None = None
    plain: Share | None = None

    @property
    def parameters(self) -> dict[str, object]:
        """The search's settings, as JSON values."""
        extra = {"population": self.shared, "cell": self.cell}
        return self.task.parameters | {name: value for name, value in extra.items() if value}

    @property
    def note(self) -> str | None:
        """How the instance is less ordinary, or the search less sound, than its user may think."""
        notes = self._why_constructed, failures_in_words(self.failed_runs)
        return " ".join(note for note in notes if note) or None

    @property
    def _why_constructed(self) -> str | None:
        shape = self.task.shape
        if self.space != "constructed" or "ordinary" not in shape.spaces:
            return None
        if shape.start:
            return "Changes to the start did not bring the ranking, so its map got new items."
        if self.ordinary_runs:
            return (
                f"No ordinary instance with this ranking was found in {self.ordinary_runs:,} runs, "
                "so the search turned to constructed ones. `--space ordinary` looks longer."
            )
        return f"No ordinary instance was tried: {shape.obstacle or 'none meets the conditions'}."

    def assess(
        self,
        history: History | None = None,
        log: RunLog | None = None,
        *,
        until_missed: bool = False,
    ) -> Assessment:
        """The runs that the record's ranking rests on."""
        task = self.task
        with Workers(task.jobs, solvers=task.portfolio.solvers) as workers:
            return assess(
                self.instance,
                task.portfolio,
                task.target,
                lasting=task.lasting,
                until_missed=until_missed,
                table=RunTable(workers, log),
                history=history,
            )

    @cached_property
    def features(self) -> dict[str, float]:
        """The instance's features."""
        return compute_features(self.instance)

    def diagnosis(self, assessment: Assessment) -> str | None:
        """Why the target was missed, if it was."""
        if self.task.target is None:
            return None
        return diagnose(self.task, assessment, self.stopped_by, self.tried, self.leads, self.advice)


def failures_in_words(count: int) -> str | None:
    """What a record notes of a search's failed runs."""
    if not count:
        return None
    return f"{count:,} of the search's runs failed, and their candidates were dropped."
