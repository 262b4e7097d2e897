"""When a search ends."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from thiefbench_generator.search.trace import TracePoint
from thiefbench_generator.task.task import Task

StopReason = Literal["strong-effect", "budget", "time-limit", "interrupted"]

_WATCH_SECONDS = 0.1


@dataclass(frozen=True)
class SearchProgress:
    """How a search stands. Its `ranking` is by the search's own runs, so no proof of anything."""

    runs: int
    budget: int
    ranking: str
    phase: str


Watch = Callable[[SearchProgress], None]


class StoppingCriterion:
    """Counts a search's runs against its budget and time limit, and reports the progress.

    Attributes:
        reason: Why the search ended. One that ends of its own accord has found a strong effect.
        latest: What `watch` is told about the best instance so far.
    """

    def __init__(self, task: Task, watch: Watch | None = None) -> None:
        self.budget = task.allowed_runs
        self.runs = 0
        self.reason: StopReason = "strong-effect"
        self.latest: TracePoint | None = None
        self._deadline = time.monotonic() + (task.time_limit or math.inf)
        self._time_limit, self._watch = task.time_limit, watch
        self._next_watch = -math.inf

    @property
    def has_ended(self) -> bool:
        """Whether runs have been refused, or the user has interrupted."""
        return self.reason != "strong-effect"

    def share_since(self, runs: int) -> float:
        """The share of the budget, or else of the time, that has gone since so many runs."""
        share = (self.runs - runs) / self.budget
        if self._time_limit is None or not self.runs:
            return share
        elapsed = 1 - (self._deadline - time.monotonic()) / self._time_limit
        return max(share, elapsed * (1 - runs / self.runs))

    def allows(self, runs: int) -> bool:
        """Whether so many more runs may be made. If so, they are counted."""
        now = time.monotonic()
        over_budget = self.runs + runs > self.budget
        if over_budget or now >= self._deadline:
            self.reason = "budget" if over_budget else "time-limit"
            return False
        if self._watch and (latest := self.latest) and now >= self._next_watch:
            self._next_watch = now + _WATCH_SECONDS
            self._watch(SearchProgress(self.runs, self.budget, latest.ranking, latest.phase))
        self.runs += runs
        return True
