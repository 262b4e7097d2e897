"""What all exports share: solutions, and tables that are safe in spreadsheets."""

import csv
import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_registry.exports.folder import FolderWriter
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import is_feature
from thiefbench_registry.query.coverage import portfolio_labels
from thiefbench_registry.query.view import View

BATCH_ROWS = 256
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

_log = logging.getLogger("thiefbench")


def write_csv(file: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write UTF-8 with all text in quotes, and an apostrophe before what looks like a formula."""
    with file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerow(header)
        writer.writerows(map(_inert, row) for row in rows)


def write_solutions(view: View, out: FolderWriter) -> None:
    """Write the best known solutions as `solutions/ID.sol`."""
    for entry in view.entries():
        if best := entry.best_known():
            offer_solution(out, f"solutions/{entry.id}.sol", best)


def offer_solution(out: FolderWriter, name: str, best: BestKnown) -> bool:
    """Users save their own solutions under such names too, and those are spared."""
    if not (is_written := out.offer(name, format_solution(best.solution).encode())):
        _log.warning("%s was not written by this command, and stays as it is", out.folder / name)
    return is_written


def table_rows(table: pa.Table) -> Iterator[tuple[Any, ...]]:
    """A table's rows, without holding them all as Python values."""
    for batch in table.to_batches(BATCH_ROWS):
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def one_portfolio(view: View, format_name: str) -> View:
    """One record per instance, for formats in which every solver has run on every instance."""
    view.require_assessed(f"runs for {format_name}")
    found = portfolio_labels(view)
    if len(found) > 1:
        choices = " or ".join(
            f"\"portfolio_id == '{key}'\" ({found[key]})" for key in sorted(found)
        )
        raise InputError(
            f"{format_name} needs records of one portfolio: name a set, or add --where {choices}"
        )
    return view.public.sort("created").first_of_each_instance().sort("id")


def feature_columns(view: View) -> list[str]:
    """The columns that describe the instance alone."""
    return ["cities", "items", *filter(is_feature, view.columns)]


def _inert(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
