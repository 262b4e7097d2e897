"""A record: the claim that solvers finish in some order on an instance, and all that backs it."""

import math
from typing import Annotated, Self

from pydantic import Field, GetPydanticSchema, JsonValue, computed_field, model_validator
from pydantic_core import core_schema

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.solver import SolverInfo, Status
from thiefbench_registry.model.best_known import StoredSolution
from thiefbench_registry.model.document import Count, Document, Label, Prose, fingerprint
from thiefbench_registry.model.instance_facts import facts_of

_SPACE_OF_METHOD = {"robust": "constructed", "paper": "paper", "generate": "ordinary"}


def _null_means(meaning: float) -> GetPydanticSchema:
    """JSON has finite numbers only: any other is written as null, and read as `meaning`."""
    finite = core_schema.float_schema(allow_inf_nan=False)
    schema = core_schema.with_default_schema(finite, default=meaning, on_error="default")
    number = core_schema.nullable_schema(core_schema.float_schema())
    chain = core_schema.chain_schema([number, schema])
    return GetPydanticSchema(lambda _source, _handler: chain)


Number = Annotated[float, _null_means(math.nan)]
Objective = Annotated[float, _null_means(-math.inf)]
FeatureName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,99}$")]


class TraceStep(Document):
    """The incumbent after `runs` solver runs of the search."""

    runs: Count
    fitness: tuple[Number, ...]
    ranking: Prose
    phase: Label


class Search(Document):
    """What the search spent and how it went.

    Attributes:
        runs: The solver runs spent, without those of the assessment.
        family: The kind of map that the instance descends from.
        diagnosis: Why the target was missed, if it was.
        space: Where the instance was found: `ordinary`, `constructed`, `given` or `paper`.
        note: Anything else about the search that its user should know.
    """

    runs: Count
    stopped_by: Label
    family: Label
    trace: tuple[TraceStep, ...] = ()
    cpu_seconds: Number = math.nan
    diagnosis: Prose | None = None
    space: Label | None = None
    note: Prose | None = None


class Provenance(Document):
    """Where a record comes from.

    Attributes:
        job: The key of the search within its `campaign`.
        machine: Where the runs were timed, if any was stopped by the clock.
        replaces: The `record_id` of the record that was assessed anew to give this one.
    """

    method: Label
    parameters: dict[str, JsonValue]
    seed: Count
    versions: dict[str, Label]
    created: Label
    contributor: Label | None = None
    licence: Label | None = None
    campaign: Label | None = None
    job: Label | None = None
    search: Search | None = None
    machine: Label | None = None
    replaces: Label | None = None


class Failure(Document):
    """Why a run, counted from 0 among its solver's, has no objective."""

    solver: Label
    run: Count
    status: Status
    detail: Prose


class Replication(Document):
    """The test of a weakly confirmed ranking on further runs, which a campaign asks for."""

    runs: Count
    p_value: Number
    passed: bool


class Record(Document):
    """One assessment of one instance by one portfolio.

    Attributes:
        id: The instance's id. An instance may have several records; see `record_id`.
        target_met: None without a target.
        scale: The median of profit plus rent over all runs, to which `margin` is relative.
        results: Each solver's objectives; -inf for a failed run.
        seeds: The seed of each of those runs.
        assessment_version: Of the rules for seeds and verdict. Under 1, seeds derive from
            `provenance.seed`; under 2, from the instance and the solver's definition alone.
        work: For each built-in solver that ran by the clock, the work that repeats each run.
        solutions: For each solver that cannot be replayed, each run's; None for a failed run.
        features: NaN where a feature is undefined.
    """

    id: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    name: Label
    knapsack_data_type: Label = ""
    cities: Count
    items: Count
    map_id: Label | None = None
    capacity_class: Count | None = None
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
    assessment_version: Count = 1
    replication: Replication | None = None
    work: dict[str, list[Count]] = Field(default_factory=dict)
    solutions: dict[str, list[StoredSolution | None]] = Field(default_factory=dict)
    features: Annotated[dict[FeatureName, Number], Field(max_length=900)]
    features_version: Label
    provenance: Provenance

    @property
    def solvers(self) -> tuple[str, ...]:
        """The names of the portfolio's solvers."""
        return tuple(solver.name for solver in self.portfolio)

    @property
    def portfolio_id(self) -> str:
        """The same for portfolios of the same solvers and versions, in whatever order."""
        solvers = [(s.name, s.kind, s.definition, s.version) for s in self.portfolio]
        return fingerprint(sorted(solvers))[:8]

    @property
    def space(self) -> str:
        """The space that the instance was found in or drawn from; otherwise `given`."""
        search = self.provenance.search
        return (search and search.space) or space_of_method(self.provenance.method)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def checked_by(self) -> str:
        """`rescoring` if some runs cannot be replayed, so that their solutions are kept."""
        return "rescoring" if self.solutions else "replay"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def record_id(self) -> str:
        """The instance's id and a hash of the claim. Dates, timings and credit play no part."""
        origin = self.provenance
        claim = [self.portfolio_id, self.target_ranking, self.seeds, self.results]
        making = [origin.method, origin.parameters, origin.seed, origin.campaign, origin.job]
        if self.assessment_version > 1:
            replicated = self.replication and self.replication.passed
            making += [self.assessment_version, replicated, origin.replaces]
        return f"{self.id}-{fingerprint([*claim, self.features_version, *making])[:8]}"

    def completed(self, instance: Instance) -> Self:
        """With the facts about its instance that a record of format 1 lacks."""
        return self if self.map_id else self.model_copy(update=facts_of(instance))

    @model_validator(mode="after")
    def _agrees_on_the_solvers(self) -> Self:
        names = sorted(self.solvers)
        if not all(SOLVER_NAME.fullmatch(name) for name in names):
            raise ValueError("a solver's name is a letter followed by letters, digits and _")
        if not names == sorted(self.results) == sorted(self.seeds):
            raise ValueError("portfolio, results and seeds must name the same solvers")
        if not {*self.work, *self.solutions} <= set(names):
            raise ValueError("work and solutions must belong to solvers of the portfolio")
        by_run = (self.results, self.seeds, self.work, self.solutions)
        counts = {len(own) for each in by_run for own in each.values()}
        if len(counts) != 1 or 0 in counts:
            raise ValueError("all solvers need equally many results, each with its seed")
        if sorted(Ranking.parse(self.achieved_ranking, names).solvers) != names:
            raise ValueError("achieved_ranking must name every solver")
        if self.target_ranking is not None:
            Ranking.parse(self.target_ranking, names)
        return self

    def __repr__(self) -> str:
        return f"<Record {self.record_id}: {self.achieved_ranking}>"

    __str__ = __repr__


def space_of_method(method: str | None) -> str:
    """The space of a record that names none: one of format 1, or one without a search."""
    return _SPACE_OF_METHOD.get(method or "", "given")
