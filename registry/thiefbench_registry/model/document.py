"""The registry's JSON documents: immutable, and checked whenever they are made or read."""

import hashlib
import json
from datetime import UTC, datetime
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from thiefbench_csolvers.errors import InputError

Label = Annotated[str, Field(max_length=1_000)]
Prose = Annotated[str, Field(max_length=100_000)]
Count = Annotated[int, Field(ge=0, lt=2**53)]

_MAX_CREDIT = 200


class Document(BaseModel):
    """Unknown keys are passed over, so that a format can gain keys within its version."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @classmethod
    def checked(cls, source: str, /, **fields: object) -> Self:
        """The document with these fields, or an error that names `source` and the field."""
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise _first_problem(error, source) from None

    @classmethod
    def from_json(cls, data: bytes, source: str) -> Self:
        """Read the content of the file `source`."""
        try:
            return cls.model_validate_json(data.removeprefix(b"\xef\xbb\xbf"))
        except ValidationError as error:
            raise _first_problem(error, source) from None

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, with None for numbers that are not finite."""
        document: dict[str, Any] = json.loads(self.model_dump_json())
        return document


def fingerprint(value: object) -> str:
    """The SHA-256 of a JSON value, written with sorted keys, in ASCII and without spaces."""
    text = json.dumps(value, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def require_credit(**texts: str | None) -> None:
    """Refuse a contributor or a licence that is more than a short line."""
    for field, text in texts.items():
        if text and (len(text) > _MAX_CREDIT or not text.isprintable()):
            raise InputError(f"{field}: expected one line of up to {_MAX_CREDIT} characters")


def now() -> str:
    """The time in UTC, to the second, in a form that sorts as text."""
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def _first_problem(error: ValidationError, source: str) -> InputError:
    problem = error.errors()[0]
    place = ".".join(map(str, problem["loc"]))[:200]
    cause = problem["msg"].removeprefix("Value error, ")
    return InputError(f"{source}: {place!r}: {cause}" if place else f"{source}: {cause}")
