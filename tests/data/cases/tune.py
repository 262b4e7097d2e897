"""Changes a solver's setting after import, and sets each run beside a direct call."""

import os

import settings
from tunable import by_environment, by_variable

import thiefbench

six = thiefbench.read_instance("six.ttp")


def compare(label, function, solver):
    direct = thiefbench.score(six, thiefbench.Solution(*function(six, 1))).objective
    [run] = thiefbench.solve(six, solver, seed=1)
    print(f"{label}: direct {direct:.2f}, solve {run.objective:.2f}, version {solver.info.version}")


for items in [], [1, 3]:
    settings.ITEMS = items
    compare(f"ITEMS={items}", by_variable, thiefbench.PythonSolver("mine", by_variable))

kept = thiefbench.PythonSolver("mine", by_environment)
for pack in "no", "yes":
    os.environ["PACK"] = pack
    compare(f"PACK={pack}", by_environment, kept)
