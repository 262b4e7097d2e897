"""A record: the claim that solvers finish in some order on an instance, and all that backs it."""

import math
from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, JsonValue, computed_field, model_validator

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model.document import Count, Document, Label, Prose, fingerprint
from thiefbench_registry.model.earlier_rules import EarlierVerdict
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.outcome import Findings, Number
from thiefbench_registry.model.recipes import drawing

_SPACE_OF_METHOD = {
    "robust": "constructed",
    "paper": "paper",
    "generate": "ordinary",
    "drawn": "drawn",
}


DistributionName = Annotated[str, Field(pattern=r"^([A-Za-z0-9][A-Za-z0-9._-]{0,63})?$")]
FeatureName = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,99}$")]


class TraceStep(Document):
    """The incumbent after `runs` solver runs of the search."""

    runs: Count
    fitness: tuple[Number, ...]
    ranking: Prose
    phase: Label


class PlainDraws(Document):
    """How a search's target fares on plain draws of its size, with one run of each solver."""

    draws: Count
    share: Number
    median_margin: Number


class Search(Document):
    """What the search spent and how it went.

    Attributes:
        runs: The solver runs spent, without those of the assessment.
        family: The kind of map that the instance descends from.
        diagnosis: Why the target was missed, if it was.
        space: Where the instance was found: `ordinary`, `drawn`, `constructed`, `given` or `paper`.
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
    plain: PlainDraws | None = None


class Draw(Document):
    """The recipe of one draw: a distribution's numbers and name, the size and the seed."""

    numbers: dict[str, JsonValue]
    name: DistributionName = ""
    cities: Count
    seed: Count

    @property
    def distribution(self) -> str:
        """The id of its distribution."""
        return distribution_id(self.numbers)

    @property
    def family(self) -> str:
        """That of its map."""
        return (
            "given" if "coordinates" in self.numbers else str(self.numbers.get("family", "uniform"))
        )

    @property
    def text(self) -> str:
        """How it is stored. Without the name, one draw has one text."""
        return self.model_dump_json(exclude={"name"})

    def follow(self, instance_id: str, source: str) -> Instance:
        """The instance, which has to be the one with this id."""
        try:
            instance = drawing().draw(self.numbers, self.name, self.cities, self.seed)
        except InputError as error:
            raise DamagedError(f"{source}: {error}") from None
        if instance.id != instance_id:
            raise DamagedError(f"{source}: the draw gives {instance.id}, not {instance_id}")
        return instance


class Provenance(Document):
    """Where a record comes from.

    Attributes:
        job: The key of the search within its `campaign`.
        machine: Where the runs were timed, if any was stopped by the clock.
        replaces: The `record_id` of the record that was assessed anew to give this one.
        builds_on: The recipe whose instance or map this one is, or descends from. `licence` does
            not cover that data.
        draw: How the instance was drawn, if it is a draw of a distribution.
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
    builds_on: Label | None = None
    draw: Draw | None = None


class _Subject(Document):
    id: Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
    name: Label
    knapsack_data_type: Label = ""
    cities: Count
    items: Count
    map_id: Label | None = None
    capacity_class: Count | None = None


class Record(Findings, _Subject):
    """One assessment of one instance by one portfolio. Its runs and verdict are `Findings`.

    Attributes:
        id: The instance's id. An instance may have several records; see `record_id`.
        assessment_version: Of the rules for seeds and verdict. Under 1, seeds derive from
            `provenance.seed`; later, from the instance and the solver's definition alone.
        features: NaN where a feature is undefined.
    """

    assessment_version: Count = 1
    features: Annotated[dict[FeatureName, Number], Field(max_length=900)]
    features_version: Label
    provenance: Provenance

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
            making += [self.assessment_version, self.replicated, origin.replaces]
        making += [[rung.factor, rung.results] for rung in self.longer]
        return f"{self.id}-{fingerprint([*claim, self.features_version, *making])[:8]}"

    def completed(self, instance: Instance) -> Self:
        """With the facts about its instance that a record of format 1 lacks."""
        return self if self.map_id else self.model_copy(update=facts_of(instance))

    @model_validator(mode="after")
    def _under_todays_rules(self) -> Self:
        if len(set(map(len, self.results.values()))) != 1:
            raise ValueError("all solvers need equally many results, each with its seed")
        if any(rung.solvers != self.solvers for rung in self.longer):
            raise ValueError("the longer runs must be those of the portfolio's solvers")
        stored = EarlierVerdict(
            self.assessment_version,
            self.confirmed,
            self.target_met,
            self.p_value,
            self.replicated,
            len(self.failures),
        )
        if warning := stored.warning:
            vars(self).update(confirmed=stored.is_confirmed, warnings=(warning,))
        return self

    def __repr__(self) -> str:
        return f"<Record {self.record_id}: {self.achieved_ranking}>"

    __str__ = __repr__


def distribution_id(numbers: Mapping[str, JsonValue]) -> str:
    """A hash of the numbers that are not plain."""
    return fingerprint(numbers)[:16]


def space_of_method(method: str | None) -> str:
    """The space of a record that names none: one of format 1, or one without a search."""
    return _SPACE_OF_METHOD.get(method or "", "given")
