from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_csolvers.errors import InputError
from thiefbench_generator.spaces.paper import mutate, random_instance
from thiefbench_generator.task.bounds import Bounds, build_instance, conform

TIGHT = Bounds(
    coordinates=(-3, 5),
    weights=(7, 7),
    profits=(1, 2),
    renting_ratio=(2, 3),
    capacity_share=(0.5, 0.5),
)


def sample(seed=0):
    return random_instance(20, 3, Bounds(), np.random.default_rng(seed))


@given(st.sampled_from([Bounds(), TIGHT]), st.integers(3, 40), st.integers(1, 3), st.integers(0))
def test_mutants_keep_the_bounds_and_the_benchmarks_form(bounds, cities, per_city, seed):
    rng = np.random.default_rng(seed)
    instance = random_instance(cities, per_city, bounds, rng)
    for _ in range(5):
        for field in ("coordinates", "weights", "profits"):
            values, (low, high) = getattr(instance, field), getattr(bounds, field)
            assert ((low <= values) & (values <= high) & (values % 1 == 0)).all()
        assert bounds.renting_ratio[0] <= instance.renting_ratio <= bounds.renting_ratio[1]
        low, high = np.array(bounds.capacity_share) * instance.weights.sum()
        assert low - 1e-6 <= instance.capacity < high + 1
        assert len(np.unique(instance.coordinates, axis=0)) == cities
        assert instance.item_cities.tolist() == list(range(1, cities)) * per_city
        assert conform(instance, bounds) == instance
        instance = mutate(instance, bounds, rng)


def test_capacity_and_renting_ratio_mutate_as_in_the_paper():
    rng, parent = np.random.default_rng(1), replace(sample(), renting_ratio=500)
    mutants = [mutate(parent, Bounds(), rng) for _ in range(300)]
    steps = set()
    for mutant in mutants:
        total = int(mutant.weights.sum())
        steps.add([-(-d * total // 11) for d in range(1, 11)].index(mutant.capacity))
    assert len(steps) == 10
    assert np.std([mutant.renting_ratio for mutant in mutants]) == pytest.approx(10, rel=0.15)
    assert np.mean([mutant.coordinates == parent.coordinates for mutant in mutants]) > 0.7


def test_a_whole_capacity_is_not_rounded_up():
    for d in range(1, 11):
        built = build_instance([[0, 0], [1, 1]], [55], [1], renting_ratio=1, capacity_share=d / 11)
        assert built.capacity == 5 * d


def test_a_start_with_items_listed_city_by_city_is_interleaved():
    instance = sample()
    order = np.argsort(instance.item_cities, kind="stable")
    fields = ("weights", "profits", "item_cities")
    listed = replace(instance, **{field: getattr(instance, field)[order] for field in fields})
    assert listed != instance
    assert conform(listed, Bounds()) == instance


def test_a_start_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match="widen the bounds for renting_ratio"):
        conform(replace(sample(), renting_ratio=5000), Bounds())
    with pytest.raises(InputError, match="has 0 to 57"):
        conform(replace(sample(), item_cities=np.ones(57)), Bounds())


@pytest.mark.parametrize(
    "ranges",
    [
        {"weights": (0, 5)},
        {"profits": (9, 5)},
        {"coordinates": (0, 9.5)},
        {"renting_ratio": (0, float("nan"))},
        {"capacity_share": (0.5, 2)},
        {"weights": 5},
        {"speed": (1, 2)},
    ],
)
def test_bad_bounds_are_named(ranges):
    with pytest.raises(InputError, match=next(iter(ranges))):
        Bounds.of(ranges)
