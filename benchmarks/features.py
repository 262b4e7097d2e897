"""Time and peak memory of reading an instance and computing its features.

Run `python benchmarks/features.py`. Each case runs in a process of its own, on Linux or macOS.
"""

import multiprocessing
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import thiefbench

# Cities, items per city, the shape of the map, and how often to repeat.
CASES = (
    (200, 10, "uniform", 7),
    (4461, 10, "uniform", 1),
    (33810, 10, "uniform", 1),
    (33810, 10, "ring", 1),
)


def make_instance(cities: int, items_per_city: int, shape: str) -> thiefbench.Instance:
    """A ring is the hard case for the hull: every city is a corner."""
    rng = np.random.default_rng(1)
    if shape == "ring":
        angles = rng.uniform(0, 2 * np.pi, cities)
        coordinates = 1e6 * np.column_stack((np.cos(angles), np.sin(angles)))
    else:
        coordinates = rng.uniform(0, 1e4 if cities < 10_000 else 1e6, (cities, 2)).round()
    weights, profits = rng.uniform(1, 4000, (2, (cities - 1) * items_per_city)).round()
    return thiefbench.Instance(
        coordinates=coordinates,
        profits=profits,
        weights=weights,
        item_cities=np.tile(np.arange(1, cities, dtype=np.int32), items_per_city),
        capacity=weights.sum() // 2,
        renting_ratio=3,
    )


def measure(path: Path, repeats: int) -> tuple[float, float, float, float]:
    """Seconds to read, for the first call (with its imports) and the median call; peak MB."""
    read_instance, features = thiefbench.read_instance, thiefbench.features
    start = time.perf_counter()
    instance = read_instance(path)
    reading = time.perf_counter() - start
    calls = []
    for _ in range(repeats):
        start = time.perf_counter()
        features(instance)
        calls.append(time.perf_counter() - start)
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    return reading, calls[0], statistics.median(calls), peak


def main() -> None:
    print("| Cities | Items | Map | Read (s) | First call (s) | Median call (s) | Peak (MB) |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for cities, items_per_city, shape, repeats in CASES:
        instance = make_instance(cities, items_per_city, shape)
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process,
        ):
            path = Path(folder) / "instance.ttp"
            thiefbench.write_instance(instance, path)
            reading, first, median, peak = process.submit(measure, path, repeats).result()
        print(
            f"| {cities:,} | {instance.items:,} | {shape} "
            f"| {reading:.2f} | {first:.2f} | {median:.2f} | {peak:.0f} |"
        )


if __name__ == "__main__":
    main()
