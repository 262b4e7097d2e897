"""A hash of a function that is already loaded: its code, and every value that the code uses.

Its file will not do, as a notebook has none and two closures share one. Nor will its pickle, which
holds paths and line numbers.
"""

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from thiefbench_experiments.external import fingerprint


def of_function(function: object) -> str:
    """The version of a solver that is this callable."""
    return fingerprint.of_bytes([_described(function, [])])


def _described(value: object, seen: list[object]) -> bytes:
    stream = io.BytesIO()
    try:
        _Describer(stream, seen).dump(value)
    except Exception:  # Such as a lock or an open file, which says nothing about results.
        return type(value).__qualname__.encode()
    return stream.getvalue()


class _Describer(pickle.Pickler):
    """Pickles data as usual, and code by what it does."""

    def __init__(self, stream: io.BytesIO, seen: list[object]) -> None:
        super().__init__(stream, protocol=5)
        self._seen = seen

    def persistent_id(self, obj: Any) -> object:
        if isinstance(obj, set | frozenset):  # Their order differs between processes.
            return sorted(_described(member, self._seen) for member in obj)
        if isinstance(obj, CodeType):
            return [obj.co_code, *obj.co_names, _described(obj.co_consts, self._seen)]
        if isinstance(obj, ModuleType):
            return _of_module(obj)
        if isinstance(obj, staticmethod | classmethod | property):
            return [obj.fget if isinstance(obj, property) else obj.__func__]
        if hasattr(type(obj), "cache_info"):  # As `functools.cache` makes them.
            return [obj.__wrapped__]
        if not isinstance(obj, FunctionType | type):
            return None
        home = sys.modules.get(obj.__module__)
        if obj in self._seen or (home and _is_library(home)):
            return f"{obj.__module__}:{obj.__qualname__}"
        self._seen.append(obj)
        return [_described(part, self._seen) for part in _parts(obj)]


def _parts(code: FunctionType | type) -> Iterator[object]:
    if isinstance(code, type):
        yield from code.__bases__
        yield from (value for name, value in vars(code).items() if name != "__firstlineno__")
        return
    yield from (code.__code__, code.__defaults__, code.__kwdefaults__)
    for cell in code.__closure__ or ():
        with suppress(ValueError):
            yield cell.cell_contents
    yield from (code.__globals__[n] for n in _names(code.__code__) if n in code.__globals__)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _of_module(module: ModuleType) -> str:
    file = None if _is_library(module) else getattr(module, "__file__", None)
    return (file and fingerprint.of_files(fingerprint.module_files(file, []))) or module.__name__


def _is_library(module: ModuleType) -> bool:
    if file := getattr(module, "__file__", None):
        return fingerprint.is_library(Path(file))
    return module.__name__ in sys.builtin_module_names
