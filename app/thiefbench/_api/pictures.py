"""Pictures, and the catalogue that shows them."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING

from thiefbench._api.evolution import Evolved, EvolvedDistribution
from thiefbench._api.inputs.distributions import (
    names_a_distribution,
    read_distribution,
    records_of,
    with_examples,
)
from thiefbench._api.inputs.lookup import find, id_of, names_one, read_instance
from thiefbench._api.inputs.selection import Records, view_of
from thiefbench._api.problem import read_solution
from thiefbench._benchmark.presentation import pictures as of_benchmark
from thiefbench._benchmark.result import RESULT_FILE, Benchmark, read_benchmark
from thiefbench._pictures import of_distribution, of_explanation, of_instance, of_record, of_set
from thiefbench._pictures.labels import fitness_parts
from thiefbench._pictures.style import styled
from thiefbench._report.site import write_site
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.explanation.result import Explanation
from thiefbench_generator.distributions import drawing
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_registry.exports.folder import Delivery
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.model.record import Record
from thiefbench_registry.progress import Progress
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import Location

if TYPE_CHECKING:
    from matplotlib.figure import Figure

OfDistribution = Distribution | DistributionRecord | EvolvedDistribution
Drawable = Instance | Record | Evolved | View | Benchmark | Explanation | OfDistribution
Subject = Drawable | FilePath | None
Solutions = Solution | FilePath | Iterable[Solution | FilePath] | None
Drawings = dict[str, Callable[[], "Figure"]]


def plot(
    subject: Subject = None,
    kind: str | None = None,
    *,
    solution: Solutions = None,
    colour: str | None = None,
    registry: Location | None = None,
) -> "Figure":
    """A matplotlib figure; its `savefig` writes PNG, SVG or PDF.

    Args:
        subject: An instance or its file; a record, its id or what `evolve` gave; a selection, a
            set, or None for every record; what `rank_set` gave, or its folder; what
            `explain` gave; a distribution, its file, name or record.
        kind: `instance`, and for a record also `runs`, `budgets` or `trace`. For many records
            `space`, `success`, `rankings`, `runs` or `selector`. For a benchmark `profile`,
            `gaps`, `space` or, with several time limits, `curves`. The first is the default.
        solution: Its tour, items and load are drawn into the `instance`; or those of several.
        colour: The column by which a set's `space` is coloured, in place of the achieved ranking.
    """
    return draw(drawings(resolve(subject, registry), solution, registry, colour, kind), kind)


def report(
    set: Records = None,
    *,
    to: Location,
    registry: Location | None = None,
    progress: Progress | None = None,
) -> Delivery:
    """Write a catalogue that a browser opens from `index.html`, without a server or a network."""
    return write_site(with_examples(view_of(set, registry)), expand_path(to), progress)


def resolve(subject: Subject, registry: Location | None) -> Drawable:
    """What a text names: a benchmark's result, a set, an instance, or its record if it has one."""
    if isinstance(subject, Drawable):
        return subject
    if subject is None:
        return view_of(subject, registry)
    text, path = os.fspath(subject), expand_path(subject)
    if path.suffix == ".json" or (path / RESULT_FILE).is_file():
        return read_benchmark(path)
    if names_a_distribution(text, registry):
        found = records_of(text, registry)
        return found[0].record if found else read_distribution(text, registry=registry)
    if not names_one(text, registry):
        return view_of(subject, registry)
    if os.path.lexists(path):
        return read_instance(path)
    entry = find(id_of(text), registry).entries()[0]
    return entry.record() if entry.record_file else entry.instance()


def drawings(
    subject: Drawable,
    solution: Solutions,
    registry: Location | None,
    colour: str | None = None,
    kind: str | None = None,
) -> Drawings:
    """The pictures that there are of a subject, by kind. `kind` is the one wanted, if any."""
    if colour is not None and not (isinstance(subject, View) and kind in (None, "space")):
        raise InputError("only the picture `space` of a set is coloured by a column")
    if isinstance(subject, View | Benchmark) and solution is not None:
        raise InputError("a solution belongs to one instance, not to a set")
    if isinstance(subject, OfDistribution):
        if solution is not None:
            raise InputError("a solution belongs to one instance, not to a distribution")
        return {"distribution": partial(_distribution, subject)}
    if isinstance(subject, Explanation):
        if solution is not None:
            raise InputError("an explanation is drawn with its own two solutions")
        return {"explanation": partial(of_explanation.explanation, subject)}
    if isinstance(subject, Benchmark):
        kinds = [key for key in of_benchmark.PICTURES if key != "curves" or subject.shorter]
        return {key: partial(of_benchmark.PICTURES[key], subject) for key in kinds}
    if isinstance(subject, View):
        subject.require_assessed("rankings or features to draw (`plot ID` draws one instance)")
        subject.require_rows("plot")
        pictures = {key: partial(picture, subject) for key, picture in of_set.PICTURES.items()}
        return pictures | {"space": partial(of_set.space, subject, colour)}

    def instance() -> "Figure":
        if isinstance(subject, Record):
            problem = next(find(subject.id, registry).instances())
        else:
            problem = subject.instance if isinstance(subject, Evolved) else subject
        return of_instance.instance(problem, _named_solutions(solution, problem))

    found: Drawings = {"instance": instance}
    if not isinstance(subject, Instance):
        record = subject.record if isinstance(subject, Evolved) else subject
        found["runs"] = partial(of_record.runs, record)
        if record.longer:
            found["budgets"] = partial(of_record.budgets, record)
        if (search := record.provenance.search) and fitness_parts(record):
            found["trace"] = partial(of_record.trace, record, search)
    return found


def _distribution(subject: OfDistribution) -> "Figure":
    source = subject.record if isinstance(subject, EvolvedDistribution) else subject
    found, record = read_distribution(source), None if isinstance(source, Distribution) else source
    first = record.evidence.sizes[0] if record else None
    cities, seed = (first.cities, first.draws[0].seed) if first else (None, 1)
    example = drawing.draw(found, cities, seed)
    return of_distribution.distribution(found.name, example, record)


def _named_solutions(given: Solutions, problem: Instance) -> list[tuple[str, Solution]]:
    if given is None:
        return []
    several = [given] if isinstance(given, Solution | str | os.PathLike) else list(given)
    if len(several) > of_instance.MAX_SOLUTIONS:
        raise InputError(f"a picture has room for {of_instance.MAX_SOLUTIONS} solutions at most")
    named = []
    for number, each in enumerate(several, 1):
        if isinstance(each, Solution):
            name, solution = f"solution {number}", each
        else:
            name, solution = os.fspath(each)[-30:], read_solution(each, problem)
        named.append((name if len(several) > 1 else "solution", solution))
    return named


def draw(available: Drawings, kind: str | None) -> "Figure":
    """The picture of this kind, or the first."""
    if kind is not None and kind not in available:
        hint = "; `add` gives a file a record, with runs" if [*available] == ["instance"] else ""
        raise InputError(
            f"there is no picture {kind!r} of this: choose from {', '.join(available)}{hint}"
        )
    with styled():
        return available[kind or next(iter(available))]()
