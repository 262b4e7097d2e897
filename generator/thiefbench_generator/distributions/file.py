"""A distribution as a TOML file that people read and edit, and as the numbers in a registry."""

import difflib
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any, get_args

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import FilePath
from thiefbench_csolvers.formats.text_file import write_text
from thiefbench_csolvers.formats.toml_file import read_toml
from thiefbench_csolvers.problem.instance import EdgeWeightType
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.distributions.distribution import KEYS, Distribution
from thiefbench_generator.instances.flaws import require_undistorted, warn
from thiefbench_generator.instances.maps import CityMap
from thiefbench_generator.instances.rent import without_items

MAX_BYTES = 2**20  # Room for the 10,000 cities of a search's largest map.

_OWN_MAP = ("edge_weight_type", "coordinates")
_SECTIONS = {"name": "", "target": ""} | dict.fromkeys(_OWN_MAP, "map")
_SECTIONS |= {key.name: key.section for key in KEYS.values()}
_NEEDS = dict.fromkeys(("clusters", "cluster_spread"), "clustered")
_NEEDS |= dict.fromkeys(("distance", "wavelength"), "strength")
_HEAD = """\
# A distribution of Traveling Thief Problem instances. A key that is left out has its plain value.
# To draw from it: thiefbench generate --from FILE --cities 1000 --count 10 -o FOLDER
"""


def read_distribution(path: FilePath) -> Distribution:
    """The distribution in a file. Without a `name`, it is called after the file."""
    document = read_toml(path, MAX_BYTES)
    try:
        values = _flattened(document)
        if not values.keys() - {"name", "target"}:
            raise InputError("not a distribution: it has no key of [map], [items] or [knapsack]")
        name, target = values.pop("name", name_after(path)), values.pop("target", None)
        if target is not None:
            target = _target(target)
        found = replace(from_numbers(values), name=name, target=target)
        if found.city_map:
            require_undistorted(found.city_map)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    warn(f"{os.fspath(path)}: {each}" for each in _idle_keys(found))
    return found


def name_after(path: FilePath) -> str:
    """The name that a file gives a distribution."""
    return re.sub(r"[^A-Za-z0-9._-]+", "-", Path(path).stem).lstrip("._-")[:64]


def from_numbers(numbers: Mapping[str, Any]) -> Distribution:
    """The distribution that has these `numbers`."""
    values = dict(numbers)
    rounding, points = (values.pop(name, None) for name in _OWN_MAP)
    for name in values.keys() - KEYS.keys():
        raise InputError(f"a distribution has no key {name!r:.100}: upgrade ThiefBench")
    if points is None and rounding is not None:
        raise InputError("edge_weight_type is for a map with its own coordinates")
    return Distribution(**values, city_map=None if points is None else _own_map(points, rounding))


def write_distribution(distribution: Distribution, path: FilePath) -> None:
    """Write a distribution as a TOML file, with a remark on each number."""
    write_text(path, format_distribution(distribution))


def format_distribution(distribution: Distribution) -> str:
    """The text of its file."""
    lines = [_HEAD]
    for name in ("name", "target"):
        lines += [f"{name} = {json.dumps(value)}"] if (value := getattr(distribution, name)) else []
    own = distribution.city_map
    for section, keys in groupby(KEYS.values(), lambda key: key.section):
        if section != "map" or not own:
            lines += ["", f"[{section}]"]
            for key in keys:
                entry = f"{key.name} = {json.dumps(getattr(distribution, key.name))}"
                lines.append(f"{entry:24} # {key.meaning}")
    if own:  # Last, since it is long.
        lines += ["", "[map]", f'edge_weight_type = "{own.edge_weight_type}"', "coordinates = ["]
        lines += [*(f"    {point}," for point in own.coordinates.tolist()), "]"]
    return "\n".join([*lines, ""]).replace("\n\n\n", "\n\n")


def _flattened(document: Mapping[str, Any]) -> dict[str, Any]:
    values, sections = {}, [*filter(None, dict.fromkeys(_SECTIONS.values()))]
    for head, content in document.items():
        is_table = isinstance(content, dict)
        if is_table and head not in sections:
            raise InputError(f"unknown table [{head:.100}]; {_hint(head, sections, 'tables')}")
        section = head if is_table else ""
        for name, value in content.items() if is_table else [(head, content)]:
            if name not in _SECTIONS:
                near = [key for key, own in _SECTIONS.items() if own == section or not section]
                place = f" in [{section}]" if section else ""
                raise InputError(f"unknown key {name!r:.100}{place}; {_hint(name, near, 'keys')}")
            if (due := _SECTIONS[name]) != section:
                place = f"under [{due}]" if due else "at the top, before the first table"
                raise InputError(f"{name} belongs {place}")
            values[name] = value
    return values


def _idle_keys(distribution: Distribution) -> Iterator[str]:
    for name in distribution.changes():
        needed = _NEEDS.get(name)
        if needed and not getattr(distribution, needed):
            yield f"{name} has no effect while {needed} is 0"


def _hint(name: str, known: list[str], noun: str) -> str:
    close = difflib.get_close_matches(name.lower(), known, 1, cutoff=0.7)
    return f"did you mean {close[0]}?" if close else f"the {noun} are {', '.join(known)}"


def _target(text: object) -> str:
    if not isinstance(text, str):
        raise InputError(f'target must be a ranking such as "TB>CoCoP", not {text!r:.100}')
    try:
        return str(Ranking.parse(text))
    except InputError as error:
        raise InputError(f"target: {error}") from None


def _own_map(points: object, rounding: Any) -> CityMap:
    if rounding not in (None, *get_args(EdgeWeightType)):
        raise InputError(f'edge_weight_type must be "CEIL_2D" or "EUC_2D", not {rounding!r:.100}')
    if not isinstance(points, list):
        raise InputError(f"coordinates must be a list of [x, y], not {points!r:.100}")
    for number, point in enumerate(points, 1):
        is_pair = isinstance(point, list) and len(point) == 2
        if not (is_pair and all(type(x) in (int, float) and abs(x) < 1e300 for x in point)):
            raise InputError(f"coordinates: city {number} must be [x, y], not {point!r:.100}")
    city_map = CityMap(np.array(points, np.float64).reshape(-1, 2), rounding or "CEIL_2D")
    without_items(city_map)  # It checks their number and their range.
    return city_map
