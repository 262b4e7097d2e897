"""Tables in LaTeX. Anyone's text stays text, with the fonts that every installation has."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from thiefbench_registry.cards.table import NONE, Bold, Marked, Table

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%#_{}"},
    "$": r"\char36{}",  # \$ takes a font that small installations lack.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": "{`}",
    # After a row's end, LaTeX would read these as its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--{}",
    "−": "$-$",
    "…": r"\ldots{}",
    "†": r"$\dagger$",
    "’": "'",  # noqa: RUF001
    **{
        letter: f"\\{name}{{}}"
        for letter, name in zip(
            "ßæÆœŒøØłŁ", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L"), strict=True
        )
    },
}
# By the combining mark into which Unicode splits a letter.
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_POWER = re.compile(r"(\d(?:\.\d)?)e-0*(\d+)")
_MOST_ROWS = 64  # The 60 instances of the categories, with their headings, fit one page.
_LINE = 50  # Signs in a line of prose. A column with longer names is set as prose.
_LONGEST = 500  # Signs in a cell.
_LONGEST_WORD = 24
_FLOATS_AT_ONCE = 10  # LaTeX holds only so many back.
_FIT = r"""% Shrinks a table that would not fit the page, where graphicx is loaded.
\providecommand{\thiefbenchfit}[1]{\sbox0{#1}\ifdefined\resizebox
  \ifdim\wd0>\linewidth \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi
  \ifdim\dimexpr\ht0+\dp0>0.82\textheight \sbox0{\resizebox*{!}{0.82\textheight}{\usebox0}}\fi
  \fi\usebox0}"""


def as_latex(tables: Iterable[Table], comments: Sequence[str] = ()) -> str:
    """Floats for `\\input` in a document that loads booktabs. A long table takes several."""
    notes = [r"Needs \usepackage{booktabs,graphicx}.", *comments]
    lines = [*(f"% {_one_line(note)}" for note in notes), _FIT]
    floats = [each for table in tables for each in table_floats(table)]
    for count, each in enumerate(floats, 1):
        lines += ["", each]
        lines += [r"\clearpage"] if count % _FLOATS_AT_ONCE == 0 and floats[count:] else []
    return "\n".join(lines) + "\n"


def table_floats(table: Table) -> Iterator[str]:
    """A `table*` for each page of rows. It takes the definitions that `as_latex` begins with."""
    is_prose = [
        kind == "p" or (kind == "l" and any(row[1:] and len(row[k]) > _LINE for row in table.rows))
        for k, kind in enumerate(table.columns)
    ]
    kinds = ["p" if prose else kind for prose, kind in zip(is_prose, table.columns, strict=True)]
    columns = "".join(r"p{0.35\linewidth}" if kind == "p" else kind for kind in kinds)
    for page, rows in enumerate(_pages(table.rows, kinds)):
        caption = prose(table.caption) + " Continued." * bool(page)
        label = f"tab:benchmark-{table.key}" + (f"-page-{page + 1}" if page else "")
        lines = [
            r"\begin{table*}",
            rf"\caption{{{caption}}}\label{{{label}}}",
            r"\centering\footnotesize" + r"\setlength{\tabcolsep}{4pt}" * bool(table.spans),
            rf"\smallskip\thiefbenchfit{{\begin{{tabular}}{{{columns}}}",
            r"\toprule",
            *_spans(table.spans),
            " & ".join(map(text, table.header)) + r" \\",
            r"\midrule",
            *(_row(row, kinds, is_first=not k) for k, row in enumerate(rows)),
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        if table.remarks:
            remarks = prose(" ".join(table.remarks))
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize {remarks}}}")
        yield "\n".join([*lines, r"\end{table*}"])


def text(plain: str) -> str:
    """A sign that the standard fonts lack is given by its number, so that names stay apart."""
    signs = "".join(map(_sign, unicodedata.normalize("NFC", _one_line(plain))))
    return re.sub(r"(?<=[-'])(?=[-'])(?!-\{\})|(?<=[!?])(?=\{`)", "{}", signs)  # No ligatures.


def prose(plain: str) -> str:
    """`text` in which even a path can be broken into lines."""
    words = unicodedata.normalize("NFC", _one_line(plain)).split()
    pieces = (re.findall("[!-~]{1,5}|.", word) if _is_long(word) else [word] for word in words)
    return " ".join(r"\allowbreak{}".join(map(text, own)) for own in pieces)


def _is_long(word: str) -> bool:
    return len(word) + len("U+0000]") * text(word).count("U+") > _LONGEST_WORD


def _sign(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(sign):04X}]"


def _pages(rows: Sequence[list[str]], kinds: Sequence[str]) -> Iterator[list[list[str]]]:
    """A heading is never the last row of a page, and is repeated on the next."""
    page: list[list[str]] = []
    heading: list[list[str]] = []
    height = 0
    for row in rows:
        lengths = (
            min(len(cell), _LONGEST) for cell, k in zip(row, kinds, strict=False) if k == "p"
        )
        lines = 1 + max(lengths, default=0) // _LINE
        if page and height + lines + (len(row) == 1) > _MOST_ROWS:
            yield page
            page, height = heading[:] if row[1:] else [], len(heading)
        heading = [row] if len(row) == 1 else heading
        page.append(row)
        height += lines
    yield page


def _spans(spans: Sequence[str]) -> Iterator[str]:
    cells, rules, column = [], [], 1
    for name, own in groupby(spans):
        width = len(list(own))
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{text(name)}}}")
        rules.append(rf"\cmidrule(lr){{{column}-{column + width - 1}}}" * bool(name))
        column += width
    if spans:
        yield from (" & ".join(cells) + r" \\", "".join(rules))


def _row(row: Sequence[str], kinds: Sequence[str], *, is_first: bool) -> str:
    if len(row) == 1:
        space = "" if is_first else "\\addlinespace\n"
        return rf"{space}\multicolumn{{{len(kinds)}}}{{l}}{{\itshape {text(row[0])}}} \\"
    return " & ".join(map(_cell, row, kinds)) + r" \\"


def _cell(cell: str, kind: str) -> str:
    if cell == NONE:
        return "--"
    if kind == "p":
        shown = cell if len(cell) <= _LONGEST else f"{cell[: _LONGEST - 1]}…"
        return rf"\parbox[t]{{\linewidth}}{{\raggedright {prose(shown)}\strut}}"
    if kind == "r" and (power := _POWER.fullmatch(cell)):
        return rf"${power[1]} \cdot 10^{{-{power[2]}}}$"
    shown = re.sub(r"^-(?=\d)", "$-$", text(cell)) if kind == "r" else text(cell)
    if isinstance(cell, Marked):  # It hangs over, so that the digits line up.
        return rf"{shown}\rlap{{$^\dagger$}}"
    return rf"\textbf{{{shown}}}" if isinstance(cell, Bold) else shown


def _one_line(plain: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in plain)
