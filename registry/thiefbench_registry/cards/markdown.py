"""Markdown in which anyone's text stays text."""

import re
from collections.abc import Iterable

from thiefbench_registry.cards.table import Bold, Table, as_text

_MARKUP = re.compile(r"[\\`*_\[\]<>|#&~$]|^[-+](?= )|^-(?=-)")  # The last begin lists and rules.
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")
_JOINERS = "\u200c\u200d"  # They are not printable, but some scripts spell with them.

Blocks = list[str | Table]
"""Tables, and paragraphs that are Markdown already."""


def as_markdown(blocks: Iterable[str | Table]) -> str:
    """A page. Each table stands between its caption and its remarks."""
    parts = (
        part for each in blocks for part in ([each] if isinstance(each, str) else _table(each))
    )
    return "\n\n".join(filter(None, parts)) + "\n"


def code(text: str) -> str:
    """A block that is shown as it is typed."""
    return "\n".join(f"    {line}" for line in text.splitlines())


def escape(value: object) -> str:
    """The value as one line that Markdown shows as it is."""
    shown = "".join(sign if sign.isprintable() or sign in _JOINERS else " " for sign in str(value))
    return _LIST_NUMBER.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", " ".join(shown.split())))


def _table(table: Table) -> list[str]:
    rule = ["---:" if kind == "r" else "---" for kind in table.columns]
    blank = [""] * len(rule[1:])
    rows = ([Bold(row[0]), *blank] if blank and len(row) == 1 else row for row in table.rows)
    header, *body = (list(map(_cell, row)) for row in (table.flat_header, *rows))
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *body))
    return [escape(table.caption), grid, escape(" ".join(table.remarks))]


def _cell(cell: str) -> str:
    return f"**{escape(cell)}**" if isinstance(cell, Bold) else escape(as_text(cell))
