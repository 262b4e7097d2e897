"""What every solver offers, whether it is built in or a user's own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from thiefbench_csolvers.problem.instance import Indices, Instance
from thiefbench_csolvers.problem.solution import Solution

SolverKind = Literal["builtin", "python", "command"]
Status = Literal["ok", "timeout", "crashed", "garbage", "infeasible"]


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


@dataclass(frozen=True)
class Run:
    """One run of one solver.

    A failed run has the objective -inf, so that it ranks last, and says why in `detail`.
    `start_tour_length` is NaN where the solver does not tell it.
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


class Solver(ABC):
    """A heuristic whose result depends on the instance and the seed alone."""

    info: SolverInfo

    @property
    def name(self) -> str:
        """The name that rankings use."""
        return self.info.name

    @abstractmethod
    def run(
        self, instance: Instance, seeds: Sequence[int], tour: Indices | None = None
    ) -> list[Run]:
        """One run per seed, from the start tour `tour` if given. Safe to call from threads."""

    def check(self, instance: Instance) -> None:  # noqa: B027
        """Raise `ThiefBenchError` if every run seems bound to fail. Built-in solvers never do."""
