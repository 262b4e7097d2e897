"""Commands that look into a registry."""

import json
import sys
from dataclasses import asdict
from textwrap import shorten
from typing import Annotated

import typer

from thiefbench._cli import filters
from thiefbench._cli.options import Json, Registry
from thiefbench._cli.output import print_json, print_table, printable
from thiefbench._cli.record_view import print_record

app = typer.Typer()

_BRIEF = "id,achieved_ranking,confirmed,target_ranking,target_met,cities,items,effect,margin"
_ROWS_SHOWN = 200
_DESCRIPTION_WIDTH = 80


@app.command()
def sets(registry: Registry = None, as_json: Json = False) -> None:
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


@app.command()
def search(
    set_: filters.Set = None,
    ranking: filters.Ranking = None,
    target: filters.Target = None,
    where: filters.Where = None,
    per_ranking: filters.PerRanking = None,
    seed: filters.SampleSeed = 0,
    sort: filters.Sort = None,
    limit: filters.Limit = None,
    columns: Annotated[
        str | None,
        typer.Option(metavar="NAMES", help="The columns to show, such as 'id,tsp_mst_*' or '*'."),
    ] = None,
    registry: Registry = None,
    as_json: Json = False,
) -> None:
    """Find records by ranking, metadata and features."""
    from thiefbench_registry.model.columns import METADATA
    from thiefbench_registry.query.view import split_names
    from thiefbench_registry.query.where import columns_in

    found = filters.select(set_, registry, ranking, target, where, per_ranking, seed, sort, limit)
    asked = [name for condition in where or () for name in columns_in(condition, found.columns)]
    asked += [name.removeprefix("-") for name in split_names(sort)] if sort else []
    names = columns or [*(METADATA if as_json else [_BRIEF]), *asked]
    if as_json:
        print(json.dumps(found.rows(names)))  # Rows hold no NaN, and looking for it is slow.
        return
    shown = found.head(_ROWS_SHOWN) if limit is None and sys.stdout.isatty() else found
    if rows := shown.rows(names):
        print_table(list(rows[0]), (list(row.values()) for row in rows))
    more = f"; the first {len(shown)} are shown (see --limit)" if len(shown) < len(found) else ""
    print(f"Records found: {len(found):,}{more}")


@app.command()
def show(
    id: Annotated[
        str, typer.Argument(metavar="ID", help="An instance's or record's id, or its start.")
    ],
    registry: Registry = None,
    as_json: Json = False,
) -> None:
    """Show one record."""
    from thiefbench._api.selection import open_registry

    opened = open_registry(registry)
    found = opened.find(id)
    record = next(found.records())
    reason = opened.reason_withdrawn(record.record_id)
    others = found.values("record_id")[1:]
    if as_json:
        print_json(record.to_dict() | {"withdrawn": reason, "other_records": others})
        return
    print_record(record)
    notes = {"WITHDRAWN": reason, "Other records of this instance": ", ".join(others)}
    for label, note in notes.items():
        if note:
            print(f"\n{label}: {printable(note)}")


@app.command("columns")
def list_columns(
    set_: filters.Set = None, registry: Registry = None, as_json: Json = False
) -> None:
    """List the columns that --where, --sort and --columns take."""
    from thiefbench._api import sets as api

    frame = api.columns(set_, registry=registry)
    if as_json:
        print_json(frame.to_dict("records"))
    else:
        print_table(list(frame.columns), frame.itertuples(index=False))


@app.command()
def coverage(
    set_: filters.Set = None,
    where: filters.Where = None,
    registry: Registry = None,
    as_json: Json = False,
) -> None:
    """Show which rankings a set covers, and which it lacks."""
    from thiefbench._api.selection import view_of
    from thiefbench_registry.query import coverage as covering

    lines = [
        asdict(line)
        for line in covering.coverage(view_of(filters.select(set_, registry, None, None, where)))
    ]
    if as_json:
        print_json(lines)
    elif lines:
        print_table(list(lines[0]), (list(line.values()) for line in lines))
    else:
        print("Records found: 0")
