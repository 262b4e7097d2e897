"""CoCoP against results of the program of CoCo's authors."""

import csv
from statistics import median

import pytest

from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver


def rows(data, name, count):
    with (data / "cocop" / name).open(newline="") as file:
        table = list(csv.DictReader(file))
    assert len(table) == count
    return [(row, read_instance(data / "cocop" / row["instance"])) for row in table]


def objectives(definition, instance, seeds=(1,), tour=None):
    return [run.objective for run in BuiltinSolver("any", definition).run(instance, seeds, tour)]


@pytest.mark.parametrize("portable", ["0", "1"])
def test_both_plans_and_the_tour_phase_match_the_authors_program(data, monkeypatch, portable):
    monkeypatch.setenv("THIEFBENCH_PORTABLE", portable)
    for row, instance in rows(data, "stages.csv", 20):
        tour = [int(city) - 1 for city in row["tour"].split()]
        stages = {"packed": "coco_pack", "estimated": "coco_estimate"}
        better = stages[max(stages, key=lambda column: float(row[column]))]
        for column, rest in {**stages, "reversed": f"{better}+coco_reversal"}.items():
            (found,) = objectives(f"tour+{rest}", instance, tour=tour)
            assert found == pytest.approx(float(row[column]), abs=1e-4), (row["instance"], column)
        (whole,) = objectives("CoCoP", instance, tour=tour)
        assert whole >= float(row["reversed"]) - 1e-4


def test_whole_runs_agree_with_the_authors_program(data):
    for row, instance in rows(data, "runs.csv", 5):
        theirs = median(float(row[f"run{number}"]) for number in range(1, 6))
        ours = median(objectives("CoCoP(budget=30000000)", instance, range(7)))
        assert ours == pytest.approx(theirs, rel=0.01), row["instance"]
