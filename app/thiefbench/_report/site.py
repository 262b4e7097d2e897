"""Writes the catalogue's files."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from thiefbench._pictures.of_set import NARROW_PICTURES, PICTURES
from thiefbench._pictures.style import encode, styled
from thiefbench._report import distributions, instance_page, pages, table
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.cards import standings
from thiefbench_registry.exports.folder import Delivery, writing
from thiefbench_registry.model.columns import METADATA, OF_INSTANCE
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import View

MAX_RECORDS = 3000  # The download command may list ids, and a condition's length is limited.
_MOST_WITHOUT_RECORDS = 300
_FACTS = {*METADATA, *OF_INSTANCE, "items_per_city", "capacity", "renting_ratio"}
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
    view.require_rows("report")
    view = view.public
    is_too_large = len(view.unrecorded) > _MOST_WITHOUT_RECORDS
    if is_too_large and view.recorded and not standings.compared(view):
        view, filters = view.recorded, ()  # The download command then lists their ids.
    shown = _shown(view)
    made = _files(view, shown, filters, progress)
    with writing(folder, "report") as out:
        out.require_free("index.html")
        for name, content in made:
            out.write(name, content)
    return out.delivery(shown)


def _shown(view: View) -> View:
    """Of many instances without records, those on which papers compare solvers."""
    if len(view.unrecorded) > _MOST_WITHOUT_RECORDS and not (view := standings.compared(view)):
        raise InputError(
            "none of these instances has a category, and a catalogue shows at most "
            f"{_MOST_WITHOUT_RECORDS} others without a record: filter with --where"
        )
    if len(view) > MAX_RECORDS:
        raise InputError(
            f"a catalogue holds at most {MAX_RECORDS:,} records, not {len(view):,}: "
            "name a set, or filter"
        )
    return view


def _files(
    view: View, shown: View, filters: Sequence[str], progress: Progress | None
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    page, lines, winner_gaps = pages.renderer(view), standings.lines(shown), []
    facts = shown.rows([name for name in shown.columns if name in _FACTS])
    rows = zip(shown.entries(), facts, lines, strict=True)
    for entry, own, line in tracked(rows, len(shown), progress):
        record = entry.record() if entry.record_file else None
        yield from instance_page.files(entry, record, own, line, page)
        if record:
            winner_gaps.append(next(iter(instance_page.gaps(record, line.best).values())))
    yield from pages.assets()
    yield from distributions.files(view)
    page = partial(page, distributions=distributions.listed(view))
    if view.has_records:
        yield from _index_of_rankings(view, filters, winner_gaps, page)
        return
    solutions = map(pages.SOLUTION.format, shown.values("id"))
    index = page(
        "standings.html",
        title=standings.TITLE,
        is_part=len(shown) < len(view),
        summary=standings.summary(lines),
        header=standings.HEADER,
        rows=zip(shown.keys, lines, solutions, strict=True),
        sources=standings.sources(shown),
        card=pages.card(view),
    )
    yield "index.html", index


def _index_of_rankings(
    view: View,
    filters: Sequence[str],
    winner_gaps: Sequence[float | None],
    page: Callable[..., bytes],
) -> Iterator[tuple[str, bytes]]:
    """The page that filters records, with its pictures and its data."""
    sizes = {}  # So that the page does not jump as the pictures load.
    narrow = {f"{kind}-narrow": picture for kind, picture in NARROW_PICTURES.items()}
    for kind, picture in {**PICTURES, **narrow}.items():
        with styled():
            figure = picture(view)
        sizes[kind] = (_PIXELS_PER_INCH * figure.get_size_inches()).astype(int).tolist()
        yield f"catalogue/{kind}.svg", encode(figure, "svg")
    for name, script in table.scripts(view, filters, winner_gaps):
        yield f"catalogue/{name}", script.encode()
    summary = view.manifest.description.split("\n\n")[0] if view.manifest else ""
    index = page(
        "index.html", summary=summary, card=pages.card(view), pictures=_CAPTIONS, sizes=sizes
    )
    yield "index.html", index
