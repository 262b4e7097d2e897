"""Python callables as solvers."""

import ast
import importlib
import importlib.util
import inspect
import json
import pickle
import re
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_experiments.external import fingerprint
from thiefbench_experiments.external.answering import Function
from thiefbench_experiments.external.function_hash import of_function
from thiefbench_experiments.external.supervised import (
    DEFAULT_TIMEOUT,
    DEFAULT_VERSION,
    SupervisedSolver,
)

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

SolverFunction = Callable[[Instance, int], Solution | tuple[ArrayLike, ArrayLike]]

ENTRY_POINT_GROUP = "thiefbench.solvers"

_REFERENCE = re.compile(
    r"(?P<name>(?P<module>.+\.py|[\w.]+):(?P<attribute>[\w.]+))"
    r"(?:\(seconds=(?P<seconds>\d+(?:\.\d+)?)\))?"
)


class PythonSolver(SupervisedSolver):
    """A solver written in Python, run in a process of its own.

    Args:
        name: What rankings call it.
        function: `function(instance, seed)`, which returns a `Solution` or a (tour, items) pair
            counted from 0; or where to find it, as `module:function` or `file.py:function`.
        timeout: The seconds that one run may take.
        version: Goes into records. By default, a hash of the function's code.
        seconds: A time limit for each run, if the function has a parameter called `seconds`.
    """

    def __init__(
        self,
        name: str,
        function: SolverFunction | str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str = DEFAULT_VERSION,
        seconds: float | None = None,
    ) -> None:
        if callable(function):
            named = function if hasattr(function, "__qualname__") else type(function)
            definition = f"{named.__module__}:{named.__qualname__}"
            pickled = _pickled(name, function)
            if version == DEFAULT_VERSION:
                version = of_function(function)
            self._takes_seconds = _has_seconds(function)
        elif isinstance(function, str) and (match := _REFERENCE.fullmatch(function.strip())):
            definition = match["name"]
            reference = _Reference(str(expand_path(match["module"])), match["attribute"])
            pickled = pickle.dumps(Function(reference))
            if version == DEFAULT_VERSION:
                version = reference.version()
            self._takes_seconds = bool(match["seconds"]) or reference.has_seconds()
            seconds = float(match["seconds"]) if match["seconds"] else seconds
        else:
            raise InputError(
                f"the solver {name}: expected a function, module:function or file.py:function, "
                f"not {function!r}"
            )
        super().__init__(SolverInfo(name, "python", definition, version), pickled, timeout)
        self._untimed_definition = definition
        self._set_seconds(seconds)

    def _timed_definition(self, seconds: str) -> str | None:
        return f"{self._untimed_definition}(seconds={seconds})" if self._takes_seconds else None


def entry_point_solvers(*, timeout: float = DEFAULT_TIMEOUT) -> dict[str, PythonSolver]:
    """The solvers that installed packages offer, by name. None is imported until it runs."""
    from importlib.metadata import entry_points

    return {
        point.name: PythonSolver(
            point.name,
            f"{point.module}:{point.attr}",
            timeout=timeout,
            version=_package_version(point),
        )
        for point in entry_points(group=ENTRY_POINT_GROUP)
        if SOLVER_NAME.fullmatch(point.name)
    }


def _package_version(point: "EntryPoint") -> str:
    """A package that is installed for editing changes without a new version."""
    if point.dist is None:
        return DEFAULT_VERSION
    origin = json.loads(point.dist.read_text("direct_url.json") or "{}")
    if origin.get("dir_info", {}).get("editable"):
        return f"{point.dist.version}+{_Reference(point.module, point.attr).version()}"
    return point.dist.version


def _has_seconds(function: SolverFunction) -> bool:
    try:
        return "seconds" in inspect.signature(function).parameters
    except ValueError:  # Some functions in C do not tell.
        return False


@dataclass(frozen=True)
class _Reference:
    """Unpickles as the function that it names."""

    module: str
    attribute: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.module, self.attribute)

    def version(self) -> str:
        files = fingerprint.module_files(self.module, self._folders())
        return fingerprint.of_files(files) or DEFAULT_VERSION

    def has_seconds(self) -> bool:
        """Read from the source, since only a worker may import it."""
        file = fingerprint.module_source(self.module, self._folders())
        with suppress(OSError, SyntaxError, ValueError):
            for node in ast.parse(file.read_bytes() if file else "").body:
                if isinstance(node, ast.FunctionDef) and node.name == self.attribute:
                    return any(a.arg == "seconds" for a in node.args.args + node.args.kwonlyargs)
        return False

    def _folders(self) -> list[str]:
        """Where a worker will look. A package installed for editing may have its own finder."""
        folders = [*sys.path, str(Path.cwd())]
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(self.module.partition(".")[0])
            if spec and spec.origin and spec.has_location:
                depth = int(spec.submodule_search_locations is not None)
                folders.append(str(Path(spec.origin).parents[depth]))
        return folders


def _imported(module: str, attribute: str) -> object:
    if module.endswith(".py"):
        path = Path(module).resolve(strict=True)
        sys.path.insert(0, str(path.parent))
        module = path.stem
    else:
        sys.path.append(str(Path.cwd()))
    return reduce(getattr, attribute.split("."), importlib.import_module(module))


def _pickled(name: str, function: SolverFunction) -> bytes:
    """The function with its code, unless it is installed: a worker may not find its file."""
    import cloudpickle  # type: ignore[import-untyped]

    module = sys.modules.get(getattr(function, "__module__", ""))
    file = Path(getattr(module, "__file__", None) or "")
    installed = file.is_relative_to(sysconfig.get_path("purelib"))
    if module and not installed:
        cloudpickle.register_pickle_by_value(module)
        try:
            with suppress(Exception):  # Its globals may not pickle, and yet it may import.
                return bytes(cloudpickle.dumps(Function(function)))
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(Function(function)))
    except Exception as error:
        raise InputError(
            f"the solver {name} cannot be sent to a process of its own ({error}): "
            "put it in a file and name it as file.py:function"
        ) from None
