"""Making the published instances and their files, and knowing them when they come back."""

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats import ttp_file
from thiefbench_csolvers.formats.paths import FilePath, expand_path
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_generator.instances.benchmark import names, pack
from thiefbench_generator.instances.benchmark.names import Setting
from thiefbench_generator.instances.items import (
    benchmark_placement,
    capacity_of,
    draw_items,
    header_name,
)

_HEADER = """\
PROBLEM NAME: \t{setting.map.name}-TTP
KNAPSACK DATA TYPE: {kind}
DIMENSION:\t{instance.cities}
NUMBER OF ITEMS: \t{instance.items}
CAPACITY OF KNAPSACK: \t{instance.capacity:.0f}
MIN SPEED: \t0.1
MAX SPEED: \t1
RENTING RATIO: \t{instance.renting_ratio:.2f}
EDGE_WEIGHT_TYPE:\tCEIL_2D
NODE_COORD_SECTION\t(INDEX, X, Y): \n""".replace("\n", "\r\n")
_ITEMS = b"ITEMS SECTION\t(INDEX, PROFIT, WEIGHT, ASSIGNED NODE NUMBER): \r\n"


def make(setting: Setting) -> Instance:
    """The published instance, under its published name."""
    return assemble(setting, setting.map.coordinates(), pack.renting_ratios()[setting.number])


def assemble(setting: Setting, coordinates: Floats, renting_ratio: float) -> Instance:
    """The instance with these figures, and with what the benchmark's rules give."""
    profits, weights = _items(setting.knapsack, setting.items)
    return Instance(
        coordinates=coordinates,
        profits=profits,
        weights=weights,
        item_cities=benchmark_placement(setting.map.cities, setting.items),
        capacity=capacity_of(weights, setting.capacity_class),
        renting_ratio=renting_ratio,
        name=setting.name,
        knapsack_data_type=header_name(setting.knapsack),
    )


def published_file(setting: Setting, instance: Instance) -> bytes:
    """The file of `make(setting)` as it was published, byte for byte."""
    spelling = setting.map.spelling
    items = instance.profits, instance.weights, instance.item_cities + 1
    return b"".join(
        [
            _HEADER.format(
                setting=setting, instance=instance, kind=header_name(setting.knapsack)
            ).encode(),
            *map(str.encode, ttp_file.numbered_rows(instance.coordinates.T, spelling, "\r\n")),
            _ITEMS,
            *map(str.encode, ttp_file.numbered_rows(items, "%d", "\r\n")),
        ]
    )


def setting_of(instance: Instance) -> Setting | None:
    """Which published instance this is, by its content."""
    is_possible = any(each.cities == instance.cities for each in pack.maps().values())
    return names.settings_by_id().get(instance.id) if is_possible else None


def has_map(coordinates: Floats) -> bool:
    """Whether these are the cities of one of the 81 maps, at any scale."""
    size = np.abs(coordinates).max()
    for each in pack.maps().values():
        if each.cities == len(coordinates):
            own = each.coordinates()
            if size and np.allclose(coordinates * (np.abs(own).max() / size), own, rtol=1e-9):
                return True
    return False


def read_instance(path: FilePath, folder: FilePath = "") -> Instance:
    """The instance in a file, relative to `folder`; or else the published one of that name."""
    text, file = os.fspath(path), Path(folder, expand_path(path))
    if not os.path.exists(file) or file.is_dir():  # noqa: PTH110 (Path's raises for a long name)
        if setting := names.setting_called(text):
            return make(setting)
        if not os.path.lexists(file) and (advice := advice_on(text)):
            raise InputError(f"{text}: no such file, and {advice}")
    instance = ttp_file.read_instance(file if folder else path)
    if setting := setting_of(instance):
        kind = header_name(setting.knapsack)
        return replace(instance, name=setting.name, knapsack_data_type=kind)
    return instance


def advice_on(text: str) -> str | None:
    """The end of a sentence about a text that is nearly a published name."""
    if close := names.nearest_names(text):
        return f"no instance of {names.SET} has this name. Did you mean {' or '.join(close)}?"
    return None


@lru_cache(1)
def _items(knapsack: str, count: int) -> tuple[Floats, Floats]:
    """The ten capacity classes share them."""
    return draw_items(knapsack, count, seed=0)
