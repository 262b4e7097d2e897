import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_generator.instances.operators import OPERATORS


def moves(name, seeds=40, count=400):
    """The points that moved, before and after, for each of several seeds."""
    for seed in range(seeds):
        points = np.random.default_rng([seed, 1]).random((count, 2))
        result = OPERATORS[name](points, np.random.default_rng(seed))
        moved = (result != points).any(axis=1)
        yield points[moved], result[moved]


def rank(vectors):
    return np.linalg.matrix_rank(vectors, tol=1e-9)


@given(st.sampled_from(list(OPERATORS)), st.integers(1, 60), st.integers(0, 2**32))
def test_an_operator_is_seeded_spares_its_input_and_never_moves_one_point(name, count, seed):
    points = np.random.default_rng([seed, 1]).random((count, 2))
    points.flags.writeable = False
    result = OPERATORS[name](points, np.random.default_rng(seed))
    assert result.shape == points.shape
    assert np.isfinite(result).all()
    assert (result != points).any(axis=1).sum() != 1
    assert (result == OPERATORS[name](points, np.random.default_rng(seed))).all()


@pytest.mark.parametrize("name", OPERATORS)
def test_coinciding_points_stay_finite(name):
    for seed in range(30):
        assert np.isfinite(
            OPERATORS[name](np.full((30, 2), 0.5), np.random.default_rng(seed))
        ).all()


@pytest.mark.parametrize(
    "name", ["cluster", "rotation", "axis_projection", "linear_projection", "uniform"]
)
def test_some_points_are_a_tenth(name):
    assert np.mean([len(before) for before, _ in moves(name)]) == pytest.approx(40, abs=4)


@pytest.mark.parametrize(("name", "widest"), [("explosion", 0.4), ("implosion", 0.3)])
def test_points_in_a_circle_move_radially(name, widest):
    for seed, (before, after) in enumerate(moves(name)):
        rng = np.random.default_rng(seed)
        centre, radius = rng.random(2), rng.uniform(0.1, widest)
        old, new = (np.linalg.norm(points - centre, axis=1) for points in (before, after))
        assert (old < radius).all()
        assert (before - centre) / old[:, None] == pytest.approx((after - centre) / new[:, None])
        if name == "explosion":
            assert (new >= radius).all()
        else:
            assert ((new < old) & (new > old * (1 - radius) - 1e-12)).all()


@pytest.mark.parametrize("name", ["expansion", "compression"])
def test_points_in_a_tube_move_across_it(name):
    for before, after in moves(name):
        assert rank(after - before) == 1
        across = (after - before)[0]
        assert (np.ptp(after @ across) > np.ptp(before @ across)) == (name == "expansion")


def test_rotation_keeps_distances():
    for before, after in moves("rotation"):
        assert math.dist(*before[:2]) == pytest.approx(math.dist(*after[:2]))


@pytest.mark.parametrize("name", ["axis_projection", "linear_projection"])
def test_a_projection_is_exact_half_the_time_and_keeps_one_coordinate(name):
    pairs = list(moves(name, seeds=100))
    assert all((before == after).all(axis=0).sum() == 1 for before, after in pairs)
    assert 35 <= sum(rank(after - after[0]) == 1 for _, after in pairs) <= 65


def test_grid_moves_a_square_number_of_points_onto_a_lattice():
    counts, regular = [], 0
    for _, after in moves("grid", seeds=100):
        counts.append(len(after))
        rows = math.isqrt(len(after))
        regular += rows > 1 and len(set(after[:, 0])) == len(set(after[:, 1])) == rows
    assert all(math.isqrt(count) ** 2 == count for count in counts)
    assert 12 <= regular <= 38  # Neither turned nor jittered.
