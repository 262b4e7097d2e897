"""A program written for an earlier release keeps working.

`support/public_surface.py` says what is pinned, and how to pin a new release.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import thiefbench
from support import public_surface
from support.public_surface import breaks, command_surface, python_surface
from thiefbench._cli.commands import features as features_command

TESTS = Path(__file__).parent
RELEASES = sorted((TESTS / "data" / "surface").glob("*.json"))
# Defaults that may differ from a release's, with what they are now.
CHANGED_DEFAULTS = {
    # So that a map can decide. Without one they mean what they did.
    "parameter evolve: cities": "None",
    "parameter evolve: items_per_city": "None",
    "parameter evolve_all: cities": "None",
    "parameter evolve_all: items_per_city": "None",
    "parameter `evolve`: --cities": "None",
    "parameter `evolve`: --items-per-city": "None",
    # A new release has the newest format. An old one still says 1.
    "parameter Manifest: format": "3",
}


def read(file):
    return json.loads(file.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    file = tmp_path_factory.mktemp("surface") / "current.json"
    command = [sys.executable, "-m", "support.public_surface", file]
    result = subprocess.run(command, cwd=TESTS, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return read(file)


def test_all_that_was_released_is_still_there(current):
    assert RELEASES
    for release in RELEASES:
        found = breaks(read(release), current)
        excused = {key for key, now in CHANGED_DEFAULTS.items() if current.get(key) == now}
        lines = [f"{key} {how}" for key, how in found.items() if key not in excused]
        assert not lines, "\n".join([f"Since {release.stem}:", *lines])


def test_a_lost_json_key_is_noticed(current):
    without = {key: value for key, value in current.items() if key != "json score: .feasible"}
    assert breaks(current, without) == {"json score: .feasible": "is gone"}


def test_the_defaults_that_became_none_mean_what_they_did():
    instance = thiefbench.evolve("C2>S2", solvers=["S2", "C2"], budget=50, seed=1).instance
    assert (instance.cities, instance.items) == (200, 199)


@pytest.mark.parametrize(
    ("planted", "broken"),
    [
        (lambda instance, solution, *, entry=None, more=1: None, []),
        (lambda instance, solution=None, entry=None: None, []),
        (lambda instance, solution: None, ["parameter score: entry"]),
        (lambda instance, solution, *, entry=1: None, ["parameter score: entry"]),
        (lambda instance, solution, *, entry=None, more: None, ["parameter score: more"]),
        (lambda instance, *, solution, entry=None: None, ["position score: solution"]),
    ],
)
def test_a_changed_signature_is_noticed_unless_it_only_adds(monkeypatch, planted, broken):
    monkeypatch.setattr(thiefbench, "score", lambda instance, solution, *, entry=None: None)
    before = python_surface()
    monkeypatch.setattr(thiefbench, "score", planted)
    assert list(breaks(before, python_surface())) == broken


def test_a_removed_name_or_member_is_noticed(monkeypatch):
    before = python_surface()
    monkeypatch.delattr(thiefbench.Instance, "cities")
    monkeypatch.setattr(thiefbench, "__all__", set(thiefbench.__all__) - {"load"})
    assert {"name load", "member Instance.cities"} <= breaks(before, python_surface()).keys()


def test_a_removed_command_or_flag_is_noticed(monkeypatch):
    before, planted = command_surface(), typer.Typer()
    planted.command("features")(lambda file: None)
    planted.command("other")(features_command.features)
    monkeypatch.setattr(public_surface, "app", planted)
    found = breaks(before, command_surface())
    assert {"call `score`", "parameter `features`: --explain"} <= found.keys()
    assert "call `features`" not in found
