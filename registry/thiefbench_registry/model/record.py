"""A record: the claim that solvers finish in some order on an instance, and all that backs it."""

import math
from typing import Annotated, Self

from pydantic import Field, GetPydanticSchema, JsonValue, computed_field, model_validator
from pydantic_core import core_schema

from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.solver import SolverInfo, Status
from thiefbench_registry.model.document import Count, Document, Label, Prose, fingerprint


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
    """

    runs: Count
    stopped_by: Label
    family: Label
    trace: tuple[TraceStep, ...] = ()
    cpu_seconds: Number = math.nan
    diagnosis: Prose | None = None


class Provenance(Document):
    """Where a record comes from. `job` is the key of the search within its `campaign`."""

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


class Failure(Document):
    """Why a run, counted from 0 among its solver's, has no objective."""

    solver: Label
    run: Count
    status: Status
    detail: Prose


class Record(Document):
    """One assessment of one instance by one portfolio.

    Attributes:
        id: The instance's id. An instance may have several records; see `record_id`.
        target_met: None without a target.
        scale: The median of profit plus rent over all runs, to which `margin` is relative.
        results: Each solver's objectives; -inf for a failed run.
        seeds: The seed of each of those runs.
        features: NaN where a feature is undefined.
    """

    id: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    name: Label
    knapsack_data_type: Label = ""
    cities: Count
    items: Count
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

    @computed_field  # type: ignore[prop-decorator]
    @property
    def record_id(self) -> str:
        """The instance's id and a hash of the claim. Dates, timings and credit play no part."""
        origin = self.provenance
        claim = [self.portfolio_id, self.target_ranking, self.seeds, self.results]
        making = [origin.method, origin.parameters, origin.seed, origin.campaign, origin.job]
        return f"{self.id}-{fingerprint([*claim, self.features_version, *making])[:8]}"

    @model_validator(mode="after")
    def _agrees_on_the_solvers(self) -> Self:
        names = sorted(self.solvers)
        if not all(SOLVER_NAME.fullmatch(name) for name in names):
            raise ValueError("a solver's name is a letter followed by letters, digits and _")
        if not names == sorted(self.results) == sorted(self.seeds):
            raise ValueError("portfolio, results and seeds must name the same solvers")
        counts = {*map(len, self.results.values()), *map(len, self.seeds.values())}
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
