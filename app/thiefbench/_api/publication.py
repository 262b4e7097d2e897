"""From an assessment to a record in a registry."""

import math
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.assessment.runs import Assessment
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_generator.search.result import Result
from thiefbench_registry.model.document import now
from thiefbench_registry.model.record import Record, Search
from thiefbench_registry.storage.locations import Location, open_sources, open_store
from thiefbench_registry.storage.store import Store

_MAX_CREDIT = 200
_MAX_TEXT = 1_000


@dataclass(frozen=True)
class Publisher:
    """Where evolved instances go, and in whose name."""

    store: Store
    contributor: str | None
    licence: str | None

    @classmethod
    def open(
        cls, registry: Location | None, contributor: str | None, licence: str | None
    ) -> "Publisher":
        """Fail now, before any search, if publishing would."""
        for field, text in (("contributor", contributor), ("licence", licence)):
            if text and (len(text) > _MAX_CREDIT or not text.isprintable()):
                raise InputError(f"{field}: expected one line of up to {_MAX_CREDIT} characters")
        return cls(open_store(registry), contributor, licence)

    def publish(
        self, result: Result, campaign: str | None = None, job: str | None = None
    ) -> Record:
        """Make the record of a search's result, and publish it."""
        record = make_record(
            result.instance,
            result.assessment,
            result.features,
            method=result.task.method,
            parameters=result.parameters,
            seed=result.task.seed,
            search=summarize_search(result),
            contributor=self.contributor,
            licence=self.licence,
            campaign=campaign,
            job=job,
        )
        return publish(result.instance, record, self.store)


def summarize_search(result: Result) -> Search:
    """What a record keeps of a search."""
    return Search.checked(
        "the search",
        runs=result.runs,
        stopped_by=result.stopped_by,
        family=result.family,
        trace=[asdict(point) for point in result.trace],
        cpu_seconds=result.cpu_seconds,
        diagnosis=result.diagnosis,
    )


def make_record(
    instance: Instance,
    assessment: Assessment,
    features: Mapping[str, float],
    *,
    method: str,
    parameters: Mapping[str, object],
    seed: int,
    search: Search | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    campaign: str | None = None,
    job: str | None = None,
) -> Record:
    """The record of an assessed instance.

    `parameters` holds JSON values, and is part of the record's identity; its entry `fitness`, if
    any, becomes a column.
    """
    target = assessment.target_ranking
    return Record.checked(
        "the record",
        id=instance.id,
        name=_storable(instance.name),
        knapsack_data_type=_storable(instance.knapsack_data_type),
        cities=instance.cities,
        items=instance.items,
        portfolio=assessment.portfolio,
        target_ranking=None if target is None else str(target),
        achieved_ranking=str(assessment.achieved_ranking),
        target_met=assessment.target_met,
        confirmed=assessment.confirmed,
        effect=assessment.effect,
        margin=assessment.margin,
        p_value=assessment.p_value,
        scale=assessment.scale,
        results=assessment.results,
        seeds={name: [run.seed for run in runs] for name, runs in assessment.runs.items()},
        failures=[
            {"solver": name, "run": number, "status": run.status, "detail": _storable(run.detail)}
            for name, runs in assessment.runs.items()
            for number, run in enumerate(runs)
            if run.status != "ok"
        ],
        features=features,
        features_version=str(FEATURES_VERSION),
        provenance={
            "method": method,
            "parameters": _plain(parameters),
            "seed": seed,
            "versions": {
                "thiefbench": version("thiefbench"),
                "python": platform.python_version(),
                "numpy": np.__version__,
            },
            "created": now(),
            "contributor": contributor,
            "licence": licence,
            "campaign": campaign,
            "job": job,
            "search": search,
        },
    )


def publish(instance: Instance, record: Record, registry: Location | Store | None = None) -> Record:
    """Keep a record with its instance, and return it, or the earlier record of the same claim.

    Before long work, call `open_store(registry)`, which fails at once if publishing would.
    """
    store = registry if isinstance(registry, Store) else open_store(registry)
    return store.publish(instance, record)


def fetch_instance(id: str, registry: Location | None = None) -> Instance:
    """The instance whose id starts with `id`."""
    from thiefbench_registry.query.registry import Registry

    return next(Registry(open_sources(registry)).find(id).instances())


def _storable(text: str) -> str:
    return str(_plain(text))[:_MAX_TEXT]


def _plain(value: object) -> object:
    """The value that JSON will give back, so that a record's identity survives being stored."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, str):  # A path may hold bytes that are not UTF-8.
        return value.encode(errors="replace").decode()
    if isinstance(value, np.generic):
        return _plain(value.item())
    return None if isinstance(value, float) and not math.isfinite(value) else value
