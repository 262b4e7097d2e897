"""Downloads, exports and catalogues write all their files or none, and only over their own."""

import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import thiefbench
from thiefbench_registry.exports.folder import writing
from thiefbench_registry.storage import store

FIRST = "d9eae2b48a3a69fa"
COMMANDS = {
    "download": ["download"],
    "hf": ["export"],
    "aslib": ["export", "--format", "aslib"],
    "csv": ["export", "--format", "csv"],
    "report": ["report"],
}


@pytest.fixture(autouse=True)
def bundled(tmp_path, monkeypatch):
    """The real sets, and a folder to work in."""
    monkeypatch.chdir(tmp_path)


def contents(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def put(file, text="mine"):
    Path(file).parent.mkdir(parents=True, exist_ok=True)
    Path(file).write_text(text)
    return Path(file)


def run(cli, kind, *options):
    return cli(*COMMANDS[kind], "modern-solvers", *(options or ("--limit", 1)), "--to", "out")


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("csv", f"solutions/{FIRST}.sol"),
        ("aslib", f"solutions/{FIRST}.sol"),
        ("download", f"{FIRST}.sol"),
    ],
)
def test_a_solution_of_the_users_is_spared(cli, caplog, kind, name):
    mine = put(f"out/{name}")
    assert run(cli, kind).code == 0
    assert run(cli, kind, "--sort", "id", "--limit", 2).code == 0
    assert mine.read_text() == "mine"
    assert f"{mine} was not written by this command" in caplog.text


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("aslib", "cv.arff"),
        ("csv", "metadata-readme.txt"),
        ("download", f"{FIRST}.ttp"),
        ("report", f"instances/{FIRST}.ttp"),
    ],
)
def test_a_file_that_is_needed_and_taken_stops_everything(cli, kind, name):
    put(f"out/{name}")
    result = run(cli, kind)
    assert (result.code, f"{name} would be overwritten" in result.err) == (1, True)
    assert contents("out") == {name: b"mine"}


@pytest.mark.parametrize("kind", ["aslib", "csv", "hf", "download"])
def test_a_full_disk_leaves_the_earlier_output_whole(cli, kind):
    resource = pytest.importorskip("resource")
    run(cli, kind, "--limit", 4)
    before = contents("out")
    most = max(map(len, before.values()))
    command = [*COMMANDS[kind], "modern-solvers", "--limit", "12", "--to", "out"]
    failed = subprocess.run(
        [sys.executable, "-m", "thiefbench", *command],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert failed.returncode == 1
    assert "File too large" in failed.stderr
    assert "draft" not in failed.stderr
    assert contents("out") == before


def test_formats_share_a_folder_and_none_takes_what_another_needs(cli):
    run(cli, "aslib")
    scenario = contents("out")
    run(cli, "csv")
    assert run(cli, "csv", "--sort", "id", "--limit", 2).code == 0
    assert scenario.items() <= contents("out").items()


def write(files):
    with writing(Path("out"), "test") as out:
        for name, data in files.items():
            out.write(name, data)


def test_only_untouched_files_of_the_earlier_output_are_removed():
    put("out/same", "ours")
    write(dict.fromkeys(["old", "edited", "same"], b"ours"))
    put("out/edited")
    write({"new": b""})
    assert set(contents("out")) == {"edited", "same", "new", ".thiefbench-test.sha256"}


@pytest.mark.parametrize("moves", range(6))
def test_an_interruption_while_files_move_is_undone(monkeypatch, moves):
    write({"a": b"1", "b/b": b"1", "stale": b"1"})
    before, move, calls = contents("out"), shutil.move, iter(range(99))

    def interrupted(source, target):
        if next(calls) == moves:
            raise KeyboardInterrupt
        move(source, target)

    monkeypatch.setattr(shutil, "move", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write({"a": b"2", "b/b": b"2", "c": b"2"})
    assert contents("out") == before


def test_a_list_counts_only_inside_its_folder_and_no_link_is_written_through():
    write({"a": b"mine"})
    mine, listed = put("a"), Path("out/.thiefbench-test.sha256")
    listed.write_text(listed.read_text().replace("  a", "  ../a"))
    Path("out/link").symlink_to(mine.absolute())
    write({"b": b""})
    with pytest.raises(thiefbench.InputError, match="link would be overwritten"):
        write({"link": b"ours"})
    assert mine.read_text() == "mine"


def test_calls_take_turns_and_need_no_cache_to_do_without(monkeypatch):
    def add(number):
        with writing(Path("out"), "test", add=True) as out:
            out.write(str(number), b"")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add, range(8)))
    monkeypatch.setenv("THIEFBENCH_CACHE", str(put("file")))
    add(8)
    assert len(Path("out/.thiefbench-test.sha256").read_text().splitlines()) == 9


def test_nothing_is_written_among_the_installed_packages(cli, monkeypatch, tmp_path):
    package = tmp_path / "site-packages/thiefbench_registry"
    monkeypatch.setattr(store, "__file__", str(package / "storage/store.py"))
    for command in (
        ("download", "modern-solvers", "--limit", 1, "--to"),
        ("release", "mine", "1.0.0", "--from", "modern-solvers", "--limit", 1, "--registry"),
    ):
        assert "among the installed packages" in cli(*command, package / "bundled").err
    assert not package.exists()


def test_a_download_never_replaces_a_table_that_was_edited(tmp_path):
    thiefbench.add(thiefbench.generate(cities=9, seed=1), solvers="S1,S2", contributor="Ada")
    own = thiefbench.load().filter(where="contributor == 'Ada'")
    table = thiefbench.download(own, to=tmp_path / "out").folder / "metadata.csv"
    table.write_text(edited := table.read_text("utf-8").replace("Ada", "A note"), "utf-8")
    with pytest.raises(thiefbench.InputError, match="has been edited"):
        thiefbench.download(own, to=tmp_path / "out")
    assert table.read_text("utf-8") == edited
