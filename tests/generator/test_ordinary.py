from collections import Counter
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from thiefbench import generate
from thiefbench_csolvers.errors import InputError
from thiefbench_generator.instances.items import KNAPSACK_TYPES, capacity_of, header_name
from thiefbench_generator.instances.maps import FAMILIES, CityMap, map_of
from thiefbench_generator.instances.rent import benchmark_rent, best_plan, short_tour
from thiefbench_generator.search.evolution import search, task_of
from thiefbench_generator.spaces.ordinary.like import PlacementSpace
from thiefbench_generator.spaces.ordinary.placement import (
    AS_GIVEN,
    Bag,
    Bump,
    Move,
    Placement,
    Slots,
)
from thiefbench_generator.spaces.ordinary.space import OrdinarySpace
from thiefbench_generator.task.bounds import Bounds


def task(ranking="C2>S2", **options):
    sized = {} if options.keys() & {"like", "start"} else {"cities": 30, "items_per_city": 3}
    return task_of({"ranking": ranking, "seed": 1, "budget": 6000} | sized | options)


def genotypes(space, steps):
    genotype = space.draw()
    for step in range(steps):
        genotype = space.mutate(genotype) if step % 8 else space.draw()
        yield genotype


def wander(space, steps):
    return (space.render(genotype).instance() for genotype in genotypes(space, steps))


def as_drawn(space, genotype):
    """The instance with its items listed as they were drawn, which decides among optimal plans."""
    instance = space.render(genotype).instance()
    order = np.argsort(genotype.site.slots.deal(space._bag(genotype.knapsack), genotype.placement))
    columns = ("profits", "weights", "item_cities")
    return replace(instance, **{name: getattr(instance, name)[order] for name in columns})


def bag_of(instance):
    return Counter(zip(instance.profits.tolist(), instance.weights.tolist(), strict=True))


def rent_factors(instance):
    plan = best_plan(instance.profits, instance.weights, instance.capacity)
    tour = short_tour(map_of(instance))
    return [
        instance.renting_ratio / benchmark_rent(plan, each, instance.item_cities)
        for each in (tour, tour.reversed())
    ]


@pytest.fixture(scope="module")
def irregular():
    """Unequal items per city, one in the first, other speeds, and coordinates with decimals."""
    plain = generate(cities=25, items_per_city=3, seed=4)
    return replace(
        plain,
        coordinates=plain.coordinates / 7 - 300,
        item_cities=np.array([0] + [Random(k).randrange(1, 20) for k in range(plain.items - 1)]),
        renting_ratio=round(7 * plain.renting_ratio, 2),
        min_speed=0.5,
        max_speed=2,
        edge_weight_type="EUC_2D",
    )


def has_rules_of(model, instance):
    rules = ("min_speed", "max_speed", "edge_weight_type")
    return all(getattr(instance, name) == getattr(model, name) for name in rules)


@settings(max_examples=20)
@given(
    seed=st.integers(0, 1000),
    cities=st.integers(3, 30),
    items_per_city=st.integers(1, 4),
    family=st.sampled_from([None, *FAMILIES]),
    rent_factor=st.sampled_from([None, 0.25, 4]),
)
@example(seed=2, cities=3, items_per_city=2, family=None, rent_factor=0.25)  # Optimal plans tie.
def test_every_genotype_is_ordinary(seed, cities, items_per_city, family, rent_factor):
    sizes = {"cities": cities, "items_per_city": items_per_city}
    space = OrdinarySpace(task(seed=seed, map=family, rent_factor=rent_factor, **sizes))
    bags = {}
    for genotype in genotypes(space, 16):
        instance = space.render(genotype).instance()
        assert bags.setdefault(instance.knapsack_data_type, bag_of(instance)) == bag_of(instance)
        assert list(instance.item_cities) == list(range(1, cities)) * items_per_city
        assert instance.capacity in [capacity_of(instance.weights, c) for c in range(1, 11)]
        if instance.weights.min() <= instance.capacity:
            assert all(0.25 <= factor <= 4 for factor in rent_factors(as_drawn(space, genotype)))
    assert bags.keys() <= set(map(header_name, KNAPSACK_TYPES))


def test_what_is_fixed_stays_and_what_is_free_varies():
    fixed = task(map="grid", knapsack="similar-weights", capacity_class=7, rent_factor=2, draws=5)
    instances = list(wander(OrdinarySpace(fixed), 40))
    assert len({instance.id for instance in instances}) > 20
    assert len({(map_of(each), each.capacity) for each in instances}) == 1
    assert instances[0].capacity == capacity_of(instances[0].weights, 7)
    assert np.prod(rent_factors(instances[0])) == pytest.approx(4, rel=0.05)
    free = list(wander(OrdinarySpace(task()), 120))
    assert len({map_of(each) for each in free}) > 3
    assert len({each.knapsack_data_type for each in free}) == 3
    assert len({round(11 * each.capacity / each.weights.sum()) for each in free}) > 6


def test_a_bump_gathers_the_items_with_the_most_profit_for_their_weight():
    instance = generate(cities=100, seed=1)
    bag = Bag(instance.profits, instance.weights, "")
    placement = Placement((Bump(7, -1.5, 3, 0),), np.pi / 4, -4, 0, 1)
    dealt = Slots(instance.coordinates, instance.item_cities).deal(bag, placement)
    distances = np.linalg.norm(instance.coordinates[1:] - instance.coordinates[7], axis=1)
    ratios = (instance.profits / instance.weights)[dealt][distances.argsort()]
    assert ratios[:15].min() > np.quantile(ratios, 0.75)


MOVES = st.builds(Move, st.integers(0, 29), st.integers(1, 4), st.floats(0, 1, exclude_max=True))


@given(st.lists(MOVES, max_size=6), st.integers(1, 29), st.sampled_from([1, 3]))
def test_a_move_gives_a_city_the_best_items_and_loses_none(earlier, city, per_city):
    instance = generate(cities=30, items_per_city=per_city, seed=1)
    bag = Bag(instance.profits, instance.weights, "")
    slots = Slots(instance.coordinates, instance.item_cities)
    before, dealt = (
        slots.deal(bag, AS_GIVEN._replace(moves=(*earlier, *last)))
        for last in ((), (Move(city, 1, 0),))
    )
    assert sorted(dealt) == list(range(instance.items))
    assert set(dealt[instance.item_cities == city]) == set(bag.best_first[:per_city])
    assert (dealt != before).sum() <= 2 * per_city
    ratios = instance.profits / instance.weights
    assert ratios[bag.best_first[:per_city]].min() > np.quantile(ratios, 0.9)


@pytest.mark.parametrize("ranking", ["C2>S4>S2", "C2>S2>S4"])
def test_the_default_is_an_ordinary_instance(ranking):
    result = search(task(ranking, budget=60_000))
    assert (result.space, result.note, result.stopped_by) == ("ordinary", None, "strong-effect")
    assert result.assess().target_met
    assert result.assess().confirmed


@pytest.mark.parametrize("winner", ["c2", "S4"])
def test_a_winner_leaves_the_other_places_to_the_search(winner):
    result = search(task(f"{winner}>*", cities=40, budget=20_000))
    assert result.task.target.solvers[0] == winner.upper()
    assert len(result.task.target.solvers) == 3
    assert result.assess().target_met
    assert result.assess().confirmed


def test_the_constructed_space_stands_in_and_says_so():
    result = search(task("S2>C2", cities=40, budget=30_000))
    assert (result.space, result.assess().target_met) == ("constructed", True)
    assert "No ordinary instance with this ranking was found" in result.note
    assert 0 < result.ordinary_runs < result.runs


def test_a_ranking_out_of_reach_is_reported_as_a_finding():
    result = search(task("S1>S2", solvers="S1,S2", cities=10, space="ordinary", budget=12_000))
    assert (result.space, result.assess().target_met) == ("ordinary", False)
    assert "seems out of reach among ordinary instances" in result.diagnosis(result.assess())
    assert "--from" not in result.diagnosis(result.assess())


@pytest.mark.parametrize("space", ["ordinary", "constructed"])
def test_a_users_map_stays_to_the_last_digit(space, irregular):
    city_map = CityMap(irregular.coordinates * 1000 + 0.123456789, "EUC_2D")
    result = search(task(map=city_map, cities=None, space=space))
    assert (map_of(result.instance), result.family, result.space) == (city_map, "given", space)


def test_like_changes_nothing_but_the_placement(irregular):
    space = PlacementSpace(irregular, 1)
    assert space.render(space.draw()).instance() == irregular
    found = search(task(like=irregular)).instance
    for instance in [found, *wander(space, 30)]:
        assert bag_of(instance) == bag_of(irregular)
        assert replace(instance, profits=irregular.profits, weights=irregular.weights) == irregular
    assert found != irregular


@pytest.mark.parametrize("method", ["robust", "paper"])
@pytest.mark.parametrize("header", ["evolved", "uncorrelated"])
def test_from_keeps_speeds_and_distances_and_says_if_cities_moved(method, header):
    start = replace(
        task(method="paper").trial_instance(),
        min_speed=0.5,
        max_speed=2,
        edge_weight_type="EUC_2D",
        knapsack_data_type=header,
    )
    result = search(task("S2>S4", start=start, method=method, budget=3000))
    assert result.instance != start
    assert has_rules_of(start, result.instance)
    has_moved = not np.array_equal(result.instance.coordinates, start.coordinates)
    assert result.family == ("moved" if has_moved else "given")


def test_from_continues_with_any_instance(irregular):
    assert search(task(start=irregular, budget=1)).instance == irregular
    result = search(task(start=irregular, budget=20_000))
    assert result.assess().target_met
    assert has_rules_of(irregular, result.instance)
    assert map_of(result.instance) == map_of(irregular)
    missed = search(task("S1>S2", start=irregular, budget=600))
    assert list(missed.instance.item_cities) == list(irregular.item_cities)
    assert missed.diagnosis(missed.assess()).endswith("A larger --budget may help.")
    assert "dominate" not in missed.diagnosis(missed.assess())


def test_bounds_narrow_the_ordinary_space_or_rule_it_out():
    rent = round(generate(cities=30, items_per_city=3, seed=1).renting_ratio, 1)
    bounds = Bounds(weights=(1, 1000), capacity_share=(0.4, 0.6), renting_ratio=(rent, rent))
    instance = search(task(bounds=bounds, space="ordinary", budget=600)).instance
    assert (instance.renting_ratio, instance.knapsack_data_type) == (rent, "uncorrelated")
    assert all(0.25 <= factor <= 4 for factor in rent_factors(instance))
    result = search(task(bounds=Bounds(weights=(1, 9)), budget=600))
    assert "no room for the benchmark's items" in result.note


@pytest.mark.parametrize("key", ["start", "like"])
def test_a_size_must_be_that_of_the_given_instance(key):
    given = {key: generate(cities=9, items_per_city=2, seed=1)}
    assert task(**given, cities=9, items_per_city=2).parameters == task(**given).parameters
    with pytest.raises(InputError, match="9 cities, not 10: leave out --cities"):
        task(**given, cities=10)
    with pytest.raises(InputError, match="2 items per city, not 1: leave out --items-per-city"):
        task(**given, items_per_city=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": "odd"}, "ordinary and constructed"),
        ({"knapsack": "heavy"}, "knapsack types are"),
        ({"capacity_class": 11}, "from 1 to 10"),
        ({"capacity_class": []}, "from 1 to 10"),
        ({"rent_factor": 5}, "between 0.25 and 4"),
        ({"space": "constructed", "capacity_class": 3}, "--capacity-class is for ordinary"),
        ({"method": "paper", "map": "grid"}, "leave out --map"),
        ({"map": CityMap(np.eye(4, 2) + 50 * np.c_[:4])}, "4 cities, not 30: leave out --cities"),
        ({"knapsack": "similar-weights", "bounds": Bounds(weights=(1, 9))}, "no ordinary"),
        ({"like": generate(cities=5, seed=1), "map": "grid"}, "leave out --map"),
        ({"spread": "loot_gini"}, "with --count"),
        ({"count": 3, "spread": "loot_jini"}, "loot_gini"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=message):
        task(**options)
