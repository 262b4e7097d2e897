"""Writes the catalogue's files."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from thiefbench._pictures.labels import at_budget, firmness
from thiefbench._pictures.of_set import NARROW_PICTURES, PICTURES
from thiefbench._pictures.style import encode, styled
from thiefbench._report import canvas, charts, listing, pages, table
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_registry.cards.solvers import caveats
from thiefbench_registry.exports.folder import Delivery, writing
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import METADATA, flatten
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.gaps import reference_of
from thiefbench_registry.query.view import View

MAX_RECORDS = 3000  # The download command may list ids, and a condition's length is limited.
_INSTANCE = "instances/{}.ttp"
_THUMBNAIL = "catalogue/maps/{}.svg"
_PIXELS_PER_INCH = 130
_CAPTIONS = {
    "space": "The instance space, whose axes combine the features so as to separate the rankings. "
    "A point counts as right if its ranking is the most common around it",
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
    view.require_records("report")
    view = view.public
    shown = view if view.has_records else listing.chosen(view)
    if len(shown) > MAX_RECORDS:
        raise InputError(
            f"a catalogue holds at most {MAX_RECORDS:,} records, not {len(view):,}: "
            "name a set, or filter"
        )
    made = _files(view, filters, progress) if view.has_records else listing.files(view, progress)
    with writing(folder, "report") as out:
        out.require_free("index.html")
        for name, content in made:
            out.write(name, content)
    return out.delivery(shown)


def _files(
    view: View, filters: Sequence[str], progress: Progress | None
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    manifest = view.manifest
    page, winner_gaps = pages.renderer(view), []
    for entry in tracked(view.entries(), len(view), progress):
        record, instance = entry.record(), entry.instance()
        best = pages.best_known(entry, instance)
        yield _INSTANCE.format(record.id), format_instance(instance).encode()
        yield _THUMBNAIL.format(record.id), charts.thumbnail(instance).encode()
        if best:
            yield pages.SOLUTION.format(record.id), format_solution(best.solution).encode()
        winner = Ranking.parse(record.longest_confirmed.achieved_ranking).solvers[0]
        winner_gaps.append(_gap(record, winner, best))
        about = _about(instance, record, best)
        yield f"instances/{record.record_id}.html", page("instance.html", **about)
    sizes = {}  # So that the page does not jump as the pictures load.
    narrow = {f"{kind}-narrow": picture for kind, picture in NARROW_PICTURES.items()}
    for kind, picture in {**PICTURES, **narrow}.items():
        with styled():
            figure = picture(view)
        sizes[kind] = (_PIXELS_PER_INCH * figure.get_size_inches()).astype(int).tolist()
        yield f"catalogue/{kind}.svg", encode(figure, "svg")
    yield from pages.assets()
    for name, script in table.scripts(view, filters, winner_gaps):
        yield f"catalogue/{name}", script.encode()
    summary = manifest.description.split("\n\n")[0] if manifest else ""
    index = page(
        "index.html", summary=summary, card=pages.card(view), pictures=_CAPTIONS, sizes=sizes
    )
    yield "index.html", index


def _gap(record: Record, solver: str, best: BestKnown | None) -> float | None:
    reference = reference_of(best, [record])
    median = float(np.median(record.longest_confirmed.results[solver]))
    return reference.gap(median) if reference.source == "best known" and median > -np.inf else None


def _about(instance: Instance, record: Record, best: BestKnown | None) -> dict[str, object]:
    row = flatten(record) | {"best_known": best.objective if best else None}
    shown = record.longest_confirmed
    solvers = {solver.name: solver for solver in shown.portfolio}
    results = []
    for name in Ranking.parse(shown.achieved_ranking).solvers:
        runs = shown.results[name]
        values = max(runs), float(np.median(runs)), min(runs)
        results.append((solvers[name], values, _gap(record, name, best)))
    return {
        "record": record,
        "firmness": firmness(record),
        "results": results,
        "at_budget": at_budget([record.lasts]),
        "caveats": caveats(record.portfolio),
        "facts": {name: row[name] for name in METADATA if row[name] not in (None, "")},
        "features": [(name, row.get(name)) for name in record.features],
        "charts": charts.charts(instance, record, best.solution if best else None),
        "best": best,
        "solution_file": pages.SOLUTION.format(record.id),
        "frame": (canvas.LEFT, canvas.TOP, canvas.SIDE),
    }
