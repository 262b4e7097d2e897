"""The solutions that ttp-2014 comes with, and its table of records."""

import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.storage.locations import BUNDLED

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "evaluate.py"
NAME = "ch130_n129_bounded-strongly-corr_01"
HTML = '<img src=x onerror="window.ran=1">'
evaluate = runpy.run_path(str(EXAMPLE))["evaluate"]


@pytest.fixture
def bundled(tmp_path, monkeypatch):
    """The real ones, seen from an empty folder."""
    monkeypatch.chdir(tmp_path)


def download(name):
    thiefbench.download(thiefbench.load("ttp-2014").filter(where=f"name == '{name}'"), to=".")
    return Path(f"{name}.ttp"), Path(f"{name}.sol")


def test_the_card_is_that_of_the_release_and_todays_solutions():
    card = (ROOT / "cards" / "ttp-2014.md").read_text(encoding="utf-8")
    assert card == render_card(view_of("ttp-2014")), "run python cards/build.py ttp-2014"
    assert card.partition("## Long tables")[2].count("\\_n") == 60


def test_the_manual_says_how_many_have_a_solution():
    solved = len(thiefbench.load("ttp-2014").filter(where="best_known != null"))
    manual = (ROOT / "docs" / "use-a-set.md").read_text(encoding="utf-8")
    assert f" {solved:,} instances have a solution" in " ".join(manual.split())


def test_every_instance_with_up_to_1000_cities_has_a_solution():
    small = thiefbench.load("ttp-2014").filter(where="cities <= 1000")
    assert len(small.filter(where="best_known != null")) == len(small) == 5880


def test_the_packs_fit_in_6_megabytes():
    assert 0 < sum(file.stat().st_size for file in BUNDLED.rglob("pack-*")) <= 6e6


@pytest.mark.slow
def test_the_second_evaluator_agrees_on_every_stored_solution_of_the_60():
    rows = thiefbench.load("ttp-2014").filter(where="category != null").rows()
    assert len(rows) == 60
    for row in rows:
        texts = [file.read_text() for file in download(row["name"])]
        assert evaluate(*texts) == pytest.approx(row["best_known"], rel=0, abs=1e-4), row["name"]
        assert row["best_known"] >= row["published"] - 0.5  # Published values are rounded.


def test_the_second_evaluator_needs_nothing_but_python():
    printed = subprocess.check_output([sys.executable, "-I", "-S", EXAMPLE, *download(NAME)])
    assert float(printed) == pytest.approx(thiefbench.show(NAME).best_known, abs=1e-6)


@pytest.mark.parametrize(
    ("tour", "items", "cause"),
    [
        (range(1, 130), [], "each city once"),
        ([1, *range(1, 130)], [], "each city once"),
        (range(130, 0, -1), [], "start in city 1"),
        (range(1, 131), [1, 1], "twice"),
        (range(1, 131), range(1, 130), "more than the capacity"),
    ],
)
def test_the_second_evaluator_refuses_what_is_no_solution(tour, items, cause):
    with pytest.raises(ValueError, match=cause):
        evaluate(download(NAME)[0].read_text(), f"{list(tour)}\n{list(items)}\n")


@pytest.mark.slow
def test_each_row_of_the_catalogue_leads_to_its_solution_and_its_picture(browser, cli):
    other, unsolved = "pr1002_n1001_uncorr_01", "pr1002_n1001_uncorr_02"
    thiefbench.submit(other, thiefbench.solve(other, "S1", seed=1)[0].solution, contributor=HTML)
    where = f"name in {[NAME, other, unsolved]}"
    assert (
        cli("report", "ttp-2014", "--where", where, "--to", "out", "--json").json["instances"] == 3
    )
    browser.get(Path("out/index.html").absolute().as_uri())
    assert "2 of these 3" in browser.find_element("id", "summary").text
    rows = browser.find_elements("css selector", "#standings tbody tr")
    cells = [[cell.text for cell in row.find_elements("tag name", "td")] for row in rows]
    best = thiefbench.show(NAME).best_known
    lead = f"+{best - 9668:.2f} (+{best / 9668 - 1:.2%})"
    assert cells[0][:4] == [f"{best:,.2f}", "9,668", "1", lead]
    assert (cells[1][1:], cells[2]) == (["–", "–", "–", HTML], ["–"] * 5)
    assert browser.find_element("id", "source-1").text.startswith("LARC")
    page, solution, _ = rows[0].find_elements("tag name", "a")
    assert solution.get_dom_attribute("download") == f"{NAME}.sol"
    assert thiefbench.score(NAME, f"out/{solution.get_dom_attribute('href')}").objective == best
    page.click()
    assert "The best known solution is above it" in browser.find_element("id", "published").text
    tour = browser.find_element("css selector", "svg[aria-label^='The best known tour']")
    assert tour.size["width"] > 200
    assert browser.get_log("browser") == []


def test_a_large_selection_shows_the_instances_with_a_category(cli):
    def report(where):
        return cli("report", "ttp-2014", "--where", where, "--to", "out", "--json")

    assert report("cities <= 100").json["instances"] == 6
    assert report("cities < 100").json["instances"] == 3
    assert len(list(Path("out/instances").iterdir())) == 3
    assert len(list(Path("out/catalogue/solutions").iterdir())) == 3
    assert "filter with --where" in report("category == null").err
