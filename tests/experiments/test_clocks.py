"""Every run has a CPU time and an elapsed time, and unequal time is pointed out."""

import math
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import thiefbench
from thiefbench import CommandSolver, PythonSolver, Run
from thiefbench_csolvers.solvers.timing import held_to, timing_warnings
from thiefbench_experiments.external.processes.supervision import children_seconds
from thiefbench_experiments.portfolio import Portfolio

BURN = "import time\nwhile time.process_time() < 0.2: pass"


@pytest.fixture
def six(data):
    return thiefbench.read_instance(data / "cases" / "six.ttp")


def test_a_built_in_run_is_not_charged_for_the_runs_beside_it(six):
    [solver] = Portfolio.of("TB", seconds=0.02).solvers
    before = time.process_time()
    with ThreadPoolExecutor(16) as threads:
        runs = list(threads.map(lambda seed: solver.run(six, [seed])[0], range(16)))
    assert solver.seconds == 0.02
    assert 16 * 0.02 <= sum(run.seconds for run in runs) <= time.process_time() - before
    assert all(run.elapsed_seconds >= 0.9 * run.seconds for run in runs)


def test_waiting_is_elapsed_time_only(six):
    solver = PythonSolver("idle", lambda instance, seed: (time.sleep(0.2) or range(6), []))
    [run] = solver.run(six, [1])
    assert run.seconds < 0.1 < 0.2 <= run.elapsed_seconds


@pytest.mark.parametrize("ending", ["echo [1,2,3,4,5,6]; echo []", "exit 1"])
def test_a_programs_children_count_whether_it_fails_or_not(six, tmp_path, ending):
    (tmp_path / "burn.py").write_text(BURN)
    script = f"{sys.executable} -S {tmp_path}/burn.py; {ending}"
    runs = CommandSolver("mine", f"sh -c '{script}'").run(six, [1, 2])
    assert all(0.19 < run.seconds < 0.39 for run in runs)


def test_children_that_outlive_a_run_count_once(six):
    def solve(instance, seed):
        import subprocess

        if seed == 1:
            command = [sys.executable, "-Suc", f"{BURN}\nprint(); time.sleep(60)"]
            solve.child = subprocess.Popen(command, stdout=subprocess.PIPE)
            solve.child.stdout.readline()
        return range(6), []

    first, second = PythonSolver("mine", solve, independent=True).run(six, [1, 2])
    assert first.seconds > 0.17 > second.seconds


def test_an_orphan_counts_and_a_system_that_does_not_tell_gives_no_figure(
    six, tmp_path, monkeypatch
):
    (tmp_path / "burn.py").write_text(f"{BURN}\nprint('[1,2,3,4,5,6] []')")
    [run] = CommandSolver("mine", f"sh -c '({sys.executable} -S {tmp_path}/burn.py &) | cat'").run(
        six, [1]
    )
    assert run.seconds > 0.19
    monkeypatch.delattr(os, "waitid")  # As on macOS before Python 3.13.
    assert PythonSolver("mine", lambda i, seed: (range(6), [])).run(six, [1])[0].seconds < 0.1
    monkeypatch.setattr(sys, "platform", "win32")
    assert math.isnan(children_seconds())


@pytest.mark.parametrize(
    ("cpu", "elapsed", "work", "status"),
    [
        (1.3, 1.3, None, "ok"),
        (1.4, 1.4, None, "timeout"),
        (0.0, 1.4, None, "timeout"),
        (1.0, 2.0, None, "ok"),
        (4.0, 1.0, None, "ok"),
        (1.4, 1.4, 7, "timeout"),
        (1.0, 9.0, 7, "ok"),
    ],
)
def test_the_allowance_is_the_same_for_all_and_a_busy_machine_is_nobodys_fault(
    cpu, elapsed, work, status
):
    run = Run(1, 0, 0, 0, 0, cpu, None, work=work, elapsed_seconds=elapsed)
    assert held_to(run, 1).status == status


def test_a_run_that_is_ended_has_both_clocks(six):
    [run] = CommandSolver("mine", "sh -c 'while :; do :; done'", timeout=0.4).run(six, [1])
    assert run.status == "timeout"
    assert 0 < run.seconds < 1.5 * run.elapsed_seconds


@pytest.mark.parametrize(
    ("limit", "cpu", "elapsed", "expected"),
    [
        (1, 1.01, 1.03, []),
        (1, 0.3, 0.3, []),
        (1, 0.1, 0.1, ["far inside its limit of 1 s in 3 of 3 runs, after 0.1 s at most."]),
        (0.5, 0.001, 0.002, ["Does it read whole seconds only?"]),
        (1, 0.9, 0.1, []),
        (0.01, 0.002, 0.02, []),
        (None, 1, 9, []),
        (1, math.nan, math.nan, []),
        (1, 0.5, 1.0, ["had a core for 50 %"]),
        (1, 1.0, 2.0, ["had a core for 50 %"]),
        (1, 2.0, 1.0, ["in 3 of 3 runs, and took up to 2 s of CPU time"]),
        (0.01, 0.02, 1.0, ["up to 1 s of elapsed time", "had a core for 2 %"]),
        (0.01, 0.002, 1.0, ["up to 1 s of elapsed time", "had a core for 0 %"]),
    ],
)
def test_warnings(limit, cpu, elapsed, expected):
    runs = [Run(1, 0, 0, 0, 0, cpu, None, elapsed_seconds=elapsed)] * 3
    found = timing_warnings({"mine": limit}, {"mine": runs})
    assert all(part in sentence for part, sentence in zip(expected, found, strict=True))
