import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from thiefbench import CommandSolver, PythonSolver
from thiefbench_experiments.external.python import entry_point_solvers
from thiefbench_experiments.portfolio import Portfolio

FILES = {
    "mine.py": "import numpy, helper\ndef solve(instance, seed): ...\n",
    "helper.py": "from kit.moves import flip\n",
    "kit/__init__.py": "",
    "kit/moves.py": "from . import tours\n",
    "kit/tours.py": "",
    "program": "#!/bin/sh\n",
    "settings.txt": "",
    "solver.jar": "",
    "build/ttp/Main.class": "",
    "other.py": "",
    "notes.txt": "",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}# {name}\n")
    (tmp_path / "program").chmod(0o755)
    monkeypatch.chdir(tmp_path)
    return tmp_path


MINE = {"mine.py", "helper.py", "kit/__init__.py", "kit/moves.py", "kit/tours.py"}


@pytest.mark.parametrize(
    ("definition", "parts"),
    [
        ("python:mine.py:solve", MINE),
        ("python:mine:solve", MINE),
        ("command:python3 mine.py {output}", MINE),
        ("command:python -m mine {output}", MINE),
        ("command:./program --with=settings.txt {output}", {"program", "settings.txt"}),
        ("command:sh -c 'nice ./program <notes.txt'", {"program", "notes.txt"}),
        ("command:java -jar solver.jar {output}", {"solver.jar"}),
        ("command:java -cp build ttp.Main {output}", {"build/ttp/Main.class"}),
    ],
)
def test_editing_a_part_of_a_solver_and_nothing_else_makes_it_another(folder, definition, parts):
    def info():
        return Portfolio.of(f"mine={definition}").solvers[0].info

    mattered = set()
    for name in FILES:
        before = info()
        with Path(name).open("a") as file:
            file.write("EDITED = 1\n")
        if info() != before:
            mattered.add(name)
    assert mattered == parts


def test_a_version_depends_on_neither_name_nor_interpreter_nor_line_ends(folder):
    here = CommandSolver("mine", "python3 other.py").info.version
    moved = folder / "moved.py"
    moved.write_bytes(Path("other.py").read_bytes().replace(b"\n", b"\r\n"))
    assert CommandSolver("mine", "python moved.py").info.version == here
    assert CommandSolver("mine", "python3 other.py", version="2").info.version == "2"


def test_a_loaded_function_is_known_by_its_code_and_the_values_that_it_uses():
    def version(source):
        scope = {"__name__": "notebook", "partial": partial}
        exec(source, scope)
        return PythonSolver("mine", scope["solve"]).info.version

    sources = [
        template.replace("#", number)
        for number in "12"
        for template in (
            "def solve(i, seed): return #",
            "K = #\ndef solve(i, seed): return K",
            "def step(): return #\ndef solve(i, seed): return [step() for _ in i]",
            "solve = (lambda k: lambda i, seed: k)(#)",
            "solve = partial(lambda k, i, seed: k, #)",
            "class S:\n def __call__(s, i, seed): return #\nsolve = S()",
            "class S:\n def run(s, i, seed): return s.k\ns = S()\ns.k = #\nsolve = s.run",
        )
    ]
    assert len(set(map(version, sources))) == len(sources)
    assert all(version(source) == version(f"\nUNUSED = 1\n{source}") for source in sources)


def test_a_function_has_one_version_in_every_process(monkeypatch):
    code = """
from thiefbench import PythonSolver
WORDS = set("abcdefgh")
print(PythonSolver("mine", lambda i, seed: (WORDS, i in {"x", "y", "z"})).info.version)
"""
    printed = set()
    for hash_seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", hash_seed)
        printed.add(subprocess.check_output([sys.executable, "-c", code]))
    assert len(printed) == 1


def test_a_package_installed_for_editing_changes_with_its_source(folder, monkeypatch):
    about = folder / "mine-2.5.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: mine\nVersion: 2.5\n")
    (about / "entry_points.txt").write_text("[thiefbench.solvers]\nmine = mine:solve\n")
    (about / "direct_url.json").write_text('{"dir_info": {"editable": true}}')
    monkeypatch.syspath_prepend(folder)
    before = entry_point_solvers()["mine"].info.version
    Path("helper.py").write_text("")
    assert entry_point_solvers()["mine"].info.version != before
