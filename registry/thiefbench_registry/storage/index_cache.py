"""The index of a folder's records, derived on demand and kept in the user's cache.

A record's path holds its checksum, so a cached row never goes stale: new paths are read into a new
part, and rows of paths that are gone are passed over.
"""

import logging
import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

import pyarrow as pa

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_registry.model.columns import FILE_COLUMNS, METADATA, Row, flatten
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.index import Index, Part, encode, encode_table
from thiefbench_registry.storage.locations import cache_folder
from thiefbench_registry.storage.store import Store

PART_ROWS = 5_000
_SMALL_ROWS = PART_ROWS // 2
_MAX_SMALL_PARTS = 6

_log = logging.getLogger("thiefbench")


def derive_index(store: Store, paths: Sequence[str]) -> list[Part]:
    """Parts that have a row for each sound record among `paths`, and perhaps more rows."""
    if not paths:
        return []
    parts = dict(_cached(store))
    known = set(Index(list(parts.values())).values("record_file"))
    new = [path for path in paths if path not in known]
    if len(new) > PART_ROWS / 5:
        _log.warning("Indexing %s new records of %s, once.", f"{len(new):,}", store.location)
    for start in range(0, len(new), PART_ROWS):
        rows = _rows(store, new[start : start + PART_ROWS])
        if first := next(rows, None):
            parts |= keep_part(encode(chain([first], rows)), store)
    small = {file: part for file, part in parts.items() if part.rows < _SMALL_ROWS}
    if len(small) > _MAX_SMALL_PARTS:
        merged = keep_part(_merge(list(small.values())), store)
        for file in small.keys() - merged.keys():
            del parts[file]
            with suppress(OSError):
                file.unlink()
        parts |= merged
    return list(parts.values())


def keep_part(data: bytes, store: Store) -> dict[Path, Part]:
    """Cache an encoded part of a folder's index."""
    file = _folder(store) / f"{_name(data)}.parquet"
    with suppress(OSError):  # Without a cache, reading is only slower.
        write_atomically(file, data)
    return {file: _part(file, data, store)}


def _part(file: Path, data: bytes, store: Store) -> Part:
    """A large part stays on the disk. A small one may be merged and deleted while it is in use."""
    part = Part(data, store, str(file))
    with suppress(OSError):
        if part.rows >= _SMALL_ROWS:
            return Part(pa.OSFile(str(file)), store, str(file))
    return part


def _folder(store: Store) -> Path:
    key = fingerprint([os.path.realpath(store.folder), *METADATA])[:16]
    return cache_folder() / "derived" / key


def _cached(store: Store) -> Iterator[tuple[Path, Part]]:
    for file in sorted(_folder(store).glob("*.parquet")):
        with suppress(OSError):  # Another process may just have merged it into a larger one.
            data = file.read_bytes()
            if _name(data) == file.stem:
                yield file, _part(file, data, store)
            else:
                file.unlink()


def _rows(store: Store, paths: Sequence[str]) -> Iterator[Row]:
    for path in paths:
        try:
            yield flatten(_completed(store.record(path), store)) | {"record_file": path}
        except (DamagedError, InputError) as error:
            _log.warning("Left out a damaged record: %s", error)


def _completed(record: Record, store: Store) -> Record:
    if record.map_id is None:
        with suppress(DamagedError, InputError):  # Whoever reads the instance will be told.
            return record.completed(store.instance(store.instance_file(record.id), record.id))
    return record


def _name(data: bytes) -> str:
    """Only accidents can damage the user's own cache, and a CRC finds them sooner than a hash."""
    return f"{len(data)}-{zlib.crc32(data):08x}"


def _merge(parts: list[Part]) -> bytes:
    index = Index(parts)
    positions = {path: position for position, path in enumerate(index.values("record_file"))}
    return encode_table(index.table([*index.names, *FILE_COLUMNS], list(positions.values())))
