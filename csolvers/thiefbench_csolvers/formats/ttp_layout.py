"""Splitting the text of a `.ttp` file into header values and sections."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from thiefbench_csolvers.formats.text_file import NamedText, quoted

NAME = "PROBLEM NAME"
DATA_TYPE = "KNAPSACK DATA TYPE"
DIMENSION = "DIMENSION"
ITEM_COUNT = "NUMBER OF ITEMS"
CAPACITY = "CAPACITY OF KNAPSACK"
MIN_SPEED = "MIN SPEED"
MAX_SPEED = "MAX SPEED"
RENTING_RATIO = "RENTING RATIO"
EDGE_WEIGHT_TYPE = "EDGE_WEIGHT_TYPE"
CITY_SECTION = "NODE_COORD_SECTION"
ITEM_SECTION = "ITEMS SECTION"

NUMERIC_KEYWORDS = (DIMENSION, ITEM_COUNT, CAPACITY, MIN_SPEED, MAX_SPEED, RENTING_RATIO)
SECTIONS = (CITY_SECTION, ITEM_SECTION)

_INDEX = r"\b(index|id|no|nr|number|item|node|city)\b"
CITY_LEGEND = (_INDEX, r"\bx\b", r"\by\b")
ITEM_LEGEND = (_INDEX, r"profit|value", r"weight", r"node|city|assigned")

_KEYWORDS = {
    keyword.replace("_", " "): keyword
    for keyword in (NAME, DATA_TYPE, EDGE_WEIGHT_TYPE, *NUMERIC_KEYWORDS, *SECTIONS)
}
_OTHER_PROBLEMS = {
    "MAX TIME": "a Thief Orienteering Problem (ThOP) file",
    "DROPPING RATE": "a TTP2 file, whose items lose value on the way",
    "TOUR SECTION": "a TSPLIB tour",
    "DEMAND SECTION": "a vehicle routing file",
    "EDGE WEIGHT SECTION": "a file with a distance matrix in place of coordinates",
}
_MAX_KEYWORD_LINES = 1000
_KEYWORD_LINE = re.compile(r"^[^\S\n]*+([^\W\d_][^:=(\n]*+)[:=]?(.*)", re.MULTILINE)
_CONTENT_LINE = re.compile(r"^[^\S\n]*+[^#\s].*", re.MULTILINE)


@dataclass(frozen=True)
class Passage:
    """The value of a header line, or the rows of a section, and where that text starts."""

    text: str
    offset: int

    def lines(self) -> Iterator["Passage"]:
        """The lines that are neither blank nor comments."""
        for line in _CONTENT_LINE.finditer(self.text):
            yield Passage(line[0], self.offset + line.start())


def keyword_lines(text: str) -> list[re.Match[str]]:
    """The first lines that start with a word, each as its keyword and its value."""
    return list(islice(_KEYWORD_LINE.finditer(text), _MAX_KEYWORD_LINES))


def split_parts(source: NamedText) -> dict[str, Passage]:
    """The parts that the file has, by keyword. Files of other problems are refused by name."""
    lines = keyword_lines(source.text)
    starts = [*(line.start() for line in lines), len(source.text)]
    keys = [" ".join(line[1].replace("_", " ").upper().split()) for line in lines]
    _refuse_look_alikes(source, dict(zip(keys, starts, strict=False)))
    if len(lines) == _MAX_KEYWORD_LINES:
        raise source.error(f"a header has fewer than {_MAX_KEYWORD_LINES} lines", starts[-2])
    _expect_no_rows(source, Passage(source.text[: starts[0]], 0))
    parts: dict[str, Passage] = {}
    ended = False
    for key, line, end in zip(keys, lines, starts[1:], strict=True):
        keyword = _KEYWORDS.get(key)
        below = Passage(source.text[line.end() : end], line.end())
        ended = ended or key == "EOF"
        if keyword in parts:
            raise source.error(f"{keyword} appears a second time", line.start())
        if keyword in SECTIONS:
            parts[keyword] = below
            parts[legend_of(keyword)] = Passage(line[2], line.start(2))
        elif keyword:
            parts[keyword] = Passage(line[2], line.start(2))
            _expect_no_rows(source, below)
        elif not ended and (next(below.lines(), None) or _lacks_colon(key)):
            raise source.error(
                f"expected 'KEYWORD: value' or a row of numbers, found {quoted(line[0])}",
                line.start(),
            )
    return parts


def legend_of(section: str) -> str:
    """The key of the part that names a section's columns."""
    return f"legend of {section}"


def column_order(file: NamedText, legend: Passage, usual: Sequence[str]) -> list[int]:
    """The usual position of each column that a legend such as `(INDEX, X, Y)` names.

    `usual` has a pattern for each name. A legend that does not name every column is ignored,
    unless it contradicts the usual order.
    """
    text = legend.text.lower().replace("_", " ")
    names = text.split(",") if "," in text else text.split(";") if ";" in text else text.split()
    # The index comes last, as its words also occur in "assigned node number".
    specific_first = [*range(1, len(usual)), 0]
    meant = [next((k for k in specific_first if re.search(usual[k], n)), None) for n in names]
    order = [position for position in meant if position is not None]
    if len(order) == len(meant) and sorted(order) == list(range(len(usual))):
        return order
    mentions = [match.start() for pattern in usual[1:] if (match := re.search(pattern, text))]
    if mentions != sorted(mentions):
        raise file.error(
            f"the legend {quoted(legend.text)} has the columns in an unusual order, "
            "but does not name each of them once, separated by commas",
            legend.offset,
        )
    return list(range(len(usual)))


def _lacks_colon(key: str) -> bool:
    return key.rpartition(" ")[0] in _KEYWORDS


def _refuse_look_alikes(source: NamedText, offsets: dict[str, int]) -> None:
    if not source.text.strip():
        raise source.error("the file is empty")
    for key, kind in _OTHER_PROBLEMS.items():
        if key in offsets:
            raise source.error(f"{key} marks {kind}, not a Traveling Thief instance", offsets[key])
    found = {_KEYWORDS[key] for key in offsets if key in _KEYWORDS}
    if not found:
        raise source.error(
            f"not a .ttp file: it has no header with keywords such as {DIMENSION}, "
            "and bare numbers do not say what they mean"
        )
    if CITY_SECTION in found and not found & {ITEM_COUNT, ITEM_SECTION, CAPACITY}:
        raise source.error(
            f"a plain TSPLIB file, not a Traveling Thief instance: it has no {ITEM_SECTION}. "
            "`thiefbench generate --map FILE -o NEW.ttp` draws items for its cities"
        )


def _expect_no_rows(source: NamedText, part: Passage) -> None:
    if row := next(part.lines(), None):
        raise source.error(
            f"{quoted(row.text)} stands outside {CITY_SECTION} and {ITEM_SECTION}", row.offset
        )
