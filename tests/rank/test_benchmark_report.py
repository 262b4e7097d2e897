"""The tables by instance, the curves and the PDF."""

import json
import math
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import mannwhitneyu

import thiefbench
from support.tables import read_table
from thiefbench._benchmark import folder
from thiefbench._benchmark.presentation import instance_tables, latex, pictures, report, tables
from thiefbench._benchmark.result import Benchmark, Setup, read_benchmark
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_experiments.comparison.gaps import GapReference
from thiefbench_experiments.comparison.measures import measure, runs_to_decide, untested
from thiefbench_experiments.comparison.placing import place
from thiefbench_experiments.comparison.summary import maps_to_decide
from thiefbench_registry.cards.table import Bold, Marked, Table
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED
CASES = Path(__file__).parents[1] / "data" / "cases"
FAILED = -math.inf
# On six.ttp it takes nothing in less than 2 s, and else what is worth 563.680710. It never waits.
LATE = """echo "$1" >> ran.log; echo '[1,2,3,4,5,6]'
case $1 in 0*|1) echo '[]';; *) echo '[2,4]';; esac"""

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler"
)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(tmp_path)


def placing(name, results, reference=100.0, scale=1000.0):
    runs = {
        solver: [Run(0, x, 0, 0, 0, 0, None, "crashed" if x == FAILED else "ok") for x in own]
        for solver, own in results.items()
    }
    known = GapReference(reference, scale, "best known")
    found = place(name, runs, known, list(runs))
    return replace(found, name=name, best_known=reference, cities=9, groups={"cities": "9"})


def benchmark(*placings, seconds=None, shorter=()):
    solvers = {
        n: SolverInfo(n, "command", f"x {{seconds={seconds}}}", "1") for n in placings[0].results
    }
    setup = Setup(None, 1, 1, solvers, "a machine", ("A note.",), seconds=seconds)
    return Benchmark(placings, setup, shorter=shorter)


def over_time(*results, instances=1):
    """The same results on each instance, at 1, 2, 3, … seconds."""
    *shorter, last = (
        benchmark(*(placing(f"i{k}", own) for k in range(instances)), seconds=seconds)
        for seconds, own in enumerate(results, 1)
    )
    return Benchmark(last, last.setup, shorter=shorter)


def text_of(pdf):
    return subprocess.check_output(["pdftotext", "-layout", pdf, "-"], text=True)


def in_a_paper(file):
    """The PDF's text and LaTeX's log, with `file` in a paper of two columns."""
    Path("paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}"
        rf"\begin{{document}}Text.\input{{{file}}}\end{{document}}"
    )
    log = subprocess.check_output(
        ["pdflatex", "-interaction=nonstopmode", "paper"], errors="replace"
    )
    return text_of("paper.pdf"), log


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
    (table,) = instance_tables.objective_tables(found)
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


def test_the_worst_losses_are_split_into_tour_and_packing(only_tables):
    def idle(instance, seed):
        return range(instance.cities), []

    def packed(instance, seed):
        tour = range(instance.cities)
        return thiefbench.solve(instance, "tour(kicks=0)+exact", tour=tour)[0].solution

    instances = [thiefbench.generate(cities=10 + k, seed=k) for k in range(4)]
    options = {"runs": 2, "seed": 1, "jobs": 1, "to": "out"}
    found = thiefbench.rank_set(instances, [idle, packed], **options)
    behind = {p.id: p.outcomes["packed"].best - p.outcomes["idle"].best for p in found}
    worst = sorted(found, key=lambda each: -each.outcomes["idle"].gap)[:3]
    assert [(x.id, x.solver, x.winner, x.tour, x.packing) for x in found.worst_losses] == [
        (each.id, "idle", "packed", 0, pytest.approx(behind[each.id])) for each in worst
    ]
    assert "| idle | " + worst[0].name.replace("_", r"\_") in Path("out/summary.md").read_text()

    # The winner's runs are recorded ones, and are replayed for their solution.
    (record,) = thiefbench.add(instances[3], solvers="S1,C2+exact", registry="own")
    (loss,) = thiefbench.rank_set(None, packed, registry="own", **options).worst_losses
    lead = max(map(max, record.results.values())) - found[3].outcomes["packed"].best
    assert (loss.tour, loss.packing) == (pytest.approx(lead), pytest.approx(0, abs=1e-6))


def read_result(result):
    Path("result.json").write_text(json.dumps(result.json))
    return read_benchmark(Path("result.json"))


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


@needs_latex
def test_one_command_gives_a_pdf_with_the_table_by_category_and_the_curves(cli):
    names = ["kroA100_n99_bounded-strongly-corr_01", "eil76_n750_uncorr_10"]
    names += ["eil76_n75_bounded-strongly-corr_01", "eil51_n50_uncorr_01"]
    options = ("--solvers", "CoCo,TB", "--runs", 2, "--jobs", 1, "--to", "out")
    result = cli("rank", *names, *options, "--seconds", "0.001,0.002", "--json").json
    page = text_of("out/report.pdf")
    order = (
        r"Category A.*eil76_n75 .*kroA100_n99 .*Category C.*eil76_n750 .*Other.*eil51_n50_uncorr_01"
    )
    assert re.search(order, page, re.DOTALL)
    own = result["records"][1]["outcomes"]
    figures = (f"{own[name][key]:,.0f}" for name in result["summary"] for key in ("mean", "best"))
    assert re.search(rf"eil76_n750 .* 88,386 .*{' .*'.join(figures)}", page)
    assert all(words in page for words in ("time limit in seconds", names[0], "Chebil"))
    text, log = in_a_paper("out/instances")
    assert ("Category C" in text, "Overfull" in log) == (True, False)
    assert cli("plot", "out", "--kind", "curves", "-o", "again.png").code == 0
    assert Path("again.png").read_bytes() == Path("out/curves.png").read_bytes()
    assert {file.stem for file in Path("out").glob("*.png")} == {"curves", "gaps"}


@needs_latex
def test_any_text_compiles_and_stays_text():
    signs = "".join(map(chr, [*range(0x180), 0x2014, 0x202E, 0x4E2D, 0x1F600, 0xDCE9]))
    words = [r"\input{x}", "^^5cend", "a--b", "[1]", "*", "50%", "$x$", "!`", "ŠłéÅ", "中", "文"]
    rows = [[word, word] for word in (*words, *re.findall(".{1,40}", signs, re.DOTALL), "x" * 400)]
    table = Table("t", signs[:128], "lp", ["a_b", "c&d"], rows, (signs,), ("#", "~"))
    Path("t.tex").write_text(latex.as_latex([table], [signs]), errors="replace")
    text, log = in_a_paper("t")
    assert all(
        word in text for word in ("input{x}", "a--b", "[1]", "50%", "$x$", "[U+4E2D]", "[U+6587]")
    )
    assert ("Overfull" in log, "Missing character" in log) == (False, False)


@needs_latex
def test_many_instances_and_solvers_take_more_tables_and_lose_no_cell():
    results = [{f"s{s}": [1000.0 * k + s] for s in range(9)} for k in range(1, 261)]
    found = benchmark(*(placing(f"i{k}", own, 1e6, 1e7) for k, own in enumerate(results)))
    Path("t.tex").write_text(latex.as_latex(instance_tables.objective_tables(found)))
    text, log = in_a_paper("t")
    cells = set(text.split())
    assert all(f"{runs[0]:,.0f}" in cells for own in results for runs in own.values())
    assert not re.search("Overfull|Float too large|multiply", log)


@pytest.mark.parametrize(
    ("program", "message"),
    [
        (None, "pdflatex is not installed"),
        ("echo '! File x.sty not found.'; exit 1", "x.sty not found"),
    ],
)
def test_without_latex_all_else_is_written_and_nothing_stale_stays(
    monkeypatch, caplog, program, message
):
    Path("out").mkdir()
    for stale in ("report.pdf", "curves.png", "instance-curves.pdf", "anytime.csv", "mine.txt"):
        Path("out", stale).touch()
    Path("out/report.tex").write_text(report.SIGNATURE)  # As release 1.2.0 left it.
    Path("out/journal.jsonl").touch()
    folder.require_own(Path("out"))
    if program:
        Path("pdflatex").write_text(f"#!/bin/sh\n{program}\n")
        Path("pdflatex").chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    folder.write_folder(Path("out"), benchmark(placing("i", {"a": [1.0], "b": [2.0]})), [])
    assert re.search(f"There is no new report.pdf: .*{message}", caplog.text)
    assert {file.name for file in Path("out").iterdir()} == {
        *("result.json", "runs.csv", "instances.csv", "instances.tex", "summary.md", "summary.tex"),
        *("report.tex", "mine.txt", "journal.jsonl", ".thiefbench-rank.sha256"),
    }


def test_a_failure_leaves_the_earlier_results_whole_and_a_later_file_is_spared(only_tables):
    def runs():
        yield ["a row"]
        raise OSError(28, "No space left on device")

    folder.write_folder(Path("out"), benchmark(placing("i", {"a": [1.0], "b": [2.0]})), [])
    Path("out/anytime.csv").write_text("mine")
    before = {file: file.read_bytes() for file in Path("out").iterdir()}
    other = benchmark(placing("j", {"a": [3.0], "b": [2.0]}))
    with pytest.raises(OSError, match=r"out.runs\.csv"):
        folder.write_folder(Path("out"), other, runs())
    assert {file: file.read_bytes() for file in Path("out").iterdir()} == before
    folder.write_folder(Path("out"), other, [])
    assert Path("out/anytime.csv").read_text() == "mine"


def test_a_report_of_the_users_own_is_not_overwritten():
    Path("journal.jsonl").touch()
    Path("report.tex").write_text(f"{report.SIGNATURE}\n")
    folder.require_own(Path())
    Path("report.tex").write_text("My paper")
    with pytest.raises(thiefbench.InputError, match=r"report\.tex would be overwritten"):
        folder.require_own(Path())
