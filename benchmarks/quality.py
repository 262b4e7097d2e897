"""How near the solvers come to the best known values on the competition's a280 instances.

python benchmarks/quality.py FOLDER      # which holds the three files
"""

import sys
import time
from itertools import count
from pathlib import Path

import thiefbench

SECONDS = 10
BEST_KNOWN = {
    "a280_n279_bounded-strongly-corr_01.ttp": 19497.109313,
    "a280_n1395_uncorr-similar-weights_05.ttp": 116713.479593,
    "a280_n2790_uncorr_10.ttp": 429085.353,
}
SOLVERS = {
    "S5": "S5",
    "S5(kicks=30)": "S5(kicks=30)",
    "composed": "composed=best(S1(kicks=30)+repeat(two_opt+insertion+bitflip))",
}


def best_within_the_time(instance, solver):
    """Budgets count work, so short runs of these restarting solvers fill the time."""
    end, best = time.perf_counter() + SECONDS, -float("inf")
    for seed in count():
        [run] = thiefbench.solve(instance, solver, seed=seed)
        if time.perf_counter() > end:
            break
        best = max(best, run.objective)
    return best


if __name__ == "__main__":
    for name, known in BEST_KNOWN.items():
        instance = thiefbench.read_instance(Path(sys.argv[1]) / name)
        for label, solver in SOLVERS.items():
            print(f"{name} {label}: {1 - best_within_the_time(instance, solver) / known:.2%} below")
