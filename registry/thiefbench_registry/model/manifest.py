"""A release: one immutable version of a set."""

import json
import re
from typing import Annotated, Self

from pydantic import Field, JsonValue

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model import layout
from thiefbench_registry.model.document import Count, Document, Label, Prose, fingerprint


class Marker(Document):
    """All that every format version has in common, and the content of `registry.json`."""

    format: int


class Manifest(Document):
    """What a release is. Its checksum covers its index, and through that every file in it.

    Attributes:
        instances: The number of different instances, each with any number of records.
        notes: Anything else that its makers want to say, such as what it cost.
        index: The file that lists the records, with their files and columns.
        distributions: The files of its distributions' records.
        checksum: The SHA-256 of all other keys. Cite it to pin the exact data.
    """

    format: int = layout.FORMAT
    name: Annotated[str, Field(pattern=f"^{layout.SET_NAME}$")]
    version: Annotated[str, Field(pattern=f"^{layout.VERSION}$")]
    description: Prose
    licence: Label
    citation: Prose
    created: Label
    instances: Count
    records: Count
    notes: dict[str, JsonValue]
    index: Label
    index_bytes: Annotated[int, Field(ge=0, le=layout.MAX_INDEX_BYTES)]
    distributions: tuple[Label, ...] = ()
    checksum: Label = ""

    @property
    def label(self) -> str:
        """`name@version`."""
        return f"{self.name}@{self.version}"

    def sealed(self) -> Self:
        """This manifest with its checksum."""
        return self.model_copy(update={"checksum": _checksum(self.to_dict())})

    @classmethod
    def unsealed(cls, data: bytes, source: str) -> Self:
        """Read a manifest and check its checksum, which spacing and line ends don't change."""
        layout.require_format(Marker.from_json(data, source).format, source)
        manifest = cls.from_json(data, source)
        found = _checksum(json.loads(data))
        if found != manifest.checksum:
            raise layout.DamagedError(
                f"{source}: expected the checksum {manifest.checksum}, found {found}; "
                "a manifest must not change once it is released"
            )
        return manifest


def parse_label(text: str) -> tuple[str, str | None]:
    """Split `name` or `name@version`."""
    name, at, version = text.partition("@")
    if not re.fullmatch(layout.SET_NAME, name):
        raise InputError(
            f"{name!r} is not the name of a set: use up to 64 lower-case letters and digits, "
            "with '-', '_' or '.' between them"
        )
    version = re.sub(r"^[vV](?=[0-9])", "", version)  # As in the tag that `push` makes.
    if at and not re.fullmatch(layout.VERSION, version):
        raise InputError(f"{version!r} is not a semantic version such as 1.0.0 or 2.0.0-rc.1")
    return name, version if at else None


def precedence(version: str) -> tuple[object, ...]:
    """Sorts versions as semantic versioning does.

    No library fits the versions that format 1 allows: `packaging` refuses 1.0.0-draft and puts
    1.0.0-1 after 1.0.0, and a strict parser of semantic versions refuses 1.0.0-01.
    """
    core, _, suffix = version.partition("-")
    parts = [(0, int(part), "") if part.isdigit() else (1, 0, part) for part in suffix.split(".")]
    return (*map(int, core.split(".")), not suffix, parts)


def _checksum(document: dict[str, object]) -> str:
    return fingerprint({key: value for key, value in document.items() if key != "checksum"})
