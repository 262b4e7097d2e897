"""Conditions as people type them: other spellings that are understood, and advice on the rest."""

import re
from collections.abc import Mapping
from functools import lru_cache

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_registry.query.ranking_pattern import plain

RANKING_COLUMNS = ("achieved_ranking", "target_ranking")

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# Quoted text is matched first, so that it stays as it is.
_TOKEN = re.compile(
    rf"(?P<text>{_QUOTED})"
    r"|[\u2018\u201c\u201e](?P<curly>[^\u2018\u2019\u201c\u201d]*+)[\u2019\u201c\u201d]"
    r"|(?P<dotted>\b[a-z]\w*+(?:\.\w++)++)"
    r"|(?P<word>\b(?:and|or|not|in|is)\b)"
    r"|(?<![<>=!:])=(?!=)|&&|\|\||<>|[\u2212≤≥≠\s]",
    re.IGNORECASE,
)
_SIGNS = {"=": "==", "&&": " and ", "||": " or ", "<>": "!=", "−": "-"}
_SIGNS |= {"≤": "<=", "≥": ">=", "≠": "!="}
_TEXT_OR_LIST = re.compile(rf"{_QUOTED}|\bin\s*+[(\[{{][^)\]}}]*+", re.IGNORECASE)
_COMMA = re.compile(r"(?<![\w.])(\d++),(\d++)")
_PERCENTAGE = re.compile(r"(?<![\w.])(\d*+[.,]?\d++|\d++)\s*+%(?=\s*+(?:$|[)<>=!]|and\b|or\b))")


def as_python(condition: str) -> str:
    """With the signs of SQL and of word processors, and dots in features' names, replaced."""

    def replaced(token: re.Match[str]) -> str:
        match token.lastgroup:
            case "text":
                return token[0]
            case "curly":
                return repr(token["curly"])
            case "dotted":
                return token[0].replace(".", "_")
            case "word":
                return token[0].lower()
        return _SIGNS.get(token[0], " ")

    return _TOKEN.sub(replaced, condition).strip()


def advice_on_numbers(condition: str) -> str | None:
    """How to write a number that has a comma or a percent sign."""
    text = _TEXT_OR_LIST.sub("", condition)
    if share := _PERCENTAGE.search(text):
        return f"write {float(share[1].replace(',', '.')) / 100:.12g} for {share[0]}"
    if number := _COMMA.search(text):
        whole, rest = number.groups()
        grouped = f" or {whole}{rest}" if len(rest) == 3 and whole != "0" else ""
        return f"write {whole}.{rest}{grouped} for {number[0]}"
    return None


def plain_ranking(text: str) -> str:
    """One spelling for a ranking, whatever the case, signs or order of ties."""
    if not text:
        return text
    try:
        return str(plain(Ranking.parse(text)))
    except InputError as error:
        raise InputError(f"{error}. For a part of a ranking, use --ranking or --target") from None


def as_called_in(text: str, renamings: Mapping[str, str], ranking: str | None) -> str | None:
    """A record's ranking or portfolio, with plain names for the solvers that `text` calls so."""
    words = _words(text)
    meant = {
        own: name
        for own, name in renamings.items()
        if name.lower() in words and own.lower() not in words
    }
    return ranking and SOLVER_NAME.sub(lambda own: meant.get(own[0], own[0]), ranking)


@lru_cache(maxsize=1)
def _words(text: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", text.lower()))


def plain_fragment(text: str) -> str:
    """One spelling for a piece of a ranking."""
    return re.sub(r"[,-]", ">", "".join(text.lower().split()))


def plain_portfolio(text: str) -> str:
    """One spelling for the same solvers in any order."""
    return ",".join(sorted(text.lower().replace(",", " ").split()))
