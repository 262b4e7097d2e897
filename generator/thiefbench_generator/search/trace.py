"""How a search's best instance develops over time."""

from dataclasses import dataclass

TRACE_POINTS = 100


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


class Trace:
    """Evenly spaced points out of any number, with the first and the latest among them."""

    def __init__(self) -> None:
        self._points: list[TracePoint] = []
        self._latest: list[TracePoint] = []
        self._added = 0
        self._stride = 1

    def add(self, point: TracePoint) -> None:
        """Offer the next point."""
        if self._added % self._stride:
            self._latest = [point]
        else:
            self._points.append(point)
            self._latest = []
        self._added += 1
        if len(self._points) == TRACE_POINTS:
            self._points, self._latest = self._points[::2], [point]
            self._stride *= 2

    @property
    def points(self) -> tuple[TracePoint, ...]:
        """At most `TRACE_POINTS` points."""
        return (*self._points, *self._latest)
