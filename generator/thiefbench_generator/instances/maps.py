"""Maps: drawn from a family, read from a file, or taken from the 2014 benchmark."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.formats.text_file import FilePath, read_text
from thiefbench_csolvers.formats.tsp_file import MapFile
from thiefbench_csolvers.formats.ttp_file import parse_instance
from thiefbench_csolvers.problem.instance import (
    MAX_CITIES,
    MAX_COORDINATE,
    EdgeWeightType,
    Floats,
    Instance,
)
from thiefbench_csolvers.solvers.public import public_name
from thiefbench_generator.instances.benchmark.names import (
    map_called,
    nearest_maps,
    nearest_names,
    setting_called,
)
from thiefbench_generator.instances.operators import OPERATORS
from thiefbench_generator.instances.randomness import AnySource

_GRID_OCCUPANCY = (0.35, 0.6)  # On a full lattice, countless tours are optimal.
_SHAPING_STEPS = range(10, 30)


@dataclass(frozen=True, eq=False)
class CityMap:
    """Cities, and how the distances between them are rounded. Equal whatever their names."""

    coordinates: Floats
    edge_weight_type: EdgeWeightType = "CEIL_2D"
    name: str = ""

    def __post_init__(self) -> None:
        coordinates = np.array(self.coordinates, dtype=np.float64, order="C") + 0.0  # No -0.0.
        coordinates.flags.writeable = False
        object.__setattr__(self, "coordinates", coordinates)

    @property
    def cities(self) -> int:
        """The number of cities."""
        return len(self.coordinates)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CityMap):
            return NotImplemented
        same_rounding = self.edge_weight_type == other.edge_weight_type
        return same_rounding and np.array_equal(self.coordinates, other.coordinates)

    def __hash__(self) -> int:
        return hash((self.edge_weight_type, self.coordinates.tobytes()))


def _uniform(cities: int, rng: AnySource) -> Floats:
    return rng.random((cities, 2))


def _clusters(cities: int, rng: AnySource) -> Floats:
    """Normal clusters of unequal size and spread, cut off at the square's edge."""
    count = 3 + int(rng.integers(max(6, math.isqrt(cities) * 2 // 3) - 2))
    centres = rng.uniform(0.1, 0.9, (count, 2))
    deviations = rng.uniform(0.07, 0.16, (count, 1)) / math.sqrt(count)
    ends = np.array(list(accumulate(rng.uniform(1, 3, count).tolist())))
    members = np.searchsorted(ends / ends[-1], rng.random(cities), side="right")
    points = np.full((cities, 2), -1.0)
    while (outside := _outside(points)).size:
        own = members[outside]
        points[outside] = rng.normal(centres[own], deviations[own], (len(own), 2))
    return points


def _grid(cities: int, rng: AnySource) -> Floats:
    """Some of the points of a square lattice, like the holes in a circuit board."""
    side = math.ceil(math.sqrt(cities / rng.uniform(*_GRID_OCCUPANCY)))
    chosen = rng.choice(side * side, cities, replace=False)
    points: Floats = np.column_stack(np.divmod(chosen, side)) / (side - 1)
    return points


def _shaped(cities: int, rng: AnySource) -> Floats:
    """Uniform points after a few of the paper's mutations."""
    points, operators = _uniform(cities, rng), list(OPERATORS.values())
    steps = _SHAPING_STEPS[rng.integers(len(_SHAPING_STEPS))]
    for operator in [operators[rng.integers(len(operators))] for _ in range(steps)]:
        points = operator(points, rng)
        outside = _outside(points)
        points[outside] = _uniform(len(outside), rng)
    return points


# Each draws points in the unit square.
FAMILIES: Mapping[str, Callable[[int, AnySource], Floats]] = {
    "uniform": _uniform,
    "clusters": _clusters,
    "grid": _grid,
    "shaped": _shaped,
}


def draw_map(
    family: str, cities: int, rng: AnySource, bounds: tuple[float, float] = (0, 10_000)
) -> CityMap:
    """A map of the family, with whole and distinct coordinates within the bounds."""
    if family not in FAMILIES:
        raise InputError(f"the families of maps are {', '.join(FAMILIES)}, but not {family!r}")
    if not 2 <= cities <= MAX_CITIES:
        raise InputError(f"a map has 2 to {MAX_CITIES:,} cities, not {cities:,}")
    return CityMap(on_whole_coordinates(FAMILIES[family](cities, rng), rng, bounds), name=family)


def on_whole_coordinates(points: Floats, rng: AnySource, bounds: tuple[float, float]) -> Floats:
    """Points of the unit square, stretched to the bounds. One that meets another goes elsewhere."""
    cities, low = len(points), math.ceil(bounds[0])
    side = max(math.floor(bounds[1]) - low + 1, 0)
    if side * side < cities:
        raise InputError(
            f"{cities:,} cities do not fit on distinct whole coordinates from {bounds[0]:g} to "
            f"{bounds[1]:g}: widen the bounds for coordinates"
        )
    x, y = np.rint(points * (side - 1)).astype(np.int64).T
    cells = x * side + y
    taken, first = np.unique(cells, return_index=True)
    if len(taken) < cities:
        # Among as many different cells as there are cities, enough are free.
        spare = rng.choice(side * side, cities, replace=False)
        repeated = np.delete(np.arange(cities), first)
        cells[repeated] = spare[~np.isin(spare, taken)][: len(repeated)]
    whole: Floats = np.column_stack(np.divmod(cells, side)) + float(low)
    return whole


def read_map(path: FilePath) -> CityMap:
    """The cities of a `.tsp` file, a `.ttp` file or a table, exactly as they are written.

    A `.ttp` file keeps its rounding. Other maps' distances round up, as in the 2014 benchmark.
    """
    text, source = read_text(path), os.fspath(path)
    file = MapFile(text, source)
    stem = Path(Path(source).name.removesuffix(".gz")).stem
    if not file.has_items:
        name = public_name(file.name).removesuffix(".tsp")
        return CityMap(file.coordinates(), "CEIL_2D", name or stem)
    found = map_of(parse_instance(text, source))
    return CityMap(found.coordinates, found.edge_weight_type, found.name or stem)


def map_of(instance: Instance) -> CityMap:
    """The instance's map. The benchmark calls its instances on a280 `a280-TTP`."""
    published = setting_called(instance.name)
    name = published.map.name if published else public_name(instance.name).removesuffix("-TTP")
    return CityMap(instance.coordinates, instance.edge_weight_type, name)


def family_or_map(choice: FilePath | CityMap | Instance, folder: FilePath = "") -> str | CityMap:
    """What a user means by a map: a family, a file relative to `folder`, or a published name."""
    if isinstance(choice, Instance):
        return map_of(choice)
    if isinstance(choice, CityMap):
        return choice
    if isinstance(choice, str) and choice.lower() in FAMILIES:
        return choice.lower()
    text, file = os.fspath(choice), Path(folder, expand_path(choice))
    if not os.path.lexists(file) or file.is_dir():
        setting = setting_called(text)
        if published := setting.map if setting else map_called(text):
            return CityMap(published.coordinates(), "CEIL_2D", published.name)
    if not os.path.lexists(file):
        close = nearest_maps(text) or nearest_names(text)
        hint = f". Did you mean {' or '.join(close)}?" if close else ""
        raise InputError(
            f"{os.fspath(file) if folder and not close else text}: no such file, and no family of "
            f"maps (those are {', '.join(FAMILIES)}) or map of the 2014 benchmark{hint}"
        )
    return read_map(file if folder else choice)


def scaled(city_map: str | CityMap | None, factor: float) -> CityMap:
    """The user's map with every coordinate multiplied by `factor`."""
    if not isinstance(city_map, CityMap):
        raise InputError("--map-scale multiplies the coordinates of a file: name one with --map")
    if not (isinstance(factor, Real) and 0 < factor < 1e300):
        raise InputError(f"--map-scale takes a number above 0, not {factor!r:.100}")
    # In decimal: as doubles, 0.07 × 100 is a hair above 7, and that distance would round up to 8.
    exact = Decimal(repr(float(factor)))
    values = [float(Decimal(repr(each)) * exact) for each in city_map.coordinates.ravel().tolist()]
    if (largest := max(map(abs, values))) > MAX_COORDINATE:
        raise InputError(
            f"--map-scale {float(factor):.12g} gives a coordinate of {largest:,.12g}, "
            f"but the limit is {MAX_COORDINATE:,.0f}"
        )
    return CityMap(np.reshape(values, (-1, 2)), city_map.edge_weight_type, city_map.name)


def _outside(points: Floats) -> NDArray[np.intp]:
    return np.flatnonzero(((points < 0) | (points > 1)).any(axis=1))
