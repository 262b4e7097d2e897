"""The folder that `rank --to` fills."""

import io
import json
import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.backends.backend_pdf import PdfPages

from thiefbench._benchmark.case import RUN_COLUMNS
from thiefbench._benchmark.presentation import csv_files, curve_pictures, instance_tables, report
from thiefbench._benchmark.presentation.latex import as_latex
from thiefbench._benchmark.presentation.pictures import PICTURES, worth_showing
from thiefbench._benchmark.presentation.summary import summary_page
from thiefbench._benchmark.presentation.tables import about, credits, overall_tables, remarks
from thiefbench._benchmark.result import LOG_FILE, RESULT_FILE, Benchmark
from thiefbench._pictures.style import encode, styled
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_registry.exports.files import write_csv

_ENDINGS = ("png", "pdf")
_INSTANCE_CURVES = "instance-curves"
# A call may leave these out, and those of an earlier call must then not pass for its own.
_OPTIONAL = (
    *(report.PDF, "anytime.csv", f"{_INSTANCE_CURVES}.pdf"),
    *(f"{kind}.{ending}" for kind in PICTURES for ending in _ENDINGS),
)
_FILES = (
    *(RESULT_FILE, "runs.csv", "instances.csv", "summary.md", "summary.tex", "instances.tex"),
    *(report.SOURCE, *_OPTIONAL),
)

_log = logging.getLogger("thiefbench")


def require_own(folder: Path) -> None:
    """Refuse to replace files that no benchmark wrote."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    for name in () if _has_report(folder) and (folder / LOG_FILE).exists() else _FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name} would be overwritten: choose another folder")


def write_folder(folder: Path, benchmark: Benchmark, runs: Iterable[Sequence[object]]) -> None:
    """Write the data first, and then what is made from them."""

    def write(name: str, text: str) -> None:
        write_atomically(folder / name, text.encode(errors="replace"))

    write(report.SOURCE, report.SIGNATURE)  # It marks the files as ours, were we interrupted.
    for name in _OPTIONAL:
        (folder / name).unlink(missing_ok=True)
    write(RESULT_FILE, json.dumps(benchmark.to_dict()))
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    csv_files.write_instances(folder / "instances.csv", benchmark)
    if benchmark.curves:
        csv_files.write_anytime(folder / "anytime.csv", benchmark)
    comments = [about(benchmark), *benchmark.setup.notes]
    write("summary.tex", as_latex(overall_tables(benchmark), comments))
    below = (*remarks(benchmark), *credits(benchmark))
    tables = instance_tables.objective_tables(benchmark) + instance_tables.gap_tables(benchmark)
    write("instances.tex", as_latex((replace(each, remarks=below) for each in tables), comments))
    pages = _write_pictures(folder, benchmark)
    shown = [f"{kind}.{'png' if kind in PICTURES else 'pdf'}" for kind in pages]
    write("summary.md", summary_page(benchmark, shown))
    write(report.SOURCE, report.as_document(benchmark, pages))
    try:
        write_atomically(folder / report.PDF, report.typeset(folder / report.SOURCE))
    except ThiefBenchError as error:
        message = (
            f"There is no {report.PDF}: {error}. All other files are written, {report.SOURCE} too."
        )
        _log.warning("%s", printable(message))


def _write_pictures(folder: Path, benchmark: Benchmark) -> dict[str, int]:
    """Those that are worth showing, each with its number of pages."""
    pages = {kind: 1 for kind in PICTURES if kind in worth_showing(benchmark)}
    with styled():
        for kind in pages:
            figure = PICTURES[kind](benchmark)
            for ending in _ENDINGS:
                write_atomically(folder / f"{kind}.{ending}", encode(figure, ending))
                figure.set_layout_engine("none")  # Laying it out again would take as long.
        if "curves" in pages and benchmark.instances[1:]:
            data = io.BytesIO()
            with PdfPages(data, metadata={"CreationDate": None}) as document:
                for figure in curve_pictures.instance_curves(benchmark):
                    document.savefig(figure)
                pages[_INSTANCE_CURVES] = document.get_pagecount()
            write_atomically(folder / f"{_INSTANCE_CURVES}.pdf", data.getvalue())
    return pages


def _has_report(folder: Path) -> bool:
    source = folder / report.SOURCE
    return source.is_file() and source.read_bytes().startswith(report.SIGNATURE.encode())
