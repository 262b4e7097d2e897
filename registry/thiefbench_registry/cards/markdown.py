"""Markdown in which anyone's text stays text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_MARKUP = re.compile(r"[\\`*_\[\]<>|#&~$]|^[-+](?= )|^-(?=-)")  # The last begin lists and rules.
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")
_JOINERS = "\u200c\u200d"  # They are not printable, but some scripts spell with them.


@dataclass(frozen=True)
class Table:
    """A table that is not yet written, since its length decides where it goes."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]


Blocks = list[str | Table]


def escape(value: object) -> str:
    """The value as one line that Markdown shows as it is."""
    shown = "".join(sign if sign.isprintable() or sign in _JOINERS else " " for sign in str(value))
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", " ".join(shown.split())))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose cells stay text."""
    head, *body = ([escape(cell) for cell in row] for row in (header, *rows))
    return "\n".join(f"| {' | '.join(line)} |" for line in (head, ["---"] * len(head), *body))
