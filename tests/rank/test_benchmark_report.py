"""The report: its worst losses, its PDF and the folder that holds it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import thiefbench
from support.benchmarks import benchmark, placing
from thiefbench._benchmark import folder
from thiefbench._benchmark.presentation import instance_tables, latex, report
from thiefbench_registry.cards.table import Table
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler"
)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(tmp_path)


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
