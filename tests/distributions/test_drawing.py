"""What a draw is, whatever the distribution."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import thiefbench
from thiefbench import Distribution
from thiefbench_generator.distributions.distribution import KEYS, KNAPSACK_ITEMS
from thiefbench_generator.distributions.drawing import draw, items_from
from thiefbench_generator.distributions.file import from_numbers
from thiefbench_generator.instances.flaws import distortion_of
from thiefbench_generator.instances.randomness import power


def values_of(key):
    if isinstance(key.plain, str | bool):
        return st.sampled_from(key.allowed)
    low, high = key.allowed
    if isinstance(key.plain, int):
        return st.integers(low, 4 if key.name == "items_per_city" else high)
    return st.floats(low, high)


@st.composite
def distributions(choose):
    values = choose(st.fixed_dictionaries({}, optional={k: values_of(KEYS[k]) for k in KEYS}))
    for kind in ("profit", "weight"):
        ends = values.get(f"{kind}_min", 1), values.get(f"{kind}_max", 1000)
        values[f"{kind}_min"], values[f"{kind}_max"] = sorted(ends)
    return Distribution(**values)


@settings(max_examples=60)
@example(d=Distribution(profit_max=3, weight_min=7, weight_max=8), cities=60, seed=1)
@given(distributions(), st.integers(2, 60), st.integers(0, 2**53 - 1))
def test_a_draw_is_an_ordinary_file_within_its_numbers(tmp_path_factory, d, cities, seed):
    found, folder = draw(d, cities, seed), tmp_path_factory.mktemp("draw")
    assert np.bincount(found.item_cities).tolist() == [0] + [d.items_per_city] * (cities - 1)
    assert len(np.unique(found.coordinates, axis=0)) == cities
    copies = 4 if d.bundled else 1
    assert d.profit_min <= found.profits.min() <= found.profits.max() <= copies * d.profit_max
    assert d.weight_min <= found.weights.min() <= found.weights.max() <= copies * d.weight_max
    whole = np.concatenate([found.coordinates.ravel(), found.profits, found.weights])
    assert (whole % 1 == 0).all()
    assert found.capacity == max(d.capacity_class * found.weights.sum() // 11, 1)
    thiefbench.write_instance(found, folder / "a.ttp")
    assert thiefbench.read_instance(folder / "a.ttp") == found
    thiefbench.write_distribution(d, folder / "a.toml")
    assert thiefbench.read_distribution(folder / "a.toml").id == from_numbers(d.numbers).id == d.id


EVERY_PART = Distribution(
    family="grid",
    clustered=0.6,
    clusters=3,
    items_per_city=3,
    profit_max=4400,
    profit_skew=7.3,
    weight_min=20,
    weight_skew=2.5,
    correlation=-0.6,
    bundled=True,
    good_by="profit",
    strength=0.7,
    distance=-0.4,
    wavelength=0.3,
    together=0.5,
    capacity_class=3,
    rent_factor=1.7,
)


def test_a_stored_recipe_keeps_its_meaning():
    """Registries hold no more than the numbers, the size and the seed. Never change these ids."""
    assert (Distribution().id, EVERY_PART.id) == ("44136fa355b3678a", "edacbc0adf29ee01")
    assert [draw(EVERY_PART, cities, 7).id for cities in (30, 1500)] == [
        "1938121dcbe3cba2",
        "c32f449f490248b9",
    ]


@pytest.mark.parametrize("knapsack", KNAPSACK_ITEMS)
def test_the_benchmarks_types_are_special_cases(knapsack):
    special = Distribution(**KNAPSACK_ITEMS[knapsack], family="clusters", items_per_city=2)
    expected = thiefbench.generate("clusters", knapsack=knapsack, items_per_city=2, seed=3)
    assert draw(special, 200, 3) == expected
    assert draw(special, 200, 3).knapsack_data_type == expected.knapsack_data_type
    # The general formula, a hair's breadth away, gives items of the same law.
    beside = Distribution(**KNAPSACK_ITEMS[knapsack], weight_skew=1.000001)
    ours, theirs = items_from(beside, 5000, 1), items_from(special, 5000, 1)
    for own, other in zip(ours, theirs, strict=True):
        assert stats.ks_2samp(own, other).statistic < 0.05
    assert np.corrcoef(ours)[0, 1] == pytest.approx(np.corrcoef(theirs)[0, 1], abs=0.06)


@pytest.mark.parametrize("correlation", [-1, -0.5, 0.3, 0.9])
def test_correlation_leaves_the_skews_alone(correlation):
    d = Distribution(profit_max=10**6, weight_max=10**6, profit_skew=3, correlation=correlation)
    profits, weights = items_from(d, 20_000, 1)
    assert stats.kstest((profits / 10**6) ** (1 / 3), "uniform").statistic < 0.015
    assert stats.kstest(weights / 10**6, "uniform").statistic < 0.015
    assert stats.spearmanr(profits, weights).statistic == pytest.approx(correlation, abs=0.05)


@given(st.floats(0, 1), st.floats(0.25, 500))
def test_the_portable_power_is_the_usual_one(value, exponent):
    assert power(np.array([value]), exponent)[0] == pytest.approx(value**exponent, abs=2e-6)


@pytest.mark.parametrize("distance", [-1, 1])
@pytest.mark.parametrize("cities", [100, 3000])
def test_placement_moves_the_same_items_at_any_size(distance, cities):
    placed = draw(Distribution(good_by="profit", strength=0.7, distance=distance), cities, 1)
    plain = draw(Distribution(), cities, 1)
    items = [sorted(zip(each.profits, each.weights, strict=True)) for each in (placed, plain)]
    assert items[0] == items[1]
    away = np.hypot(*(placed.coordinates[placed.item_cities] - placed.coordinates[0]).T)
    assert 0.85 < distance * stats.spearmanr(away, placed.profits).statistic < 0.96


def test_together_gives_a_city_items_that_are_alike():
    found = draw(Distribution(items_per_city=4, good_by="weight", together=1), 200, 1)
    assert np.ptp(found.weights.reshape(4, -1), axis=0).max() < 40


def test_the_rent_is_a_multiple_of_the_rule():
    plain, double = (draw(Distribution(rent_factor=f), 200, 1).renting_ratio for f in (1, 2))
    assert double == pytest.approx(2 * plain, rel=0.01)


def test_a_tight_cluster_of_many_cities_is_not_ruined_by_rounding():
    found = draw(Distribution(clustered=1, clusters=1, cluster_spread=0.005), 5000, 1)
    assert distortion_of(found) is None
    assert np.percentile(found.coordinates[:, 0], 99) < 1.3 * np.median(found.coordinates[:, 0])


def test_draws_of_two_seeds_never_overlap_and_fewer_are_the_first_of_more():
    few, more, others = (
        thiefbench.generate_many(count, cities=10, seed=seed)
        for count, seed in ((2, 1), (6, 1), (6, 2))
    )
    assert few == more[:2]
    assert len({*more, *others}) == 12


def test_the_command_writes_each_draw_with_the_seed_that_gives_it_alone(cli, skewed):
    options = "generate", "--from", skewed, "--cities", 15, "--json"
    rows = cli(*options, "--count", 3, "--seed", 1, "-o", "draws").json
    assert [thiefbench.read_instance(row["file"]).id for row in rows] == [r["id"] for r in rows]
    alone = cli(*options, "--seed", rows[2]["seed"], "-o", "one.ttp").json
    assert alone == rows[2] | {"file": "one.ttp"}
    plain = cli("generate", "--count", 2, "--cities", 15, "--seed", 1, "-o", "plain", "--json").json
    assert plain[0]["id"] == thiefbench.generate(cities=15, seed=plain[0]["seed"]).id


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cities 1000001 -o a.ttp", "2 to 1,000,000 cities"),
        ("--count 100001 -o a", "count must be a whole number from 1 to 100,000"),
        ("--count 0 -o a", "count must be"),
        ("--count 2 -o a.ttp", "--count needs a folder"),
        ("--capacity-class 3 -o a.ttp", "leave out --capacity-class"),
        ("-o skewed.toml", "a distribution's file"),
    ],
)
def test_what_cannot_be_drawn_is_refused_and_nothing_is_written(
    cli, skewed, tmp_path, options, message
):
    before = (tmp_path / skewed).read_text()
    assert message in cli("generate", "--from", skewed, *options.split()).err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(skewed, before)]
