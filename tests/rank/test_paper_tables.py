"""Tables that go into a paper unedited: their type, their tests and the published results."""

import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import friedmanchisquare, rankdata

import thiefbench
from support.benchmarks import FAILED, benchmark, placing
from thiefbench._benchmark import folder
from thiefbench._benchmark.presentation import fitting, instance_tables, tables
from thiefbench._benchmark.published import published_solvers
from thiefbench._benchmark.result import read_benchmark
from thiefbench_experiments.comparison.measures import untested
from thiefbench_generator.instances.benchmark import pack
from thiefbench_registry.cards.table import Table
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED
NAMES = ("CoCoP", "TB", "MMAS", "CS2SA", "my_solver", "Another")
SMALL = "kroA100_n99_bounded-strongly-corr_01"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(tmp_path)


def on_the_60(solvers):
    """Made-up runs of the real size, at two time limits, with the published results."""
    rows = thiefbench.load("ttp-2014").filter(where="category != null").rows()
    random = np.random.default_rng(1)

    def of(row):
        best = row["best_known"]
        results = {
            name: (best * (1 - random.uniform(0, 0.2) * random.uniform(0.5, 1, 7))).tolist()
            for name in NAMES[:solvers]
        }
        facts = {key: row[key] for key in ("name", "cities", "published", "published_source")}
        groups = {key: row[key] for key in ("category", "map")}
        found = placing(row["id"], results, best, 3 * best)
        return replace(found, **facts, groups=groups, map_id=row["map"])

    placings = list(map(of, rows))
    found = benchmark(*placings, seconds=10, shorter=[benchmark(*placings, seconds=1)])
    found.setup = replace(found.setup, warnings=("A doubt.",), notes=("A note.", "A doubt."))
    found.published_solvers = published_solvers(row["id"] for row in rows)
    return found


def typeset(options):
    """LaTeX's log, and the size in points of each piece of text in both files of tables.

    Without graphicx nothing can be shrunk, so a table that does not fit shows in the log.
    """
    Path("paper.tex").write_text(
        rf"\documentclass[{options}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
        r"Text.\input{out/summary}\clearpage\input{out/instances}\end{document}"
    )
    log = subprocess.check_output(["pdflatex", "-interaction=nonstopmode", "paper"], text=True)
    page = subprocess.check_output(
        ["pdftohtml", "-xml", "-stdout", "-zoom", "3", "paper.pdf"], text=True
    )
    sizes = dict(re.findall(r'<fontspec id="(\d+)" size="(\d+)"', page))
    pieces = re.findall(r'font="(\d+)">(.*?)</text>', page)
    return log, [(int(sizes[font]) / 3, text) for font, text in pieces]


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftohtml")), reason="needs LaTeX and Poppler"
)
@pytest.mark.parametrize(("solvers", "options"), [(4, "twocolumn"), (6, "onecolumn")])
def test_up_to_six_solvers_stand_side_by_side_in_7_pt_without_warnings(
    only_tables, solvers, options
):
    found = on_the_60(solvers)
    folder.write_folder(Path("out"), found, [])
    log, pieces = typeset(options)
    assert not re.search("Overfull|Float too large|multiply", log)
    assert min(size for size, _ in pieces) >= 7
    text = " ".join(text for _, text in pieces)
    assert all(words in text for words in ("LARC*", "58,776,603", "Friedman", "Chebil"))
    assert "doubt" not in text
    assert all("A doubt." in Path("out", name).read_text() for name in ("report.tex", "summary.md"))
    for table in (*instance_tables.objective_tables(found), *instance_tables.gap_tables(found)):
        assert fitting.parts(table, fitting.PAPER) == [table]
        assert set(table.spans or table.header) >= set(NAMES[:solvers])


@given(st.lists(st.integers(1, 30), min_size=1, max_size=12), st.integers(1, 120))
def test_dividing_a_table_loses_no_cell_and_each_part_fits(lengths, rows):
    cells = [
        [f"row {r}", *(f"{r}:{k}".ljust(length, "0") for k, length in enumerate(lengths))]
        for r in range(rows)
    ]
    table = Table("t", "", "l" + "r" * len(lengths), ["a", *"b" * len(lengths)], cells)
    parts = fitting.parts(table, fitting.PAPER)
    assert all(fitting.fits(part, fitting.PAPER) for part in parts)
    pages = [
        page
        for part in parts
        for page in fitting.pages(part, fitting.wrapping(part, fitting.PAPER), fitting.PAPER)
    ]
    assert max(map(len, pages)) <= fitting.PAPER.lines
    shown = [(row[0], cell) for page in pages for row in page for cell in row[1:]]
    assert sorted(shown) == sorted((row[0], cell) for row in cells for cell in row[1:])


def test_published_results_stand_beside_the_users_and_change_no_other_figure(cli, only_tables):
    given = (
        SMALL,
        "eil51_n50_uncorr_01",
        "--solvers=S1,S2,CoCoP",
        "--runs=2",
        "--seed=1",
        "--jobs=1",
    )
    plain = cli("rank", *given, "--to", "out", "--json").json
    printed = cli("rank", *given, "--published").out
    assert re.search(r"CoCoP\* +4,856 +4,881.*\n.*LARC\* +4,883 +4,976", printed)
    assert all(words in printed for words in ("600 s on another machine", "Chebil", "--published"))
    found = cli("rank", *given, "--to", "out", "--published", "--json").json
    for key in ("summary", "tests", "friedman", "records", "groups"):
        assert found[key] == plain[key]
    larc = found["published_solvers"]["LARC"]
    assert (larc["seconds"], larc["runs"], plain["published_solvers"]) == (600, 10, {})
    assert [*larc["results"].values()] == [{"name": SMALL, "mean": 4883, "best": 4976}]
    again = read_benchmark(Path("out"))
    assert again.to_dict()["published_solvers"] == found["published_solvers"]


def test_a_file_of_the_60_is_known_by_its_content_and_others_are_refused_before_any_run():
    thiefbench.write_instance(thiefbench.read_instance(SMALL), "mine.ttp")
    found = thiefbench.rank_set("mine.ttp", "S1", runs=1, jobs=1, published=True)
    assert found.published_solvers["CoCoP"].results[found[0].id].mean == 4856
    with pytest.raises(thiefbench.InputError, match="only for the 60"):
        thiefbench.rank_set("eil51_n50_uncorr_01", "S1", published=True, watch=pytest.fail)


def test_a_mean_is_level_with_a_published_one_that_it_rounds_to():
    key = thiefbench.read_instance(SMALL).id
    results = {"a": [4883.4], "b": [4870.0], "c": [FAILED]}
    found = benchmark(placing(key, results, 4983.0), placing("other", results))
    found.published_solvers = published_solvers([key, "other"])
    [table] = (each for each in tables.overall_tables(found) if each.key == "published")
    rows = {row[0]: row[2:] for row in table.rows}
    assert ["".join(rows[name][1:]) for name in "abc"] == ["100010", "100001", "001001"]
    assert rows["LARC*"][0] == "10.000%"


def test_the_published_results_are_those_of_the_source(reference):
    lines = (reference / "benchmark-2014/published-60.csv").read_text().split()[1:]
    stated = {name: list(map(int, own[:4])) for name, _, *own in (x.split(",") for x in lines)}
    larc, cocop = (pack.published_solvers()[name]["results"] for name in ("LARC", "CoCoP"))
    assert {name: larc[name] + cocop[name] for name in larc} == stated


@given(st.lists(st.lists(st.integers(0, 3), min_size=4, max_size=4), min_size=5, max_size=9))
def test_friedmans_test_is_scipys_with_each_map_counted_once(maps):
    placings = [
        replace(placing(f"{k}-{copy}", {f"s{s}": [x] for s, x in enumerate(own)}), map_id=str(k))
        for k, own in enumerate(maps)
        for copy in range(1 + k % 3)
    ]
    found, ranks = benchmark(*placings).friedman, rankdata(-np.array(maps), axis=1)
    assert [found.mean_ranks[f"s{s}"] for s in range(4)] == pytest.approx(ranks.mean(axis=0))
    expected = tuple(friedmanchisquare(*ranks.T)) if np.ptp(ranks) else (0, 1)
    assert (found.statistic, found.p_value, found.maps) == pytest.approx((*expected, len(maps)))


def test_friedmans_test_ranks_a_failure_last_and_takes_three_solvers_and_five_maps():
    results = {"a": [FAILED], "b": [-900.0], "c": [5.0]}
    found = benchmark(*(placing(f"i{k}", results) for k in range(4))).friedman
    assert ([*found.mean_ranks.items()], found.p_value) == ([("c", 1), ("b", 2), ("a", 3)], None)
    assert benchmark(placing("i", results), placing("j", {"a": [1.0], "b": [2.0]})).friedman is None


@pytest.mark.parametrize(
    ("maps", "runs", "said"), [(7, 5, ["maps"]), (8, 4, ["runs"]), (8, 5, []), (1, 4, ["runs"])]
)
def test_too_few_runs_or_maps_are_named_before_the_first_run(caplog, maps, runs, said):
    before = []
    instances = [thiefbench.generate(cities=6, seed=k) for k in range(maps)]
    thiefbench.rank_set(
        instances, "S1,S2", runs=runs, jobs=1, watch=lambda _: before.append(caplog.text)
    )
    marks = {"maps": "tests of 2 solvers take 8", "runs": "takes --runs 5"}
    assert [key for key, words in marks.items() if words in before[0]] == said


@pytest.mark.parametrize("runs", [1, 2, 3])
def test_many_recorded_runs_let_few_new_ones_be_tested(caplog, runs):
    thiefbench.add(thiefbench.generate(cities=9, seed=1), solvers="S1,S2", registry="own")
    [found] = thiefbench.rank_set(None, "idle=tour", runs=runs, jobs=1, registry="own")
    assert ("too few runs" in caplog.text) == bool(untested(found.objectives)) == (runs < 3)


def test_an_objective_near_0_does_not_rule_the_overall_relative_gap():
    usual = [placing(f"i{k}", {"a": [297.0 * k]}, 300.0 * k, 1000.0 * k) for k in (1, 10, 100)]
    assert benchmark(*usual).summary["a"].mean_relative_gap == pytest.approx(0.01)
    near = placing("near", {"a": [-2.999]}, 0.001, 1000.0)
    assert near.outcomes["a"].relative_gap == pytest.approx(3000)
    assert benchmark(*usual, near).summary["a"].mean_relative_gap == pytest.approx(0.04 / 3, 1e-4)
