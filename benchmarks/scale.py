"""Time and peak memory of the solvers, the features and a search, up to the competition's sizes.

Each case runs in a process of its own, on Linux or macOS. The instances are random.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import thiefbench

# Cities, the shape of the map, and the jobs. Each city but the first has ten items.
CASES = (
    (200, "uniform", ["features"]),
    (3381, "uniform", ["features"]),
    (4461, "uniform", ["S1", "S2", "TB(seconds=5)", "features"]),
    (33810, "uniform", ["S1", "S2", "TB(seconds=5)", "features"]),
    (33810, "ring", ["features"]),
)


def make_instance(cities, shape):
    """A ring is the hard case for the hull: every city is a corner."""
    rng = np.random.default_rng(1)
    side = 1e4 if cities < 10_000 else 1e6
    if shape == "ring":
        angles = rng.uniform(0, 2 * np.pi, cities)
        coordinates = side * np.column_stack((np.cos(angles), np.sin(angles)))
    else:
        coordinates = rng.uniform(0, side, (cities, 2)).round()
    weights, profits = rng.uniform(1, 4000, (2, (cities - 1) * 10)).round()
    return thiefbench.Instance(
        coordinates=coordinates,
        profits=profits,
        weights=weights,
        item_cities=np.tile(np.arange(1, cities, dtype=np.int32), 10),
        capacity=weights.sum() // 2,
        # As in the benchmark, the rent is of the size of the profit.
        renting_ratio=profits.sum() / (4 * side * np.sqrt(cities)),
    )


def measure(path, job):
    """Seconds to read the file and to do the job, without imports; and the peak in MB."""
    tiny = make_instance(20, "uniform")
    work = (
        thiefbench.features if job == "features" else lambda it: thiefbench.solve(it, job, seed=1)
    )
    work(tiny)
    start = time.perf_counter()
    instance = thiefbench.read_instance(path)
    read = time.perf_counter()
    work(instance)
    return read - start, time.perf_counter() - read, peak_megabytes()


def evolve(registry):
    """The peak of a search with its assessment, its features and its record."""
    thiefbench.evolve(
        ranking="C2>S2", cities=2000, items_per_city=10, budget=1000, seed=1, registry=registry
    )
    return peak_megabytes()


def peak_megabytes():
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    print("| Cities | Map | Job | Reading (s) | Job (s) | Peak (MB) |\n" + "| --- " * 6 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.ttp"
        for cities, shape, jobs in CASES:
            # A child's peak starts at its parent's, so the parent makes no instance.
            in_a_process(write, path, cities, shape)
            for job in jobs:
                reading, working, peak = in_a_process(measure, path, job)
                print(
                    f"| {cities:,} | {shape} | {job} | {reading:.2f} | {working:.2f} | {peak:.0f} |"
                )
        peak = in_a_process(evolve, Path(folder) / "registry")
        print(f"evolve on 2,000 cities with ten items each peaks at {peak:.0f} MB")


def write(path, cities, shape):
    thiefbench.write_instance(make_instance(cities, shape), path)


def in_a_process(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    main()
