"""All tables and pictures as one LaTeX document, and that as a PDF."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from thiefbench._benchmark.presentation import curve_pictures, instance_tables
from thiefbench._benchmark.presentation.fitting import REPORT
from thiefbench._benchmark.presentation.latex import as_latex, prose, table_floats, text
from thiefbench._benchmark.presentation.published_tables import solver_credits
from thiefbench._benchmark.presentation.tables import (
    about,
    built_in,
    overall_tables,
    plain_notes,
)
from thiefbench._benchmark.result import Benchmark
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_registry.cards.table import Table

SOURCE, PDF = "report.tex", "report.pdf"
SIGNATURE = "% Written by `thiefbench rank`, which replaces it at the next call."
MOST_INSTANCES = 1_000  # With more, the tables by instance would take a hundred pages.

_TIMEOUT = 300
_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=16mm,bottom=20mm,footskip=9mm]{geometry}
\usepackage{booktabs,graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\raggedbottom\sloppy
% An underscore that can be searched for and copied.
\DeclareRobustCommand{\_}{{\normalfont\ttfamily\char95}}
% Tables and pictures stay in their order, and do not float.
\makeatletter
\newenvironment{fixed}[1]
  {\par\medskip\noindent\minipage{\linewidth}\def\@captype{#1}\small}{\endminipage\par\medskip}
\renewenvironment{table*}{\fixed{table}}{\endfixed}
\makeatother"""
_FIRST = ("summary", "failures", "earlier", "skipped", "published", "times")
_BANDS = {
    "curves": "A band reaches from the mean of the best runs to that of the worst.",
    "instance-curves": "A band reaches from the best run to the worst.",
}
_CAPTIONS = {
    "curves": "Mean gap and mean place against the time limit, over all instances.",
    "instance-curves": "Mean gap against the time limit on each instance.",
    "profile": "The share of the instances on which each solver's mean lies within a gap.",
    "gaps": "Each solver's mean gap in each group of instances.",
    "space": "Wins and losses, on the first two principal components of the instances' features.",
}


def as_document(benchmark: Benchmark, pictures: Mapping[str, int]) -> str:
    """`pictures` has the number of pages of each `KIND.pdf` beside the document."""
    overall = overall_tables(benchmark)

    def tables(*chosen: Table) -> Iterator[str]:
        # The remarks stand once, at the top.
        return (each for t in chosen for each in table_floats(replace(t, remarks=()), REPORT))

    def keyed(*keys: str) -> Iterator[str]:
        return tables(*(table for key in keys for table in overall if table.key == key))

    def figures(*kinds: str) -> Iterator[str]:
        for kind in kinds:
            band = f" {_BANDS[kind]}" if kind in _BANDS and benchmark.setup.runs > 1 else ""
            for page in range(pictures.get(kind, 0)):
                yield _figure(kind, page, _CAPTIONS[kind] + band + " Continued." * bool(page))

    is_short = len(benchmark.instances) <= MOST_INSTANCES
    by_instance = instance_tables.all_tables(benchmark, REPORT) if is_short else []
    shorter = [table for table in by_instance if table.key.startswith(instance_tables.SHORTER)]
    elsewhere = [] if is_short else ["The tables by instance are in instances.tex."]
    if pictures.get("instance-curves") and benchmark.instances[curve_pictures.MOST_INSTANCES :]:
        elsewhere.append(f"Only {curve_pictures.MOST_INSTANCES} instances have their curves drawn.")
    # The order and the reference come first. The other notes are small print.
    notes = plain_notes(benchmark)
    leading = 1 + notes.index(benchmark.setup.notes[0])
    credits = dict.fromkeys(
        [*(each for table in by_instance for each in table.remarks), *solver_credits(benchmark)]
    )
    placed = (*_FIRST, "losses", "changes", "solvers")
    blocks = [
        f"{SIGNATURE}\n{_PREAMBLE}",
        as_latex([]) + r"\begin{document}",
        rf"{{\Large\bfseries {text(_title(benchmark))}\par}}",
        prose(" ".join([about(benchmark), *built_in(benchmark)])),
        prose(" ".join([*notes[:leading], *elsewhere])),
        *(rf"\textbf{{Warning:}} {prose(each)}" for each in benchmark.setup.warnings),
        *keyed(*_FIRST),
        *figures("curves"),
        *tables(*(table for table in by_instance if table not in shorter)),
        *keyed("losses"),
        *figures("instance-curves"),
        *keyed("changes"),
        *tables(*(table for table in overall if table.key not in placed)),
        *figures("profile", "gaps", "space"),
        *tables(*shorter),
        *keyed("solvers"),
        *(rf"{{\small {prose(each)}\par}}" for each in (*notes[leading:], *credits)),
        r"\end{document}",
    ]
    return "\n\n".join(blocks) + "\n"


def typeset(source: Path) -> bytes:
    """The PDF of a document whose pictures lie beside it.

    Raises:
        ThiefBenchError: With what is missing or went wrong.
    """
    if not (program := shutil.which("pdflatex")):
        raise ThiefBenchError(
            "pdflatex is not installed (on Debian and Ubuntu, the package "
            "texlive-latex-recommended has all that it takes)"
        )
    with tempfile.TemporaryDirectory() as scratch:
        options = ["-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode"]
        try:
            done = subprocess.run(
                [program, *options, f"-output-directory={scratch}", source.name],
                cwd=source.parent,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TIMEOUT,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise ThiefBenchError(f"pdflatex failed: {error}") from None
        if done.returncode:
            lines = (done.stdout + done.stderr).decode(errors="replace").strip().splitlines()
            cause = next((line[1:] for line in lines if line.startswith("!")), "".join(lines[-1:]))
            raise ThiefBenchError(f"pdflatex failed: {cause.strip().rstrip('.')}")
        return Path(scratch, source.with_suffix(".pdf").name).read_bytes()


def _title(benchmark: Benchmark) -> str:
    *most, last = benchmark.summary
    return f"{', '.join(most)} and {last} compared" if most else f"Results of {last}"


def _figure(kind: str, page: int, caption: str) -> str:
    return "\n".join(
        [
            r"\begin{fixed}{figure}\centering",
            rf"\thiefbenchfit{{\includegraphics[page={page + 1}]{{{kind}.pdf}}}}",
            rf"\caption{{{caption}}}",
            r"\end{fixed}",
        ]
    )
