"""From a search's result to its record in a registry."""

from dataclasses import asdict, dataclass
from functools import partial

from thiefbench_experiments.assessment.assess import Assessment
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_generator.search.result import Result
from thiefbench_generator.task.shape import Shape
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.recipes import builds_on
from thiefbench_registry.model.record import Record, Search
from thiefbench_registry.recording.publishing import assess_once, publish
from thiefbench_registry.recording.records import make_record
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
    )
