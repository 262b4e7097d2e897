"""Instances with everything that the benchmark's own never have."""

from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from thiefbench_csolvers.problem.instance import Instance


@st.composite
def irregular_instances(draw, cities=(2, 12), items=(0, 24)):
    """Unequal items per city, items in city 1, coinciding cities, zeros, R = 0, equal speeds."""
    n, m = draw(st.integers(*cities)), draw(st.integers(*items))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    side, top = draw(st.sampled_from([1000, 40, 3])), draw(st.sampled_from([1000, 30, 4]))
    weights, profits = rng.integers(0, top, m), rng.integers(0, top, m)
    fair_rent = (1 + profits.sum()) / (side * np.sqrt(n))
    return Instance(
        coordinates=rng.integers(0, side, (n, 2)) / draw(st.sampled_from([1, 4])),
        profits=profits,
        weights=weights,
        item_cities=rng.integers(0, n, m),
        capacity=1 + int(weights.sum() * draw(st.sampled_from([0.4, 0.1, 0.8, 1.5]))),
        renting_ratio=fair_rent * draw(st.sampled_from([0.2, 0.02, 1, 10, 0])),
        min_speed=draw(st.sampled_from([0.1, 0.1, 0.01, 1])),
        edge_weight_type=draw(st.sampled_from(["CEIL_2D", "EUC_2D"])),
    )


def random_tour(instance, seed):
    return [0, *(1 + np.random.default_rng(seed).permutation(instance.cities - 1)).tolist()]


def with_few_rich(instance):
    """One item in 25 keeps its worth and makes up for the others, which are next to nothing."""
    is_rich = np.arange(instance.items) % 25 == 0
    return replace(
        instance,
        profits=np.where(is_rich, 25_000, 1),
        weights=np.where(is_rich, 1000, 1),
        capacity=1100 * is_rich.sum(),
    )
