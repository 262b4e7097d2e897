"""What is known of an instance apart from its records."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import instances, names
from thiefbench_registry.model.columns import SOLUTION_COLUMNS, Row
from thiefbench_registry.model.document import Document
from thiefbench_registry.storage.locations import bundled_store, default_sources
from thiefbench_registry.storage.source import Source

__all__ = ["PublishedInstance"]


class PublishedInstance(Document):
    """What is known of an instance without a record; `thiefbench columns ttp-2014` explains it.

    Attributes:
        best_known: The highest objective for which the registry holds a solution.
        optimal: Whether that is proven optimal. No solution exceeds `upper_bound`.
        published: The highest value that we know of in the literature, which is only a claim.
    """

    id: str
    name: str
    map: str | None
    cities: int
    items: int
    knapsack_type: str | None
    items_per_city: int | float | None
    capacity_class: int | None
    category: str | None
    capacity: float | None
    renting_ratio: float | None
    best_known: float | None
    optimal: bool | None
    upper_bound: float | None
    published: float | None
    published_source: str | None
    remark: str | None

    @classmethod
    def of(cls, row: Row) -> Self:
        """From a row with any of these columns."""
        return cls.checked("the instance", **{name: row.get(name) for name in cls.model_fields})


def values_of(instance: Instance) -> dict[str, Any]:
    """A published instance's name and the values to compare with; nothing for any other."""
    is_published = instances.setting_of(instance)
    rows = published_rows([instance.id], default_sources()) if is_published else {}
    keys = ("name", *SOLUTION_COLUMNS, "published", "published_source")
    return {key: row[key] for row in rows.values() for key in keys}


def published_rows(ids: Iterable[str], sources: Sequence[Source] = ()) -> dict[str, Row]:
    """The rows of those that are in the benchmark, with the best solution there or in `sources`."""
    if not (wanted := set(ids) & names.settings_by_id().keys()):
        return {}
    from thiefbench_registry.query.registry import Registry  # It loads Arrow.

    bundled = Registry([bundled_store()])
    try:
        label = bundled.release(names.SET)[0].label
    except InputError:
        return {}
    view = Registry([*bundled.sources, *sources]).select(label)
    return {str(row["id"]): row for row in view.keep(key in wanted for key in view.keys).rows()}
