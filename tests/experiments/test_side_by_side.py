"""Runs side by side share no file, and relative paths lead where they always did."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas
import pytest

import thiefbench
from support.cluster import local_cluster
from support.files import write
from support.processes import wait_for
from thiefbench import CommandSolver, PythonSolver

pytestmark = pytest.mark.slow

ANSWER = "printf '[1,2,3,4,5,6]\\n[%d]\\n' $1"


@pytest.fixture(autouse=True)
def here(data, tmp_path, monkeypatch):
    folder = tmp_path / "here"
    folder.mkdir()
    for name in ("six.ttp", "fixed-name.sh"):
        shutil.copy(data / "cases" / name, folder)
    (folder / "fixed-name.sh").chmod(0o755)
    monkeypatch.chdir(folder)
    return folder


def items_taken(solver, seeds=(1, 2, 3, 4)):
    """By each of some runs, two at a time. The solvers here take the item that their seed names."""
    six = thiefbench.read_instance("six.ttp")
    with ThreadPoolExecutor(2) as threads:
        runs = list(threads.map(lambda seed: solver.run(six, [seed])[0], seeds))
    assert [run.detail for run in runs] == [""] * len(seeds)
    return [int(run.solution.items[0]) + 1 for run in runs]


def test_a_fixed_name_gives_what_one_job_gives(cli):
    solvers = "--solvers", "m=command:./fixed-name.sh {seed}", "--solvers", "S2"
    result = cli("rank", "six.ttp", *solvers, "--runs", 8, "--seed", 1, "--jobs", 2, "--json")
    expected = [-97.81, -97.81, -103.61, -103.61, 184.63, -97.81, 287.05, -103.61]
    assert result.json["results"]["m"] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("file", "before", "takes_turns"),
    [
        ("result.txt", "old", False),
        ("out/deep/result.txt", "old", False),
        ("../result.txt", "old", True),
        ("large.txt", " " * 2**21, True),
        (".linked/result.txt", "old", True),
        ("{elsewhere}/result.txt", None, True),
        ("$(dirname $0)/result.txt", None, True),
    ],
    ids=lambda value: str(value)[:25],
)
def test_no_file_is_shared_wherever_it_lies(tmp_path, caplog, file, before, takes_turns):
    file = file.format(elsewhere=tmp_path / "bin")
    if before:
        write(file, before)
    write(tmp_path / "bin/mine.sh", f"{ANSWER} > {file}; sleep 0.1; cat {file}")
    assert items_taken(CommandSolver("m", f"sh {tmp_path}/bin/mine.sh {{seed}}")) == [1, 2, 3, 4]
    assert ("take turns" in caplog.text) == takes_turns


@pytest.mark.parametrize("crowd", [0, 400])
@pytest.mark.parametrize("way", ["../result.txt", "$(echo ..)/result.txt", "../../result.txt"])
def test_a_file_that_another_run_hands_back_is_not_taken_for_ones_own(
    here, monkeypatch, way, crowd
):
    """The first run of a late worker finds the file there, and it is replaced during that run."""
    deeper = here / "a/b"
    write(deeper / "other", "[1,2,3,4,5,6]\n[4]\n")
    shutil.copy("six.ttp", deeper)
    monkeypatch.chdir(deeper)
    for number in range(crowd):
        write(f"../{number}", "")
    real = (deeper / way.replace("$(echo ..)", "..")).resolve()
    # Handing back keeps the date, as `mv` does. The path is hidden from the watch.
    monkeypatch.setenv("REAL", str(real))
    monkeypatch.setenv("OTHER", str(deeper / "other"))
    steps = [
        f"[ $1 = 1 ] && {{ {ANSWER}; exit; }}",
        # Spelled out, the word would make the watch list this script's folder.
        f"{ANSWER} > {way}; {ANSWER} > $(dir'n'ame {way})/own$1",
        "[ -e $OTHER ] && mv $OTHER $REAL",
        f"cat {way}",
    ]
    write("mine.sh", "\n".join(steps))
    solver = CommandSolver("m", "sh mine.sh {seed}")
    assert items_taken(solver, [1]) == [1]
    write(real, "handed back")
    assert items_taken(solver, [2]) == [2]


@pytest.mark.parametrize("declared", ["--alone", "--output {folder}/r"])
def test_a_file_that_cannot_be_seen_is_declared(tmp_path, monkeypatch, declared):
    monkeypatch.setenv("PLACE", str(tmp_path))
    ending = "cat $PLACE/r; rm $PLACE/r" if declared == "--alone" else ""
    write("mine.sh", f"{ANSWER} > $PLACE/r; sleep 0.1; {ending}")
    solver = CommandSolver("m", f"{declared.format(folder=tmp_path)} sh mine.sh {{seed}}")
    assert items_taken(solver) == [1, 2, 3, 4]


def test_a_new_file_beside_the_folder_is_not_shared():
    """Whether the runs take turns depends on whether both begin before one has made the file."""
    write("mine.sh", f"{ANSWER} > ../result.txt; sleep 0.1; cat ../result.txt")
    assert items_taken(CommandSolver("m", "sh mine.sh {seed}")) == [1, 2, 3, 4]


def test_a_function_has_a_folder_of_its_own_too():
    def solve(instance, seed):
        import time

        Path("item").write_text(str(seed))
        time.sleep(0.1)
        return range(6), [int(Path("item").read_text()) - 1]

    assert items_taken(PythonSolver("m", solve), [1, 2, 3, 4] * 2) == [1, 2, 3, 4] * 2


def test_processes_and_a_cluster_share_no_file(tmp_path):
    kept = f"{tmp_path}/kept"
    write("mine.sh", f"sh fixed-name.sh $1 > r; cp r {kept}; sleep 0.1; cat {kept}")
    six = thiefbench.read_instance("six.ttp")

    def check(**where):
        solver = "m=command:sh mine.sh {seed}"
        thiefbench.rank_set(["six.ttp"], solver, runs=4, seed=1, to=tmp_path / "out", **where)
        runs = pandas.read_csv(tmp_path / "out/runs.csv")
        shutil.rmtree(tmp_path / "out")
        own = (thiefbench.Solution(range(6), [seed % 5]) for seed in runs["seed"])
        assert runs["objective"].nunique() > 1
        assert list(runs["objective"]) == pytest.approx(
            [thiefbench.score(six, each).objective for each in own]
        )

    check(jobs=2)
    with local_cluster(tmp_path) as cluster:
        check(scheduler=cluster.scheduler_address)


def test_a_run_that_waits_for_its_turn_can_be_stopped(tmp_path):
    solver = CommandSolver("m", f"--alone sh -c 'touch {tmp_path}/began; sleep 100'")
    six = thiefbench.read_instance("six.ttp")
    with ThreadPoolExecutor(2) as threads:
        runs = threads.map(lambda seed: solver.run(six, [seed])[0], [1, 2])
        wait_for(lambda: (tmp_path / "began").exists() and len(solver._busy) == 2)
        solver.stop()
    assert [run.status for run in runs] == ["crashed", "crashed"]


def test_two_commands_share_no_file(tmp_path):
    file = tmp_path / "elsewhere.txt"
    # Each waits until both have begun.
    wait = (
        f"touch {tmp_path}/began$1; until [ -e {tmp_path}/began$((3 - $1)) ]; do sleep 0.02; done"
    )
    write("mine.sh", f"{wait}; {ANSWER} > {file}; sleep 0.2; cat {file}")
    solve = [sys.executable, "-m", "thiefbench", "solve", "six.ttp", "--solver"]
    commands = [
        subprocess.Popen([*solve, "m=command:sh mine.sh {seed}", "--seed", n, "-o", f"{n}.sol"])
        for n in "12"
    ]
    assert [command.wait() for command in commands] == [0, 0]
    assert [Path(f"{n}.sol").read_text()[-4:] for n in "12"] == ["[1]\n", "[2]\n"]


def test_relative_paths_are_read_and_what_runs_write_arrives(caplog):
    write("../lib/answer.sh", ANSWER)
    write("conf/a/b.txt", "set")
    write("calls.txt", "0\n")
    steps = [
        "grep -q set conf/a/b.txt || exit 1",
        "echo $1 >> calls.txt; echo $1 >> new.log; mkdir -p logs; echo $1 > logs/$1; echo > ../up",
        "rm conf/a/b.txt; sleep 0.05; . ../lib/answer.sh",
    ]
    write("mine.sh", "\n".join(steps))
    assert items_taken(CommandSolver("m", "sh mine.sh {seed}")) == [1, 2, 3, 4]
    assert sorted(Path("calls.txt").read_text().split()) == list("01234")
    assert sorted(Path("new.log").read_text().split()) == list("1234")
    assert sorted(file.read_text() for file in Path("logs").iterdir()) == [f"{n}\n" for n in "1234"]
    assert (Path("../up").exists(), Path("conf/a/b.txt").exists()) == (True, True)
    assert "take turns" not in caplog.text


def test_the_log_of_a_program_that_did_not_end_arrives():
    solver = CommandSolver("m", "sh -c 'echo begun > run.log; sleep 9'", timeout=0.3)
    assert solver.run(thiefbench.read_instance("six.ttp"), [1])[0].status == "timeout"
    assert Path("run.log").read_text() == "begun\n"


def test_a_function_may_keep_its_log_open():
    def solve(instance, seed):
        if not hasattr(sys, "my_log"):
            sys.my_log = open("calls.log", "a", buffering=1)  # noqa: PTH123, SIM115
        print(seed, file=sys.my_log)
        return range(6), [seed - 1]

    assert items_taken(PythonSolver("m", solve)) == [1, 2, 3, 4]
    assert sorted(Path("calls.log").read_text().split()) == list("1234")
