"""TOML files, with errors that show the line."""

import json
import os
import re
import tomllib
from typing import Any

from thiefbench_csolvers.formats.paths import FilePath
from thiefbench_csolvers.formats.text_file import NamedText, quoted, read_text
from thiefbench_csolvers.formats.typed_numbers import comma_advice

# Python refuses to convert or print a number some times longer.
_ENDLESS_NUMBER = re.compile(r"(?<![0-9a-f_])[0-9a-f_]{1000}", re.IGNORECASE)
_STRAY_BYTE = "\ufffd"


def read_toml(path: FilePath, max_bytes: int) -> dict[str, Any]:
    """The file's tables."""
    source = NamedText(os.fspath(path), read_text(path, max_bytes))
    if number := _ENDLESS_NUMBER.search(source.text):
        raise source.error("a number has fewer than 1,000 digits", number.start())
    try:
        document = tomllib.loads(source.text)
        values = json.dumps(document, ensure_ascii=False, default=str)
    except RecursionError:
        raise source.error("its values are nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        _refuse_code_page(source)  # In Shift JIS, half of a letter may be a backslash.
        # Quoting shows what an editor hides, such as a no-break space.
        place = re.search(r"\(at line (\d+), column \d+\)$", str(error))
        line = ": " + quoted(source.text.split("\n")[int(place[1]) - 1]) if place else ""
        if "[" not in line and (advice := comma_advice(line)):  # In a list, commas are right.
            line += f"; {advice}"
        raise source.error(f"not valid TOML: {error}{line}") from None
    # Names go into records for good, so a code page is never guessed. Comments may be in any.
    if _STRAY_BYTE in values:
        _refuse_code_page(source)
    return document


def _refuse_code_page(source: NamedText) -> None:
    if stray := re.search(rf"^(?![ \t]*#).*{_STRAY_BYTE}", source.text, re.MULTILINE):
        raise source.error(
            "these letters are in an unknown code page; save the file as UTF-8", stray.start()
        )
