"""Curating sets: releasing, comparing and withdrawing."""

from collections.abc import Mapping

from thiefbench._api.selection import Records, open_registry, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_registry import releases
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.releases import Comparison
from thiefbench_registry.storage.locations import Location, open_store

__all__ = ["Comparison", "compare", "release", "withdraw"]


def release(
    name: str,
    version: str,
    records: Records = None,
    *,
    licence: str | None = None,
    citation: str | None = None,
    description: str | None = None,
    notes: Mapping[str, object] | None = None,
    registry: Location | None = None,
) -> Manifest:
    """Freeze records as `name@version`, leaving out those that were withdrawn.

    Args:
        records: A selection from any registry, a set, or None for every record.
        licence: By default the one that the records state; if they state none, that of the
            release they come from, or of this set's latest, or else CC-BY-4.0.
        citation: By default one made from the contributors, the name and the version.
        description: By default that of the set's latest release.
        notes: JSON values to keep in the manifest.
    """
    selection = view_of(records, registry)
    return releases.freeze(
        selection,
        open_store(registry),
        open_registry(registry),
        f"{name}@{version}",
        licence=licence,
        citation=citation,
        description=description,
        notes=notes or {},
    )


def compare(old: str, new: str, *, registry: Location | None = None) -> Comparison:
    """The records added and removed from one release to another."""
    return releases.compare(open_registry(registry), old, new)


def withdraw(id: str, *, reason: str, registry: Location | None = None) -> str:
    """Keep a record out of searches and later releases; earlier releases still have it.

    `id` is the start of exactly one `record_id`, which is returned.
    """
    found: list[str] = open_registry(registry).find(id).values("record_id")
    if len(found) > 1:
        raise InputError(f"the instance has several records; name one of {', '.join(found)}")
    releases.withdraw(open_store(registry), found[0], reason)
    return found[0]
