"""A user's solver works in the real folder, one run at a time, unless the user says otherwise."""

import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

import thiefbench
from support.processes import wait_for
from support.scripts import ANSWER, BEST, EMPTY, lines, objectives, script, solve

pytestmark = pytest.mark.usefixtures("cases", "only_tables")

LOGGED = f'echo "begin $1" >> order.txt; sleep 0.05; echo "end $1" >> order.txt; {ANSWER}'
MEET = f"touch here.$1; until [ $(ls here.* | wc -l) -ge 2 ]; do sleep 0.01; done; {ANSWER}"


def rank(*solvers, runs=2, **options):
    return thiefbench.rank_set("six.ttp", list(solvers), runs=runs, seed=1, jobs=2, **options)


def overlap():
    return [line.split()[0] for line in lines("order.txt")[::2]].count("end") > 0 or any(
        line.startswith("begin") for line in lines("order.txt")[1::2]
    )


@pytest.mark.parametrize("command", ["./mine.sh", "./mine.sh params.ini"])
def test_an_edit_that_the_user_makes_during_a_run_stays(command):
    Path("params.ini").write_text("kicks = 1\n")
    script(f"sed -i s/1/2/ params.ini; touch began; until [ -e go ]; do sleep 0.01; done; {ANSWER}")
    with ThreadPoolExecutor(1) as thread:
        run = thread.submit(solve, command)
        wait_for(Path("began").exists)
        with Path("params.ini").open("a") as file:
            file.write("mine = 3\n")
        Path("go").touch()
    assert (run.result().objective, lines("params.ini")) == (BEST, ["kicks = 2", "mine = 3"])


@pytest.mark.parametrize("declared", ["", "--independent"])
def test_the_best_value_under_a_lock_stays(declared):
    keep = "[ $0 -gt $(cat best.txt 2>/dev/null || echo 0) ] && echo $0 > best.txt; true"
    script(f"v=200; mkdir first && v=900; flock best.lock sh -c '{keep}' $v; {ANSWER}")
    rank(f"m=command:{declared} ./mine.sh {{seed}}")
    assert lines("best.txt") == ["900"]


def test_each_run_appends_its_line_and_no_other_run_is_made():
    def function(instance, seed):
        with Path("calls.txt").open("a") as file:
            print(seed, file=file)
        return range(6), []

    script(f"echo $1 >> results.txt; {ANSWER}")
    rank("m=command:./mine.sh {seed}", function)
    assert (len(set(lines("results.txt"))), len(lines("calls.txt"))) == (2, 2)


@pytest.mark.parametrize("backup", ["cp -r model model.bak", "mv model model.bak; mkdir model"])
def test_a_backup_keeps_the_original(backup):
    Path("model").mkdir()
    Path("model/weights").write_bytes(original := b"w" * 2_000_000)
    script(f"{backup}; echo new > model/weights; rm plan.txt; {ANSWER}")
    solve("./mine.sh")
    assert Path("model.bak/weights").read_bytes() == original
    assert (lines("model/weights"), Path("plan.txt").exists()) == (["new"], False)


@pytest.mark.parametrize("solver", ["command:./mine.sh", "python:mine.py:solve"])
def test_ctrl_c_reaches_the_solver_and_its_files_stay(solver):
    script("trap 'echo x > checkpoint; exit' INT; echo x > log; while :; do sleep 0.02; done")
    Path("mine.py").write_text(
        "import time\ndef solve(instance, seed):\n  try:\n    print('x', file=open('log', 'w'))\n"
        "    time.sleep(60)\n  finally:\n    print('x', file=open('checkpoint', 'w'))"
    )
    command = [sys.executable, "-m", "thiefbench", "solve", "six.ttp", "--solver", f"m={solver}"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_for(lambda: lines("log"))
        process.send_signal(signal.SIGINT)
    assert lines("checkpoint") == ["x"]


def test_solvers_in_one_folder_take_turns():
    script(LOGGED)
    rank("a=command:./mine.sh a", "b=command:--in . ./mine.sh b", "S2", runs=3)
    assert (len(lines("order.txt")), overlap()) == (12, False)


def test_two_commands_in_one_folder_take_turns():
    script(LOGGED.replace("0.05", "0.3"))
    command = [sys.executable, "-m", "thiefbench", "solve", "six.ttp", "--runs", "3", "--solver"]
    both = [subprocess.Popen([*command, f"m=command:./mine.sh {n}"]) for n in "12"]
    assert ([each.wait() for each in both], overlap()) == ([0, 0], False)


@pytest.mark.parametrize(
    "solvers",
    [
        ["m=command:--independent ./mine.sh {seed}"],
        ["m=command:--independent --instance in/{name}.ttp ./mine.sh {seed}"],
        ["a=command:./mine.sh a", "b=command:--in other sh -c 'cd ..; ./mine.sh b'"],
    ],
)
def test_runs_that_share_nothing_go_side_by_side(solvers):
    Path("other").mkdir()
    script(MEET)  # A run ends only when another has begun.
    assert rank(*solvers, timeout=20).failures == []
    assert not Path("in").exists()


def test_a_built_in_solver_runs_while_a_users_solver_has_its_turn():
    def watch(tally):
        if tally.runs:
            Path("go").touch()

    script(f"until [ -e go ]; do sleep 0.01; done; {ANSWER}")
    assert rank("m=command:./mine.sh", "S2", timeout=20, watch=watch).failures == []


def test_nothing_runs_beside_a_solver_that_is_alone():
    script(LOGGED)
    rank(
        "a=command:--alone --independent ./mine.sh a", "b=command:--independent ./mine.sh b", runs=3
    )
    order = lines("order.txt")
    assert [order[k + 1] for k, line in enumerate(order) if line == "begin a"] == ["end a"] * 3
    assert all(
        order[:k].count("begin b") == order[:k].count("end b")
        for k in range(12)
        if order[k] == "begin a"
    )


@pytest.mark.parametrize(("declared", "takes_turns"), [("", True), ("--independent", False)])
def test_the_estimate_names_the_declaration_if_turns_make_it_long(caplog, declared, takes_turns):
    def interrupt(tally):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        rank(f"m=command:{declared} ./overrun.sh {{seconds}}", seconds=600, watch=interrupt)
    assert "2 runs may take about" in caplog.text
    assert ("take turns" in caplog.text and "--independent" in caplog.text) == takes_turns


@pytest.mark.parametrize("declared", ["", "--instance {name}.in"])
def test_each_instance_has_a_file_name_of_its_own(declared, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    namesake = replace(thiefbench.read_instance("other-six.ttp"), name="six")
    solver = f"m=command:{declared} python cached_tour.py {{instance}}"
    thiefbench.rank_set(["six.ttp", namesake], solver, runs=1, jobs=1, to="out")
    assert objectives("out") == [EMPTY, EMPTY]


def test_a_solver_sees_the_users_environment_and_may_call_thiefbench(monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    script(ANSWER, "inner.sh")
    inner = "python -m thiefbench solve six.ttp --solver m=command:./inner.sh -o $1"
    script(f'[ -z "$PYTHONHASHSEED" ] && {inner}')
    assert solve("./mine.sh {output}").objective == BEST


def test_nothing_is_lost_at_the_path_of_a_declared_instance():
    Path("in.ttp").write_text("before")
    script(f"echo meanwhile > in.ttp; {ANSWER}")
    solve("--instance in.ttp ./mine.sh")
    assert [lines(file) for file in sorted(Path().glob("in.ttp*"))] == [["before"], ["meanwhile"]]
