"""A table that the terminal, Markdown and LaTeX each set in their own way."""

from collections.abc import Iterable
from dataclasses import dataclass

NONE = "-"


class Bold(str):
    """A cell with the best value of its row."""


class Marked(str):
    """A cell whose difference from the best is significant. It is shown with a dagger."""


@dataclass(frozen=True)
class Table:
    """Cells of text. `columns` has a letter each: l for a name, r for a number, p for prose.

    Attributes:
        rows: One with a single cell is the heading of those below it.
        remarks: What must stay with the table when it is copied into a paper.
        spans: For each column, a heading above its own, which it may share with its neighbours.
        repeated: So many of the first columns stand in each part of a table too wide for a page.
    """

    key: str
    caption: str
    columns: str
    header: list[str]
    rows: list[list[str]]
    remarks: tuple[str, ...] = ()
    spans: tuple[str, ...] = ()
    repeated: int = 1

    @classmethod
    def of(cls, header: Iterable[object], rows: Iterable[Iterable[object]]) -> "Table":
        """Any values as text, for a table that the words around it explain."""
        names = list(map(str, header))
        return cls("", "", "l" * len(names), names, [list(map(str, row)) for row in rows])

    @property
    def flat_header(self) -> list[str]:
        """For formats that have one line of headings."""
        spans = self.spans or [""] * len(self.header)
        return [f"{span} {own}".strip() for span, own in zip(spans, self.header, strict=True)]


def as_text(cell: str) -> str:
    """The cell with its dagger, if it has one."""
    return f"{cell}†" if isinstance(cell, Marked) else str(cell)


def percent(share: float | None) -> str:
    """With three decimals, so that a column lines up."""
    return number(share, ".3%")


def number(value: float | None, form: str) -> str:
    """A dash for None, and no sign on what is rounded to 0."""
    return NONE if value is None else format(value, form if form[0] == "+" else f"z{form}")


def in_seconds(seconds: float) -> str:
    """A time limit."""
    return f"{seconds:.15g} s"
