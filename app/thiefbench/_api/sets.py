"""Finding sets and records."""

import logging
from dataclasses import asdict
from typing import TYPE_CHECKING

from thiefbench._api.inputs.distributions import names_a_distribution, records_of
from thiefbench._api.inputs.lookup import id_of
from thiefbench._api.inputs.published import PublishedInstance, published_rows
from thiefbench._api.inputs.selection import Records, Selection, open_registry, view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model.columns import SOLUTION_COLUMNS, kind_of, meaning_of
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import Record
from thiefbench_registry.query import coverage as covering
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import Location
from thiefbench_registry.storage.source import standing_distributions

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "DistributionRecord",
    "Manifest",
    "Record",
    "cite",
    "columns",
    "coverage",
    "distributions",
    "load",
    "search",
    "sets",
    "show",
]


def sets(*, registry: Location | None = None) -> list[Manifest]:
    """Every release, by name and then by version."""
    releases = open_registry(registry).releases()
    return [source.manifest(name, version) for (name, version), source in releases.items()]


def distributions(
    set: Records = None, *, registry: Location | None = None
) -> list[DistributionRecord]:
    """The records of a set's distributions, or else of all that the registry has."""
    if set is None:
        return [each.record for each in standing_distributions(open_registry(registry).sources)]
    return [each.record for each in view_of(set, registry).distributions]


def load(set: Records = None, *, registry: Location | None = None) -> Selection:
    """A set's records, ready to be filtered. Only the set's index is read.

    Args:
        set: `name` for the latest release, `name@version`, or None for every record. Files,
            folders, ids and instances make a set too.
        registry: A folder, `http(s)://…` or `hf://datasets/OWNER/NAME`. By default that in
            `THIEFBENCH_REGISTRY`, or else your data folder together with the bundled sets.
    """
    return Selection.of(view_of(set, registry))


def search(
    set: Records = None,
    *,
    ranking: str | None = None,
    target: str | None = None,
    where: str | None = None,
    registry: Location | None = None,
) -> "pd.DataFrame":
    """Short for `load(set).filter(…).to_pandas()`."""
    chosen = load(set, registry=registry).filter(ranking=ranking, target=target, where=where)
    return chosen.to_pandas()


def show(
    id: str, *, registry: Location | None = None
) -> Record | PublishedInstance | DistributionRecord:
    """The record whose `record_id` starts with `id`; of an instance's several, the oldest.

    `id` may also be an instance's file, or its name in the 2014 benchmark. An instance without a
    record gives what else is known of it. A distribution's name, id or file gives its record.
    """
    if names_a_distribution(id, registry):
        for each in records_of(id, registry):
            return each.record
        raise InputError(f"the registry has no evidence for {id}: `thiefbench add` gathers it")
    found = open_registry(registry).find(id_of(id))
    return next(found.records()) if found.has_records else facts_on(found)


def facts_on(found: View) -> PublishedInstance:
    """What is known of a view's first instance, apart from its records."""
    [row] = found.head(1).rows(
        [name for name in PublishedInstance.model_fields if name in found.columns]
    )
    [published] = published_rows([str(row["id"])]).values() or [{}]
    return PublishedInstance.of(row | published | {name: row[name] for name in SOLUTION_COLUMNS})


def cite(set: Records, *, registry: Location | None = None) -> str:
    """BibTeX for a release, with its version and checksum, and for the papers behind it."""
    from thiefbench_registry.exports.credit import bibtex

    view = view_of(set, registry)
    if not view.manifest:
        logging.getLogger("thiefbench").warning(
            "This names no release, so only papers are cited. Name the set that the instances "
            "come from, or take the CITATION.bib of their download."
        )
    return bibtex(view)


def columns(set: Records = None, *, registry: Location | None = None) -> "pd.DataFrame":
    """The `name`, `type` and `meaning` of every column that filters can use.

    For a part of a set, those that have a value in it.
    """
    import pandas as pd

    from thiefbench_generator.features import describe_feature

    view = view_of(set, registry)
    names = view.columns
    if len(view) < len(view.unfiltered()):
        names = [name for name in names if any(x is not None for x in view.values(name))]
    rows = [(name, kind_of(name), meaning_of(name, describe_feature)) for name in names]
    return pd.DataFrame(rows, columns=["name", "type", "meaning"])


def coverage(set: Records = None, *, registry: Location | None = None) -> "pd.DataFrame":
    """For each ranking, missing ones too: the records that achieved it and that aimed at it."""
    import pandas as pd

    lines = covering.report_coverage(view_of(set, registry))
    return pd.DataFrame(map(asdict, lines), columns=list(covering.Coverage.__annotations__))
