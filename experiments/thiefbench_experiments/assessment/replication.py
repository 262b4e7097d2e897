"""A second test, which keeps many tries from buying a confirmation.

An assessment confirms an order between equal solvers once in 100 attempts. A confirmation
therefore counts only if each adjacent pair is beyond doubt at once, or holds again on further
runs. Chance does one or the other in about 2 of a million attempts.

With `rank --runs` below 12, a replication ends after 12 runs if these reach p < 1e-6.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain

from thiefbench_csolvers.problem.claims import BEYOND_DOUBT
from thiefbench_csolvers.problem.ranking import Pair
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.sampler import Sampler, objectives
from thiefbench_experiments.assessment.statistics import mann_whitney
from thiefbench_experiments.assessment.verdict import Samples, tolerance

FURTHER_RUNS = 4  # Times those of the assessment.
FURTHER_LEVEL = 1e-4  # With 120 runs, a true A12 of 0.7 passes about 19 times in 20.
LEAST_BEYOND_DOUBT = 12  # With fewer runs, not even two samples that lie apart are.


@dataclass(frozen=True)
class Replication:
    """How the pairs in doubt fared on `runs` further runs; `p_value` is the largest."""

    runs: int
    p_value: float
    passed: bool
    failed_runs: int = 0


def pairs_in_doubt(pairs: Iterable[Pair], results: Samples, scale: float) -> list[Pair]:
    """Those whose order could still be the luck of many tries."""
    within = tolerance(scale)
    return [
        (a, b) for a, b in pairs if mann_whitney(results[a], results[b], within) >= BEYOND_DOUBT
    ]


def replicate(
    sampler: Sampler, solvers: Sequence[Solver], pairs: Sequence[Pair], runs: int, scale: float
) -> Replication:
    """Test the pairs again, on the runs that follow the first `runs` of their solvers."""
    needed = [solver for solver in solvers if solver.name in chain(*pairs)]

    def test(count: int, level: float) -> Replication:
        made = sampler.runs(needed, count, first=runs)
        failed = sum(run.status != "ok" for own in made.values() for run in own)
        further = objectives(made)
        p_value = max(mann_whitney(further[a], further[b], tolerance(scale)) for a, b in pairs)
        return Replication(count, p_value, p_value < level and not failed, failed)

    # Whoever asks for few runs has dear ones, and a clear order needs no more than these.
    if runs < LEAST_BEYOND_DOUBT and (early := test(LEAST_BEYOND_DOUBT, BEYOND_DOUBT)).passed:
        return early
    return test(max(FURTHER_RUNS * runs, LEAST_BEYOND_DOUBT), FURTHER_LEVEL)
