"""The page of one row of a set, and the files that it links to."""

from collections.abc import Callable, Iterator

import numpy as np

from thiefbench._pictures.labels import at_budget, firmness
from thiefbench._report import canvas, charts, pages
from thiefbench_csolvers.formats.solution_file import format_solution
from thiefbench_csolvers.formats.ttp_file import format_instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_registry.cards.solvers import caveats
from thiefbench_registry.cards.standings import Line
from thiefbench_registry.model.best_known import BestKnown
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.entry import Entry
from thiefbench_registry.query.gaps import reference_of


def files(
    entry: Entry, record: Record | None, facts: Row, line: Line, page: Callable[..., bytes]
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    instance, recipe = entry.instance(), None if record else entry.recipe
    best = pages.best_known(entry, instance)
    if not recipe:
        yield f"instances/{entry.id}.ttp", format_instance(instance).encode()
    if record:
        yield f"catalogue/maps/{entry.id}.svg", charts.thumbnail(instance).encode()
    if best:
        yield pages.SOLUTION.format(entry.id), format_solution(best.solution).encode()
    content = page(
        "instance.html",
        line=line,
        recipe=recipe,
        stem=instance.name if recipe else entry.id,
        best=best,
        solution_file=pages.SOLUTION.format(entry.id),
        facts={name: value for name, value in facts.items() if value not in (None, "")},
        charts=charts.charts(instance, record, best.solution if best else None),
        frame=(canvas.LEFT, canvas.TOP, canvas.SIDE),
        record=record,
        **(_about(record, best) if record else {}),
    )
    yield f"instances/{record.record_id if record else entry.id}.html", content


def gaps(record: Record, best: BestKnown | None) -> dict[str, float | None]:
    """Of each solver's median to the best known solution, if there are both; the winner first."""
    shown, reference = record.longest_confirmed, reference_of(best, [record])
    order = Ranking.parse(shown.achieved_ranking).solvers
    medians = {name: float(np.median(shown.results[name])) for name in order}
    is_known = reference.source == "best known"
    return {
        name: reference.gap(x) if is_known and x > -np.inf else None for name, x in medians.items()
    }


def _about(record: Record, best: BestKnown | None) -> dict[str, object]:
    shown, results = record.longest_confirmed, []
    solvers = {solver.name: solver for solver in shown.portfolio}
    for name, gap in gaps(record, best).items():
        runs = shown.results[name]
        results.append((solvers[name], (max(runs), float(np.median(runs)), min(runs)), gap))
    return {
        "firmness": firmness(record),
        "results": results,
        "at_budget": at_budget([record.lasts]),
        "caveats": caveats(record.portfolio),
        "features": [(name, None if np.isnan(x) else x) for name, x in record.features.items()],
    }
