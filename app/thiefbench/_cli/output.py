"""Printing for people and for programs."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, zip_longest

from thiefbench_csolvers.formats.text_file import printable as printable


def print_json(document: object) -> None:
    """Print one JSON document, with null for NaN and the infinities."""
    print(json.dumps(_finite(document), allow_nan=False))


def print_table(
    header: Sequence[str] | None, rows: Iterable[Sequence[object]], title: str | None = None
) -> None:
    """Print rows in columns. No cell is cut short or read as markup."""
    cells = [[printable(_cell(value)) for value in row] for row in rows]
    if title:
        print(printable(title))
    lines = [list(header), *cells] if header else cells
    # Rich takes most of a millisecond a row, and only wide signs and line breaks need it here.
    text = "".join(chain.from_iterable(lines))
    if cells and not sys.stdout.isatty() and text.isascii() and text.isprintable():
        _print_plainly(lines, has_header=bool(header))
    else:
        _print_richly(header, cells)


def _print_plainly(rows: list[list[str]], *, has_header: bool) -> None:
    widths = [max(map(len, column)) for column in zip_longest(*rows, fillvalue="")]
    lines = [f" {'   '.join(map(str.ljust, row, widths))}".rstrip() for row in rows]
    if has_header:
        rule = "─" if (sys.stdout.encoding or "utf").lower().startswith("utf") else "-"
        lines.insert(1, rule * (sum(widths) + 3 * len(widths) - 1))
    print("\n".join(lines))


def _print_richly(header: Sequence[str] | None, rows: list[list[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_header=header is not None, show_edge=False)
    for name in header or ():
        table.add_column(Text(printable(name)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(cell, overflow="fold") for cell in row))
    console = Console()
    if console.is_terminal:
        console.print(table)
        return
    console.width = 10_000  # One line per row, for grep and its kin.
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.10g}" if abs(value) >= 1000 else f"{value:.6g}"
    return str(value)


def _finite(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return value
