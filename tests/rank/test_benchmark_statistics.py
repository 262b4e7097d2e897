from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata, spearmanr

from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_experiments.comparison.groups import groups_of
from thiefbench_experiments.comparison.placing import Placing, SolverOutcome
from thiefbench_experiments.comparison.significance import holm, signed_rank
from thiefbench_experiments.comparison.summary import compare_pairs, loss_features, summarise

REFERENCE = GapReference(0, 1, "best known")
MAPS = np.repeat(np.arange(24), 5)


def placing(name, results, map_id=None):
    gaps = REFERENCE.median_gaps(results)
    outcomes = {}
    for solver, gap in gaps.items():
        place = 1 + sum(other < gap - 1e-9 for other in gaps.values())
        failed = np.isinf(results[solver]).all()
        outcomes[solver] = SolverOutcome(None if failed else place, gap, gap, None, 1, 0, ())
    return Placing(name, None, None, False, {}, results, REFERENCE, outcomes, map_id=map_id)


def placings(maps=None, **gaps):
    """A solver's gap on an instance is a number, a list of its runs' gaps, or None if it failed."""
    return [
        placing(
            f"instance {k}",
            {
                name: [-np.inf] if gap is None else (-np.atleast_1d(gap)).tolist()
                for name, gap in zip(gaps, row, strict=True)
            },
            None if maps is None else f"map {maps[k]}",
        )
        for k, row in enumerate(zip(*gaps.values(), strict=True))
    ]


def significant(rows, features):
    return [each for each in loss_features(rows, "mine", features) if each.adjusted_p_value < 0.01]


@given(st.lists(st.floats(0, 1), max_size=8), st.floats(0.001, 0.5))
def test_holm_rejects_what_the_step_down_procedure_rejects(p_values, level):
    rejected = []
    for step, p in enumerate(sorted(p_values)):
        if p * (len(p_values) - step) >= level:
            break
        rejected.append(p)
    adjusted = zip(p_values, holm(p_values), strict=True)
    assert sorted(p for p, corrected in adjusted if corrected < level) == rejected


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=8))
def test_the_signed_rank_test_is_exact_in_spite_of_ties(leads):
    decided = np.array([lead for lead in leads if lead])
    ranks = rankdata(np.abs(decided))
    sums = np.abs([ranks @ signs for signs in product((-1, 1), repeat=len(ranks))])
    expected = np.mean(sums >= abs(ranks @ np.sign(decided)))
    assert signed_rank(np.array(leads, float), np.arange(len(leads)))[0] == pytest.approx(expected)


def test_pairs_are_corrected_for_their_number_and_a_failure_is_a_loss():
    behind = [k / 100 for k in range(1, 8)]
    rows = placings(a=[*behind, 0.5, None], b=[0] * 7 + [0.5 + 1e-12, 0], twin=[*behind, 0.5, None])
    (alone,) = compare_pairs(rows, ["a", "b"])
    assert (alone.wins, alone.ties, alone.losses, alone.failed) == (0, 1, 8, 1)
    assert (alone.p_value, alone.better) == (pytest.approx(2 / 2**8), "b")
    among, twins, _ = compare_pairs(rows, ["a", "b", "twin"])
    assert (among.adjusted_p_value, among.better) == (pytest.approx(3 * 2 / 2**8), None)
    assert (twins.ties, twins.p_value) == (9, 1)


def test_many_instances_on_few_maps_decide_nothing():
    gaps = {"a": [0] * 120, "b": np.linspace(0.1, 0.2, 120)}
    (few,) = compare_pairs(placings(np.arange(120) % 3, **gaps), "ab")
    assert (few.wins, few.maps, few.p_value, few.better) == (120, 3, 2 / 2**3, None)
    assert compare_pairs(placings(MAPS, **gaps), "ab")[0].better == "a"
    assert compare_pairs(placings(**gaps), "ab")[0].better == "a"


def test_solvers_that_differ_only_by_the_luck_of_the_maps_are_rarely_told_apart():
    random, named = np.random.default_rng(1), 0
    for _ in range(150):
        luck = random.normal(size=24)[MAPS] + random.normal(0, 0.3, 120)
        named += bool(compare_pairs(placings(MAPS, a=luck, b=[0] * 120), "ab")[0].better)
    assert named <= 5


def test_one_run_of_a_solver_is_no_better_than_thirty_of_it():
    gaps = 1 - np.random.default_rng(1).exponential(size=(1000, 31)) ** 2 / 100
    assert compare_pairs(placings(a=gaps[:, :1], b=gaps[:, 1:]), "ab")[0].better is None


def test_a_solver_that_some_records_lack_has_no_mean():
    easy, hard = placings(a=[0.1], b=[0.2]), placings(a=[0.5], c=[0.6])
    means = {name: own.mean_gap for name, own in summarise(easy + hard).items()}
    assert means == {"a": pytest.approx(0.3), "b": None, "c": None}


def test_features_shuffled_among_the_maps_are_rarely_significant():
    random = np.random.default_rng(1)
    gaps = random.normal(size=24)[MAPS] + random.normal(0, 0.3, 120)
    rows, of_maps = placings(MAPS, mine=gaps, other=[0] * 120), random.random((24, 8))
    found = 0
    for _ in range(100):
        columns = *random.permutation(of_maps)[MAPS].T, *random.random((2, 120))
        found += bool(significant(rows, dict(enumerate(columns))))
    assert found <= 4


@pytest.mark.parametrize("within", [False, True])
def test_a_planted_feature_is_found_between_maps_or_within_them(within):
    random = np.random.default_rng(1)
    cause = np.tile(np.arange(5) / 4, 24) if within else random.random(24)[MAPS]
    features = {f"noise{k}": random.random(24)[MAPS] for k in range(50)} | {"cause": cause}
    rows = placings(MAPS, mine=cause + random.normal(0, 0.2, 120), other=[0] * 120)
    (found,) = significant(rows, features)
    assert (found.feature, found.within_maps, found.correlation > 0.7) == ("cause", within, True)


def test_the_instances_on_which_a_solver_fails_are_where_it_loses():
    size = np.arange(40.0)
    rows = placings(mine=[0] * 20 + [None] * 20, other=[0.1] * 40)
    assert [each.correlation > 0 for each in significant(rows, {"size": size})] == [True]


def test_the_feature_behind_losses_is_found_once_and_noise_is_not_significant():
    random = np.random.default_rng(1)
    features = {f"noise{k}": random.random(40) for k in range(200)}
    cause = random.random(40)
    features |= {"cause": cause, "copy": cause**2, "flat": np.ones(40), "gap": np.full(40, np.nan)}
    gaps = 1 - cause + random.normal(0, 0.1, 40)
    first, *rest = loss_features(placings(mine=gaps, other=[0.5] * 40), "mine", features)
    expected = spearmanr(cause, gaps)
    assert (first.feature, first.correlation) == ("cause", pytest.approx(expected.statistic))
    assert first.adjusted_p_value < 0.001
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
