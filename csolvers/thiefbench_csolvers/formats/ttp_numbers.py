"""The numbers of a `.ttp` file: decimal marks, header values and tables."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.formats.ttp_layout import Passage
from thiefbench_csolvers.problem.instance import Floats

_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_COMMENT = re.compile(r"#.*")
_GROUPED = r"(?<![\d.,])[1-9]\d{0,2}%s\d{3}(?![\d.,eE])"  # 1,234 or 1.234
_CERTAIN_DECIMAL_COMMA = re.compile(rf"(?<!\S)[+-]?(?!{_GROUPED % ','})\d++,\d++(?![.,])")


@dataclass(frozen=True)
class Quantity:
    """What a number stands for, and the values that it may take."""

    name: str
    low: float
    high: float
    whole: bool = False

    def allows(self, values: Floats | float) -> NDArray[np.bool_] | bool:
        """Whether each value is within the bounds, and whole if it has to be."""
        within = (values >= self.low) & (values <= self.high)
        return within & (values == np.floor(values)) if self.whole else within

    def complaint(self, found: str) -> str:
        """What to say about a value that is not allowed."""
        kind = "a whole number" if self.whole else "a number"
        low, high = (f"{x:,.0f}" if 1 < abs(x) < 1e9 else f"{x:g}" for x in (self.low, self.high))
        return f"{self.name} must be {kind} from {low} to {high}, found {quoted(found)}"


def with_decimal_points(source: NamedText, parts: Mapping[str, Passage]) -> dict[str, Passage]:
    """The numeric parts in plain ASCII notation, with every character in its old place.

    `1,234` and `1.234` count as decimals only where the rest of the file leaves no doubt.
    """
    parts = {key: Passage(_plain(part.text), part.offset) for key, part in parts.items()}
    texts = [part.text for part in parts.values()]
    if not any("," in text for text in texts):
        return parts
    has_decimal_comma = any(_CERTAIN_DECIMAL_COMMA.search(text) for text in texts)
    has_point = any("." in text for text in texts)
    doubtful = _GROUPED % ("[.,]" if has_decimal_comma else ",")
    if has_point or not has_decimal_comma:
        for part in parts.values():
            if number := re.search(doubtful, part.text):
                raise source.error(
                    f"{quoted(number[0])} may be a decimal or have a thousands separator; "
                    "use one decimal mark throughout the file, and no separators",
                    part.offset + number.start(),
                )
    return {key: Passage(part.text.replace(",", "."), part.offset) for key, part in parts.items()}


def parse_value(source: NamedText, part: Passage, column: Quantity) -> float:
    """The one number of a header line or a cell."""
    text = part.text.strip()
    if not _NUMBER.fullmatch(text) or not column.allows(float(text)):
        written = source.text[part.offset : part.offset + len(part.text)]
        raise source.error(column.complaint(written), part.offset)
    return float(text)


def parse_table(
    source: NamedText, section: Passage, columns: Sequence[Quantity], limit: int
) -> Floats:
    """The rows of a section, at most `limit` of them, with every value within its bounds."""
    if next(section.lines(), None) is None:
        return np.empty((0, len(columns)))
    stream = io.TextIOWrapper(io.BytesIO(section.text.encode(errors="replace")), encoding="utf-8")
    rows = islice((line for line in stream if not line.isspace()), limit)
    try:
        table = np.loadtxt(rows, ndmin=2, comments=None)
    except ValueError:
        table = np.empty((0, 0))
    first_suspect = 0
    if table.shape[1] == len(columns):
        allowed = np.ones(len(table), dtype=bool)
        for column, values in zip(columns, table.T, strict=True):
            allowed &= column.allows(values)
        if allowed.all():
            return table
        first_suspect = int(allowed.argmin())
    # Slower than numpy, but it can tell the line and the cause.
    for row in islice(section.lines(), first_suspect, None):
        _check_row(source, row, columns)
    raise source.error("the rows of this section cannot be read", section.offset)


def row_offset(section: Passage, row: int) -> int:
    """Where a row, counted from 0, starts in the file."""
    return next(islice(section.lines(), row, None)).offset


def _check_row(source: NamedText, row: Passage, columns: Sequence[Quantity]) -> None:
    cells = list(islice(re.finditer(r"\S+", row.text), len(columns) + 1))
    if len(cells) != len(columns):
        written = source.text[row.offset : row.offset + len(row.text)]
        raise source.error(
            f"expected {len(columns)} numbers ({', '.join(column.name for column in columns)}) "
            f"separated by spaces or tabs, found {quoted(written)}",
            row.offset,
        )
    for cell, column in zip(cells, columns, strict=True):
        parse_value(source, Passage(cell[0], row.offset + cell.start()), column)


def _plain(text: str) -> str:
    return _COMMENT.sub(lambda comment: " " * len(comment[0]), text).replace("\u2212", "-")
