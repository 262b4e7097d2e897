"""Text files, however they were saved: the one place that decodes input."""

import gzip
import io
import json
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.paths import FilePath as FilePath
from thiefbench_csolvers.formats.paths import expand_path

MAX_FILE_BYTES = 512 * 2**20

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_GZIP = b"\x1f\x8b"


@dataclass(frozen=True)
class NamedText:
    """A text under its name, for errors that point into it."""

    name: str
    text: str

    def error(self, cause: str, offset: int | None = None) -> InputError:
        """An error about the line that holds `offset`, or about the text as a whole."""
        if offset is None:
            return InputError(f"{self.name}: {cause}")
        return self.error_in(self.text.count("\n", 0, offset) + 1, cause)

    def error_in(self, line: int, cause: str) -> InputError:
        """An error about a line, counted from 1."""
        return InputError(f"{self.name}, line {line}: {cause}")


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else f"{text[:40]}...")


def printable(text: str) -> str:
    """`text` with escapes for what a terminal would act on, and for what UTF-8 cannot hold."""
    return _CONTROL.sub(lambda match: _escape(ord(match[0])), text)


def _escape(code: int) -> str:
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def read_text(path: FilePath, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a plain or gzipped file, with `\\n` line ends and no byte-order mark.

    It is UTF-8, UTF-16 or UTF-32. Any other byte becomes U+FFFD: code pages agree on ASCII, so that
    can spoil a name, but never a number.

    Raises:
        InputError: The file is missing, damaged, not text, or over `max_bytes` when unpacked.
    """
    name = os.fspath(path)
    try:
        with expand_path(path).open("rb") as file:
            if os.fstat(file.fileno()).st_size > max_bytes:
                raise _too_large(name, max_bytes)
            data = _read_at_most(file, name, max_bytes)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from None
    if data.startswith(_GZIP):
        try:
            data = _read_at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), name, max_bytes)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the gzip data is damaged or cut short ({error})") from None
    text = data.decode(json.detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(
            f"{name}: not plain or gzipped text, as it holds zero bytes. Unpack an archive, "
            "and save a spreadsheet as CSV"
        )
    return with_unix_line_ends(text.replace("\ufeff", "").removesuffix("\x1a"))  # DOS's end mark.


def with_unix_line_ends(text: str) -> str:
    """`text` with `\\n` for the line ends of Windows (also converted twice) and old Macs."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: FilePath, text: str) -> None:
    """Write UTF-8 atomically, gzipped if the name ends in `.gz`."""
    data = text.encode()
    if Path(path).suffix.lower() == ".gz":
        data = gzip.compress(data, compresslevel=6, mtime=0)
    write_atomically(path, data)


def _read_at_most(stream: io.BufferedIOBase, name: str, max_bytes: int) -> bytes:
    content = io.BytesIO()
    while block := stream.read(2**20):
        content.write(block)
        if content.tell() > max_bytes:
            raise _too_large(name, max_bytes)
    return content.getvalue()


def _too_large(name: str, max_bytes: int) -> InputError:
    return InputError(f"{name}: larger than the limit of {max_bytes / 2**20:g} MiB of text")
