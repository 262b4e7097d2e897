import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thiefbench
from support.sample_files import RECTANGLE
from thiefbench import InputError, generate
from thiefbench_generator.features import (
    FeatureSubset,
    compute_features,
    feature_names,
    point_set,
    subset,
)
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.tour import reference_tour
from thiefbench_generator.instances.maps import FAMILIES, draw_map
from thiefbench_generator.instances.rent import short_tour
from thiefbench_registry.storage.locations import BUNDLED

pytestmark = pytest.mark.filterwarnings("error")

ADDED = [name for name in feature_names() if name not in feature_names(1)]
PLACEMENT = FeatureSubset(name for name in ADDED if name.startswith("placement_"))
RANDOM = generate(cities=150, items_per_city=2, seed=1)


def dealt(instance, item_values, city_values):
    """The same items, with the lowest values in the cities of the lowest values."""
    slots = instance.item_cities[np.argsort(city_values[instance.item_cities], kind="stable")]
    return replace(instance, item_cities=slots[np.argsort(np.argsort(item_values))])


def tour_length(points, tour):
    return np.linalg.norm(points[tour] - points[np.roll(tour, -1)], axis=1).sum()


def test_a_rectangle_by_hand():
    # The loot weighs 50, 25 and 15 in cities 1, 2 and 3, so forward is 0, 3, 2, 1.
    forward = 3 + 4 / 0.85 + 3 / 0.6 + 4 / 0.1
    backward = 4 + 3 / 0.5 + 4 / 0.25 + 3 / 0.1
    assert backward > forward
    expected = {
        "effective_weight_share": 135**2 / (3 * (50**2 + 25**2 + 60**2)),
        "placement_weight_clustering": -1 / 3,
        "placement_weight_tour_clustering": (15 * -20 + -20 * 5) / (5**2 + 20**2 + 15**2),
        "placement_weight_distance_correlation": np.corrcoef([4, 5, 3], [50, 25, 60])[0, 1],
        "placement_ratio_tour_trend": np.corrcoef([10, 7, 3], [3, 2, 1])[0, 1],
        "placement_early_loot_share": 15 / 90,
        "placement_late_loot_share": 0,
        "placement_slowdown_forward": forward / 14,
        "placement_slowdown_backward": backward / 14,
        "placement_rent_to_profit": 1.5 * forward / (140 + 30.5 / 4),
    }
    assert FeatureSubset(expected)(RECTANGLE) == pytest.approx(expected)


@pytest.mark.parametrize("quantity", ["profit", "weight", "ratio"])
def test_items_sorted_across_the_map_cluster_and_random_ones_do_not(quantity):
    values = {"profit": RANDOM.profits, "weight": RANDOM.weights}
    values["ratio"] = RANDOM.profits / RANDOM.weights
    before = PLACEMENT(RANDOM)
    after = PLACEMENT(dealt(RANDOM, values[quantity], RANDOM.coordinates[:, 0]))
    for name in (f"placement_{quantity}_clustering", f"placement_{quantity}_tour_clustering"):
        assert abs(before[name]) < 0.25
        assert after[name] > 0.85


@pytest.mark.parametrize("direction", [1, -1])
def test_the_best_items_at_either_end_of_the_tour_make_that_the_end(direction):
    place = np.argsort(reference_tour(PointSet(RANDOM.coordinates)))
    found = PLACEMENT(dealt(RANDOM, RANDOM.profits / RANDOM.weights, direction * place))
    assert found["placement_ratio_tour_trend"] > 0.95
    assert found["placement_early_loot_share"] == 0
    assert found["placement_slowdown_backward"] > 1.5 * found["placement_slowdown_forward"]


def test_neither_mirroring_nor_the_order_of_the_items_matters():
    order = np.random.default_rng(0).permutation(RANDOM.items)
    other = replace(
        RANDOM,
        coordinates=RANDOM.coordinates * (-1, 1),
        **{field: getattr(RANDOM, field)[order] for field in ("profits", "weights", "item_cities")},
    )
    assert PLACEMENT(other) == pytest.approx(PLACEMENT(RANDOM))


def test_items_in_one_city_have_no_clustering():
    found = PLACEMENT(replace(RANDOM, item_cities=np.ones(RANDOM.items)))
    assert math.isnan(found["placement_profit_clustering"])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_tour_is_short(family):
    city_map = draw_map(family, 300, np.random.default_rng(5))
    length = tour_length(city_map.coordinates, reference_tour(PointSet(city_map.coordinates)))
    assert length < 1.13 * short_tour(city_map).legs.sum()


@settings(max_examples=60)
@given(st.integers(2, 80), st.sampled_from([1, 2, 5, 1000]), st.sampled_from([10, 5000]))
def test_the_tour_visits_every_city_once_whether_sampled_or_not(count, side, sample):
    points = np.random.default_rng(count).integers(0, side, (count, 2)).astype(float)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(point_set, "SAMPLE_SIZE", sample)
        tour = reference_tour(PointSet(points))
    assert tour[0] == 0
    assert sorted(tour) == list(range(count))


def test_the_first_version_is_what_old_records_hold():
    first = thiefbench.load("three-solvers@1.0.0", registry=BUNDLED).head(1)
    [record], [instance] = first.records(), first.instances()
    found = compute_features(instance, version=1)
    assert found == pytest.approx(dict(record.features), nan_ok=True)
    assert (len(found), len(ADDED)) == (473, 18)
    with pytest.raises(InputError, match="not 3"):
        feature_names(3)


def test_a_subset_has_the_values_of_the_whole_on_changing_instances():
    instances = [generate(cities=12, items_per_city=2, seed=seed) for seed in (1, 2)]
    instances.append(replace(instances[0], item_cities=instances[0].item_cities[::-1]))
    wholes = [compute_features(instance) for instance in instances]
    for name in (*feature_names()[:37], *feature_names()[37::9]):
        chosen = pickle.loads(pickle.dumps(FeatureSubset([name])))
        for instance, whole in zip(instances, wholes, strict=True):
            np.testing.assert_equal(chosen(instance), {name: whole[name]})


def test_a_subset_looks_at_an_unchanged_map_once_and_at_nothing_else(monkeypatch):
    seen = []
    chosen = FeatureSubset(["tsp_hull_area", "placement_slowdown_forward", "rent_to_profit"])
    cheap = FeatureSubset(["capacity_share", "effective_profit_share"])
    monkeypatch.setattr(subset, "PointSet", lambda points: seen.append(points) or PointSet(points))
    cheap(RANDOM)
    assert seen == []
    moved = replace(RANDOM, item_cities=RANDOM.item_cities[::-1])
    assert chosen(RANDOM) != chosen(moved)
    assert [len(points) for points in seen] == [RANDOM.cities]


def test_a_misspelt_name_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="did you mean loot_gini"):
        FeatureSubset(["loot_ginni"])
