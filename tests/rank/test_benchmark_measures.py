"""The measures on one instance, and the tables that show them."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

from support.benchmarks import FAILED, benchmark, placing
from thiefbench._benchmark.presentation import fitting, instance_tables, tables
from thiefbench_experiments.comparison.measures import measure, runs_to_decide, untested
from thiefbench_experiments.comparison.summary import maps_to_decide
from thiefbench_registry.cards.table import Bold, Marked


def test_the_measures_are_those_of_the_field():
    found = measure({"a": [10, 14, 18], "b": [2, 4, 6], "c": [FAILED, 18, 18], "d": [8]}, 100)
    assert [(m.mean, m.best, m.std) for m in found.values()] == [
        *((14, 18, 4), (4, 6, 2), (None, 18, None), (8, 8, None))
    ]
    assert [m.rdi for m in found.values()] == pytest.approx([75, 12.5, 200 / 3, 37.5])
    equal = measure({"a": [5, 5 + 1e-12], "b": [5, FAILED], "c": [FAILED]}, 100)
    assert [(m.rdi, m.best is None) for m in equal.values()] == [
        (100, False),
        (50, False),
        (0, True),
    ]


samples = st.lists(st.integers(-50, 50).map(float), min_size=1, max_size=8)


@given(st.lists(samples, min_size=1, max_size=4), st.integers(1, 9), st.integers(-99, 99))
def test_rdi_orders_as_the_means_do_whatever_the_unit(runs, factor, shift):
    found = list(measure(dict(enumerate(runs)), 100).values())
    moved = measure({k: [factor * x + shift for x in own] for k, own in enumerate(runs)}, 100)
    assert [m.rdi for m in moved.values()] == pytest.approx([m.rdi for m in found])
    by_mean = sorted(found, key=lambda m: m.mean)
    assert all(0 <= a.rdi <= b.rdi + 1e-9 <= 100.1 for a, b in pairwise(by_mean))


def test_marks_follow_scipys_test_with_the_correction_for_all_pairs():
    random, marks = np.random.default_rng(1), []
    for _ in range(60):
        runs = {name: random.normal(mean, 1, 10).tolist() for name, mean in enumerate((0, 1.5, 2))}
        leader = max(runs, key=lambda name: np.mean(runs[name]))
        for name, own in measure({str(k): v for k, v in runs.items()}, 100).items():
            p_value = mannwhitneyu(runs[leader], runs[int(name)], method="exact").pvalue
            assert own.beaten == (3 * p_value < 0.01)
            marks.append(own.beaten)
    assert 20 < sum(marks) < 100


@pytest.mark.parametrize("solvers", [2, 3, 7])
def test_tests_are_left_out_exactly_where_they_could_not_decide(solvers):
    def apart(runs):
        return {f"s{k}": [float(n - 100 * k) for n in range(runs)] for k in range(solvers)}

    for fewer in (0, 1):
        results = apart(runs_to_decide(solvers) - fewer)
        assert (not untested(results)) == measure(results, 100)["s1"].beaten == (not fewer)
        found = benchmark(
            *(placing(f"i{k}", results) for k in range(maps_to_decide(solvers) - fewer))
        )
        (tests,) = (each for each in tables.overall_tables(found) if each.key == "tests")
        assert ("p" in tests.header) == bool(found.tests[0].better) == (not fewer)
        assert ("†" in instance_tables.objective_tables(found)[0].caption) == (not fewer)


@pytest.mark.parametrize("others", [0, 1])
def test_failed_runs_are_not_taken_for_too_few_runs(others):
    runs = {"a": [float(n) for n in range(9)], "b": [n - 100.0 for n in range(9)]}
    broken = placing("broken", {name: [FAILED, *own] for name, own in runs.items()})
    found = benchmark(broken, *[placing("whole", runs)] * others)
    caption = instance_tables.objective_tables(found)[0].caption
    assert "every solver has a failed run" in caption
    assert ("runs of each" in caption, "†" in caption) == (False, bool(others))


def test_the_table_has_the_best_in_bold_and_gaps_of_the_objective_where_it_is_positive():
    steady = [75_110.0 + k for k in range(-3, 4)]
    found = benchmark(
        placing(
            "big", {"a": steady, "b": [1e4] * 6 + [8e4], "c": [FAILED] + [9e3] * 6}, 116_793, 1e6
        ),
        placing("lossy", {"a": [-2.0] * 7, "b": [-2.0] * 7, "c": [-3.0] * 7}, -1.0, 10),
    )
    (table,) = instance_tables.objective_tables(found, fitting.REPORT)
    big, lossy = (dict(zip(table.flat_header, row, strict=True)) for row in table.rows)
    assert [big[f"a {key}"] for key in ("mean", "best", "std", "RDI")] == [
        "75,110",
        "75,113",
        "2",
        "93.1",
    ]
    assert (big["best known"], big["c mean"], lossy["c mean"]) == ("116,793", "1 failed", "-3.000")

    def having(kind, row):
        return {key for key, cell in row.items() if isinstance(cell, kind)}

    assert (having(Bold, big), having(Marked, big)) == ({"a mean", "b best"}, {"c mean"})
    assert having(Bold, lossy) == {"a mean", "a best", "b mean", "b best"}
    (gaps,) = instance_tables.gap_tables(found)
    assert [row[2:4] for row in gaps.rows] == [["4.168%", "35.690%"], ["10.000%", "-"]]
    assert found.summary["a"].mean_relative_gap == pytest.approx(1 - 75_110 / 116_793)
