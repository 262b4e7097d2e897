"""A selection as `.ttp` files with a table beside them."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from thiefbench_csolvers.formats.ttp_file import write_instance
from thiefbench_registry.exports.files import prepare, table_rows, write_csv
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import Entry, View

_TABLE = "metadata.csv"
_CONNECTIONS = 8

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Delivery:
    """What a download or an export wrote. `files` are relative to `folder`."""

    folder: Path
    records: int
    instances: int
    files: tuple[str, ...]


def download(view: View, folder: Path, progress: Progress | None) -> Delivery:
    """Write each instance as `ID.ttp`, and last, once all are there, the table of the records."""
    view.require_records("download")
    prepare(folder, _TABLE, b'"file","id",')

    def deliver(entry: Entry) -> str:
        instance = entry.instance()
        write_instance(instance, folder / f"{instance.id}.ttp")
        return f"{instance.id}.ttp"

    distinct = view.first_of_each_instance()
    pool = ThreadPoolExecutor(_CONNECTIONS)
    try:
        files = list(tracked(pool.map(deliver, distinct.entries()), len(distinct), progress))
    finally:
        pool.shutdown(cancel_futures=True)
    table = view.to_arrow()
    rows = ((f"{row[0]}.ttp", *row) for row in table_rows(table))
    write_csv(folder / _TABLE, ["file", *table.column_names], rows)
    if others := {file.name for file in folder.glob("*.ttp")} - set(files):
        _log.warning("%s also holds .ttp files that %s leaves out: %d", folder, _TABLE, len(others))
    return Delivery(folder, len(view), len(distinct), (*files, _TABLE))
