"""Results of a benchmark, made from objectives and without any run."""

import math
from dataclasses import replace

from thiefbench._benchmark.result import Benchmark, Setup
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_experiments.comparison.placing import place

FAILED = -math.inf


def placing(name, results, reference=100.0, scale=1000.0):
    runs = {
        solver: [Run(0, x, 0, 0, 0, 0, None, "crashed" if x == FAILED else "ok") for x in own]
        for solver, own in results.items()
    }
    known = GapReference(reference, scale, "best known")
    found = place(name, runs, known, list(runs))
    return replace(found, name=name, best_known=reference, cities=9, groups={"cities": "9"})


def benchmark(*placings, seconds=None, shorter=()):
    solvers = {
        n: SolverInfo(n, "command", f"x {{seconds={seconds}}}", "1") for n in placings[0].results
    }
    setup = Setup(None, 1, 1, solvers, "a machine", ("A note.",), seconds=seconds)
    return Benchmark(placings, setup, shorter=shorter)
