"""Any instances as a listing, so that what works on a set works on them."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from thiefbench._api.instance_files import instance_files, names_of
from thiefbench._api.published import published_rows
from thiefbench._api.selection import Selection, open_registry
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.formats.text_file import printable
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.instances.benchmark import instances, names
from thiefbench_registry.model import layout
from thiefbench_registry.model.columns import Row
from thiefbench_registry.model.instance_facts import facts_of, knapsack_type
from thiefbench_registry.model.layout import MissingError
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.query.view import View
from thiefbench_registry.storage.index import Index, encode
from thiefbench_registry.storage.locations import Location, bundled_store, is_url, open_sources
from thiefbench_registry.storage.release_index import ListingPart
from thiefbench_registry.storage.source import Parsed, Source
from thiefbench_registry.storage.store import Store

Instances = Instance | FilePath | Iterable[Instance | FilePath]
"""Instances, files, folders, or names from the 2014 benchmark."""

_NAMED = 10  # So many faults or copies are named in a message.
_PUBLISHED = ("map", "category", "published", "published_source")


@dataclass(eq=False)
class GivenInstances(Source):
    """Instances that lie in no registry. A file is read again when its runs begin.

    Attributes:
        origins: By id, each instance or the path of its file.
        notes: What a reader of results on these instances has to know.
    """

    origins: dict[str, Instance | Path] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    location: str = "the instances given"

    def instance(self, path: str, instance_id: str) -> Instance:
        if recipe_for(instance_id):
            return super().instance(path, instance_id)
        origin = self.origins[instance_id]
        instance = origin if isinstance(origin, Instance) else instances.read_instance(origin)
        if instance.id != instance_id:
            raise InputError(f"{origin} has changed since the benchmark began")
        return instance

    def fetch(self, path: str, limit: int, checksum: str) -> bytes:
        raise MissingError(f"{self.location} have no file {path}")

    def document(self, path: str, parse: Callable[[bytes, str], Parsed]) -> Parsed:
        raise MissingError(f"{self.location} have no file {path}")

    def catalog(self) -> list[str]:
        return []


def list_instances(given: Instances, registry: Location | None) -> Selection:
    """A row for each distinct instance, under the name of its file. Every file is read now.

    An instance of the 2014 benchmark is known by its content, and brings its published values.
    """
    several = [given] if isinstance(given, Instance | str | os.PathLike) else list(given)
    origins = list(dict.fromkeys(each for one in several for each in _expand(one, registry)))
    if not origins:
        raise InputError("there are no instances to rank solvers on")
    rows = _rows(origins)
    source, kept, copies = GivenInstances(), dict[str, int](), []
    for k, row in enumerate(rows):
        if (first := kept.setdefault(str(row["id"]), k)) != k:
            copies.append(f"{_shown(origins[k])} is {_shown(origins[first])}")
    if copies:
        source.notes.append(f"Equal instances count once: {_some(copies, '; ')}.")
    source.origins = {key: origins[k] for key, k in kept.items()}
    published = published_rows(kept)
    listed = []
    for k, name in zip(kept.values(), _names(source.origins), strict=True):
        known = published.get(str(rows[k]["id"]), {})
        listed.append(rows[k] | {"name": name} | {key: known.get(key) for key in _PUBLISHED})
    stores = [each for each in open_sources(registry) if isinstance(each, Store)]
    stores += [] if any(store.is_bundled for store in stores) else [bundled_store()]
    part = ListingPart(encode(listed), source, source.location)
    return Selection(View(Index([part], stores), range(len(listed))))


def given_instances(view: View) -> GivenInstances | None:
    """What lies behind a view that `list_instances` made."""
    sources = (part.source for part in view.index.parts)
    return next((each for each in sources if isinstance(each, GivenInstances)), None)


def _expand(given: object, registry: Location | None) -> Sequence[Instance | Path]:
    if isinstance(given, Instance):
        return [given]
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{given!r} is not an instance, a file, a folder or a published name")
    path = expand_path(given)
    if is_url(given) or os.path.exists(path / layout.MARKER):  # noqa: PTH110 (Path's raises for a long name)
        raise InputError(f"{given} is a registry: name one of its sets, with --registry {given}")
    if not os.path.lexists(path) and isinstance(given, str):
        sets = {name for name, _ in open_registry(registry).releases()}
        if given.partition("@")[0] in sets:
            raise InputError(f"{given} is a set, and cannot be mixed with other instances")
    return instance_files(path)


def _rows(origins: Sequence[Instance | Path]) -> list[Row]:
    """No instance is kept, as a folder of large ones may not fit in memory."""
    rows, faults = [], []
    for origin in origins:
        try:
            instance = origin if isinstance(origin, Instance) else instances.read_instance(origin)
            rows.append(_row(instance))
        except InputError as error:
            faults.append(str(error))
    if len(faults) > 1:
        listed = _some(faults, "\n  ")
        raise InputError(f"{len(faults):,} of {len(origins):,} files cannot be read:\n  {listed}")
    if faults:
        raise InputError(faults[0])
    return rows


def _row(instance: Instance) -> Row:
    recipe, weight = recipe_for(instance.id), float(instance.weights.sum())
    return {
        "id": instance.id,
        "name": None,
        **facts_of(instance),
        "knapsack_type": knapsack_type(instance.knapsack_data_type),
        "knapsack_data_type": printable(instance.knapsack_data_type),
        "items_per_city": instance.items / (instance.cities - 1),
        "capacity": instance.capacity,
        "capacity_share": instance.capacity / weight if weight else None,
        "renting_ratio": instance.renting_ratio,
        "instance_file": recipe.path if recipe else instance.id,
    }


def _names(origins: dict[str, Instance | Path]) -> Iterator[str]:
    files = {
        key: each for key, each in origins.items() if isinstance(each, Path) and each.is_file()
    }
    of_files = dict(zip(files, names_of(list(files.values())), strict=True))
    for key, origin in origins.items():
        if isinstance(origin, Instance):
            yield printable(origin.name) or key
        else:
            yield of_files.get(key) or names.settings_by_id()[key].name


def _shown(origin: Instance | Path) -> str:
    return printable(origin.name or origin.id if isinstance(origin, Instance) else str(origin))


def _some(texts: Sequence[str], between: str) -> str:
    rest = [f"and {len(texts) - _NAMED:,} more"] if texts[_NAMED:] else []
    return between.join([*texts[:_NAMED], *rest])
