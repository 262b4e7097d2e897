"""The tables with a row for each instance, as the field's papers have them."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

from thiefbench._benchmark.presentation.fitting import PAPER, Page, fits
from thiefbench._benchmark.presentation.published_tables import (
    on_star,
    solver_credits,
    starred,
    with_published,
)
from thiefbench._benchmark.published import PublishedSolver
from thiefbench._benchmark.result import Benchmark
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE
from thiefbench_experiments.comparison.measures import leader_of, runs_to_decide, untested
from thiefbench_experiments.comparison.placing import Placing, SolverOutcome
from thiefbench_registry.cards.table import (
    NONE,
    Bold,
    Marked,
    Table,
    in_seconds,
    number,
    percent,
)

SHORTER = "shorter"  # Begins the key of a table at a shorter time limit.

_DIGITS = 4
_OTHERS = "Other instances"
_MEASURES = {
    "mean": "the mean",
    "best": "the best run",
    "std": "the standard deviation",
    "RDI": "the relative deviation index, RDI = 100 (mean − least) / (greatest − least) over the "
    "runs of all solvers",
}
_GAPS = {"gap": "the reference's profit plus rent", "of objective": "its objective, if positive"}
_REFERENCES = "references"
# Ways to spread the figures over tables, so that all solvers stand side by side in each.
_MEASURE_LAYOUTS = (
    [(_REFERENCES, *_MEASURES)],
    [("mean", "std"), (_REFERENCES, "best", "RDI")],
    [("mean",), (_REFERENCES, "best"), ("std", "RDI")],
    [("mean",), ("best",), ("std",), (_REFERENCES, "RDI")],
)
_GAP_LAYOUTS = ([(_REFERENCES, *_GAPS)], [(_REFERENCES, "gap"), ("of objective",)])
_PUBLISHED_LAYOUTS = ([("mean", "best")], [("mean",), ("best",)])

Figures = Sequence[str]
Cells = Mapping[tuple[str, str, str], str]
"""By instance, solver and figure."""
Column = tuple[str, str, Callable[[Placing], str]]
"""The heading above its own, its own, and what gives its cells."""


def all_tables(benchmark: Benchmark, page: Page) -> list[Table]:
    """Those at the longest time limit, and then the objectives at each shorter one."""
    shorter = [
        replace(table, key=f"{SHORTER}-{k}-{table.key}")
        for k, each in enumerate(reversed(benchmark.shorter), 1)
        for table in objective_tables(each, page)
    ]
    return [*longest_tables(benchmark, page), *shorter]


def longest_tables(benchmark: Benchmark, page: Page) -> list[Table]:
    """Objectives, any published ones, and gaps."""
    kinds = objective_tables, published_tables, gap_tables
    return [table for kind in kinds for table in kind(benchmark, page)]


def objective_tables(benchmark: Benchmark, page: Page = PAPER) -> list[Table]:
    """Mean, best, standard deviation and RDI, in as few tables as the page allows."""
    cells = _cells(benchmark, _measures, list(_MEASURES))

    def table(figures: Figures) -> Table:
        references = _reference_columns(benchmark) if _REFERENCES in figures else {}
        first = [("", header, cell) for header, cell in references.items()]
        caption = _caption(benchmark, [*figures, *references])
        found = _table(benchmark, benchmark.instances, caption, first, cells, figures)
        return replace(found, remarks=_value_credits(benchmark) * ("published" in references))

    return _laid_out("instances", _MEASURE_LAYOUTS, table, page)


def gap_tables(benchmark: Benchmark, page: Page = PAPER) -> list[Table]:
    """The mean gaps, relative to profit plus rent and to the objective."""
    cells, references = _cells(benchmark, _gaps, list(_GAPS)), _reference_columns(benchmark)
    references.pop("published", None)  # No gap is measured from it.

    def table(figures: Figures) -> Table:
        first = [("", *each) for each in references.items() if _REFERENCES in figures]
        shares = ", and of ".join(words for key, words in _GAPS.items() if key in figures)
        caption = (
            f"Mean gap on each instance{_at(benchmark)}: how far the mean lies below the "
            f"reference, as a share of {shares}. The smallest is bold."
        )
        return _table(benchmark, benchmark.instances, caption, first, cells, figures)

    return _laid_out("gaps", _GAP_LAYOUTS, table, page)


def published_tables(benchmark: Benchmark, page: Page = PAPER) -> list[Table]:
    """The published means and bests beside the benchmark's own, if they were asked for."""
    placings = with_published(benchmark)
    cells = _cells(benchmark, lambda *given: list(map(str, _measures(*given))), list(_MEASURES))

    def table(figures: Figures) -> Table:
        first = [
            (name, figure, partial(_published, solver, figure))
            for name, solver in starred(benchmark).items()
            for figure in figures
        ]
        caption = (
            f"Objectives on each instance{_at(benchmark)}, beside the published ones: "
            f"{_listed(figures)}. {on_star(benchmark)}"
        )
        found = _table(benchmark, placings, caption, first, cells, figures)
        return replace(found, remarks=solver_credits(benchmark))

    return _laid_out("published-instances", _PUBLISHED_LAYOUTS, table, page) if placings else []


def narrow_table(benchmark: Benchmark) -> Table:
    """The same figures with a row for each instance and solver, for a terminal."""
    names, references = labels(benchmark), _reference_columns(benchmark)
    rows = []
    for each in benchmark.instances:
        head = [names[each.id], *(cell(each) for cell in references.values())]
        for solver in (name for name in benchmark.summary if name in each.outcomes):
            rows.append([*head, solver, *_measures(each, solver), *_gaps(each, solver)])
            head = [""] * len(head)
        for name, other in starred(benchmark).items():
            stated = [_published(other, figure, each) for figure in ("mean", "best")]
            rows += [[*head, name, *stated, *[NONE] * 4]] * (each.id in other.results)
    figures = [*_MEASURES, *_GAPS]
    caption = f"Objectives on each instance{_at(benchmark)}. {_on_marks(benchmark)}".strip()
    caption += f" {on_star(benchmark)}" * bool(benchmark.published_solvers)
    columns = f"l{'r' * len(references)}l{'r' * len(figures)}"
    return Table("instances", caption, columns, ["instance", *references, "solver", *figures], rows)


def ranking_table(benchmark: Benchmark) -> Table:
    """A row for each record, with the places of the further solvers in it."""
    names = list(benchmark[0].places)
    figures = [f"{what} of {name}" for name in names for what in ("place", "gap", "CPU s")]
    rows = [
        [
            *(each.id, str(each.recorded_ranking), str(each.achieved_ranking)),
            "yes" if each.confirmed else "no",
            *(cell for name in names for cell in _place(each.outcomes[name])),
        ]
        for each in benchmark
    ]
    header = ["id", "recorded", "achieved", "confirmed", *figures]
    caption = "Each record. Confirmed is one test at p < 0.01, without a replication."
    return Table("rankings", caption, "llll" + "r" * len(figures), header, rows)


def loss_table(benchmark: Benchmark) -> Table:
    """The worst losses, split into tour and packing."""
    names, placings = labels(benchmark), {each.id: each for each in benchmark.instances}
    is_exact, rows = all(each.exact for each in benchmark.worst_losses), []
    for each in benchmark.worst_losses:
        figures = each.difference, each.tour, each.packing, each.uncertainty
        total, tour, packing, off = (_objective(placings[each.id], x) for x in figures)
        if abs(each.tour - each.packing) > 2 * each.uncertainty:
            tour, packing = (
                (Bold(tour), packing) if each.tour > each.packing else (tour, Bold(packing))
            )
        rows.append(
            [each.solver, names[each.id], each.winner, percent(each.gap), total, tour, packing]
        )
        rows[-1] += [] if is_exact else [NONE if each.exact else off]
    caption = (
        f"The worst losses{_at(benchmark)}, between the solvers' best runs. Tour is the difference "
        "that remains when both tours are packed exactly, and packing is the rest. "
        "The larger cause is bold."
    )
    header = ["solver", "instance", "behind", "gap", "difference", "tour", "packing"]
    if not is_exact:
        caption += " Where exact packing hit its limit, the last column bounds the error of both."
        header.append("off by at most")
    return Table("losses", caption, "lll" + "r" * (len(header) - 3), header, rows)


def labels(benchmark: Benchmark) -> dict[str, str]:
    """Each instance's name; with its id where several have the name, and that alone without one."""
    counts = Counter(each.name for each in benchmark.instances)
    return {
        each.id: (each.name if counts[each.name] == 1 else f"{each.name} {each.id[:8]}")
        if each.name
        else each.id
        for each in benchmark.instances
    }


def category(placing: Placing) -> str | None:
    """A, B or C for the 60 instances on which papers compare solvers."""
    found = placing.groups.get("category", "")
    return found if len(found) == 1 else None


def _laid_out(
    key: str, layouts: Sequence[Sequence[Figures]], table: Callable[[Figures], Table], page: Page
) -> list[Table]:
    """The tables of the first layout that fits the page, or else those of the last."""
    is_fit = (all(fits(table(figures), page) for figures in layout) for layout in layouts)
    chosen = next(compress(layouts, is_fit), layouts[-1])
    return [
        replace(table(figures), key=f"{key}-{figures[-1].split()[-1].lower()}" if k else key)
        for k, figures in enumerate(chosen)
    ]


def _cells(
    benchmark: Benchmark, cells: Callable[[Placing, str], Sequence[str]], figures: Figures
) -> Cells:
    return {
        (each.id, solver, figure): cell
        for each in benchmark.instances
        for solver in each.outcomes
        for figure, cell in zip(figures, cells(each, solver), strict=True)
    }


def _table(
    benchmark: Benchmark,
    placings: Sequence[Placing],
    caption: str,
    first: Sequence[Column],
    cells: Cells,
    figures: Figures,
) -> Table:
    """The columns in `first`, and then these figures of each solver."""
    own = [(name, each) for name in benchmark.summary for each in figures if each != _REFERENCES]
    rows = []
    for heading, members in _sections(placings, labels(benchmark)).items():
        rows += [[heading]] if heading else []
        for label, each in members:
            rows.append([label, *(cell(each) for _, _, cell in first)])
            rows[-1] += (cells.get((each.id, *column), NONE) for column in own)
    heads = [("", "instance"), *(each[:2] for each in first), *own]
    spans, header = tuple(span for span, _ in heads), [each for _, each in heads]
    if len({figure for _, figure in own}) == 1:  # The caption names it.
        spans, header = (), [span or each for span, each in heads]
    columns = "l" + "r" * len(header[1:])
    return Table("", caption, columns, header, rows, spans=spans, repeated=1 + len(first))


def _published(solver: PublishedSolver, figure: str, placing: Placing) -> str:
    return number(getattr(solver.results.get(placing.id), figure, None), ",.0f")


def _value_credits(benchmark: Benchmark) -> tuple[str, ...]:
    sources = sorted({each.published_source for each in benchmark if each.published_source})
    return (f"Sources of the published values. {'. '.join(sources)}.",)


def _sections(
    placings: Sequence[Placing], names: Mapping[str, str]
) -> dict[str, list[tuple[str, Placing]]]:
    """The instances by category, with their labels. The end of a name moves to the heading."""
    sections: dict[str, list[tuple[str, Placing]]] = {}
    for letter in sorted(set(filter(None, map(category, placings)))):
        members = [each for each in placings if category(each) == letter]
        members.sort(key=lambda each: each.cities or 0)
        ending = "_" + "_".join(names[members[0].id].split("_")[2:])
        is_shared = ending[1:] and all(names[each.id].endswith(ending) for each in members)
        heading = f"Category {letter}" + (f", with names that end in {ending}" if is_shared else "")
        sections[heading] = [
            (names[each.id].removesuffix(ending if is_shared else ""), each) for each in members
        ]
    if others := [(names[each.id], each) for each in placings if not category(each)]:
        sections[_OTHERS if sections else ""] = others
    return sections


def _reference_columns(benchmark: Benchmark) -> dict[str, Callable[[Placing], str]]:
    """Those that have a value for some instance."""

    def best_run(each: Placing) -> float | None:
        found = each.reference
        return (
            found.objective if found and found.source == "best run" and not found.optimal else None
        )

    def optimum(each: Placing) -> float | None:
        return each.reference.objective if each.reference and each.reference.optimal else None

    columns: dict[str, Callable[[Placing], str]] = {
        "optimum": lambda each: _objective(each, optimum(each)),
        "best known": lambda each: _objective(
            each, each.best_known if optimum(each) is None else None
        ),
        "best run": lambda each: _objective(each, best_run(each)),
        "published": lambda each: number(each.published, ",.15g"),
    }
    return {
        header: cell
        for header, cell in columns.items()
        if any(cell(each) != NONE for each in benchmark.instances)
    }


def _objective(placing: Placing, value: float | None) -> str:
    """All of an instance's objectives have the same decimals."""
    assert placing.reference
    size = max(abs(placing.reference.objective), placing.reference.scale / 10**_DIGITS)
    return number(value, f",.{max(0, _DIGITS - 1 - math.floor(math.log10(size)))}f")


def _measures(placing: Placing, solver: str) -> list[str]:
    own, every = placing.outcomes[solver], placing.outcomes.values()

    def shown(value: float | None, rivals: Sequence[float | None]) -> str:
        text = _objective(placing, value)
        top = max((each for each in rivals if each is not None), default=None)
        is_best = value is not None and len(rivals) > 1 and text == _objective(placing, top)
        return Bold(text) if is_best else text

    mean = shown(own.mean, [each.mean for each in every])
    if own.failed_runs:
        mean = f"{own.failed_runs:,} failed"
    return [
        Marked(mean) if own.beaten else mean,
        shown(own.best, [each.best for each in every]),
        _objective(placing, own.std),
        number(own.rdi, ".1f"),
    ]


def _gaps(placing: Placing, solver: str) -> list[str]:
    own = placing.outcomes[solver]
    least = min(each.gap or 0 for each in placing.outcomes.values())
    is_best = (
        len(placing.outcomes) > 1 and percent(own.gap) == percent(least) and own.mean is not None
    )
    cells = [percent(own.gap), percent(own.relative_gap)]
    return [Bold(cell) if is_best and cell != NONE else cell for cell in cells]


def _place(outcome: SolverOutcome) -> Iterator[str]:
    failed = f"{outcome.failed_runs} of {outcome.runs} runs failed"
    if outcome.place is None:
        yield f"none: {failed}"
    else:
        yield f"{outcome.place} ({failed})" if outcome.failed_runs else str(outcome.place)
    yield percent(outcome.gap)
    yield number(outcome.seconds, ".3f")


def _at(benchmark: Benchmark) -> str:
    return f" at {in_seconds(benchmark.setup.seconds)}" if benchmark.setup.seconds else ""


def _listed(figures: Figures) -> str:
    *most, last = (words for key, words in _MEASURES.items() if key in figures)
    return f"{', '.join(most)} and {last}" if most else last


def _caption(benchmark: Benchmark, columns: Sequence[str]) -> str:
    bold = " and the best ".join(
        w for key, w in (("mean", "mean"), ("best", "run")) if key in columns
    )
    sentences = [
        f"Objectives on each instance{_at(benchmark)}: {_listed(columns)}.",
        f"Bold marks the best {bold}." * bool(bold and len(benchmark.summary) > 1),
        _on_marks(benchmark) if "mean" in columns else "",
        "A solver with a failed run has no mean, and that run counts as the least in its RDI."
        * bool(benchmark.failures),
        "An optimum is proven so." * ("optimum" in columns),
        "The best run is the reference where no serious best known solution exists."
        * ("best run" in columns),
        "A published value is the best that we know of in the literature, and only a claim."
        * ("published" in columns),
    ]
    return " ".join(filter(None, sentences))


def _on_marks(benchmark: Benchmark) -> str:
    if (solvers := max(len(each.outcomes) for each in benchmark.instances)) == 1:
        return ""
    led = [each for each in benchmark.instances if leader_of(each.objectives)]
    sentences = [
        _on_tests(led, solvers) if led else "",
        "Nothing is tested on an instance where every solver has a failed run."
        * (len(led) < len(benchmark.instances)),
    ]
    return " ".join(filter(None, sentences))


def _on_tests(instances: Sequence[Placing], solvers: int) -> str:
    lacking = [(each, untested(each.objectives)) for each in instances]
    takes = f"that takes {runs_to_decide(solvers)} runs of each."
    if all(len(names) >= len(each.outcomes) - 1 for each, names in lacking):
        return f"Differences are not tested: {takes}"
    rest = ", ".join(dict.fromkeys(name for _, names in lacking for name in names))
    return (
        "† marks a solver that is significantly worse than the one with the best mean "
        f"(two-sided Mann–Whitney test, p < {SIGNIFICANCE}, with Bonferroni's correction for all "
        "pairs of solvers)."
    ) + f" On some or all instances, {rest} could not be tested against it: {takes}" * bool(rest)
