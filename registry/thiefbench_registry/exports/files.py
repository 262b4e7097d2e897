"""What all exports share: a folder to write in, and tables that are safe in spreadsheets."""

import csv
import secrets
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import naming_failures
from thiefbench_csolvers.formats.solution_file import write_solution
from thiefbench_registry.model.columns import is_feature
from thiefbench_registry.query.view import View

BATCH_ROWS = 256
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def prepare(folder: Path, name: str, signature: bytes) -> None:
    """Make the folder, unless its file `name` would be lost: ours start with `signature`."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / name).exists():
        with (folder / name).open("rb") as file:
            if file.read(len(signature)) != signature:
                raise InputError(
                    f"{folder / name} comes from something else and would be overwritten: "
                    "choose another folder"
                )
    folder.mkdir(parents=True, exist_ok=True)


@contextmanager
def drafted(file: Path) -> Iterator[Path]:
    """A place to write what may not fit in memory; it becomes `file` if all goes well."""
    draft = file.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with naming_failures(file, draft):
            yield draft
            draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def write_csv(file: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with all text in quotes, and an apostrophe before what looks like a formula."""
    with drafted(file) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        writer.writerows(map(_inert, row) for row in rows)


def write_solutions(view: View, folder: Path) -> list[str]:
    """Write the best known solutions as `solutions/ID.sol`, and return these names."""
    names = []
    for entry in view.entries():
        if best := entry.best_known():
            names.append(f"solutions/{entry.id}.sol")
            write_solution(best.solution, folder / names[-1])
    return names


def table_rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """A table's rows, without holding them all as Python values."""
    for batch in table.to_batches(BATCH_ROWS):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def one_portfolio(view: View, format_name: str) -> View:
    """One record per instance, for formats in which every solver has run on every instance."""
    view.require_assessed(f"runs for {format_name}")
    found = dict(zip(*map(view.values, ("portfolio_id", "portfolio")), strict=True))
    if len(found) > 1:
        choices = " or ".join(
            f"\"portfolio_id == '{key}'\" ({found[key]})" for key in sorted(found)
        )
        raise InputError(
            f"{format_name} needs records of one portfolio: name a set, or add --where {choices}"
        )
    return view.sort("created").first_of_each_instance().sort("id")


def feature_columns(view: View) -> list[str]:
    """The columns that describe the instance alone."""
    return ["cities", "items", *filter(is_feature, view.columns)]


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
