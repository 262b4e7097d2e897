"""The sets that come with ThiefBench."""

import tomllib
from pathlib import Path

import pytest

import thiefbench
from thiefbench._api.selection import view_of
from thiefbench_registry.exports.card import render_card
from thiefbench_registry.storage.locations import BUNDLED

CARDS = Path(__file__).parents[1] / "cards"
NAMES = sorted(card.stem for card in CARDS.glob("*.md"))


@pytest.fixture
def bundled():
    """The real ones, which other tests do without."""


def test_each_set_has_a_card_and_all_fit_in_15_megabytes(cli):
    assert NAMES
    assert sorted({release["name"] for release in cli("sets", "--json").json}) == NAMES
    assert sum(file.stat().st_size for file in BUNDLED.rglob("*") if file.is_file()) < 15e6


@pytest.mark.parametrize("name", NAMES)
def test_card_and_plan_are_those_of_the_release(name):
    records = thiefbench.load(name)
    card = (CARDS / f"{name}.md").read_text(encoding="utf-8")
    assert card == render_card(view_of(records)), f"run python cards/build.py {name}"
    plan = tomllib.loads((CARDS / f"{name}.toml").read_text(encoding="utf-8"))
    assert plan == tomllib.loads(records.manifest.notes["plan"])
    assert records.manifest.licence == "CC-BY-4.0"


@pytest.mark.parametrize("name", NAMES)
def test_a_sample_replays_and_downloads(name, cli, tmp_path):
    report = cli("verify", name, "--sample", 6, "--seed", 1, "--json").json
    assert (report["ok"], report["replayed"]) == (True, 6)
    files = cli("download", name, "--limit", 1, "--to", tmp_path, "--json").json["files"]
    assert f"{thiefbench.read_instance(tmp_path / files[0]).id}.ttp" == files[0]


def test_an_old_release_of_successes_counts_all_attempts():
    lines = thiefbench.coverage("three-solvers@1.0.0").set_index("ranking")
    assert (lines["attempts"]["S2>S4>C2"], lines["attempts"].sum()) == (79, 280)
    assert len(thiefbench.load("three-solvers@1.0.0").filter(where="success")) == 240
