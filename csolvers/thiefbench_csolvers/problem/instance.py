"""An instance of the Traveling Thief Problem."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from thiefbench_csolvers.errors import InputError

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
EdgeWeightType = Literal["CEIL_2D", "EUC_2D"]

MAX_CITIES = 1_000_000
MAX_ITEMS = 10_000_000
MAX_COORDINATE = 1e8  # Keeps every distance, and a few of them added up, within 32 bits.
MAX_VALUE = 1e15  # Weights, profits, capacity, renting ratio and speeds.
MIN_POSITIVE = 1e-9  # Capacity and speeds, which are divisors.
MAX_SPEED_RATIO = 1e6  # Beyond it, rounding could bring a full knapsack to a halt.


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Instance:
    """Cities, items and a rented knapsack. Immutable; equal when the ids are.

    Arrays count cities and items from 0, where files count from 1. Any array-like is accepted.

    Attributes:
        coordinates: One (x, y) row per city. Tours start and end in the first.
        profits: One value per item.
        weights: One value per item.
        item_cities: The city in which each item lies.
        edge_weight_type: `CEIL_2D` rounds each distance up, `EUC_2D` to the nearest integer.
    """

    coordinates: Floats
    profits: Floats
    weights: Floats
    item_cities: Indices
    capacity: float
    renting_ratio: float
    min_speed: float = 0.1
    max_speed: float = 1.0
    edge_weight_type: EdgeWeightType = "CEIL_2D"
    name: str = ""
    knapsack_data_type: str = ""

    def __post_init__(self) -> None:
        coordinates = _numbers("coordinates", self.coordinates, -MAX_COORDINATE, MAX_COORDINATE)
        if coordinates.ndim != 2 or coordinates.shape[1] != 2:
            raise InputError(f"coordinates: expected (x, y) rows, found shape {coordinates.shape}")
        if not 2 <= len(coordinates) <= MAX_CITIES:
            raise InputError(f"an instance has 2 to {MAX_CITIES:,} cities, not {len(coordinates)}")
        profits = _numbers("profits", self.profits, 0, MAX_VALUE)
        weights = _numbers("weights", self.weights, 0, MAX_VALUE)
        cities = _numbers("item_cities", self.item_cities, 0, len(coordinates) - 1)
        if profits.ndim != 1 or not profits.shape == weights.shape == cities.shape:
            raise InputError("profits, weights and item_cities must each have one value per item")
        if len(profits) > MAX_ITEMS:
            raise InputError(f"an instance has at most {MAX_ITEMS:,} items, not {len(profits):,}")
        item_cities = cities.astype(np.int32)
        if (item_cities != cities).any():
            raise InputError("item_cities: cities are whole numbers")
        item_cities.flags.writeable = False
        checked: dict[str, Any] = {
            "coordinates": coordinates,
            "profits": profits,
            "weights": weights,
            "item_cities": item_cities,
            "capacity": _number("capacity", self.capacity, MIN_POSITIVE),
            "renting_ratio": _number("renting_ratio", self.renting_ratio, 0),
            "min_speed": _number("min_speed", self.min_speed, MIN_POSITIVE),
            "max_speed": _number("max_speed", self.max_speed, MIN_POSITIVE),
        }
        for field, value in checked.items():
            object.__setattr__(self, field, value)
        if not self.min_speed <= self.max_speed <= self.min_speed * MAX_SPEED_RATIO:
            raise InputError(
                f"max_speed must be 1 to {MAX_SPEED_RATIO:g} times min_speed, "
                f"but they are {self.max_speed:g} and {self.min_speed:g}"
            )
        if self.edge_weight_type not in get_args(EdgeWeightType):
            raise InputError(
                f"edge_weight_type: {self.edge_weight_type!r} is neither CEIL_2D nor EUC_2D"
            )

    @property
    def cities(self) -> int:
        """The number of cities."""
        return len(self.coordinates)

    @property
    def items(self) -> int:
        """The number of items."""
        return len(self.profits)

    @cached_property
    def id(self) -> str:
        """The first 16 hex digits of the SHA-256 of the content, names left out.

        The content is the edge weight type in ASCII, then as little-endian doubles: the numbers
        of cities and items, capacity, renting ratio, minimum and maximum speed, x and y city by
        city, all profits, all weights, and all items' cities counted from 0.
        """
        sizes = (self.cities, self.items)
        header = (*sizes, self.capacity, self.renting_ratio, self.min_speed, self.max_speed)
        digest = hashlib.sha256(self.edge_weight_type.encode("ascii"))
        for part in (header, self.coordinates, self.profits, self.weights, self.item_cities):
            digest.update(np.asarray(part, dtype="<f8").tobytes())
        return digest.hexdigest()[:16]

    def __eq__(self, other: object) -> bool:
        return self.id == other.id if isinstance(other, Instance) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<Instance {self.id} {self.name!r}: {self.cities} cities, {self.items} items>"


def _numbers(field: str, values: ArrayLike, low: float, high: float) -> Floats:
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field}: expected numbers ({error})") from None
    outside = ~((array >= low) & (array <= high))
    if outside.any():
        place = tuple(np.argwhere(outside)[0])
        index = "".join(f"[{i}]" for i in place)
        raise InputError(f"{field}{index}: {array[place]:g} is not between {low:g} and {high:g}")
    array += 0.0  # Turns -0.0 into 0.0, so that both give one id.
    array.flags.writeable = False
    return array


def _number(field: str, value: float, low: float) -> float:
    array = _numbers(field, value, low, MAX_VALUE)
    if array.ndim:
        raise InputError(f"{field}: expected one number")
    return float(array)
