"""Records' rows in Parquet files, read one column at a time."""

import math
import re
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, compress, islice
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq

from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import (
    FILE_COLUMNS,
    MEDIAN,
    METADATA,
    OF_INSTANCE,
    SOLUTION_COLUMNS,
    Row,
    is_feature,
    kind_of,
)
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.storage.arrays import TYPES, schema_of, to_array
from thiefbench_registry.storage.solution_index import SolutionIndex
from thiefbench_registry.storage.source import SolutionFile, Source, best_file

_ID = re.compile("[0-9a-f]{16}")
_WITH_RECORD = ("id", "achieved_ranking", "portfolio", "record_file", "instance_file")
_WITHOUT_RECORD = ("id", "name", "cities", "items", "instance_file")
_BATCH_ROWS = 500
# Even where all features are constant, a row's ids and paths keep honest indexes below 40.
_MAX_EXPANSION = 100


def encode(rows: Iterable[Row]) -> bytes:
    """An index file. It is not compressed, so that its size bounds what it can unpack to."""
    return encode_table(_table_of(iter(rows)))


def _table_of(rows: Iterator[Row]) -> pa.Table:
    """Its arrays are in Arrow's memory, which unlike Python's is given back when they go."""
    tables = []
    while batch := list(islice(rows, _BATCH_ROWS)):
        names = dict.fromkeys(chain.from_iterable(batch))
        columns = zip(*(map(row.get, names) for row in batch), strict=True)
        arrays = [pa.concat_arrays([each]) for each in map(to_array, columns, map(kind_of, names))]
        tables.append(pa.Table.from_arrays(arrays, schema=schema_of(names)))
    return pa.concat_tables(tables, promote_options="default")


def encode_table(table: pa.Table) -> bytes:
    """An index file with this table."""
    repetitive = [name for name in table.column_names if 2 * len(table[name].unique()) < len(table)]
    with tempfile.TemporaryFile() as file:
        pq.write_table(
            table,
            file,
            compression="none",
            use_dictionary=repetitive,
            write_statistics=False,
            store_schema=False,
        )
        del table  # So that a large one is not in memory beside its bytes.
        pa.default_memory_pool().release_unused()
        file.seek(0)
        return file.read()


class Part:
    """One index file, whose rows' files all lie in one source."""

    manifest: Manifest | None = None  # If it is a release's.

    def __init__(self, data: bytes | pa.NativeFile, source: Source, where: str) -> None:
        self.source, self.where = source, where
        file = pa.BufferReader(data) if isinstance(data, bytes) else data
        self._allowance = _MAX_EXPANSION * file.size()
        with self._reading():
            plain = pq.ParquetFile(file)
            self.rows: int = plain.metadata.num_rows
            fields = [f for f in plain.schema_arrow if f.type == TYPES[kind_of(f.name)]]
            self.stored = dict.fromkeys(field.name for field in fields)
            self._require_bounded(plain.metadata)
            texts = [field.name for field in fields if field.type == pa.string()]
            self._file = pq.ParquetFile(file, metadata=plain.metadata, read_dictionary=texts)

    @classmethod
    def of_release(cls, manifest: Manifest, source: Source) -> Self:
        """The index that a manifest names."""
        data = source.read(layout.INDEX_FILE, manifest.index, manifest.index_bytes)
        part = cls(data, source, source.where(manifest.index))
        part.manifest = manifest
        part._require_whole(manifest)
        return part

    @property
    def names(self) -> list[str]:
        """Its columns."""
        return list(self.stored)

    def values(self, name: str) -> list[Any]:
        """One column, with None for what is undefined."""
        if name not in self.stored:
            return [None] * self.rows
        with self._reading():
            column = self._read(name)
            if kind_of(name) != "text":
                return [x if x is None or math.isfinite(x) else None for x in column.to_pylist()]
            texts: list[str | None] = []
            for chunk in column.chunks:
                words = chunk.dictionary.to_pylist()
                texts += [None if i is None else words[i] for i in chunk.indices.to_pylist()]
        if sum(map(len, filter(None, texts))) > self._allowance:
            raise self._too_large()
        return texts

    def column(self, name: str) -> list[pa.Array]:
        """The chunks of one column."""
        if name not in self.stored or kind_of(name) == "text":
            return [to_array(self.values(name), kind_of(name))]
        with self._reading():
            return list(self._read(name).chunks)

    def _read(self, name: str) -> pa.ChunkedArray:
        column = self._file.read([name], use_threads=False).column(0)
        if len(column) != self.rows:
            raise DamagedError(f"{self.where}: the column {name!r} is incomplete")
        return column

    def _require_whole(self, manifest: Manifest) -> None:
        recorded = [name is not None for name in self.values("record_id")]
        for names, is_recorded in ((_WITH_RECORD, True), (_WITHOUT_RECORD, False)):
            for name in names if is_recorded in recorded else ():
                if (is_recorded, None) in zip(recorded, self.values(name), strict=True):
                    raise DamagedError(f"{self.where}: a row has no {name}")
        ids = set(self.values("id"))
        if not all(map(_ID.fullmatch, ids)):  # They become the names of files.
            raise DamagedError(f"{self.where}: an id is not 16 hex digits")
        counts = {"records": sum(recorded), "instances": len(ids)}
        for name, count in counts.items():
            if count != (stated := getattr(manifest, name)):
                raise DamagedError(f"{self.where}: has {count} {name}, not {stated}")

    def _require_bounded(self, metadata: pq.FileMetaData) -> None:
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        cells = 0
        for chunk in (group.column(i) for group in groups for i in range(group.num_columns)):
            if chunk.compression != "UNCOMPRESSED":
                raise DamagedError(f"{self.where}: an index must not be compressed")
            cells += abs(chunk.num_values)
        if 8 * max(cells, self.rows * len(METADATA)) > self._allowance:
            raise self._too_large()

    def _too_large(self) -> DamagedError:
        return DamagedError(f"{self.where}: unpacks to more than {_MAX_EXPANSION} times its size")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError, IndexError) as error:
            raise DamagedError(f"{self.where}: not a valid index ({error})") from None


class Index:
    """Several parts as one table, whose rows are known by their positions.

    Args:
        stores: The registries whose solutions count, beside those that the parts pin.
        is_release: Then an instance with a record keeps the solution that was pinned with it.
    """

    def __init__(
        self, parts: Sequence[Part], stores: Sequence[Source] = (), *, is_release: bool = False
    ) -> None:
        self.parts = parts
        self.stores, self._is_release = stores, is_release
        self._values: dict[str, list[Any]] = {}

    @cached_property
    def names(self) -> list[str]:
        """The columns that users see: metadata, medians, features."""
        found = dict.fromkeys(name for part in self.parts for name in part.names)
        if found and "record_id" not in found:
            found |= dict.fromkeys(SOLUTION_COLUMNS)
            return [name for name in found if name not in FILE_COLUMNS]
        medians = sorted(name for name in found if name.startswith(MEDIAN))
        stated = (name for name in OF_INSTANCE if name in found)
        return [*METADATA, *stated, *medians, *filter(is_feature, found)]

    @cached_property
    def sources(self) -> list[Source]:
        """Where each row's files lie."""
        return [part.source for part in self.parts for _ in range(part.rows)]

    def values(self, name: str) -> list[Any]:
        """One column, with None for what is undefined."""
        if name in self._values:
            return self._values[name]
        if name in SOLUTION_COLUMNS:
            values = self.values_at(name, range(len(self.sources)))
        else:
            values = [value for part in self.parts for value in part.values(name)]
        if name in OF_INSTANCE:  # What one row says of an instance holds in its other rows too.
            ids = self.values("id")
            stated = {id: x for id, x in zip(ids, values, strict=True) if x is not None}
            values = list(map(stated.get, ids))
        if not is_feature(name):  # As lists, all of them would take four times the index's size.
            self._values[name] = values
        return values

    def values_at(self, name: str, positions: Sequence[int]) -> list[Any]:
        """Some rows of one column."""
        if name in SOLUTION_COLUMNS:
            return [self._solutions.columns(id)[name] for id in self.values_at("id", positions)]
        values = self.values(name) if positions else []
        return [values[position] for position in positions]

    def best_solution(self, instance_id: str) -> SolutionFile | None:
        """The file of an instance's best known solution."""
        return best_file(self._solutions.files(instance_id))

    def table(self, names: Sequence[str], positions: Sequence[int]) -> pa.Table:
        """These columns of these rows."""
        chosen, schema = to_array(positions, "integer"), schema_of(names)

        def column(name: str, kind: pa.DataType) -> pa.ChunkedArray:
            if name in SOLUTION_COLUMNS or name in OF_INSTANCE:
                return pa.chunked_array([to_array(self.values_at(name, positions), kind_of(name))])
            chunks = [chunk for part in self.parts for chunk in part.column(name)]
            return pa.chunked_array(chunks, kind).take(chosen)

        return pa.Table.from_arrays(list(map(column, names, schema.types)), schema=schema)

    @cached_property
    def _solutions(self) -> SolutionIndex:
        pinned = zip(self.sources, self.values("solution_file"), strict=True)
        ids = compress(self.values("id"), self.values("record_id")) if self._is_release else ()
        return SolutionIndex(pinned, self.stores, set(ids))
