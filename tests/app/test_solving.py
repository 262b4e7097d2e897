import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import thiefbench
from thiefbench import CommandSolver
from thiefbench._api import problem
from thiefbench._api.benchmark import rank_set

EXAMPLES = Path(__file__).parents[2] / "examples"
GREEDY = f"greedy=python:{EXAMPLES / 'greedy.py'}:solve"
SWEEP = shlex.join([sys.executable, str(EXAMPLES / "sweep.py"), "{instance}", "{seed}", "{output}"])


@pytest.fixture
def file(data):
    return data / "solvers" / "instances" / "uniform-n67-i3-r6.ttp"


def test_solve_saves_the_best_run_and_its_seed_repeats_it(cli, file, tmp_path):
    saved = tmp_path / "new" / "best.txt"
    runs = cli("solve", file, "--solver", "s2", "--runs", 5, "-o", saved, "--json").json["runs"]
    best = max(runs, key=lambda run: run["objective"])
    assert len({run["seed"] for run in runs}) == 5
    assert thiefbench.score(file, saved).objective == pytest.approx(best["objective"])
    (again,) = thiefbench.solve(file, "S2", seed=best["seed"])
    assert (again.objective, again.start_tour_length) == (
        best["objective"],
        best["start_tour_length"],
    )


def test_a_timed_run_reports_the_work_that_repeats_it(cli, file):
    (run,) = cli("solve", file, "--solver", "S5", "--seconds", 0.05, "--json").json["runs"]
    (again,) = thiefbench.solve(file, f"S5(budget={run['work']})", seed=run["seed"])
    assert (again.objective, again.work) == (run["objective"], run["work"])


def test_the_compiled_example_takes_seconds_and_prints_a_good_solution(cli, file, tmp_path):
    if not (compiler := shutil.which("c++")):
        pytest.skip("needs a C++ compiler")
    program = tmp_path / "restarts"
    subprocess.run([compiler, "-std=c++17", "-o", program, EXAMPLES / "restarts.cpp"], check=True)
    solver = f"mine=command:{program} {{instance}} {{seconds}} {{seed}}"
    solve = ("solve", file, "--seed", 1, "--json", "--solver")
    (run,) = cli(*solve, solver, "--seconds", 0.3).json["runs"]
    assert run["objective"] > cli(*solve, GREEDY).json["runs"][0]["objective"]
    assert "--seconds" in cli(*solve, solver).err


def test_solve_starts_from_a_given_tour(cli, file, tmp_path):
    tour = tmp_path / "tour.txt"
    tour.write_text(" ".join(map(str, range(1, 68))))
    (run,) = cli("solve", file, "--solver", "S1", "--tour", tour, "--json").json["runs"]
    length = thiefbench.score(file, thiefbench.Solution(range(67), [])).tour_length
    assert run["start_tour_length"] == length


def test_solve_keeps_a_solution_that_it_cannot_write(cli, file, tmp_path, monkeypatch):
    write = problem.write_solution

    def full_disk(solution, path):
        if path.name == "best.txt":
            raise OSError(28, "No space left on device", str(path))
        write(solution, path)

    monkeypatch.setattr(problem, "write_solution", full_disk)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = cli("solve", file, "--solver", "S1", "-o", tmp_path / "best.txt")
    (kept,) = tmp_path.glob("*/solution.txt")
    assert result.code == 1
    assert "objective" in result.out
    assert str(kept.parent) in result.err
    assert thiefbench.score(file, kept).feasible


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--solver", "S2,S4"], "one solver"),
        (["solve", "--solver", "S2", "--runs", 0], "runs"),
        (["solve", "--solver", "S2", "-o", "."], "is a folder"),
        (["solve", "--solver", "S2", "-o", "copy.ttp/x"], "not a folder"),
        (["solve", "--solver", "S2", "-o", "copy.ttp"], "also an input"),
        (["solve", "--solver", "own=command:no-such-program {output}"], "cannot start"),
        (["add", "--solvers", "S2,own=python:math:hypot"], "own failed in each"),
        (["rank", "--solvers", "S2", "--lasting", 10], "two or more"),
    ],
)
def test_mistakes_are_one_message(cli, file, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("copy.ttp").write_bytes(file.read_bytes())
    result = cli(*arguments, "copy.ttp")
    assert (result.code, result.out) == (1, "")
    assert message in result.err


def test_rank_says_whether_the_target_is_met(cli, data):
    file = data / "solvers" / "instances" / "evolved-C2-S4-S2.ttp"
    met = cli("rank", file, "--ranking", "c2,s4,s2", "--seed", 1, "--json").json
    assert (met["achieved_ranking"], met["target_met"], met["confirmed"]) == (
        "C2>S4>S2",
        True,
        True,
    )
    assert met["results"] == thiefbench.rank(file, seed=1).results
    assert "Target S2>C2: MISSED" in cli("rank", file, "--ranking", "S2>C2", "--seed", 1).out


def test_the_examples_solve_and_lose_to_c2(cli, file):
    solvers = f"C2,{GREEDY},sweep=command:{SWEEP}"
    ranked = cli(
        "rank", file, "--solvers", solvers, "--runs", 4, "--seed", 1, "--jobs", 2, "--json"
    ).json
    assert ranked["failures"] == []
    assert ranked["achieved_ranking"] == "C2>greedy>sweep"


def test_failed_runs_rank_last(file):
    def flaky(instance, seed):
        return (range(instance.cities), []) if seed % 4 == 1 else None

    def poor(instance, seed):
        return [0, *range(instance.cities - 1, 0, -1)], [0]

    assessment = thiefbench.rank(file, solvers=[flaky, poor], seed=1)
    assert str(assessment.achieved_ranking) == "poor>flaky"
    assert {run.status for run in assessment.runs["flaky"]} == {"ok", "garbage"}


def test_a_further_solver_is_placed_without_running_the_records_commands(
    cli, tmp_path, monkeypatch
):
    def idle(instance, seed):
        return range(instance.cities), []

    small = {"method": "paper", "cities": 30, "budget": 10, "registry": tmp_path, "seed": 1}
    credit = {"contributor": "A test", "licence": "CC-BY-4.0"}
    sweep = CommandSolver("sweep", "sh -c 'echo [$(seq -s, 30)]; echo []' {seed}")
    record = thiefbench.evolve("C2>sweep", solvers=["C2", sweep], **small, **credit).record
    monkeypatch.setattr(CommandSolver, "run", None)
    selection = thiefbench.load(registry=tmp_path)
    (placing,) = rank_set(selection, [idle, "C2"], runs=5, seed=1, jobs=1)
    assert placing.places == {"idle": 2, "C2": 1}
    assert placing.results["sweep"] == record.results["sweep"]

    assert (
        cli("release", "tiny", "1.0.0", "--licence", "CC-BY-4.0", "--registry", tmp_path).code == 0
    )
    over_set = ("rank", "tiny", "--registry", tmp_path, "--seed", 1, "--jobs", 1, "--solvers")
    (row,) = cli(*over_set, GREEDY, "--where", "cities == 30", "--json").json["records"]
    assert (row["id"], row["recorded_ranking"]) == (record.id, "C2>sweep")
    assert len(row["results"]["greedy"]) == 30
    assert "no record matches" in cli(*over_set, GREEDY, "--where", "cities > 30").err
    assert "name of its own" in cli(*over_set, "sweep=S1").err


def test_solvers_lists_names_and_stages(cli):
    listed = cli("solvers", "--json").json
    assert {"S1", "C6"} <= {solver["name"] for solver in listed["solvers"]}
    assert all(stage["name"] in cli("solvers").out for stage in listed["stages"])


def test_score_takes_the_pair_that_a_function_returns():
    instance = thiefbench.generate(cities=8, seed=1)
    [run] = thiefbench.solve(instance, "S2")
    pair = run.solution.tour.tolist(), run.solution.items.tolist()
    assert thiefbench.score(instance, pair).objective == run.objective
