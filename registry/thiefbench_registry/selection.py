"""Some records of a registry, to be narrowed down and then read in the form one needs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import compress
from typing import TYPE_CHECKING, Any

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.instance import Instance
from thiefbench_registry.columns import Row, require_column
from thiefbench_registry.document import fingerprint
from thiefbench_registry.index import Index
from thiefbench_registry.manifest import Manifest
from thiefbench_registry.ranking_pattern import RankingPattern
from thiefbench_registry.record import Record
from thiefbench_registry.source import Source
from thiefbench_registry.where import matches

if TYPE_CHECKING:
    import datasets
    import pandas as pd
    import pyarrow as pa

Names = str | Sequence[str]


@dataclass(frozen=True)
class Entry:
    """Where a record and its instance lie."""

    source: Source
    id: str
    record_file: str
    listed_instance_file: str | None = None
    name: str | None = None
    knapsack_data_type: str | None = None

    @property
    def instance_file(self) -> str:
        """The path that a release lists, or else the one found in the folder."""
        return self.listed_instance_file or self.source.instance_file(self.id)

    def record(self) -> Record:
        """Read the record."""
        return self.source.record(self.record_file)

    def instance(self) -> Instance:
        """Read the instance, and give it back the names that its record keeps."""
        instance = self.source.instance(self.instance_file, self.id)
        kind = self.knapsack_data_type or ""
        return replace(instance, name=self.name or self.id, knapsack_data_type=kind)


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """Records in an order. Narrowing gives a new selection, and reads nothing but the index.

    Attributes:
        manifest: The release that the records come from, if they come from one.
    """

    _index: Index
    _positions: Sequence[int]
    manifest: Manifest | None = None

    def __len__(self) -> int:
        return len(self._positions)

    def __iter__(self) -> Iterator[Record]:
        return self.records()

    def __repr__(self) -> str:
        origin = f" from {self.manifest.label}" if self.manifest else ""
        return f"<Selection of {len(self)} records{origin}>"

    @property
    def columns(self) -> list[str]:
        """The names of all columns: metadata, each solver's median, then features."""
        return list(self._index.names)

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
        chosen = self
        for name, text in (("achieved_ranking", ranking), ("target_ranking", target)):
            if text is not None:
                portfolios = set(self._index.values("portfolio"))
                pattern = RankingPattern.parse(text, {s for p in portfolios for s in p.split(",")})
                rankings = chosen._values(name)
                wanted = set(filter(pattern.matches, set(rankings)))
                chosen = chosen._keep(found in wanted for found in rankings)
        if where is not None:
            chosen = chosen._keep(matches(where, self._index.names, chosen._values, len(chosen)))
        return chosen

    def sort(self, by: Names) -> "Selection":
        """Sorted by columns, falling where a name starts with `-`. Undefined values come last."""
        positions = list(self._positions)
        for key in reversed(split_names(by)):
            values = self._index.values(require_column(key.removeprefix("-"), self._index.names))
            defined = [position for position in positions if values[position] is not None]
            defined.sort(key=values.__getitem__, reverse=key.startswith("-"))
            positions = defined + [position for position in positions if values[position] is None]
        return replace(self, _positions=positions)

    def head(self, count: int) -> "Selection":
        """The first `count` records."""
        if count < 0:
            raise InputError(f"a limit cannot be negative, as {count} is")
        return replace(self, _positions=self._positions[:count])

    def sample(self, per_ranking: int, *, seed: int = 0) -> "Selection":
        """Up to `per_ranking` records of each achieved ranking; the same ones for the same seed."""
        if per_ranking < 1:
            raise InputError(f"a sample has at least 1 record per ranking, not {per_ranking}")
        ids, rankings = self._index.values("record_id"), self._index.values("achieved_ranking")
        taken: Counter[str] = Counter()
        drawn = set()
        for position in sorted(self._positions, key=lambda p: fingerprint([seed, ids[p]])):
            taken[rankings[position]] += 1
            if taken[rankings[position]] <= per_ranking:
                drawn.add(position)
        return self._keep(position in drawn for position in self._positions)

    def rows(self, columns: Names | None = None) -> list[Row]:
        """A dictionary for each record. `columns` may hold patterns such as `tsp_*`."""
        names = self._names(columns)
        rows = zip(*map(self._values, names), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def to_arrow(self, columns: Names | None = None) -> "pa.Table":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        return self._index.table(self._names(columns), self._positions)

    def to_pandas(self, columns: Names | None = None) -> "pd.DataFrame":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        frame: pd.DataFrame = self.to_arrow(columns).to_pandas()
        if "target_met" in frame:  # So that it can serve as a mask even where there is no target.
            frame["target_met"] = frame["target_met"].astype("boolean")
        return frame

    def to_dataset(self, config: str = "instances") -> "datasets.Dataset":
        """The `instances` or the `runs`, as the Hugging Face export has them."""
        from thiefbench_registry.exports.hf import to_dataset

        return to_dataset(self, config)

    def records(self) -> Iterator[Record]:
        """Each record, with its runs and its search."""
        return (entry.record() for entry in self._entries())

    def instances(self) -> Iterator[Instance]:
        """Each record's instance, fetched as it is needed."""
        return (entry.instance() for entry in self._entries())

    # What follows is for this package and the commands, not for users.

    def _values(self, name: str) -> list[Any]:
        values = self._index.values(name)
        return [values[position] for position in self._positions]

    def _keep(self, wanted: Iterable[object]) -> "Selection":
        return replace(self, _positions=list(compress(self._positions, wanted)))

    def _first_of_each_instance(self) -> "Selection":
        first: dict[str, int] = {}
        for instance_id, position in zip(self._values("id"), self._positions, strict=True):
            first.setdefault(instance_id, position)
        return replace(self, _positions=list(first.values()))

    def _entries(self) -> list[Entry]:
        sources = [self._index.sources[position] for position in self._positions]
        fields = ("id", "record_file", "instance_file", "name", "knapsack_data_type")
        return list(map(Entry, sources, *map(self._values, fields)))

    def _require_records(self, action: str) -> None:
        if not self._positions:
            raise InputError(f"no record matches, so there is nothing to {action}")

    def _names(self, columns: Names | None) -> list[str]:
        known, names = self._index.names, []
        for wanted in ["*"] if columns is None else split_names(columns):
            fitting = [name for name in known if fnmatchcase(name, wanted)] if "*" in wanted else []
            names += fitting or [require_column(wanted, known)]
        return list(dict.fromkeys(names))


def split_names(names: Names) -> list[str]:
    """The names in a list, or in a text with commas."""
    text = names if isinstance(names, str) else ",".join(names)
    return [name.strip() for name in text.split(",")]
