"""The field's own measures of each solver on one instance, as the tables of papers give them."""

import math
from dataclasses import dataclass
from itertools import count
from statistics import fmean

import numpy as np

from thiefbench_experiments.assessment.statistics import mann_whitney
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE, Samples, tolerance


@dataclass(frozen=True)
class Measures:
    """Of one solver's objectives.

    Attributes:
        mean: None, like `std`, if a run failed: leaving that run out would reward it.
        std: The sample's standard deviation; None for a single run.
        rdi: The relative deviation index, 100 (mean − least) / (greatest − least), over all
            solvers' runs. A failed run counts as 0, and all others as 100 if they are equal.
        beaten: Significantly worse than the solver with the best mean.
    """

    mean: float | None
    best: float | None
    std: float | None
    rdi: float
    beaten: bool


def measure(results: Samples, scale: float) -> dict[str, Measures]:
    """Each solver's measures; `scale` is profit plus rent, and -inf stands for a failed run."""
    finished = {name: list(filter(math.isfinite, own)) for name, own in results.items()}
    reached = [objective for own in finished.values() for objective in own]
    least, greatest = min(reached, default=0), max(reached, default=0)
    means = {name: fmean(own) for name, own in results.items() if -math.inf not in own}
    leader = leader_of(results)

    def index(objective: float) -> float:
        is_spread = greatest - least > tolerance(scale)
        return (objective - least) / (greatest - least) if is_spread else 1

    return {
        name: Measures(
            mean=means.get(name),
            best=max(finished[name], default=None),
            std=float(np.std(own, ddof=1)) if name in means and len(own) > 1 else None,
            rdi=100 * math.fsum(map(index, finished[name])) / len(own),
            beaten=leader is not None and leader != name and beats(results, leader, name, scale),
        )
        for name, own in results.items()
    }


def beats(results: Samples, first: str, second: str, scale: float) -> bool:
    """Mann–Whitney's test, corrected for both sides of every pair, as the runs choose the pair."""
    if _has_too_few_runs(results, first, second):
        return False
    return mann_whitney(results[first], results[second], tolerance(scale)) < _level(len(results))


def untested(results: Samples) -> list[str]:
    """The solvers that have too few runs, with the leader's, for `beats` to hold."""
    if (leader := leader_of(results)) is None:
        return []
    return [name for name in results if name != leader and _has_too_few_runs(results, leader, name)]


def _has_too_few_runs(results: Samples, first: str, second: str) -> bool:
    return _least_p_value(len(results[first]), len(results[second])) >= _level(len(results))


def leader_of(results: Samples) -> str | None:
    """The solver with the best mean; None if each has a failed run, and so no mean."""
    whole = (name for name, own in results.items() if -math.inf not in own)
    return max(whole, key=lambda name: fmean(results[name]), default=None)


def runs_to_decide(solvers: int, rivals_runs: int | None = None) -> int:
    """The fewest runs of a solver with which `beats` can hold; by default, of its rival too."""
    level = _level(solvers)
    return next(runs for runs in count(1) if _least_p_value(runs, rivals_runs or runs) < level)


def _level(solvers: int) -> float:
    return SIGNIFICANCE / (solvers * (solvers - 1))


def _least_p_value(first: int, second: int) -> float:
    return 1 / math.comb(first + second, first)
