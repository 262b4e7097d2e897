"""A release's index, with the columns that were added after it was made."""

from functools import cached_property
from typing import Any

from thiefbench_registry.model.columns import is_success
from thiefbench_registry.model.instance_facts import knapsack_type
from thiefbench_registry.model.record import space_of_method
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.index_cache import derive_index
from thiefbench_registry.storage.store import Store

_IN_FORMAT_1 = {"assessment_version": 1, "checked_by": "replay"}
_FROM_FILES = ("scale", "map_id", "capacity_class")


class ReleasePart(Part):
    """Derives what an index of format 1 lacks, when it is asked for.

    Three columns need every record and instance. A remote's stay undefined, since a filter must
    not download a whole set.
    """

    def values(self, name: str) -> list[Any]:
        if name in self.names:
            return super().values(name)
        if name == "space":
            return list(map(space_of_method, self.values("method")))
        if name == "knapsack_type":
            return list(map(knapsack_type, self.values("knapsack_data_type")))
        if name == "success":
            verdicts = map(self.values, ("confirmed", "target_met", "replicated"))
            return list(map(is_success, *verdicts))
        if name in _FROM_FILES:
            derived = self._derived
            by_file = dict(zip(derived.values("record_file"), derived.values(name), strict=True))
            return list(map(by_file.get, self.values("record_file")))
        return [_IN_FORMAT_1.get(name)] * self.rows

    @cached_property
    def _derived(self) -> Index:
        if not isinstance(self.source, Store):
            return Index([])
        return Index(derive_index(self.source, self.values("record_file")))
