"""The licence and the citation that go with records wherever they are taken."""

import re
from collections import Counter
from itertools import count
from pathlib import Path

from thiefbench_registry.cards.solvers import solvers_of
from thiefbench_registry.exports import papers
from thiefbench_registry.exports.folder import FolderWriter
from thiefbench_registry.licences import address_of
from thiefbench_registry.model.authors import authors_of
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.model.recipes import NO_LICENCE, without_exceptions
from thiefbench_registry.query.view import View

LICENCE_FILE = "LICENSE"
CITATION_FILE = "CITATION.bib"
SIGNATURES = {
    LICENCE_FILE: "The terms of these ThiefBench instances\n",
    CITATION_FILE: "% How to cite these ThiefBench instances\n",
}

_TEX = {sign: f"\\{sign}" for sign in "#$%&_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",  # BibTeX counts braces even after a backslash.
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
}
_BIBTEX_ENTRY = re.compile(r"@\w+\s*\{")


def bibtex(view: View) -> str:
    """Entries for the release, if there is one, and for the papers behind its records."""
    entries = [*_release_entries(view.manifest, view)] if view.manifest else []
    entries += [papers.RANKED_INSTANCES] * bool(view.recorded) + [papers.BENCHMARK]
    entries += [entry for recipe in view.borrowed for entry in recipe.references]
    if {"paper", "robust"} & set(view.values("method")):
        entries.append(papers.MUTATIONS)
    return "\n".join([*entries, *papers.behind(solvers_of(view))])


def licence_text(view: View) -> str:
    """Who offers the release and its records, and on which terms."""
    paragraphs = [f"{recipe.notice}\n" for recipe in view.borrowed]
    if manifest := view.manifest:
        offer = f"is offered under {_terms(manifest.licence)}"
        offer = "states no licence" if manifest.licence == NO_LICENCE else offer
        paragraphs.append(
            f"{manifest.label} {offer}.\nCredit it as: {_one_line(manifest.citation)}\n"
        )
    stated = set(zip(view.values("contributor"), view.values("licence"), strict=True))
    drawn = {each.record.id: each.record.provenance for each in view.distributions}
    if drawn and not view.recorded:  # Draws without a record go by their distributions.
        stated -= {(None, None)}
    stated |= {(each.contributor, each.licence) for each in drawn.values()}
    paragraphs += sorted(
        f"Records by {_one_line(who or 'unnamed contributors')} state "
        f"{_terms(licence) if licence else 'no licence of their own'}.\n"
        for who, licence in stated
        if who or licence or not manifest
    )
    return "\n".join(paragraphs)


def write_credit(view: View, out: FolderWriter, *, add: bool = False) -> list[str]:
    """Write the licence and the citation, under other names where somebody else's are there.

    Args:
        add: Keep what our earlier files say, as their instances are still in the folder.
    """
    texts = {LICENCE_FILE: licence_text(view), CITATION_FILE: bibtex(view)}
    return [
        write_signed(out, name, SIGNATURES[name], text, add=add) for name, text in texts.items()
    ]


def write_signed(
    out: FolderWriter, name: str, signature: str, text: str, *, add: bool = False
) -> str:
    """Write paragraphs below a first line that says what they are. Returns the name they got."""
    file, numbers = Path(name), count(1)
    while True:
        is_extended = add and out.extend(name, signature.encode())
        earlier = (out.folder / name).read_text("utf-8", "replace") if is_extended else ""
        parts = f"{earlier.removeprefix(signature)}\n\n{text}".split("\n\n")
        content = "\n\n".join(dict.fromkeys(filter(None, map(str.strip, parts))))
        if out.offer(name, f"{signature}\n{content}\n".encode()):
            return name
        name = f"{file.stem}-thiefbench{f'-{next(numbers)}'.removesuffix('-1')}{file.suffix}"


def _release_entries(manifest: Manifest, view: View) -> list[str]:
    # Those of the whole release, so that every selection from it is cited alike.
    counts = Counter(filter(None, view.index.values("contributor")))
    contributors = sorted(counts, key=lambda name: (-counts[name], name))
    if isinstance(named := manifest.notes.get("authors"), list):
        contributors = list(map(str, named))
    title = f"{manifest.label}: Traveling Thief Problem instances"
    before_title, is_default, _ = manifest.citation.partition(f". {title}")
    is_bibtex = _BIBTEX_ENTRY.match(manifest.citation.strip())
    terms = (
        "No licence is stated" if manifest.licence == NO_LICENCE else f"Licence {manifest.licence}"
    )
    note = f"{terms}. Checksum {manifest.checksum}"
    if not is_default and not is_bibtex:
        note += f". {manifest.citation}"
    authors = authors_of(contributors or ([before_title] if is_default else []))
    # Braces keep BibTeX from taking a body's last word for a family name.
    names = (_tex(name) if person else f"{{{_tex(name)}}}" for name, person in authors.items())
    credit = {"author": " and ".join(names)}
    entry = papers.entry(
        "misc",
        f"{manifest.name}-{manifest.version}",
        **(credit if authors else {"key": _tex(manifest.name)}),
        title=f"{{{_tex(title)}}}",
        howpublished="A ThiefBench data set",
        version=manifest.version,
        year=_tex(manifest.created[:4]),
        note=_tex(note),
    )
    if is_bibtex:
        return [entry, re.sub(r"\n\s*\n", "\n", manifest.citation.strip()) + "\n"]
    return [entry]


def _terms(licence: str) -> str:
    own = without_exceptions(licence)
    address = address_of(own)
    return _one_line(own + (f" ({address})" if address else "") + licence.removeprefix(own))


def _tex(text: str) -> str:
    return _one_line(text).translate(str.maketrans(_TEX))


def _one_line(text: str) -> str:
    return " ".join(text.split())
