"""What users' functions and programs have in common."""

import copy
import io
import logging
import math
import secrets
import socket
import time
from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.problem.solution import Score, Solution, score
from thiefbench_csolvers.solvers.public import public_definition
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo, SolverKind, failed_run
from thiefbench_csolvers.solvers.stages import scaled_seconds
from thiefbench_csolvers.solvers.timing import allowance, held_to
from thiefbench_experiments.external import fingerprint
from thiefbench_experiments.external.failure import RunError, UnusableSolverError
from thiefbench_experiments.external.output import explained
from thiefbench_experiments.external.processes.supervision import Clocks
from thiefbench_experiments.external.processes.worker import Worker
from thiefbench_experiments.external.template import Declarations
from thiefbench_experiments.external.turns import turn

UNVERSIONED = "unversioned"
OWN_SEEDS = 2**31  # What a Java int, a C int and numpy.random.seed all accept.
WORKER_SECONDS = 30.0  # A worker ends a late run itself, and gets this long to say so.

_log = logging.getLogger("thiefbench")


class Answer(NamedTuple):
    """What a run gave, and what it took."""

    outcome: Solution | RunError
    clocks: Clocks


@dataclass
class _Call:
    """What one call of ThiefBench knows of a solver, whatever its limits.

    Attributes:
        seen: The hash of what could be seen of the solver when the call began.
        sources: None on another machine, until its files have been looked at.
        files: Those that the user's script has open.
        token: Keeps a cluster from taking the solver for that of an earlier call.
    """

    seen: str
    sources: fingerprint.Sources | None
    token: str = field(default_factory=lambda: secrets.token_hex(8))
    idle: list[Worker] = field(default_factory=list)
    busy: set[Worker] = field(default_factory=set)
    said: set[str] = field(default_factory=set)
    files: list[io.IOBase] | None = None
    stops: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _Call, (self.seen, None, self.token)


class OwnSolver(Solver):
    """A user's solver. Each call of ThiefBench uses it as it is when that call begins.

    Attributes:
        typed: The definition as the user gave it, without a limit. It stays on this machine.
    """

    kind: ClassVar[SolverKind]

    def __init__(self, name: str, typed: str, declared: Declarations, timeout: float) -> None:
        if not SOLVER_NAME.fullmatch(name):
            raise InputError(
                f"{name!r} is no name for a solver: use a letter, "
                "then up to 39 letters, digits or underscores"
            )
        if not 0 < timeout < math.inf:
            raise InputError(f"a time-out is a positive number of seconds, not {timeout}")
        self._name, self.typed, self.declared, self._timeout = name, typed, declared, timeout
        self._has_own_seconds = False
        self._call: _Call | None = None

    @property
    def name(self) -> str:
        return self._name

    @property
    def info(self) -> SolverInfo:  # type: ignore[override]
        """What a record says about this solver. Outside a call, the version is that of now."""
        version = self.declared.version or (self._call or self._look()).seen
        return SolverInfo(
            self.name, self.kind, public_definition(self.kind, self.definition), version
        )

    @property
    def source(self) -> str:
        return f"{self.kind}:{self.typed}"

    @property
    def is_alone(self) -> bool:
        return self.declared.alone

    @property
    def definition(self) -> str:
        """`typed`, with the limit."""
        timed = self.seconds and self._timed_definition(format_seconds(self.seconds))
        return timed or self.typed

    @property
    def timeout(self) -> float:
        """The seconds after which a run is killed. A busy machine may give it only half a core."""
        if self.seconds:
            return 2 * (allowance(self.seconds) + self.declared.startup) + 1
        return self._timeout + self.declared.startup

    @property
    def turn(self) -> str | None:
        return None if self.declared.independent else str(self.declared.folder.resolve())

    def for_call(self) -> Self:
        if self._call:
            return self
        own = copy.copy(self)
        own._call = self._look()
        return own

    def with_seconds(self, seconds: float) -> Self:
        """This solver with `seconds` for each run, if it can use them and has none yet."""
        if self._has_own_seconds or self._timed_definition("") is None:
            return self
        return self._with_limit(seconds)

    def scaled(self, factor: float) -> Self:
        if self.seconds is None or factor == 1:
            return self
        return self._with_limit(scaled_seconds(self.seconds, factor))

    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        """One run per seed. Each is given, and reports, its seed modulo 2^31."""
        if tour is not None:
            raise InputError(f"{self.name} is not a built-in solver, so it takes no start tour")
        own = self.for_call()
        return [own._run(instance, int(seed) % OWN_SEEDS) for seed in seeds]

    def require_usable(self, *, here: bool = True) -> None:
        if here:
            own = self.for_call()
            own._state.idle.append(own._worker())

    def stop(self) -> None:
        """End its processes. Runs that are under way get Ctrl-C, and come back as crashed."""
        if call := self._call:
            call.stops += 1
            idle, call.idle = call.idle, []
            for worker in (*call.busy, *idle):
                worker.close()

    @abstractmethod
    def _timed_definition(self, seconds: str) -> str | None:
        """The definition with this time limit in it; None if the solver takes none."""

    @abstractmethod
    def _sources(self) -> fingerprint.Sources:
        """The files that it consists of."""

    @abstractmethod
    def _new_worker(self) -> Worker:
        """Raises `UnusableSolverError` if it is plain that no run could begin."""

    @abstractmethod
    def _answer(
        self, worker: Worker, instance: Instance, seed: int, is_stopped: Callable[[], bool]
    ) -> Answer:
        """Have the worker make a run."""

    def _loaded_parts(self) -> Iterable[bytes]:
        """What it consists of besides its files."""
        return ()

    def _with_limit(self, seconds: float) -> Self:
        other = copy.copy(self)
        other._set_seconds(seconds)
        return other

    def _set_seconds(self, seconds: float | None) -> None:
        if seconds is None:
            return
        if not 0 < seconds < math.inf:
            raise InputError(f"seconds: expected a positive number, not {seconds}")
        if self._timed_definition("") is not None:
            self.seconds, self.replayable, self._has_own_seconds = float(seconds), False, True

    @property
    def _state(self) -> _Call:
        assert self._call
        return self._call

    def _look(self) -> _Call:
        sources = self._sources()
        # Definitions that differ only in what stays private must still be told apart.
        is_private = public_definition(self.kind, self.typed) != self.typed
        parts = [*sources.hashes, *self._loaded_parts(), *[ascii(self.typed).encode()] * is_private]
        return _Call(fingerprint.of_bytes(parts) if parts else UNVERSIONED, sources)

    def _require_unchanged(self, *, has_run: bool = False) -> None:
        call, own_version = self._state, bool(self.declared.version)
        if call.sources is None:
            here = self._look()
            if here.seen != call.seen and not own_version:
                raise UnusableSolverError(
                    f"the solver {self.name} is not the same on the worker {socket.gethostname()}, "
                    f"in {Path.cwd()}: its files there are missing, or differ from those that the "
                    "call began with"
                )
            call.sources = here.sources
        assert call.sources
        for file in call.sources.note_outputs() if has_run else ():
            self._say(f"{file.name} changed during a run of {self.name}, and counts as its output.")
        if changed := call.sources.changed(only_programs=own_version):
            raise UnusableSolverError(
                f"the solver {self.name} has changed during the call, as {changed} did. The runs "
                "from before are kept. If the solver writes that file itself, declare a --version."
            )

    def _say(self, warning: str) -> None:
        if warning not in self._state.said:
            self._state.said.add(warning)
            _log.warning("%s", printable(warning))

    def _worker(self) -> Worker:
        """An idle worker or a new one, so that each thread has its own."""
        with suppress(IndexError):
            return self._state.idle.pop()
        worker = self._new_worker()
        try:
            self._require_unchanged()
            worker.load()
        except RunError as failure:
            cause = explained(failure, worker, self.name)
            raise UnusableSolverError(
                f"the solver {self.name} could not be loaded: {cause}"
            ) from None
        return worker

    def _run(self, instance: Instance, seed: int) -> Run:
        call, stops = self._state, self._state.stops
        worker = self._worker()
        call.busy.add(worker)
        try:
            run = self._run_in(worker, instance, seed, lambda: call.stops > stops)
        finally:
            call.busy.discard(worker)
            call.idle.append(worker) if worker.is_usable() else worker.close()
        self._require_unchanged(has_run=True)
        return held_to(run, self.seconds, self.declared.startup)

    def _run_in(
        self, worker: Worker, instance: Instance, seed: int, is_stopped: Callable[[], bool]
    ) -> Run:
        began, clocks = time.perf_counter(), None
        try:
            with turn(self.turn, is_stopped):
                self._require_unchanged()
                began = time.perf_counter()
                outcome, clocks = self._answer(worker, instance, seed, is_stopped)
            if isinstance(outcome, RunError):
                raise outcome
            worth = _feasible_score(instance, outcome)
            run = Run(seed, worth.objective, worth.profit, worth.rent, math.nan, 0, outcome)
        except RunError as failure:
            run = failed_run(seed, failure.status, explained(failure, worker, self.name))
        clocks = clocks or Clocks(elapsed=time.perf_counter() - began)
        return replace(run, seconds=clocks.cpu, elapsed_seconds=clocks.elapsed)


def format_seconds(seconds: float) -> str:
    """Without a point if it is whole, for programs that read an integer."""
    return np.format_float_positional(seconds, trim="-")


def _feasible_score(instance: Instance, solution: Solution) -> Score:
    try:
        worth = score(instance, solution)
    except InputError as error:
        raise RunError("garbage", str(error)) from None
    if not worth.feasible:
        raise RunError(
            "infeasible",
            f"the items weigh {worth.weight:.15g}, but the capacity is {instance.capacity:.15g}",
        )
    return worth
