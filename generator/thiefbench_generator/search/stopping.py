"""When a search ends."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.search.trace import TracePoint
from thiefbench_generator.task.task import Task

StopReason = Literal["strong-effect", "budget", "time-limit", "interrupted"]

_WATCH_SECONDS = 0.1
_TICKS = 200  # The time limit is counted in so many steps.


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

    def __init__(
        self,
        task: Task,
        watch: Watch | None = None,
        log: RunLog | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.budget = task.allowed_runs
        self.runs = 0
        self.reason: StopReason = "strong-effect"
        self.latest: TracePoint | None = None
        self._tick_seconds = (task.time_limit or math.inf) / _TICKS
        self._ticks, self._next_tick = 0, clock() + self._tick_seconds
        self._log, self._watch, self._clock = log or RunLog(), watch, clock
        self._next_watch = -math.inf

    @property
    def has_ended(self) -> bool:
        """Whether runs have been refused, or the user has interrupted."""
        return self.reason != "strong-effect"

    @property
    def share(self) -> float:
        """How much of the budget, or else of the time, has gone."""
        return max(self.runs / self.budget, self._ticks / _TICKS)

    def allows(self, runs: int) -> bool:
        """Whether so many more runs may be made. If so, they are counted."""
        self._read_clock(now := self._clock())
        over_budget = self.runs + runs > self.budget
        if over_budget or self._ticks == _TICKS:
            self.reason = "budget" if over_budget else "time-limit"
            return False
        if self._watch and (latest := self.latest) and now >= self._next_watch:
            self._next_watch = now + _WATCH_SECONDS
            self._watch(SearchProgress(self.runs, self.budget, latest.ranking, latest.phase))
        self.runs += runs
        return True

    def _read_clock(self, now: float) -> None:
        """The log notes when each tick came, so that a resumed search takes the same turns."""
        while self._ticks < _TICKS and math.isfinite(self._tick_seconds):
            key = f"tick {self._ticks}"
            if key in self._log.notes:
                if self.runs < self._log.notes[key]:
                    return
                self._next_tick = now
            elif now < self._next_tick:
                return
            else:
                self._log.note(key, self.runs)
            self._ticks, self._next_tick = self._ticks + 1, self._next_tick + self._tick_seconds
