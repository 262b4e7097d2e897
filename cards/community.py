"""Brings merged contributions into this clone's bundled set `community`, and renders its card.

    python cards/community.py [REGISTRY]      # default: the clone's contributions/

It checks what is new as reviewers do, and writes nothing unless all of that passes. The set's next
version then has every contributed record that stands, and every instance of another bundled set
whose best known solution was contributed. Without anything new, it only renders the cards.
"""

import argparse
import sys
from pathlib import Path

import build
import solutions

import thiefbench
from thiefbench._api.inputs.distributions import view_of_evidence
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.cards.section import Section
from thiefbench_registry.licences import joint_licence
from thiefbench_registry.model import layout
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.query.view import View
from thiefbench_registry.releases import citation_of, freeze
from thiefbench_registry.storage.index import Index
from thiefbench_registry.storage.locations import bundled_store, open_sources
from thiefbench_registry.storage.source import best_file

NAME = "community"
DESCRIPTION = """\
What ThiefBench's users have contributed: their instances and distributions with their records, \
and the instances of other sets on which they found the best known solution. Every record was \
checked and every solution scored again, but the set was not selected for any purpose, and its \
records may compare different solvers. CONTRIBUTING.md says how to add to it."""


def require_sound(records, location):
    """Checks every file of the registry, and replays these records, or this distribution."""
    chosen = {"set": records} if records else {"sample": 0}
    report = thiefbench.verify(**chosen, strict=True, registry=location)
    if not report.ok:
        first = report.failures[0]
        raise thiefbench.InputError(f"nothing was taken. {first.subject}: {first.detail}")


def contributed_solutions(source, bundled):
    """By the instance's id, each contributed solution that is the best of a bundled instance."""
    for id in sorted({file.id for file in source.solution_files()}):
        offered, held = (best_file(each.solution_files(id)) for each in (source, bundled))
        if held and held.objective == offered.objective:
            yield id, held.read()


def joined(views, stores):
    parts, positions = [], []
    for view in views:
        before = sum(part.rows for part in parts)
        parts += view.index.parts
        positions += [before + position for position in view.positions]
    return View(Index(parts, stores), positions, selected=positions)


def contents(view):
    held = {each.path for each in view.distributions}
    return held | set(zip(view.keys, *map(view.values, ("record_file", "best_known")), strict=True))


def take_withdrawals(source, bundled, earlier):
    """So that a record of an earlier version leaves searches too."""
    released = {*earlier.keys, *(each.record.record_id for each in earlier.distributions)}
    for record_id, path in source.withdrawn().items():
        if record_id in released and record_id not in bundled.withdrawn():
            data = source.read(layout.WITHDRAWAL_FILE, path, layout.MAX_DOCUMENT_BYTES)
            with bundled.cataloguing():
                bundled.write(path, data)


def update(location):
    """Returns the manifest of the new version, or None if nothing is new."""
    bundled, [source] = bundled_store(), open_sources(location)
    home, records = Registry([bundled]), Registry([source]).select()
    is_released = any(name == NAME for name, _ in bundled.releases())
    earlier = home.select(NAME) if is_released else View(Index([]), [])
    taken = set(earlier.values("record_file"))
    require_sound(records.keep(f not in taken for f in records.values("record_file")), location)
    held = {each.path for each in earlier.distributions}
    for each in (each for each in records.distributions if each.path not in held):
        require_sound(each.record.record_id, location)
    solutions.fold(location)
    take_withdrawals(source, bundled, earlier)
    found, own = dict(contributed_solutions(source, bundled)), set(records.values("id"))
    others = [home.current(home.find(id)).head(1) for id in found if id not in own]
    drawn = set(records.values("distribution"))
    alone = [each for each in records.distributions if each.record.id not in drawn]
    others += [view_of_evidence(alone, [source])] if alone else []
    view = joined([records, *others], [bundled, source])
    origins = [each.record.provenance for each in view.distributions]
    if not view or contents(view) == contents(earlier):
        return None
    minor = int(earlier.manifest.version.split(".")[1]) + 1 if is_released else 0
    label = f"{NAME}@1.{minor}.0"
    names = dict(zip(view.values("id"), view.values("name"), strict=True))
    solved = {id: best for id, best in found.items() if id in names}
    authors = {*records.values("contributor"), *(best.contributor for best in solved.values())}
    authors |= {each.contributor for each in origins}
    rows = [(id, names[id], each.objective, each.found_by) for id, each in solved.items()]
    table = Section.of("Contributed solutions", "", ["Id", "Name", "Objective", "Found by"], *rows)
    notes = {"authors": sorted(authors - {None}), "sections": [table.to_dict()] if rows else []}
    texts = {
        "licence": joint_licence([*view.values("licence"), *(each.licence for each in origins)]),
        "citation": citation_of(authors, label),
        "description": DESCRIPTION,
    }
    return freeze(view, bundled, home, label, notes=notes, tried=records, **texts)


def render_cards():
    solutions.render_cards()
    bundled = bundled_store()
    if any(name == NAME for name, _ in bundled.releases()):
        card = render_card(view_of(NAME, bundled.folder))
        (build.HERE / f"{NAME}.md").write_text(card, encoding="utf-8", newline="\n")


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("registry", nargs="?", type=Path, default=build.CLONE / "contributions")
    location = parser.parse_args(arguments).registry
    try:
        manifest = update(location)
        render_cards()
    except thiefbench.ThiefBenchError as error:
        sys.exit(str(error))
    if manifest:
        counts = f"instances: {manifest.instances:,}, records: {manifest.records:,}"
        print(f"Released {manifest.label} ({counts}). Commit what `git status` shows.")
    else:
        print("Nothing is new.")


if __name__ == "__main__":
    build.use_clone()
    main()
