"""A selection as `.ttp` and `.sol` files, with a table, the licence and the citation.

The user's own files are spared: beside their `LICENSE`, ours is called `LICENSE-thiefbench`.
"""

import csv
import logging
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.ttp_file import format_instance, read_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_registry.cards.solvers import described
from thiefbench_registry.exports.credit import write_credit, write_signed
from thiefbench_registry.exports.files import offer_solution, table_rows, write_csv
from thiefbench_registry.exports.folder import Delivery, FolderWriter, writing
from thiefbench_registry.exports.sizes import batches, file_bytes, require_room
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import Row, Value, kind_of
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.view import View

_TABLE = "metadata.csv"
_README = "README.txt"
_README_TITLE = f"The solvers behind the rankings and medians in ThiefBench's {_TABLE}\n"
_CONNECTIONS = 8
_IN_MEMORY = 32

_log = logging.getLogger("thiefbench")


def download(view: View, folder: Path, progress: Progress | None) -> Delivery:
    """Write a `.ttp` and a `.sol` file for each instance, and the table.

    Files are named by id, or without a record as they were published. The table keeps the rows of
    earlier downloads whose files are still in the folder.
    """
    view.require_rows("download")
    view = view.public
    distinct = view.first_of_each_instance()
    with writing(folder, "download", add=True) as out:
        if not out.extend(_TABLE, b'"file","id",'):
            out.require_free(_TABLE)
        earlier = {row["file"] for row in _earlier_rows(folder)}
        present = {file.stem for file in folder.glob("*.ttp")}
        sizes = zip(*map(distinct.values, ("id", "name")), file_bytes(distinct), strict=True)
        new = [size for id, name, size in sizes if present.isdisjoint((id, name))]
        require_room(folder, len(new), sum(new))
        stems: dict[str, str] = {}
        solved: dict[str, float] = {}
        for entry, instance, best in tracked(_fetched(distinct), len(distinct), progress):
            stem = stems[entry.id] = _write(entry, instance, out)
            if best and offer_solution(out, f"{stem}.sol", best):
                solved[stem] = best.objective
        for _, _, record in view.distributions:
            out.offer(f"{record.id}.toml", record.toml.encode())
        write_credit(view, out, add=True)
        if view.recorded:
            write_signed(out, _README, _README_TITLE, described(view), add=True)
        _write_table(view, out, stems, solved)
    if others := {f"{stem}.ttp" for stem in present - {*stems.values()}} - earlier:
        _log.warning("%s also holds .ttp files that %s leaves out: %d", folder, _TABLE, len(others))
    return out.delivery(view)


def _fetched(view: View) -> Iterator[tuple[Entry, Instance, BestKnown | None]]:
    entries = view.entries()
    # Unlike an executor's, these threads do not hold up Ctrl-C while they wait out a rate limit.
    with ThreadPool(_CONNECTIONS) as pool:
        for rows in batches(view, _IN_MEMORY):
            yield from pool.imap(lambda e: (e, e.instance(), e.best_known()), entries[rows])


def _write(entry: Entry, instance: Instance, out: FolderWriter) -> str:
    """Returns the file's name without its ending. It is the recipe's word, never the index's."""
    if entry.record_file or not (recipe := entry.recipe):
        stem, data = instance.id, format_instance(instance).encode()
    else:
        stem, data = instance.name, recipe.file(instance)
    # The user's own copy of the instance serves as well, however it is spelled.
    if not out.offer(name := f"{stem}.ttp", data) and not _holds(out.folder / name, instance):
        out.require_free(name)
    return stem


def _holds(file: Path, instance: Instance) -> bool:
    with suppress(InputError):
        return read_instance(file) == instance
    return False


def _write_table(
    view: View, out: FolderWriter, stems: dict[str, str], solved: dict[str, float]
) -> None:
    table = view.to_arrow(["id", *view.columns])
    files = [f"{stems[id]}.ttp" for id in view.values("id")]
    renewed = set(zip(files, view.values("record_id"), strict=True))
    header = dict.fromkeys(["file", *table.column_names, "solution"])
    for row in _earlier_rows(out.folder):
        header |= dict.fromkeys(row)

    def rows() -> Iterator[Row]:
        for row in _earlier_rows(out.folder):
            if (row["file"], row.get("record_id") or None) not in renewed:
                yield row
        for file, values in zip(files, table_rows(table), strict=True):
            yield dict(zip(table.column_names, values, strict=True), file=file)

    def cells(row: Row) -> list[Value]:
        if (stem := str(row["file"]).removesuffix(".ttp")) in solved:
            row |= {"solution": f"{stem}.sol", "best_known": solved[stem]}
        return list(map(row.get, header))

    with out.stream(_TABLE) as file:
        write_csv(file, list(header), map(cells, rows()))


def _earlier_rows(folder: Path) -> Iterator[Row]:
    file = folder / _TABLE
    if not file.exists():
        return
    with file.open(encoding="utf-8", newline="") as stream:
        try:
            for row in csv.DictReader(stream, restval=""):
                if (folder / row["file"]).is_file():
                    yield {name: _value(name, text) for name, text in row.items() if name}
        except (csv.Error, UnicodeError) as error:
            raise InputError(f"{file} is damaged ({error}): move it away") from None


def _value(column: str, text: str) -> Value:
    """A cell as it was before it was written."""
    kind = kind_of(column)
    if kind == "boolean":
        return {"True": True, "False": False}.get(text, text)
    if kind != "text":
        with suppress(ValueError):
            return int(text) if kind == "integer" else float(text)
    return text
