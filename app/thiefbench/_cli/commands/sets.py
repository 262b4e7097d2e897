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
from thiefbench._cli.distribution_view import print_distribution, print_distributions
from thiefbench._cli.options import Json, RegistryOption
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.record_view import print_record
from thiefbench_csolvers.errors import InputError

if TYPE_CHECKING:
    from thiefbench_registry.query.registry import Registry
    from thiefbench_registry.query.view import View

app = typer.Typer()

_BRIEF = "id,achieved_ranking,confirmed,target_ranking,target_met,cities,items,effect,margin"
_BRIEF_WITHOUT_RECORDS = (
    *("name", "map", "cities", "items", "knapsack_type", "items_per_city", "capacity_class"),
    *("category", "best_known", "published"),
)
# Shown as soon as a record has something to say in them.
_IF_ANY: dict[str, Callable[[Any], object]] = {
    "failed_runs": bool,
    "replicated": lambda held: held is False,
    "lasts": lambda factor: (factor or 1) > 1,
    "warnings": bool,
    "optimal": bool,
}
_ROWS_SHOWN = 200
_SIZES_SHOWN = 12
_DESCRIPTION_WIDTH = 80


@app.command(epilog="Example: thiefbench sets")
def sets(registry: RegistryOption = None, as_json: Json = False) -> None:
    """List the sets with their releases, and the distributions."""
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
    if not as_json and (records := api.distributions(registry=registry)):
        print()
        print_distributions(records)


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
    from thiefbench_registry.model.columns import MEDIAN, METADATA
    from thiefbench_registry.query.view import split_names
    from thiefbench_registry.query.where import columns_in

    where, sort, limit = chosen.where, chosen.sort, chosen.limit
    matching = chosen._replace(limit=None).select(set_, registry)
    found = matching if limit is None else matching.head(limit)
    asked = [name for condition in where or () for name in columns_in(condition, found.columns)]
    asked += [name.removeprefix("-") for name in split_names(sort)] if sort else []
    asked += [name for name in _IF_ANY if any(_IF_ANY[name](x) for x in found.values(name))]
    asked += ["lasting_margin"] if "lasts" in asked else []
    if found.has_records:
        usual = list(METADATA) if as_json else [_BRIEF]
    else:
        usual = [name for name in found.columns if as_json or name in _BRIEF_WITHOUT_RECORDS]
        usual += ["achieved_ranking", "confirmed"] if found.recorded else []
    names = columns or [*usual, *asked]
    if as_json:
        print(json.dumps(found.rows(names)))  # Rows hold no NaN, and looking for it is slow.
        return
    shown = found.head(_ROWS_SHOWN) if limit is None and sys.stdout.isatty() else found
    if rows := shown.rows(names):
        print_table(list(rows[0]), (list(row.values()) for row in rows))
    if rows and any(name.startswith(MEDIAN) for name in rows[0]) and "limits" not in rows[0]:
        _say_limits(shown)
    more = f"; {len(shown):,} {'is' if len(shown) == 1 else 'are'} shown (see --limit)"
    more *= len(shown) < len(matching)
    print(f"{found.unit.capitalize()}s found: {len(matching):,}{more}")


def _say_limits(view: "View") -> None:
    if any((lasts or 1) > 1 for lasts in view.values("lasts")):
        first, *others = dict.fromkeys(view.values("limits"))
        which = "the column `limits` gives it" if others else first
        print(f"Medians are of the longest budget at which a record was confirmed: {which}.")


@app.command(epilog="Example: thiefbench show modern-solvers")
@filters.offered
def show(
    id: Annotated[
        str,
        typer.Argument(
            metavar="ID|NAME|FILE|SET",
            help="The start of an id, a name from ttp-2014, a .ttp file, a set, or a distribution.",
        ),
    ],
    *,
    chosen: filters.Filters,
    registry: RegistryOption = None,
    as_json: Json = False,
) -> None:
    """Show one record, a distribution, or a set with its limits and how to cite it."""
    from thiefbench._api.inputs.distributions import names_a_distribution
    from thiefbench._api.inputs.lookup import id_of, is_folder, is_set, names_one
    from thiefbench._api.inputs.selection import open_registry

    opened = open_registry(registry)
    is_short_id = re.fullmatch("[0-9a-fA-F]{1,3}", id) and not (
        is_folder(id) or is_set(id, registry)
    )
    if names_a_distribution(id, registry):
        chosen.refuse(f"{id} is a distribution")
        _show_distribution(id, registry, as_json)
    elif is_short_id or names_one(id, registry):
        chosen.refuse(f"{id} is one instance")
        _show_instance(opened, opened.find(id_of(id)), as_json)
    else:
        _show_set(opened, chosen.select(id, registry), as_json)


def _show_distribution(text: str, registry: str | None, as_json: bool) -> None:
    from thiefbench._api.inputs.distributions import read_distribution, records_of
    from thiefbench._api.inputs.lookup import with_bundled

    held = [each.record for each in records_of(text, registry)]
    record = held[0] if held else None
    found = read_distribution(record or text, registry=registry)
    names = [each.record_id for each in held[1:]]
    reason = record and with_bundled(registry, may_be_new=True).reason_withdrawn(record.record_id)
    if as_json:
        bare = {"id": found.id, "name": found.name, "numbers": found.numbers, "record_id": None}
        print_json(
            (record.summary() if record else bare) | {"other_records": names, "withdrawn": reason}
        )
        return
    print_distribution(found, record)
    if reason:
        print(printable(f"\nWITHDRAWN: {reason}"))
    if names:
        print(f"\nOther records of this distribution: {', '.join(names)}")


def _show_instance(registry: "Registry", found: "View", as_json: bool) -> None:
    from thiefbench._api.sets import facts_on

    entry, facts = found.entries()[0], facts_on(found)
    record, best = entry.record() if entry.record_file else None, entry.best_known()
    reason = record and registry.reason_withdrawn(record.record_id)
    others = found.values("record_id")[1:]
    if as_json:
        run = best.run.to_dict() if best and best.run else None
        more = {"withdrawn": reason, "other_records": others, "best_known_run": run}
        print_json(facts.to_dict() | (record.to_dict() if record else {"record_id": None}) | more)
        return
    if record:
        print_record(record)
    else:
        rows = {
            "Instance": f"{facts.id} ({facts.cities} cities, {facts.items} items)",
            "Name": None if facts.name == facts.id else facts.name,
            "Map": facts.map,
            "Knapsack": facts.knapsack_type,
            "Capacity class": facts.capacity_class,
            "Capacity": facts.capacity,
            "Renting ratio": facts.renting_ratio,
            "Category": facts.category,
            "Record": "none in this registry",
        }
        print_table(None, [row for row in rows.items() if row[1] is not None])
    credit = f" (by {best.found_by})" if best and best.found_by else ""
    notes = {
        "Best known": best and f"{best.objective:.10g}{credit}",
        "Optimal": facts.optimal and "OPT has proven that no solution is better",
        "Upper bound": not facts.optimal
        and facts.upper_bound is not None
        and f"{facts.upper_bound:.10g}, as OPT has proven",
        "The best published value that we know of": facts.published is not None
        and f"{facts.published:.10g} ({facts.published_source})",
        "Remark": facts.remark,
        "WITHDRAWN": reason,
        "Assessed anew as": record and found.unfiltered().replacements().get(record.record_id),
        "Other records of this instance": ", ".join(others),
    }
    for label, note in notes.items():
        if note:
            print(printable(f"\n{label}: {note}"))
    if entry.recipe and not record:
        print(f"\n{entry.recipe.notice}")


def _show_set(registry: "Registry", view: "View", as_json: bool) -> None:
    from thiefbench_registry.cards.card import limits
    from thiefbench_registry.exports.credit import bibtex
    from thiefbench_registry.query.coverage import verdicts_in_words

    view.require_rows("show")
    if not (manifest := view.manifest):
        raise InputError("a folder has no release to show: `thiefbench search` lists its instances")
    if as_json:
        print_json(
            manifest.to_dict()
            | {"bibtex": bibtex(view), "limits": limits(view), "selected": len(view)}
        )
        return
    facts: dict[str, object] = {"instances": manifest.instances}
    if view.is_part:
        facts["instances"] = f"{len(set(view.values('id')))} selected, of {manifest.instances}"
    if recorded := view.recorded:
        facts["records"] = verdicts_in_words(recorded)
        facts["solvers"] = "; ".join(sorted(set(recorded.values("portfolio"))))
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
    if view.distributions:
        print()
        print_distributions([each.record for each in view.distributions])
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

    entries = api.cite(chosen.select(set_, registry))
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

    frame = api.columns(chosen.select(set_, registry))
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
    from thiefbench_registry.query.coverage import report_coverage

    view = chosen.select(set_, registry)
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
