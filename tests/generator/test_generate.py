import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

import thiefbench
from thiefbench import InputError, Solution
from thiefbench_generator.instances import knapsack
from thiefbench_generator.instances.items import (
    KNAPSACK_TYPES,
    capacity_of,
    draw_items,
    header_name,
    knapsack_type,
)
from thiefbench_generator.instances.maps import FAMILIES, draw_map, map_of
from thiefbench_generator.instances.randomness import RandomSource
from thiefbench_generator.instances.rent import benchmark_rent, best_plan, round_rent, short_tour


def best_profit(profits, weights, capacity):
    """The textbook's dynamic programme over weights."""
    best = np.zeros(int(capacity) + 1)
    for profit, weight in zip(profits, weights.astype(int), strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + profit)
    return best[-1]


def test_seed_0_gives_the_published_files_but_for_the_rent(reference):
    files = [*reference.glob("public/competition/*.ttp"), *reference.glob("public/benchmark/*.ttp")]
    assert len(files) == 8
    for file in files:
        published = thiefbench.read_instance(file)
        _, _, kind, capacity_class = file.stem.split("_")
        drawn = thiefbench.generate(
            file,
            knapsack=kind,
            items_per_city=published.items // (published.cities - 1),
            capacity_class=int(capacity_class),
            seed=0,
        )
        for field in vars(published).keys() - {"renting_ratio", "id", "name"}:
            np.testing.assert_equal(getattr(drawn, field), getattr(published, field))
        assert drawn.renting_ratio == pytest.approx(published.renting_ratio, rel=0.25)


@pytest.mark.parametrize(
    ("kind", "first", "capacity"),
    [
        ("uncorrelated", [(119, 1), (187, 896), (997, 367)], 12_718),
        ("similar-weights", [(1, 1008), (896, 1006), (367, 1006)], 25_478),
        ("strongly-correlated", [(101, 1), (202, 2), (404, 4), (202, 2), (996, 896)], 25_936),
    ],
)
def test_seed_0_gives_the_items_and_the_capacity_of_a280(kind, first, capacity):
    profits, weights = draw_items(kind, 279, 0)
    assert list(zip(profits, weights, strict=True))[: len(first)] == first
    assert capacity_of(weights, 1) == capacity
    assert knapsack_type(header_name(kind)) == kind


@pytest.mark.parametrize("kind", KNAPSACK_TYPES)
def test_fewer_items_are_a_prefix_and_other_seeds_are_unrelated(kind):
    many, other = (np.array(draw_items(kind, 3000, seed)) for seed in (1, 2))
    assert np.array_equal(draw_items(kind, 7, 1), many[:, :7])
    assert abs(np.corrcoef(many[0], other[0])[0, 1]) < 0.1


@given(st.sampled_from(list(FAMILIES)), st.integers(2, 121), st.sampled_from([5, 20, 10_000]))
def test_cities_are_whole_distinct_and_within_bounds(family, cities, high):
    points = draw_map(family, cities, RandomSource(cities), (-5, high)).coordinates
    assert len(np.unique(np.rint(points), axis=0)) == len(points) == cities
    assert np.array_equal(points, np.rint(points).clip(-5, high))


def test_the_families_look_as_they_are_called():
    maps = {name: draw_map(name, 200, RandomSource(3)).coordinates for name in FAMILIES}
    gaps = {name: KDTree(xy).query(xy, 2)[0][:, 1].mean() for name, xy in maps.items()}
    assert gaps["clusters"] < gaps["shaped"] < gaps["uniform"] < gaps["grid"]
    assert len(np.unique(maps["grid"])) < 25


@pytest.mark.parametrize("family", FAMILIES)
def test_finding_the_tour_is_a_real_problem(family):
    runs = thiefbench.solve(thiefbench.generate(family, seed=2), "tour", runs=20, seed=1)
    assert len({run.start_tour_length for run in runs}) >= 10


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=8),
    st.integers(1, 40),
    st.sampled_from([1, 0.25]),
)
def test_the_best_plan_is_the_best_of_all_plans(items, capacity, unit):
    profits, weights = np.array(items).reshape(-1, 2).T * float(unit)
    plans = np.array(list(itertools.product((0, 1), repeat=len(items))))
    plan = best_plan(profits, weights, capacity * unit)
    assert plan.weights.sum() <= capacity * unit
    assert plan.profit == (plans @ profits)[plans @ weights <= capacity * unit].max()


@pytest.mark.parametrize("kind", KNAPSACK_TYPES)
@pytest.mark.parametrize("capacity_class", [1, 4, 10])
def test_the_best_plan_is_exact_on_the_benchmarks_items(kind, capacity_class):
    profits, weights = draw_items(kind, 150, capacity_class)
    capacity = capacity_of(weights, capacity_class)
    plan = best_plan(profits, weights, capacity)
    assert plan.weights.sum() <= capacity
    assert plan.profit == best_profit(profits, weights, capacity)


def test_a_plan_cut_short_lacks_less_than_one_item(monkeypatch):
    profits, weights = draw_items("uncorrelated", 150, 1)
    exact = best_plan(profits, weights, 20_000)
    monkeypatch.setattr(knapsack, "_MAX_WORK", 0)
    hasty = best_plan(profits, weights, 20_000)
    assert hasty.weights.sum() <= 20_000
    assert exact.profit - profits.max() < hasty.profit < exact.profit


@pytest.mark.parametrize("kind", KNAPSACK_TYPES)
def test_at_the_rent_the_best_plan_on_the_short_tour_scores_zero(kind):
    instance = thiefbench.generate(cities=40, knapsack=kind, items_per_city=3, seed=4)
    plan = best_plan(instance.profits, instance.weights, instance.capacity)
    forward = short_tour(map_of(instance))
    assert instance.renting_ratio == round_rent(benchmark_rent(plan, forward, instance.item_cities))
    for tour in (forward, forward.reversed()):
        score = thiefbench.score(instance, Solution(tour.cities, plan.items))
        rent = benchmark_rent(plan, tour, instance.item_cities)
        assert rent * score.time == pytest.approx(score.profit)


def test_a_small_rent_is_not_rounded_away():
    assert [round_rent(rent) for rent in (208.534, 5.606, 0.0004567)] == [208.53, 5.61, 0.000457]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"map": "cluster"}, "cluster: no such file, and no family of maps (those are uniform, "),
        ({"cities": 1}, "2 to 1,000,000 cities, not 1"),
        ({"cities": 10**12}, "2 to 1,000,000 cities"),
        ({"cities": 10.5}, "cities must be a whole number"),
        ({"items_per_city": 0}, "items_per_city must be a whole number from 1"),
        ({"items_per_city": 10**6}, "at most 10,000,000 items"),
        ({"capacity_class": 11}, "from 1 to 10, not 11"),
        ({"knapsack": "weak"}, "strongly-correlated, but not 'weak'"),
        ({"seed": -1}, "a seed lies between"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=re.escape(message)):
        thiefbench.generate(**arguments)


def test_bounds_that_are_too_tight_are_refused():
    with pytest.raises(InputError, match="widen the bounds"):
        draw_map("uniform", 10, RandomSource(0), (0, 2))
