"""What makes a valid instance another problem than its user meant: the one check of each."""

import logging
import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import MAX_COORDINATE, Instance
from thiefbench_csolvers.problem.solution import leg_lengths
from thiefbench_generator.instances.maps import CityMap, map_of
from thiefbench_generator.instances.rent import short_tour, without_items

MAX_ROUNDING = 0.12  # Of a short tour's length. The benchmark's coarsest map, eil101, has 0.094.

_FINE_EXTENT = 1e7  # On a map this wide, rounding does not mislead the search for a tour.
_AMPLE_LEG = 100  # Rounding changes legs of this length by less than 1 %.

_log = logging.getLogger("thiefbench")


def warn(flaws: Iterable[str | None]) -> None:
    """Tell the user of each flaw once."""
    for flaw in dict.fromkeys(filter(None, flaws)):
        _log.warning("%s", flaw)


def flaws_of(instance: Instance) -> list[str | None]:
    """Those of the map and of the items, for an instance that is taken as it is."""
    return [distortion_of(instance), triviality(instance)]


def distortion_of(instance: Instance) -> str | None:
    """The line that says how far rounding distorts the instance's map, unless it is little."""
    return distortion(map_of(instance), has_items=True)


def require_undistorted(
    city_map: CityMap, scale: float | None = None, *, has_items: bool = False
) -> None:
    """Refuse to make instances on a map that rounding ruins."""
    if flaw := distortion(city_map, scale, has_items=has_items):
        raise InputError(flaw)


def distortion(
    city_map: CityMap, scale: float | None = None, *, has_items: bool = False
) -> str | None:
    """By how much rounding distorts the map and what helps, unless it is little.

    Args:
        scale: The factor that the map has been scaled by already.
        has_items: Whether the map comes with an instance, which `--map-scale` does not change.
    """
    share, exact, rounded = _rounding(city_map)
    if share <= MAX_ROUNDING:
        return None
    name = f"the map {city_map.name[:60]!r}" if city_map.name else "the map"
    enough = 10.0 ** math.ceil(math.log10(_AMPLE_LEG * city_map.cities / exact))
    most = 10.0 ** math.floor(math.log10(MAX_COORDINATE / np.abs(city_map.coordinates).max()))
    factor = min(enough, most)
    option = f"--map-scale {factor * (scale or 1):.12g}"
    if exact * factor * MAX_ROUNDING < city_map.cities:
        remedy = "Move its cities close to (0, 0), so that --map-scale has room to enlarge it"
    elif has_items:
        remedy = (
            f"Multiply its coordinates by {factor:.12g} and divide its renting ratio by that, "
            f"or take its cities alone with --map and {option}"
        )
    else:
        remedy = f"Enlarge it with {option} (map_scale in Python and in a plan)"
    return (
        f"Rounding distances to whole numbers distorts {name}: it changes the legs of a short tour "
        f"by {100 * share:,.0f} %, and its length from {exact:,.6g} to {rounded:,.0f}. {remedy}."
    )


def triviality(instance: Instance) -> str | None:
    """Why packing or travel does not matter on the instance, if so."""
    is_free = instance.renting_ratio == 0
    if instance.items and (lightest := instance.weights.min()) > instance.capacity:
        outcome = "the rent is 0, so every solution scores 0" if is_free else "only tours differ"
        return (
            f"No item fits into the knapsack, and {outcome}: the capacity is "
            f"{instance.capacity:,.10g}, and the lightest item weighs {lightest:,.10g}. "
            "Choose a higher capacity class, or more items."
        )
    if is_free:
        return "The rent is 0, so the tour does not matter: this is a plain knapsack problem."
    return None


@lru_cache(maxsize=32)
def _rounding(city_map: CityMap) -> tuple[float, float, float]:
    """The share by which rounding changes a short tour's legs; its exact and rounded length.

    All 0 where the share is certainly small, and where all cities lie in one place.
    """
    points = city_map.coordinates
    extent = float(np.ptp(points, axis=0).max())
    # A tour crosses the map twice, and rounding changes each leg by less than 1.
    if extent < 1e-100 or city_map.cities <= MAX_ROUNDING * 2 * extent:
        return 0, 0, 0
    fine = CityMap((points - points.min(axis=0)) / extent * _FINE_EXTENT)
    tour = short_tour(fine, kicks=0).cities
    exact = np.hypot(*(points[np.roll(tour, -1)] - points[tour]).T)
    rounded = leg_lengths(without_items(city_map), tour)
    length = float(exact.sum())
    return float(np.abs(rounded - exact).sum()) / length, length, float(rounded.sum())
