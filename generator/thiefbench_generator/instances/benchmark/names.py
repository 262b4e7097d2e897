"""The benchmark's grid, and the published names of its instances."""

import difflib
import re
from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

from thiefbench_generator.instances.benchmark import pack
from thiefbench_generator.instances.items import CAPACITY_CLASSES, KNAPSACK_TYPES, short_name

SET = "ttp-2014"
ITEM_FACTORS = (1, 3, 5, 10)

# Knapsack type, items per city and capacity class.
_KINDS = tuple(product(KNAPSACK_TYPES, ITEM_FACTORS, CAPACITY_CLASSES))
_LIKE_A_NAME = re.compile(r"([a-z]+\d+)(?:[_-](?:n?\d|unc|bou|b?sc|usw).*)?|([a-z]+\d*)_n\d+_.*")
_SUGGESTIONS = 3


class Setting(NamedTuple):
    """One of the 9,720 instances."""

    map: pack.PackedMap
    knapsack: str
    items_per_city: int
    capacity_class: int

    @property
    def items(self) -> int:
        """The number of items."""
        return self.items_per_city * (self.map.cities - 1)

    @property
    def name(self) -> str:
        """That of the published file, without `.ttp`."""
        kind = short_name(self.knapsack)
        return f"{self.map.name}_n{self.items}_{kind}_{self.capacity_class:02}"

    @property
    def number(self) -> int:
        """Its place in `every_setting`."""
        return list(pack.maps()).index(self.map.name) * len(_KINDS) + _KINDS.index(self[1:])


def every_setting() -> Iterator[Setting]:
    """By the size of the map, and then by type, items and class."""
    return (setting for each in pack.maps().values() for setting in settings_on(each))


@cache
def settings_by_id() -> dict[str, Setting]:
    """Every instance, by its id."""
    return dict(zip(pack.ids(), every_setting(), strict=True))


def map_called(text: str) -> pack.PackedMap | None:
    """The map of this name, in any letter case."""
    wanted = text.lower().removesuffix(".tsp")
    return next((each for name, each in pack.maps().items() if name.lower() == wanted), None)


def setting_called(text: str) -> Setting | None:
    """The instance of this name, in any letter case and with or without `.ttp`."""
    wanted = _plain(text)
    found = map_called(wanted.partition("_")[0])
    settings = settings_on(found) if found else ()
    return next((each for each in settings if each.name.lower() == wanted), None)


def nearest_maps(text: str) -> list[str]:
    """The maps whose names resemble `text`."""
    known = {name.lower(): name for name in pack.maps()}
    close = difflib.get_close_matches(text.lower().removesuffix(".tsp"), known, _SUGGESTIONS, 0.7)
    return [known[name] for name in close]


def nearest_names(text: str) -> list[str]:
    """The instances that `text` may have been meant to name; none if it is unlike them all."""
    wanted = _plain(text)
    parts = _LIKE_A_NAME.fullmatch(wanted[:100])
    if not parts or not (close := nearest_maps(parts[1] or parts[2])):
        return []
    exact = map_called(parts[1] or parts[2])
    maps = [exact] if exact else [pack.maps()[name] for name in close]
    names = [setting.name for each in maps for setting in settings_on(each)]
    wanted = re.sub(r"_(\d)$", r"_0\1", wanted[:100])
    names.sort(key=lambda name: -difflib.SequenceMatcher(None, wanted, name.lower()).ratio())
    return names[:_SUGGESTIONS]


def settings_on(city_map: pack.PackedMap) -> Iterator[Setting]:
    """The 120 instances of a map."""
    return (Setting(city_map, *kind) for kind in _KINDS)


def _plain(text: str) -> str:
    return text.strip().lower().removesuffix(".ttp")
