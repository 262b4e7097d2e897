import math
import os
import pickle
import random
import shlex
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.processes import is_gone, wait_for
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution, score
from thiefbench_experiments.external.command import CommandSolver
from thiefbench_experiments.external.python import PythonSolver, entry_point_solvers
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import require_working

INSTANCE = Instance(
    coordinates=[[0, 0], [3, 0], [3, 4], [0, 4]],
    profits=[50, 60],
    weights=[2, 3],
    item_cities=[1, 3],
    capacity=4,
    renting_ratio=1,
)
GOOD = Solution([0, 1, 2, 3], [1])
PYTHON = shlex.quote(sys.executable)
SLEEPER = [sys.executable, "-c", "import time; time.sleep(100)"]


def program(tmp_path, code, arguments="{instance} {seed} {output}", **options):
    script = tmp_path / "my solver.py"
    script.write_text(f"import os, subprocess, sys, time\n{code}")
    return CommandSolver("own", f"{PYTHON} {shlex.quote(str(script))} {arguments}", **options)


def misbehave(instance, seed):
    print("chatter")
    match seed:
        case 0:
            raise KeyError("oops")
        case 1:
            os._exit(7)
        case 2:
            time.sleep(100)
        case 3:
            return None
        case 4:
            return [0, 1, 1, 3], []
        case 5:
            return [0, 1, 2], []
        case 6:
            return range(4), {0, 1}
        case 7:
            sys.exit(3)
        case 8:
            input()
    return range(4), [1]


def test_every_failure_of_a_function_is_a_run_and_the_next_run_works(capfd):
    *failed, last = PythonSolver("own", misbehave, timeout=1).run(INSTANCE, range(10))
    expected = [
        ("crashed", "KeyError: 'oops'; the whole log is"),
        ("crashed", "exit code 7"),
        ("timeout", "within 1 s"),
        ("garbage", "returned NoneType"),
        ("garbage", "leaves out city 3"),
        ("garbage", "has 3 cities"),
        ("infeasible", "weigh 5, but the capacity is 4"),
        ("crashed", "SystemExit"),
        ("crashed", "EOFError"),
    ]
    for run, (status, detail) in zip(failed, expected, strict=True):
        assert (run.status, run.objective) == (status, -math.inf)
        assert detail in run.detail
    line = misbehave.__code__.co_firstlineno + 4
    assert failed[0].detail.startswith(f"in misbehave, line {line}: KeyError")
    assert (last.solution, last.objective) == (GOOD, score(INSTANCE, GOOD).objective)
    assert capfd.readouterr() == ("", "")


def test_a_lambda_with_global_randomness_repeats_after_pickling_and_in_threads():
    solver = PythonSolver("own", lambda i, seed: ([0, *random.sample([1, 2, 3], 3)], []))
    seeds = [*range(8), 2**52 + 5]
    runs = solver.run(INSTANCE, seeds)
    assert len({run.solution for run in runs}) > 2
    assert runs[-1].seed == 5
    copy = pickle.loads(pickle.dumps(solver))
    with ThreadPoolExecutor(2) as threads:
        again = threads.map(lambda seed: copy.run(INSTANCE, [seed])[0].solution, seeds)
    assert list(again) == [run.solution for run in runs]


def test_a_named_function_is_imported_in_the_worker_alone(tmp_path, monkeypatch):
    (tmp_path / "offered.py").write_text("print('hi')\nsolve = lambda i, seed: (range(4), [1])")
    about = tmp_path / "offered-2.5.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: offered\nVersion: 2.5\n")
    (about / "entry_points.txt").write_text("[thiefbench.solvers]\nOwn = offered:solve\n")
    monkeypatch.chdir(tmp_path)
    assert PythonSolver("own", "offered:solve").run(INSTANCE, [1])[0].solution == GOOD
    monkeypatch.chdir(about)
    monkeypatch.syspath_prepend(tmp_path)
    solver = entry_point_solvers()["Own"]
    assert (solver.info.definition, solver.info.version) == ("offered:solve", "2.5")
    assert solver.run(INSTANCE, [1])[0].solution == GOOD
    assert "offered" not in sys.modules


def test_every_failure_of_a_program_is_a_run(tmp_path):
    answers = ["[1,2,3,4]\n[2]", "nonsense", "[1,2,3,4]\n[1,2]", "[1,2,3,4]\n[9]"]
    code = f"""
seed = int(sys.argv[2])
if seed == 4: sys.exit("no licence")
if seed < 4: open(sys.argv[3], "w").write({answers}[seed])
"""
    runs = program(tmp_path, code).run(INSTANCE, range(6))
    statuses = ["ok", "garbage", "infeasible", "garbage", "crashed", "garbage"]
    assert [run.status for run in runs] == statuses
    assert runs[0].solution == GOOD
    assert runs[1].detail.startswith("{output}")
    assert runs[4].detail.startswith("ended with exit code 1; its output ends with: no licence;")


def test_a_program_may_read_standard_input_and_print_its_solution_among_log_lines(tmp_path):
    code = """
assert "DIMENSION" in sys.stdin.read()
print("[info] 4 cities")
if sys.argv[1] == "0": print("[1,4,3,2]", "[]", "better:", "[1,2,3,4]", "[2]", sep="\\n")
print("gave up")
"""
    found, lost = program(tmp_path, code, "{seed}").run(INSTANCE, [0, 1])
    assert found.solution == GOOD
    assert lost.status == "garbage"
    assert "its output ends with: [info] 4 cities gave up;" in lost.detail


def test_a_program_gets_its_seconds_and_may_overrun_them_a_little(tmp_path):
    script = tmp_path / "slow.sh"
    script.write_text('test "$1" = 0.2 && sleep "$2" && echo "[1,2,3,4]" && echo "[2]"')
    little, much = (
        CommandSolver("own", f"sh {script} {{seconds}} {taken}", seconds=0.2, timeout=0.2)
        for taken in (0.21, 100)
    )
    assert little.run(INSTANCE, [1])[0].solution == GOOD
    assert much.run(INSTANCE, [1])[0].status == "timeout"


def test_a_time_limit_is_part_of_a_definition_and_forbids_replay(tmp_path):
    def timed(instance, seed, seconds=None):
        return range(4), [1] if seconds == 2 else []

    (tmp_path / "timed.py").write_text("def solve(i, seed, *, seconds): return range(4), [1]")
    seeded = CommandSolver("own", "program {seed}", seconds=2)
    assert (seeded.replayable, seeded.info.definition) == (True, "program {seed}")
    assert not CommandSolver("own", "program {instance}").replayable
    limited = CommandSolver("own", "program {seed} {seconds}").with_seconds(2)
    assert (limited.replayable, limited.info.definition) == (False, "program {seed} {seconds=2}")
    assert CommandSolver("own", limited.info.definition, seconds=5).info == limited.info
    for function in (timed, f"{tmp_path}/timed.py:solve"):
        plain = PythonSolver("own", function)
        limited = plain.with_seconds(2)
        assert (plain.replayable, limited.replayable) == (True, False)
        assert limited.info.definition == f"{plain.info.definition}(seconds=2)"
        assert limited.run(INSTANCE, [1])[0].solution == GOOD


def test_threads_run_side_by_side_and_can_be_stopped(tmp_path):
    script = tmp_path / "wait.sh"
    script.write_text(f'touch "{tmp_path}/$1.started"; sleep 100')
    solver = CommandSolver("own", f"sh {script} {{seed}}", independent=True).for_call()
    with ThreadPoolExecutor(2) as threads:
        runs = threads.map(lambda seed: solver.run(INSTANCE, [seed])[0], [1, 2])
        wait_for(lambda: len(list(tmp_path.glob("*.started"))) == 2, seconds=30)
        solver.stop()
    assert [run.status for run in runs] == ["crashed", "crashed"]


def test_no_shell_reads_the_command(tmp_path):
    solver = program(
        tmp_path, "print(sys.argv[2:])", "{output} $HOME ; --seed={seed} '{x}' 'a b' #"
    )
    assert "['$HOME', ';', '--seed=3', '{x}', 'a b', '#']" in solver.run(INSTANCE, [3])[0].detail


@pytest.mark.parametrize(
    ("detached", "ending", "status"),
    [
        (False, "time.sleep(100)", "timeout"),
        (True, "time.sleep(100)", "timeout"),
        (False, "", "crashed"),
    ],
)
def test_a_program_leaves_no_process_or_file_behind(tmp_path, detached, ending, status):
    code = f"""
child = subprocess.Popen({SLEEPER}, start_new_session={detached})
with open({str(tmp_path / "left")!r}, "w") as left:
    print(os.getpid(), child.pid, sys.argv[1], sep="\\n", file=left)
{ending}
"""
    solver = program(tmp_path, code, timeout=2)
    assert solver.run(INSTANCE, [1])[0].status == status
    *pids, instance_file = (tmp_path / "left").read_text().splitlines()
    wait_for(lambda: all(is_gone(int(pid)) for pid in pids))
    assert not os.path.exists(instance_file)  # noqa: PTH110


def test_a_function_of_main_runs_and_dies_with_its_caller(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"""
import os, pathlib, time
from thiefbench import PythonSolver
def solve(instance, seed):
    pathlib.Path({str(tmp_path)!r}, f"{{os.getpid()}}.pid").touch()
    time.sleep(100)
PythonSolver("own", solve).run(None, [1])
""")
    with subprocess.Popen([sys.executable, script]) as caller:
        try:
            (marker,) = wait_for(lambda: list(tmp_path.glob("*.pid")))
        finally:
            caller.kill()
    wait_for(lambda: is_gone(int(marker.stem)))


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        (PythonSolver("own", lambda i, seed: 1 / 0), "each of 10 runs.*ZeroDivisionError"),
        (PythonSolver("own", lambda i, seed: time.sleep(9), timeout=0.1), "each of 3 .*timeout"),
        (PythonSolver("own", "no_such_module:solve"), "could not be loaded.*no_such_module"),
        (CommandSolver("own", "no-such-program {output}"), "cannot start no-such-program"),
    ],
)
def test_a_solver_that_always_fails_is_an_error(solver, message):
    with pytest.raises(ThiefBenchError, match=message):
        require_working([solver], INSTANCE)


def test_a_solver_that_sometimes_fails_passes_the_check():
    solver = PythonSolver("own", lambda i, seed: (range(4), []) if seed % 5 == 4 else None)
    require_working([solver], INSTANCE)
    assert solver.run(INSTANCE, [0])[0].status == "garbage"


def test_bad_definitions_are_refused():
    lock = threading.Lock()
    for make, message in [
        (lambda: PythonSolver("a>b", print), "no name"),
        (lambda: PythonSolver("own", "module"), "module:function"),
        (lambda: PythonSolver("own", print, timeout=0), "time-out"),
        (lambda: pickle.dumps(PythonSolver("own", lambda i, seed: lock)), "cannot be sent"),
        (lambda: PythonSolver("own", "--any-exit a.py:f"), "no declaration --any-exit"),
        (lambda: PythonSolver("own", print).run(INSTANCE, [1], GOOD.tour), "no start tour"),
        (lambda: CommandSolver("own", " "), "is empty"),
        (lambda: CommandSolver("own", "program {seconds}").run(INSTANCE, [1]), "--seconds 1"),
        (lambda: CommandSolver("own", "program {seconds}", seconds=0), "positive"),
        (lambda: CommandSolver("own", "program '{output}"), "closing quotation"),
    ]:
        with pytest.raises(InputError, match=message):
            make()


def test_a_bare_python_file_gets_the_form_that_works():
    with pytest.raises(InputError, match=r"mine=python:file\.py:function"):
        Portfolio.of("S2,my.py")
