"""Runs and their verdict: what a record says about its solvers, at each of its budgets."""

import math
from typing import Annotated, Self

from pydantic import Field, GetPydanticSchema, computed_field, model_validator
from pydantic_core import core_schema

from thiefbench_csolvers.problem.claims import is_success, lasting_factor
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.named import plain_names, solver_called
from thiefbench_csolvers.solvers.solver import SolverInfo, Status
from thiefbench_registry.model.best_known import StoredSolution
from thiefbench_registry.model.document import Count, Document, Label, Prose


def _null_means(meaning: float) -> GetPydanticSchema:
    """JSON has finite numbers only: any other is written as null, and read as `meaning`."""
    finite = core_schema.float_schema(allow_inf_nan=False)
    schema = core_schema.with_default_schema(finite, default=meaning, on_error="default")
    number = core_schema.nullable_schema(core_schema.float_schema())
    chain = core_schema.chain_schema([number, schema])
    return GetPydanticSchema(lambda _source, _handler: chain)


Number = Annotated[float, _null_means(math.nan)]
Objective = Annotated[float, _null_means(-math.inf)]


class Failure(Document):
    """Why a run, counted from 0 among its solver's, has no objective."""

    solver: Label
    run: Count
    status: Status
    detail: Prose


class RecordedReplication(Document):
    """The test of a weakly confirmed ranking on further runs."""

    runs: Count
    p_value: Number
    passed: bool
    failed_runs: Count = 0


class Outcome(Document):
    """The runs of a portfolio on an instance, and their verdict.

    Attributes:
        target_met: None without a target.
        scale: The median of profit plus rent over all runs, to which `margin` is relative.
        results: Each solver's objectives; -inf for a failed run.
        seeds: The seed of each of those runs.
        unproven: The exact solvers that had to give up, so that nothing is confirmed.
        earlier_failures: The runs that failed in an earlier record, and were made again.
        seconds: Each run's CPU time, and `elapsed_seconds` the time that passed.
        work: For each built-in solver that ran by the clock, the work that repeats each run.
        solutions: For each solver that cannot be replayed, each run's; None for a failed run.
    """

    portfolio: tuple[SolverInfo, ...]
    target_ranking: Prose | None
    achieved_ranking: Prose
    target_met: bool | None
    confirmed: bool
    effect: Number
    margin: Number
    p_value: Number
    scale: Number
    results: dict[str, list[Objective]]
    seeds: dict[str, list[Count]]
    failures: tuple[Failure, ...] = ()
    unproven: tuple[Label, ...] = ()
    earlier_failures: tuple[Failure, ...] = ()
    seconds: dict[str, list[Number]] = Field(default_factory=dict)
    elapsed_seconds: dict[str, list[Number]] = Field(default_factory=dict)
    work: dict[str, list[Count]] = Field(default_factory=dict)
    solutions: dict[str, list[StoredSolution | None]] = Field(default_factory=dict)

    @property
    def solvers(self) -> tuple[str, ...]:
        """The names of the portfolio's solvers."""
        return tuple(solver.name for solver in self.portfolio)

    def solver(self, name: str) -> SolverInfo | None:
        """The solver that a name means here. A plain `CoCoP` is its CoCoP, at whichever limit."""
        return solver_called(name, self.portfolio)

    @property
    def limits(self) -> str | None:
        """Those of the solvers that have one, in words."""
        own = zip(plain_names(self.portfolio), self.portfolio, strict=True)
        return "; ".join(sorted(f"{name} {each.limit}" for name, each in own if each.limit)) or None

    @property
    def firmness(self) -> str:
        """Whether it is confirmed, in words."""
        if self.failures:
            return f"not confirmed, as {len(self.failures)} of the runs failed"
        if self.unproven:
            return f"not confirmed, as {self.unproven[0]} did not finish its proof"
        return "confirmed" if self.confirmed else "not confirmed"

    @model_validator(mode="after")
    def _agrees_on_the_solvers(self) -> Self:
        names = sorted(self.solvers)
        if not all(SOLVER_NAME.fullmatch(name) for name in names):
            raise ValueError("a solver's name is a letter followed by letters, digits and _")
        if not names == sorted(self.results) == sorted(self.seeds):
            raise ValueError("portfolio, results and seeds must name the same solvers")
        for by_run in (self.seeds, self.seconds, self.elapsed_seconds, self.work, self.solutions):
            if not by_run.keys() <= set(names):
                raise ValueError("times, work and solutions must belong to the portfolio's solvers")
            if any(not 0 < len(own) == len(self.results[name]) for name, own in by_run.items()):
                raise ValueError("all solvers need equally many results, each with its seed")
        if sorted(Ranking.parse(self.achieved_ranking, names).solvers) != names:
            raise ValueError("achieved_ranking must name every solver")
        if self.target_ranking is not None:
            Ranking.parse(self.target_ranking, names)
        return self


class Rung(Outcome):
    """The outcome at `factor` times the solvers' budgets. Its target is the record's ranking."""

    factor: Count


class Findings(Outcome):
    """All that an assessment found.

    Attributes:
        longer: The outcomes at 10, 100 and more times the solvers' budgets.
        warnings: What a reader has to know before relying on the verdict.
    """

    replication: RecordedReplication | None = None
    longer: Annotated[tuple[Rung, ...], Field(max_length=20)] = ()
    warnings: tuple[Prose, ...] = ()

    @computed_field  # type: ignore[prop-decorator]
    @property
    def success(self) -> bool:
        """Confirmed, in the order of any target, and not refuted by a replication."""
        return is_success(self.confirmed, self.target_met, self.replicated)

    @property
    def failed_runs(self) -> int:
        """At any budget, and in the replication."""
        further = self.replication.failed_runs if self.replication else 0
        return len(self.every_failure) + further

    @property
    def every_failure(self) -> list[tuple[int, Failure]]:
        """Each failed run once, with the factor of its budget."""
        longer = ((rung.factor, each) for rung in self.longer for each in rung.failures)
        return [
            *((1, each) for each in self.failures),
            *(
                (factor, each)
                for factor, each in longer
                if each.solver not in self.standing or each.run >= len(self.results[each.solver])
            ),
        ]

    @property
    def standing(self) -> list[str]:
        """The solvers without a budget, whose first runs stand at every longer rung."""
        last = self.longer[-1].portfolio if self.longer else ()
        return [solver.name for solver in last if solver in self.portfolio]

    @property
    def longest_factor(self) -> int:
        """Of the longest runs; 1 if none were longer than the solvers' own."""
        return self.longer[-1].factor if self.longer else 1

    @property
    def replicated(self) -> bool | None:
        """Whether the ranking held on further runs; None if there were none."""
        return self.replication.passed if self.replication else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def lasts(self) -> int | None:
        """The greatest factor up to which the ranking was a success; None if it never was."""
        rungs = ((each.factor, is_success(each.confirmed, each.target_met)) for each in self.longer)
        return lasting_factor(self.success, rungs)

    @property
    def longest_confirmed(self) -> Outcome:
        """The outcome at `lasts` times the budgets, or else the first. It stands for the record."""
        return next((each for each in self.longer if each.factor == self.lasts), self)

    @property
    def lasting_margin(self) -> float | None:
        """The margin of the longest runs up to which the ranking lasts."""
        return self.longest_confirmed.margin if self.lasts else None

    @property
    def firmness(self) -> str:
        refuted = ", but REFUTED by further runs" if self.replicated is False else ""
        return super().firmness + refuted
