"""The summary as Markdown and as LaTeX. What a solver printed stays plain text in both."""

import re
from collections.abc import Iterator, Sequence

from thiefbench._benchmark.result import Benchmark
from thiefbench._benchmark.tables import (
    Table,
    heading,
    instance_table,
    overall_tables,
    plain_notes,
    warnings,
)
from thiefbench_registry.exports.markdown import escape

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a row's end, LaTeX would read these as its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
}
_LATEX_COLUMNS = {"l": "l", "r": "r", "p": r"p{0.35\linewidth}"}
_POWER = re.compile(r"(\d(?:\.\d)?)e-0*(\d+)")


def as_markdown(benchmark: Benchmark, pictures: Sequence[str]) -> str:
    """A page with all tables, which shows the files in `pictures`."""
    notes = (*warnings(benchmark), *plain_notes(benchmark))
    blocks = ["# Benchmark", escape(_about(benchmark))]
    blocks.append("\n".join(f"- {escape(note)}" for note in notes))
    for table in overall_tables(benchmark):
        blocks += _markdown_table(table)
    blocks += (f"![{name.partition('.')[0]}]({name})" for name in pictures)
    blocks += _markdown_table(instance_table(benchmark))
    if benchmark.improvements:
        blocks.append("These commands submit the solutions that beat the set's best:")
        lines = "\n".join(each.command for each in benchmark.improvements).splitlines()
        blocks.append("\n".join(f"    {line}" for line in lines))
    return "\n\n".join(blocks) + "\n"


def as_latex(benchmark: Benchmark) -> str:
    """The tables over all instances, for `\\input` in a document that loads booktabs."""
    remarks = [r"Needs \usepackage{booktabs}.", _about(benchmark), *benchmark.setup.notes]
    lines = [f"% {_one_line(remark)}" for remark in remarks]
    for table in overall_tables(benchmark):
        lines += _latex_table(table)
    return "\n".join(lines) + "\n"


def _about(benchmark: Benchmark) -> str:
    return f"{heading(benchmark)} Timed on {benchmark.setup.machine}."


def _markdown_table(table: Table) -> list[str]:
    rule = ["---:" if kind == "r" else "---" for kind in table.columns]
    header, *rows = ([escape(cell) for cell in row] for row in (table.header, *table.rows))
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return [table.caption, grid, *([escape(" ".join(table.remarks))] if table.remarks else [])]


def _latex_table(table: Table) -> Iterator[str]:
    columns = "".join(_LATEX_COLUMNS[kind] for kind in table.columns)
    yield from ("", r"\begin{table*}", r"\centering\small")
    yield rf"\caption{{{_latex(table.caption)}}}\label{{tab:benchmark-{table.key}}}"
    yield from (rf"\begin{{tabular}}{{{columns}}}", r"\toprule")
    yield " & ".join(map(_latex, table.header)) + r" \\"
    yield r"\midrule"
    for row in table.rows:
        cells = zip(row, table.columns, strict=True)
        yield " & ".join(_latex_number(c) if k == "r" else _latex(c) for c, k in cells) + r" \\"
    yield from (r"\bottomrule", r"\end{tabular}")
    if table.remarks:
        remarks = _latex(" ".join(table.remarks))
        yield rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {remarks}}}"
    yield r"\end{table*}"


def _latex_number(cell: str) -> str:
    if power := _POWER.fullmatch(cell):
        return rf"${power[1]} \cdot 10^{{-{power[2]}}}$"
    return re.sub(r"^-(?=\d)", "$-$", _latex(cell))


def _latex(text: str) -> str:
    """pdfLaTeX stops at most letters beyond Latin-1."""
    return "".join(_LATEX.get(sign, sign if sign <= "ÿ" else "?") for sign in _one_line(text))


def _one_line(text: str) -> str:
    return "".join(sign if sign.isprintable() else " " for sign in text)
