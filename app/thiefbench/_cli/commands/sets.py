"""Commands that look into a registry."""

import json
import re
import sys
from collections.abc import Callable
from dataclasses import asdict
from textwrap import shorten
from typing import TYPE_CHECKING, Annotated, Any

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, RegistryOption
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.record_view import print_record

if TYPE_CHECKING:
    from thiefbench._api.published import PublishedInstance
    from thiefbench_csolvers.problem.instance import Instance
    from thiefbench_registry.model.best_known import BestKnown
    from thiefbench_registry.query.registry import Registry
    from thiefbench_registry.query.view import View

app = typer.Typer()

_BRIEF = "id,achieved_ranking,confirmed,target_ranking,target_met,cities,items,effect,margin"
_BRIEF_LISTED = (
    *("name", "map", "cities", "items", "knapsack_type", "items_per_city", "capacity_class"),
    *("category", "best_known", "published"),
)
# Shown as soon as a record has something to say in them.
_IF_ANY: dict[str, Callable[[Any], object]] = {
    "failed_runs": bool,
    "replicated": lambda held: held is False,
    "lasts": lambda factor: (factor or 1) > 1,
    "warnings": bool,
}
_ROWS_SHOWN = 200
_SIZES_SHOWN = 12
_DESCRIPTION_WIDTH = 80


@app.command(epilog="Example: thiefbench sets")
def sets(registry: RegistryOption = None, as_json: Json = False) -> None:
    """List the sets and their releases."""
    from thiefbench._api import sets as api

    manifests = api.sets(registry=registry)
    if as_json:
        print_json([manifest.to_dict() for manifest in manifests])
    elif manifests:
        rows = [
            (m.name, m.version, m.instances, m.licence, shorten(m.description, _DESCRIPTION_WIDTH))
            for m in manifests
        ]
        print_table(["name", "version", "instances", "licence", "description"], rows)
    else:
        print("There is no set yet; `thiefbench release` makes one.")


@app.command(epilog="Example: thiefbench search modern-solvers --ranking RI,CoCo --limit 5")
@filters.offered
def search(
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    columns: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The columns to show, such as 'id,tsp_mst_*' or '*'."),
    ] = None,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Find records by ranking, metadata and features."""
    from thiefbench._api.selection import view_of
    from thiefbench_registry.model.columns import METADATA
    from thiefbench_registry.query.view import split_names
    from thiefbench_registry.query.where import columns_in

    found = filters.select(set_, registry, *chosen)
    where, sort, limit = chosen.where, chosen.sort, chosen.limit
    asked = [name for condition in where or () for name in columns_in(condition, found.columns)]
    asked += [name.removeprefix("-") for name in split_names(sort)] if sort else []
    view = view_of(found)
    asked += [name for name in _IF_ANY if any(_IF_ANY[name](x) for x in view.values(name))]
    asked += ["lasting_margin"] if "lasts" in asked else []
    if view.has_records:
        usual = list(METADATA) if as_json else [_BRIEF]
    else:
        usual = [name for name in view.columns if as_json or name in _BRIEF_LISTED]
    names = columns or [*usual, *asked]
    if as_json:
        print(json.dumps(found.rows(names)))  # Rows hold no NaN, and looking for it is slow.
        return
    shown = found.head(_ROWS_SHOWN) if limit is None and sys.stdout.isatty() else found
    if rows := shown.rows(names):
        print_table(list(rows[0]), (list(row.values()) for row in rows))
    more = f"; the first {len(shown)} are shown (see --limit)" if len(shown) < len(found) else ""
    print(f"{view.unit.capitalize()}s found: {len(found):,}{more}")


@app.command(epilog="Example: thiefbench show modern-solvers")
@filters.offered
def show(
    id: Annotated[
        str,
        typer.Argument(
            metavar="ID|NAME|FILE|SET",
            help="The start of an id, a name from ttp-2014, a .ttp file, or a set.",
        ),
    ],
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Show one record, or a set with its limits and how to cite it."""
    from thiefbench._api.published import id_of, names_an_instance, published_instance
    from thiefbench._api.selection import Selection, open_registry, view_of

    opened = open_registry(registry)
    is_instance = re.fullmatch(r"\s*[0-9a-fA-F-]+\s*", id) or names_an_instance(id)
    if not is_instance or id in {name for name, _ in opened.releases()}:
        part = filters.narrow(Selection(opened.select(id)), *chosen)
        _show_set(opened, view_of(part), as_json)
        return
    chosen.refuse(f"{id} is one instance")
    id = id_of(id)
    if instance := opened.unassessed(id):
        _show_unassessed(opened, instance, published_instance(instance.id, registry), as_json)
        return
    found = opened.find(id)
    record = next(found.records())
    reason = opened.reason_withdrawn(record.record_id)
    others = found.values("record_id")[1:]
    best = found.entries()[0].best_known()
    listed = published_instance(record.id, registry)
    if as_json:
        more = {"withdrawn": reason, "other_records": others, "best_known": best and best.objective}
        print_json((listed.to_dict() if listed else {}) | record.to_dict() | more)
        return
    print_record(record)
    _print_best(best)
    _print_published(listed)
    notes = {
        "WITHDRAWN": reason,
        "Assessed anew as": found.unfiltered().replacements().get(record.record_id),
        "Other records of this instance": ", ".join(others),
    }
    for label, note in notes.items():
        if note:
            print(f"\n{label}: {printable(note)}")


def _show_unassessed(
    registry: "Registry", instance: "Instance", listed: "PublishedInstance | None", as_json: bool
) -> None:
    from thiefbench_registry.model.recipes import recipe_for
    from thiefbench_registry.storage.source import best_file

    file = best_file(registry.solution_files(instance.id))
    best = file.read() if file else None
    if as_json:
        facts = {"id": instance.id, "cities": instance.cities, "items": instance.items}
        print_json(
            (listed.to_dict() if listed else facts)
            | {"record_id": None, "best_known": best and best.objective}
            | {"best_known_run": best and best.run and best.run.to_dict()}
        )
        return
    size = f"{instance.id} ({instance.cities} cities, {instance.items} items)"
    rows: dict[str, object] = {"Instance": size}
    if listed:
        rows |= {
            "Name": listed.name,
            "Map": listed.map,
            "Knapsack": f"{listed.knapsack_type}, capacity class {listed.capacity_class}",
            "Capacity": listed.capacity,
            "Renting ratio": listed.renting_ratio,
            **({"Category": listed.category} if listed.category else {}),
        }
    print_table(None, (rows | {"Record": "none in this registry"}).items())
    _print_best(best)
    _print_published(listed)
    if recipe := recipe_for(instance.id):
        print(f"\n{recipe.notice}")


def _print_published(listed: "PublishedInstance | None") -> None:
    if listed and listed.published is not None:
        claim = f"{listed.published:.10g} ({listed.published_source})"
        print(printable(f"\nThe best published value that we know of: {claim}"))
    if listed and listed.remark:
        print(printable(f"\nRemark: {listed.remark}"))


def _print_best(best: "BestKnown | None") -> None:
    if best:
        credit = f" (by {best.found_by})" if best.found_by else ""
        print(printable(f"\nBest known: {best.objective:.10g}{credit}"))


def _show_set(registry: "Registry", view: "View", as_json: bool) -> None:
    from thiefbench_registry.cards.card import limits
    from thiefbench_registry.exports.credit import bibtex
    from thiefbench_registry.query.coverage import verdicts_in_words

    view.require_records("show")
    manifest = view.manifest
    assert manifest
    if as_json:
        print_json(
            manifest.to_dict()
            | {"bibtex": bibtex(view), "limits": limits(view), "selected": len(view)}
        )
        return
    facts: dict[str, object] = {"instances": manifest.instances}
    if len(view) < manifest.rows:
        facts["instances"] = f"{len(set(view.values('id')))} selected, of {manifest.instances}"
    if view.has_records:
        facts["records"] = verdicts_in_words(view)
        facts["solvers"] = "; ".join(sorted(set(view.values("portfolio"))))
    sizes = sorted(set(view.values("cities")))
    facts |= {
        "cities": f"{sizes[0]} to {sizes[-1]}"
        if sizes[_SIZES_SHOWN:]
        else ", ".join(map(str, sizes)),
        "released": manifest.created[:10],
        "licence": manifest.licence,
        "checksum": manifest.checksum,
        "cite as": manifest.citation,
    }
    if (latest := registry.release(manifest.name)[0]).label != manifest.label:
        facts["latest release"] = latest.label
    print_table(None, facts.items(), f"{manifest.label}\n{manifest.description}".strip() + "\n")
    if paragraphs := limits(view):
        print(printable("\nLimits\n" + "\n\n".join(paragraphs)))
    for recipe in view.borrowed:
        print(f"\n{recipe.notice}")
    print(
        f"\n`thiefbench cite {manifest.label}` gives BibTeX, and `search` lists the {view.unit}s."
    )


@app.command(epilog="Example: thiefbench cite modern-solvers@1.0.0 >> references.bib")
@filters.offered
def cite(
    set_: Annotated[str, typer.Argument(metavar="SET", help="NAME or NAME@VERSION.")],
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Print BibTeX for a release and the papers behind it."""
    from thiefbench._api import sets as api

    entries = api.cite(filters.select(set_, registry, *chosen))
    if as_json:
        print_json({"bibtex": entries})
    else:
        print(printable(entries), end="")


@app.command("columns", epilog="Example: thiefbench columns modern-solvers")
@filters.offered
def list_columns(
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """List the columns that --where, --sort and --columns take."""
    from thiefbench._api import sets as api

    frame = api.columns(filters.select(set_, registry, *chosen))
    if as_json:
        print_json(frame.to_dict("records"))
    else:
        print_table(list(frame.columns), frame.itertuples(index=False))


@app.command(epilog="Example: thiefbench coverage modern-solvers")
@filters.offered
def coverage(
    set_: filters.Set = None,
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Show which rankings a set covers, and which it lacks."""
    from thiefbench._api.selection import view_of
    from thiefbench_registry.query.coverage import report_coverage

    view = view_of(filters.select(set_, registry, *chosen))
    lines = list(map(asdict, report_coverage(view)))
    if as_json:
        print_json(lines)
    elif lines:
        names = [name for name in lines[0] if name != "refuted"]
        if any(line["refuted"] for line in lines):
            names.insert(names.index("confirmed") + 1, "refuted")
        print_table(names, ([line[name] for name in names] for line in lines))
    else:
        print("Records found: 0")
