"""What the user has fixed about the instances of a search."""

import hashlib
import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from numbers import Integral, Real
from typing import Any, Literal, get_args

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.parts import PARTS
from thiefbench_generator.instances.flaws import require_undistorted
from thiefbench_generator.instances.items import CAPACITY_CLASSES, KNAPSACK_TYPES, knapsack_type
from thiefbench_generator.instances.maps import CityMap, family_or_map, map_of, scaled
from thiefbench_generator.task.bounds import DESIGNED, Bounds, Range
from thiefbench_generator.task.region import Condition

SpaceName = Literal["ordinary", "constructed"]

RENT_FACTORS = (0.25, 4)

# The weights and the profits that each knapsack type may have.
_VALUES = {
    "uncorrelated": ((1, 1000), (1, 1000)),
    "similar-weights": ((1000, 1009), (1, 1000)),
    "strongly-correlated": ((1, 4000), (101, 4400)),
}
_ONLY_ORDINARY = ("knapsack", "capacity_class", "rent_factor", "like", "origin", "draws")


@dataclass(frozen=True, kw_only=True)
class Shape:
    """None leaves a part free.

    Attributes:
        space: None for ordinary instances first, and constructed ones if that fails.
        map: A family's name, or the user's cities.
        map_scale: A factor for the coordinates of the user's cities, which `fixed_map` applies.
        capacity_class: One class, or several to choose from.
        rent_factor: The renting ratio, as a multiple of the benchmark's rule.
        like: Everything but its placement is kept.
        start: The instance to continue from. Its map, speeds and distance type are kept.
        origin: The distribution to continue from, or among whose draws to start.
        draws: A seed for one map and one bag of each type, which tasks can thereby share.
    """

    space: SpaceName | None = None
    map: str | CityMap | None = None
    map_scale: float | None = None
    items_per_city: int | None = None
    knapsack: str | None = None
    capacity_class: int | tuple[int, ...] | None = None
    rent_factor: float | None = None
    like: Instance | None = None
    start: Instance | None = None
    origin: Distribution | None = None
    where: Condition | None = None
    bounds: Bounds = field(default_factory=Bounds)
    draws: int | None = None

    def __post_init__(self) -> None:
        if self.space not in (None, *get_args(SpaceName)):
            raise InputError(f"the spaces are ordinary and constructed, not {self.space!r}")
        if self.map is not None:
            object.__setattr__(self, "map", family_or_map(self.map))
        if self.map_scale is not None:
            scaled(self.map, self.map_scale)
            # So that 1 and no scale, or 10 and 10.0, are one search.
            factor = None if self.map_scale == 1 else float(self.map_scale)
            object.__setattr__(self, "map_scale", factor)
        if self.knapsack is not None:
            object.__setattr__(self, "knapsack", knapsack_type(self.knapsack))
        if self.capacity_class is not None:
            object.__setattr__(self, "capacity_class", _classes(self.capacity_class))
        low, high = RENT_FACTORS
        factor = self.rent_factor
        if factor is not None and not (isinstance(factor, Real) and low <= factor <= high):
            raise InputError(f"a rent factor lies between {low} and {high}, unlike {factor!r}")
        self._check_combination()
        if self.fixed_map:
            require_undistorted(self.fixed_map, self.map_scale, has_items=bool(self.model))

    @property
    def model(self) -> Instance | None:
        """The instance that gives the map, the size and the speeds."""
        return self.like or self.start

    @cached_property
    def fixed_map(self) -> CityMap | None:
        """The user's cities, from whichever option."""
        if self.model:
            return map_of(self.model)
        if self.map_scale:
            return scaled(self.map, self.map_scale)
        if self.origin and self.map is None:
            return self.origin.city_map
        return self.map if isinstance(self.map, CityMap) else None

    @cached_property
    def plain(self) -> Distribution:
        """What `generate` draws from, if it is given all that is fixed here."""
        return Distribution.plain(
            self.fixed_map or self.map,
            self.knapsack,
            items_per_city=self.sizes.get("items_per_city", self.items_per_city),
            capacity_class=min(self.capacity_classes or [5], key=lambda each: abs(each - 5)),
            rent_factor=self.rent_factor,
        )

    @property
    def free_parts(self) -> list[str]:
        """Those of a distribution that a search may change."""
        fixed = {
            "map": self.fixed_map or self.map,
            "items per city": self.items_per_city,
            "grouping": self.items_per_city == 1,
            "capacity": len(self.capacity_classes) == 1,
            "rent": self.rent_factor,
        } | dict.fromkeys(("profits", "weights", "correlation", "bundles"), self.knapsack)
        return [part for part in PARTS if not fixed.get(part)]

    @property
    def first_distribution(self) -> Distribution:
        """Where a search for a distribution begins."""
        first, origin = self.plain, self.origin or self.plain
        for part in self.free_parts:
            if part != "capacity" or origin.capacity_class in self.capacity_classes:
                first = first.with_part_of(origin, part)
        return first

    @property
    def sizes(self) -> dict[str, int]:
        """Those of `cities` and `items_per_city` that the user's map or instance decides."""
        sizes = {"cities": self.fixed_map.cities} if self.fixed_map else {}
        if model := self.model:
            sizes["items_per_city"] = max(1, round(model.items / (model.cities - 1)))
        return sizes

    @cached_property
    def knapsacks(self) -> list[str]:
        """The types that an ordinary instance may have."""
        limits = self.bounds.weights, self.bounds.profits
        return [
            name
            for name in ([self.knapsack] if self.knapsack else KNAPSACK_TYPES)
            if all(map(_contains, limits, _VALUES[name]))
        ]

    @cached_property
    def capacity_classes(self) -> list[int]:
        """The classes that an ordinary instance may have."""
        low, high = self.bounds.capacity_share
        given = self.capacity_class or CAPACITY_CLASSES
        wanted = [given] if isinstance(given, int) else given
        return [each for each in wanted if low - 1e-9 <= each / 11 <= high + 1e-9]

    @property
    def rent_bounds(self) -> Range:
        """The default bounds suit drawn maps, and do not hold for a user's, of any scale."""
        is_default = self.bounds.renting_ratio == Bounds().renting_ratio
        return (0, math.inf) if is_default and self.fixed_map else self.bounds.renting_ratio

    @property
    def obstacle(self) -> str | None:
        """Why there can be no ordinary instance of this shape, if so."""
        if self.like or self.start:
            return None
        if not self.knapsacks:
            return "the bounds for weights and profits leave no room for the benchmark's items"
        if not self.capacity_classes:
            return "the bounds for capacity_share hold no capacity class"
        return None

    @property
    def spaces(self) -> tuple[SpaceName, ...]:
        """The spaces to try, in order."""
        if self.space:
            return (self.space,)
        if any(getattr(self, name) is not None for name in _ONLY_ORDINARY):
            return ("ordinary",)
        if self.start and not _is_regular(self.start):
            return ("ordinary",)  # Constructed items would come in another number.
        return ("ordinary", "constructed")

    @property
    def parameters(self) -> dict[str, object]:
        """What is fixed, as JSON values."""
        values = {
            "bounds": asdict(self.bounds),
            "start": self.start and self.start.id,
            "origin": self.origin and self.origin.id,
            "space": self.space,
            "map": _label(self.map) if isinstance(self.map, CityMap) else self.map,
            "map_scale": self.map_scale,
            "knapsack": self.knapsack,
            "capacity_class": self.capacity_class,
            "rent_factor": self.rent_factor,
            "like": self.like and self.like.id,
            "where": self.where and self.where.text,
            "draws": self.draws,
        }
        return {name: value for name, value in values.items() if value is not None}

    def _check_combination(self) -> None:
        given = [name for name in ("map", "start", *_ONLY_ORDINARY) if getattr(self, name)]
        if self.model and len(given) > 1:
            keeper = "like" if self.like else "start"
            other = next(name for name in given if name != keeper)
            raise InputError(
                f"{option(keeper)} takes the map and the items from its instance: "
                f"leave out {option(other)}"
            )
        if self.model and not self.model.items:
            raise InputError("the instance has no items, so there is nothing to place")
        if self.space == "constructed" and (ordinary := set(given) & set(_ONLY_ORDINARY)):
            raise InputError(f"{option(min(ordinary))} is for ordinary instances, not constructed")
        if self.space == "constructed" and self.start and not _is_regular(self.start):
            raise InputError(
                "a constructed instance has equally many items in every city but the first, and "
                "none there, unlike the start: leave out --space, or take its cities with --map"
            )
        if self.spaces == ("ordinary",) and self.obstacle:
            raise InputError(f"there is no ordinary instance: {self.obstacle}")


def is_designed(instance: Instance) -> bool:
    """Whether a search chose the weights and profits, as it does outside the ordinary space."""
    return instance.knapsack_data_type == DESIGNED


def option(name: str) -> str:
    """What the command line calls a field."""
    return "--from" if name in ("start", "origin") else f"--{name.replace('_', '-')}"


def _is_regular(instance: Instance) -> bool:
    first, *others = np.bincount(instance.item_cities, minlength=instance.cities).tolist()
    return first == 0 and len(set(others)) == 1


def _classes(given: object) -> int | tuple[int, ...]:
    values: list[Any] = list(given) if isinstance(given, range | list | tuple | set) else [given]
    if not values or not all(isinstance(c, Integral) and c in CAPACITY_CLASSES for c in values):
        raise InputError(f"a capacity class is a whole number from 1 to 10, not {given!r:.100}")
    classes = tuple(sorted({int(each) for each in values}))
    return classes[0] if len(classes) == 1 else classes


def _contains(outer: Range, inner: Range) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _label(city_map: CityMap) -> str:
    content = city_map.edge_weight_type.encode() + city_map.coordinates.astype("<f8").tobytes()
    return f"{city_map.name:.100} {hashlib.sha256(content).hexdigest()[:8]}".strip()
