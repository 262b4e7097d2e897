"""A function that is already loaded: its code, and the values and environment variables it uses.

Its file will not do, as a notebook has none and two closures share one. Nor will its pickle, which
holds paths and line numbers.
"""

import io
import os
import pickle
import random
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from thiefbench_experiments.external import fingerprint

_INCIDENTAL = ("__firstlineno__", "__slotnames__")  # Pickling an instance adds the second.
_GENERATORS = (random.Random, np.random.BitGenerator)


def described(value: object) -> bytes:
    """What a callable or a module consists of."""
    return _described(value, _Seen())


def generators_of(function: object) -> list[random.Random | np.random.BitGenerator]:
    """The random generators that a function can reach, also within an installed package."""
    _described(function, seen := _Seen(getattr(function, "__module__", None) or ""))
    return [each for each in seen.values() if isinstance(each, _GENERATORS)]


def surroundings(function: object) -> tuple[dict[str, str | None], set[str]]:
    """The environment variables that a function may read, and the own modules that it imports."""
    _described(function, seen := _Seen())
    return seen.environment, seen.imported


def own_modules() -> dict[Path, ModuleType]:
    """The user's modules that are loaded, by their files."""
    loaded = [each for each in list(sys.modules.values()) if type(each) is ModuleType]
    files = {Path(file): each for each in loaded if (file := vars(each).get("__file__"))}
    return {file.resolve(): each for file, each in files.items() if not _is_library(each)}


class _Seen(dict[int, object]):
    """By their ids, the objects that have been described."""

    def __init__(self, module: str = "") -> None:
        self._package = module.partition(".")[0]
        self.environment: dict[str, str | None] = {}
        self.imported: set[str] = set()

    def is_new(self, value: object, home: ModuleType | None = None) -> bool:
        """Whether it is met for the first time, and belongs to no library."""
        is_own = (
            not home or home.__name__.partition(".")[0] == self._package or not _is_library(home)
        )
        if is_new := is_own and id(value) not in self:
            self[id(value)] = value
        return is_new


def _described(value: object, seen: _Seen) -> bytes:
    stream = io.BytesIO()
    try:
        _Describer(stream, seen).dump(value)
    except Exception:  # Such as a lock or an open file, which says nothing about results.
        return type(value).__qualname__.encode()
    return stream.getvalue()


class _Describer(pickle.Pickler):
    """Pickles data as usual, and code by what it does."""

    def __init__(self, stream: io.BytesIO, seen: _Seen) -> None:
        super().__init__(stream, protocol=5)
        self._seen = seen

    def persistent_id(self, obj: Any) -> object:
        seen = self._seen
        if isinstance(obj, _GENERATORS):  # Each run seeds it anew.
            seen.is_new(obj)
            return type(obj).__name__
        if isinstance(obj, set | frozenset):  # Their order differs between processes.
            return sorted(_described(member, seen) for member in obj)
        if isinstance(obj, CodeType):
            return [obj.co_code, *obj.co_names, _described(obj.co_consts, seen)]
        if isinstance(obj, ModuleType):
            own = sorted(name for name in vars(obj) if not name.startswith("__"))
            if seen.is_new(obj, obj):
                return [(name, _described(vars(obj)[name], seen)) for name in own]
            return obj.__name__
        if isinstance(obj, staticmethod | classmethod | property):
            return [obj.fget if isinstance(obj, property) else obj.__func__]
        if hasattr(type(obj), "cache_info"):  # As `functools.cache` makes them.
            return [obj.__wrapped__]
        if not isinstance(obj, FunctionType | type):
            return None
        if seen.is_new(obj, sys.modules.get(obj.__module__)):
            return [_described(part, seen) for part in _parts(obj, seen)]
        return f"{obj.__module__}:{obj.__qualname__}"


def _parts(code: FunctionType | type, seen: _Seen) -> Iterator[object]:
    if isinstance(code, type):
        yield from code.__bases__
        yield from (value for name, value in vars(code).items() if name not in _INCIDENTAL)
        return
    yield from (code.__code__, code.__defaults__, code.__kwdefaults__)
    for cell in code.__closure__ or ():
        with suppress(ValueError):
            yield cell.cell_contents
    inner = list(_with_inner(code.__code__))
    for name in (name for each in inner for name in each.co_names):
        if name in code.__globals__:
            yield code.__globals__[name]
        elif (imported := sys.modules.get(name)) and not _is_library(imported):
            seen.imported.add(name)
            yield imported
    texts = (text for each in inner for text in each.co_consts if isinstance(text, str))
    named = {text: os.environ.get(text) for text in texts if text.isidentifier()}
    seen.environment |= named
    yield from filter(None, named.values())


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _is_library(module: ModuleType) -> bool:
    if file := getattr(module, "__file__", None):
        return _is_library_file(file)
    return module.__name__ in sys.builtin_module_names


@cache
def _is_library_file(file: str) -> bool:
    return fingerprint.is_library(Path(file))
