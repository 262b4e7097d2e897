"""Writes the catalogue's files."""

import json
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from thiefbench._pictures.analysis import instance_space, ranking_groups
from thiefbench._pictures.of_set import PICTURES
from thiefbench._pictures.style import encode, styled
from thiefbench._report import charts
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.ttp_file import format_instance
from thiefbench_generator.features import describe_feature
from thiefbench_registry.card import render_card
from thiefbench_registry.columns import METADATA, flatten, meaning_of
from thiefbench_registry.download import Delivery
from thiefbench_registry.exports.files import feature_columns, prepare
from thiefbench_registry.progress import Progress, tracked
from thiefbench_registry.selection import Selection

MAX_RECORDS = 3000  # The download command lists ids, and a condition's length is limited.
_SIGNATURE = b"<!doctype html><!-- A ThiefBench catalogue -->"
_SHOWN = ("record_id", "name", "achieved_ranking", "target_ranking", "target_met", "confirmed")
_CAPTIONS = {
    "space": "The first two principal components of all features, of the cities' and of the items'",
    "success": "How often each target was met",
    "rankings": "The records of each achieved ranking",
    "runs": "The solvers' runs on a sample of the instances",
    "selector": "Each solver against the best on each instance: what a selector could gain",
}


def write_site(
    selection: Selection, folder: Path, registry: str | None, progress: Progress | None
) -> Delivery:
    """`registry` goes into the download command that the site shows."""
    if len(selection) > MAX_RECORDS:
        raise InputError(
            f"a catalogue holds at most {MAX_RECORDS:,} records, not {len(selection):,}: "
            "name a set, or filter"
        )
    prepare(folder, "index.html", _SIGNATURE)
    templates = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["plain"] = _plain
    title = selection.manifest.label if selection.manifest else "ThiefBench instances"
    written: dict[str, None] = {}

    def write(name: str, content: str | bytes) -> None:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        written[name] = None

    def page(name: str, template: str, **values: object) -> None:
        text = templates.get_template(template).render(site=title, **values)
        write(name, _SIGNATURE + text.encode(errors="replace"))

    pairs = zip(selection.records(), selection.instances(), strict=True)
    for record, instance in tracked(pairs, len(selection), progress):
        write(f"instances/{record.id}.ttp", format_instance(instance))
        row = flatten(record)
        page(
            f"instances/{record.record_id}.html",
            "instance.html",
            record=record,
            facts={name: row[name] for name in METADATA if row[name] not in (None, "")},
            charts=charts.charts(instance, record),
            frame=(charts.LEFT, charts.TOP, charts.SIDE),
        )
    for kind, picture in PICTURES.items():
        with styled():
            write(f"catalogue/{kind}.svg", encode(picture(selection), "svg"))
    for asset in ("site.css", "site.js"):
        write(f"catalogue/{asset}", (files(__package__) / "assets" / asset).read_bytes())
    # A script, since a page that was opened from a file may not fetch another file.
    data = json.dumps(json.dumps(_table(selection, registry), separators=(",", ":")))
    write("catalogue/data.js", f"const CATALOGUE = JSON.parse({data});\n")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    card = "#" + render_card(selection).replace("\n#", "\n##")  # One level below the page's title.
    page("index.html", "index.html", card=Markup(markdown.render(card)), pictures=_CAPTIONS)
    return Delivery(folder, len(selection), len(set(selection._values("id"))), tuple(written))


def _table(selection: Selection, registry: str | None) -> dict[str, object]:
    ranged = ["effect", "margin", *feature_columns(selection)]
    labels, colours = ranking_groups(selection._values("achieved_ranking"))
    space, manifest = instance_space(selection), selection.manifest
    return {
        "set": manifest and manifest.label,
        "whole": manifest is not None and manifest.records == len(selection),
        "registry": registry,
        "columns": {name: selection._values(name) for name in (*_SHOWN, *ranged)},
        "meanings": {name: meaning_of(name, describe_feature) for name in ranged},
        "labels": labels,
        "colours": colours,
        "points": space.points.round(3).tolist(),
        "explained": space.explained,
    }


def _plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return {"nan": "undefined", "-inf": "failed"}.get(str(value), f"{value:.10g}")
    return str(value)
