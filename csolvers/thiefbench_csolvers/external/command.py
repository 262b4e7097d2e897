"""Any program as a solver."""

import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external import fingerprint
from thiefbench_csolvers.external.failure import RunError, crash
from thiefbench_csolvers.external.processes import end_group
from thiefbench_csolvers.external.stopwatch import CALL
from thiefbench_csolvers.external.supervised import (
    DEFAULT_TIMEOUT,
    DEFAULT_VERSION,
    Answering,
    SupervisedSolver,
    format_seconds,
)
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.formats.solution_file import read_solution
from thiefbench_csolvers.formats.solution_log import find_solution
from thiefbench_csolvers.formats.ttp_file import write_instance
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run, SolverInfo

_PLACEHOLDER = re.compile(r"\{(instance|seed|output|seconds)\}")
# How a definition states its limit, so that 1 s and 10 s are different solvers.
_FIXED_SECONDS = re.compile(r"\{seconds=(\d+(?:\.\d+)?)\}")
_PRINTED_BYTES = 1 << 26  # Of the end of standard output, in which the solution is sought.
_QUOTED_BYTES = 1 << 10


class CommandSolver(SupervisedSolver):
    """A program that reads a `.ttp` file, and prints a solution or writes it to a file.

    Args:
        name: What rankings call it.
        template: The command, with any of `{instance}`, `{seed}`, `{seconds}` and `{output}` in
            it. It is split into words as a shell would, but no shell runs it. Standard input
            and output stand in for a missing `{instance}` and `{output}`.
        timeout: The seconds after which a run is ended. It never cuts `seconds` short.
        version: Goes into records. By default, a hash of the files that the command names.
        seconds: What `{seconds}` becomes.
    """

    def __init__(
        self,
        name: str,
        template: str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str = DEFAULT_VERSION,
        seconds: float | None = None,
    ) -> None:
        if fixed := _FIXED_SECONDS.search(template):
            template, seconds = _FIXED_SECONDS.sub("{seconds}", template), float(fixed[1])
        self._template = template.strip()
        words = _words(name, template)
        self._program = words[0]
        if version == DEFAULT_VERSION:
            version = fingerprint.of_files(fingerprint.command_files(words)) or version
        info = SolverInfo(name, "command", self._template, version)
        super().__init__(info, pickle.dumps(Answering(_Program(words))), timeout)
        self.replayable = "{seed}" in template and "{seconds}" not in template
        self._set_seconds(seconds)

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        self._require_seconds()
        return super().run(instance, seeds, tour)

    def require_startable(self, *, here: bool = True) -> None:
        self._require_seconds()
        if here and not shutil.which(self._program):
            hint = f"; try ./{self._program}" if shutil.which(f"./{self._program}") else ""
            raise InputError(
                f"the solver {self.name} cannot start {self._program}: "
                f"there is no such program, or it is not executable{hint}"
            )

    def _require_seconds(self) -> None:
        if self.seconds is None and "{seconds}" in self._template:
            raise InputError(
                f"the command of the solver {self.name} has {{seconds}}: "
                "say how long a run may take, as in --seconds 1"
            )

    def _timed_definition(self, seconds: str) -> str | None:
        if "{seconds}" not in self._template:
            return None
        return self._template.replace("{seconds}", f"{{seconds={seconds}}}")


def _words(name: str, template: str) -> tuple[str, ...]:
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt":
        lexer.escape = ""  # There, a backslash is part of a path.
    try:
        words = tuple(lexer)
    except ValueError as error:
        raise InputError(f"the command of the solver {name}: {str(error).lower()}") from None
    if not words:
        raise InputError(
            f"the command of the solver {name} is empty; expected one like: program {{instance}}"
        )
    return tuple(str(expand_path(word)) if word.startswith("~/") else word for word in words)


@dataclass(frozen=True)
class _Program:
    """The function that a worker process calls. Its time-out is the worker's."""

    words: tuple[str, ...]

    def __call__(self, instance: Instance, seed: int, seconds: float = 0) -> Solution:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            source, output = Path(folder, "instance.ttp"), Path(folder, "solution.txt")
            write_instance(instance, source)
            values = {"seed": seed, "seconds": format_seconds(seconds), "output": output}
            if self._has("{output}"):
                self._execute(source, values, None)
                return _written_solution(output, instance)
            with output.open("w+b") as printed:
                try:
                    self._execute(source, values, printed)
                    return _printed_solution(printed, instance)
                except RunError:
                    # The cause quotes the end of the worker's log. Standard error says more.
                    if not os.fstat(sys.stderr.fileno()).st_size:
                        sys.stderr.buffer.write(_end(printed, _QUOTED_BYTES))
                    raise

    def _has(self, placeholder: str) -> bool:
        return any(placeholder in word for word in self.words)

    def _execute(self, source: Path, values: dict[str, object], printed: BinaryIO | None) -> None:
        values = values | {"instance": source}
        words = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in self.words]
        with source.open("rb") as text:
            given = None if self._has("{instance}") else text
            try:
                CALL.start()
                process = subprocess.Popen(words, stdin=given, stdout=printed, process_group=0)
            except OSError as error:
                raise RunError("crashed", f"cannot start {words[0]}: {error.strerror}") from None
        exit_code = process.wait()
        CALL.stop()
        end_group(process.pid)
        if exit_code:
            raise crash(exit_code)


def _written_solution(output: Path, instance: Instance) -> Solution:
    if not output.is_file():
        raise RunError("garbage", "wrote no solution to {output}")
    try:
        return read_solution(output, instance)
    except InputError as error:
        raise RunError("garbage", str(error).replace(str(output), "{output}")) from None


def _printed_solution(printed: BinaryIO, instance: Instance) -> Solution:
    try:
        return find_solution(_end(printed, _PRINTED_BYTES).decode(errors="replace"), instance)
    except InputError as error:
        raise RunError("garbage", str(error)) from None


def _end(file: BinaryIO, size: int) -> bytes:
    file.seek(max(0, file.seek(0, os.SEEK_END) - size))
    return file.read()
