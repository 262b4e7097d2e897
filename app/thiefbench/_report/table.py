"""The data behind the catalogue's table and map.

They are scripts, since a page that was opened from a file may not fetch another file.
"""

import json
from collections.abc import Iterator, Sequence

from thiefbench._pictures.analysis import instance_space
from thiefbench._pictures.labels import ranking_groups
from thiefbench_generator.features import describe_feature
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.model.columns import MEDIAN, meaning_of
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import default_sources

_NUMBERS = ("effect", "margin", "cities", "items")
_OTHERS = ("record_id", "name", "achieved_ranking", "target_ranking", "target_met", "confirmed")


def scripts(view: View, filters: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each script's name and text. A feature has its own, which is loaded only when asked for."""
    medians = [name for name in view.columns if name.startswith(MEDIAN)]
    names = (*_NUMBERS, *feature_columns(view), *medians)
    columns = {name: view.values(name) for name in names}
    for number, (name, values) in enumerate(columns.items()):
        # By number, as some file systems would confuse names that differ in letter case.
        yield f"columns/{number}.js", f"CATALOGUE.columns[{_json(name)}] = {_json(values)};\n"
    meanings = {name: meaning_of(name, describe_feature) for name in columns}
    yield "meanings.js", f"const MEANINGS = new Map({_json(list(meanings.items()))});\n"
    labels, colours = ranking_groups(view.values("achieved_ranking"))
    space = instance_space(view)
    catalogue = {
        **_origin(view, filters),
        "columns": {name: view.values(name) for name in (*_OTHERS, *_NUMBERS)},
        "labels": labels,
        "colours": colours,
        "points": space.points.round(3).tolist(),
        "explained": space.explained,
    }
    yield "data.js", f"const CATALOGUE = {_json(catalogue)};\n"


def _origin(view: View, filters: Sequence[str]) -> dict[str, object]:
    """The `arguments` of `download`, and whether they are `exact`: these records and no others."""
    manifest = view.manifest
    arguments = [manifest.label, *filters] if manifest else []
    # A source's location, unlike the text that named it, holds no password.
    places = {entry.source.location for entry in view.entries()}
    for place in places - {source.location for source in default_sources()}:
        arguments += ["--registry", place]
    exact = manifest is not None and (bool(filters) or manifest.records == len(view))
    return {"arguments": arguments, "exact": exact}


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
