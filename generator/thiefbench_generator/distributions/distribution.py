"""The numbers of a distribution, each declared once with its range and its meaning."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any, NamedTuple, Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_ITEMS
from thiefbench_generator.instances.items import knapsack_type
from thiefbench_generator.instances.maps import FAMILIES, CityMap

MAX_VALUE = 1_000_000  # Of a profit or a weight.
NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")

Value = str | bool | int | float

# The 2014 benchmark's items, as far as they differ from the plain ones.
KNAPSACK_ITEMS: Mapping[str, Mapping[str, Any]] = {
    "uncorrelated": {},
    "similar-weights": {"weight_min": 1000, "weight_max": 1009},
    "strongly-correlated": {"profit_min": 101, "profit_max": 1100, "correlation": 1.0}
    | {"bundled": True},
}


class Key(NamedTuple):
    """One number of a distribution.

    Attributes:
        section: Its table in the file.
        part: The numbers that go back to their plain values together.
        allowed: The lowest and the highest value, or every one.
    """

    name: str
    plain: Value
    section: str
    part: str
    allowed: tuple[Any, ...]
    meaning: str

    def checked(self, value: Any) -> Value:
        """The value in this key's type."""
        if isinstance(self.plain, str | bool):
            value = value.lower() if isinstance(value, str) else value
            if type(value) is type(self.plain) and value in self.allowed:
                return value
            wanted = " or ".join(map(json.dumps, self.allowed))
        else:
            (low, high), is_whole = self.allowed, isinstance(self.plain, int)
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            is_in_range = is_number and low <= value <= high
            if is_in_range and (not is_whole or isinstance(value, Integral) or value % 1 == 0):
                return int(value) if is_whole else float(value) + 0.0
            wanted = f"a {'whole ' * is_whole}number from {low:,} to {high:,}"
        raise InputError(f"{self.name} must be {wanted}, not {value!r:.100}")


def _key(plain: Value, section: str, part: str, allowed: tuple[Any, ...], meaning: str) -> Any:
    return field(default=plain, metadata={"key": (plain, section, part, allowed, meaning)})


_SHARE, _VALUES, _SKEWS = (0, 1), (1, MAX_VALUE), (0.25, 500)


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """A few numbers from which instances of any size are drawn. The defaults are the plain ones.

    Attributes:
        city_map: The user's cities, in place of a drawn map. They fix the size.
        name: What its draws are called. Like `target`, it plays no part in the id.
        target: The ranking that it is meant to give.
    """

    family: str = _key("uniform", "map", "map", tuple(FAMILIES), "The kind of map")
    clustered: float = _key(0.0, "map", "map", _SHARE, "The share of cities moved into clusters")
    clusters: int = _key(5, "map", "map", (1, 1000), "How many those are")
    cluster_spread: float = _key(0.05, "map", "map", (0.005, 0.5), "Their deviation, in map widths")

    items_per_city: int = _key(
        1, "items", "items per city", (1, MAX_ITEMS), "In every city but the first"
    )
    profit_min: int = _key(1, "items", "profits", _VALUES, "The lowest profit")
    profit_max: int = _key(1000, "items", "profits", _VALUES, "The highest profit")
    profit_skew: float = _key(
        1.0, "items", "profits", _SKEWS, "1 is uniform; more, and few are rich"
    )
    weight_min: int = _key(1, "items", "weights", _VALUES, "The lowest weight")
    weight_max: int = _key(1000, "items", "weights", _VALUES, "The highest weight")
    weight_skew: float = _key(
        1.0, "items", "weights", _SKEWS, "1 is uniform; more, and few are heavy"
    )
    correlation: float = _key(0.0, "items", "correlation", (-1, 1), "Of profit and weight")
    bundled: bool = _key(
        False, "items", "bundles", (True, False), "An item is 1 to 4 copies of one"
    )

    good_by: str = _key(
        "ratio", "placement", "placement", ("ratio", "profit", "weight"), "What makes an item good"
    )
    strength: float = _key(
        0.0, "placement", "placement", _SHARE, "How surely good items lie as below"
    )
    distance: float = _key(
        0.0, "placement", "placement", (-1, 1), "-1 near the start, 0 in patches, 1 far from it"
    )
    wavelength: float = _key(
        0.5, "placement", "placement", (0.01, 2), "From patch to patch, in map widths"
    )
    together: float = _key(0.0, "placement", "grouping", _SHARE, "How alike one city's items are")

    capacity_class: int = _key(5, "knapsack", "capacity", (1, 10), "In elevenths of all the weight")
    rent_factor: float = _key(1.0, "knapsack", "rent", (0.25, 4), "Times the 2014 benchmark's rule")

    city_map: CityMap | None = None
    name: str = field(default="", compare=False)
    target: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        for key in KEYS.values():
            object.__setattr__(self, key.name, key.checked(getattr(self, key.name)))
        for kind in ("profit", "weight"):
            if (low := getattr(self, f"{kind}_min")) > (high := getattr(self, f"{kind}_max")):
                raise InputError(f"{kind}_min is {low:,}, and so above {kind}_max, {high:,}")
        if self.city_map and (other := next(self.changes("map"), None)):
            raise InputError(f"a map with its own cities takes no {other}")
        if not isinstance(self.name, str) or (self.name and not NAME.fullmatch(self.name)):
            raise InputError(
                "name goes into the names of files, and must be up to 64 of A-Z, a-z, 0-9, "
                f"'-', '_' and '.', not {self.name!r:.100}"
            )

    @classmethod
    def plain(
        cls, city_map: str | CityMap | None = None, knapsack: str | None = None, **numbers: Any
    ) -> Self:
        """What `generate` draws from, with whatever is given. None leaves a value plain."""
        given = {name: value for name, value in numbers.items() if value is not None}
        if city_map is not None:
            given["city_map" if isinstance(city_map, CityMap) else "family"] = city_map
        return cls(**given, **KNAPSACK_ITEMS[knapsack_type(knapsack or "uncorrelated")])

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """All that decides its draws, as JSON values. Plain ones are left out."""
        numbers = {name: getattr(self, name) for name in self.changes()}
        if self.city_map:
            numbers["coordinates"] = self.city_map.coordinates.tolist()
            numbers["edge_weight_type"] = self.city_map.edge_weight_type
        return numbers

    @cached_property
    def id(self) -> str:
        """A hash of its numbers."""
        text = json.dumps(self.numbers, sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def knapsack(self) -> str | None:
        """The benchmark's type of its items, if they are of one."""
        own = {name: getattr(self, name) for name in self.changes("items")}
        own.pop("items_per_city", None)
        return next((name for name, items in KNAPSACK_ITEMS.items() if items == own), None)

    def changes(self, section: str | None = None) -> Iterator[str]:
        """The keys, in all or of one section, that lack their default values."""
        for key in KEYS.values():
            if section in (None, key.section) and getattr(self, key.name) != key.plain:
                yield key.name

    def with_part_of(self, other: "Distribution", part: str) -> Self:
        """This distribution, but for one part."""
        taken = {key.name: getattr(other, key.name) for key in KEYS.values() if key.part == part}
        return replace(self, **taken)

    def __repr__(self) -> str:
        return f"<Distribution {self.id}{f' {self.name}' * bool(self.name)}>"


KEYS: Mapping[str, Key] = {
    each.name: Key(each.name, *each.metadata["key"])
    for each in fields(Distribution)
    if "key" in each.metadata
}
