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
from support.public_surface import breaks, command_surface, documented, python_surface
from thiefbench._cli.commands.instance import features

TESTS = Path(__file__).parent
RELEASES = sorted((TESTS / "data" / "surface").glob("*.json"))
# What was broken on purpose since the pinned release. The changelog gives each its upgrade step.
BROKEN = {
    "parameter add: seed",
    "parameter CommandSolver: version",
    "parameter PythonSolver: version",
}
# Their default is None, so that they can be refused beside a distribution, and means what it did.
FORMER_DEFAULTS = {
    "map": "uniform",
    "knapsack": "uncorrelated",
    "items_per_city": 1,
    "capacity_class": 5,
}
SAME_MEANING = {
    key
    for name in FORMER_DEFAULTS
    for key in (f"parameter generate: {name}", f"parameter `generate`: --{name.replace('_', '-')}")
}


def read(file):
    return json.loads(file.read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    file = tmp_path_factory.mktemp("surface") / "current.json"
    command = [sys.executable, "-m", "support.public_surface", file, "--all"]
    result = subprocess.run(command, cwd=TESTS, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return read(file)


def test_all_that_the_released_manual_shows_is_still_there(current):
    assert RELEASES
    for release in RELEASES:
        found = breaks(read(release), current)
        found = {k: how for k, how in found.items() if not (k in SAME_MEANING and "is None" in how)}
        lines = [f"{key} {how}" for key, how in found.items() if key not in BROKEN]
        assert not lines, "\n".join([f"Since {release.stem}:", *lines])
        assert found.keys() >= BROKEN


def test_what_generate_is_not_given_is_as_it_was(cli, tmp_path):
    expected = thiefbench.generate(**FORMER_DEFAULTS, seed=1)
    assert thiefbench.generate(seed=1) == expected
    assert (
        cli("generate", "--seed", 1, "-o", tmp_path / "a.ttp", "--json").json["id"] == expected.id
    )


def test_a_lost_json_key_is_noticed(current):
    without = {key: value for key, value in current.items() if key != "json score: .feasible"}
    assert breaks(current, without) == {"json score: .feasible": "is gone"}


def test_only_what_a_manual_shows_is_pinned():
    code = "`score(instance)` `Score` `feasible`\n`Bounds(weights=(1, 9))` `--runs` `solve` `rent`"
    pinned = documented(python_surface() | command_surface() | {"json score: .time": True}, code)
    shown = {"member Score.feasible", "parameter Bounds: weights", "position score: instance"}
    assert pinned.keys() >= shown | {"parameter solve: runs", "parameter `solve`: --runs"}
    hidden = {"name load", "member Score.rent", "call Score", "parameter score: entry"}
    assert not pinned.keys() & (hidden | {"parameter `solve`: --seed", "json score: .time"})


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
    planted.command("other")(features)
    monkeypatch.setattr(public_surface, "app", planted)
    found = breaks(before, command_surface())
    assert {"call `score`", "parameter `features`: --explain"} <= found.keys()
    assert "call `features`" not in found
