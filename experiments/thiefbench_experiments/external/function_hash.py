"""A function that is already loaded: its code, and the values and environment variables it uses.

Its file will not do, as a notebook has none and two closures share one. Nor will its pickle, which
holds paths and line numbers.
"""

import io
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from thiefbench_experiments.external import fingerprint


def described(value: object) -> bytes:
    """What a callable or a module consists of."""
    return _described(value, [])


def own_modules() -> dict[Path, ModuleType]:
    """The user's modules that are loaded, by their files."""
    loaded = [each for each in list(sys.modules.values()) if type(each) is ModuleType]
    files = {Path(file): each for each in loaded if (file := vars(each).get("__file__"))}
    return {file.resolve(): each for file, each in files.items() if not _is_library(each)}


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
            if obj in self._seen or _is_library(obj):
                return obj.__name__
            self._seen.append(obj)
            own = sorted(item for item in vars(obj).items() if not item[0].startswith("__"))
            return [(name, _described(value, self._seen)) for name, value in own]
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
    inner = list(_with_inner(code.__code__))
    for name in (name for each in inner for name in each.co_names):
        if name in code.__globals__:
            yield code.__globals__[name]
        elif (imported := sys.modules.get(name)) and not _is_library(imported):
            yield imported
    texts = (text for each in inner for text in each.co_consts if isinstance(text, str))
    yield from (os.environ[text] for text in texts if text.isidentifier() and text in os.environ)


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
