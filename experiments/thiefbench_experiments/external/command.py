"""Any program as a solver."""

import math
import pickle
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.solvers.solver import Run, SolverInfo
from thiefbench_csolvers.solvers.timing import ended_early
from thiefbench_experiments.external import fingerprint
from thiefbench_experiments.external.program import Program
from thiefbench_experiments.external.startup import obstacle
from thiefbench_experiments.external.supervised import (
    DEFAULT_TIMEOUT,
    DEFAULT_VERSION,
    SupervisedSolver,
)
from thiefbench_experiments.external.template import Template

# How a definition states its limit, so that 1 s and 10 s are different solvers.
_FIXED_SECONDS = re.compile(r"\{seconds=(\d+(?:\.\d+)?)\}")
_SIGNAL_TIME = "--after {seconds} "  # Where it stands if the program is not told it.


class CommandSolver(SupervisedSolver):
    """A program that reads a `.ttp` file, and prints a solution or writes it to a file.

    Args:
        name: What rankings call it.
        template: The command, with any of `{instance}`, `{seed}`, `{seconds}` and `{output}` in
            it. It is split into words as a shell would, but no shell runs it. Standard input
            and output stand in for a missing `{instance}` and `{output}`. Before the program may
            stand `--instance PATH` (where it looks for its instance, which brings `{name}` and
            `{map}`), `--output PATH`, `--in FOLDER`, `--whole-seconds`, `--signal TERM` and
            `--alone`.
        timeout: The seconds after which a run is ended. It never cuts `seconds` short.
        version: Goes into records. By default, a hash of the files that the command names.
        seconds: What `{seconds}` becomes, and when the signal is sent.
    """

    # The worker ends a late program itself, and has files to move before and after.
    _grace = 60.0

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
        self._text = template.strip().removeprefix(_SIGNAL_TIME)
        try:
            self._template = parsed = Template.parse(self._text)
        except InputError as error:
            raise InputError(f"the command of the solver {name}: {error}") from None
        files = list(fingerprint.command_files(parsed.words, parsed.folder))
        if version == DEFAULT_VERSION:
            version = fingerprint.of_files(files) or version
        info = SolverInfo(name, "command", self._text, version)
        super().__init__(info, pickle.dumps(Program(parsed)), timeout)
        self._source = str(files[0].resolve()) if files else self._text
        if parsed.alone:
            self._shared.add(parsed.output or f"all that {self._source} writes")
        self.replayable = parsed.has("seed") and not parsed.has("seconds")
        self._set_seconds(seconds)
        if parsed.signal and seconds is None and not parsed.has("seconds"):
            self._set_seconds(math.ceil(timeout) if parsed.whole_seconds else timeout)
            self._has_own_seconds = False

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        self._require_seconds()
        return super().run(instance, seeds, tour)

    def require_startable(self, *, here: bool = True) -> None:
        self._require_seconds()
        program = self._template.words[0]
        if here and (cause := obstacle(program, self._template.folder)):
            raise InputError(f"the solver {self.name} cannot start {program}: {cause}")

    def scaled(self, factor: float) -> Self:
        if self._template.whole_seconds and self.seconds:
            factor = math.ceil(round(self.seconds * factor, 9)) / self.seconds
            if factor == 1:  # It still has a time that can grow, which `has_budget` must see.
                return self._with_limit(self.seconds)
        return super().scaled(factor)

    def _set_seconds(self, seconds: float | None) -> None:
        super()._set_seconds(seconds)
        if self._template.whole_seconds and self.seconds and self.seconds % 1:
            raise InputError(
                f"the solver {self.name} takes whole seconds, so it cannot be given "
                f"{self.seconds:g} s"
            )

    def _require_seconds(self) -> None:
        if self.seconds is None and "{seconds}" in self._text:
            raise InputError(
                f"the command of the solver {self.name} has {{seconds}}: "
                "say how long a run may take, as in --seconds 1"
            )

    def _timed_definition(self, seconds: str) -> str | None:
        text = self._text
        if self._template.signal and "{seconds}" not in text:
            text = _SIGNAL_TIME + text
        return text.replace("{seconds}", f"{{seconds={seconds}}}") if "{seconds}" in text else None

    def _run(self, instance: Instance, seed: int) -> Run:
        run = super()._run(instance, seed)
        if run.status == "ok" or not self.seconds or not self.seconds % 1:
            return run
        if not (self._template.has("seconds") and ended_early(run, self.seconds)):
            return run
        return replace(
            run,
            detail=f"{run.detail} (It ended far inside its {self.seconds:g} s. If it reads whole "
            "seconds, give it those, and declare --whole-seconds.)",
        )
