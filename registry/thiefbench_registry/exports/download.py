"""A selection as `.ttp` and `.sol` files, with a table, the licence and the citation.

The user's own files are spared: beside their `LICENSE`, ours is called `LICENSE-thiefbench`.
"""

import csv
import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.solution_file import read_solution, write_solution
from thiefbench_csolvers.formats.ttp_file import read_instance, write_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_registry.cards.solvers import described
from thiefbench_registry.exports.credit import write_credit, write_signed
from thiefbench_registry.exports.files import prepare, table_rows, write_csv
from thiefbench_registry.exports.sizes import batches, file_bytes, require_room
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import Row, Value, kind_of
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import Entry, View

_TABLE = "metadata.csv"
_README = "README.txt"
_README_TITLE = f"The solvers behind the rankings and medians in ThiefBench's {_TABLE}\n"
_CONNECTIONS = 8
_IN_MEMORY = 32

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class Delivery:
    """What a download or an export wrote. `files` are relative to `folder`."""

    folder: Path
    records: int
    instances: int
    files: tuple[str, ...]


def delivery_of(view: View, folder: Path, files: tuple[str, ...]) -> Delivery:
    """For the files that hold all of a view."""
    records = len(view.recorded)
    return Delivery(folder, records, len(set(view.values("id"))), files)


def download(view: View, folder: Path, progress: Progress | None) -> Delivery:
    """Write a `.ttp` and a `.sol` file for each instance, and last, once all are there, the table.

    Files are named by id, or without a record as they were published. The table keeps the rows of
    earlier downloads whose files are still in the folder.
    """
    view.require_records("download")
    prepare(folder, _TABLE, b'"file","id",')
    earlier = {row["file"]: row.get("best_known") for row in _earlier_rows(folder)}
    distinct = view.first_of_each_instance()
    # What an earlier download has left is replaced one file at a time, and takes no more room.
    sizes = zip(distinct.values("id"), distinct.values("name"), file_bytes(distinct), strict=True)
    present = {file.stem for file in folder.glob("*.ttp")}
    new = [size for id, name, size in sizes if present.isdisjoint((id, name))]
    require_room(folder, len(new), sum(new))
    stems: dict[str, str] = {}
    solved: dict[str, float] = {}
    for entry, instance, best in tracked(_fetched(distinct), len(distinct), progress):
        stem = stems[entry.id] = _write(entry, instance, folder)
        file = folder / f"{stem}.sol"
        if best and _may_replace(file, instance, best, earlier.get(f"{stem}.ttp")):
            write_solution(best.solution, file)
            solved[stem] = best.objective
    texts = write_credit(view, folder, add=True)
    if view.recorded:
        texts.append(write_signed(folder / _README, _README_TITLE, described(view), add=True))
    _write_table(view, folder, stems, solved)
    files = [f"{stem}.ttp" for stem in stems.values()]
    if others := {f"{stem}.ttp" for stem in present} - {*files, *earlier}:
        _log.warning("%s also holds .ttp files that %s leaves out: %d", folder, _TABLE, len(others))
    files += [f"{stem}.sol" for stem in solved]
    return delivery_of(view, folder, (*files, *texts, _TABLE))


def _fetched(view: View) -> Iterator[tuple[Entry, Instance, BestKnown | None]]:
    entries = view.entries()
    # Unlike an executor's, these threads do not hold up Ctrl-C while they wait out a rate limit.
    with ThreadPool(_CONNECTIONS) as pool:
        for rows in batches(view, _IN_MEMORY):
            yield from pool.imap(lambda e: (e, e.instance(), e.best_known()), entries[rows])


def _write(entry: Entry, instance: Instance, folder: Path) -> str:
    """Returns the file's name without its ending. It is the recipe's word, never the index's."""
    if entry.record_file or not (recipe := entry.recipe):
        write_instance(instance, folder / f"{instance.id}.ttp")
        return instance.id
    file, data = folder / f"{instance.name}.ttp", recipe.file(instance)
    if file.is_file():
        if file.read_bytes() == data:
            return instance.name
        if not _holds(file, instance):
            raise InputError(
                f"{file} is not the published instance of that name, and would be overwritten: "
                "move it away, or choose another folder"
            )
    write_atomically(file, data)
    return instance.name


def _holds(file: Path, instance: Instance) -> bool:
    with suppress(InputError):
        return read_instance(file) == instance
    return False


def _may_replace(file: Path, instance: Instance, best: BestKnown, downloaded: Value) -> bool:
    """Users save their own solutions as `ID.sol` too. Ours have a best known objective."""
    if not file.exists():
        return True
    with suppress(InputError):
        if score(instance, read_solution(file, instance)).objective in (best.objective, downloaded):
            return True
    _log.warning("%s is not a solution that was downloaded, and stays as it is", file)
    return False


def _write_table(view: View, folder: Path, stems: dict[str, str], solved: dict[str, float]) -> None:
    table = view.to_arrow(["id", *view.columns])
    files = [f"{stems[id]}.ttp" for id in view.values("id")]
    renewed = set(zip(files, view.values("record_id"), strict=True))
    header = dict.fromkeys(["file", *table.column_names, "solution"])
    for row in _earlier_rows(folder):
        header |= dict.fromkeys(row)

    def rows() -> Iterator[Row]:
        for row in _earlier_rows(folder):
            if (row["file"], row.get("record_id") or None) not in renewed:
                yield row
        for file, values in zip(files, table_rows(table), strict=True):
            yield dict(zip(table.column_names, values, strict=True), file=file)

    def cells(row: Row) -> list[Value]:
        if (stem := str(row["file"]).removesuffix(".ttp")) in solved:
            row |= {"solution": f"{stem}.sol", "best_known": solved[stem]}
        return list(map(row.get, header))

    write_csv(folder / _TABLE, list(header), map(cells, rows()))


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
