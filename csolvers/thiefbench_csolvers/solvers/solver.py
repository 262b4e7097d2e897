"""What every solver offers, whether it is built in or a user's own."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.parsing import parse_program
from thiefbench_csolvers.solvers.stages import Program, budget_of, format_program, with_work

SolverKind = Literal["builtin", "python", "command"]
Status = Literal["ok", "timeout", "crashed", "garbage", "infeasible"]

# As a user's solver writes its time into its definition.
_SECONDS = re.compile(r"[({]seconds=(\d+(?:\.\d+)?)[)}]")


class Limit(NamedTuple):
    """What ends a solver's run: an amount of work, or a time."""

    kind: Literal["budget", "seconds"]
    value: float

    def __str__(self) -> str:
        return f"{self.value:,.15g}" + " s" * (self.kind == "seconds")


@dataclass(frozen=True)
class SolverInfo:
    """What a record says about a solver.

    Attributes:
        definition: The stages with all their parameters, `module:function`, or the command.
        version: Changes whenever the solver's seeded results do.
    """

    name: str
    kind: SolverKind
    definition: str
    version: str

    @property
    def limit(self) -> Limit | None:
        """None for a solver that ends by itself."""
        if self.kind != "builtin":
            found = _SECONDS.search(self.definition)
            return Limit("seconds", float(found[1])) if found else None
        if budget := budget_of(_program(self.definition)):
            return Limit("seconds" if budget[0] == "seconds" else "budget", budget[1])
        return None

    @property
    def without_limit(self) -> str:
        """A form of its definition that is the same at every limit."""
        if self.kind != "builtin":
            return _SECONDS.sub(lambda found: "{seconds}" * (found[0][0] == "{"), self.definition)
        return format_program(with_work(_program(self.definition), 0)) or self.definition


@lru_cache(maxsize=1024)
def _program(definition: str) -> Program:
    try:
        return parse_program(definition, {})
    except InputError:  # A record may have a stage of a later release.
        return ()


@dataclass(frozen=True)
class Run:
    """One run of one solver.

    A failed run has the objective -inf, so that it ranks last, and says why in `detail`.
    `start_tour_length` is NaN where the solver does not tell it.
    `seconds` is CPU time, that of child processes included; `elapsed_seconds` is the time that
    passed. Either is NaN where it is unknown, as the CPU time of a process that was killed is.
    `work` is what a built-in solver spent of its budget, or in all if it has none; as the budget,
    it repeats a timed run exactly. Other solvers leave it `None`.
    `upper_bound` is a value that no solution exceeds, which only OPT gives.
    """

    seed: int
    objective: float
    profit: float
    rent: float
    start_tour_length: float
    seconds: float
    solution: Solution | None
    status: Status = "ok"
    detail: str = ""
    work: int | None = None
    elapsed_seconds: float = math.nan
    upper_bound: float | None = None

    @property
    def optimal(self) -> bool:
        """Whether the run proved that no solution beats its own."""
        return self.upper_bound is not None and self.objective >= self.upper_bound

    @property
    def is_unproven(self) -> bool:
        """Whether it set out to prove that, and had to give up."""
        return self.upper_bound is not None and not self.optimal


def failed_run(seed: int, status: Status, detail: str) -> Run:
    """A run that gave no solution."""
    return Run(seed, -math.inf, math.nan, math.nan, math.nan, math.nan, None, status, detail)


class Solver(ABC):
    """A heuristic whose result depends on the instance and the seed, and on the clock if timed.

    Attributes:
        replayable: Whether the seed alone repeats a run. It does not if the clock ends the run.
        seconds: The time limit of each run; None for a solver that has none.
        is_exact: Whether it is OPT, whose run is the same for every seed and has to be a proof.
    """

    info: SolverInfo
    replayable: bool = True
    seconds: float | None = None
    is_exact: bool = False

    @property
    def name(self) -> str:
        """The name that rankings use."""
        return self.info.name

    @property
    def source(self) -> str:
        """With `seconds` and the version, this tells it from any other solver."""
        return self.info.definition

    @property
    def turn(self) -> str | None:
        """The folder at which its runs take turns with all others that work there."""
        return None

    @property
    def is_alone(self) -> bool:
        """Whether no other run may go on beside one of its own."""
        return False

    @property
    def has_budget(self) -> bool:
        """Whether its runs can be made longer or shorter."""
        return self.scaled(0.5) is not self

    def with_seconds(self, seconds: float) -> "Solver":
        """This solver with so much time for each run; itself, if it cannot use a time."""
        return self

    def scaled(self, factor: float) -> "Solver":
        """This solver with its budget or seconds times `factor`; itself, if it has neither."""
        return self

    @abstractmethod
    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        """One run per seed, from the start tour `tour` if given. Safe to call from threads."""

    def for_call(self) -> "Solver":
        """This solver as it is now, for one call of ThiefBench."""
        return self

    def require_usable(self, *, here: bool = True) -> None:  # noqa: B027
        """Raise `ThiefBenchError` if no run could begin. Unless `here`, nothing is looked for."""

    def require_size(self, cities: int, items: int) -> None:  # noqa: B027
        """Raise `InputError` if it takes no instance so large."""

    def stop(self) -> None:  # noqa: B027
        """End its processes, if it has any."""
