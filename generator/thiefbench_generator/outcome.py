"""What every search method reports, while it runs and when it ends."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from thiefbench_csolvers.problem.instance import Instance

Stop = Literal["strong-effect", "budget", "time-limit", "interrupted"]


@dataclass(frozen=True)
class TracePoint:
    """The incumbent after `runs` solver runs.

    Attributes:
        fitness: Larger is better, compared in lexicographic order within one phase.
        ranking: By the medians of the search's own runs, so no proof of anything.
    """

    runs: int
    fitness: tuple[float, ...]
    ranking: str
    phase: str


Watcher = Callable[[TracePoint], None]


@dataclass(frozen=True)
class Outcome:
    """The best instance of a search, not yet assessed.

    Attributes:
        runs: The solver runs spent.
        trace: The incumbent over time, thinned out to a size that suits a record.
        family: The kind of map that the instance descends from.
        drafts: The instances tried, if the method counts them.
        leads: For each adjacent pair of the target, on how many of those it was in order.
    """

    instance: Instance
    runs: int
    stopped_by: Stop
    trace: tuple[TracePoint, ...]
    family: str
    drafts: int = 0
    leads: Mapping[tuple[str, str], int] = field(default_factory=dict)
