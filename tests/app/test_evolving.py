import errno
import os
import signal
import subprocess
import sys
import tempfile
from itertools import permutations
from json import loads

import pytest

import thiefbench
from thiefbench_registry.storage.store import Store

SMALL = ("evolve", "--cities", 15, "--budget", 150, "--seed", 1)
PAPER = (*SMALL, "--method", "paper")


@pytest.mark.parametrize("method", ["paper", "robust"])
def test_evolve_publishes_a_record_that_its_seed_repeats(cli, tmp_path, method):
    arguments = (*SMALL, "--method", method, "--ranking", "c2,s4,s2", "--json")
    record = cli(*arguments, "-o", tmp_path / "out.ttp", "--contributor", "Us").json
    assert record["target_ranking"] == "C2>S4>S2"
    assert record["provenance"]["contributor"] == "Us"
    assert record["provenance"]["search"]["runs"] <= 150
    assert record["features"]["cities"] == 15
    assert thiefbench.read_instance(tmp_path / "out.ttp").id == record["id"]
    assert cli("verify").code == 0
    assert (
        cli(*arguments, "--registry", tmp_path / "other").json["record_id"] == record["record_id"]
    )


def test_a_missed_target_is_said_and_is_no_error(cli):
    result = cli(*PAPER, "--ranking", "S1>C2")
    assert result.code == 0
    assert "S1>C2: MISSED" in result.out
    assert "Diagnosis" in result.out
    assert "was missed" in result.err


@pytest.mark.parametrize(
    ("arguments", "target", "fitness"),
    [
        (["--ranking", "C2>S2"], "C2>S2", "pairwise"),
        (["--fitness", "no-order"], None, "no-order"),
        (["--fitness", "no-order", "--ranking", "C2,S2,S4"], None, "no-order"),
    ],
)
def test_the_fitness_suits_the_target(cli, arguments, target, fitness):
    record = cli(*PAPER, *arguments, "--json").json
    assert record["target_ranking"] == target
    assert record["provenance"]["parameters"]["fitness"] == fitness
    assert list(record["results"]) == ["S2", "S4", "C2"]


def test_a_search_continues_from_an_id_or_a_file_within_its_bounds(cli, tmp_path):
    file = tmp_path / "start.ttp"
    common = ("--ranking", "C2>S2", "--bounds", "renting-ratio=1:2", "--json")
    first = cli(*PAPER, *common, "-o", file).json
    assert 1 <= thiefbench.read_instance(file).renting_ratio <= 2
    again = ("evolve", "--method", "paper", "--budget", 50, "--seed", 2, *common, "--from")
    by_id, by_file = cli(*again, first["id"][:8]).json, cli(*again, file).json
    assert by_id["record_id"] == by_file["record_id"]
    assert (by_id["cities"], by_id["provenance"]["parameters"]["start"]) == (15, first["id"])


def test_all_rankings_gives_a_record_and_a_file_for_each(cli, tmp_path):
    records = cli(*SMALL, "--all-rankings", "-o", tmp_path / "all", "--json").json
    orders = {">".join(order) for order in permutations(["S2", "S4", "C2"])}
    assert {record["target_ranking"] for record in records} == orders
    saved = {thiefbench.read_instance(file).id for file in (tmp_path / "all").iterdir()}
    assert saved == {record["id"] for record in records}
    assert "was missed" in cli(*SMALL, "--all-rankings").out


def test_an_instance_that_cannot_be_published_is_kept(cli, tmp_path, monkeypatch):
    def full_disk(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    expected = cli(*PAPER, "--ranking", "C2>S2", "--json").json["id"]
    monkeypatch.setattr(Store, "publish", full_disk)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = cli(*PAPER, "--ranking", "C2>S2")
    (kept,) = tmp_path.glob("*/*.ttp")
    assert result.code == 1
    assert str(kept.parent) in result.err
    assert thiefbench.read_instance(kept).id == expected


OWN = "S2,own=python:--independent own:solve"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_publishes_the_best_so_far_and_prints_spoil_nothing(tmp_path):
    (tmp_path / "own.py").write_text(f"""
import itertools, os
calls = itertools.count()
def solve(instance, seed):
    print("chatter")
    if next(calls) == 40:
        os.kill(os.getppid(), {int(signal.SIGINT)})
    return range(instance.cities), []
""")
    arguments = "--method paper --cities 10 --ranking S2,own --json --solvers"
    result = subprocess.run(
        [sys.executable, "-m", "thiefbench", "evolve", *arguments.split(), OWN],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    record = loads(result.stdout)
    assert record["provenance"]["search"]["stopped_by"] == "interrupted"
    assert record["failures"] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --ranking"),
        (["--all-rankings", "--ranking", "S2>S4"], "takes no --ranking"),
        (["--ranking", "S2>S4", "--from", "eil51_n50_uncorr_01", "--cities", 9], "51 cities"),
        (["--ranking", "S2>S4", "--from", "abcd"], "no id starts with abcd"),
        (["--ranking", "S2>S4", "--bounds", "weights=5"], "two numbers"),
        (["--ranking", "S2>S4", "--contributor", "x" * 5000], "contributor"),
        (["--ranking", "S2>S4", "-o", "."], "is a folder"),
        (["--ranking", "S2>own", "--solvers", "S2,own=python:math:hypot"], "failed in each"),
    ],
)
def test_a_mistake_is_named_before_the_search(cli, arguments, message):
    result = cli("evolve", "--budget", 10**9, *arguments)
    assert (result.code, result.out) == (1, "")
    assert message in result.err
