"""Reading cities from a CSV file. pandas splits the cells, and this finds x and y among them."""

import io
import re
from statistics import mode
from typing import NamedTuple

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.formats.ttp_numbers import Quantity
from thiefbench_csolvers.problem.instance import MAX_CITIES, MAX_COORDINATE, Floats

_TOP = 200  # The rows among which a header is sought.
_MAX_CELLS = 20 * MAX_CITIES
_MAX_COLUMNS = 1000
_SPACES = r"\s+"
_SEPARATORS = ("\t", ";", "|", _SPACES, ",")  # A comma may be a decimal mark beside the others.
_NUMBER = r"[+-]?(?=%s?\d)(?:[1-9]\d{0,2}(?:[%s\s]\d{3})+|\d*)(?:%s\d*)?(?:[eE][+-]?\d+)?"
_WITH_MARK = {
    ".": re.compile(_NUMBER % (r"\.", ",", r"\."), re.ASCII),
    ",": re.compile(_NUMBER % (",", ".", ","), re.ASCII),
}
_AXES = (r"(?i)x(coord|pos)?|easting", r"(?i)y(coord|pos)?|northing")
_DEGREES = r"(?i)lat(itude)?|lon(g|gitude)?|lng"
_NAME_THEM = "name the two columns x and y in a header"


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_coordinates(file: NamedText) -> Floats:
    """One (x, y) row per city, in the order of the file.

    Raises:
        InputError: With the line and the cause, also where the table has more than one reading.
    """
    file = NamedText(file.name, file.text.replace("\u2212", "-"))
    separator = _separator(file)
    rows = _rows(file, separator)
    header = next((row for row in reversed(rows[:_TOP]) if _named_columns(file, row)), None)
    if header is None:
        rows = _below_titles(file, rows)
    else:
        above, rows = rows[: rows.index(header)], rows[rows.index(header) + 1 :]
        for row in above:
            if all(_is_number(row.cells[at]) for at in _named_columns(file, header)):
                raise file.error_in(row.line, "this looks like a city, but stands above the header")
    rows = [row for row in rows if not _is_comment(row)]
    if not 2 <= len(rows) <= MAX_CITIES:
        raise file.error(f"a map has 2 to {MAX_CITIES:,} cities, not {len(rows):,}")
    if header and separator == _SPACES:
        # NumPy starts a header with #, and R gives the column of row numbers no name.
        names = [cell for cell in header.cells if cell not in ("#", "")]
        is_short = _width(rows[0]) == len(names) + 1 and _counts(rows, 0)
        header = _Row(header.line, ["row"] * is_short + names)
    columns = _named_columns(file, header) if header else _unnamed_columns(file, rows)
    width = _width(header) if header else mode(map(_width, rows[:_TOP]))
    for row in rows:
        # A cell too many may be the rest of a number or of a name, and spaces hide an empty one.
        if _width(row) > width or (separator == _SPACES and _width(row) < width):
            raise file.error_in(
                row.line,
                f"expected {width} cells, found {_width(row)}: give every column a name in a "
                "header, and put quotes around a cell that holds the separator",
            )
        if row.cells[0].startswith("#") and 0 not in columns:
            raise file.error_in(row.line, "this may be a city or a comment: remove # or the line")
    if any(re.fullmatch(r"(?i)(grand )?(totals?|sum|mean|average):?", c) for c in rows[-1].cells):
        raise file.error_in(rows[-1].line, "this row looks like a total, not a city: remove it")
    return _numbers(file, rows, columns, separator)


def _separator(file: NamedText) -> str:
    """The first that parts numbers in most rows. pandas would go by a title in the first line."""
    lines = [line for line in file.text[-10_000:].split("\n") if re.match(r"(?!#).*\d", line)][-9:]

    def has_numbers(line: str, separator: str) -> bool:
        cells = re.split(separator.replace("|", r"\|"), line.replace('"', ""))
        return _has_two_numbers(_Row(0, [" ".join(c.split()) for c in cells if c[-1:] != ","]))

    counts = {each: sum(has_numbers(line, each) for line in lines) for each in _SEPARATORS}
    return next(each for each, count in counts.items() if 2 * count >= max(counts.values()))


def _rows(file: NamedText, separator: str) -> list[_Row]:
    """The rows that are not empty, all equally long."""
    import pandas as pd

    # A quote in a comment would swallow the rows below it.
    text = re.sub(r"(?m)^ *#.*", lambda comment: comment[0].replace('"', ""), file.text)
    if text.count("\n") > 4 * MAX_CITIES:
        raise file.error(f"a map has at most {MAX_CITIES:,} cities")
    lines, split = text.split("\n"), None if separator == _SPACES else separator
    width = max(len(line.split(split, _MAX_COLUMNS)) for line in lines)
    if width > _MAX_COLUMNS or width * len(lines) > _MAX_CELLS:
        raise file.error(f"a table has at most {_MAX_COLUMNS:,} columns and {_MAX_CELLS:,} cells")
    try:
        table = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            names=range(width + 1),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError as error:
        raise file.error(f"the table cannot be read; is a quote not closed? ({error})") from None
    rows, line = [], 1
    for cells in table.to_numpy().tolist():
        if (joined := "".join(cells)).strip():
            rows.append(_Row(line, [" ".join(cell.split()) for cell in cells]))
        line += 1 + joined.count("\n")
    return rows


def _is_number(cell: str) -> bool:
    return any(number.fullmatch(cell) for number in _WITH_MARK.values())


def _width(row: _Row) -> int:
    return max(at for at, cell in enumerate(row.cells, 1) if cell)


def _is_comment(row: _Row) -> bool:
    """`#3,5,6` may be a city, and `#N/A,6` a spreadsheet's error."""
    first = row.cells[0]
    return first[:1] == "#" and (first[:2] in ("#", "# ") or not any(map(_is_number, row.cells)))


def _named_columns(file: NamedText, row: _Row) -> list[int]:
    """Where x and y are if the row is a header: called so, or else like `X (m)` or `pos_x`."""
    x, y = (
        [at for at, cell in enumerate(row.cells) if re.fullmatch(axis, cell)]
        or [at for at, cell in enumerate(row.cells) if _has_word(axis, cell)]
        for axis in _AXES
    )
    if not x or not y or x == y or _has_two_numbers(row):
        return []
    if x[1:] or y[1:]:
        raise file.error_in(row.line, f"several columns could be {'x' if x[1:] else 'y'}: keep one")
    return x + y


def _has_word(pattern: str, cell: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", cell))


def _has_two_numbers(row: _Row) -> bool:
    return sum(map(_is_number, row.cells)) >= 2


def _below_titles(file: NamedText, rows: list[_Row]) -> list[_Row]:
    """The cities of a table in which no header names x and y."""
    top = [_Row(0, []) if _is_comment(row) else row for row in rows[:_TOP]]
    if not any(map(_has_two_numbers, top)):
        raise file.error(
            "this is not a map: a .tsp or .ttp file lists its cities under NODE_COORD_SECTION, "
            "and a CSV file has x and y on each line"
        )
    start = next(at for at, row in enumerate(top) if any(map(_is_number, row.cells)))
    for row in rows[:start]:
        if sum(_has_word(_DEGREES, cell) for cell in row.cells) >= 2:
            raise file.error_in(
                row.line,
                "these are latitudes and longitudes, but ThiefBench supports only Euclidean "
                f"distances in the plane. Project the cities onto a plane, and {_NAME_THEM}",
            )
    first = rows[start]
    cells = first.cells[: _width(first)]
    # pandas heads unnamed columns with their numbers, and leaves the cell above its index empty.
    if cells == ["", "0", "1"]:
        return rows[start + 1 :]
    are_digits = len(set(cells)) == len(cells) and all(
        re.fullmatch("[0-3]", cell) for cell in cells
    )
    stands_out = all("." in "".join(row.cells) for row in rows[start + 1 : start + _TOP])
    if cells in (["0", "1"], ["0", "1", "2"]) or (are_digits and stands_out):
        raise file.error_in(
            first.line,
            "this may be a city, or the columns' numbers as pandas writes them: "
            f"{_NAME_THEM}, above this line if it is a city and in its place if not",
        )
    return rows[start:]


def _unnamed_columns(file: NamedText, rows: list[_Row]) -> list[int]:
    """Two columns of numbers side by side, perhaps after one that counts the rows."""
    top = rows[:_TOP]
    columns = [
        at
        for at in range(len(top[0].cells))
        if 2 * sum(_is_number(row.cells[at]) for row in top) >= len(top)
    ]
    if len(columns) == 3 and _counts(rows, columns[0]):
        del columns[0]
    if len(columns) != 2 or columns[1] != columns[0] + 1:
        raise file.error_in(
            rows[0].line,
            f"it is not clear which numbers are x and y: {_NAME_THEM}, and use decimal points "
            "if commas separate the columns",
        )
    return columns


def _counts(rows: list[_Row], column: int) -> bool:
    """Whether the column numbers the rows from 0 or 1, in any order."""
    cells = {row.cells[column].lstrip("0") or "0" for row in rows}
    return any(cells == set(map(str, range(first, first + len(rows)))) for first in (0, 1))


def _numbers(file: NamedText, rows: list[_Row], columns: list[int], separator: str) -> Floats:
    """The coordinates, read with the one decimal mark that fits them all."""
    cells = [row.cells[at] for row in rows for at in columns]

    def error(at: int, cause: str = "") -> InputError:
        axis = Quantity("xy"[at % 2], -MAX_COORDINATE, MAX_COORDINATE)
        cause = f"{quoted(cells[at])} {cause}" if cause else axis.complaint(cells[at])
        return file.error_in(rows[at // 2].line, cause)

    misfits = {
        mark: next((at for at, cell in enumerate(cells) if not number.fullmatch(cell)), len(cells))
        for mark, number in _WITH_MARK.items()
    }
    if (at := max(misfits.values())) < len(cells):
        raise error(at, "has another decimal mark than those before it" * _is_number(cells[at]))
    if misfits["."] == misfits[","]:
        for at, cell in enumerate(cells):
            # Where semicolons separate, 1.234 is as often a thousand as not.
            if "," in cell or ("." in cell and separator == ";"):
                doubt = "may be a decimal or have a thousands separator"
                raise error(at, f"{doubt}; remove the separators, or write a fourth decimal")
    has_points = misfits["."] == len(cells)
    plain = str.maketrans("", "", ", ") if has_points else str.maketrans(",", ".", ". ")
    values = np.array([float(cell.translate(plain)) for cell in cells])
    if (outside := np.abs(values) > MAX_COORDINATE).any():
        raise error(int(outside.argmax()))
    return values.reshape(-1, 2)
