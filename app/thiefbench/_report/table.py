"""The data behind the catalogue's table and map.

They are scripts, since a page that was opened from a file may not fetch another file.
"""

import json
from collections.abc import Iterator, Mapping, Sequence

from thiefbench._pictures.labels import ranking_groups
from thiefbench_generator.features import describe_feature
from thiefbench_registry.analysis.separation import ranking_space
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.model.columns import MEDIAN, meaning_of, renamings
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.locations import default_sources, is_url

_NUMBERS = ("effect", "margin", "lasts", "lasting_margin", "capacity_class", "best_known")
_ONLY_IF_UNUSUAL: dict[str, set[object]] = {
    "failed_runs": {0},
    "replicated": {None, True},
    "lasts": {None, 1},
}
# The table's columns, each with its heading and its meaning.
_HEADINGS = {
    "name": (
        "instance",
        "Its map and its name. Cities are red where items have much profit per weight, and blue "
        "where they have little.",
    ),
    "achieved_ranking": ("ranking", "The solvers in the order of their medians, best first."),
    # Next to the ranking, where a phone still shows them.
    "margin": (
        "margin",
        "The smallest lead of a solver over the next, relative to profit plus rent.",
    ),
    "lasting_margin": (
        "lasting margin",
        "The margin in the longest runs that confirm the ranking.",
    ),
    "target_ranking": ("target", "The ranking that was asked for."),
    "target_met": ("target met", "Whether the solvers finished in the order that was asked for."),
    "confirmed": ("confirmed", "Whether a statistical test sets each solver apart from the next."),
    "failed_runs": ("failed runs", "The runs that gave no solution. They rank last."),
    "replicated": ("replicated", "Whether a weak confirmation held on further runs."),
    "lasts": ("lasts", "The ranking is confirmed at up to so many times the solvers' budgets."),
    "warnings": ("warnings", "What to know before relying on the verdict."),
    "space": (
        "space",
        "An ordinary instance has a usual map and plainly drawn items. A constructed one was "
        "shaped freely to force its ranking, one marked paper comes from the method of Bossek and "
        "Wagner, and a given one was contributed as a file.",
    ),
    "distribution_name": ("distribution", "The distribution that it is a draw of."),
    "split": ("split", "The part of the set that it is meant for."),
    "family": ("map", "The kind of map."),
    "knapsack_type": ("knapsack", "How the items' profits and weights were drawn."),
    "capacity_class": (
        "capacity class",
        "The elevenths of all the weight that the knapsack holds.",
    ),
    "cities": ("cities", "The number of cities."),
    "items": ("items", "The number of items."),
    "winner_gap": (
        "winner's gap",
        "How far the best solver's median lies below the best known objective, relative to that "
        "solution's profit plus rent.",
    ),
}


def scripts(
    view: View, filters: Sequence[str], winner_gaps: Sequence[float | None]
) -> Iterator[tuple[str, str]]:
    """Each script's name and text. A feature has its own, which is loaded only when asked for."""
    medians = [name for name in view.columns if name.startswith(MEDIAN)]
    names = (*_NUMBERS, *feature_columns(view), *medians)
    columns = {name: view.values(name) for name in names}
    for number, (name, values) in enumerate(columns.items()):
        # By number, as some file systems would confuse names that differ in letter case.
        yield f"columns/{number}.js", f"CATALOGUE.columns[{_json(name)}] = {_json(values)};\n"
    meanings = {name: meaning_of(name, describe_feature) for name in columns}
    yield "meanings.js", f"const MEANINGS = new Map({_json(list(meanings.items()))});\n"
    labels, colours = ranking_groups(view.counted_rankings())
    space = ranking_space(view)
    listed = {
        name: list(winner_gaps) if name == "winner_gap" else view.values(name) for name in _HEADINGS
    }
    varying, shared = choose_columns(listed)
    catalogue = {
        **_origin(view, filters),
        "columns": listed | {name: view.values(name) for name in ("id", "record_id", "like")},
        "table": varying,
        "shared": shared,
        "headings": [(name, *_HEADINGS[name]) for name in (*varying, *shared)],
        "spellings": spellings(view),
        "labels": labels,
        "colours": colours,
        "points": (space.points / (abs(space.points).max(axis=0) + 1e-12)).round(3).tolist(),
        "verdict": ": ".join(space.verdict) if space.columns else None,
    }
    yield "data.js", f"const CATALOGUE = {_json(catalogue)};\n"


def choose_columns(columns: Mapping[str, Sequence[object]]) -> tuple[list[str], list[str]]:
    """The columns that tell records apart, and those with one value. Neither repeats another."""
    names = [name for name, values in columns.items() if any(v is not None for v in values)]
    pairs = zip(columns["target_ranking"], columns["achieved_ranking"], strict=True)
    if all(target in (None, achieved) for target, achieved in pairs):
        names = [name for name in names if name != "target_ranking"]
    for name, usual in _ONLY_IF_UNUSUAL.items():
        if set(columns.get(name, ())) <= usual:
            names = [each for each in names if each != name]
    if "lasts" not in names:
        names = [name for name in names if name != "lasting_margin"]
    always = ("name", "achieved_ranking")
    varying = [name for name in names if name in always or len(set(columns[name])) > 1]
    return varying, [name for name in names if name not in varying]


def spellings(view: View) -> dict[str, dict[str, str]]:
    """For each ranking, the solvers in it that a plain name also means, in lower case."""
    rows = zip(*map(view.values, ("achieved_ranking", "portfolio", "plain_names")), strict=True)
    return {
        ranking: {plain.lower(): own.lower() for own, plain in renamed.items()}
        for ranking, *names in rows
        if (renamed := renamings(*names))
    }


def _origin(view: View, filters: Sequence[str]) -> dict[str, object]:
    """The `arguments` of `download`, and whether they are `exact`: these records and no others."""
    manifest = view.manifest
    arguments = [manifest.label, *filters] if manifest else []
    # A remote's location, unlike the text that named it, holds no password. A folder's is private.
    places = {entry.source.location for entry in view.entries()}
    for place in places - {source.location for source in default_sources()}:
        arguments += ["--registry", place if is_url(place) else "REGISTRY"]
    exact = manifest is not None and (bool(filters) or not view.is_part)
    return {"arguments": arguments, "exact": exact}


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))
