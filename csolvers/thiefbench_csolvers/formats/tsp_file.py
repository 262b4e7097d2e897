"""Reading the cities of a TSPLIB `.tsp` file, or of a table in its place."""

import re

import numpy as np

from thiefbench_csolvers.formats.coordinate_table import read_coordinates
from thiefbench_csolvers.formats.number_list import first_repeat
from thiefbench_csolvers.formats.text_file import NamedText, quoted
from thiefbench_csolvers.formats.ttp_layout import Passage, keyword_lines
from thiefbench_csolvers.formats.ttp_numbers import (
    Quantity,
    parse_table,
    parse_value,
    row_offset,
    with_decimal_points,
)
from thiefbench_csolvers.problem.instance import MAX_CITIES, MAX_COORDINATE, Floats

_CITY_SECTION = "NODE_COORD_SECTION"
_WITHOUT_COLON = re.compile(r"(NAME|TYPE|DIMENSION|EDGE_WEIGHT_TYPE)[^\S\n]++(\S.*)", re.IGNORECASE)
_ITEM_KEYWORDS = {"ITEMS_SECTION", "NUMBER_OF_ITEMS", "CAPACITY_OF_KNAPSACK"}
_TSPLIB_KEYWORDS = {_CITY_SECTION, "TOUR_SECTION", "DIMENSION", "EDGE_WEIGHT_TYPE"}
_DIMENSION = Quantity("DIMENSION", 2, MAX_CITIES, whole=True)
_COLUMNS = (
    Quantity("city number", 0, MAX_CITIES, whole=True),
    Quantity("x", -MAX_COORDINATE, MAX_COORDINATE),
    Quantity("y", -MAX_COORDINATE, MAX_COORDINATE),
)

_RELABEL = (
    "To use the same points with Euclidean distances, change that line to "
    "'EDGE_WEIGHT_TYPE: CEIL_2D' in a copy; tour lengths will then differ from TSPLIB's"
)
_PROJECT = (
    "Project the cities onto a plane, in metres or kilometres, and save them with "
    "'EDGE_WEIGHT_TYPE: CEIL_2D'"
)
_GIVE_COORDINATES = (
    f"Choose a map with a {_CITY_SECTION} and 'EDGE_WEIGHT_TYPE: EUC_2D' or CEIL_2D, "
    "or give the cities x and y in such a file"
)
# What each other type of distance is, and what its user can do.
_OTHER_DISTANCES = {
    "ATT": ("pseudo-Euclidean distances", _RELABEL),
    "MAN_2D": ("Manhattan distances", _RELABEL),
    "MAX_2D": ("maximum-norm distances", _RELABEL),
    "GEO": ("distances on the globe", _PROJECT),
    "GEOM": ("distances on the globe", _PROJECT),
    "EXPLICIT": ("a distance matrix", _GIVE_COORDINATES),
}


class MapFile:
    """The text of a file with cities in it, split at its keywords.

    Raises:
        InputError: The file is empty, or its distances are not Euclidean ones in the plane.
    """

    def __init__(self, text: str, source: str) -> None:
        self._file = NamedText(source, text)
        if not text.strip():
            raise self._file.error("the file is empty")
        self._parts = self._split()
        self._expect_euclidean()

    @property
    def has_items(self) -> bool:
        """Whether this is a `.ttp` file, whatever it is called."""
        return bool(self._parts.keys() & _ITEM_KEYWORDS)

    @property
    def name(self) -> str:
        """The name in the header, if there is one."""
        return (
            self._parts["NAME"].text.strip() if "NAME" in self._parts and not self._is_table else ""
        )

    def coordinates(self) -> Floats:
        """One (x, y) row per city, in the order of their numbers, which count from 1 or 0."""
        file = self._file
        if self._is_table:
            return read_coordinates(file)
        if _CITY_SECTION not in self._parts:
            kind = "a tour" if "TOUR_SECTION" in self._parts else "not a map"
            raise file.error(
                f"this is {kind}: a .tsp or .ttp file lists its cities under {_CITY_SECTION}, "
                "one 'number x y' on each line"
            )
        numeric = {k: self._parts[k] for k in (_DIMENSION.name, _CITY_SECTION) if k in self._parts}
        numeric = with_decimal_points(file, numeric)
        section = numeric[_CITY_SECTION]
        table = parse_table(file, section, _COLUMNS, limit=MAX_CITIES + 1)
        count, end = len(table), section.offset + len(section.text.rstrip())
        if _DIMENSION.name in numeric:
            declared = int(parse_value(file, numeric[_DIMENSION.name], _DIMENSION))
            if declared != count:
                doubt = "; is it cut short?" if count < declared else ""
                raise file.error(
                    f"DIMENSION is {declared}, but the section has {count} rows{doubt}", end
                )
        if not 2 <= count <= MAX_CITIES:
            raise file.error(f"a map has 2 to {MAX_CITIES:,} cities, not {count:,}", end)
        numbers = table[:, 0]
        if (row := first_repeat(numbers)) is not None:
            raise file.error(
                f"city number {numbers[row]:.0f} appears a second time", row_offset(section, row)
            )
        if numbers.max() >= count + min(numbers.min(), 1):
            raise file.error(
                f"there is no city {numbers.max():.0f} among {count}",
                row_offset(section, int(numbers.argmax())),
            )
        return table[np.argsort(numbers), 1:]

    @property
    def _is_table(self) -> bool:
        return not self._parts.keys() & _TSPLIB_KEYWORDS

    def _split(self) -> dict[str, Passage]:
        text = self._file.text
        lines = keyword_lines(text)
        ends = [*(line.start() for line in lines), len(text)][1:]
        parts: dict[str, Passage] = {}
        for line, end in zip(lines, ends, strict=True):
            pair = _WITHOUT_COLON.fullmatch(text, line.start(1), line.end(1)) or line
            keyword = "_".join(pair[1].upper().split())
            if keyword == "EOF":
                break
            if keyword in parts and keyword in (_CITY_SECTION, _DIMENSION.name):
                raise self._file.error(f"{keyword} appears a second time", line.start())
            below = Passage(text[line.end() : end], line.end())
            if keyword.endswith("_SECTION"):
                parts[keyword] = below
            elif _CITY_SECTION in parts and (next(below.lines(), None) or not pair[2]):
                raise self._file.error(
                    f"expected a row of numbers, found {quoted(line[0])}", line.start()
                )
            else:
                parts[keyword] = Passage(pair[2], pair.start(2))
        return parts

    def _expect_euclidean(self) -> None:
        if declared := self._parts.get("EDGE_WEIGHT_TYPE"):
            kind = declared.text.strip().upper()
        elif declared := self._parts.get("EDGE_WEIGHT_SECTION"):
            kind = "EXPLICIT"
        else:
            return
        if kind not in ("EUC_2D", "CEIL_2D", "EXACT_2D"):
            meaning, advice = _OTHER_DISTANCES.get(kind, ("other distances", _GIVE_COORDINATES))
            raise self._file.error(
                f"this map has {meaning} (EDGE_WEIGHT_TYPE {quoted(kind)}), but ThiefBench "
                f"supports only Euclidean distances in the plane. {advice}",
                declared.offset,
            )
