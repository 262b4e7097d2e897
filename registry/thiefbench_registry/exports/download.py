"""A selection as `.ttp` and `.sol` files, with a table, the licence and the citation."""

import csv
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.pool import ThreadPool
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import read_solution, write_solution
from thiefbench_csolvers.formats.ttp_file import write_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_registry.exports.credit import write_credit, write_signed
from thiefbench_registry.exports.files import prepare, table_rows, write_csv
from thiefbench_registry.exports.solvers import described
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


def download(view: View, folder: Path, progress: Progress | None) -> Delivery:
    """Write `ID.ttp` and `ID.sol` for each instance, and last, once all are there, the table.

    The table keeps the rows of earlier downloads whose files are still in the folder.
    """
    view.require_records("download")
    prepare(folder, _TABLE, b'"file","id",')
    earlier = {row["id"]: row.get("best_known") for row in _earlier_rows(folder)}
    distinct = view.first_of_each_instance()
    solved: dict[str, float] = {}
    for instance, best in tracked(_fetched(distinct.entries()), len(distinct), progress):
        write_instance(instance, folder / f"{instance.id}.ttp")
        file = folder / f"{instance.id}.sol"
        if best and _may_replace(file, instance, best, earlier.get(instance.id)):
            write_solution(best.solution, file)
            solved[instance.id] = best.objective
    credit = write_credit(view, folder, add=True)
    readme = write_signed(folder / _README, _README_TITLE, described(view), add=True)
    _write_table(view, folder, solved)
    ids = distinct.values("id")
    if others := {file.stem for file in folder.glob("*.ttp")} - {*ids, *earlier}:
        _log.warning("%s also holds .ttp files that %s leaves out: %d", folder, _TABLE, len(others))
    files = (*(f"{name}.ttp" for name in ids), *(f"{name}.sol" for name in solved))
    return Delivery(folder, len(view), len(distinct), (*files, *credit, readme, _TABLE))


def _fetched(entries: Sequence[Entry]) -> Iterator[tuple[Instance, BestKnown | None]]:
    # Unlike an executor's, these threads do not hold up Ctrl-C while they wait out a rate limit.
    with ThreadPool(_CONNECTIONS) as pool:
        for start in range(0, len(entries), _IN_MEMORY):
            batch = entries[start : start + _IN_MEMORY]
            yield from pool.imap(lambda entry: (entry.instance(), entry.best_known()), batch)


def _may_replace(file: Path, instance: Instance, best: BestKnown, downloaded: Value) -> bool:
    """Users save their own solutions as `ID.sol` too. Ours have a best known objective."""
    if not file.exists():
        return True
    with suppress(InputError):
        if score(instance, read_solution(file, instance)).objective in (best.objective, downloaded):
            return True
    _log.warning("%s is not a solution that was downloaded, and stays as it is", file)
    return False


def _write_table(view: View, folder: Path, solved: dict[str, float]) -> None:
    table, renewed = view.to_arrow(), set(view.values("record_id"))
    header = dict.fromkeys(["file", *table.column_names, "solution"])
    for row in _earlier_rows(folder):
        header |= dict.fromkeys(row)

    def rows() -> Iterator[Row]:
        yield from (row for row in _earlier_rows(folder) if row.get("record_id") not in renewed)
        for values in table_rows(table):
            yield dict(zip(table.column_names, values, strict=True), file=f"{values[0]}.ttp")

    def cells(row: Row) -> list[Value]:
        if (name := str(row["id"])) in solved:
            row |= {"solution": f"{name}.sol", "best_known": solved[name]}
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
