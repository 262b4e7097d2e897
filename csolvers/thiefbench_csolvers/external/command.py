"""Any program as a solver."""

import os
import pickle
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external.failure import RunError, crash
from thiefbench_csolvers.external.processes import end_group
from thiefbench_csolvers.external.supervised import (
    DEFAULT_TIMEOUT,
    DEFAULT_VERSION,
    Answering,
    SupervisedSolver,
)
from thiefbench_csolvers.formats.solution_file import read_solution
from thiefbench_csolvers.formats.ttp_file import write_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import SolverInfo

_PLACEHOLDER = re.compile(r"\{(instance|seed|output)\}")


class CommandSolver(SupervisedSolver):
    """A program that reads a `.ttp` file and writes a solution in the competition's format.

    Args:
        name: What rankings call it.
        template: The command, with `{instance}`, `{seed}` and `{output}` in it. It is split into
            words as a shell would, but no shell runs it.
        timeout: The seconds that one run may take.
        version: Goes into records. Change it whenever the solver's seeded results change.
    """

    def __init__(
        self,
        name: str,
        template: str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str = DEFAULT_VERSION,
    ) -> None:
        if "{output}" not in template:
            raise InputError(
                f"the command of the solver {name} needs {{output}}, the file for its solution, "
                "as in: program {instance} {seed} {output}"
            )
        words = shlex.shlex(template, posix=True)
        words.whitespace_split, words.commenters = True, ""
        if os.name == "nt":
            words.escape = ""  # There, a backslash is part of a path.
        try:
            program = _Program(tuple(words))
        except ValueError as error:
            raise InputError(f"the command of the solver {name}: {str(error).lower()}") from None
        info = SolverInfo(name, "command", template.strip(), version)
        super().__init__(info, pickle.dumps(Answering(program)), timeout)


@dataclass(frozen=True)
class _Program:
    """The function that a worker process calls. Its time-out is the worker's."""

    words: tuple[str, ...]

    def __call__(self, instance: Instance, seed: int) -> Solution:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            source, output = Path(folder, "instance.ttp"), Path(folder, "solution.txt")
            write_instance(instance, source)
            self._execute({"instance": source, "seed": seed, "output": output})
            if not output.is_file():
                raise RunError("garbage", "wrote no solution to {output}")
            try:
                return read_solution(output, instance)
            except InputError as error:
                raise RunError("garbage", str(error).replace(str(output), "{output}")) from None

    def _execute(self, values: dict[str, object]) -> None:
        words = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), word) for word in self.words]
        try:
            process = subprocess.Popen(words, process_group=0)
        except OSError as error:
            raise RunError("crashed", f"cannot start {words[0]}: {error.strerror}") from None
        exit_code = process.wait()
        end_group(process.pid)
        if exit_code:
            raise crash(exit_code)
