"""cards/build.py, on a small set whose rankings last."""

import importlib
import shutil
from pathlib import Path
from statistics import fmean, median_high

import pytest

import thiefbench

CARDS = Path(__file__).parents[1] / "cards"
TWIN = "eil51_n50_uncorr-similar-weights_01"
PLAN = f"""
seed = 1
contributor = "A"
licence = "CC-BY-4.0"
solvers = ["TB(budget=200000)", "S1", "RI(budget=300)"]
rankings = ["TB>S1|RI"]
like = "{TWIN}"
lasting = 10
budget = 600
instances = 2
confirmed = true
attempts = 3
least_margin = 0.01
"""
ABOUT = {
    "release": "small@1.0.0",
    "bundled": False,
    "description": "A small set.",
    "limits": "It is small.",
    "best_budget": 1_000_000,
    "assessed_again": {"instances": 1, "runs": 5},
    "by_the_clock": [[0.01, 2]],
}


@pytest.fixture
def bundled():
    """The twin is in the real ones."""


@pytest.fixture
def build(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(CARDS)
    module = importlib.import_module("build")
    monkeypatch.setattr(module, "HERE", tmp_path)
    monkeypatch.setattr(module, "ABOUT", {"small": ABOUT})
    (tmp_path / "small.toml").write_text(PLAN)
    return module.build


def test_a_card_reports_its_checks_and_a_second_build_repeats_no_run(build, tmp_path, monkeypatch):
    work, again = tmp_path / "work", tmp_path / "again"
    thiefbench.campaign(tmp_path / "small.toml", registry=work, jobs=1)
    shutil.copytree(work, again)
    build("small", work)
    records = thiefbench.load("small", registry=work)
    tables = {each["title"]: each["table"] for each in records.manifest.notes["sections"]}
    assert tables["Recurrence"][1][:4] == ["Confirmed", 1, 1, 1]
    assert [row[1] for row in tables["Why the solvers differ"][1:]] == [2, 2, 4]
    lead = fmean(
        (median_high(rung.results["TB"]) - median_high(rung.results["S1"])) / rung.scale
        for rung in (record.longer[0] for record in records)
    )
    assert tables["Why the solvers differ"][2][:3] == ["TB over S1", 2, f"{lead:.2%}"]
    assert {row[0] for row in tables["Published twins"][1:]} == {TWIN}
    assert sorted(row[3] for row in tables["What minutes leave of the gap"][1:]) == sorted(
        f"{record.longer[0].margin:.2%}" for record in records
    )
    card = (tmp_path / "small.md").read_text()
    assert card.count("| TB\\>") == card.count("\\>S1\\|RI") == 3

    assert "with a margin of at least 1% at the longest" in card
    assert thiefbench.coverage(records)["records"].tolist() == [2]

    log = (work / "checks.log").read_text()
    (again / "checks.log").write_text(log + log[: log.index("]") + 1])  # As a kill leaves it.
    for name in ("rank", "explain", "solve"):
        monkeypatch.delattr(thiefbench, name)
    build("small", again)
    assert thiefbench.load("small", registry=again).manifest.notes == records.manifest.notes


def test_a_cell_whose_success_is_too_thin_counts_among_the_attempts(build, tmp_path, caplog):
    work, plan = tmp_path / "work", tmp_path / "small.toml"
    plan.write_text(f"{PLAN}group = [{{}}, {{ budget = 500, least_margin = 0.9 }}]")
    thiefbench.campaign(plan, registry=work, jobs=1)
    build("small", work)
    assert thiefbench.search(registry=work)["success"].tolist() == [True] * 5
    [line] = thiefbench.coverage("small", registry=work).itertuples()
    assert (line.records, line.attempts, "cells made" in caplog.text) == (2, 5, False)

    records = thiefbench.load("small", registry=work).to_pandas()["record_id"].tolist()
    part = thiefbench.load(registry=work).filter(where=f"record_id in {records}")
    assert thiefbench.coverage(part)["attempts"].tolist() == [2]
    assert "Other cells made 3 more" in caplog.text


def test_a_drawn_set_is_measured_in_batches(build, tmp_path, monkeypatch):
    module = importlib.import_module("build")
    about = {key: ABOUT[key] for key in ("release", "bundled", "description", "limits")}
    monkeypatch.setattr(module, "ABOUT", {"small": about | {"best_budget": 100_000}})
    monkeypatch.setattr(module, "BATCH", 2)
    plan = 'seed = 1\ncontributor = "A"\nlicence = "CC-BY-4.0"\nsolvers = ["S1", "C1"]\n'
    (tmp_path / "small.toml").write_text(f"{plan}instances = 5\n[generate]\ncities = [20, 30]")
    (tmp_path / "work").mkdir()
    build("small", tmp_path / "work")
    records = thiefbench.load("small", registry=tmp_path / "work")
    tables = {each["title"]: each["table"] for each in records.manifest.notes["sections"]}
    untied = ["=" not in record.achieved_ranking for record in records]
    assert (len(untied), any(untied)) == (5, True)
    assert sum(row[1] for row in tables["Recurrence"][1:]) == sum(untied)
    assert "of the 5 instances. " in (tmp_path / "small.md").read_text()


def test_a_renewed_set_keeps_its_instances_and_its_failed_attempts(build, tmp_path):
    module, work = importlib.import_module("build"), tmp_path / "work"
    where = "target_ranking == 'S2>S4>C2' and items == 199"
    old = thiefbench.load("three-solvers@1.0.0").filter(where=where)
    made = {"title": "How it was made", "text": "By a search.", "table": []}
    stale = {"title": "Recurrence", "text": "It once recurred."}
    notes = {"plan": "seed = 1", "sections": [made, stale]}
    thiefbench.release("small", "1.0.0", old, notes=notes, registry=work)
    old = thiefbench.load("small@1.0.0", registry=work)
    module.ABOUT["small"] = ABOUT | {"release": "small@2.0.0", "renews": "small@1.0.0"}
    build("small", work)

    new = thiefbench.load("small@2.0.0", registry=work)
    assert sorted(new.to_pandas()["replaces"]) == sorted(old.to_pandas()["record_id"])
    before, after = (thiefbench.coverage(each)["attempts"].sum() for each in (old, new))
    assert before == after > len(new)
    card = (tmp_path / "small.md").read_text()
    assert ("By a search." in card, "once recurred" in card) == (True, False)
    assert "The instances are those of small@1.0.0" in card
