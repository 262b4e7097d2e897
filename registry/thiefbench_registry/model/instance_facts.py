"""What a record says about the kind of its instance, so that sets can be broken down by it."""

import hashlib
import math
import re

from thiefbench_csolvers.problem.instance import Floats, Instance

_CAPACITY_PARTS = 11


def facts_of(instance: Instance) -> dict[str, str | int | None]:
    """The fields of a record that follow from its instance alone, but for the features."""
    return {
        "cities": instance.cities,
        "items": instance.items,
        "map_id": map_id_of(instance.coordinates),
        "capacity_class": _capacity_class(instance),
    }


def map_id_of(coordinates: Floats) -> str:
    """The same for equal maps."""
    return hashlib.sha256(coordinates.astype("<f8").tobytes()).hexdigest()[:16]


def knapsack_type(knapsack_data_type: str | None) -> str | None:
    """The 2014 benchmark's type that a file's header names, in any of its spellings."""
    words = " ".join(re.findall("[a-z]+", (knapsack_data_type or "").lower()))
    if "similar weights" in words:
        return "similar-weights"
    if re.fullmatch("(bounded )?strongly corr(elated)?", words):
        return "strongly-correlated"
    return "uncorrelated" if words in ("uncorr", "uncorrelated") else None


def _capacity_class(instance: Instance) -> int | None:
    """C, if the capacity is C elevenths of all items' weight, rounded either way."""
    part = math.fsum(instance.weights) / _CAPACITY_PARTS
    if part < 1:  # Rounding would then fit any capacity to some class.
        return None
    nearest = round(instance.capacity / part)
    fits = abs(instance.capacity - nearest * part) < 1
    return nearest if fits and 0 < nearest < _CAPACITY_PARTS else None
