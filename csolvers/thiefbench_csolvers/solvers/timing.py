"""When solvers that were given equal time did not get it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from thiefbench_csolvers.solvers.solver import Run

# A program has to start, to read its instance and to notice that its time is up.
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.2, 0.05
_FULL_SHARE = 0.8  # Of a core. An idle machine gives a solver more than this.
_LEAST_SHARE = 0.2  # Even a busy one gives it this.
_EARLY_SHARE = 0.25
_NOTICEABLE_SECONDS = 0.02  # Lost in a mean run. Starting a process can take that long.


def timing_warnings(
    limits: Mapping[str, float | None], runs: Mapping[str, Sequence[Run]]
) -> list[str]:
    """A sentence for each timed solver that overran its limit, hardly used it, or lacked a core.

    Args:
        limits: Each solver's seconds for a run; None if the clock does not end its runs.
    """
    return [
        sentence
        for name, own in runs.items()
        if (limit := limits.get(name))
        for sentence in (
            *_overrun(name, limit, own),
            *_early(name, limit, own),
            *_shared_core(name, own),
        )
    ]


def ended_early(run: Run, limit: float) -> bool:
    """Whether a run of a user's solver ended far inside its time, by both clocks."""
    most = min(_EARLY_SHARE * limit, limit - _NOTICEABLE_SECONDS)
    return run.work is None and run.elapsed_seconds < most and not run.seconds >= most


def _early(name: str, limit: float, runs: Sequence[Run]) -> Iterator[str]:
    if early := [run for run in runs if run.status == "ok" and ended_early(run, limit)]:
        yield (
            f"{name} ended far inside its limit of {limit:g} s in {len(early):,} of {len(runs):,} "
            f"runs, after {max(run.elapsed_seconds for run in early):.2g} s at most."
            + (" Does it read whole seconds only?" if limit % 1 else "")
        )


def _overrun(name: str, limit: float, runs: Sequence[Run]) -> Iterator[str]:
    def used(run: Run) -> float:
        # A solver that goes by its CPU time, as built-in ones do, is not to blame for a busy
        # machine. One that hardly computed was waiting.
        computed = run.seconds >= max(_FULL_SHARE * limit, _LEAST_SHARE * run.elapsed_seconds)
        by_cpu = computed or run.work is not None or math.isnan(run.elapsed_seconds)
        return run.seconds if by_cpu else run.elapsed_seconds

    if over := [run for run in runs if used(run) > _OVERRUN_FACTOR * limit + _OVERRUN_SECONDS]:
        worst = max(over, key=used)
        clock = "CPU" if used(worst) == worst.seconds else "elapsed"
        yield (
            f"{name} overran its limit of {limit:g} s in {len(over):,} of {len(runs):,} runs, "
            f"and took up to {used(worst):.3g} s of {clock} time."
        )


def _shared_core(name: str, runs: Sequence[Run]) -> Iterator[str]:
    known = [run for run in runs if math.isfinite(run.seconds + run.elapsed_seconds)]
    cpu = sum(run.seconds for run in known)
    elapsed = sum(run.elapsed_seconds for run in known)
    if cpu < _FULL_SHARE * elapsed and elapsed - cpu > _NOTICEABLE_SECONDS * len(known):
        yield (
            f"The clocks disagree: {name} had a core for {100 * cpu / elapsed:.0f} % of its "
            "elapsed time. The machine was busy, or the solver waited, so equal time may not "
            "have been equal."
        )
