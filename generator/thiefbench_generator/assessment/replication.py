"""A second test, which keeps a campaign's retries from buying a confirmation.

An assessment confirms an order between equal solvers once in 100 attempts. An attempt therefore
counts only if each adjacent pair is beyond doubt at once, or holds again on further runs. Chance
does one or the other in 2 of a million attempts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_generator.assessment.runs import RUNS, published_seeds, run_solvers
from thiefbench_generator.assessment.statistics import mann_whitney
from thiefbench_generator.assessment.verdict import Samples, tolerance

BEYOND_DOUBT = 1e-6
FURTHER_RUNS = 120
FURTHER_LEVEL = 1e-4  # With these runs, a true A12 of 0.7 passes about 19 times in 20.


@dataclass(frozen=True)
class Replication:
    """How the pairs in doubt fared on `runs` further runs; `p_value` is the largest."""

    runs: int
    p_value: float
    passed: bool


def replicate(
    instance: Instance, solvers: Sequence[Solver], ranking: Ranking, results: Samples, scale: float
) -> Replication | None:
    """Test again the adjacent pairs that `results` leave in doubt; None if there are none."""
    within = tolerance(scale)
    doubtful = [
        (above, below)
        for above, below in pairwise(ranking.solvers)
        if mann_whitney(results[above], results[below], within) >= BEYOND_DOUBT
    ]
    if not doubtful:
        return None
    needed = [solver for solver in solvers if solver.name in chain(*doubtful)]
    seeds = {
        solver.name: published_seeds(instance.id, solver.info, RUNS + FURTHER_RUNS)[RUNS:]
        for solver in needed
    }
    runs = run_solvers(instance, needed, seeds)
    further = {name: [run.objective for run in own] for name, own in runs.items()}
    p_value = max(mann_whitney(further[a], further[b], within) for a, b in doubtful)
    return Replication(FURTHER_RUNS, p_value, p_value < FURTHER_LEVEL)
