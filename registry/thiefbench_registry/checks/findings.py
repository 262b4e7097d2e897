"""What a check finds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model.layout import DamagedError


@dataclass(frozen=True)
class Finding:
    """Something about a record, or about a file that belongs to no one record.

    Attributes:
        subject: The `record_id`, or the file's path.
        check: One of `files`, `index`, `base`, `seeds`, `objectives`, `verdict`, `features`,
            `solutions`, `bounds`, `credit` and `withdrawal`.
    """

    subject: str
    check: str
    detail: str


@contextmanager
def noting(findings: list[Finding], subject: str, check: str = "files") -> Iterator[None]:
    """Note what is wrong with a file, and carry on."""
    try:
        yield
    except (DamagedError, InputError) as error:
        findings.append(Finding(subject, check, str(error)))
