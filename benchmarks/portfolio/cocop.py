"""CoCoP's whole runs beside those of its authors' program, which had three CPU-seconds each.

python benchmarks/portfolio/cocop.py [BUDGET ...]

Each column is our median of nine seeds at that budget, as a lead in per cent over their median.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import thiefbench
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.table import make_runs

DATA = Path(__file__).parents[2] / "tests/data/cocop"

if __name__ == "__main__":
    budgets = [int(float(text)) for text in sys.argv[1:]] or [2 * 10**6, 3 * 10**7, 3 * 10**8]
    theirs = pd.read_csv(DATA / "runs.csv", index_col="instance").filter(like="run").median(axis=1)
    table = theirs.to_frame("their median")
    for budget in budgets:
        solver = BuiltinSolver("CoCoP", "CoCoP").with_work(budget)
        for name, median in theirs.items():
            runs = make_runs(thiefbench.read_instance(DATA / name), solver, range(100, 109))
            ours = np.median([run.objective for run in runs])
            table.loc[name, f"{budget:,}"] = 100 * (ours / median - 1)
    print(table.round(2).to_string())
