"""How a table is wrapped and divided so that it fits a page in type of 7 pt."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby

from thiefbench_registry.cards.table import Bold, Table


@dataclass(frozen=True)
class Page:
    """The width of its text in points, and the lines that a table may have beside its caption."""

    width: float
    lines: int


# The text of LaTeX's article class, and about that of LNCS. Two columns together are wider.
PAPER = Page(345, 42)
REPORT = Page(505, 64)

EM = 8  # All lengths are points of Computer Modern at 7 pt, which is wider than most fonts.
PADDING = 2.5  # The least on each side of a column.
_NARROWEST, _WIDEST = 70, 200  # Of a column that is wrapped.
_BOLD = 1.15
_WIDTHS = {
    sign: width
    for signs, width in {
        ",.:;'!ijl": 2.3,
        "frstI()-_ ": 3.2,
        "0123456789acegoz*": 4.0,
        "bdhknpquvxy": 4.4,
        "ABCDEFGHJKLNOPQRSTUVXYZw+=": 5.9,
        "m%": 6.6,
    }.items()
    for sign in signs
}
_OTHER_SIGN, _SPELLED_OUT = 8.1, 40  # Signs that the fonts lack are given by their number.


@lru_cache(maxsize=4096, typed=True)
def text_width(text: str) -> float:
    """An estimate, which errs on the wide side."""
    other = (_OTHER_SIGN if sign < "\u0180" else _SPELLED_OUT for sign in text)
    width = sum(map(_WIDTHS.get, text, other)) + 3 * text.startswith("-")  # A minus is long.
    return width * _BOLD if isinstance(text, Bold) else width


def fits(table: Table, page: Page) -> bool:
    """Whether it does without wrapping any but very long cells."""
    return _total(table, _widths(table), _WIDEST) <= page.width


def parts(table: Table, page: Page) -> list[Table]:
    """The table itself if wrapping makes it fit; or else tables with some of its columns each."""
    widths, first = _widths(table), range(table.repeated)
    rest = range(table.repeated, len(widths))
    groups = [list(own) for _, own in groupby(rest, lambda k: table.spans[k] if table.spans else k)]
    for size in dict.fromkeys(math.ceil(len(groups) / n) for n in range(1, len(groups) + 1)):
        chosen = [
            [*first, *(k for group in groups[start : start + size] for k in group)]
            for start in range(0, len(groups), size)
        ]
        bare = replace(table, rows=[])
        totals = (_total(_only(bare, own), [widths[k] for k in own], _NARROWEST) for own in chosen)
        if max(totals) <= page.width:
            break
    if not groups or len(chosen) == 1:
        return [table]
    return [
        replace(
            _only(table, own),
            key=table.key + f"-{number}" * (number > 1),
            caption=f"{table.caption} Part {number} of {len(chosen)}.",
        )
        for number, own in enumerate(chosen, 1)
    ]


def wrapping(table: Table, page: Page) -> list[int | None]:
    """The width of each column whose text has to be wrapped."""
    widths = _widths(table)
    limits = range(_WIDEST, _NARROWEST, -2)
    limit = next((each for each in limits if _total(table, widths, each) <= page.width), _NARROWEST)
    return [
        limit if kind != "r" and width > limit else None
        for kind, width in zip(table.columns, widths, strict=True)
    ]


def stacks_header(table: Table, page: Page) -> bool:
    """Whether headings of several words need a line for each."""
    widths = list(map(max, _widths(table), map(text_width, table.header)))
    return _total(table, widths, _WIDEST) > page.width


def pages(table: Table, wraps: Sequence[int | None], page: Page) -> Iterator[list[list[str]]]:
    """The rows of each. A section that a page can hold stays whole; another repeats its heading."""

    def lines(row: list[str]) -> int:
        cells = zip(row, wraps, strict=True) if row[1:] else ()
        # Wrapped lines are not full.
        needed = (text_width(c) / (0.8 * w) for c, w in cells if w and text_width(c) > w)
        return math.ceil(max(needed, default=1))

    starts = [k for k, row in enumerate(table.rows) if not k or len(row) == 1]
    rows: list[list[str]] = []
    height = 0
    for start, end in zip(starts, [*starts[1:], None], strict=False):
        section = table.rows[start:end]
        heading = section[:1] if len(section[0]) == 1 else []
        if rows and height + sum(map(lines, section)) > page.lines:
            yield rows
            rows, height = [], 0
        for row in section:
            if rows[len(heading) :] and height + lines(row) > page.lines:
                yield rows
                rows, height = heading[:], len(heading)
            rows.append(row)
            height += lines(row)
    yield rows


def _widths(table: Table) -> list[float]:
    """Of each column, if its heading has a line for each word."""
    rows = [row for row in table.rows if row[1:]]
    return [
        max(map(text_width, [*header.split(" "), *(row[k] for row in rows)]))
        for k, header in enumerate(table.header)
    ]


def _total(table: Table, widths: Sequence[float], limit: float) -> float:
    """The table's width with its text wrapped at `limit`."""
    padded = [
        2 * PADDING + (width if kind == "r" else min(width, limit))
        for kind, width in zip(table.columns, widths, strict=True)
    ]
    spans = groupby(zip(table.spans or [""] * len(padded), padded, strict=True), lambda c: c[0])
    return sum(max(text_width(s) + 2 * PADDING, sum(w for _, w in own)) for s, own in spans)


def _only(table: Table, columns: Sequence[int]) -> Table:
    return replace(
        table,
        columns="".join(table.columns[k] for k in columns),
        header=[table.header[k] for k in columns],
        rows=[[row[k] for k in columns] if row[1:] else row for row in table.rows],
        spans=tuple(table.spans[k] for k in columns if table.spans),
    )
