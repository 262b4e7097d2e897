"""Runs side by side share no file, and relative paths lead where they always did."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thiefbench
from support.cluster import local_cluster
from support.processes import wait_for
from thiefbench import CommandSolver, PythonSolver
from thiefbench_csolvers.external import quiet_folders, working_folder
from thiefbench_csolvers.external.working_folder import WorkingFolder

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


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text)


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
        f"{ANSWER} > {way}; {ANSWER} > $(dirname {way})/own$1".replace("dirname", "dir'n'ame"),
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


@pytest.fixture
def copy(here, home_folder, monkeypatch):
    """Makes a worker's copy of the current folder, which is past its first runs."""
    monkeypatch.setattr(quiet_folders, "TRUSTED_SECONDS", 1e9)

    def make():
        folder = WorkingFolder(here, Path(tempfile.mkdtemp(dir=home_folder)))
        run("true", folder)
        run("true", folder)
        return folder

    return make


def run(script, *folders, meanwhile="true"):
    """Side by side, with each folder's number in $0."""
    for number, folder in enumerate(folders):
        folder.refresh()
        subprocess.run(["sh", "-ec", script, str(number)], cwd=folder.path, check=True)
    subprocess.run(["sh", "-ec", meanwhile], check=True)
    for folder in folders:
        folder.hand_back()


def tree(folder):
    def describe(path):
        if path.is_symlink():
            return "->", str(path.readlink()).replace(str(folder), "")
        return path.is_dir() or (path.read_text()[:20], path.stat().st_size)

    return {str(path.relative_to(folder)): describe(path) for path in folder.rglob("*")}


LARGE = "yes | head -c 2000000"


@pytest.mark.parametrize(
    ("before", "script"),
    [
        ("true", "mkdir -p empty/deep ../beside"),
        ("true", "mkdir -p ../out; n=$(ls ../out | wc -l); echo > ../out/$((n))"),
        (
            "true",
            "[ -d b ] || { mkdir b; echo 1 > b/x; ln -s x b/y; ln -s $PWD/b/x z; }; cat b/y z",
        ),
        ("mkdir a; ln -s a last", "mkdir -p b; ln -sfn b last"),
        (f"{LARGE} > cache", "echo new > draft; mv draft cache"),
        (f"{LARGE} > a.log; {LARGE} | tr y n > a.old", "[ -e a.log ] && mv a.log a.old; true"),
        (f"{LARGE} > a.log", "[ -e a.old ] || mv a.log a.old; echo new >> a.log"),
        ("echo 0 > a.log", "cat a.log >> all; mv a.log a.old; wc -l < all > a.log"),
        ("mkdir to do; touch to/1 to/2 to/3 to/4", "mv to/$(ls to | head -1) do"),
        (f"echo 1 > a; echo 2 > b; {LARGE} > c", "mv a t; mv b a; mv c b; mv t c"),
        ("printf 8 > count", "printf $(($(cat count) + 1)) > count"),
        ("true", "[ -e cache.csv ] || echo 1,2 > cache.csv"),
    ],
    ids=lambda value: value[:30],
)
def test_runs_leave_what_they_would_in_the_folder_itself(home_folder, before, script):
    direct, copied, base = (Path(tempfile.mkdtemp(dir=home_folder)) for _ in range(3))
    for top in (direct, copied):
        (top / "here").mkdir()
        subprocess.run(["sh", "-ec", before], cwd=top / "here", check=True)
    folder = WorkingFolder(copied / "here", base)
    for _ in range(3):
        subprocess.run(["sh", "-ec", script], cwd=direct / "here", check=True)
        run(script, folder)
        assert tree(copied) == tree(direct)


@pytest.mark.parametrize(("script", "added"), [("echo b >> notes", "b\n"), ("touch notes", "")])
def test_an_edit_during_a_run_is_kept(copy, script, added):
    write("notes", "a\n")
    run(script, copy(), meanwhile="echo edited > notes")
    assert Path("notes").read_text() == f"edited\n{added}"


@pytest.mark.parametrize("name", ["results.txt", "results.csv"])
def test_runs_that_begin_one_table_keep_their_rows(copy, name):
    folders = copy(), copy(), copy()
    for turn in "ab":
        run(f"[ -e {name} ] || echo header > {name}; echo {turn}$0 >> {name}", *folders)
    header, *rows = Path(name).read_text().split()
    assert (header, sorted(rows)) == ("header", ["a0", "a1", "a2", "b0", "b1", "b2"])


def test_a_cache_that_two_runs_make_is_not_doubled(copy):
    run("seq 3 > cache.csv; echo $0 > last", copy(), copy())
    assert (Path("cache.csv").read_text(), Path("last").read_text()) == ("1\n2\n3\n", "1\n")


def test_what_a_run_built_keeps_its_date(copy):
    run("echo > built; touch -t 200101010000 built", copy())
    assert Path("built").stat().st_mtime < 1e9


def test_runs_share_a_database(copy):
    def execute(folder, statement):
        with closing(sqlite3.connect(folder / "runs.db")) as database, database:
            return database.execute(statement).fetchall()

    first = copy()
    execute(first.path, "create table runs (seed)")
    first.hand_back()
    first.refresh()
    folders = first, copy()
    for folder in folders:
        execute(folder.path, "insert into runs values (1)")
    for folder in folders:
        folder.hand_back()
    assert len(execute(Path(), "select * from runs")) == 2


@pytest.mark.parametrize("name", ["calls.log", ".logs/calls.log"])
def test_an_open_log_outlasts_many_newer_files(copy, monkeypatch, name):
    monkeypatch.setattr(working_folder, "MOST_COPIES", 3)
    folder = copy()
    write(folder.path / name, "")
    with (folder.path / name).open("a") as log:
        folder.hand_back()
        for number in range(5):
            run(f"echo > {number}", folder)
        log.write("late")
    folder.hand_back()
    assert Path(name).read_text() == "late"


def test_a_file_that_others_let_grow_is_not_copied_for_each_run(copy):
    write("results/journal.jsonl", "{}")
    folder = copy()
    run("true", folder, meanwhile=f"{LARGE} >> results/journal.jsonl")
    run("test -L results/journal.jsonl", folder)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux reports changes")
def test_only_folders_with_a_change_are_looked_at(copy, here, monkeypatch):
    write("a/deep/file", "1")
    write("b/file", "1")
    folder, looks = copy(), []
    for name in ("listing", "stamp_of"):
        look = getattr(working_folder, name)
        monkeypatch.setattr(working_folder, name, lambda p, look=look: looks.append(p) or look(p))
    run("cat b/file", folder, meanwhile="echo 2 > a/deep/file")
    run("grep 2 a/deep/file", folder)
    inside = {path.partition(f"{here}/")[2] for path in looks}
    assert inside == {"", "a/deep", "a/deep/file"}
    run("true", folder, meanwhile="mv a old; mkdir -p a/deep; echo 3 > a/deep/file")
    for number in range(3, 7):
        run(f"grep {number} a/deep/file", folder, meanwhile=f"echo {number + 1} > a/deep/file")


def contents(folder):
    walk = os.walk(folder, followlinks=True)
    files = (Path(parent, name) for parent, _, names in walk for name in names)
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


PATHS = st.sampled_from(["a", "b", "c", "d/a", "d/b", "d/e/a", "f/a", "g/a"])
ACTS = st.sampled_from(["write", "append", "delete", "delete folder", "reserve"])


@settings(max_examples=60)
@given(
    steps=st.lists(st.tuples(st.booleans(), ACTS, PATHS), max_size=12),
    room=st.sampled_from([2, 99]),
    trusted=st.sampled_from([-1, 1e9]),
)
def test_a_run_sees_the_real_folder_and_changes_it_only_by_writing(steps, room, trusted):
    with pytest.MonkeyPatch.context() as patch, tempfile.TemporaryDirectory() as place:
        real, base = (Path(place, name).resolve() for name in ("pair/real", "base"))
        write(real / "d/a", "start")
        patch.setattr(working_folder, "MOST_COPIES", room)
        patch.setattr(working_folder, "MOST_FOLDERS", room)
        patch.setattr(quiet_folders, "TRUSTED_SECONDS", trusted)
        folder = WorkingFolder(real, base)
        for number, (by_run, act, path) in enumerate(steps):
            folder.refresh()
            expected = contents(real)
            assert contents(folder.path) == expected
            file = (folder.path if by_run else real) / path
            if act == "reserve":
                folder.reserve(path).write_text("ours")
            elif act in ("write", "append"):
                kept = expected.get(path, "") if act == "append" else ""
                write(file, text := f"{kept}{number:02}")
                expected[path] = text
            else:
                is_real = file.parent.resolve().is_relative_to(real)
                if act == "delete":
                    file.unlink(missing_ok=True)
                elif "/" in path and not file.parent.is_symlink():
                    shutil.rmtree(file.parent, ignore_errors=True)
                expected = contents(real) if is_real else expected
            folder.hand_back()
            assert contents(real) == expected
