"""Reading and writing `.ttp` files.

Whole numbers are written without `.0`, because the field's Java programs parse them as integers. In
reading, the name and the knapsack's type are optional, the cities' rows may come in any order, and
an item's index only has to be unique.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import get_args

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats import ttp_layout as keys
from thiefbench_csolvers.formats.number_list import first_repeat
from thiefbench_csolvers.formats.text_file import (
    FilePath,
    NamedText,
    quoted,
    read_text,
    with_unix_line_ends,
    write_text,
)
from thiefbench_csolvers.formats.ttp_layout import (
    CITY_LEGEND,
    ITEM_LEGEND,
    Passage,
    column_order,
    split_parts,
)
from thiefbench_csolvers.formats.ttp_numbers import (
    Quantity,
    parse_table,
    parse_value,
    row_offset,
    with_decimal_points,
)
from thiefbench_csolvers.problem import instance as limits
from thiefbench_csolvers.problem.instance import EdgeWeightType, Floats, Indices, Instance

_ROWS_AT_ONCE = 20_000
_HEADER = (
    Quantity(keys.DIMENSION, 2, limits.MAX_CITIES, whole=True),
    Quantity(keys.ITEM_COUNT, 0, limits.MAX_ITEMS, whole=True),
    Quantity(keys.CAPACITY, limits.MIN_POSITIVE, limits.MAX_VALUE),
    Quantity(keys.MIN_SPEED, limits.MIN_POSITIVE, limits.MAX_VALUE),
    Quantity(keys.MAX_SPEED, limits.MIN_POSITIVE, limits.MAX_VALUE),
    Quantity(keys.RENTING_RATIO, 0, limits.MAX_VALUE),
)
_CITY_COLUMNS = (
    Quantity("city number", 1, limits.MAX_CITIES, whole=True),
    Quantity("x", -limits.MAX_COORDINATE, limits.MAX_COORDINATE),
    Quantity("y", -limits.MAX_COORDINATE, limits.MAX_COORDINATE),
)
_ITEM_COLUMNS = (
    Quantity("item number", 0, limits.MAX_VALUE, whole=True),
    Quantity("profit", 0, limits.MAX_VALUE),
    Quantity("weight", 0, limits.MAX_VALUE),
)


def read_instance(path: FilePath) -> Instance:
    """Read a `.ttp` file, plain or gzipped. Items keep the order of their rows.

    Raises:
        InputError: With the file, the line and the cause.
    """
    return parse_instance(read_text(path), os.fspath(path))


def parse_instance(text: str, source: str = "<text>") -> Instance:
    """Read the text of a `.ttp` file, which errors call `source`."""
    file = NamedText(source, with_unix_line_ends(text))
    parts = split_parts(file)
    numeric = (*keys.NUMERIC_KEYWORDS, *keys.SECTIONS)
    parts |= with_decimal_points(file, {key: parts[key] for key in numeric if key in parts})
    header = {c.name: parse_value(file, _required(file, parts, c.name), c) for c in _HEADER}
    edge_weight_type = _edge_weight_type(file, _required(file, parts, keys.EDGE_WEIGHT_TYPE))
    coordinates = _cities(file, parts, int(header[keys.DIMENSION]))
    items = _items(file, parts, int(header[keys.ITEM_COUNT]), len(coordinates))
    name, data_type = (
        parts[key].text.strip() if key in parts else "" for key in (keys.NAME, keys.DATA_TYPE)
    )
    try:
        return Instance(
            coordinates=coordinates,
            profits=items[:, 1],
            weights=items[:, 2],
            item_cities=items[:, 3].astype(np.int32) - 1,
            capacity=header[keys.CAPACITY],
            renting_ratio=header[keys.RENTING_RATIO],
            min_speed=header[keys.MIN_SPEED],
            max_speed=header[keys.MAX_SPEED],
            edge_weight_type=edge_weight_type,
            name=name,
            knapsack_data_type=data_type,
        )
    except InputError as error:  # All but the ratio of the speeds has been checked above.
        raise file.error(str(error), parts[keys.MAX_SPEED].offset) from None


def format_instance(instance: Instance) -> str:
    """The instance in the benchmark's form. Every number reads back exactly."""
    header = [
        f"{keys.NAME}: \t{_one_line(instance.name)}",
        f"{keys.DATA_TYPE}: {_one_line(instance.knapsack_data_type)}",
        f"{keys.DIMENSION}:\t{instance.cities}",
        f"{keys.ITEM_COUNT}: \t{instance.items}",
        f"{keys.CAPACITY}: \t{_exact(instance.capacity)}",
        f"{keys.MIN_SPEED}: \t{_exact(instance.min_speed)}",
        f"{keys.MAX_SPEED}: \t{_exact(instance.max_speed)}",
        f"{keys.RENTING_RATIO}: \t{_exact(instance.renting_ratio)}",
        f"{keys.EDGE_WEIGHT_TYPE}:\t{instance.edge_weight_type}",
    ]
    items = instance.profits, instance.weights, instance.item_cities + 1
    parts = [
        *(f"{line}\n" for line in header),
        f"{keys.CITY_SECTION}\t(INDEX, X, Y): \n",
        *_exact_rows(instance.coordinates.T),
        f"{keys.ITEM_SECTION}\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER): \n",
        *_exact_rows(items),
    ]
    return "".join(parts)


def numbered_rows(columns: Iterable[Floats | Indices], form: str, end: str) -> Iterator[str]:
    """A section's text in pieces: each row's number from 1, and then its values in `form`."""
    columns = list(columns)
    count, row = len(columns[0]), "%d" + f"\t{form}" * len(columns) + end
    for start in range(0, count, _ROWS_AT_ONCE):
        stop = min(start + _ROWS_AT_ONCE, count)
        table = np.column_stack([np.arange(start, stop) + 1, *(c[start:stop] for c in columns)])
        values = table.astype(np.int64) if form == "%d" else table
        yield row * len(table) % tuple(values.ravel().tolist())


def write_instance(instance: Instance, path: FilePath) -> None:
    """Write a `.ttp` file in the benchmark's form, gzipped if the name ends in `.gz`."""
    write_text(path, format_instance(instance))


def _required(file: NamedText, parts: Mapping[str, Passage], keyword: str) -> Passage:
    if keyword in parts:
        return parts[keyword]
    if keyword in keys.SECTIONS or not parts.keys() & keys.SECTIONS:
        raise file.error(f"the file ends without {keyword}; is it cut short?", len(file.text) - 1)
    first_section = min(parts[key].offset for key in keys.SECTIONS if key in parts)
    raise file.error(f"the header ends without {keyword}", first_section)


def _edge_weight_type(file: NamedText, part: Passage) -> EdgeWeightType:
    known: tuple[EdgeWeightType, ...] = get_args(EdgeWeightType)
    for name in known:
        if part.text.strip().upper() == name:
            return name
    raise file.error(
        f"{keys.EDGE_WEIGHT_TYPE} must be {' or '.join(known)}, found {quoted(part.text)}",
        part.offset,
    )


def _cities(file: NamedText, parts: Mapping[str, Passage], count: int) -> Floats:
    section = _required(file, parts, keys.CITY_SECTION)
    order = column_order(file, parts[keys.legend_of(keys.CITY_SECTION)], CITY_LEGEND)
    table = _numbered_table(file, section, _CITY_COLUMNS, order, count, keys.DIMENSION)
    last = int(table[:, 0].argmax())
    if table[last, 0] > count:
        raise file.error(
            f"there is no city {table[last, 0]:.0f}: {keys.DIMENSION} is {count}",
            row_offset(section, last),
        )
    return table[np.argsort(table[:, 0]), 1:]


def _items(file: NamedText, parts: Mapping[str, Passage], count: int, cities: int) -> Floats:
    if not count and keys.ITEM_SECTION not in parts:
        return np.empty((0, 4))
    section = _required(file, parts, keys.ITEM_SECTION)
    columns = (*_ITEM_COLUMNS, Quantity("city", 1, cities, whole=True))
    order = column_order(file, parts[keys.legend_of(keys.ITEM_SECTION)], ITEM_LEGEND)
    table = _numbered_table(file, section, columns, order, count, keys.ITEM_COUNT)
    ends_in_city = section.text[-1:].isdigit() and order[-1] == 3
    if ends_in_city and (city := _city_cut_short(table[:, 3], cities)):
        raise file.error(
            f"the file seems cut short: its last item lies in city {table[-1, 3]:.0f}, while only "
            f"city {city} lacks one. If the file is whole, add a line break at its end",
            row_offset(section, count - 1),
        )
    return table


def _numbered_table(
    file: NamedText,
    section: Passage,
    columns: Sequence[Quantity],
    order: list[int],
    count: int,
    keyword: str,
) -> Floats:
    """Exactly `count` rows, no two with the same number, with the columns in their usual order."""
    table = parse_table(file, section, [columns[k] for k in order], limit=count + 1)
    if order != sorted(order):
        table = table[:, np.argsort(order)]
    if len(table) > count:
        rows = sum(1 for _ in section.lines())
        raise file.error(
            f"{keyword} is {count}, but the section has {rows} rows", row_offset(section, count)
        )
    if len(table) < count:
        raise file.error(
            f"{keyword} is {count}, but the section ends after {len(table)} rows; is it cut short?",
            section.offset + len(section.text.rstrip()),
        )
    if (row := first_repeat(table[:, 0])) is not None:
        raise file.error(
            f"{columns[0].name} {table[row, 0]:.0f} appears a second time", row_offset(section, row)
        )
    return table


def _city_cut_short(item_cities: Floats, cities: int) -> int | None:
    """The city that the last row would have named, if the file lost its last digits.

    No count reveals such a cut. But most instances have equally many items in each city after
    the first, and then exactly one city is an item short.
    """
    counts = np.bincount(item_cities[:-1].astype(np.intp), minlength=cities + 1)[2:]
    short = int(counts.argmin())
    counts[short] += 1
    expected, found = str(short + 2), f"{item_cities[-1]:.0f}"
    is_cut = counts.min() == counts.max() and expected != found and expected.startswith(found)
    return short + 2 if is_cut else None


def _exact_rows(columns: Iterable[Floats | Indices]) -> Iterator[str]:
    columns = list(columns)
    if all((column == np.floor(column)).all() for column in columns):
        return numbered_rows(columns, "%d", "\n")
    pieces = numbered_rows(columns, "%r", "\n")
    return (piece.replace(".0\t", "\t").replace(".0\n", "\n") for piece in pieces)


def _exact(value: float) -> str:
    # The field's Java programs parse capacity, profits and weights as integers.
    return repr(value).removesuffix(".0")


def _one_line(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name).strip()
