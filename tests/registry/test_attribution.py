"""Whose methods and whose code stand behind the figures that leave a registry."""

import html
import re
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import thiefbench
from support.registries import small_instance
from thiefbench._api.inputs import benchmark_2014
from thiefbench_csolvers.solvers.builtin import NAMED, BuiltinSolver
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_registry.cards import markdown, solvers
from thiefbench_registry.cards.table import Table
from thiefbench_registry.exports import papers

OURS = "ThiefBench's implementation"


def keys(bibtex):
    return re.findall(r"^@\w+\{([a-z]+\d{4})[a-z]+,", bibtex, re.MULTILINE)


@pytest.fixture
def renamed(cli, tmp_path):
    thiefbench.write_instance(small_instance(1, 6), tmp_path / "s.ttp")
    registry, named = tmp_path / "registry", "ants=tour+pack,base=CoCo(budget=30000)"
    assert cli("add", tmp_path / "s.ttp", "--solvers", named, "--registry", registry).code == 0
    thiefbench.release("renamed", "1.0.0", licence="CC-BY-4.0", registry=registry)
    return registry


def test_papers_follow_definitions_and_not_names(renamed, cli):
    bibtex = cli("cite", "renamed", "--registry", renamed).out
    assert keys(bibtex) == ["bossek2021", "polyakovskiy2014", "faulkner2015", "namazi2023"]
    assert "(GECCO) Companion" in bibtex


@pytest.mark.parametrize(
    ("kind", "definition", "expected"),
    [
        ("builtin", "cs2sa(budget=5)", ["elyafrani2018"]),
        ("builtin", "mmas(budget=5)+exact(states=9)", ["wagner2016", "neumann2019"]),
        ("builtin", "tour(kicks=0)+estimate+reversal", ["namazi2023", "mei2014"]),
        ("builtin", "cocop(budget=5)", ["namazi2023"]),
        ("builtin", "tour(kicks=0)+coco_pack+coco_estimate", ["namazi2023"]),
        ("builtin", "tour(kicks=0)+two_opt", []),
        ("command", "./coco --pack", []),
    ],
)
def test_each_stage_has_its_paper(kind, definition, expected):
    assert keys("".join(papers.behind([SolverInfo("S2", kind, definition, "1")]))) == expected


def test_the_softwares_citation_has_every_paper():
    every = [BuiltinSolver("any", f"{name}+exact").info for name in NAMED]
    entries = [papers.RANKED_INSTANCES, papers.BENCHMARK, papers.MUTATIONS, *papers.behind(every)]
    entries.append(benchmark_2014._TSPLIB.replace("---", "—"))
    fields = [dict(re.findall(r"(\w+) = \{(.*)\},", entry)) for entry in entries]
    cff = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text("utf-8"))
    assert {
        (each["title"], each.get("journal") or each["collection-title"], str(each["year"]))
        for each in cff["references"]
    } == {
        (re.sub("[{}]", "", each["title"]), each.get("journal") or each["booktitle"], each["year"])
        for each in fields
    }


@pytest.mark.parametrize(
    ("definition", "expected"),
    [
        ("CoCo", "2,000,000 units of work"),
        ("TB(seconds=0.05)", "0.05 s of CPU time"),
        ("S3", "1,000,000 trials"),
        ("CoCo(budget=7)+best(bitflip,budget=9)", "7 units of work and 9 units of work"),
        ("C2", "none, as it ends by itself"),
    ],
)
def test_a_budget_in_words(definition, expected):
    assert solvers.budget(BuiltinSolver("any", definition).info) == expected


def test_a_solver_of_a_later_release_is_still_described():
    assert "definition" in solvers.budget(SolverInfo("new", "builtin", "unheard_of(budget=3)", "1"))


@pytest.mark.parametrize(
    ("command", "files"),
    [
        (["download"], ["README.txt"]),
        (["export"], ["README.md"]),
        (["export", "--format", "aslib"], ["description.txt", "readme.txt"]),
        (["export", "--format", "csv"], ["metadata-readme.txt"]),
        (["report"], ["index.html", "instances/*.html"]),
    ],
)
def test_every_export_says_whose_solver_ran_and_for_how_long(
    renamed, cli, tmp_path, command, files
):
    assert cli(*command, "renamed", "--registry", renamed, "--to", tmp_path / "out").code == 0
    for pattern in files:
        [file] = (tmp_path / "out").glob(pattern)
        text = html.unescape(file.read_text("utf-8"))
        assert OURS in text
        assert "30,000 units of work" in text


def test_a_users_solver_is_not_called_ours_nor_their_readme_overwritten(folder, tmp_path):
    (tmp_path / "README.txt").write_text("mine")
    thiefbench.download("demo", to=tmp_path, registry=folder)
    text = (tmp_path / "README-thiefbench.txt").read_text()
    assert "S2 is a user's program" in text
    assert OURS not in text
    assert (tmp_path / "README.txt").read_text() == "mine"


@given(st.lists(st.sampled_from([*"\\`*_[]()<>|#&~$!-+=.1a \n", "amp;", "--", "1. "])).map("".join))
def test_escaped_text_shows_as_it_is(text):
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    line = " ".join(text.split())
    shown = html.escape(line, quote=False)
    if line not in ("", "-", "+"):  # Alone in a cell, a sign needs no backslash.
        assert parser.render(markdown.escape(text)) == f"<p>{shown}</p>\n"
    assert f"<td>{shown}</td>" in parser.render(markdown.as_markdown([Table.of(["a"], [[text]])]))


def test_coco_is_cited_with_its_doi_and_exports_agree_with_the_citation_file():
    [coco] = papers.behind([SolverInfo("c", "builtin", "cocop(budget=5)", "1")])
    assert "doi = {10.1007/s10732-023-09518-7}" in coco
    stages = SolverInfo("all", "builtin", "pack+coco+mmas+cs2sa+estimate+exact", "1")
    entries = "".join([papers.BENCHMARK, papers.MUTATIONS, *papers.behind([stages])])
    cited = (Path(__file__).parents[2] / "CITATION.cff").read_text()
    assert set(re.findall(r"doi = \{(.*)\}", entries)) == set(re.findall(r"doi: (.*)", cited))
