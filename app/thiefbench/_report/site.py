"""Writes the catalogue's files."""

import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from thiefbench._pictures.labels import firmness
from thiefbench._pictures.of_set import NARROW_PICTURES, PICTURES
from thiefbench._pictures.style import encode, styled
from thiefbench._report import canvas, charts, table
from thiefbench._verification.solutions import require_true
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.atomic import naming_failures
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_registry.exports.card import render_card
from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.files import prepare
from thiefbench_registry.exports.gaps import reference_of
from thiefbench_registry.exports.solvers import budget, caveats, implementation
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import METADATA, flatten
from thiefbench_registry.model.layout import DamagedError
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import Entry, View

MAX_RECORDS = 3000  # The download command may list ids, and a condition's length is limited.
_SIGNATURE = b"<!doctype html><!-- A ThiefBench catalogue -->"
_PAGE = re.compile(r"(?P<id>[0-9a-f]{16})-[0-9a-f]{8}\.html")
_INSTANCE = "instances/{}.ttp"
_THUMBNAIL = "catalogue/maps/{}.svg"
_SOLUTION = "catalogue/solutions/{}.sol"
_PIXELS_PER_INCH = 130
_CAPTIONS = {
    "space": "The instance space: instances with similar features lie close together",
    "selector": "What choosing a solver for each instance could gain. A solver's shortfall is "
    "how far its median lies below that of the best solver on the same instance",
    "success": "How often each target was met, among these records",
    "rankings": "The records of each achieved ranking",
    "runs": "The solvers' runs on a sample of the instances",
}


def write_site(
    view: View, folder: Path, progress: Progress | None, filters: Sequence[str] = ()
) -> Delivery:
    """`filters` are the options that took `selection` from its set, for the download command."""
    view.require_assessed("records for a catalogue")
    view.require_records("report")
    if len(view) > MAX_RECORDS:
        raise InputError(
            f"a catalogue holds at most {MAX_RECORDS:,} records, not {len(view):,}: "
            "name a set, or filter"
        )
    prepare(folder, "index.html", _SIGNATURE)
    for part in ("instances", "catalogue/columns", "catalogue/maps", "catalogue/solutions"):
        (folder / part).mkdir(parents=True, exist_ok=True)
    written: dict[str, None] = {}
    for name, content in _files(view, filters, progress):
        with naming_failures(folder / name):
            (folder / name).write_bytes(content)
        written[name] = None
    # Only an earlier catalogue's pages and their instances go: the folder may hold more.
    for page in (folder / "instances").glob("*.html"):
        if f"instances/{page.name}" in written or not (match := _PAGE.fullmatch(page.name)):
            continue
        if page.read_bytes().startswith(_SIGNATURE):
            page.unlink()
            for pattern in (_INSTANCE, _THUMBNAIL, _SOLUTION):
                if (name := pattern.format(match["id"])) not in written:
                    (folder / name).unlink(missing_ok=True)
    return Delivery(folder, len(view), len(set(view.values("id"))), tuple(written))


def _files(
    view: View, filters: Sequence[str], progress: Progress | None
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The index comes last, once all that it links to is there."""
    manifest = view.manifest
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {"plain": _plain, "budget": budget, "implementation": implementation}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals["site"] = manifest.label if manifest else "ThiefBench instances"

    def page(template: str, **values: object) -> bytes:
        return _SIGNATURE + templates.get_template(template).render(values).encode(errors="replace")

    winner_gaps = []
    for entry in tracked(view.entries(), len(view), progress):
        record, instance = entry.record(), entry.instance()
        best = _best_known(entry, instance)
        yield _INSTANCE.format(record.id), format_instance(instance).encode()
        yield _THUMBNAIL.format(record.id), charts.thumbnail(instance).encode()
        if best:
            yield _SOLUTION.format(record.id), format_solution(best.solution).encode()
        winner_gaps.append(_gap(record, Ranking.parse(record.achieved_ranking).solvers[0], best))
        about = _about(instance, record, best)
        yield f"instances/{record.record_id}.html", page("instance.html", **about)
    sizes = {}  # So that the page does not jump as the pictures load.
    narrow = {f"{kind}-narrow": picture for kind, picture in NARROW_PICTURES.items()}
    for kind, picture in {**PICTURES, **narrow}.items():
        with styled():
            figure = picture(view)
        sizes[kind] = (_PIXELS_PER_INCH * figure.get_size_inches()).astype(int).tolist()
        yield f"catalogue/{kind}.svg", encode(figure, "svg")
    for asset in (files(__package__) / "assets").iterdir():
        yield f"catalogue/{asset.name}", asset.read_bytes()
    for name, script in table.scripts(view, filters, winner_gaps):
        yield f"catalogue/{name}", script.encode()
    summary = manifest.description.split("\n\n")[0] if manifest else ""
    index = page("index.html", summary=summary, card=_card(view), pictures=_CAPTIONS, sizes=sizes)
    yield "index.html", index


def _best_known(entry: Entry, instance: Instance) -> BestKnown | None:
    """Scored again, so that no page shows a tour under an objective that it does not have."""
    best = entry.best_known()
    try:
        return require_true(instance, best) if best else None
    except (DamagedError, InputError) as error:
        raise DamagedError(f"the best known solution of {entry.id} is false: {error}") from None


def _gap(record: Record, solver: str, best: BestKnown | None) -> float | None:
    reference, median = reference_of(best, [record]), float(np.median(record.results[solver]))
    return reference.gap(median) if reference.source == "best known" and median > -np.inf else None


def _about(instance: Instance, record: Record, best: BestKnown | None) -> dict[str, object]:
    row = flatten(record) | {"best_known": best.objective if best else None}
    solvers = {solver.name: solver for solver in record.portfolio}
    results = []
    for name in Ranking.parse(record.achieved_ranking).solvers:
        runs = record.results[name]
        values = max(runs), float(np.median(runs)), min(runs)
        results.append((solvers[name], values, _gap(record, name, best)))
    return {
        "record": record,
        "firmness": firmness(record),
        "results": results,
        "caveats": caveats(record.portfolio),
        "facts": {name: row[name] for name in METADATA if row[name] not in (None, "")},
        "features": [(name, row.get(name)) for name in record.features],
        "charts": charts.charts(instance, record, best.solution if best else None),
        "best": best,
        "solution_file": _SOLUTION.format(record.id),
        "frame": (canvas.LEFT, canvas.TOP, canvas.SIDE),
    }


def _card(view: View) -> Markup:
    """Without raw HTML or pictures from elsewhere, and one level below the page's title."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(render_card(view))
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) + 1, 6)}"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return {"nan": "undefined", "-inf": "failed"}.get(str(value), f"{value:.10g}")
    return str(value)
