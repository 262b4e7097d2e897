"""What ThiefBench adds to a run of a user's solver, and what a second core gains.

python benchmarks/own_solvers.py

The overhead is the elapsed time of a `rank_set` with 520 runs less that of one with 20, for each
further run. The solvers only hand over a fixed solution of an instance with 100 cities, so the
start of the program is included. For the gain, they compute for 0.2 CPU-seconds a run, 100 times.
"""

import os
import tempfile
import time
from pathlib import Path
from statistics import median

import thiefbench

CITIES = 100
MODULE = """
import time
def trivial(instance, seed):
    return range(instance.cities), []
def busy(instance, seed):
    began = time.process_time()
    while time.process_time() < began + 0.2:
        pass
    return trivial(instance, seed)
"""
BUSY = """
#include <time.h>
#include <unistd.h>
int main(void) { while (clock() < CLOCKS_PER_SEC / 5); execlp("cat", "cat", "solution.txt", NULL); }
"""


def in_script(instance, seed):
    return range(instance.cities), []


def elapsed(solver, runs, jobs=1):
    began = time.perf_counter()
    found = thiefbench.rank_set("a.ttp", solver, runs=runs, jobs=jobs, seed=1)
    assert not found.failures, found.failures
    return time.perf_counter() - began


def overhead(solver):
    return median(elapsed(solver, 520) - elapsed(solver, 20) for _ in range(3)) / 500


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        thiefbench.write_instance(thiefbench.generate(cities=CITIES, seed=1), "a.ttp")
        thiefbench.write_solution(thiefbench.Solution(range(CITIES), []), "solution.txt")
        Path("mine.py").write_text(MODULE)
        Path("busy.c").write_text(BUSY)
        assert os.system("cc -o busy busy.c") == 0
        elapsed("S1", 1)  # For the imports.
        for is_independent in (False, True):
            options = {"independent": is_independent}
            solvers = {
                "a program": thiefbench.CommandSolver("m", "cat solution.txt", **options),
                "a function in a file": thiefbench.PythonSolver("m", "mine.py:trivial", **options),
                "a function of the script": thiefbench.PythonSolver("m", in_script, **options),
            }
            for kind, solver in solvers.items():
                declared = ", independent" * is_independent
                print(f"{kind}{declared}: {1000 * overhead(solver):.1f} ms a run")
        for solver in ("command:--independent ./busy", "python:--independent mine.py:busy"):
            one, two = (elapsed(f"m={solver}", 100, jobs) for jobs in (1, 2))
            print(f"{solver}: {one:.1f} s on one core, {two:.1f} s on two, {one / two:.2f} times")
