"""Telling a caller how far long work has come."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

Step = TypeVar("Step")
Progress = Callable[[int, int], None]
"""Called with the steps done and the steps in all."""


def tracked(steps: Iterable[Step], total: int, progress: Progress | None) -> Iterator[Step]:
    """The steps, reporting each when the caller has finished with it."""
    if progress:
        progress(0, total)
    for done, step in enumerate(steps, 1):
        yield step
        if progress:
            progress(done, total)
