"""The files that a solver's definition names. Their hash is its version, and guards a call.

The hash only sees changes. It never proves that there are none, which is why earlier runs count
only when the user says so.
"""

import ast
import hashlib
import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path

from thiefbench_experiments.external.turns import digest, local_folder

# An interpreter or a tool of the system would make one script another solver on every machine.
_OF_THE_SYSTEM = re.compile(r"(/usr)?/bin/.*|.*/(python[\d.]*|java|node|julia|Rscript|uv)(\.exe)?")
_CODE = (".py", ".sh", ".jar", ".class", ".js", ".jl", ".R", ".rb", ".pl", ".lua", ".dll", ".so")
_SEPARATORS = re.compile(r"""[\s=:;&|<>()'"`]+""")
_INSTALLED = re.compile(
    r"/(site|dist)-packages/|/(app/thiefbench|(csolvers|experiments|generator|registry)/thiefbench_\3)/"
)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_DIGITS = 12

Stamp = tuple[int, int, int]


def of_bytes(parts: Iterable[bytes]) -> str:
    """The version of a solver that consists of these parts."""
    digests = b"".join(hashlib.sha256(part).digest() for part in parts)
    return f"sha256:{hashlib.sha256(digests).hexdigest()[:_DIGITS]}"


def stamp_of(file: Path) -> Stamp | None:
    """What changes when a file is written; None if there is no such file."""
    with suppress(OSError, ValueError):
        found = file.stat()
        return found.st_ctime_ns, found.st_mtime_ns, found.st_size
    return None


class Sources:
    """A solver's files as they are now.

    A command may also name a file that it writes, such as its log. One that is no program, and
    that the first run of a call makes or changes, is taken for that until the next call's first.
    """

    def __init__(self, named: Iterable[Path], command: str = "") -> None:
        self._note = local_folder("outputs") / digest(Path.cwd(), command) if command else None
        self._stamps = {file: stamp_of(file) for file in named}
        written: list[str] = []
        with suppress(OSError, ValueError):
            written = json.loads(self._note.read_bytes()) if self._note else []
        self._hashes = {
            file: found
            for file in self._stamps
            if (found := _hash(file)) and (str(file) not in written or _is_program(file))
        }
        self.hashes = sorted(set(self._hashes.values()))

    def note_outputs(self) -> list[Path]:
        """Call this after each run. Returns the files that it no longer guards."""
        note, self._note = self._note, None
        if note is None:
            return []
        written = [file for file in self._touched() if not _is_program(file)]
        with suppress(OSError):
            note.write_text(json.dumps(list(map(str, written)))) if written else note.unlink()
        return [file for file in written if self._hashes.pop(file, None)]

    def changed(self, *, only_programs: bool) -> Path | None:
        """A file whose content is no longer what it was."""
        for file in self._touched():
            if (before := self._hashes.get(file)) and (_is_program(file) or not only_programs):
                stamp = stamp_of(file)
                if _hash(file) != before:
                    return file
                self._stamps[file] = stamp
        return None

    def _touched(self) -> list[Path]:
        return [file for file, stamp in self._stamps.items() if stamp_of(file) != stamp]


def command_files(words: Sequence[str], folder: Path) -> Iterator[Path]:
    """What each word may name: a file, a program on the path, a Python module or a Java class."""
    parts = dict.fromkeys([*words, *(part for word in words for part in _SEPARATORS.split(word))])
    paths = {part: Path(folder, part).absolute() for part in parts if part}
    places = [folder.absolute(), *filter(os.path.isdir, paths.values())]
    for part, path in paths.items():
        found = [path]
        if re.fullmatch(r"\w[\w.+-]*", part) and not os.path.isfile(path):  # noqa: PTH113
            found += map(Path, filter(None, [shutil.which(part)]))
            found += module_files(part, [str(places[0])]) if "-m" in parts else []
            classes = (place / f"{part.replace('.', '/')}.class" for place in places)
            for main in filter(os.path.isfile, classes):
                found += main.parent.glob("*.class")
        for file in found:
            if not _OF_THE_SYSTEM.fullmatch(file.as_posix()):
                yield from module_files(str(file), []) if file.suffix == ".py" else [file]


def module_files(module: str, folders: Sequence[str]) -> list[Path]:
    """The source of `file.py` or `package.module`, and of the user's modules that it imports."""
    if module.endswith(".py"):
        found, folders = [Path(module).absolute()], [str(Path(module).resolve().parent), *sys.path]
    else:
        found = list(_sources(f"{module}.__main__", folders))
    for file in found:  # It grows on the way.
        for name, level in _imported_names(file):
            places = list(map(str, file.parents[level - 1 : level])) if level else folders
            for source in _sources(name, places):
                if source not in found and (level or not is_library(source)):
                    found.append(source)
    return found


def module_source(module: str, folders: Sequence[str]) -> Path | None:
    """The file that holds `file.py` or `package.module`."""
    if module.endswith(".py"):
        return Path(module)
    return next(reversed(list(_sources(module, folders))), None)


def is_library(file: Path) -> bool:
    """Whether this is part of Python, of an installed package or of ThiefBench."""
    return bool(_INSTALLED.search(file.as_posix())) or file.is_relative_to(_STANDARD_LIBRARY)


def _is_program(file: Path) -> bool:
    return file.suffix in _CODE or os.access(file, os.X_OK)


def _hash(file: Path) -> bytes | None:
    if os.path.isfile(file):  # noqa: PTH113  # Unlike `is_file`, it takes overlong words.
        with suppress(OSError), file.open("rb") as stream:
            if file.suffix == ".py":  # Git may have changed its line ends.
                return hashlib.sha256(stream.read().replace(b"\r\n", b"\n")).digest()
            return hashlib.file_digest(stream, "sha256").digest()
    return None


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
