"""A function gives what a direct call would, and no run sees an earlier one."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import thiefbench
from support.scripts import BEST, EMPTY, lines
from thiefbench import PythonSolver

pytestmark = pytest.mark.usefixtures("cases")

COUNTING = """
import os, time
with open("loads.txt", "a") as loads: print(os.getpid(), file=loads)
log, calls = open("calls.txt", "a"), []
time.sleep(0.5)
def solve(instance, seed, seconds):
    calls.append(seed)
    print(len(calls), file=log)
    return range(6), [1, 3]
"""


def test_a_script_that_changes_settings_and_environment_gets_what_a_direct_call_gives():
    printed = subprocess.check_output([sys.executable, "tune.py"], text=True).splitlines()
    words = [line.replace(",", "").split() for line in printed]
    assert [(each[-5], each[-3]) for each in words] == [(x, x) for x in ("-100.00", "563.68") * 2]
    assert len({each[-1] for each in words}) == 4


@pytest.mark.parametrize("independent", [False, True])
@pytest.mark.parametrize("is_named", [False, True])
def test_one_solver_follows_the_settings_from_call_to_call(
    cases, monkeypatch, independent, is_named
):
    monkeypatch.syspath_prepend(cases)
    for name in ("settings", "tunable"):
        monkeypatch.setitem(sys.modules, name, None)  # So that it is gone after the test.
        del sys.modules[name]
    import settings
    import tunable

    function = "tunable.py:by_variable" if is_named else tunable.by_variable
    solver, found = PythonSolver("m", function, independent=independent), {}
    for settings.ITEMS in [], [1, 3]:
        found[solver.info.version] = thiefbench.solve("six.ttp", solver)[0].objective
    assert list(found.values()) == [EMPTY, BEST]


def test_a_setting_of_a_library_reaches_the_run(monkeypatch):
    import colorsys

    monkeypatch.setattr(colorsys, "ONE_THIRD", [1, 3])
    [run] = thiefbench.solve("six.ttp", lambda instance, seed: (range(6), colorsys.ONE_THIRD))
    assert run.objective == BEST


def test_a_list_that_outlives_a_call_gives_no_advantage(cli):
    solvers = "a=python:remembers.py:remembers,b=python:remembers.py:forgets"
    [record] = cli("add", "six.ttp", "--solvers", solvers, "--ranking", "a,b", "--json").json
    assert not record["confirmed"]
    ranked = thiefbench.rank("six.ttp", solvers=solvers, runs=8, seed=1)
    assert ranked.results["a"] == ranked.results["b"]


@pytest.mark.parametrize(("declared", "calls"), [("", "111"), ("--independent", "123")])
def test_only_the_declaration_keeps_a_process_and_loading_is_never_charged(declared, calls):
    Path("mine.py").write_text(COUNTING)
    runs = thiefbench.solve("six.ttp", f"m=python:{declared} mine.py:solve", runs=3, seconds=0.05)
    assert [run.objective for run in runs] == [BEST] * 3
    assert (lines("calls.txt"), len(lines("loads.txt"))) == (list(calls), 1)


def test_a_file_that_the_script_has_open_gets_each_line_once():
    with Path("log.txt").open("w") as log:
        print("before", file=log)
        thiefbench.solve(
            "six.ttp", lambda i, seed: print("run", file=log) or (range(6), []), runs=2
        )
        print("after", file=log)
    assert lines("log.txt") == ["before", "run", "run", "after"]


def test_threads_that_loading_starts_are_there_in_each_run():
    Path("mine.py").write_text(
        "from concurrent.futures import ThreadPoolExecutor\n"
        "pool, plan = ThreadPoolExecutor(1), [1]\npool.submit(int).result()\n"
        "def solve(instance, seed):\n    pool.submit(plan.append, 3).result()\n"
        "    return range(6), plan"
    )
    runs = thiefbench.solve("six.ttp", "m=python:mine.py:solve", runs=2, timeout=20)
    assert [run.objective for run in runs] == [BEST, BEST]


def test_a_child_that_a_function_leaves_is_named(caplog):
    def function(instance, seed):
        subprocess.Popen(["sleep", "100"])
        return range(6), [1, 3]

    assert thiefbench.solve("six.ttp", function)[0].objective == BEST
    assert "left processes running (sleep)" in caplog.text


@pytest.mark.parametrize("declared", ["", "--independent"])
@pytest.mark.parametrize(
    "draw",
    [
        "rng = np.random.default_rng(); draw = lambda: rng.permutation(5)",
        "rng = np.random.RandomState(); draw = lambda: rng.permutation(5)",
        "class Solver: rng = random.Random()\ndraw = lambda: Solver.rng.sample(range(5), 5)",
    ],
    ids=["Generator", "RandomState", "Random"],
)
def test_a_generator_outside_the_function_follows_the_seed(declared, draw):
    Path("mine.py").write_text(
        f"import random, numpy as np\n{draw}\n"
        "def solve(instance, seed): return [0, *(1 + city for city in draw())], []"
    )
    first, again = (
        [
            run.solution
            for run in thiefbench.solve(
                "six.ttp", f"m=python:{declared} mine.py:solve", runs=4, seed=1
            )
        ]
        for _ in range(2)
    )
    assert (first, len(set(first))) == (again, 4)


def test_a_run_moves_the_position_in_a_file_for_nobody_else():
    Path("items.txt").write_text("1 3")
    with Path("items.txt").open() as file:
        runs = thiefbench.solve(
            "six.ttp", lambda i, seed: (range(6), [*map(int, file.read().split())]), runs=2
        )
        assert ([run.objective for run in runs], file.read()) == ([BEST, BEST], "1 3")


def test_a_function_that_waits_for_a_pool_of_the_script_is_told_why():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        solver = PythonSolver("m", lambda i, seed: pool.submit(int).result(), timeout=0.3)
        with pytest.raises(thiefbench.ThiefBenchError, match="threads or pools"):
            thiefbench.solve("six.ttp", solver)


def test_the_command_that_explains_a_loss_has_the_path_that_the_record_leaves_out(cli):
    Path("lab").mkdir()
    Path("lab/s.py").write_text("def solve(i, seed): return range(i.cities), []")
    options = "--ranking", "S2,m", "--cities", 10, "--budget", 20, "--seed", 1
    said = cli("evolve", *options, "--solvers", "S2,m=python:--independent lab/s.py:solve").err
    assert "--solvers m=python:lab/s.py:solve" in said
