"""The space that searches move in, and the form of the instances in it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_COORDINATE, Floats, Instance
from thiefbench_generator.instances.items import benchmark_placement

Range = tuple[float, float]

DESIGNED = "evolved"  # The knapsack type of items whose weights and profits a search chose.
MAX_BOUND = 1e9  # Keeps the weight of all items a whole number that a double holds exactly.

# The least and the most that each range may reach, and whether it is of whole numbers.
_LIMITS = {
    "coordinates": (-MAX_COORDINATE, MAX_COORDINATE, True),
    "weights": (1, MAX_BOUND, True),
    "profits": (1, MAX_BOUND, True),
    "renting_ratio": (0, MAX_BOUND, False),
    "capacity_share": (1e-6, 1, False),
}


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """The (low, high) range of each part of an evolved instance; by default the paper's.

    Attributes:
        coordinates: Whole numbers, for both x and y.
        weights: Whole numbers from 1.
        profits: Whole numbers from 1.
        capacity_share: The capacity, as a share of the weight of all items.
    """

    coordinates: Range = (0, 10_000)
    weights: Range = (1, 4_040)
    profits: Range = (1, 4_400)
    renting_ratio: Range = (0, 1_000)
    capacity_share: Range = (1 / 11, 10 / 11)

    def __post_init__(self) -> None:
        for field, (least, most, whole) in _LIMITS.items():
            given = getattr(self, field)
            try:
                low, high = map(float, given)
            except (TypeError, ValueError, OverflowError):
                raise InputError(
                    f"the bounds for {field} are two numbers, low and high, unlike {given!r}"
                ) from None
            if not least <= low <= high <= most:
                raise InputError(
                    f"the bounds for {field} need {least:g} <= low <= high <= {most:g}, "
                    f"unlike {low:g} and {high:g}"
                )
            if whole and not (low.is_integer() and high.is_integer()):
                raise InputError(
                    f"the bounds for {field} are whole numbers, unlike {low:g} and {high:g}"
                )
            object.__setattr__(self, field, (low, high))

    @classmethod
    def of(cls, ranges: Mapping[str, Any]) -> "Bounds":
        """The paper's bounds, but for those that `ranges` names."""
        for name in ranges:
            if name not in _LIMITS:
                raise InputError(f"there are bounds for {', '.join(_LIMITS)}, but not {name!r}")
        return cls(**ranges)


def build_instance(
    coordinates: ArrayLike,
    weights: ArrayLike,
    profits: ArrayLike,
    *,
    renting_ratio: float,
    capacity_share: float,
    model: Instance | None = None,
) -> Instance:
    """An instance in the benchmark's form, with its values rounded to whole numbers.

    It has the speeds and the kind of distance of any `model`.
    """
    whole_coordinates, whole_weights = np.rint(coordinates), np.rint(weights)
    # Without the rounding, 3/11 of 55 would come out a hair above 15 and go up to 16.
    capacity = math.ceil(round(capacity_share * float(whole_weights.sum()), 6))
    return Instance(
        coordinates=whole_coordinates,
        weights=whole_weights,
        profits=np.rint(profits),
        item_cities=benchmark_placement(len(whole_coordinates), len(whole_weights)),
        capacity=max(capacity, 1),
        renting_ratio=renting_ratio,
        knapsack_data_type=DESIGNED,
        **rules_of(model),
    )


def rules_of(model: Instance | None) -> dict[str, Any]:
    """The speeds and the kind of distance, which instances keep from the one they descend from."""
    names = ("min_speed", "max_speed", "edge_weight_type") if model else ()
    return {name: getattr(model, name) for name in names}


def to_unit(values: Floats, bounds: Range) -> Floats:
    """Scale `values` from their bounds to [0, 1]."""
    low, high = bounds
    return (values - low) / (high - low or 1)


def from_unit(values: Floats, bounds: Range) -> Floats:
    """Scale `values` from [0, 1] to their bounds."""
    low, high = bounds
    return low + values * (high - low)


def conform(instance: Instance, bounds: Bounds) -> Instance:
    """Bring any instance into the benchmark's form, for a search to start from it.

    Speeds and the kind of distance stay. Values are rounded, and items in the first city left
    out. Values out of bounds by more than rounding are refused, as are cities with unequal numbers
    of items.
    """
    counts = np.bincount(instance.item_cities, minlength=instance.cities)
    if not 0 < counts[1:].min() == counts[1:].max():
        raise InputError(
            "a search starts from an instance with one or more items in every city but the first, "
            f"and equally many in each; this one has {counts[1:].min()} to {counts[1:].max()}"
        )
    by_city = np.argsort(instance.item_cities, kind="stable")[counts[0] :]
    order = by_city.reshape(instance.cities - 1, -1).T.ravel()
    weights = _within("weights", instance.weights[order], bounds.weights, slack=1)
    total = max(float(instance.weights.sum()), 1)
    share = _within("capacity_share", instance.capacity / total, bounds.capacity_share, 1 / total)
    return build_instance(
        _within("coordinates", instance.coordinates, bounds.coordinates, slack=1),
        weights,
        _within("profits", instance.profits[order], bounds.profits, slack=1),
        renting_ratio=float(_within("renting_ratio", instance.renting_ratio, bounds.renting_ratio)),
        capacity_share=float(share),
        model=instance,
    )


def _within(field: str, values: Floats | float, bounds: Range, slack: float = 0) -> Floats:
    low, high = bounds
    least, most = np.min(values), np.max(values)
    if least < low - slack or most > high + slack:
        raise InputError(
            f"the start instance has {field} of {least if least < low - slack else most:g}, "
            f"outside the bounds {low:g} to {high:g}: widen the bounds for {field}"
        )
    return np.asarray(np.clip(values, low, high))
