"""Compiles and runs baseline.c."""

import math
import re
import subprocess
import tempfile
import time
from functools import cache
from pathlib import Path

import numpy as np
from cffi import FFI
from scipy.spatial.distance import cdist

import thiefbench

SOURCE = Path(__file__).with_name("baseline.c")
STAGES = {"S2": (1, 0, 0), "S4": (0, 0, 1), "C2": (1, 1, 1)}


@cache
def compiled():
    ffi = FFI()
    ffi.cdef(re.search(r"typedef struct.*?thief;", SOURCE.read_text(), re.DOTALL)[0])
    ffi.cdef("double solve(thief *, int, int, int);")
    with tempfile.TemporaryDirectory() as folder:
        library = f"{folder}/baseline.so"
        subprocess.run(["cc", "-O3", "-shared", "-fPIC", SOURCE, "-lm", "-o", library], check=True)
        return ffi, ffi.dlopen(library)


def seconds_from_scratch(instance, name, seed):
    """For all but the start tour. Where no chance is involved, the result must be the core's."""
    ffi, lib = compiled()
    exact = cdist(instance.coordinates, instance.coordinates)
    rounded = np.ceil(exact)
    tour = thiefbench.solve(instance, "S1", seed=seed)[0].solution.tour.tolist()
    # The struct only points at these, so they must outlive the call.
    state = ffi.new("int[]", tour), ffi.new("char[]", instance.items)
    arrays = [
        ffi.from_buffer("double[]", each)
        for each in (exact, rounded, instance.profits, instance.weights)
    ]
    sizes, costs = (instance.cities, instance.items), (instance.capacity, instance.renting_ratio)
    start = time.perf_counter()
    objective = lib.solve([(*sizes, *arrays, *costs, *state)], *STAGES[name])
    seconds = time.perf_counter() - start
    [run] = thiefbench.solve(instance, name, seed=seed)
    assert name == "C2" or math.isclose(objective, run.objective, rel_tol=1e-9)
    return seconds
