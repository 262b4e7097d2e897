"""The figures that no rule gives: the maps' coordinates, and each instance's renting ratio and id.

They are TSPLIB's and the benchmark's, and no licence is stated for them. cards/ttp_2014.py packs
them as arrays of whole numbers, of which only those in use are read. Published solvers' results lie
beside them, each with its credit, and no licence is stated for those either.
"""

import io
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.problem.instance import Floats

FILE = Path(__file__).with_name("figures.npz")
SOLVERS_FILE = FILE.with_name("published_solvers.json")


@dataclass(frozen=True)
class PackedMap:
    """One of the 81 maps.

    Attributes:
        decimals: Its coordinates are stored as whole multiples of 10 to the minus this.
        spelling: The format in which TSPLIB, and so the benchmark, writes a coordinate.
        map_id: As a record has it.
    """

    name: str
    cities: int
    decimals: int
    spelling: str
    map_id: str

    def coordinates(self) -> Floats:
        """Exactly the doubles that reading the published digits gives."""
        steps = _array(self.name).T.copy().view("<u8").reshape(2, -1).astype(np.int64)
        return np.cumsum((steps >> 1) ^ -(steps & 1), axis=1).T / float(10**self.decimals)


@cache
def maps() -> dict[str, PackedMap]:
    """By name, from the smallest to the largest."""
    return {each["name"]: PackedMap(**each) for each in json.loads(_array("maps").tobytes())}


@cache
def renting_ratios() -> Floats:
    """In the order of `names.every_setting`."""
    ratios: Floats = _array("ratios").T.copy().view("<u4").ravel() / 100
    return ratios


@cache
def ids() -> list[str]:
    """In the same order."""
    return _array("ids").tobytes().hex(" ", 8).split()


def published_solvers() -> dict[str, dict[str, Any]]:
    """By name: how each was run, and in `results` its mean and best by the instance's name."""
    solvers: dict[str, dict[str, Any]] = json.loads(SOLVERS_FILE.read_bytes())
    return solvers


def encode(
    packed: list[PackedMap], coordinates: Mapping[str, Floats], ratios: Floats, ids: list[str]
) -> bytes:
    """The content of `FILE`."""
    arrays: dict[str, Any] = {
        "maps": np.frombuffer(json.dumps(list(map(asdict, packed))).encode(), np.uint8),
        "ratios": _planes(np.rint(100 * ratios).astype("<u4")),
        "ids": np.frombuffer(bytes.fromhex("".join(ids)), np.uint8),
    }
    for each in packed:
        whole = np.rint(coordinates[each.name].T * 10**each.decimals).astype(np.int64)
        steps = np.diff(whole, prepend=0).ravel()
        arrays[each.name] = _planes(((steps << 1) ^ (steps >> 63)).astype("<u8"))  # Sign last.
    content = io.BytesIO()
    np.savez_compressed(content, **arrays)
    return content.getvalue()


def _planes(numbers: NDArray[Any]) -> NDArray[np.uint8]:
    """All first bytes, then all second ones: small numbers then leave runs of zeros."""
    return numbers.view(np.uint8).reshape(len(numbers), -1).T.copy()


def _array(name: str) -> NDArray[np.uint8]:
    with np.load(FILE) as arrays:
        array: NDArray[np.uint8] = arrays[name]
    return array
