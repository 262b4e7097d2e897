"""The catalogue of a listing: its table of records, and a page for each instance in it."""

from collections.abc import Iterator

from thiefbench._report import canvas, charts, pages
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_registry.cards import standings
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.query.view import View

_MOST_INSTANCES = 300


def chosen(view: View) -> View:
    """All of a small selection; of a large one, the instances on which papers compare."""
    shown = view if len(view) <= _MOST_INSTANCES else standings.compared(view)
    if not shown:
        raise InputError(
            f"none of these {len(view):,} instances has a category, and a catalogue shows at most "
            f"{_MOST_INSTANCES} others: filter with --where"
        )
    return shown


def files(view: View, progress: Progress | None) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content. The index comes last, once all that it links to is there."""
    shown, page = chosen(view), pages.renderer(view)
    entries, lines = shown.entries(), standings.lines(shown)
    for entry, row, line in tracked(
        zip(entries, shown.rows(), lines, strict=True), len(shown), progress
    ):
        instance = entry.instance()
        best = pages.best_known(entry, instance)
        if best:
            yield pages.SOLUTION.format(entry.id), format_solution(best.solution).encode()
        about = {
            "line": line,
            "facts": {name: value for name, value in row.items() if value is not None},
            "is_published": bool(entry.recipe),
            "name": instance.name,
            "solution_file": pages.SOLUTION.format(entry.id),
            "charts": charts.instance_charts(instance, best.solution if best else None),
            "frame": (canvas.LEFT, canvas.TOP, canvas.SIDE),
            "notice": entry.recipe.notice if entry.recipe else "",
        }
        yield f"instances/{entry.id}.html", page("listed.html", **about)
    yield from pages.assets()
    table = {
        "title": standings.TITLE,
        "is_part": len(shown) < len(view),
        "summary": standings.summary(lines),
        "header": standings.HEADER,
        "rows": [
            (entry.id, line, pages.SOLUTION.format(entry.id))
            for entry, line in zip(entries, lines, strict=True)
        ],
        "sources": standings.sources(shown),
    }
    yield "index.html", page("listing.html", card=pages.card(view), **table)
