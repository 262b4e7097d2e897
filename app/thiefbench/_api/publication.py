"""From a search's result to its record in a registry."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.assessment.evidence import Evidence
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_generator.search.distribution import DistributionResult
from thiefbench_generator.search.result import Result, failures_in_words
from thiefbench_generator.task.shape import Shape
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.recipes import builds_on
from thiefbench_registry.model.record import Record, Search
from thiefbench_registry.recording.publishing import assess_once, publish, with_terms
from thiefbench_registry.recording.records import make_provenance, make_record, this_machine
from thiefbench_registry.storage.locations import Location, open_store
from thiefbench_registry.storage.store import Store


@dataclass(frozen=True)
class Publisher:
    """Where evolved instances go, and in whose name."""

    store: Store
    contributor: str | None
    licence: str | None
    resume: bool

    @classmethod
    def open(
        cls, registry: Location | None, contributor: str | None, licence: str | None, resume: bool
    ) -> "Publisher":
        """Fail now, before any search, if publishing would."""
        require_credit(contributor=contributor, licence=licence)
        return cls(open_store(registry), contributor, licence, resume)

    def publish(
        self,
        result: Result,
        made: Assessment | None = None,
        campaign: str | None = None,
        job: str | None = None,
        log: RunLog | None = None,
    ) -> Record:
        """Assess a search's result, unless a worker has `made` the runs, and publish its record."""
        instance, task = result.instance, result.task
        found = assess_once(
            instance, partial(result.assess, log=log), self.store, made, resume=self.resume
        )
        record = make_record(
            instance,
            found.findings,
            result.features,
            FEATURES_VERSION,
            method=task.method,
            parameters=result.parameters,
            seed=task.seed,
            search=_summary(result, found.assessment),
            contributor=self.contributor,
            licence=self.licence,
            campaign=campaign,
            job=job,
            machine=found.machine,
            builds_on=self._inherited(task.shape),
        )
        return publish(instance, record, self.store, found.assessment.best)

    def publish_distribution(
        self,
        result: DistributionResult,
        name: str,
        campaign: str | None = None,
        job: str | None = None,
    ) -> DistributionRecord:
        """Publish a search's distribution with its evidence."""
        task, found = result.task, replace(result.distribution, name=name)
        search = Search.checked(
            "the search",
            runs=result.runs,
            stopped_by=result.stopped_by,
            family="given" if found.city_map else found.family,
            trace=[asdict(point) for point in result.trace],
            cpu_seconds=result.cpu_seconds,
            note=failures_in_words(result.failed_runs),
        )
        origin = {"method": task.method, "parameters": task.parameters, "seed": task.seed}
        origin |= {"search": search, "campaign": campaign, "job": job}
        return self.keep_distribution(found, task.shape.plain, result.evidence, **origin)

    def keep_distribution(
        self, distribution: Distribution, plain: Distribution, evidence: Evidence, **origin: Any
    ) -> DistributionRecord:
        """The keywords are fields of its provenance."""
        is_timed = any(each.work or each.solutions for each in evidence.sizes[0].draws)
        origin |= {"contributor": self.contributor, "licence": self.licence}
        provenance = make_provenance(machine=this_machine() if is_timed else None, **origin)
        own = distribution.city_map
        record = DistributionRecord.checked(
            "the distribution's record",
            name="" if distribution.name == distribution.id[:8] else distribution.name,
            numbers=distribution.numbers,
            plain=plain.numbers,
            evidence=evidence,
            provenance=with_terms(provenance, own.coordinates if own else None),
        )
        return self.store.publish_distribution(record)

    def _inherited(self, shape: Shape) -> str | None:
        """A search may move the cities that it was given, but not their credit."""
        earlier = self.store.records_of(shape.model.id) if shape.model else []
        stated = next(filter(None, (each.provenance.builds_on for each in earlier)), None)
        return stated or (builds_on(shape.fixed_map.coordinates) if shape.fixed_map else None)


def _summary(result: Result, assessment: Assessment) -> Search:
    """What a record keeps of a search."""
    return Search.checked(
        "the search",
        runs=result.runs,
        stopped_by=result.stopped_by,
        family=result.family,
        trace=[asdict(point) for point in result.trace],
        cpu_seconds=result.cpu_seconds,
        diagnosis=result.diagnosis(assessment),
        space=result.space,
        note=result.note,
        plain=result.plain and asdict(result.plain),
    )
