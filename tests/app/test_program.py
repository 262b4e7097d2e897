"""The program's behaviour towards terminals and pipes."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from thiefbench._cli.output import print_table

PROGRAM = [sys.executable, "-m", "thiefbench"]


@pytest.fixture(autouse=True)
def buffered_output(monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)


def test_help_begins_with_evolve_and_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "thiefbench", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout.partition("Commands:")[2].split()[0] == "evolve"
    loaded = set(re.findall(r"\| +(\w+)", result.stderr))
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "pyarrow", "pydantic", "rich", "scipy"}


def test_a_piped_table_has_a_line_for_each_row_and_no_trailing_spaces(capsys):
    print_table(["name", "note"], [["a", "word " * 100 + "end"], ["b", ""]])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[2:]] == ["a", "b"]
    assert lines == [line.rstrip() for line in lines]


def test_a_character_that_the_output_lacks_is_escaped(tmp_path):
    plan = 'seed = 1\nname = "秉"\ncities = 5\nrankings = "S2>S4"\nbudget = 9'
    (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
    command = [*PROGRAM, "campaign", "plan.toml", "--dry-run"]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert result.returncode == 0, result.stderr
    assert rb"\u79c9" in result.stdout


@pytest.mark.parametrize("arguments", [["solvers"], ["solvers", "--json"], ["sets", "--help"]])
def test_a_closed_pipe_ends_a_command_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        result = subprocess.run([*PROGRAM, *arguments], stdout=pipe, stderr=subprocess.PIPE)
    assert (result.returncode, result.stderr) == (1, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_message():
    with Path("/dev/full").open("wb") as full:
        command = [*PROGRAM, "solvers", "--json"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 1
    assert re.fullmatch(r"Error: .*No space left on device\n", result.stderr)
