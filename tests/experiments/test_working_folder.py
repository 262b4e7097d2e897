"""A worker's copy follows the real folder, and hands back what a run wrote."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.files import write
from thiefbench_experiments.external import quiet_folders, working_folder
from thiefbench_experiments.external.working_folder import WorkingFolder

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    folder = tmp_path / "here"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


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
