"""A release's index, with the columns that were added after it was made."""

import logging
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import pyarrow as pa

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.claims import is_success, lasting_factor
from thiefbench_csolvers.solvers.named import built_in_name
from thiefbench_registry.model.columns import MEDIAN, METADATA, Row, kind_of, medians, renamings
from thiefbench_registry.model.earlier_rules import EarlierVerdict
from thiefbench_registry.model.instance_facts import knapsack_type
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.record import Record, space_of_method
from thiefbench_registry.storage.arrays import to_array
from thiefbench_registry.storage.index import Index, Part
from thiefbench_registry.storage.index_cache import derive_index
from thiefbench_registry.storage.source import Source
from thiefbench_registry.storage.store import Store

_IN_FORMAT_1 = {"assessment_version": 1, "checked_by": "replay"}
_VERDICT = ("confirmed", "success", "lasts", "warnings")
_FROM_FILES = ("scale", "map_id", "capacity_class")

_log = logging.getLogger("thiefbench")


def open_index(manifest: Manifest, source: Source, stores: Sequence[Source] = ()) -> Index:
    """A release's index. For an instance without a record, the solutions in `stores` count too."""
    return Index([ReleasePart.of_release(manifest, source)], stores, is_release=True)


class ReleasePart(Part):
    """Derives what an earlier format's index lacks, and reads its verdicts by today's rules.

    Some columns need every record and instance. A remote's stay undefined, since a filter must
    not download a whole set. Those on solvers need one record of each portfolio, and the medians
    need the records that last.
    """

    @property
    def names(self) -> list[str]:
        if not self._has_first_medians:
            return super().names
        return list(self.stored | dict.fromkeys(MEDIAN + plain for plain in self._own_names))

    def values(self, name: str) -> list[Any]:
        if "record_id" not in self.stored:
            values = super().values(name)
            if name == "items_per_city":  # A feature, and so stored as a double.
                return [int(x) if x and x.is_integer() else x for x in values]
            return values
        if name in _VERDICT and "warnings" not in self.stored:
            return self._todays_verdicts[name]
        if self._has_first_medians and name.startswith(MEDIAN):
            return self._medians(name)
        if name in self.stored:
            return super().values(name)
        if name == "plain_names":
            return self._plain_names
        if name == "limits":
            kinds = zip(self.values("portfolio_id"), self.values("lasts"), strict=True)
            return self._of_each_kind(name, list(kinds))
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
        if name in _VERDICT or (self._has_first_medians and name.startswith(MEDIAN)):
            return [to_array(self.values(name), kind_of(name))]
        return super().column(name)

    @property
    def _has_first_medians(self) -> bool:
        """Until release 1.2.0, they were of the shortest budget, and under own names only."""
        return "record_id" in self.stored and "limits" not in self.stored

    def _medians(self, name: str) -> list[Any]:
        values = super().values(name)
        for portfolio, own in self._own_names.get(name.removeprefix(MEDIAN), {}).items():
            rows = zip(values, super().values(MEDIAN + own), self._portfolio_ids, strict=True)
            values = [renamed if found == portfolio else value for value, renamed, found in rows]
        for row, (first, longest) in self._lasting_medians.items():
            if values[row] == first.get(name):  # A false one stays, for `verify` to find.
                values[row] = longest.get(name)
        return values

    @cached_property
    def _lasting_medians(self) -> dict[int, tuple[Row, Row]]:
        rows = (row for row, lasts in enumerate(self.values("lasts")) if (lasts or 1) > 1)
        return {
            row: (medians(record, record), medians(record, record.longest_confirmed))
            for row in rows
            if (record := self._record(row))
        }

    @cached_property
    def _portfolio_ids(self) -> list[str]:
        return self.values("portfolio_id")

    @cached_property
    def _plain_names(self) -> list[str | None]:
        portfolios = self.values("portfolio")
        plain = {
            each for each in {*portfolios} - {None} if all(map(built_in_name, each.split(",")))
        }
        kinds = zip(self._portfolio_ids, portfolios, strict=True)
        read = self._of_each_kind("plain_names", [None if p in plain else id for id, p in kinds])
        return [found or own for found, own in zip(read, portfolios, strict=True)]

    @cached_property
    def _own_names(self) -> dict[str, dict[str, str]]:
        """For each plain name, what the portfolios that have another name for it call it."""
        names: dict[str, dict[str, str]] = {}
        rows = zip(self._portfolio_ids, self.values("portfolio"), self._plain_names, strict=True)
        for id, portfolio, plain_names in dict.fromkeys(rows):
            for own, plain in renamings(portfolio, plain_names).items():
                names.setdefault(plain, {})[id] = own
        return names

    def _of_each_kind(self, name: str, kinds: Sequence[Hashable]) -> list[Any]:
        """A column that is the same for rows of one kind, so that one record of each tells it."""
        examples = {kind: row for row, kind in enumerate(kinds) if kind}
        records = {kind: self._record(row) for kind, row in examples.items()}
        known = {kind: record and METADATA[name].read(record) for kind, record in records.items()}
        return list(map(known.get, kinds))

    def _record(self, row: int) -> Record | None:
        try:
            return self.source.record(path) if (path := self._record_files[row]) else None
        except (DamagedError, InputError) as error:
            _log.warning("Some columns lack what a damaged record holds: %s", error)
            return None

    @cached_property
    def _record_files(self) -> list[str | None]:
        return self.values("record_file")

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
        return Index(derive_index(self.source, [*filter(None, self._record_files)]))
