"""A dataset card in Markdown, rendered from the metadata alone."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import median

from pydantic import TypeAdapter, ValidationError

from thiefbench_registry.model.document import Document, Label, Prose
from thiefbench_registry.query.coverage import coverage
from thiefbench_registry.query.view import View

_MARKUP = re.compile(r"[\\`*_\[\]<>|#&~$]")
_METHOD = """\
Each record holds independent runs of every solver on one instance of the Traveling Thief Problem,
with their seeds, so that `thiefbench verify` can replay them. The *achieved ranking* is the order
of the median objectives, best first. It is *confirmed* if it has no tie and each adjacent pair
passes a one-sided Mann–Whitney test at p < 0.01; where a target names only some of the solvers,
only those are tested. *Effect* is the weakest adjacent pair's Vargha–Delaney A12, and *margin* the
smallest gap between adjacent medians, relative to profit plus rent."""
_LIMITS = """\
A ranking holds for these solvers at these versions and parameters. Instances that were evolved or
chosen for their ranking are no random sample, so shares of rankings here say nothing about the
problem at large."""


class _Section(Document):
    title: Label
    text: Prose = ""
    table: list[list[str | int | float]] = []  # noqa: RUF012


def render_card(view: View) -> str:
    """The card of a release, of a part of one, or of loose records."""
    own = dict(_own_sections(view))
    sections = {
        "Contents": _contents(view),
        "Solvers": _solvers(view),
        "Rankings": f"{_METHOD}\n\n{_rankings(view)}",
    }
    closing = {"Limits": _LIMITS, "Licence and citation": _credit(view)}
    sections |= {title: "" for title in own if title not in sections | closing} | closing
    sections |= {title: f"{sections[title]}\n\n{text}".strip() for title, text in own.items()}
    body = "".join(f"\n## {title}\n\n{text}\n" for title, text in sections.items())
    return f"{_introduction(view)}\n{body}"


def escape(value: object) -> str:
    """Anyone's text as one line that Markdown shows as it is."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(str(value).split()))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table whose cells stay text."""
    lines = [header, ["---"] * len(header), *([escape(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _introduction(view: View) -> str:
    manifest = view.manifest
    if manifest is None:
        return "# ThiefBench instances\n\nThese records belong to no release."
    paragraphs = [f"# {escape(manifest.label)}", *map(escape, manifest.description.split("\n\n"))]
    if len(view) < manifest.records:
        paragraphs.append(f"This is a selection of {len(view)} of its {manifest.records} records.")
    return "\n\n".join(filter(None, paragraphs))


def _own_sections(view: View) -> Iterator[tuple[str, str]]:
    """What a release's makers say in `notes.sections`. Notes of another shape are left out."""
    notes = view.manifest.notes if view.manifest else {}
    try:
        sections = TypeAdapter(list[_Section]).validate_python(notes.get("sections", []))
    except ValidationError:
        return
    for section in sections:
        paragraphs = [*map(escape, section.text.split("\n\n"))]
        if section.table:
            paragraphs.append(table([*map(escape, section.table[0])], section.table[1:]))
        yield escape(section.title), "\n\n".join(filter(None, paragraphs))


def _contents(view: View) -> str:
    groups = Counter(zip(*map(view.values, ("cities", "items", "method")), strict=True))
    rows = [(*group, count) for group, count in sorted(groups.items())]
    instances, confirmed = len(set(view.values("id"))), sum(view.values("confirmed"))
    summary = f"Instances: {instances}. Records: {len(view)}, of which {confirmed} confirmed."
    return f"{summary}\n\n{table(['Cities', 'Items', 'Method', 'Records'], rows)}"


def _solvers(view: View) -> str:
    examples = dict(zip(view.values("portfolio_id"), view.entries(), strict=True))
    solvers = {solver for entry in examples.values() for solver in entry.record().portfolio}
    rows = sorted((s.name, s.kind, s.definition, s.version) for s in solvers)
    return table(["Solver", "Kind", "Definition", "Version"], rows)


def _rankings(view: View) -> str:
    rankings = view.values("achieved_ranking")

    def figures(column: str, ranking: str, form: str) -> tuple[str, ...]:
        pairs = zip(rankings, view.values(column), strict=True)
        values = [value for found, value in pairs if found == ranking and value is not None]
        return (format(median(values), form), format(min(values), form)) if values else ("-", "-")

    header = ["Ranking", "Achieved", "Confirmed", "Targeted", "Target met"]
    rows = [
        (
            *(line.ranking, line.records, line.confirmed, line.targeted, line.target_met),
            *figures("effect", line.ranking, ".3f"),
            *figures("margin", line.ranking, ".4%"),
        )
        for line in coverage(view)
    ]
    return table([*header, "Median effect", "Least effect", "Median margin", "Least margin"], rows)


def _credit(view: View) -> str:
    pairs = zip(view.values("contributor"), view.values("licence"), strict=True)
    counts = Counter((who or "not stated", licence or "not stated") for who, licence in pairs)
    rows = [(*credit, count) for credit, count in sorted(counts.items())]
    records = table(["Contributor", "Licence", "Records"], rows)
    if (manifest := view.manifest) is None:
        return records
    citation = "\n".join(f"    {line}" for line in manifest.citation.splitlines())
    return (
        f"The release is offered under {escape(manifest.licence)}. Its records state:\n\n{records}"
        f"\n\nCite it as:\n\n{citation}\n\nManifest checksum: `{manifest.checksum}`"
    )
