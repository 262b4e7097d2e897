"""A release's index, with the columns that were added after it was made."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pyarrow as pa

from thiefbench_csolvers.problem.claims import is_success, lasting_factor
from thiefbench_registry.model.columns import kind_of
from thiefbench_registry.model.earlier_rules import EarlierVerdict
from thiefbench_registry.model.instance_facts import knapsack_type
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import space_of_method
from thiefbench_registry.storage.arrays import to_array
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.index_cache import derive_index
from thiefbench_registry.storage.source import Source
from thiefbench_registry.storage.store import Store

_IN_FORMAT_1 = {"assessment_version": 1, "checked_by": "replay"}
_VERDICT = ("confirmed", "success", "lasts", "warnings")
_FROM_FILES = ("scale", "map_id", "capacity_class")


def open_index(manifest: Manifest, source: Source, stores: Sequence[Store] = ()) -> Index:
    """A release's index. For an instance without a record, the solutions in `stores` count too."""
    return Index([ReleasePart.of_release(manifest, source)], stores, is_release=True)


class ReleasePart(Part):
    """Derives what an earlier format's index lacks, and reads its verdicts by today's rules.

    Some columns need every record and instance. A remote's stay undefined, since a filter must
    not download a whole set.
    """

    def values(self, name: str) -> list[Any]:
        if "record_id" not in self.names:
            values = super().values(name)
            if name == "items_per_city":  # A feature, and so stored as a double.
                return [int(x) if x and x.is_integer() else x for x in values]
            return values
        if name in _VERDICT and "warnings" not in self.names:
            return self._todays_verdicts[name]
        if name in self.names:
            return super().values(name)
        if name == "space":
            return list(map(space_of_method, self.values("method")))
        if name == "knapsack_type":
            return list(map(knapsack_type, self.values("knapsack_data_type")))
        if name == "lasting_margin":  # No earlier format has longer runs.
            margins = zip(self.values("margin"), self.values("success"), strict=True)
            return [margin if success else None for margin, success in margins]
        # Only an instance on a given map can have a twin, and most sets have none.
        if name in _FROM_FILES or (name == "like" and "given" in self.values("family")):
            derived = self._derived
            by_file = dict(zip(derived.values("record_file"), derived.values(name), strict=True))
            return list(map(by_file.get, self.values("record_file")))
        return [_IN_FORMAT_1.get(name)] * self.rows

    def column(self, name: str) -> list[pa.Array]:
        if name in _VERDICT:
            return [to_array(self.values(name), kind_of(name))]
        return super().column(name)

    @cached_property
    def _todays_verdicts(self) -> dict[str, list[Any]]:
        columns = {
            name: self.values(name) for name in EarlierVerdict._fields if name != "confirmed"
        }
        columns["confirmed"] = super().values("confirmed")
        stored = list(map(EarlierVerdict, *(columns[name] for name in EarlierVerdict._fields)))
        success = [is_success(v.is_confirmed, v.target_met, v.replicated) for v in stored]
        return {
            "confirmed": [each.is_confirmed for each in stored],
            "success": success,
            "lasts": list(map(lasting_factor, success)),
            "warnings": [each.warning for each in stored],
        }

    @cached_property
    def _derived(self) -> Index:
        if not isinstance(self.source, Store):
            return Index([])
        return Index(derive_index(self.source, [*filter(None, self.values("record_file"))]))
