"""Numbers as people type them."""

import re

_WITH_COMMA = re.compile(r"(?<![\w.,])\d++(?:\.\d++)*+(?:,\d++)++(?:\.\d++)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?")


def comma_advice(text: str) -> str | None:
    """What to say about text that could not be read, if a number in it has a comma."""
    if not (found := _WITH_COMMA.search(text)):
        return None
    number = found[0][:40]
    readings = [number.replace(",", "")] if _GROUPED.fullmatch(number) else []
    if re.fullmatch(r"\d+,\d+", number):
        readings.append(number.replace(",", "."))
    write = " or ".join(readings) or "one number, with a point for decimals"
    return f"the comma in {number} cannot be part of a number: write {write}"
