"""What a search gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.assessment.runs import Assessment, assess
from thiefbench_generator.features import compute_features
from thiefbench_generator.search.diagnosis import diagnose
from thiefbench_generator.search.stopping import StopReason
from thiefbench_generator.search.trace import TracePoint
from thiefbench_generator.task import Task


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best instance of a search, with all that its record needs.

    The assessment and the features are made on first use, and only once.

    Attributes:
        task: With the target that this instance was bred for.
        runs: The solver runs spent.
        trace: The best instance over time, thinned out to a size that suits a record.
        family: The kind of map that the instance descends from.
        tried: The instances tried, if the method counts them.
        leads: For each adjacent pair of the target, on how many of those it was in order.
        cpu_seconds: With users' own solvers, which run in other processes, the time on the clock.
        shared: Whether one search served all rankings, this target among them.
    """

    task: Task
    instance: Instance
    runs: int
    stopped_by: StopReason
    trace: tuple[TracePoint, ...]
    family: str
    tried: int = 0
    leads: Mapping[tuple[str, str], int] = field(default_factory=dict)
    cpu_seconds: float = field(default=math.nan, compare=False)
    shared: bool = False

    @property
    def parameters(self) -> dict[str, object]:
        """The search's settings, as JSON values."""
        return self.task.parameters | ({"population": True} if self.shared else {})

    @cached_property
    def assessment(self) -> Assessment:
        """The runs that the record's ranking rests on."""
        task = self.task
        return assess(self.instance, task.portfolio, task.target, seed=task.seed)

    @cached_property
    def features(self) -> dict[str, float]:
        """The instance's features."""
        return compute_features(self.instance)

    @property
    def diagnosis(self) -> str | None:
        """Why the target was missed, if it was."""
        return diagnose(self.assessment, self.tried, self.leads) if self.task.target else None

    def completed(self) -> Self:
        """With assessment and features made now, by a worker rather than by whoever publishes."""
        _ = self.assessment, self.features
        return self
