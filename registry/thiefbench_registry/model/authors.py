"""The authors that a `contributor` names."""

import re
from collections.abc import Iterable

# Outside braces, which keep a name whole as in BibTeX.
_SEMICOLON = re.compile(r";(?![^{]*})")
_AND = re.compile(r",? (?:and|&) (?![^{]*})", re.IGNORECASE)
_ORGANISATION = re.compile(
    r"\b(?:the|of|for|universit\w+|institut\w*|department|school|faculty|cent(?:re|er)|group|team"
    r"|labs?|laborator\w+|project|research|developers|contributors|inc|ltd|gmbh|co)\b|[\d{}()<@]",
    re.IGNORECASE,
)


def authors_of(contributors: Iterable[str]) -> dict[str, bool]:
    """Each author once, in order, and whether that is surely a person rather than a body."""
    authors: dict[str, bool] = {}
    for contributor in contributors:
        parts = _SEMICOLON.split(" ".join(contributor.split()))
        names = [name for part in parts if part.strip() for name in _names(part.strip())]
        for name in names:
            bare = name[1:-1] if re.fullmatch(r"{[^{}]+}", name) else name
            authors[bare] = authors.get(bare, False) or (len(names) > 1 and _is_person(name))
    return authors


def _names(text: str) -> list[str]:
    parts = _AND.split(text)
    # The School of Arts and Sciences is one author, and so is the Logistics and Transport Group.
    if _ORGANISATION.search(parts[0]) and parts[0][0] != "{":
        return [text]
    if _ORGANISATION.search(text) and " " not in parts[0]:
        return [text]
    return [name for part in parts for name in _between_commas(part)]


def _between_commas(text: str) -> list[str]:
    """Whole names, unlike the two halves of `van Example, Ada B.`."""
    names = [name.strip() for name in text.split(",")]
    are_whole = all(" " in n and n[0].isupper() and n[-1] != "." and _is_person(n) for n in names)
    return names if are_whole else [text]


def _is_person(name: str) -> bool:
    return not (_ORGANISATION.search(name) or _AND.search(name)) and name.count(",") < 2
