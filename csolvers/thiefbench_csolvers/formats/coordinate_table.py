"""Reading cities from a table of coordinates, however a person or a spreadsheet saved it."""

import re
from collections import Counter
from collections.abc import Sequence

from thiefbench_csolvers.formats.delimited import Row, is_number, numbers_in, split_rows
from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.problem.instance import MAX_CITIES, Floats

_MAX_TITLE_ROWS = 200
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+")
_AXES = (
    {"x", "xs", "xcoord", "xpos", "coordx", "posx", "easting", "rechtswert"},
    {"y", "ys", "ycoord", "ypos", "coordy", "posy", "northing", "hochwert"},
)
_DEGREES = {"lat", "latitude", "lon", "long", "lng", "longitude"}
_TOTALS = {"total", "totals", "sum", "grand total", "mean", "average", "summe", "gesamt"}
_NAME_THEM = "name the two columns x and y in a header"


def read_coordinates(file: NamedText) -> Floats:
    """One (x, y) row per city, in the order of the file.

    Raises:
        InputError: With the line and the cause, also where the table has more than one reading.
    """
    separator, rows = split_rows(file, MAX_CITIES + _MAX_TITLE_ROWS)
    top = rows[:_MAX_TITLE_ROWS]
    named = next((at for at, row in enumerate(top) if _is_header(row)), 0)
    start = next((at for at in range(named, len(top)) if _is_data(top[at])), None)
    if start is None:
        raise file.error(
            "this is not a map: a .tsp or .ttp file lists its cities under NODE_COORD_SECTION, "
            "and a CSV file has x and y on each line"
        )
    _refuse_doubtful_comments(file, rows)
    above, body = rows[:start], [row for row in rows[start:] if not row.is_comment]
    if header := next(filter(_is_header, reversed(above)), None):
        columns = _named_columns(file, header, body, separator)
        for row in above[: above.index(header)]:
            if all(is_number(row.cell(at)) for at in columns):
                raise row.error(file, "this looks like a city, but stands above the header")
        above = above[above.index(header) + 1 :]
    else:
        _refuse_degrees(file, above)
        body = _without_numbered_header(file, body)
        columns = _unnamed_columns(file, body, separator)
    for row in above:
        # A title may hold anything, but a city that lacks a number must not pass for one.
        is_count = row.cells == [str(len(body))]
        if any(is_number(row.cell(at)) for at in columns) and not (is_count or row.is_comment):
            raise row.error(file, f"expected x and y, found {quoted(row.text(file))}")
    if _TOTALS & {cell.lower().rstrip(":") for cell in body[-1].cells}:
        raise body[-1].error(file, "this row looks like a total rather than a city: remove it")
    if not 2 <= len(body) <= MAX_CITIES:
        raise file.error(f"a map has 2 to {MAX_CITIES:,} cities, not {len(body):,}")
    return numbers_in(file, body, dict(zip("xy", columns, strict=True)), separator)


def _words(cell: str) -> set[str]:
    return {word.lower() for word in _WORD.findall(cell)}


def _candidates(row: Row, axis: int) -> list[int]:
    """The columns that are called so or, failing that, have it in their name, as `X (m)` has."""
    names = _AXES[axis]
    exact = [at for at, cell in enumerate(row.cells) if cell.lower() in names]
    return exact or [at for at, cell in enumerate(row.cells) if _words(cell) & names]


def _is_header(row: Row) -> bool:
    x, y = _candidates(row, 0), _candidates(row, 1)
    return bool(x and y) and x != y and not _is_data(row)


def _is_data(row: Row) -> bool:
    return sum(map(is_number, row.cells)) >= 2 and not row.is_comment


def _refuse_doubtful_comments(file: NamedText, rows: Sequence[Row]) -> None:
    for row in rows:
        if re.match(r"#\w", row.cells[0]) and sum(map(is_number, row.cells)) >= 2:
            raise row.error(file, "this may be a city or a comment: remove the # or the line")


def _refuse_degrees(file: NamedText, rows: Sequence[Row]) -> None:
    for row in rows:
        if sum(bool(_words(cell) & _DEGREES) for cell in row.cells) >= 2:
            raise row.error(
                file,
                "these are latitudes and longitudes, but ThiefBench supports only Euclidean "
                f"distances in the plane. Project the cities onto a plane, and {_NAME_THEM}",
            )


def _named_columns(file: NamedText, header: Row, body: Sequence[Row], separator: str) -> list[int]:
    if separator == " ":  # There, a mark for comments and a unit are not columns.
        names = [cell for cell in header.cells if not re.fullmatch(r"#|[(\[].*[)\]]", cell)]
        header = header._replace(cells=names)
    x, y = _candidates(header, 0), _candidates(header, 1)
    if len(x) > 1 or len(y) > 1:
        raise header.error(file, f"several columns could be {'x' if x[1:] else 'y'}: keep one")
    width = len(header.cells)
    # R gives the column of row numbers no name.
    is_short = 0 in (x[0], y[0]) and all(len(row.cells) == width + 1 for row in body)
    shift = int(is_short and separator != "," and _is_index(body, 0))
    _require_width(file, body, width + shift, separator, exactly=separator == " ")
    return [x[0] + shift, y[0] + shift]


def _without_numbered_header(file: NamedText, rows: list[Row]) -> list[Row]:
    """Pandas calls unnamed columns 0 and 1."""
    if rows[0].cells == ["", "0", "1"] and _is_index(rows[1:], 0):
        return rows[1:]
    if rows[0].cells == ["0", "1"] and all("." in cell for row in rows[1:] for cell in row.cells):
        raise rows[0].error(file, f"this may be a city or the columns' numbers: {_NAME_THEM}")
    return rows


def _unnamed_columns(file: NamedText, body: Sequence[Row], separator: str) -> list[int]:
    sample = body[:_MAX_TITLE_ROWS]
    counts = Counter(at for row in sample for at, cell in enumerate(row.cells) if is_number(cell))
    numeric = sorted(at for at, count in counts.items() if 2 * count >= len(sample))
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    # A cell too many may be the rest of a number, or of a name.
    if separator in " ,":
        _require_width(file, body, width, separator, exactly=separator == " ")
    if len(numeric) == 3 and _is_index(body, numeric[0]):
        del numeric[0]
    if len(numeric) != 2 or any(body[0].cells[numeric[0] + 1 : numeric[1]]):
        commas = ", and use decimal points if commas separate the columns" * (separator == ",")
        raise body[0].error(
            file, f"it is not clear which numbers are x and y: {_NAME_THEM}{commas}"
        )
    return numeric


def _is_index(rows: Sequence[Row], column: int) -> bool:
    """Whether the column counts the rows from 0 or 1, in any order."""
    cells = {row.cell(column).lstrip("0") or "0" for row in rows}
    return any(cells == set(map(str, range(first, first + len(rows)))) for first in (0, 1))


def _require_width(
    file: NamedText, rows: Sequence[Row], width: int, separator: str, *, exactly: bool
) -> None:
    advice = {
        ",": "; a decimal comma or a comma in a name needs quotes around its cell",
        " ": "; a name with a space needs quotes around it",
    }
    for row in rows:
        if len(row.cells) > width or (exactly and len(row.cells) < width):
            hint = advice.get(separator, "") if len(row.cells) > width else ""
            found = f"found {len(row.cells)} in {quoted(row.text(file))}"
            raise row.error(file, f"expected {width} cells, {found}{hint}")
