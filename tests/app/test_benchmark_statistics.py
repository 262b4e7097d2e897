import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import spearmanr

from thiefbench._benchmark.groups import groups_of
from thiefbench._benchmark.placing import Placing, SolverOutcome
from thiefbench._benchmark.statistics import compare_pairs, holm, loss_features


def placings(**gaps):
    def outcome(gap):
        return SolverOutcome(None if gap is None else 1, gap, gap, None, 1, 0, ())

    rows = (
        dict(zip(gaps, map(outcome, row), strict=True)) for row in zip(*gaps.values(), strict=True)
    )
    return [Placing("", None, None, False, {}, {}, outcomes=row) for row in rows]


@given(st.lists(st.floats(0, 1), max_size=8), st.floats(0.001, 0.5))
def test_holm_rejects_what_the_step_down_procedure_rejects(p_values, level):
    rejected = []
    for step, p in enumerate(sorted(p_values)):
        if p * (len(p_values) - step) >= level:
            break
        rejected.append(p)
    adjusted = zip(p_values, holm(p_values), strict=True)
    assert sorted(p for p, corrected in adjusted if corrected < level) == rejected


def test_pairs_are_tested_exactly_and_corrected_for_their_number():
    behind = [k / 100 for k in range(1, 9)]
    rows = placings(a=[*behind, 0.5, None], b=[0] * 8 + [0.5 + 1e-12, 0], twin=[*behind, 0.5, 1])
    (alone,) = compare_pairs(rows, ["a", "b"])
    assert (alone.wins, alone.ties, alone.losses, alone.failed) == (0, 1, 8, 1)
    assert (alone.p_value, alone.better) == (pytest.approx(2 / 2**8), "b")
    among, twins, _ = compare_pairs(rows, ["a", "b", "twin"])
    assert (among.adjusted_p_value, among.better) == (pytest.approx(2 * 2 / 2**8), None)
    assert (twins.ties, twins.p_value) == (9, 1)


def test_the_feature_behind_losses_is_found_once_and_noise_is_not_significant():
    random = np.random.default_rng(1)
    features = {f"noise{k}": random.random(40) for k in range(200)}
    cause = random.random(40)
    features |= {"cause": cause, "copy": cause**2, "flat": np.ones(40), "gap": np.full(40, np.nan)}
    gaps = 1 - cause + random.normal(0, 0.1, 40)
    first, *rest = loss_features(placings(mine=gaps, other=[0.5] * 40), "mine", features)
    expected = spearmanr(cause, gaps)
    assert (first.feature, first.correlation) == ("cause", pytest.approx(expected.statistic))
    assert first.adjusted_p_value / expected.pvalue == pytest.approx(202)
    assert all(each.feature.startswith("noise") and each.adjusted_p_value > 0.01 for each in rest)


def test_many_sizes_are_pooled_and_shared_maps_are_told_apart():
    rows = [
        {"cities": 50 + k, "items": 3 * (49 + k), "capacity_share": 0.3, "map_id": "ab"[k % 2] * 8}
        for k in range(20)
    ]
    found = groups_of(rows)
    assert {by: {row[by] for row in found} for by in found[0]} == {
        "knapsack type": {"other"},
        "capacity class": {"3"},
        "cities": {"32–63", "64–127"},
        "items per city": {"3"},
        "map": {"map aaaaaa", "map bbbbbb"},
    }
