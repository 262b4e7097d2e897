import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from support.irregular import irregular_instances
from support.sample_files import RECTANGLE
from thiefbench import InputError, read_instance
from thiefbench_generator.features import compute_features, describe_feature, point_set, problem
from thiefbench_generator.features.nearest import nearest_others

pytestmark = pytest.mark.filterwarnings("error")

NAMES = list(compute_features(RECTANGLE))


def with_points(points):
    """An instance whose cities and items are both these points."""
    weights, profits = np.abs(points).T
    cities = np.ones(len(points))
    return replace(
        RECTANGLE, coordinates=points, weights=weights, profits=profits, item_cities=cities
    )


def expect(features, **expected):
    assert {name: features[name] for name in expected} == pytest.approx(expected, nan_ok=True)


def test_the_published_table_matches_but_for_ties_in_the_graphs(reference):
    folder = reference / "gecco2021"
    table = list(csv.DictReader((folder / "features.csv").read_text().splitlines()))
    misses = []
    for row in table:
        features = compute_features(read_instance(folder / f"instances/{row.pop('job')}.ttp"))
        names = [name.replace(".", "_") for name in row]
        assert names == list(features)[-454:]
        published = [float(cell.replace("NA", "nan")) for cell in row.values()]
        close = np.isclose([features[n] for n in names], published, 1e-6, 1e-9, equal_nan=True)
        misses += np.array(names)[~close].tolist()
    assert len(table) == 60
    assert [name for name in misses if "_nng_" not in name] == []
    assert len(misses) <= 426


def test_a_rectangle_by_hand():
    expect(
        compute_features(RECTANGLE),
        tsp_angle_mean=math.pi / 2,
        tsp_angle_skew=math.nan,
        tsp_fraction_of_nodes_outside_near_bounding_box_0_1=1,
        tsp_centroid_x=2,
        tsp_centroid_mean=2.5,
        tsp_cluster_10pct_n_clusters=0,
        tsp_cluster_10pct_mean_distance=math.nan,
        tsp_hull_area=12,
        tsp_hull_edges_median=3.5,
        tsp_distance_var=0.8,
        tsp_mode_frequency=2,
        tsp_mode_quantity=3,
        tsp_mean_tour_length=16,
        tsp_sum_of_lowest_edge_values=14,
        tsp_mst_depth_mean=1.5,
        tsp_mst_dists_sum=10 / 48,
        tsp_nearest_neighbour_max=3,
        tsp_nng_3_n_strong=1,
        tsp_nng_5_n_strong=math.nan,
        knapsack_centroid_x=45,
    )


def test_the_whole_problem_by_hand():
    attainable = 100 + 40 + 30.5 * 15 / 60
    loot = np.array([0, 100, 40, 30.5 * 15 / 60]) / attainable
    corners = RECTANGLE.coordinates
    expect(
        compute_features(RECTANGLE),
        items_per_city=1,
        cities_with_items_share=0.75,
        capacity_share=90 / 135,
        oversized_items_share=0,
        weight_profit_correlation=np.corrcoef(RECTANGLE.weights, RECTANGLE.profits)[0, 1],
        attainable_profit=attainable,
        rent_to_profit=1.5 * 10 / attainable,
        profit_distance_correlation=np.corrcoef([4, 5, 3], RECTANGLE.profits)[0, 1],
        loot_distance=loot @ [0, 4, 5, 3] / 4,
        loot_spread=loot @ np.linalg.norm(corners - loot @ corners, axis=1) / 2.5,
        loot_gini=np.abs(loot[:, None] - loot).sum() / 8,
        sampled_cities=0,
    )


def test_free_items_count_and_oversized_ones_do_not():
    features = compute_features(replace(RECTANGLE, weights=[91, 0, 60]))
    expect(features, attainable_profit=70.5, oversized_items_share=1 / 3)


def test_two_far_groups_are_two_of_everything():
    group = np.random.default_rng(0).uniform(0, 10, (8, 2))
    features = compute_features(with_points(np.vstack([group, group + 1000])))
    expect(features, tsp_nng_7_n_weak=2, tsp_nng_7_n_strong=2, tsp_modes_number=2)


def test_collinear_points_have_a_flat_hull():
    features = compute_features(with_points([(0, 0), (6, 8), (3, 4), (3, 4)]))
    expect(features, tsp_hull_points_ratio=0.5, tsp_hull_area=0, tsp_hull_edges_mean=10)
    expect(features, tsp_hull_dists_max=0, tsp_angle_max=3.141592, tsp_mst_dists_min=0)


def test_an_almost_vertical_side_gives_true_distances():
    points = [(0, 0), (1000, 0), (np.nextafter(1000, 2000), 1000), (0, 1000), (997, 333)]
    expect(compute_features(with_points(points)), tsp_hull_dists_max=3)


def test_agreement_with_scipy():
    points = np.random.default_rng(1).normal(size=(150, 2))
    hull, matrix = ConvexHull(points), cdist(points, points)
    depths = -(points @ hull.equations[:, :2].T + hull.equations[:, 2])
    expect(
        compute_features(with_points(points)),
        tsp_hull_area=hull.volume,
        tsp_hull_points_ratio=len(hull.vertices) / 150,
        tsp_hull_dists_mean=depths.min(axis=1).mean(),
        tsp_mst_dists_mean=minimum_spanning_tree(matrix).sum() / 149,
        tsp_distance_median=np.median(matrix[np.triu_indices(150, 1)]),
    )


@given(st.integers(2, 120), st.sampled_from([1, 2, 5, 12, 1000]), st.integers(0, 999))
def test_neighbours_are_those_of_the_full_matrix_ties_included(count, side, seed):
    points = np.random.default_rng(seed).integers(0, side, (count, 2)).astype(float)
    matrix = cdist(points, points)
    np.fill_diagonal(matrix, np.inf)
    expected = np.argsort(matrix, kind="stable")[:, : min(7, count - 1)]
    assert np.array_equal(nearest_others(points, 7), expected)


def check_well_formed(instance):
    features = compute_features(instance)
    assert list(features) == NAMES
    assert not any(map(math.isinf, features.values()))
    counts = [name for name, value in features.items() if type(value) is not float]
    assert counts == ["cities", "items", "sampled_cities", "sampled_items"]
    assert all(type(features[name]) is int for name in counts)


@given(irregular_instances())
def test_irregular_instances_have_every_feature(instance):
    check_well_formed(instance)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.floats(-1e8, 1e8), st.floats(-1e8, 1e8)), min_size=2, max_size=10))
def test_extreme_numbers_neither_warn_nor_fail(points):
    check_well_formed(with_points(points))


@pytest.mark.parametrize("items", [0, 1, 40])
def test_all_points_in_one_place(items):
    same = np.full(items, 0.1)
    instance = replace(
        with_points(np.full((30, 2), 0.1)), weights=same, profits=same, item_cities=0 * same
    )
    check_well_formed(instance)
    expect(compute_features(instance), tsp_centroid_sd=0, tsp_cluster_01pct_n_clusters=math.nan)


def test_only_the_quadratic_families_are_sampled_and_always_alike(monkeypatch):
    instance = with_points(np.sort(np.random.default_rng(2).random(1200)).reshape(2, -1).T)
    instance = replace(instance, coordinates=np.random.default_rng(3).random((600, 2)))
    exact = compute_features(instance)
    for module in (point_set, problem):
        monkeypatch.setattr(module, "SAMPLE_SIZE", 300)
    sampled = compute_features(instance)
    np.testing.assert_equal(compute_features(instance), sampled)
    expect(sampled, sampled_cities=300, sampled_items=300)
    linear = ("angle", "bounding_box", "centroid", "hull_area", "hull_edges", "nearest", "nng")
    expect(sampled, **{name: exact[name] for name in NAMES if any(f in name for f in linear)})
    # The items are in sorted order, so the first 300 would be no fair sample.
    for name in ("knapsack_distance_mean", "tsp_distance_mean", "rent_to_profit"):
        assert sampled[name] != exact[name]
        assert sampled[name] == pytest.approx(exact[name], rel=0.1)


def test_every_feature_has_a_meaning_of_its_own():
    assert len({describe_feature(name) for name in NAMES}) == len(NAMES) == 491
    with pytest.raises(InputError, match="tsp_colour"):
        describe_feature("tsp_colour")
