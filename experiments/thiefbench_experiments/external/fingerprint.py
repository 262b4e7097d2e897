"""A hash of a user's solver, so that an edited solver is a different one. Nothing is run.

A program's covers the files that its arguments name, with Java's class path and a Python script's
own imports, but no interpreters or log files. An installed package has its own version, with a hash
if it is installed for editing. That of a function passed in Python differs between Python versions.
"""

import ast
import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from itertools import pairwise
from pathlib import Path

from thiefbench_experiments.external.startup import located

# These are left out, or the same script would be another solver on every machine.
_LAUNCHER = re.compile(
    r"(python|pypy|java|(ba|da|z)?sh|node|Rscript|julia|ruby|perl|dotnet|env|uv|nice|taskset)"
    r"[\d.]*(\.exe)?"
)
# A file that the program writes would make it another solver after every run.
_WRITTEN = re.compile(r"-+([\w-]*[-_])?(o|out|output|log|trace|stats)([-_]?file)?", re.IGNORECASE)
_CLASS_PATH = ("-cp", "-classpath", "--class-path")
_OUR_PACKAGES = (
    "thiefbench",
    "thiefbench_csolvers",
    "thiefbench_experiments",
    "thiefbench_generator",
    "thiefbench_registry",
)
_DIGITS = 12


def of_bytes(parts: Iterable[bytes]) -> str:
    """The version of a solver that consists of these parts."""
    digests = b"".join(hashlib.sha256(part).digest() for part in parts)
    return f"sha256:{hashlib.sha256(digests).hexdigest()[:_DIGITS]}"


def of_files(files: Iterable[Path]) -> str | None:
    """The same wherever the files lie; None if none can be read."""
    digests = set()
    for file in files:
        with suppress(OSError), file.open("rb") as stream:
            if file.suffix == ".py":  # Git may have changed its line ends.
                digests.add(hashlib.sha256(stream.read().replace(b"\r\n", b"\n")).digest())
            else:
                digests.add(hashlib.file_digest(stream, "sha256").digest())
    return of_bytes(sorted(digests)) if digests else None


def command_files(words: Sequence[str], folder: Path) -> Iterator[Path]:
    """The program, the files that its arguments name, and what Python or Java loads for it."""
    program = Path(words[0]).name
    if not _LAUNCHER.fullmatch(program) and (found := located(words[0], folder)):
        yield from _with_imports(Path(found))
    if Path(program).stem == "java" and not {"-jar", *_CLASS_PATH} & set(words):
        yield from _classes(folder.absolute(), words)
    for before, word in pairwise(words):
        option, _, value = word.partition("=") if "=" in word else (before, "", word)
        if option in _CLASS_PATH:
            for entry in value.split(os.pathsep):
                yield from _classes(folder / entry, words)
        elif option == "-m" and program.startswith(("python", "pypy")):
            yield from module_files(value, [str(folder.absolute()), *sys.path])
        elif not _WRITTEN.fullmatch(option) and not value.endswith(".log"):
            yield from _with_imports(folder / value)


def module_files(module: str, folders: Sequence[str]) -> list[Path]:
    """The source of `file.py` or `package.module`, and of the user's modules that it imports."""
    if module.endswith(".py"):
        return _with_imports(Path(module))
    return _imports([*_sources(module, folders), *_sources(f"{module}.__main__", folders)], folders)


def module_source(module: str, folders: Sequence[str]) -> Path | None:
    """The file that holds `file.py` or `package.module`."""
    if module.endswith(".py"):
        return Path(module)
    return next(reversed(list(_sources(module, folders))), None)


def is_library(file: Path) -> bool:
    """Whether this is part of Python, of an installed package or of ThiefBench."""
    return file.is_relative_to(sysconfig.get_path("stdlib")) or any(
        folder.name in ("site-packages", "dist-packages")
        or (folder.name in _OUR_PACKAGES and (folder / "py.typed").exists())
        for folder in file.parents
    )


def _classes(entry: Path, words: Sequence[str]) -> Iterator[Path]:
    """An entry of Java's class path. Of a folder, only the main class's tree is searched."""
    if entry.name == "*":
        yield from entry.parent.glob("*.jar")
    elif os.path.isfile(entry):  # noqa: PTH113
        yield entry
    else:
        yield from entry.glob("*.class")
        for word in words:
            if re.fullmatch(r"\w+(\.\w+)+", word):
                yield from (entry / word.partition(".")[0]).rglob("*.class")


def _with_imports(file: Path) -> list[Path]:
    if not os.path.isfile(file):  # noqa: PTH113  # Unlike `is_file`, it takes overlong words.
        return []
    return _imports([file.resolve()], [str(file.resolve().parent), *sys.path])


def _imports(roots: Sequence[Path], folders: Sequence[str]) -> list[Path]:
    found = list(dict.fromkeys(roots))
    for file in found:  # It grows on the way.
        for name, level in _imported_names(file):
            places = (
                [str(parent) for parent in file.parents[level - 1 : level]] if level else folders
            )
            for source in _sources(name, places):
                if source not in found and (level or not is_library(source)):
                    found.append(source)
    return found


def _imported_names(file: Path) -> Iterator[tuple[str, int]]:
    """Each name that may be a module, and the number of dots before it."""
    if file.suffix != ".py":
        return
    with suppress(OSError, SyntaxError, ValueError):  # Loading it will say what is wrong.
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((alias.name, 0) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                prefix = f"{node.module}." if node.module else ""
                yield from ((prefix + alias.name, node.level) for alias in node.names)


def _sources(name: str, folders: Sequence[str]) -> Iterator[Path]:
    """The files of `a`, `a.b` and so on, as far as they are modules."""
    for part in name.split("."):
        spec = PathFinder.find_spec(part, list(folders))
        if spec is None:
            return
        if spec.origin:
            yield Path(spec.origin)
        if spec.submodule_search_locations is None:
            return
        folders = [str(Path(folder, part)) for folder in folders]
