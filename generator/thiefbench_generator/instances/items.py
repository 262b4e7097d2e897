"""Items and capacities as the 2014 benchmark drew them (Polyakovskiy et al., GECCO 2014).

A bounded strongly correlated draw is a base weight a from 1 to 1,000, and 1 to 10 copies of it.
They are bundled into items of k = 1, 2 and 4 copies and a remainder, so six copies become three
items with k = 1, 2 and 3.
"""

import math
import re

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_ITEMS, Floats, Indices
from thiefbench_experiments.runs.seeds import derive_seed

# Each type's spellings in the benchmark: in a file's header, and in its name.
_SPELLINGS = {
    "uncorrelated": ("uncorrelated", "uncorr"),
    "similar-weights": ("uncorrelated, similar weights", "uncorr-similar-weights"),
    "strongly-correlated": ("bounded strongly corr", "bounded-strongly-corr"),
}
KNAPSACK_TYPES = tuple(_SPELLINGS)
CAPACITY_CLASSES = range(1, 11)

# The benchmark's random stream is x <- (multiplier * x + increment) mod 2^48.
_MULTIPLIER, _INCREMENT, _MASK = 25_214_903_917, 11, 2**48 - 1
# Row q - 1 splits q copies of an item into parts of 1, 2, 4 and the rest.
_PARTS = np.diff(np.minimum([0, 1, 3, 7, 15], np.arange(1, 11)[:, None]))


def knapsack_type(text: str) -> str:
    """The type that `text` names, in our spelling or in either of the benchmark's."""
    for name, spellings in _SPELLINGS.items():
        if _letters(text) in map(_letters, (name, *spellings)):
            return name
    raise InputError(f"the knapsack types are {', '.join(KNAPSACK_TYPES)}, but not {text!r}")


def header_name(knapsack: str) -> str:
    """What the header of a `.ttp` file calls the type."""
    return _SPELLINGS[knapsack_type(knapsack)][0]


def short_name(knapsack: str) -> str:
    """What the name of a benchmark file calls one of `KNAPSACK_TYPES`."""
    return _SPELLINGS[knapsack][1]


def draw_items(knapsack: str, count: int, seed: int) -> tuple[Floats, Floats]:
    """Profits and weights. Seed 0 gives the published ones, and fewer items are a prefix."""
    knapsack = knapsack_type(knapsack)
    if not 0 <= count <= MAX_ITEMS:
        raise InputError(f"an instance has at most {MAX_ITEMS:,} items, not {count:,}")
    # Streams that start at neighbouring numbers would be related.
    start = derive_seed(seed, "items") & _MASK if seed else 0
    first, second = _stream(start, 2 * count).reshape(count, 2).T
    base = 1 + first % 1000
    if knapsack == "uncorrelated":
        profits, weights = 1 + second % 1000, base
    elif knapsack == "similar-weights":
        profits, weights = base, 1000 + second % 10
    else:
        group, copies = bundles(second % 10)
        profits, weights = copies * (base[group] + 100), copies * base[group]
    return profits.astype(np.float64), weights.astype(np.float64)


def bundles(further_copies: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """For as many bundles as there are draws: the draw that each is of, and its copies of that."""
    parts = _PARTS[further_copies]
    group, part = (indices[: len(parts)] for indices in parts.nonzero())
    return group, parts[group, part]


def capacity_of(weights: Floats, capacity_class: int) -> float:
    """Class C holds C elevenths of all the weight, rounded down, and at least 1."""
    if capacity_class not in CAPACITY_CLASSES:
        raise InputError(f"a capacity class is a whole number from 1 to 10, not {capacity_class}")
    return max(capacity_class * math.fsum(weights.tolist()) // 11, 1.0)


def benchmark_placement(cities: int, items: int) -> Indices:
    """The items' cities when they are dealt in turn to every city but the first."""
    return 1 + np.arange(items, dtype=np.int32) % (cities - 1)


def _stream(start: int, count: int) -> NDArray[np.int64]:
    """The next `count` draws. Each round jumps as many steps ahead as there are states."""
    multiplier, increment = _MULTIPLIER, _INCREMENT
    states = np.array([(multiplier * start + increment) & _MASK], dtype=np.uint64)
    while len(states) < count:
        ahead = (states * np.uint64(multiplier) + np.uint64(increment)) & np.uint64(_MASK)
        states = np.concatenate((states, ahead))
        multiplier, increment = multiplier**2 & _MASK, (multiplier + 1) * increment & _MASK
    return states[:count].astype(np.int64) >> 17


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())
