"""Any program as a solver."""

import math
import re
import shutil
import signal
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_log import last_solution
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_csolvers.solvers.timing import ended_early
from thiefbench_experiments.external import DEFAULT_TIMEOUT, exchange, fingerprint
from thiefbench_experiments.external.failure import RunError, UnusableSolverError, crash
from thiefbench_experiments.external.output import PRINTED, end_of
from thiefbench_experiments.external.own_solver import (
    WORKER_SECONDS,
    Answer,
    OwnSolver,
    format_seconds,
)
from thiefbench_experiments.external.processes.supervision import Ending, Limits, run_program
from thiefbench_experiments.external.processes.worker import Worker
from thiefbench_experiments.external.startup import obstacle
from thiefbench_experiments.external.template import Template
from thiefbench_experiments.external.turns import turn

# How a definition states its limit, so that 1 s and 10 s are different solvers.
_FIXED_SECONDS = re.compile(r"\{seconds=(\d+(?:\.\d+)?)\}")
_LIMIT = "--after {seconds} "  # Where it stands if the command has no {seconds}.
_PRINTED_BYTES = 1 << 26  # Of the end of standard output, in which the solution is sought.


class CommandSolver(OwnSolver):
    """A program that reads a `.ttp` file, and prints a solution or writes it to a file.

    Args:
        name: What rankings call it.
        template: The command, with any of `{instance}`, `{seed}`, `{seconds}`, `{milliseconds}`
            and `{output}` in it. It is split into words as a shell would, but no shell runs it.
            Standard input and output stand in for a missing `{instance}` and `{output}`. Before
            the program may stand `--instance PATH` (which brings `{name}` and `{map}`),
            `--output PATH`, `--in FOLDER`, `--whole-seconds`, `--signal TERM`, `--any-exit`,
            and the declarations that the arguments below make.
        timeout: The seconds after which a run without a time limit is ended.
        version: Goes into records. By default, a hash of the files that the command names.
        seconds: The time limit: what `{seconds}` becomes, and when the signal is sent.
        independent: Its runs share no file and no state, so they may go side by side.
        alone: Nothing else may run beside it, as it uses many threads.
        startup: The seconds that it needs to start, which it gets on top of its limit.
    """

    kind = "command"

    def __init__(
        self,
        name: str,
        template: str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str | None = None,
        seconds: float | None = None,
        independent: bool = False,
        alone: bool = False,
        startup: float = 0,
    ) -> None:
        if fixed := _FIXED_SECONDS.search(template):
            template, seconds = _FIXED_SECONDS.sub("{seconds}", template), float(fixed[1])
        try:
            self._template = parsed = Template.parse(
                template.strip().removeprefix(_LIMIT),
                version=version,
                independent=independent,
                alone=alone,
                startup=startup,
            )
        except InputError as error:
            raise InputError(f"the command of the solver {name}: {error}") from None
        super().__init__(name, parsed.text, parsed.declared, timeout)
        self._is_told_time = "{seconds}" in self.typed or parsed.has("milliseconds")
        self.replayable = parsed.has("seed") and not self._is_told_time
        self._set_seconds(seconds)
        if self.declared.signal and seconds is None and not self._is_told_time:
            self._set_seconds(math.ceil(timeout) if self.declared.whole_seconds else timeout)
            self._has_own_seconds = False

    def require_usable(self, *, here: bool = True) -> None:
        self._require_seconds()
        super().require_usable(here=here)

    def scaled(self, factor: float) -> Self:
        if self.declared.whole_seconds and self.seconds:
            factor = math.ceil(round(self.seconds * factor, 9)) / self.seconds
            if factor == 1:  # It still has a time that can grow, which `has_budget` must see.
                return self._with_limit(self.seconds)
        return super().scaled(factor)

    def _set_seconds(self, seconds: float | None) -> None:
        super()._set_seconds(seconds)
        if self.declared.whole_seconds and self.seconds and self.seconds % 1:
            raise InputError(
                f"the solver {self.name} takes whole seconds, so it cannot be given "
                f"{self.seconds:g} s"
            )

    def _require_seconds(self) -> None:
        if self.seconds is None and self._is_told_time:
            raise InputError(
                f"the command of the solver {self.name} takes a time limit: "
                "say how long a run may take, as in --seconds 1"
            )

    def _timed_definition(self, seconds: str) -> str | None:
        if not (self._is_told_time or self.declared.signal):
            return None
        text = self.typed if "{seconds}" in self.typed else _LIMIT + self.typed
        return text.replace("{seconds}", f"{{seconds={seconds}}}")

    def _sources(self) -> fingerprint.Sources:
        folder, declared = self.declared.folder, (self.declared.instance, self.declared.output)
        paths = (str(Path(folder, path).absolute()) for path in declared if path)
        exchanged = [re.sub(r"\{\w+\}", "*", path) for path in paths]
        named = fingerprint.command_files(self._template.words, folder)
        kept = (file for file in named if not any(map(file.match, exchanged)))
        return fingerprint.Sources(kept, self.typed)

    def _new_worker(self) -> Worker:
        self._require_seconds()
        program = self._template.words[0]
        if cause := obstacle(program, self.declared.folder):
            raise UnusableSolverError(f"the solver {self.name} cannot start {program}: {cause}")
        return Worker(partial(partial, run_program))

    def _answer(
        self, worker: Worker, instance: Instance, seed: int, is_stopped: Callable[[], bool]
    ) -> Answer:
        template, declared, folder = self._template, self.declared, self.declared.folder.absolute()
        seconds, scratch, printed = (
            self.seconds or 0,
            worker.folder / "run",
            worker.folder / PRINTED,
        )
        values: dict[str, object] = {
            "seed": seed,
            "seconds": format_seconds(seconds),
            "milliseconds": max(1, round(1000 * seconds)),
            "instance": scratch / f"{instance.id}.ttp",
            "output": scratch / "solution.txt",
        }
        with ExitStack() as stack:
            scratch.mkdir()
            stack.callback(shutil.rmtree, scratch, ignore_errors=True)
            if declared.instance:
                values |= exchange.names_of(instance, folder)
                values["instance"] = path = template.fill(declared.instance, values)
                stack.enter_context(exchange.placed(instance, folder / path, is_stopped))
            else:
                exchange.write_instance(instance, Path(str(values["instance"])))
            if declared.output:
                values["output"] = path = template.fill(declared.output, values)
                stack.enter_context(turn(str((folder / path).resolve()), is_stopped))
            read = partial(self._reader(values, printed), instance)
            words = [template.fill(word, values) for word in template.words]
            given = None if declared.instance or template.has("instance") else values["instance"]
            limits = Limits(self.timeout)
            if declared.signal:
                number = signal.Signals[f"SIG{declared.signal}"]
                limits = Limits(self.timeout, number, seconds + declared.startup)
            ending: Ending = worker.call(
                words, folder, given, printed, limits, timeout=self.timeout + WORKER_SECONDS
            )
            try:
                self._require_sound(ending, read)
                return Answer(read(), ending.clocks)
            except RunError as failure:
                return Answer(failure, ending.clocks)

    def _reader(
        self, values: Mapping[str, object], printed: Path
    ) -> Callable[[Instance], Solution]:
        if self.declared.output or self._template.has("output"):
            label, folder = self.declared.output or "{output}", self.declared.folder
            return exchange.OutputFile(folder, str(values["output"]), label).solution

        def read(instance: Instance) -> Solution:
            try:
                return last_solution(end_of(printed, _PRINTED_BYTES), instance)
            except InputError as error:
                raise RunError("garbage", str(error)) from None

        return read

    def _require_sound(self, ending: Ending, read: Callable[[], Solution]) -> None:
        """Raise the failure of a run that ended so, with the declaration that would accept it."""
        declared, code, left = self.declared, ending.code, ", ".join(dict.fromkeys(ending.left))
        # Handlers exit with all sorts of codes. Only death by another signal is a crash.
        obeyed = ending.was_signalled and code and (code > 0 or self._is_own_signal(-code))
        if code is None or (ending.was_signalled and left):
            sent = f", though it was sent SIG{declared.signal}" * ending.was_signalled
            failure = RunError("timeout", f"did not end within {self.timeout:g} s{sent}")
            remedy = "" if sent else "if it runs until it is signalled, declare --signal TERM"
        elif declared.any_exit:
            if left:
                self._say(f"{self.name} left processes running ({left}), which were killed.")
            return
        elif code and not obeyed:
            failure, remedy = crash(code), "to accept that however it ends, declare --any-exit"
        elif left:
            raise RunError(
                "crashed",
                f"ended, but left child processes running in the background ({left}), which were "
                "killed; let a script end with `wait`, or declare --any-exit if they do not matter",
            )
        else:
            return
        with suppress(RunError):
            if remedy and read():
                failure.detail += f", though it had given a solution; {remedy}"
        raise failure

    def _is_own_signal(self, number: int) -> bool:
        return number == signal.Signals[f"SIG{self.declared.signal}"]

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
