"""Holding runs to their time, and saying when equal time was not equal."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from thiefbench_csolvers.solvers.solver import Run, failed_run

# A solver has to start, to read its instance and to notice that its time is up.
_ALLOWED_FACTOR, _ALLOWED_SECONDS = 1.1, 0.25
# Where the limit is tiny, the allowance is a multiple of it, and is worth a warning.
_OVERRUN_FACTOR, _OVERRUN_SECONDS = 1.2, 0.05
_FULL_SHARE = 0.8  # Of a core. An idle machine gives a solver more than this.
_LEAST_SHARE = 0.2  # Even a busy one gives it this.
_EARLY_SHARE = 0.25
_NOTICEABLE_SECONDS = 0.02  # Lost in a mean run. Starting a process can take that long.


def allowance(seconds: float) -> float:
    """How long a run that is given `seconds` may take."""
    return _ALLOWED_FACTOR * seconds + _ALLOWED_SECONDS


def held_to(run: Run, limit: float | None, startup: float = 0) -> Run:
    """The run; or its failure, if it took more than the allowance and its declared start-up."""
    if not limit or run.status != "ok" or not _used(run, limit) > allowance(limit) + startup:
        return run
    detail = (
        f"took more than the {allowance(limit) + startup:g} s that a limit of {limit:g} s allows"
    )
    if run.work is None:
        detail += "; if it starts slowly, declare that, as in --startup 2"
    failed = failed_run(run.seed, "timeout", detail)
    return replace(failed, seconds=run.seconds, elapsed_seconds=run.elapsed_seconds, work=run.work)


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


def _used(run: Run, limit: float) -> float:
    """A solver that goes by its CPU time, as built-in ones do, is not to blame for a busy machine.

    One that hardly computed was waiting, and one with several threads goes by the wall.
    """
    if run.work is not None or math.isnan(run.elapsed_seconds):
        return run.seconds
    computed = run.seconds >= max(_FULL_SHARE * limit, _LEAST_SHARE * run.elapsed_seconds)
    return min(run.seconds, run.elapsed_seconds) if computed else run.elapsed_seconds


def _overrun(name: str, limit: float, runs: Sequence[Run]) -> Iterator[str]:
    def used(run: Run) -> float:
        # Several threads take more CPU time than their rivals get, which is worth saying too.
        return max(_used(run, limit), run.seconds) if run.status == "ok" else 0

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
