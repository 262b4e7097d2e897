"""A dataset card in Markdown: what a set is for, its limits, and what it holds."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median

from pydantic import TypeAdapter, ValidationError

from thiefbench_registry.cards import standings
from thiefbench_registry.cards.longer_runs import longer_runs
from thiefbench_registry.cards.markdown import Blocks, as_markdown, code, escape
from thiefbench_registry.cards.solvers import budget, caveats, implementation, solvers_of
from thiefbench_registry.cards.table import Table
from thiefbench_registry.model.document import Document, Label, Prose
from thiefbench_registry.model.recipes import NO_LICENCE
from thiefbench_registry.query.attempts import caveat
from thiefbench_registry.query.coverage import (
    coverage,
    tested_rankings,
    verdicts_in_words,
)
from thiefbench_registry.query.gaps import SAME_RESULT, with_references
from thiefbench_registry.query.view import View

_LONG_TABLE = 12
_METHOD = """\
Each record holds independent runs of every solver on one instance of the Traveling Thief Problem,
with their seeds, so that `thiefbench verify` can replay them. The *achieved ranking* is the order
of the median objectives, best first. It is *confirmed* if it has no tie and each adjacent pair
passes a Mann–Whitney test at p < 0.01. With a target, the test is one-sided and covers only the
solvers that the target names; without one, it is two-sided (one-sided in ThiefBench 1.0).
*Effect* is the weakest adjacent pair's Vargha–Delaney A12, and *margin* the
smallest difference between adjacent medians, relative to profit plus rent. *Attempts* counts every
search that aimed at a ranking, also those whose result the set leaves out."""
_TIERS = """\
A target such as `A>B|C` has *tiers*: A has to beat both B and C, which may finish in any order or
tie. The test, the effect and the margin then cover each pair from adjacent tiers."""
_SOLVERS_LIMIT = "A ranking holds for these solvers at these versions and parameters."
_SAMPLE_LIMIT = """ Instances that were evolved or
chosen for their ranking are no random sample, so shares of rankings here say nothing about the
problem at large."""
_LIMITS = "Limits"


class _Section(Document):
    title: Label
    text: Prose = ""
    table: list[list[str | int | float]] = []  # noqa: RUF012


def render_card(view: View, loading: str = "", *, with_standings: bool = True) -> str:
    """The card of a release, of a part of one, or of loose records. Long tables come last.

    Args:
        loading: Markdown that says how to open the files that the card lies beside.
        with_standings: Whether a listing's card compares best known with published values.
    """
    sections: dict[str, Blocks] = {
        _LIMITS: [],
        "Contents": _contents(view) if view.has_records else _listed(view),
        "Loading": [loading] if loading else [],
    }
    if view.has_records:
        sections["Solvers"] = _solvers(view)
        sections["How hard the instances are"] = _hardness(view)
        tiers = any("|" in (target or "") for target in view.values("target_ranking"))
        remarks = filter(None, [_TIERS * tiers, caveat(view)])
        sections["Rankings"] = [_METHOD, *remarks, _rankings(view)]
        sections["Longer runs"] = longer_runs(view)
    elif with_standings:
        sections[standings.TITLE] = _standings(standings.compared(view))
    for title, blocks in _own_sections(view):
        sections.setdefault(title, []).extend(blocks)
    sections[_LIMITS] += _general_limits(view)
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
    own = (section.text for section in _noted_sections(view) if section.title == _LIMITS)
    paragraphs = [*(each for text in own for each in text.split("\n\n")), *_general_limits(view)]
    return [" ".join(each.split()) for each in paragraphs if each.strip()]


def _general_limits(view: View) -> list[str]:
    if not view.has_records:
        return []
    return [_SOLVERS_LIMIT + ("" if _is_random_sample(view) else _SAMPLE_LIMIT)]


def _introduction(view: View) -> str:
    manifest = view.manifest
    if manifest is None:
        return "# ThiefBench instances\n\nThese records belong to no release."
    paragraphs = [f"# {escape(manifest.label)}", *map(escape, manifest.description.split("\n\n"))]
    if view.is_part:
        paragraphs.append(
            f"This is a selection of {len(view)} of its {len(view.unfiltered())} {view.unit}s."
        )
    return "\n\n".join(filter(None, paragraphs))


def _is_random_sample(view: View) -> bool:
    """A part of such a release may have been chosen for its rankings."""
    is_whole = view.manifest is not None and len(view) == view.manifest.records
    return is_whole and set(view.values("method")) == {"generate"}


def _noted_sections(view: View) -> list[_Section]:
    """What a release's makers say in `notes.sections`. Notes of another shape are left out."""
    notes = view.manifest.notes if view.manifest else {}
    try:
        return TypeAdapter(list[_Section]).validate_python(notes.get("sections", []))
    except ValidationError:
        return []


def _own_sections(view: View) -> Iterator[tuple[str, Blocks]]:
    is_part = view.manifest is not None and view.is_part
    labelled = set()
    for section in _noted_sections(view):
        blocks: Blocks = [*filter(None, map(escape, section.text.split("\n\n")))]
        if is_part and section.title not in labelled:
            labelled.add(section.title)
            blocks.insert(0, "*For the whole release, and not just this selection:*")
        if section.table:
            blocks.append(Table.of(section.table[0], section.table[1:]))
        yield escape(section.title), blocks


def _contents(view: View) -> Blocks:
    groups = Counter(zip(*map(view.values, ("cities", "items", "method")), strict=True))
    rows = [(*group, count) for group, count in sorted(groups.items())]
    summary = f"Instances: {len(set(view.values('id')))}. Records: {verdicts_in_words(view)}."
    blocks: Blocks = [summary, Table.of(["Cities", "Items", "Method", "Records"], rows)]
    searched = Counter(
        str(record.provenance.parameters.get("search_version", 1))
        for record in view.records()
        if record.provenance.method == "robust"
    )
    if searched:
        made = ", and ".join(
            f"{n} records in version {escape(v)}" for v, n in sorted(searched.items())
        )
        blocks.append(
            f"The robust search has changed over time, and a seed repeats it only "
            f"within one version. It made {made}."
        )
    if any(view.values("warnings")):
        blocks.append("The column `warnings` has the text of each warning.")
    return blocks


def _listed(view: View) -> Blocks:
    cities, items = view.values("cities"), view.values("items")
    solved, published = (
        sum(x is not None for x in view.values(name)) for name in ("best_known", "published")
    )
    return [
        f"Instances: {len(view):,}, on {len(set(view.values('map_id')))} maps, with "
        f"{min(cities):,} to {max(cities):,} cities and {min(items):,} to {max(items):,} items. "
        f"None has an assessment. With a best known solution: {solved:,}. "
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


def _hardness(view: View) -> Blocks:
    gaps, constant, failed = defaultdict(list), Counter[str](), Counter[str]()
    stand_ins = several_constant = with_longer = 0
    for record, reference in with_references(view):
        noise = SAME_RESULT * reference.scale
        steady = [name for name, runs in record.results.items() if max(runs) - min(runs) <= noise]
        constant.update(steady)
        several_constant += len(steady) > 1
        stand_ins += reference.source == "best run"
        with_longer += bool(record.longer)
        failed.update(failure.solver for failure in record.failures)
        for name, runs in record.results.items():
            gaps[name].append(reference.gap(median(runs)))
    rows = [
        (
            name,
            *(f"{x:.2%}" if math.isfinite(x) else "failed" for x in (median(own), max(own))),
            f"{sum(gap <= SAME_RESULT for gap in own)} of {len(own)}",
            f"{constant[name]} of {len(own)}",
        )
        for name, own in sorted(gaps.items())
    ]
    text = (
        "A solver's *gap* on an instance is the best known objective less the solver's median, as "
        "a share of the best known solution's profit plus rent."
    )
    if with_longer:
        text += " This table and that of the rankings are about the shortest runs."
    if stand_ins:
        text += (
            f" For {stand_ins} of the {len(view)} records, the best of their own runs stands in "
            "for a best known solution, so the true gaps may be larger."
        )
    if failed:
        counts = ", ".join(f"{count:,} of {escape(name)}" for name, count in sorted(failed.items()))
        text += f" Runs that failed count as the worst: {counts}."
    text += (
        " A solver that gives the same result in every run shows no noise on that instance. "
        f"Two or more solvers do so in {several_constant} of the {len(view)} records."
    )
    header = ["Solver", "Median gap", "Largest gap", "No gap", "Same result in every run"]
    return [text, Table.of(header, rows)]


def _rankings(view: View) -> Table:
    rankings = tested_rankings(view)

    def figures(column: str, ranking: str, form: str) -> tuple[str, ...]:
        pairs = zip(rankings, view.values(column), strict=True)
        values = [value for found, value in pairs if found == ranking and value is not None]
        return (format(median(values), form), format(min(values), form)) if values else ("-", "-")

    header = ["Ranking", "Achieved", "Confirmed", "Targeted", "Target met"]
    rows = [
        (
            *(line.ranking, line.records),
            f"{line.confirmed} ({line.refuted} refuted)" if line.refuted else line.confirmed,
            *(line.targeted, line.target_met),
            *figures("effect", line.ranking, ".3f"),
            *figures("margin", line.ranking, ".4%"),
            line.attempts,
        )
        for line in coverage(view)
    ]
    return Table.of(
        [*header, "Median effect", "Least effect", "Median margin", "Least margin", "Attempts"],
        rows,
    )


def _credit(view: View) -> Blocks:
    pairs = zip(view.values("contributor"), view.values("licence"), strict=True)
    counts = Counter((who or "not stated", licence or "not stated") for who, licence in pairs)
    rows = [(*credit, count) for credit, count in sorted(counts.items())]
    records = Table.of(["Contributor", "Licence", "Records"], rows)
    notices: Blocks = [escape(recipe.notice) for recipe in view.borrowed]
    if (manifest := view.manifest) is None:
        return [*notices, records]
    offer = f"The release is offered under {escape(manifest.licence)}."
    offer = "The release states no licence." if manifest.licence == NO_LICENCE else offer
    return [
        *notices,
        *([f"{offer} Its records state:", records] if view.has_records else [offer]),
        f"Cite it as follows; `thiefbench cite {manifest.label}` gives BibTeX.",
        code(manifest.citation),
        f"Manifest checksum: `{manifest.checksum}`",
    ]
