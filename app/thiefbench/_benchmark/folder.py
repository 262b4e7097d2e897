"""The folder that `rank --to` fills."""

import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from thiefbench._benchmark.case import RUN_COLUMNS
from thiefbench._benchmark.presentation import csv_files, curve_pictures, instance_tables, report
from thiefbench._benchmark.presentation.fitting import PAPER
from thiefbench._benchmark.presentation.latex import as_latex
from thiefbench._benchmark.presentation.pictures import PICTURES, worth_showing
from thiefbench._benchmark.presentation.summary import summary_page
from thiefbench._benchmark.presentation.tables import about, overall_tables, remarks
from thiefbench._benchmark.result import LOG_FILE, RESULT_FILE, Benchmark
from thiefbench._pictures.style import encode, styled
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_registry.exports.files import write_csv
from thiefbench_registry.exports.folder import FolderWriter, writing

_ENDINGS = ("png", "pdf")
_INSTANCE_CURVES = "instance-curves"
_FILES = (
    *(RESULT_FILE, "runs.csv", "instances.csv", "summary.md", "summary.tex", "instances.tex"),
    *(report.SOURCE, "anytime.csv", f"{_INSTANCE_CURVES}.pdf"),
    *(f"{kind}.{ending}" for kind in PICTURES for ending in _ENDINGS),
)

_log = logging.getLogger("thiefbench")


def require_own(folder: Path) -> None:
    """Refuse, before any run is made, to replace files that no benchmark wrote."""
    with writing(folder, "rank", add=True) as out:
        # Release 1.2.0 kept no list of its files, and knew its folders by these two.
        source = folder / report.SOURCE
        is_signed = source.is_file() and source.read_bytes().startswith(report.SIGNATURE.encode())
        if is_signed and (folder / LOG_FILE).exists():
            out.adopt([*_FILES, report.PDF])
        for name in _FILES:
            out.require_free(name)


def write_folder(folder: Path, benchmark: Benchmark, runs: Iterable[Sequence[object]]) -> None:
    """Replace the files of any earlier benchmark."""
    with writing(folder, "rank") as out:

        def write(name: str, text: str) -> Path:
            with out.stream(name) as file:
                file.write_bytes(text.encode(errors="replace"))
            return file

        write(RESULT_FILE, json.dumps(benchmark.to_dict()))
        with out.stream("runs.csv") as file:
            write_csv(file, RUN_COLUMNS, runs)
        with out.stream("instances.csv") as file:
            csv_files.write_instances(file, benchmark)
        if benchmark.curves:
            with out.stream("anytime.csv") as file:
                csv_files.write_anytime(file, benchmark)
        comments = [about(benchmark), *benchmark.setup.notes]
        write("summary.tex", as_latex(overall_tables(benchmark), comments))
        tables = (
            replace(table, remarks=(*remarks(benchmark), *table.remarks))
            for table in instance_tables.longest_tables(benchmark, PAPER)
        )
        write("instances.tex", as_latex(tables, comments))
        pages = _write_pictures(out, benchmark)
        shown = [f"{kind}.{'png' if kind in PICTURES else 'pdf'}" for kind in pages]
        write("summary.md", summary_page(benchmark, shown))
        _typeset(out, write(report.SOURCE, report.as_document(benchmark, pages)))


def _typeset(out: FolderWriter, source: Path) -> None:
    """Users typeset the report themselves too, so their PDF stops nothing."""
    try:
        out.write(report.PDF, report.typeset(source))
    except ThiefBenchError as error:
        state = "no new" if (out.folder / report.PDF).exists() else "no"
        message = f"There is {state} {report.PDF}: {error}. All other files are written"
        _log.warning("%s, %s too.", printable(message), report.SOURCE)


def _write_pictures(out: FolderWriter, benchmark: Benchmark) -> dict[str, int]:
    """Those that are worth showing, each with its number of pages."""
    pages = {kind: 1 for kind in PICTURES if kind in worth_showing(benchmark)}
    with styled():
        for kind in pages:
            figure = PICTURES[kind](benchmark)
            for ending in _ENDINGS:
                with out.stream(f"{kind}.{ending}") as file:  # Where LaTeX will find it.
                    file.write_bytes(encode(figure, ending))
                figure.set_layout_engine("none")  # Laying it out again would take as long.
        if "curves" in pages and benchmark.instances[1:]:
            with (
                out.stream(f"{_INSTANCE_CURVES}.pdf") as file,
                PdfPages(file, metadata={"CreationDate": None}) as document,
            ):
                for figure in curve_pictures.instance_curves(benchmark):
                    document.savefig(figure)
                pages[_INSTANCE_CURVES] = document.get_pagecount()
    return pages
