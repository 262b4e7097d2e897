"""Benchmarks at several time limits."""

import json
from pathlib import Path

import pytest

import thiefbench
from support.benchmarks import benchmark, placing
from support.tables import read_table
from thiefbench._benchmark.presentation import pictures, tables
from thiefbench._benchmark.result import Benchmark, read_benchmark
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED
CASES = Path(__file__).parents[1] / "data" / "cases"
# On six.ttp it takes nothing in less than 2 s, and else what is worth 563.680710. It never waits.
LATE = """echo "$1" >> ran.log; echo '[1,2,3,4,5,6]'
case $1 in 0*|1) echo '[]';; *) echo '[2,4]';; esac"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(tmp_path)


def over_time(*results, instances=1):
    """The same results on each instance, at 1, 2, 3, … seconds."""
    *shorter, last = (
        benchmark(*(placing(f"i{k}", own) for k in range(instances)), seconds=seconds)
        for seconds, own in enumerate(results, 1)
    )
    return Benchmark(last, last.setup, shorter=shorter)


def read_result(result):
    Path("result.json").write_text(json.dumps(result.json))
    return read_benchmark(Path("result.json"))


def test_a_change_of_order_is_found_across_a_tie_and_is_significant_only_with_runs_enough():
    def changes(runs, instances):
        results = ({"a": [x] * runs, "b": [50.0] * runs} for x in (10.0, 50.0, 90.0, 95.0))
        found = over_time(*results, instances=instances)
        assert [point.mean_gap for point in found.curves["a"]] == pytest.approx(
            [0.09, 0.05, 0.01, 0.005]
        )
        left = pictures.curves(found).axes[0]
        assert left.lines[-1].get_xydata().tolist() == [pytest.approx([2, 0.05])]
        return [
            (c.id, c.solver, c.passes, c.after, c.by, c.significant) for c in found.order_changes
        ]

    assert changes(1, 1) == [(None, "a", "b", 1, 3, False), ("i0", "a", "b", 1, 3, False)]
    assert [change[-1] for change in changes(5, 1)] == [False, True]
    assert [change[-1] for change in changes(1, 8)] == [True] + [False] * 8


def test_each_time_has_its_own_runs_and_all_share_one_reference(cli, only_tables):
    Path("late.sh").write_text(LATE)
    late = "late=command:sh late.sh {seconds}"
    options = ("--solvers", "none=tour", "--solvers", late, "--runs", 2, "--jobs", 1, "--to", "out")
    cli("rank", CASES / "six.ttp", *options, "--seconds", 1)
    result = cli(
        "rank", CASES / "six.ttp", *options, "--seconds", "20, 0.5,1", "--resume", "--json"
    ).json
    assert sorted(Path("ran.log").read_text().split()) == ["0.5", "0.5", "1", "1", "20", "20"]
    (row,) = result["records"]
    reference = row["reference"]
    assert (reference["source"], reference["objective"]) == ("best run", pytest.approx(563.680710))
    idle = thiefbench.score(CASES / "six.ttp", thiefbench.Solution(range(6), [])).objective
    early = pytest.approx((563.680710 - idle) / reference["scale"])
    assert [(p["seconds"], p["mean_gap"]) for p in result["curves"]["late"]] == [
        *((0.5, early), (1, early), (20, 0))
    ]
    assert row["curves"] == result["curves"]
    assert [each["summary"]["late"]["mean_gap"] for each in result["shorter"]] == [early] * 2
    again = read_benchmark(Path("out")).to_dict()
    assert all(again[key] == result[key] for key in ("summary", "curves", "shorter", "time_limit"))

    runs = [(r["solver"], r["time_limit"]) for r in read_table("out/runs.csv")]
    assert sorted(set(runs)) == [("late", "0.5"), ("late", "1.0"), ("late", "20.0"), ("none", "")]
    assert len(runs) == 8
    means = [r["mean"] for r in read_table("out/instances.csv") if r["solver"] == "late"]
    assert list(map(float, means)) == pytest.approx([idle, idle, 563.680710])
    series = [r for r in read_table("out/anytime.csv") if r["data_id"] == "4"]
    assert {(r["algorithm_name"], r["function_name"], r["run_id"]) for r in series} == {
        ("late", "six", "2")
    }
    assert [(int(r["evaluations"]), float(r["raw_y"])) for r in series] == [
        *((500_000, early), (1_000_000, early), (20_000_000, 1e-8), (20_000_001, 1e-8))
    ]
    assert [(r["time_limit"], r["gap"]) for r in series[2:]] == [("20.0", "0.0"), ("", "")]


def test_anytime_values_stay_positive_and_apart_when_runs_beat_the_best_known(cli, only_tables):
    thiefbench.add(CASES / "six.ttp", solvers="none=tour,other=tour(kicks=1)")
    Path("late.sh").write_text(LATE)
    options = ("--solvers", "late=command:sh late.sh {seconds}", "--runs", 1, "--to", "out")
    thiefbench.release("six", "1.0.0", thiefbench.load().filter(where="cities == 6"), licence="MIT")
    cli("rank", "six", *options, "--seconds", "1,20")
    early, late, end = (r for r in read_table("out/anytime.csv") if r["algorithm_name"] == "late")
    assert float(late["gap"]) < 0
    assert float(early["raw_y"]) == pytest.approx(float(early["gap"]) - float(late["gap"]))
    assert float(late["raw_y"]) == float(end["raw_y"]) == 1e-8


def test_a_failure_at_a_short_time_is_a_loss_there_and_is_reported(cli):
    Path("slow.sh").write_text(f'[ "$1" = 1 ] && exit 1\n{LATE}')
    solvers = ("--solvers", "none=tour", "--solvers", "slow=command:sh slow.sh {seconds}")
    result = cli("rank", CASES / "six.ttp", *solvers, "--seconds", "1,2", "--runs", 1, "--json")
    first, second = result.json["curves"]["slow"]
    assert (first["failed_runs"], first["mean_gap"] >= 1, second["mean_gap"]) == (1, True, 0)
    assert "At 1 s: slow failed in 1 of 1 run" in result.err
    (cause,) = (t for t in tables.overall_tables(read_result(result)) if t.key == "failures")
    assert cause.rows[0][:2] == ["slow at 1 s", "crashed"]


@pytest.mark.parametrize(
    ("solvers", "seconds", "message"),
    [
        ("TB", "0,5", "write 0.5"),
        ("TB", "1,05", "write 1.05"),
        ("TB", "1,000", "write 1000"),
        ("TB", "1,,2", "as in 0.1,1,10"),
        ("TB", "1,-2", "above 0"),
        ("TB", "1,nan", "above 0"),
        ("TB", ",".join(map(str, range(1, 22))), "1 to 20 times"),
        ("S1,S2", "1,2", "none of S1, S2 takes its time"),
    ],
)
def test_times_that_make_no_curve_are_refused(cli, solvers, seconds, message):
    result = cli("rank", CASES / "six.ttp", "--solvers", solvers, "--seconds", seconds)
    assert (result.code, result.out) == (1, "")
    assert message in result.err
