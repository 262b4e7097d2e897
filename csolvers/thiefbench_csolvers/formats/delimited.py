"""Delimited text: its separator, its cells, and numbers with either decimal mark."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.formats.ttp_numbers import Quantity
from thiefbench_csolvers.problem.instance import MAX_COORDINATE, Floats

# A comma comes last, since it may be a decimal mark beside any of the others.
_SEPARATORS = "\t;| ,"
_SAMPLE_LINES = 400
_MAX_LINE = 100_000
_DECLARATION = re.compile(r'\s*"?sep=(.)"?[,;\t]*$', re.IGNORECASE | re.MULTILINE)
_ONE_CELL = re.compile(r'"[^"]*"')
_NUMERAL = re.compile(r"[+\-\u2212]?\.?[0-9]+(?:[.,'\u2019\s][0-9]+)*\.?(?:[eE][+-]?[0-9]+)?")
_NUMBER = r"[+-]?(?:[1-9]\d{{0,2}}(?:[{group}'\u2019\s]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE].*)?"
_BY_MARK = {
    mark: re.compile(_NUMBER.format(mark=mark, group=group)) for mark, group in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans({mark: ".", **dict.fromkeys(f"{group}'\u2019 \xa0\u2009\u202f")})
    for mark, group in (".,", ",.")
}


class Row(NamedTuple):
    """The cells of a row, without the empty ones at its end, and its line counted from 1."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        """Whether it starts with `#`, other than as a spreadsheet's `#REF!` beside a number."""
        first = self.cells[0]
        if not first.startswith("#"):
            return False
        return not (re.fullmatch(r"#[^\sa-z]+", first) and any(map(is_number, self.cells)))

    def cell(self, column: int) -> str:
        """Empty beyond the row's end."""
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, file: NamedText) -> str:
        """The line as it was written."""
        return file.text.split("\n", self.line)[self.line - 1]

    def error(self, file: NamedText, cause: str) -> InputError:
        """An error about this row."""
        return InputError(f"{file.name}, line {self.line}: {cause}")


def is_number(cell: str) -> bool:
    """Whether it is written like a number, in any country."""
    return bool(_NUMERAL.fullmatch(cell))


def split_rows(file: NamedText, limit: int) -> tuple[str, list[Row]]:
    """The separator of a table with numbers side by side, and its rows that are not empty."""
    if file.text.count("\n") > 4 * limit:
        raise file.error(f"a table has at most {limit:,} rows")
    lines = file.text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise file.error(f"this is not a map: a line has over {_MAX_LINE:,} characters")
    if declared := _DECLARATION.match(file.text):
        lines[declared[0].count("\n")] = ""
    if all(_ONE_CELL.fullmatch(line) for line in lines if line):  # Pasted into one column.
        lines = [line[1:-1] for line in lines]
    separator = declared[1] if declared else _separator(file, lines)
    rows = list(islice(_rows(file, lines, separator), limit + 1))
    if len(rows) > limit:
        raise file.error(f"a table has at most {limit:,} rows")
    return separator, rows


def numbers_in(
    file: NamedText, rows: Sequence[Row], columns: Mapping[str, int], separator: str
) -> Floats:
    """The coordinates in the named columns, all read with one decimal mark."""
    cells = [row.cell(at).replace("\u2212", "-") for row in rows for at in columns.values()]
    names = list(columns)

    def error(at: int, cause: str | None = None) -> InputError:
        row, column = divmod(at, len(names))
        quantity = Quantity(names[column], -MAX_COORDINATE, MAX_COORDINATE)
        return rows[row].error(file, cause or quantity.complaint(cells[at]))

    shown: dict[str, int] = {}  # For each decimal mark, the first cell that allows no other.
    doubtful = None
    for at, cell in enumerate(cells):
        marks = [mark for mark, number in _BY_MARK.items() if number.fullmatch(cell)]
        if not marks or not is_number(cell):
            raise error(at)
        if len(marks) == 1:
            shown.setdefault(marks[0], at)
        # Where semicolons separate, 1.234 is as often a thousand as not.
        elif doubtful is None and ("," in cell or ("." in cell and separator == ";")):
            doubtful = at
    if len(shown) > 1:
        first, second = shown.values()
        mixed = f"{quoted(cells[second])} has another decimal mark than {quoted(cells[first])}"
        raise error(second, f"{mixed}; use one throughout the file")
    if doubtful is not None and not shown:
        raise error(
            doubtful,
            f"{quoted(cells[doubtful])} may be a decimal or have a thousands separator; "
            "remove the separators, or write a fourth decimal",
        )
    plain = _PLAIN[next(iter(shown), ".")]
    values = np.array([float("".join(cell.translate(plain).split())) for cell in cells])
    if (outside := np.abs(values) > MAX_COORDINATE).any():
        raise error(int(outside.argmax()))
    return values.reshape(len(rows), len(names))


def _separator(file: NamedText, lines: Sequence[str]) -> str:
    """The first that gives rows of numbers about as often as any. `csv.Sniffer` trips on titles."""
    sample = list(islice(filter(str.strip, lines), _SAMPLE_LINES))
    counts = dict.fromkeys(_SEPARATORS, 0)
    for separator in _SEPARATORS:
        with suppress(InputError):
            for row in _rows(file, sample, separator):
                counts[separator] += sum(map(is_number, row.cells)) >= 2
    return next(each for each, count in counts.items() if 2 * count > max(counts.values()) - 1)


def _rows(file: NamedText, lines: Sequence[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        lines = [" ".join(line.split()) for line in lines]
    ended = (f"{line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the cities below it.
            if reader.line_num > line and "".join(lines[line - 1 : reader.line_num]).count('"') % 2:
                raise csv.Error("a quote is not closed")
            row = Row(line, [cell.strip() for cell in cells])
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            if row.cells:
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise Row(line, []).error(file, f"the row cannot be read: {error}") from None
