"""The public face of a view of a registry."""

import logging
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from thiefbench._api.given import Instances, view_of_instances
from thiefbench._api.lookup import names_a_set, with_bundled
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import names
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import Names, View
from thiefbench_registry.storage.locations import Location, open_sources

if TYPE_CHECKING:
    import datasets
    import pandas as pd
    import pyarrow as pa


class Selection:
    """Instances in an order, with a row for each of an instance's records, or one if it has none.

    Narrowing gives a new selection, and reads nothing but the index.
    """

    def __init__(self, view: View) -> None:
        self._view = view

    def __len__(self) -> int:
        return len(self._view)

    def __iter__(self) -> Iterator[Record]:
        return self.records()

    def __repr__(self) -> str:
        origin = f" from {self.manifest.label}" if self.manifest else ""
        return f"<Selection of {len(self)} {self._view.unit}s{origin}>"

    @property
    def manifest(self) -> Manifest | None:
        """The release that the records come from, if they come from one."""
        return self._view.manifest

    @property
    def columns(self) -> list[str]:
        """The names of all columns: metadata, each solver's median, then features."""
        return self._view.columns

    def filter(
        self, *, ranking: str | None = None, target: str | None = None, where: str | None = None
    ) -> "Selection":
        """The records that pass all the filters given.

        Args:
            ranking: The achieved ranking: a full order, a partial one (`S4>C2`: S4 anywhere
                above C2), a winner (`S2>*`) or a loser (`*>S2`).
            target: The same for the target ranking.
            where: A condition on columns, such as `confirmed and items / cities > 2`.
        """
        return Selection(self._view.filter(ranking=ranking, target=target, where=where))

    def sort(self, by: Names) -> "Selection":
        """Sorted by columns, falling where a name starts with `-`. Undefined values come last."""
        return Selection(self._view.sort(by))

    def head(self, count: int) -> "Selection":
        """The first `count` records."""
        return Selection(self._view.head(count))

    def sample(self, per_ranking: int, *, seed: int = 0) -> "Selection":
        """Up to `per_ranking` records of each achieved ranking; the same ones for the same seed.

        Tiers that were met count as one ranking.
        """
        return Selection(self._view.sample(per_ranking, seed=seed))

    def rows(self, columns: Names | None = None) -> list[Row]:
        """A dictionary for each record. `columns` may hold patterns such as `tsp_*`."""
        return self._view.rows(columns)

    def to_arrow(self, columns: Names | None = None) -> "pa.Table":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        return self._view.to_arrow(columns)

    def to_pandas(self, columns: Names | None = None) -> "pd.DataFrame":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        return self._view.to_pandas(columns)

    def to_dataset(self, config: str = "instances") -> "datasets.Dataset":
        """The `instances`, `runs`, `longer_runs` or `features` of the Hugging Face export."""
        from thiefbench_registry.exports.hf import to_dataset

        return to_dataset(self._view, config)

    def records(self) -> Iterator[Record]:
        """Each record, with its runs and its search."""
        return self._view.records()

    def instances(self) -> Iterator[Instance]:
        """Each record's instance, fetched as it is needed."""
        return self._view.instances()


Records = Selection | Instances | None
"""A selection; a set as `name` or `name@version`; any instances; or None for every record."""

_log = logging.getLogger("thiefbench")


def open_registry(registry: Location | None) -> Registry:
    """The registry named, or else the user's together with the bundled sets."""
    return Registry(open_sources(registry))


def view_of(records: Records, registry: Location | None = None) -> View:
    """The view that a user's argument stands for."""
    if isinstance(records, Selection):
        return records._view
    if records is None:
        return open_registry(registry).select()
    if not isinstance(records, str):
        return view_of_instances(records, registry)
    exists = os.path.lexists(records)
    if names_a_set(records, registry):
        if exists:
            _log.warning(
                "%s is taken as the set. For the file or folder, write ./%s", *[records] * 2
            )
        return open_registry(registry).select(records)
    if not exists and (setting := names.setting_called(records)):
        view = with_bundled(registry).select(names.SET)  # So that it is credited as that set's.
        return view.keep(name == setting.name for name in view.values("name"))
    return view_of_instances(records, registry)
