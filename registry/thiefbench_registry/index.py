"""Records' rows in Parquet files, read one column at a time.

Filtering goes through Python lists: PyArrow's other conversions import pandas, which takes longer
than a whole filter.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, islice
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from thiefbench_registry import layout
from thiefbench_registry.columns import FILE_COLUMNS, MEDIAN, METADATA, Row, is_feature, kind_of
from thiefbench_registry.layout import DamagedError
from thiefbench_registry.manifest import Manifest
from thiefbench_registry.source import Source

_TYPES = {"text": pa.string(), "boolean": pa.bool_(), "integer": pa.int64(), "number": pa.float64()}
_BATCH_ROWS = 500
# Even where all features are constant, a row's ids and paths keep honest indexes below 40.
_MAX_EXPANSION = 100


def encode(rows: Iterable[Row]) -> bytes:
    """An index file. It is not compressed, so that its size bounds what it can unpack to."""
    tables, remaining = [], iter(rows)
    while batch := list(islice(remaining, _BATCH_ROWS)):
        names = dict.fromkeys(chain.from_iterable(batch))
        tables.append(pa.Table.from_pylist(batch, schema_of(names)))
    return encode_table(pa.concat_tables(tables, promote_options="default"))


def encode_table(table: pa.Table) -> bytes:
    """An index file with this table."""
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="none", write_statistics=False, store_schema=False)
    return bytes(sink.getvalue())


def schema_of(names: Iterable[str]) -> pa.Schema:
    """The types of these columns."""
    return pa.schema([(name, _TYPES[kind_of(name)]) for name in names])


class Part:
    """One index file, on records that all lie in one source."""

    def __init__(self, data: bytes, source: Source, where: str) -> None:
        self.source, self.where = source, where
        self._allowance = _MAX_EXPANSION * len(data)
        with self._reading():
            plain = pq.ParquetFile(pa.BufferReader(data))
            self.rows: int = plain.metadata.num_rows
            fields = [f for f in plain.schema_arrow if f.type == _TYPES[kind_of(f.name)]]
            self.names = dict.fromkeys(field.name for field in fields)
            self._require_bounded(plain.metadata)
            texts = [field.name for field in fields if field.type == pa.string()]
            self._file = pq.ParquetFile(
                pa.BufferReader(data), metadata=plain.metadata, read_dictionary=texts
            )

    @classmethod
    def of_release(cls, manifest: Manifest, source: Source) -> "Part":
        """The index that a manifest names."""
        data = source.read(layout.INDEX_FILE, manifest.index, manifest.index_bytes)
        part = cls(data, source, source.where(manifest.index))
        if part.rows != manifest.records:
            raise DamagedError(f"{part.where}: has {part.rows} records, not {manifest.records}")
        for name in ("id", "record_id", "achieved_ranking", "portfolio", *FILE_COLUMNS):
            if part.column(name).null_count:
                raise DamagedError(f"{part.where}: a record has no {name}")
        return part

    def column(self, name: str) -> pa.ChunkedArray:
        """One column; all null if no record here has it."""
        kind = _TYPES[kind_of(name)]
        if name not in self.names:
            return pa.chunked_array([pa.nulls(self.rows, kind)])
        with self._reading():
            column = self._file.read([name], use_threads=False).column(0)
            if len(column) != self.rows:
                raise DamagedError(f"{self.where}: the column {name!r} is incomplete")
            if kind == pa.string():
                self._require_short(column)
                column = column.cast(kind)
                column.validate(full=True)
            return column

    def _require_bounded(self, metadata: pq.FileMetaData) -> None:
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        cells = 0
        for chunk in (group.column(i) for group in groups for i in range(group.num_columns)):
            if chunk.compression != "UNCOMPRESSED":
                raise DamagedError(f"{self.where}: an index must not be compressed")
            cells += abs(chunk.num_values)
        if 8 * max(cells, self.rows * len(METADATA)) > self._allowance:
            raise self._too_large()

    def _require_short(self, column: pa.ChunkedArray) -> None:
        import pyarrow.compute as pc

        sizes = (pc.sum(pc.binary_length(c.dictionary).take(c.indices)) for c in column.chunks)
        if sum(size.as_py() or 0 for size in sizes) > self._allowance:
            raise self._too_large()

    def _too_large(self) -> DamagedError:
        return DamagedError(f"{self.where}: unpacks to more than {_MAX_EXPANSION} times its size")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise DamagedError(f"{self.where}: not a valid index ({error})") from None


class Index:
    """Several parts as one table, whose rows are known by their positions."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self.parts = parts
        self._values: dict[str, list[Any]] = {}

    @cached_property
    def names(self) -> list[str]:
        """The columns that users see: metadata, medians, features."""
        found = dict.fromkeys(name for part in self.parts for name in part.names)
        medians = sorted(name for name in found if name.startswith(MEDIAN))
        return [*METADATA, *medians, *filter(is_feature, found)]

    @cached_property
    def sources(self) -> list[Source]:
        """Where each row's files lie."""
        return [part.source for part in self.parts for _ in range(part.rows)]

    def column(self, name: str) -> pa.ChunkedArray:
        """One column of all parts."""
        chunks = [chunk for part in self.parts for chunk in part.column(name).chunks]
        return pa.chunked_array(chunks, _TYPES[kind_of(name)])

    def values(self, name: str) -> list[Any]:
        """One column, with None for what is undefined."""
        if name not in self._values:
            self._values[name] = self.column(name).to_pylist()
        return self._values[name]

    def table(self, names: Sequence[str], positions: Sequence[int]) -> pa.Table:
        """These columns of these rows."""
        chosen = pa.array(positions, pa.int64())
        return pa.table([self.column(name).take(chosen) for name in names], schema_of(names))
