"""The verdict on draws, and the parts that carry a gap."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

import thiefbench
from thiefbench import Distribution, PythonSolver, Ranking
from thiefbench_experiments.assessment.evidence import DrawRuns, Share
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import RunTable
from thiefbench_generator.search.evidence import Examiner


@given(st.integers(0, 40), st.integers(1, 20))
def test_the_share_has_the_sign_test_and_wilsons_interval(held, missed):
    found = Share.of([0.01] * held + [-0.01] * missed)
    one_sided = binomtest(held, held + missed, alternative="greater").pvalue
    assert found.p_value == pytest.approx(one_sided)
    interval = binomtest(held, held + missed).proportion_ci(method="wilson")
    assert found.interval == pytest.approx(tuple(interval), abs=1e-6)
    assert found.confirmed == (one_sided < 0.01)


def test_a_tie_is_a_miss_and_a_failed_run_confirms_nothing():
    assert Share.of([1e-12] * 30).held == 0
    failed = Share.of([0.1] * 29 + [None])
    assert (failed.held, failed.failed_draws, failed.confirmed) == (29, 1, False)
    assert math.isnan(Share.of([None]).median_margin)


def test_a_draws_margin_is_that_of_its_weakest_pair():
    runs = DrawRuns(1, "", 200, {"A": 50, "B": 40, "C": 46, "D": None})
    margins = [runs.margin(Ranking.parse(text)) for text in ("A>B|C", "A>B>C", "A>D")]
    assert margins == [0.02, -0.03, None]


def test_a_miss_is_reported_as_a_miss(cli, skewed):
    result = cli("add", skewed, "--ranking", "S1>C2", "--cities", 20)
    assert "S1>C2 is MISSED: at 20 cities, it holds on" in result.out
    record = thiefbench.show("skewed")
    assert (record.confirmed, record.why) == (False, "There is no gap to explain.")


def test_the_second_size_has_five_times_the_cities_and_ten_times_the_work(skewed):
    solvers = "RI(budget=2000),S1"
    record = thiefbench.add_distribution(skewed, ranking="RI>S1", solvers=solvers, cities=8)
    assert [(size.cities, size.draws, size.limits["RI"]) for size in record.sizes] == [
        (8, 30, "2,000"),
        (40, 20, "20,000"),
    ]
    for series, size in zip(record.evidence.plain, record.sizes, strict=True):
        draws = (thiefbench.generate(cities=size.cities, seed=each.seed) for each in series.draws)
        assert [each.id for each in draws] == [each.id for each in series.draws]


def picky(instance, seed):
    """Good, except that it takes nothing where few items are rich."""
    found = thiefbench.solve(instance, "S1", seed=1)[0].solution
    is_skewed = instance.profits.mean() < 0.3 * instance.profits.max()
    return (found.tour, []) if is_skewed else found


def test_only_the_part_that_carries_the_gap_stays():
    solvers = Portfolio.of(["S2", PythonSolver("picky", picky, independent=True)]).solvers
    examiner = Examiner(
        solvers, Ranking.parse("S2>picky"), 25, Distribution(), RunTable(tolerant=True)
    )
    cluttered = Distribution(family="grid", profit_skew=6, items_per_city=2, together=1)
    try:
        simple = examiner.simplified(cluttered)
        evidence = examiner.evidence(simple)
    finally:
        solvers[1].stop()
    assert simple.numbers == {"profit_skew": 6}
    assert evidence.sentence.startswith(
        "At 25 cities, the gap rests on only 11 % of the items being rich (100 %). In brackets"
    )
    assert evidence.confirmed


def fragile(instance, seed):
    if instance.cities > 20:
        raise MemoryError
    return list(range(instance.cities)), []


def test_a_solver_that_fails_on_the_larger_draws_is_not_confirmed_to_lose():
    solvers = ["C2", PythonSolver("fragile", fragile, independent=True)]
    record = thiefbench.add_distribution(
        Distribution(), ranking="C2>fragile", solvers=solvers, cities=8
    )
    assert [size.failed_draws for size in record.sizes] == [0, 20]
    assert record.sizes[0].p_value < 0.01
    assert not record.confirmed
