"""A dataset card in Markdown: what a set is for, its limits, and what it holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median

from thiefbench_registry.cards import distributions, standings
from thiefbench_registry.cards.markdown import Blocks, as_markdown, code, escape
from thiefbench_registry.cards.runs import RunFigures
from thiefbench_registry.cards.section import HARDNESS, LIMITS, sections_of
from thiefbench_registry.cards.solvers import budget, caveats, implementation, solvers_of
from thiefbench_registry.cards.table import NONE, Table
from thiefbench_registry.model.recipes import NO_LICENCE
from thiefbench_registry.query.attempts import caveat
from thiefbench_registry.query.coverage import (
    Coverage,
    coverage,
    tested_rankings,
    verdicts_in_words,
)
from thiefbench_registry.query.view import View

_LONG_TABLE = 18
_METHOD = """\
Each record holds independent runs of every solver on one instance of the Traveling Thief Problem,
with their seeds, so that `thiefbench verify` can replay them. The *achieved ranking* is the order
of the median objectives, best first. It is *confirmed* if it has no tie and each adjacent pair
passes a Mann–Whitney test at p < 0.01. With a target, the test is one-sided and covers only the
solvers that the target names; without one, it is two-sided.
*Effect* is the weakest adjacent pair's Vargha–Delaney A12, and *margin* the
smallest difference between adjacent medians, relative to profit plus rent. *Attempts* counts the
searches that aimed at a ranking, with any of a campaign whose result the set leaves out."""
_ONE_SIDED = "Where the column `assessment_version` is 1, the test is one-sided in either case."
_TIERS = """\
A target such as `A>B|C` has *tiers*: A has to beat both B and C, which may finish in any order or
tie. The test, the effect and the margin then cover each pair from adjacent tiers."""
_PARTIAL = """\
Where a target leaves out a solver, a record counts as achieved under the order of all solvers, and
as confirmed under that of the target's solvers, whether or not that is the target."""
_SOLVERS_LIMIT = "A ranking holds for these solvers at these versions and parameters."
_SAMPLE_LIMIT = """ Instances that were evolved or
chosen for their ranking are no random sample, so shares of rankings here say nothing about the
problem at large."""


def render_card(view: View, loading: str = "", *, with_standings: bool = True) -> str:
    """The card of a release, of a part of one, or of loose records. Long tables come last.

    Args:
        loading: Markdown that says how to open the files that the card lies beside.
        with_standings: Whether it compares best known with published values.
    """
    view = view.public
    recorded, others = view.recorded, view.unrecorded
    figures = RunFigures(recorded)
    sections: dict[str, Blocks] = {
        LIMITS: [],
        "Contents": [*_records(recorded, is_mixed=bool(others)), *_without_records(others)],
        "Distributions": distributions.section([each.record for each in view.distributions]),
        "Loading": [loading] if loading else [],
    }
    if recorded:
        sections["Solvers"] = _solvers(recorded)
        scope = f"This and the rankings are only about the {len(recorded):,} rows with a record."
        sections[HARDNESS] = [*[scope] * bool(others), *figures.hardness()]
        sections["Rankings"] = _rankings(recorded)
        sections["Longer runs"] = figures.longer_runs()
    if with_standings:
        sections[standings.TITLE] = _standings(standings.compared(view))
    for title, blocks in _own_sections(view):
        sections.setdefault(title, []).extend(blocks)
    sections[LIMITS] += _general_limits(view)
    sections["Licence and citation"] = [*_credit(view), *sections.pop("Licence and citation", [])]
    parts: Blocks = [_introduction(view)]
    appendix: Blocks = []
    for title, blocks in sections.items():
        parts += [f"## {title}"] if blocks else []
        for block in blocks:
            if isinstance(block, Table) and (rows := len(block.rows)) > _LONG_TABLE:
                appendix += [f"### {title}", block]
                block = f"Its table of {rows} rows is under *Long tables* at the end."
            parts.append(block)
    return as_markdown([*parts, "## Long tables" * bool(appendix), *appendix])


def limits(view: View) -> list[str]:
    """The paragraphs of the card's section on limits, as plain text."""
    own = (section.text for section in sections_of(view.manifest) if section.title == LIMITS)
    paragraphs = [*(each for text in own for each in text.split("\n\n")), *_general_limits(view)]
    return [" ".join(each.split()) for each in paragraphs if each.strip()]


def _general_limits(view: View) -> list[str]:
    if not view.recorded:
        return []
    return [_SOLVERS_LIMIT + ("" if _is_random_sample(view) else _SAMPLE_LIMIT)]


def _introduction(view: View) -> str:
    manifest = view.manifest
    if manifest is None:
        return "# ThiefBench instances\n\nThese instances belong to no release."
    paragraphs = [f"# {escape(manifest.label)}", *map(escape, manifest.description.split("\n\n"))]
    if view.is_part:
        paragraphs.append(
            f"This is a selection of {len(view)} of its {len(view.unfiltered())} {view.unit}s."
        )
    return "\n\n".join(filter(None, paragraphs))


def _is_random_sample(view: View) -> bool:
    """A part of such a release may have been chosen for its rankings."""
    is_whole = view.manifest is not None and not view.is_part
    return is_whole and set(view.values("method")) == {"generate"}


def _own_sections(view: View) -> Iterator[tuple[str, Blocks]]:
    is_part = view.manifest is not None and view.is_part
    labelled = set()
    for section in sections_of(view.manifest):
        blocks: Blocks = [*filter(None, map(escape, section.text.split("\n\n")))]
        if is_part and section.title not in labelled:
            labelled.add(section.title)
            blocks.insert(0, "*For the whole release, and not just this selection:*")
        if section.table:
            blocks.append(Table.of(section.table[0], section.table[1:]))
        yield escape(section.title), blocks


def _records(view: View, *, is_mixed: bool) -> Blocks:
    if not view:
        return []
    groups = Counter(zip(*map(view.values, ("cities", "items", "method")), strict=True))
    rows = [(*group, count) for group, count in sorted(groups.items())]
    instances = f"Instances{' with a record' * is_mixed}: {len(set(view.values('id')))}"
    summary = f"{instances}. Records: {verdicts_in_words(view)}."
    blocks: Blocks = [summary, Table.of(["Cities", "Items", "Method", "Records"], rows)]
    if any(view.values("warnings")):
        blocks.append("The column `warnings` has the text of each warning.")
    return blocks


def _without_records(view: View) -> Blocks:
    if not view:
        return []
    cities, items = view.values("cities"), view.values("items")
    solved, published = (
        sum(x is not None for x in view.values(name)) for name in ("best_known", "published")
    )
    return [
        f"Instances without a record: {len(view):,}, on {len(set(view.values('map_id'))):,} maps, "
        f"with {min(cities):,} to {max(cities):,} cities and {min(items):,} to {max(items):,} "
        f"items. With a best known solution: {solved:,}. "
        f"With a proven optimum: {sum(map(bool, view.values('optimal'))):,}. "
        f"With a published value: {published:,}.",
        *filter(None, [standings.work_done(view)]),
    ]


def _standings(view: View) -> Blocks:
    if not (lines := standings.lines(view)):
        return []
    sources = [f"{number}. {escape(source)}" for source, number in standings.sources(view).items()]
    return [
        f"Papers compare solvers on the instances that have a category. {standings.summary(lines)}",
        Table.of(standings.HEADER, [line.cells for line in lines]),
        *(["The table's sources are:", "\n".join(sources)] if sources else []),
    ]


def _solvers(view: View) -> Blocks:
    solvers = solvers_of(view)
    rows = [(s.name, implementation(s), budget(s), s.definition, s.version) for s in solvers]
    return [
        *caveats(solvers),
        Table.of(["Solver", "Code", "Budget", "Definition", "Version"], rows),
    ]


def _rankings(view: View) -> Blocks:
    pairs = zip(tested_rankings(view), view.values("achieved_ranking"), strict=True)
    remarks = (
        _ONE_SIDED * (1 in view.values("assessment_version")),
        _TIERS * any("|" in (target or "") for target in view.values("target_ranking")),
        _PARTIAL * any("|" not in tested and tested != achieved for tested, achieved in pairs),
        caveat(view),
    )
    return [_METHOD, *filter(None, remarks), _rankings_table(view)]


def _rankings_table(view: View) -> Table:
    """Where the records have different solvers or budgets, each portfolio has lines of its own."""
    tested = defaultdict(list)
    keys = zip(view.values("portfolio_id"), tested_rankings(view), strict=True)
    for key, row in zip(keys, view.rows("effect,margin"), strict=True):
        tested[key].append(row)

    def figures(column: str, line: Coverage, form: str) -> tuple[str, ...]:
        own = (row[column] for row in tested[line.portfolio_id, line.ranking])
        values = [float(value) for value in own if value is not None]
        return (format(median(values), form), format(min(values), form)) if values else (NONE, NONE)

    lines = coverage(view)
    is_mixed = len({line.portfolio_id for line in lines}) > 1
    header = [*["Solvers"] * is_mixed, "Ranking", "Achieved", "Confirmed", "Targeted", "Target met"]
    rows = [
        (
            *[line.portfolio] * is_mixed,
            *(line.ranking, line.records),
            f"{line.confirmed} ({line.refuted} refuted)" if line.refuted else line.confirmed,
            *(line.targeted, line.target_met),
            *figures("effect", line, ".3f"),
            *figures("margin", line, ".4%"),
            line.attempts,
        )
        for line in lines
    ]
    header += ["Median effect", "Least effect", "Median margin", "Least margin", "Attempts"]
    return Table.of(header, rows)


def _credit(view: View) -> Blocks:
    recorded = view.recorded
    pairs = zip(recorded.values("contributor"), recorded.values("licence"), strict=True)
    counts = Counter((who or "not stated", licence or "not stated") for who, licence in pairs)
    rows = [(*credit, count) for credit, count in sorted(counts.items())]
    records = Table.of(["Contributor", "Licence", "Records"], rows)
    notices: Blocks = [escape(recipe.notice) for recipe in view.borrowed]
    if (manifest := view.manifest) is None:
        return [*notices, records] if recorded else notices
    offer = f"The release is offered under {escape(manifest.licence)}."
    offer = "The release states no licence." if manifest.licence == NO_LICENCE else offer
    return [
        *notices,
        *([f"{offer} Its records state:", records] if recorded else [offer]),
        f"Cite it as follows; `thiefbench cite {manifest.label}` gives BibTeX.",
        code(manifest.citation),
        f"Manifest checksum: `{manifest.checksum}`",
    ]
