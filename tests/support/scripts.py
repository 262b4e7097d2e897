"""Small solvers for six.ttp."""

from pathlib import Path

import pytest

import thiefbench
from support.tables import read_table

BEST, SECOND, EMPTY = (pytest.approx(x, abs=1e-6) for x in (563.680710, 184.634146, -100))
ANSWER = "printf '[1,2,3,4,5,6]\\n[2,4]\\n'"
POORER = "printf '[1,2,3,4,5,6]\\n[2]\\n'"


def script(text, path="mine.sh", first="#!/bin/sh\n"):
    """Replaces the file as a compiler would, so that a run under way keeps the old one."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    new = Path(f"{path}.new")
    new.write_text(f"{first}{text}\n", encoding="utf-8")
    new.chmod(0o755)
    new.replace(path)


def solve(command, instance="six.ttp", **options):
    return thiefbench.solve(instance, f"m=command:{command}", seed=1, **options)[0]


def lines(path):
    return Path(path).read_text().splitlines() if Path(path).exists() else []


def objectives(folder):
    """Of the new runs in a benchmark's folder; None for a failed one."""
    new = (run for run in read_table(f"{folder}/runs.csv") if run["source"] == "new")
    return [float(run["objective"]) if run["objective"] else None for run in new]
