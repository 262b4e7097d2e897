"""What a release keeps for its card: its makers' words, and what was measured once for it."""

from collections.abc import Iterable
from typing import Self

from pydantic import TypeAdapter, ValidationError

from thiefbench_registry.model.document import Document, Label, Prose
from thiefbench_registry.model.manifest import Manifest

LIMITS, HARDNESS = "Limits", "How hard the instances are"


class Section(Document):
    """Plain text and a table, whose first row is its header. Sections of one title are joined."""

    title: Label
    text: Prose = ""
    table: list[list[str | int | float]] = []  # noqa: RUF012

    @classmethod
    def of(cls, title: str, text: str, *rows: Iterable[object]) -> Self:
        """With the rows of any table."""
        return cls.checked(title, title=title, text=text, table=list(map(list, rows)))


def sections_of(manifest: Manifest | None) -> list[Section]:
    """Those in `notes.sections`. Notes of another shape are left out."""
    notes = manifest.notes if manifest else {}
    try:
        return TypeAdapter(list[Section]).validate_python(notes.get("sections", []))
    except ValidationError:
        return []
