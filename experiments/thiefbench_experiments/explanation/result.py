"""The figures of an explanation."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution

Cause = Literal["tour", "packing", "both"]


@dataclass(frozen=True)
class Side:
    """A solver or a solution. Each figure is the mean over the runs that did not fail.

    Attributes:
        objectives: Of each of these runs.
        carried: The distance that a unit of the weight taken travels, on average; 0 without any.
        packed: The objective with the best plan for the tour.
        backwards: The same for the tour in its other direction.
        either_way: The same for each run's better direction.
        better_backwards: The number of runs whose tour is better in its other direction.
        has_budget: Whether it is a solver whose runs can be made longer.
    """

    name: str
    objective: float
    profit: float
    rent: float
    tour_length: float
    carried: float
    packed: float
    backwards: float
    either_way: float
    better_backwards: int
    objectives: tuple[float, ...]
    failed_runs: int
    is_solver: bool
    has_budget: bool


@dataclass(frozen=True)
class Longer:
    """Runs at `factor` times the budgets. A side without a budget stands as it was.

    Attributes:
        objectives: Of each side's runs that did not fail.
        difference: Between the sides' means; NaN if all runs of one failed.
        left: The leader's first mean less the other side's mean here.
        closes: Whether nothing is left, so that more time alone makes up the loss.
        p_value: That of `left`, where the runs allow a test.
    """

    factor: int
    objectives: tuple[tuple[float, ...], tuple[float, ...]]
    difference: float
    left: float
    closes: bool
    p_value: float | None


@dataclass(frozen=True)
class Shown:
    """A side's median, worst or best run, and its tour with the best plan."""

    solution: Solution
    packed: Solution
    which: str
    optimal: bool = False


@dataclass(frozen=True)
class Explanation:
    """Why the first of two solvers or solutions is ahead of the second, or behind it.

    It prints as a few sentences, and `plot` draws it.

    Attributes:
        id: The instance's id.
        difference: The first side's objective less the second's; for a solver, its mean.
        tour: The difference that remains when every tour is packed exactly.
        packing: The rest.
        ahead: The name of the better side; None for a tie.
        cause: `tour` or `packing` if that is at least three quarters of the difference, else
            `both`. None for a tie, and where `uncertainty` leaves it open.
        exact: Whether the packer proved every plan optimal, in both directions.
        uncertainty: The most by which `tour` and `packing` may be off, if it did not.
        backwards_suffices: Whether the loser's tour, reversed where that gains and packed
            exactly, reaches the leader's objective and needs the reversal for it.
        p_value: Of a two-sided Mann–Whitney test, where the runs allow one to decide.
        tour_p_value: The same when every tour is packed exactly.
        sides: Each has `name`, `objective`, `packed`, `backwards` and `objectives`, among others.
        longer: For each factor of the budgets: `factor`, `difference`, `left` and `closes`.
        seed: That of the runs; None for two solutions.
        record_limits: The budget or seconds of each solver that was taken from a record.
        record_factor: Those limits are so many times the record's first.
    """

    id: str
    difference: float
    tour: float
    packing: float
    ahead: str | None
    cause: Cause | None
    exact: bool
    uncertainty: float
    backwards_suffices: bool
    p_value: float | None
    tour_p_value: float | None
    sides: tuple[Side, Side]
    longer: tuple[Longer, ...]
    seed: int | None
    warnings: tuple[str, ...]
    _instance: Instance = field(repr=False)
    _shown: tuple[Shown, Shown] = field(repr=False)
    _tolerance: float = field(repr=False)
    sentences: tuple[str, ...] = ()
    record_limits: dict[str, str] = field(default_factory=dict)
    record_factor: int = 1

    def __str__(self) -> str:
        return "\n".join([*self.sentences, *(f"Warning: {each}" for each in self.warnings)])

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        public = {key: value for key, value in vars(self).items() if not key.startswith("_")}
        return public | {key: list(map(asdict, public[key])) for key in ("sides", "longer")}


def leader_first(explanation: Explanation) -> tuple[Side, Side]:
    """The side that is ahead and the other; in a tie, as they were given."""
    first, second = explanation.sides
    return (second, first) if explanation.ahead == second.name else (first, second)
