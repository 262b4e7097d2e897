"""The public face of a view of a registry."""

import logging
import os
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Self, cast

from thiefbench._api.inputs.distributions import (
    DistributionSource,
    names_a_distribution,
    records_of,
    view_of_evidence,
)
from thiefbench._api.inputs.given import Instances, view_of_instances
from thiefbench._api.inputs.lookup import names_a_set, with_bundled
from thiefbench_csolvers.errors import InputError
from thiefbench_generator.instances.benchmark import names
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import Location, open_sources

if TYPE_CHECKING:
    import datasets


class Selection(View):
    """Instances in an order, with a row for each of an instance's records, or one if it has none.

    Narrow it with `filter`, `sample`, `sort` and `head`, which read nothing but the index.
    """

    @classmethod
    def of(cls, view: View) -> Self:
        """The same rows."""
        return cls(**{each.name: getattr(view, each.name) for each in fields(view)})

    def __repr__(self) -> str:
        origin = f" from {self.manifest.label}" if self.manifest else ""
        return f"<Selection of {len(self)} {self.unit}s{origin}>"

    def to_dataset(self, config: str = "instances") -> "datasets.Dataset":
        """One configuration of the Hugging Face export, such as `instances` or `runs`."""
        from thiefbench_registry.exports.hf import to_dataset

        return to_dataset(self, config)


Records = View | Instances | None
"""A selection; a set as `name` or `name@version`; any instances; or None for every record."""

_log = logging.getLogger("thiefbench")


def open_registry(registry: Location | None) -> Registry:
    """The registry named, or else the user's together with the bundled sets."""
    return Registry(open_sources(registry))


def view_of(records: Records, registry: Location | None = None) -> View:
    """The view that a user's argument stands for."""
    if isinstance(records, View):
        return records
    if records is None:
        return open_registry(registry).select()
    if isinstance(records, str) and names_a_set(records, registry):
        opened = open_registry(registry)
        is_released = any(name == records.partition("@")[0] for name, _ in opened.releases())
        if is_released or not names_a_distribution(records, registry):
            if os.path.lexists(records):
                _log.warning("%s is taken as the set. For the path, write ./%s", records, records)
            return opened.select(records)
    if names_a_distribution(records, registry):
        return _draws_of(cast(DistributionSource, records), registry)
    if not isinstance(records, str):
        return view_of_instances(records, registry)
    if not os.path.lexists(records) and (setting := names.setting_called(records)):
        view = with_bundled(registry).select(names.SET)  # So that it is credited as that set's.
        return view.keep(name == setting.name for name in view.values("name"))
    return view_of_instances(records, registry)


def _draws_of(source: DistributionSource, registry: Location | None) -> View:
    """A distribution's draws that have records; or else those of its evidence."""
    if not (found := records_of(source, registry)):
        raise InputError(
            f"the registry has no evidence for the distribution {source}, nor a record of a draw: "
            "`thiefbench add` gathers it, and `thiefbench generate --from` makes draws"
        )
    opened = with_bundled(registry)
    every = opened.select()
    own = every.keep(id == found[0].record.id for id in every.values("distribution"))
    if own:
        return replace(own, selected=own.positions, is_registry=False)
    return view_of_evidence(found[:1], opened.sources)
