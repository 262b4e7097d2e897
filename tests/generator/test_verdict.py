import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.statistics import a12, mann_whitney
from thiefbench_generator.assessment.verdict import judge

samples = st.lists(st.sampled_from([-math.inf, *range(8)]), min_size=2, max_size=30)


def around(centre):
    return [centre + run for run in range(-15, 15)]


@given(samples, samples)
def test_the_statistics_are_scipys(first, second):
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
