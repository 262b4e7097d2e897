"""Published instances: which one a user means, and what is known about it."""

import os
import re
from collections.abc import Callable, Iterable
from typing import Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import instances, names
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.document import Document
from thiefbench_registry.storage.locations import (
    Location,
    bundled_store,
    default_sources,
    open_sources,
)
from thiefbench_registry.storage.source import Source

__all__ = ["PublishedInstance"]


class PublishedInstance(Document):
    """What `ttp-2014` lists about one of its instances; `thiefbench columns ttp-2014` explains it.

    Attributes:
        best_known: The highest objective for which the registry holds a solution.
        published: The highest value that we know of in the literature, which is only a claim.
    """

    id: str
    name: str
    map: str
    cities: int
    items: int
    knapsack_type: str
    items_per_city: int
    capacity_class: int
    category: str | None
    capacity: float
    renting_ratio: float
    best_known: float | None
    published: float | None
    published_source: str | None
    remark: str | None


def published_instance(instance_id: str, registry: Location | None) -> PublishedInstance | None:
    """An instance's row in the benchmark, with the best solution there or in `registry`."""
    return _row(instance_id, lambda: open_sources(registry))


def values_of(instance: Instance) -> dict[str, Any]:
    """A published instance's name and the values to compare with; nothing for any other."""
    row = _row(instance.id, default_sources) if instances.setting_of(instance) else None
    keys = {"name", "best_known", "published", "published_source"}
    return row.model_dump(include=keys) if row else {}


def names_an_instance(text: str) -> bool:
    """Whether a text that is no set's name means a file or a published instance, even mistyped."""
    return bool(
        os.path.isfile(expand_path(text))  # noqa: PTH113 (Path's raises for a long name)
        or text.lower().endswith((".ttp", ".ttp.gz"))
        or names.setting_called(text)
        or names.nearest_names(text)
    )


def id_of(text: FilePath) -> str:
    """The id that a file or a published name stands for. An id, or its start, stays as it is."""
    text = os.fspath(text)
    if re.fullmatch(r"\s*[0-9a-fA-F-]+\s*", text) and not names.map_called(text):
        return text
    return instances.read_instance(text).id if names_an_instance(text) else text


def published_rows(
    ids: Iterable[str], sources: Callable[[], list[Source]] = list
) -> dict[str, Row]:
    """The rows of those that are in the benchmark, with the best solution there or in `sources`."""
    if not (wanted := set(ids) & names.settings_by_id().keys()):
        return {}
    from thiefbench_registry.query.registry import Registry  # It loads Arrow.

    bundled = Registry([bundled_store()])
    try:
        label = bundled.release(names.SET)[0].label
    except InputError:
        return {}
    view = Registry([*bundled.sources, *sources()]).select(label)
    return {str(row["id"]): row for row in view.keep(key in wanted for key in view.keys).rows()}


def _row(instance_id: str, sources: Callable[[], list[Source]]) -> PublishedInstance | None:
    row = published_rows([instance_id], sources).get(instance_id)
    return PublishedInstance.checked(names.SET, **row) if row else None
