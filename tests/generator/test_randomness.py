"""A seed gives the same drawn instance for good, so a failing pin here is never to be renewed.

The rent rests on the `tour` stage: if that changes, `short_tour` has to keep the earlier one.
"""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import thiefbench
from thiefbench_generator.instances.maps import FAMILIES, draw_map
from thiefbench_generator.instances.randomness import RandomSource, cos_and_sin, exp, log

# Release 1.2.0 drew the same. At 12,000 cities, some first coincide.
IDS = {
    ("uniform", 20, "uncorrelated", 0): "54981c9c2d3ca65b",
    ("uniform", 200, "similar-weights", 1): "b483f077b4f33e57",
    ("uniform", 1000, "strongly-correlated", 2): "3669ade27d1fa6b1",
    ("grid", 20, "similar-weights", 0): "0a34852a4f02fd03",
    ("grid", 200, "strongly-correlated", 1): "027a5d0fe034df82",
    ("grid", 1000, "uncorrelated", 2): "d23c4e47b2d5883d",
    ("clusters", 20, "strongly-correlated", 0): "4138a9f95e4a0a6f",
    ("clusters", 200, "uncorrelated", 1): "ee779bb0fc0dc3a1",
    ("clusters", 1000, "similar-weights", 2): "4ecf7e71ce914c79",
    ("shaped", 20, "uncorrelated", 0): "1eab73de8c6dc16e",
    ("shaped", 200, "similar-weights", 1): "57d6ad69965580c1",
    ("shaped", 1000, "strongly-correlated", 2): "02f1d31a0e40ecfb",
    ("uniform", 12000, "uncorrelated", 3): "265a7cdcbc436a56",
    ("grid", 6000, "uncorrelated", 3): "1dd60a5e66d0802e",
}


@pytest.mark.parametrize("draw", IDS, ids=str)
def test_a_seed_gives_the_instance_that_it_always_did(draw):
    family, cities, knapsack, seed = draw
    assert thiefbench.generate(family, cities=cities, knapsack=knapsack, seed=seed).id == IDS[draw]


def test_every_family_is_pinned():
    assert {family for family, *_ in IDS} == set(FAMILIES)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_draw_uses_nothing_that_differs_between_machines(family, monkeypatch):
    for name in ("exp", "log", "sin", "cos", "pow", "power", "hypot", "dot", "linspace"):
        for library in (math, np):
            monkeypatch.setattr(library, name, None, raising=False)
    monkeypatch.setattr(np.random, "default_rng", None)
    for seed in range(5):
        assert draw_map(family, 100, RandomSource(seed)).cities == 100


@given(st.floats(1e-300, 1e300), st.floats(0, 2 * math.pi))
def test_the_functions_are_accurate(value, angle):
    assert log(value) == pytest.approx(math.log(value), rel=1e-15, abs=0)
    assert exp(-angle) == pytest.approx(math.exp(-angle), rel=1e-15, abs=0)
    assert cos_and_sin(angle) == pytest.approx((math.cos(angle), math.sin(angle)), abs=4e-15)


def test_the_numbers_have_their_distributions():
    source = RandomSource(1)
    for sample, expected in (
        (source.uniform(2, 5, 20_000), stats.uniform(2, 3)),
        (source.normal(2, 3, 20_000), stats.norm(2, 3)),
        (source.exponential(3, 20_000), stats.expon(0, 3)),
        ([source.integers(3 * 2**30) for _ in range(5000)], stats.uniform(0, 3 * 2**30)),
        (source.choice(3 * 2**50, 5000, replace=False), stats.uniform(0, 3 * 2**50)),
        (source.choice(100_000, 5000, replace=False), stats.uniform(0, 100_000)),
    ):
        assert stats.kstest(sample, expected.cdf).pvalue > 0.01
