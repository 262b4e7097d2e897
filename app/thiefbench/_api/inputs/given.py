"""Files, folders, names and ids as one set, so that what works on a set works on them."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from thiefbench._api.inputs.distributions import KnownDraws
from thiefbench._api.inputs.lookup import is_id, is_set, read_instance, with_bundled
from thiefbench._api.inputs.published import published_rows
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.flaws import distortion_of
from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Draw
from thiefbench_registry.query.given import GivenInstances, row_of
from thiefbench_registry.query.instance_files import instance_files, names_of
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.index import Index
from thiefbench_registry.storage.locations import Location, is_url

Instances = Instance | FilePath | Iterable[Instance | FilePath]
"""Instances, files, folders, ids, or names from the 2014 benchmark."""
Origin = Instance | Path

_NAMED = 10  # So many faults or copies are named in a message.
_PUBLISHED = ("map", "category", "published", "published_source")


def view_of_instances(given: Instances, registry: Location | None) -> View:
    """Each distinct instance, in the order given. Every file is read now.

    An id brings the instance's current records. An instance of the 2014 benchmark is known by its
    content, and brings its published values.
    """
    several = [given] if isinstance(given, Instance | str | os.PathLike) else list(given)
    origins = list(dict.fromkeys(each for one in several for each in _expand(one, registry)))
    if not origins:
        raise InputError("no instance was given")
    ids = [each for each in origins if is_id(each)]
    opened = with_bundled(registry, may_be_new=not ids)
    every = opened.every_record() if ids else View(Index([]), [])
    found = {each: opened.current(opened.records_of(str(each), every)) for each in ids}
    recorded = {origin: view for origin, view in found.items() if view}
    rows, distortions, draws = _read(
        [origin for origin in origins if origin not in recorded], registry
    )
    kept, copies = {view.values("id")[0]: origin for origin, view in recorded.items()}, []
    for origin, row in rows.items():
        if (first := kept.setdefault(row["id"], origin)) != origin:
            copies.append(f"{_shown(origin)} is {_shown(first)}")
    plain = {key: origin for key, origin in kept.items() if origin in rows}
    source = GivenInstances(
        {k: (partial(read_instance, o, registry=registry), _shown(o)) for k, o in plain.items()},
        [f"Equal instances count once: {_some(copies, '; ')}."] if copies else [],
        distortions,
        draws,
    )
    parts = [*every.index.parts] if recorded else []
    places = {origin: view.positions for origin, view in recorded.items()}
    places |= {o: [k] for k, o in enumerate(plain.values(), sum(part.rows for part in parts))}
    if plain:
        parts.append(source.part(_described({origin: rows[origin] for origin in plain.values()})))
    # Rows that the view leaves out, so that instances with records have their published values.
    if published := published_rows(kept.keys() - plain.keys()):
        parts.append(source.part(published.values()))
    positions = list(dict.fromkeys(p for origin in origins for p in places.get(origin, ())))
    return View(Index(parts, opened.stores), positions, selected=positions)


def notes_on(view: View) -> list[str] | None:
    """What a reader has to know of the files behind a view; None if it has none."""
    sources = (view.index.sources[position] for position in view.unfiltered().positions)
    return next(([*each.notes] for each in sources if isinstance(each, GivenInstances)), None)


def distortions_in(view: View) -> list[str]:
    """A line for each instance that rounding distorts. The 2014 benchmark's maps are sound."""
    lines = []
    for entry in view.entries():
        known = entry.source.distortions if isinstance(entry.source, GivenInstances) else {}
        if entry.id in known or entry.recipe:
            lines.append(known.get(entry.id))
        else:
            with suppress(ThiefBenchError, OSError):  # Its reader names what cannot be read.
                lines.append(distortion_of(entry.instance()))
    return list(filter(None, lines))


def _expand(given: object, registry: Location | None) -> Sequence[Origin]:
    if isinstance(given, Instance):
        return [given]
    if not (isinstance(given, str | os.PathLike) and given):
        raise InputError(f"{given!r} is not an instance, a file, a folder, an id or a name")
    path = expand_path(given)
    if is_url(given) or os.path.exists(path / layout.MARKER):  # noqa: PTH110 (Path's raises for a long name)
        raise InputError(f"{given} is a registry: name one of its sets, with --registry {given}")
    if isinstance(given, str) and not os.path.lexists(path) and is_set(given, registry):
        raise InputError(f"{given} is a set, and cannot be mixed with other instances")
    return instance_files(path)


def _read(
    origins: Sequence[Origin], registry: Location | None
) -> tuple[dict[Origin, Row], dict[str, str | None], dict[str, Draw]]:
    """The instances' rows; and by id their distortions, and the recipes of those that are draws."""
    rows, distortions, draws, faults = {}, {}, dict[str, Draw](), []
    known = KnownDraws(registry)
    for origin in origins:
        try:
            rows[origin] = row_of(instance := read_instance(origin, registry=registry))
            distortions[instance.id] = None if recipe_for(instance.id) else distortion_of(instance)
            draws |= {instance.id: found} if (found := known.recipe(instance)) else {}
        except InputError as error:
            faults.append(str(error))
    if len(faults) > 1:
        named = _some(faults, "\n  ")
        raise InputError(f"{len(faults):,} of {len(origins):,} files cannot be read:\n  {named}")
    if faults:
        raise InputError(faults[0])
    return rows, distortions, draws


def _described(rows: dict[Origin, Row]) -> Iterator[Row]:
    """Each row under the name of its file, and with its published values."""
    files = [origin for origin in rows if isinstance(origin, Path) and origin.is_file()]
    names: dict[Origin, str] = dict(zip(files, names_of(files), strict=True))
    published = published_rows(str(row["id"]) for row in rows.values())
    for origin, row in rows.items():
        known = published.get(str(row["id"]), {})
        yield row | {"name": names.get(origin, row["name"])} | {k: known.get(k) for k in _PUBLISHED}


def _shown(origin: Origin) -> str:
    return printable(origin.name or origin.id if isinstance(origin, Instance) else str(origin))


def _some(texts: Sequence[str], between: str) -> str:
    rest = [f"and {len(texts) - _NAMED:,} more"] if texts[_NAMED:] else []
    return between.join([*texts[:_NAMED], *rest])
