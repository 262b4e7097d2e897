"""The folder that `rank --to` fills."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from pathlib import Path

from thiefbench._benchmark.conduct import RUN_COLUMNS
from thiefbench._benchmark.markup import as_latex, as_markdown
from thiefbench._benchmark.pictures import PICTURES
from thiefbench._benchmark.result import RESULT_FILE, Benchmark
from thiefbench._benchmark.run_log import JOURNAL_FILE
from thiefbench._pictures.style import encode, styled
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_registry.exports.files import write_csv
from thiefbench_registry.exports.solvers import budget, implementation

_ENDINGS = ("png", "pdf")
_FILES = (
    *(RESULT_FILE, "runs.csv", "instances.csv", "summary.md", "summary.tex"),
    *(f"{kind}.{ending}" for kind in PICTURES for ending in _ENDINGS),
)


def require_own(folder: Path) -> None:
    """Refuse to replace files that no benchmark wrote."""
    if folder.is_file():
        raise InputError(f"{folder} is a file, not a folder")
    if (folder / JOURNAL_FILE).exists():
        return
    for name in _FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name} would be overwritten: choose another folder")


def write_folder(folder: Path, benchmark: Benchmark, runs: Iterable[Sequence[object]]) -> None:
    """Write the data first, and then what is made from them."""
    write_atomically(folder / RESULT_FILE, json.dumps(benchmark.to_dict()).encode())
    write_csv(folder / "runs.csv", RUN_COLUMNS, runs)
    _write_instances(folder / "instances.csv", benchmark)
    page = as_markdown(benchmark, [f"{kind}.png" for kind in PICTURES])
    write_atomically(folder / "summary.md", page.encode(errors="replace"))
    write_atomically(folder / "summary.tex", as_latex(benchmark).encode(errors="replace"))
    for kind, picture in PICTURES.items():
        with styled():
            figure = picture(benchmark)
        for ending in _ENDINGS:
            write_atomically(folder / f"{kind}.{ending}", encode(figure, ending))


def _write_instances(file: Path, benchmark: Benchmark) -> None:
    figures = ("gap", "median_gap", "seconds", "runs", "failed_runs")
    groups = [by.replace(" ", "_") for by in benchmark[0].groups]
    solvers = benchmark.setup.solvers.items()
    about = {name: (implementation(info), budget(info)) for name, info in solvers}
    rows = (
        [
            *(each.id, name, each.counted_place(name)),
            *(getattr(outcome, figure) for figure in figures),
            *astuple(each.reference),
            *each.groups.values(),
            *(each.map_id, outcome.elapsed_seconds, sum(f.runs for f in outcome.earlier_failures)),
            *about[name],
            *(each.name, each.published),
        ]
        for each in benchmark.instances
        for name, outcome in each.outcomes.items()
        if each.reference
    )
    header = [
        *("id", "solver", "place", *figures, "reference", "scale", "reference_source", *groups),
        *("map_id", "elapsed_seconds", "earlier_failed_runs", "implementation", "budget"),
        *("name", "published"),
    ]
    write_csv(file, header, rows)
