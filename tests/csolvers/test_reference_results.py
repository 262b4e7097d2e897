"""The solvers against results of their authors' program, and against proven optima."""

import csv
from collections import defaultdict
from statistics import mean

import pytest

from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_csolvers.solvers.named import NAMED
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("portable", ["0", "1"])
@pytest.mark.parametrize(("own", "count"), [(True, 32), (False, 16)], ids=["own", "third-party"])
def test_every_stage_matches_the_authors_program(data, request, monkeypatch, portable, own, count):
    monkeypatch.setenv("THIEFBENCH_PORTABLE", portable)
    folder = (data if own else request.getfixturevalue("reference")) / "solvers"
    table = rows(data / "solvers" / "stages.csv")
    table = [row for row in table if row["instance"].startswith("instances/") == own]
    assert len(table) == count
    for row in table:
        instance = read_instance(folder / row["instance"])
        tour = [int(city) - 1 for city in row["tour"].split()]
        for solver in Portfolio.of("S1,S2,S4,C1").solvers:
            (run,) = solver.run(instance, [0], tour)
            expected = pytest.approx(float(row[solver.name]), rel=1e-9)
            assert run.objective == expected, (row["instance"], solver.name)


def test_start_tours_are_as_short_as_the_authors(data):
    lengths = defaultdict(list)
    for row in rows(data / "solvers" / "runs.csv"):
        lengths[row["instance"]].append(float(row["start_tour_length"]))
    (solver,) = Portfolio.of("S1").solvers
    gaps = []
    for name, theirs in lengths.items():
        runs = solver.run(read_instance(data / "solvers" / name), range(90))
        gaps.append(mean(run.start_tour_length for run in runs) / mean(theirs) - 1)
    assert mean(map(abs, gaps)) < 0.01
    assert max(gaps) < 0.015


@pytest.mark.parametrize("ranking", ["C2-S2-S4", "C2-S4-S2", "S2-C2-S4", "S4-C2-S2"])
def test_evolved_instances_get_the_ranking_in_their_names(data, ranking):
    instance = read_instance(data / "solvers" / "instances" / f"evolved-{ranking}.ttp")
    portfolio = Portfolio.of()
    for seed in range(3):
        assert assess(instance, portfolio, portfolio.ranking(ranking), seed=seed).target_met


def test_no_solver_beats_a_proven_optimum(reference):
    heuristics = [name for name in NAMED if name != "OPT"]
    portfolio = Portfolio.of([*heuristics, "all=tour(kicks=3)+anneal+rls+repeat(two_opt+ea)"])
    proven = [row for row in rows(reference / "public" / "expected.csv") if row["optimum"]]
    reached = 0
    for row in proven:
        instance, optimum = read_instance(reference / "public" / row["file"]), float(row["optimum"])
        runs = [run for solver in portfolio.solvers for run in solver.run(instance, range(3))]
        for run in runs:
            assert run.objective == pytest.approx(score(instance, run.solution).objective, rel=1e-9)
            assert run.objective <= optimum + 1e-6, row["file"]
        reached += max(run.objective for run in runs) > optimum - 1e-6
    assert reached >= len(proven) / 2
