"""Whether equal budgets take equal time: CPU-milliseconds a run, on generated instances.

python benchmarks/portfolio/calibration.py [BUDGET]
"""

import sys
import time
from itertools import cycle, product

import pandas as pd

from thiefbench import generate
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.table import make_runs

NAMES = ("CoCo", "CoCoP", "MMAS", "CS2SA", "TB", "RI", "R2")
KNAPSACKS = ("uncorrelated", "similar-weights", "strongly-correlated")
SEEDS = range(4)
REPEATS = 3


def milliseconds(solver, instance):
    start = time.thread_time()
    make_runs(instance, solver, SEEDS)
    return 1000 * (time.thread_time() - start) / len(SEEDS)


if __name__ == "__main__":
    budget = int(sys.argv[1]) if sys.argv[1:] else 2_000_000
    solvers = [BuiltinSolver(name, name).with_work(budget) for name in NAMES]
    rows = {}
    for (cities, items), knapsack in zip(product((50, 200, 1000), (1, 10)), cycle(KNAPSACKS)):
        instance = generate(cities=cities, items_per_city=items, knapsack=knapsack, seed=1)
        # The quickest repeat counts, which also leaves out the preparing of the map.
        times = [[milliseconds(solver, instance) for solver in solvers] for _ in range(REPEATS)]
        rows[cities, items] = pd.DataFrame(times, columns=NAMES).min()
    table = pd.DataFrame(rows).T
    table["most / least"] = table.max(axis=1) / table.min(axis=1)
    print(f"By cities and items per city:\n{table.round(2).to_string()}")
