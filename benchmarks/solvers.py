"""The speed of S2, S4 and C2 at 200 cities. Run it on a quiet machine.

A time is the mean over 30 seeds, from Python and with the solutions. Each batch is repeated, in
turn with all others; its quickest repeat counts, since disturbances only ever add time.
"""

import os
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from statistics import geometric_mean, mean, median
from unittest.mock import patch

import pandas as pd

import thiefbench
from baseline import seconds_from_scratch
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.native import instruction_set

DATA = Path(__file__).parents[1] / "tests/data/solvers"
NAMES = {items: f"instances/uniform-n200-i{items}-r3.ttp" for items in (1, 3, 5, 10)}
INSTANCES = {items: thiefbench.read_instance(DATA / name) for items, name in NAMES.items()}
SOLVERS = {name: BuiltinSolver(name, name) for name in ("tour", "S1", "S2", "S4", "C2")}
TRIO = ("S2", "S4", "C2")
SEEDS = range(30)
REPEATS = 60


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def batches(repeats):
    """Milliseconds a run in each repeat, by items per city and solver."""
    times, shifts = defaultdict(list), count(1)
    for _ in range(repeats):
        for items, instance in INSTANCES.items():
            moved = replace(instance, coordinates=instance.coordinates + next(shifts))
            times[items, "new map"].append(1000 * seconds(partial(SOLVERS["tour"].run, moved, [0])))
            SOLVERS["tour"].run(instance, [0])
            for name, solver in SOLVERS.items():
                times[items, name].append(1000 * seconds(partial(solver.run, instance, SEEDS)) / 30)
    return times


def speed():
    vector = batches(REPEATS)
    with patch.dict(os.environ, THIEFBENCH_PORTABLE="1"):
        portable = batches(REPEATS // 2)
    authors = pd.read_csv(DATA / "runs.csv").groupby(["instance", "solver"]).milliseconds.mean()
    table = {}
    for items, instance in INSTANCES.items():
        best = {name: min(vector[items, name]) for name in (*SOLVERS, "new map")}
        ours, theirs = sum(best[name] for name in TRIO), authors[NAMES[items]].sum()
        preparing = best["new map"] - best["tour"]
        scratch = sum(
            best["tour"] + 1000 * mean(seconds_from_scratch(instance, name, s) for s in range(8))
            for name in TRIO
        )
        table[items] = {
            "ms, once a map": preparing,
            "ms, start tour": best["tour"],
            "ms, PackIterative": best["S1"] - best["tour"],
            **{f"ms, the rounds of {name}": best[name] - best["S1"] for name in TRIO},
            "ms, S2 + S4 + C2": ours,
            "ms, the authors' program": theirs,
            "times faster than that": theirs / ours,
            "... by the median repeat": theirs / sum(median(vector[items, name]) for name in TRIO),
            "... on a new map": theirs / (ours + preparing),
            "times faster than from scratch": scratch / ours,
            "times faster than portable": sum(min(portable[items, name]) for name in TRIO) / ours,
        }
    frame = pd.DataFrame(table)
    frame["geometric mean"] = frame.clip(lower=1e-3).apply(geometric_mean, axis=1)
    print(f"By items per city, with {instruction_set()} instructions:\n{frame.round(2)}")


def threads():
    work = [range(first, first + 25) for first in range(0, 500, 25)]
    times, results = defaultdict(list), {}
    for workers in (1, 2) * 12:
        with ThreadPoolExecutor(workers) as pool:
            start = time.perf_counter()
            runs = list(pool.map(partial(SOLVERS["C2"].run, INSTANCES[5]), work))
            times[workers].append(time.perf_counter() - start)
        results[workers] = [(run.objective, run.solution) for batch in runs for run in batch]
    assert results[1] == results[2]
    best, usual = (pick(times[1]) / pick(times[2]) for pick in (min, median))
    print(f"Two threads: {best:.2f} times one ({usual:.2f} by medians), with identical results")


def start_up():
    command = [Path(sys.executable).with_name("thiefbench"), "--help"]
    call = partial(subprocess.run, command, capture_output=True, check=True)
    print(f"thiefbench --help: {median(seconds(call) for _ in range(11)):.2f} s (median)")


if __name__ == "__main__":
    speed()
    threads()
    start_up()
