import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.assessment.statistics import a12, mann_whitney
from thiefbench_experiments.assessment.verdict import judge, judge_as_version_1

samples = st.lists(st.sampled_from([-math.inf, *range(8)]), min_size=30, max_size=40)


def around(centre):
    return [centre + run for run in range(-15, 15)]


@given(samples, samples)
def test_the_statistics_of_large_samples_are_scipys(first, second):
    expected = mannwhitneyu(first, second, alternative="greater", method="asymptotic")
    assert a12(first, second) == pytest.approx(expected.statistic / len(first) / len(second))
    p_value = 1 if len({*first, *second}) == 1 else expected.pvalue
    assert mann_whitney(first, second) == pytest.approx(p_value)


def test_the_weakest_pair_decides():
    verdict = judge({"A": around(100), "B": around(2), "C": around(0)}, Ranking.parse("A>B>C"), 50)
    assert (verdict.target_met, verdict.confirmed, verdict.margin) == (True, False, 2 / 50)
    assert verdict.effect == a12(around(2), around(0))


def test_a_wrong_order_may_be_confirmed_but_misses_the_target():
    verdict = judge({"A": around(0), "B": around(50)}, Ranking.parse("A>B"))
    assert (str(verdict.achieved_ranking), verdict.target_met) == ("B>A", False)
    assert verdict.confirmed


def test_medians_equal_within_rounding_tie_and_only_the_targets_solvers_are_tested():
    results = {"A": [1e6 + 1e-7] * 30, "B": [1e6] * 30, "C": around(0)}
    whole, pair = (judge(results, Ranking.parse(target)) for target in ("A>B>C", "B>C"))
    assert str(whole.achieved_ranking) == "A=B>C"
    assert (whole.target_met, whole.confirmed) == (False, False)
    assert (pair.target_met, pair.confirmed) == (True, True)


@given(samples, samples, st.data(), st.sampled_from([0.0, 1e6]))
def test_rounding_noise_changes_no_verdict(first, second, data, offset):
    """Also where objectives are near 0 only because profit and rent cancel."""
    noise = st.floats(-1e-4, 1e-4)
    clean = {"A": [x + offset for x in first], "B": [x + offset for x in second]}
    noisy = {name: [x + data.draw(noise) for x in own] for name, own in clean.items()}
    expected, found = (vars(judge(results, None, 2e6)) for results in (clean, noisy))
    assert found | {"margin": 0} == expected | {"margin": 0}


def test_noise_confirmed_under_version_1_and_does_not_now():
    results = {"A": [5 + 3e-11] * 14 + [6.0] * 16, "B": [5.0] * 18 + [6.0] * 12}
    target = Ranking.parse("A>B")
    assert judge_as_version_1(results, target, 100).confirmed
    assert judge(results, target, 100).p_value == pytest.approx(0.154, abs=0.001)


def test_without_a_target_the_test_is_two_sided():
    results = {"A": around(6), "B": around(0)}
    aimed, open_ended = judge(results, Ranking.parse("A>B"), 50), judge(results, None, 50)
    assert open_ended.p_value == pytest.approx(mannwhitneyu(*results.values()).pvalue)
    assert (aimed.confirmed, open_ended.confirmed) == (True, False)
    assert judge_as_version_1(results, None, 50).confirmed
