"""Instances and their records, to be narrowed down and then read."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property, partial
from itertools import compress, repeat
from typing import TYPE_CHECKING, Any, Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.model.columns import (
    MEDIAN,
    Row,
    UnknownColumnError,
    renamings,
    require_column,
)
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.public import PUBLIC_COLUMNS
from thiefbench_registry.model.recipes import Recipe, borrowed
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.given import GivenInstances
from thiefbench_registry.query.ranking_pattern import RankingPattern
from thiefbench_registry.query.spelling import RANKING_COLUMNS, as_called_in
from thiefbench_registry.query.where import matches
from thiefbench_registry.storage.arrays import to_array
from thiefbench_registry.storage.index import Index
from thiefbench_registry.storage.source import (
    DistributionFile,
    Source,
    standing_distributions,
)

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Names = str | Sequence[str]


@dataclass(frozen=True, eq=False, repr=False)
class View:
    """Some rows of an index, in an order. Narrowing gives a new view, and reads no record.

    An instance has a row for each of its records, or one row if it has none.

    Attributes:
        manifest: The release that the rows come from, if they come from one.
        selected: The positions before any narrowing; None for all of the index.
        is_public: Whether it leaves out the private text that earlier releases stored.
        is_registry: Whether it was selected as all that a registry holds.
    """

    index: Index
    positions: Sequence[int]
    manifest: Manifest | None = None
    selected: Sequence[int] | None = None
    is_public: bool = False
    is_registry: bool = False

    def __len__(self) -> int:
        return len(self.positions)

    def __iter__(self) -> Iterator[Record]:
        return self.records()

    @property
    def has_records(self) -> bool:
        """Whether every row has a record; with no row left, every row that there was."""
        return None not in (self or self.unfiltered()).values("record_id")

    @property
    def public(self) -> Self:
        """For whatever is written for others."""
        return replace(self, is_public=True)

    @property
    def recorded(self) -> Self:
        """The rows with a record."""
        return self.keep(self.values("record_id"))

    @property
    def unrecorded(self) -> Self:
        """The rows without."""
        return self.keep(name is None for name in self.values("record_id"))

    @property
    def is_part(self) -> bool:
        """Whether narrowing has left out some rows."""
        return len(self) < len(self.unfiltered())

    @property
    def sizes(self) -> list[tuple[int, int]]:
        """Each row's cities and items."""
        return list(zip(self.values("cities"), self.values("items"), strict=True))

    @property
    def unit(self) -> str:
        """What a row is."""
        return "record" if self.has_records else "instance"

    @property
    def keys(self) -> list[str]:
        """What tells the rows apart."""
        pairs = zip(self.values("record_id"), self.values("id"), strict=True)
        return [record_id or id for record_id, id in pairs]

    @property
    def borrowed(self) -> list[Recipe]:
        """The recipes whose data is among these instances, and is nobody's here to license."""
        stated = [each.record.provenance.builds_on for each in self.distributions]
        return borrowed([*self.values("builds_on"), *stated], self.values("map_id"))

    @cached_property
    def distributions(self) -> list[DistributionFile]:
        """All of a whole release or registry; of any other rows, those that they are draws of."""
        ids = set(self.values("distribution"))
        is_whole = not self.is_part and (self.manifest or self.is_registry)

        def is_wanted(record_id: str) -> bool:
            return bool(is_whole) or record_id[:16] in ids

        if not self.manifest:
            sources = [*self.index.stores, *(part.source for part in self.index.parts)]
            return standing_distributions(sources, is_wanted) if is_whole or any(ids) else []
        source = self.index.parts[-1].source
        paths = (p for p in self.manifest.distributions if is_wanted(p.partition("/")[2]))
        return [DistributionFile(source, path, source.distribution(path)) for path in paths]

    @property
    def columns(self) -> list[str]:
        """The names of all columns: metadata, each solver's median, then features."""
        return list(self.index.names)

    def filter(
        self, *, ranking: str | None = None, target: str | None = None, where: str | None = None
    ) -> Self:
        """The rows that pass all the filters given.

        Args:
            ranking: The achieved ranking: a full order, a partial one (`S4>C2`: S4 anywhere
                above C2), a winner (`S2>*`) or a loser (`*>S2`).
            target: The same for the target ranking.
            where: A condition on columns, such as `confirmed and items / cities > 2`.
        """
        chosen = self
        for name, text in (("achieved_ranking", ranking), ("target_ranking", target)):
            if text is not None:
                (self.unfiltered().recorded or self).require_assessed("ranking to filter by")
                pattern = RankingPattern.parse(text, self._solver_names())
                rankings = chosen._as_called_in(str(text), name)
                wanted = set(filter(pattern.matches, set(rankings) - {None}))
                chosen = chosen.keep(found in wanted for found in rankings)
        if where is not None:
            with self._naming_columns():
                column = partial(chosen._as_called_in, where)
                chosen = chosen.keep(matches(where, self.index.names, column, len(chosen)))
        return chosen

    def sort(self, by: Names) -> Self:
        """Sorted by columns, falling where a name starts with `-`. Undefined values come last."""
        positions = list(self.positions)
        for key in reversed(split_names(by)):
            with self._naming_columns():
                values = self.index.values(require_column(key.removeprefix("-"), self.index.names))
            defined = [position for position in positions if values[position] is not None]
            defined.sort(key=values.__getitem__, reverse=key.startswith("-"))
            positions = defined + [position for position in positions if values[position] is None]
        return replace(self, positions=positions)

    def head(self, count: int) -> Self:
        """The first `count` records."""
        if count < 0:
            raise InputError(f"a limit cannot be negative, as {count} is")
        return replace(self, positions=self.positions[:count])

    def counted_rankings(self) -> list[str]:
        """Each record's achieved ranking, or the tiers that it met: within them, order is luck."""
        names = ("achieved_ranking", "target_ranking", "target_met")
        rows = zip(*map(self.values, names), strict=True)
        return [target if met and "|" in target else achieved for achieved, target, met in rows]

    def sample(self, per_ranking: int, *, seed: int = 0) -> Self:
        """Up to `per_ranking` records of each of `counted_rankings`, as the seed chooses."""
        self.require_assessed("ranking to sample by (for a sample, sort by id and set a limit)")
        if per_ranking < 1:
            raise InputError(f"a sample has at least 1 record per ranking, not {per_ranking}")
        ids = self.index.values("record_id")
        rankings = dict(zip(self.positions, self.counted_rankings(), strict=True))
        taken: Counter[str] = Counter()
        drawn = set()
        for position in sorted(self.positions, key=lambda p: fingerprint([seed, ids[p]])):
            taken[rankings[position]] += 1
            if taken[rankings[position]] <= per_ranking:
                drawn.add(position)
        return self.keep(position in drawn for position in self.positions)

    def rows(self, columns: Names | None = None) -> list[Row]:
        """A dictionary for each record. `columns` may hold patterns such as `tsp_*`."""
        names = self._names(columns)
        rows = zip(*map(self.values, names), strict=True)
        return [dict(zip(names, row, strict=True)) for row in rows]

    def to_arrow(self, columns: Names | None = None) -> "pa.Table":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        table = self.index.table(self._names(columns), self.positions)
        for place, name in enumerate(table.column_names):
            if self.is_public and name in PUBLIC_COLUMNS:
                table = table.set_column(place, name, to_array(self.values(name), "text"))
        return table

    def to_pandas(self, columns: Names | None = None) -> "pd.DataFrame":
        """A row for each record. `columns` may hold patterns such as `tsp_*`."""
        frame: pd.DataFrame = self.to_arrow(columns).to_pandas()
        if "target_met" in frame:  # So that it can serve as a mask even where there is no target.
            frame["target_met"] = frame["target_met"].astype("boolean")
        return frame

    def records(self) -> Iterator[Record]:
        """Each record, with its runs and its search."""
        self.require_assessed("record to read (`instances()` and `rows()` give what it has)")
        return (entry.record() for entry in self.entries())

    def instances(self) -> Iterator[Instance]:
        """Each record's instance, fetched as it is needed."""
        return (entry.instance() for entry in self.entries())

    def values(self, name: str) -> list[Any]:
        """One column, with None for what is undefined."""
        values = self.index.values_at(name, self.positions)
        if self.is_public and name == "name":
            sources = (self.index.sources[position] for position in self.positions)
            values = list(map(_without_folder, values, self.values("id"), sources))
        if self.is_public and name in PUBLIC_COLUMNS:
            return [value and PUBLIC_COLUMNS[name](value) for value in values]
        return values

    def keep(self, wanted: Iterable[object]) -> Self:
        """The records whose entry in `wanted` is true."""
        return replace(self, positions=list(compress(self.positions, wanted)))

    def unfiltered(self) -> Self:
        """The release or the registry that this view was narrowed from."""
        every = range(len(self.index.sources)) if self.selected is None else self.selected
        return replace(self, positions=every)

    def replacements(self) -> dict[str, str]:
        """For each record that one of these replaces, the latest that does."""
        view = self.keep(self.values("replaces"))
        view = view.sort("created") if view else view
        return dict(zip(view.values("replaces"), view.values("record_id"), strict=True))

    def first_of_each_instance(self) -> Self:
        """One record for each instance."""
        first: dict[str, int] = {}
        for instance_id, position in zip(self.values("id"), self.positions, strict=True):
            first.setdefault(instance_id, position)
        return replace(self, positions=list(first.values()))

    def entries(self) -> list[Entry]:
        """Where each record's files lie."""
        sources = [self.index.sources[position] for position in self.positions]
        fields = ("id", "record_file", "instance_file", "name", "knapsack_data_type")
        shared = repeat(self.index.best_solution), repeat(self.is_public)
        return list(map(Entry, sources, *map(self.values, fields), *shared))

    def require_rows(self, action: str) -> None:
        """Refuse to `action` nothing."""
        if not self.positions:
            raise InputError(f"no {self.unit} matches, so there is nothing to {action}")

    def require_assessed(self, wanted: str) -> None:
        """Refuse instances without a record, which have no `wanted`."""
        if self.has_records:
            return
        lacking, advice = self.unrecorded, "`thiefbench rank` benchmarks solvers without records"
        if 0 < len(lacking) < len(self):
            advice = "--where 'record_id != null' leaves them out"
        if len(lacking) == 1:
            subject = f"{lacking.values('name')[0]} has"
        else:
            count = f"{len(lacking):,} of the " if self.recorded else "the "
            subject = f"{count}instances of {self._origin} have"
        raise InputError(
            f"{subject} no record, and so no {wanted}. `thiefbench add` gives an instance one, "
            f"with a ranking and features; {advice}"
        )

    @property
    def _origin(self) -> str:
        return self.manifest.name if self.manifest else "this selection"

    def _solver_names(self) -> set[str]:
        """All that the index has, own and plain."""
        lists = {*self.index.values("portfolio"), *self.index.values("plain_names")}
        return {name for names in lists - {None} for name in names.split(",")}

    def _as_called_in(self, text: str, name: str) -> list[Any]:
        """A column, in which solvers and distributions have the names that `text` uses for them."""
        if name == "distribution":
            words = set(re.findall(r"[\w.-]+", text))
            rows = list(zip(self.values(name), self.values("distribution_name"), strict=True))
            called = {row: _as_in(words, *row) for row in set(rows)}
            return [called[row] for row in rows]
        if name not in (*RANKING_COLUMNS, "portfolio"):
            return self.values(name)
        rows = list(zip(*map(self.values, (name, "portfolio", "plain_names")), strict=True))
        spelled = {row: as_called_in(text, renamings(*row[1:]), row[0]) for row in set(rows)}
        return [spelled[row] for row in rows]

    def _without_repeats(self, names: list[str]) -> list[str]:
        """Without `median_CoCoP_2e7`, if `median_CoCoP` is among them and has all its values."""
        needed = set()
        lists = map(self.index.values, ("portfolio", "plain_names"))
        for portfolio, plain_names in set(zip(*lists, strict=True)):
            for own in (portfolio or "").split(","):
                plain = renamings(portfolio, plain_names).get(own, own)
                is_repeat = own.startswith(plain) and MEDIAN + plain in names
                needed |= {MEDIAN + plain, MEDIAN + (plain if is_repeat else own)}
        return [name for name in names if name in needed or not name.startswith(MEDIAN)]

    @contextmanager
    def _naming_columns(self) -> Iterator[None]:
        """Without records there are few columns, and not those that the manual's examples use."""
        try:
            yield
        except UnknownColumnError as error:
            if "record_id" in self.index.names:
                raise
            raise InputError(
                f"{self._origin} has no column {error.name!r}. Its instances have no records, "
                f"and only the columns {', '.join(self.columns)}"
            ) from None

    def _names(self, columns: Names | None) -> list[str]:
        known, names = self.index.names, []
        if columns is None:
            return list(known)
        for wanted in split_names(columns):
            fitting = [name for name in known if fnmatchcase(name, wanted)] if "*" in wanted else []
            fitting = fitting and self._without_repeats(fitting)
            with self._naming_columns():
                names += fitting or [require_column(wanted, known)]
        return list(dict.fromkeys(names))


def _as_in(words: set[str], id: str | None, name: str | None) -> str | None:
    """A distribution's name or the start of its id, if that is among the words; or else its id."""
    starts = (word for word in words if id and len(word) >= 8 and id.startswith(word))
    return name if name in words else next(starts, id)


def _without_folder(name: str | None, id: str, source: Source) -> str | None:
    """Given files of one name are told apart by their folders, but for others by their ids."""
    if name and "/" in name and isinstance(source, GivenInstances):
        return f"{name.rpartition('/')[2]}-{id[:8]}"
    return name


def split_names(names: Names) -> list[str]:
    """The names in a list, or in a text with commas."""
    text = names if isinstance(names, str) else ",".join(names)
    return [name.strip() for name in text.split(",")]
