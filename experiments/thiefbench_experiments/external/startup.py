"""Why a program cannot be started. The system says "No such file" of several causes."""

import os
import shutil
from pathlib import Path

_HEAD_BYTES = 256


def located(program: str, folder: Path) -> str | None:
    """The file that is run for `program` in `folder`."""
    has_folder = os.sep in program or "/" in program
    return shutil.which(Path(folder, program).absolute() if has_folder else program)


def obstacle(program: str, folder: Path) -> str | None:
    """What keeps `program` from starting in `folder`, as far as can be seen without trying."""
    if not folder.is_dir():
        return f"there is no folder {folder}"
    if not (file := located(program, folder)):
        hint = f"; try ./{program}" if located(f"./{program}", folder) else ""
        return f"there is no such program, or it is not executable{hint}"
    try:
        with Path(file).open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
    except OSError:  # A program need not be readable.
        return None
    if os.name == "nt" or b"\0" in head:
        return None
    if head.startswith(b"\xef\xbb\xbf#!"):
        return "it begins with a byte order mark; save it without one"
    if not head.startswith(b"#!"):
        return "its first line names no interpreter, as #!/bin/sh would"
    return _missing_interpreter(os.fsdecode(head[2:].partition(b"\n")[0]), folder)


def _missing_interpreter(line: str, folder: Path) -> str | None:
    interpreter, _, argument = line.replace("\t", " ").strip(" ").partition(" ")
    needed = [interpreter]
    if Path(interpreter).name == "env" and argument.strip()[:1] not in "-":
        needed.append(argument.strip(" "))
    for name in needed:
        if name.endswith("\r"):
            return "it has Windows line ends (CRLF); save it with Unix ones, as dos2unix does"
        if not located(name, folder):
            return f"its first line names the interpreter {name}, which is not installed"
    return None
