"""Tables in LaTeX. Anyone's text stays text, with the fonts that every installation has."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from thiefbench._benchmark.presentation import fitting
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
_LONGEST = 500  # Signs in a cell.
_LONGEST_WORD = 16
_FLOATS_AT_ONCE = 10  # LaTeX holds only so many back.
_FIT = r"""% Shrinks what would not fit the page, where graphicx is loaded.
\providecommand{\thiefbenchfit}[1]{\sbox0{#1}\ifdefined\resizebox
  \ifdim\wd0>\linewidth \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi
  \ifdim\dimexpr\ht0+\dp0>0.82\textheight \sbox0{\resizebox*{!}{0.82\textheight}{\usebox0}}\fi
  \fi\usebox0}
% Sets a table in 8 pt where there is room, and otherwise in 7 pt.
\providecommand{\thiefbenchtable}[1]{{%
  \def\at##1##2##3{\sbox2{\fontsize{##1}{##2}\selectfont\setlength{\tabcolsep}{##3}#1}}%
  \at{8}{9.5}{4pt}%
  \ifdim\dimexpr\ht2+\dp2+170pt>\textheight \at{7}{8}{4pt}\fi
  \ifdim\wd2>\linewidth \at{7}{8}{4pt}\fi
  \ifdim\wd2>\linewidth \at{7}{8}{PADDINGpt}\fi
  \thiefbenchfit{\usebox2}}}""".replace("PADDING", str(fitting.PADDING))


def as_latex(tables: Iterable[Table], comments: Sequence[str] = ()) -> str:
    """Floats for `\\input` in a document that loads booktabs. A large table takes several."""
    notes = [r"Needs \usepackage{booktabs,graphicx}.", *comments]
    lines = [*(f"% {_one_line(note)}" for note in notes), _FIT]
    floats = [each for table in tables for each in table_floats(table, fitting.PAPER)]
    for count, each in enumerate(floats, 1):
        lines += ["", each]
        lines += [r"\clearpage"] if count % _FLOATS_AT_ONCE == 0 and floats[count:] else []
    return "\n".join(lines) + "\n"


def table_floats(table: Table, page: fitting.Page) -> Iterator[str]:
    """A `table*` for each part and page. It takes the definitions that `as_latex` begins with."""
    rows = [[_shortened(cell) for cell in row] for row in table.rows]
    for part in fitting.parts(replace(table, rows=rows), page):
        yield from _floats(part, page)


def _floats(table: Table, page: fitting.Page) -> Iterator[str]:
    wraps, is_stacked = fitting.wrapping(table, page), fitting.stacks_header(table, page)
    kinds = table.columns.replace("p", "l")
    columns = "".join(
        f"p{{{width / fitting.EM:g}em}}" if width else kind
        for kind, width in zip(kinds, wraps, strict=True)
    )
    header = map(_stacked, table.header, kinds) if is_stacked else map(text, table.header)
    head = [r"\toprule", *_spans(table.spans), " & ".join(header) + r" \\", r"\midrule"]
    for number, rows in enumerate(fitting.pages(table, wraps, page), 1):
        caption = prose(table.caption) + " Continued." * (number > 1)
        label = f"tab:benchmark-{table.key}" + f"-page-{number}" * (number > 1)
        lines = [
            r"\begin{table*}",
            rf"\caption{{{caption}}}\label{{{label}}}",
            rf"\centering\smallskip\thiefbenchtable{{\begin{{tabular}}{{{columns}}}",
            *head,
            *(_row(row, kinds, wraps, is_first=not k) for k, row in enumerate(rows)),
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        if table.remarks:
            remarks = (
                rf"\fontsize{{7}}{{8}}\selectfont\raggedright {prose(' '.join(table.remarks))}"
            )
            lines.append(rf"\par\smallskip\parbox{{\linewidth}}{{{remarks}}}")
        yield "\n".join([*lines, r"\end{table*}"])


def text(plain: str) -> str:
    """A sign that the standard fonts lack is given by its number, so that names stay apart."""
    signs = "".join(map(_sign, unicodedata.normalize("NFC", _one_line(plain))))
    return re.sub(r"(?<=[-'])(?=[-'])(?!-\{\})|(?<=[!?])(?=\{`)", "{}", signs)  # No ligatures.


def prose(plain: str) -> str:
    """`text` in which even a path can be broken into lines."""
    words = unicodedata.normalize("NFC", _one_line(plain)).split()
    return " ".join(r"\allowbreak{}".join(map(text, _pieces(word))) for word in words)


def _pieces(word: str) -> Iterator[str]:
    """A long word breaks after its separators, and anywhere if that is not enough."""
    for piece in re.findall(".+?(?:[-_/,+]|$)", word) if _is_long(word) else [word]:
        yield from re.findall("[!-~]{1,5}|.", piece) if _is_long(piece) else [piece]


def _is_long(word: str) -> bool:
    return len(word) + len("U+0000]") * text(word).count("U+") > _LONGEST_WORD


def _sign(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return rf"\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(sign):04X}]"


def _shortened(cell: str) -> str:
    return cell if len(cell) <= _LONGEST else f"{cell[: _LONGEST - 1]}…"


def _stacked(header: str, kind: str) -> str:
    """With a line for each word."""
    if " " not in header:
        return text(header)
    lines = r"\\".join(map(text, header.split(" ")))
    return rf"\begin{{tabular}}[b]{{@{{}}{kind}@{{}}}}{lines}\end{{tabular}}"


def _spans(spans: Sequence[str]) -> Iterator[str]:
    cells, rules, column = [], [], 1
    for name, own in groupby(spans):
        width = len(list(own))
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{text(name)}}}")
        rules.append(rf"\cmidrule(lr){{{column}-{column + width - 1}}}" * bool(name))
        column += width
    if spans:
        yield from (" & ".join(cells) + r" \\", "".join(rules))


def _row(row: Sequence[str], kinds: str, wraps: Sequence[int | None], *, is_first: bool) -> str:
    if len(row) == 1:
        space = "" if is_first else "\\addlinespace\n"
        return rf"{space}\multicolumn{{{len(kinds)}}}{{l}}{{\itshape {text(row[0])}}} \\"
    return " & ".join(map(_cell, row, kinds, wraps)) + r" \\"


def _cell(cell: str, kind: str, wrap: int | None) -> str:
    if cell == NONE:
        return "--"
    if wrap:
        return rf"\parbox[t]{{\linewidth}}{{\raggedright {prose(cell)}\strut}}"
    if kind == "r" and (power := _POWER.fullmatch(cell)):
        return rf"${power[1]} \cdot 10^{{-{power[2]}}}$"
    shown = re.sub(r"^-(?=\d)", "$-$", text(cell)) if kind == "r" else text(cell)
    if isinstance(cell, Marked):  # It hangs over, so that the digits line up.
        return rf"{shown}\rlap{{$\dagger$}}"
    return rf"\textbf{{{shown}}}" if isinstance(cell, Bold) else shown


def _one_line(plain: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in plain)
