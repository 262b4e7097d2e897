"""Python callables as solvers."""

import importlib
import pickle
import re
import sys
import sysconfig
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external.supervised import (
    DEFAULT_TIMEOUT,
    DEFAULT_VERSION,
    Answering,
    SupervisedSolver,
)
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.solver import SolverInfo

SolverFunction = Callable[[Instance, int], Solution | tuple[ArrayLike, ArrayLike]]

ENTRY_POINT_GROUP = "thiefbench.solvers"

_REFERENCE = re.compile(r"(?P<module>.+\.py|[\w.]+):(?P<attribute>[\w.]+)")


class PythonSolver(SupervisedSolver):
    """A solver written in Python, run in a process of its own.

    Args:
        name: What rankings call it.
        function: `function(instance, seed)`, which returns a `Solution` or a (tour, items) pair
            counted from 0; or where to find it, as `module:function` or `file.py:function`.
        timeout: The seconds that one run may take.
        version: Goes into records. Change it whenever the solver's seeded results change.
    """

    def __init__(
        self,
        name: str,
        function: SolverFunction | str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str = DEFAULT_VERSION,
    ) -> None:
        if callable(function):
            named = function if hasattr(function, "__qualname__") else type(function)
            definition = f"{named.__module__}:{named.__qualname__}"
            pickled = _pickled(name, function)
        elif isinstance(function, str) and (match := _REFERENCE.fullmatch(function.strip())):
            definition = match[0]
            pickled = pickle.dumps(Answering(_Reference(match["module"], match["attribute"])))
        else:
            raise InputError(
                f"the solver {name}: expected a function, module:function or file.py:function, "
                f"not {function!r}"
            )
        super().__init__(SolverInfo(name, "python", definition, version), pickled, timeout)


def entry_point_solvers(*, timeout: float = DEFAULT_TIMEOUT) -> dict[str, PythonSolver]:
    """The solvers that installed packages offer, by name. None is imported until it runs."""
    from importlib.metadata import entry_points

    return {
        point.name: PythonSolver(
            point.name,
            f"{point.module}:{point.attr}",
            timeout=timeout,
            version=point.dist.version if point.dist else DEFAULT_VERSION,
        )
        for point in entry_points(group=ENTRY_POINT_GROUP)
        if SOLVER_NAME.fullmatch(point.name)
    }


@dataclass(frozen=True)
class _Reference:
    """Unpickles as the function that it names."""

    module: str
    attribute: str

    def __reduce__(self) -> tuple[Any, ...]:
        return _imported, (self.module, self.attribute)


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
                return bytes(cloudpickle.dumps(Answering(function)))
        finally:
            cloudpickle.unregister_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(Answering(function)))
    except Exception as error:
        raise InputError(
            f"the solver {name} cannot be sent to a process of its own ({error}): "
            "put it in a file and name it as file.py:function"
        ) from None
