"""Curating sets: releasing, comparing and withdrawing."""

from collections.abc import Mapping
from contextlib import suppress

from thiefbench._api.inputs.distributions import names_a_distribution, records_of, with_examples
from thiefbench._api.inputs.lookup import id_of
from thiefbench._api.inputs.selection import Records, open_registry, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_registry import releases
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.releases import Comparison
from thiefbench_registry.storage.locations import Location, default_sources, open_store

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
        records: A selection from any registry, a set, or None for every record. A set that
            `registry` lacks is taken from your data folder or the bundled sets. Its records
            give way to any that `reassess` has made of them.
        licence: For your own records that state none, and by default the one that the records
            have. It must name each licence that they state, as in `CC0-1.0 AND CC-BY-4.0`.
        citation: By default one made from the contributors, the name and the version.
        description: By default that of the set's latest release.
        notes: JSON values to keep in the manifest.
    """
    selection = with_examples(view_of(records_to_release(records, registry), registry))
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


def withdraw(
    id: str, *, reason: str, contributor: str | None = None, registry: Location | None = None
) -> str:
    """Keep a record out of searches and later releases; earlier releases still have it.

    `id` is the start of exactly one `record_id`, which is returned. `contributor` says who
    withdraws it: reviewers accept the withdrawal of a record only from its own contributor.
    """
    if names_a_distribution(id, registry):
        found = [each.record.record_id for each in records_of(id, registry)]
        if not found:
            raise InputError(f"the registry has no record of the distribution {id}")
    else:
        view = open_registry(registry).find(id_of(id))
        view.require_assessed("record to withdraw")
        found = view.values("record_id")
    if len(found) > 1:
        raise InputError(f"{id} has several records; name one of {', '.join(found)}")
    releases.withdraw(open_store(registry), found[0], reason, contributor)
    return found[0]


def records_to_release(records: Records, registry: Location | None) -> Records:
    """Like `records_to_take`, with a set's records that were assessed anew replaced."""
    if not isinstance(records, str):
        return records
    view = view_of(records_to_take(records, registry), registry)
    if not view.manifest:
        return view
    sources = [view.index.parts[0].source]
    with suppress(InputError):  # The registry may not exist yet.
        sources += open_registry(registry).sources
    return Registry(sources).renewed(view)


def records_to_take(records: Records, registry: Location | None) -> Records:
    """A set that the registry to be written lacks is taken from the default registries."""
    if not isinstance(records, str):
        return records
    name, defaults = records.partition("@")[0], Registry(default_sources())
    with suppress(InputError):  # The registry may not exist yet.
        if any(name == known for known, _ in open_registry(registry).releases()):
            return records
    is_known = any(name == known for known, _ in defaults.releases())
    return defaults.select(records) if is_known else records
