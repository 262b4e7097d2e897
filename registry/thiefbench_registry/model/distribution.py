"""A distribution's record: its numbers, the order that it is claimed to give, and the evidence."""

from dataclasses import asdict
from typing import Any

from pydantic import JsonValue, computed_field

from thiefbench_experiments.assessment.evidence import Evidence, Series
from thiefbench_registry.model.document import Document, fingerprint
from thiefbench_registry.model.outcome import Number
from thiefbench_registry.model.recipes import drawing
from thiefbench_registry.model.record import DistributionName, Provenance, distribution_id


class AtSize(Document):
    """How the target fares on draws of one size, and on plain ones.

    Attributes:
        limits: Each solver's budget or seconds.
        interval: For the share, at 95 %.
        p_value: Of the sign test, against a share of a half.
        failed_draws: Those on which a run failed. They count against the target.
    """

    cities: int
    limits: dict[str, str | None]
    draws: int
    held: int
    share: float
    interval: tuple[float, float]
    median_margin: Number
    p_value: float
    failed_draws: int
    plain_draws: int
    plain_share: float
    plain_interval: tuple[float, float]
    plain_median_margin: Number


class DistributionRecord(Document):
    """One assessment of one distribution. Its verdict is always computed from its runs.

    Attributes:
        numbers: The distribution, without the keys that have their plain values.
        plain: Likewise, the one that it is compared with.
    """

    name: DistributionName
    numbers: dict[str, JsonValue]
    plain: dict[str, JsonValue]
    evidence: Evidence
    provenance: Provenance

    @computed_field  # type: ignore[prop-decorator]
    @property
    def id(self) -> str:
        """A hash of its numbers."""
        return distribution_id(self.numbers)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def record_id(self) -> str:
        """The id and a hash of the claim. Dates, timings and credit play no part."""
        origin = self.provenance
        making = [origin.method, origin.parameters, origin.seed, origin.campaign, origin.job]
        making += [[origin.search.runs, origin.search.stopped_by]] if origin.search else []
        claim = [self.name, self.plain, asdict(self.evidence), *making]
        return f"{self.id}-{fingerprint(claim)[:8]}"

    @computed_field  # type: ignore[prop-decorator]
    @property
    def target_ranking(self) -> str:
        """The order that is claimed."""
        return self.evidence.target_ranking

    @computed_field  # type: ignore[prop-decorator]
    @property
    def confirmed(self) -> bool:
        """Whether it holds on most draws of both sizes, each at p < 0.01, and no run failed."""
        return self.evidence.confirmed

    @computed_field  # type: ignore[prop-decorator]
    @property
    def sizes(self) -> list[AtSize]:
        """The figures at both sizes."""
        return list(map(self._at_size, self.evidence.sizes, self.evidence.plain))

    @computed_field  # type: ignore[prop-decorator]
    @property
    def why(self) -> str:
        """A sentence on the parts that carry the gap."""
        return self.evidence.sentence

    @property
    def label(self) -> str:
        """Its name, or else its id."""
        return self.name or self.id

    @property
    def toml(self) -> str:
        """The text of its file."""
        return drawing().text(self.numbers, self.name, self.target_ranking)

    def summary(self) -> dict[str, Any]:
        """Plain JSON values: all but the single runs."""
        losses = self.evidence.losses
        parts = [
            {"part": part.name, "description": part.description, "carries": loss.carries}
            | {"mean_margin": loss.margin, "mean_margin_without": loss.without}
            for part in self.evidence.parts
            for loss in [losses[part.name]]
        ]
        portfolio = list(map(asdict, self.evidence.sizes[0].portfolio))
        rest = {key: value for key, value in self.to_dict().items() if key != "evidence"}
        return {"id": self.id} | rest | {"portfolio": portfolio, "parts": parts}

    def _at_size(self, series: Series, plain: Series) -> AtSize:
        own, other = (each.share(self.evidence.target) for each in (series, plain))
        return AtSize(
            cities=series.cities,
            limits={each.name: each.limit and str(each.limit) for each in series.portfolio},
            **vars(own),
            **{f"plain_{name}": value for name, value in vars(other).items()},
        )

    def __repr__(self) -> str:
        return f"<DistributionRecord {self.record_id}: {self.target_ranking}>"

    __str__ = __repr__
