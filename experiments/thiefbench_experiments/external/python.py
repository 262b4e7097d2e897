"""Python callables as solvers."""

import ast
import importlib
import importlib.util
import inspect
import json
import os
import pickle
import re
import socket
import sys
import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial, reduce
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.paths import expand_path
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.external import DEFAULT_TIMEOUT, fingerprint
from thiefbench_experiments.external.calling import Caller, open_files, ready_to_fork
from thiefbench_experiments.external.failure import UnusableSolverError
from thiefbench_experiments.external.function_hash import described, own_modules, surroundings
from thiefbench_experiments.external.own_solver import WORKER_SECONDS, Answer, OwnSolver
from thiefbench_experiments.external.processes.worker import Worker
from thiefbench_experiments.external.template import read_declarations

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

SolverFunction = Callable[[Instance, int], Solution | tuple[ArrayLike, ArrayLike]]

ENTRY_POINT_GROUP = "thiefbench.solvers"

_REFERENCE = re.compile(
    r"(?P<name>(?P<module>.+\.py|[\w.]+):(?P<attribute>[\w.]+))"
    r"(?:\(seconds=(?P<seconds>\d+(?:\.\d+)?)\))?"
)


_CAN_FORK = hasattr(os, "fork")


class PythonSolver(OwnSolver):
    """A solver written in Python. Each run gives what a direct call would, in a process of its own.

    Args:
        name: What rankings call it.
        function: `function(instance, seed)`, which returns a `Solution` or a (tour, items) pair
            counted from 0; or where to find it, as `module:function` or `file.py:function`.
        timeout: The seconds after which a run without a time limit is ended.
        version: Goes into records. By default, a hash of the function's code and settings.
        seconds: A time limit for each run, if the function has a parameter called `seconds`.
        independent: Its runs share no file and no state. They may then go side by side, and a
            process is kept from run to run, with all that it has compiled or loaded.
        alone: Nothing else may run beside it, as it uses many threads.
        startup: The seconds that a run needs to start, which it gets on top of its limit.
    """

    kind = "python"

    def __init__(
        self,
        name: str,
        function: SolverFunction | str,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        version: str | None = None,
        seconds: float | None = None,
        independent: bool = False,
        alone: bool = False,
        startup: float = 0,
    ) -> None:
        try:
            declared, recorded, rest = read_declarations(
                function.strip() if isinstance(function, str) else "function",
                of_program=False,
                version=version,
                independent=independent,
                alone=alone,
                startup=startup,
            )
        except InputError as error:
            raise InputError(f"the solver {name}: {error}") from None
        self._function: _Given | _Named | _Pickled
        if callable(function):
            named = function if hasattr(function, "__qualname__") else type(function)
            definition, self._function = (
                f"{named.__module__}:{named.__qualname__}",
                _Given(function),
            )
            self._takes_seconds = _has_seconds(function)
        elif match := _REFERENCE.fullmatch(rest):
            definition = match["name"]
            self._function = _Named(str(expand_path(match["module"])), match["attribute"])
            self._takes_seconds = bool(match["seconds"]) or self._function.has_seconds()
            seconds = float(match["seconds"]) if match["seconds"] else seconds
        else:
            raise InputError(
                f"the solver {name}: expected a function, module:function or file.py:function, "
                f"not {function!r}. To set its parameters, name a functools.partial of it."
            )
        super().__init__(name, recorded + definition, declared, timeout)
        self._set_seconds(seconds)

    @property
    def source(self) -> str:
        # Two lambdas or closures go by one definition.
        return super().source if isinstance(self._function, _Named) else self.name + self.typed

    def _timed_definition(self, seconds: str) -> str | None:
        return f"{self.typed}(seconds={seconds})" if self._takes_seconds else None

    def _sources(self) -> fingerprint.Sources:
        named = self._function
        return fingerprint.Sources(named.files() if isinstance(named, _Named) else ())

    def _loaded_parts(self) -> Iterable[bytes]:
        return self._function.loaded_parts()

    def _new_worker(self) -> Worker:
        in_place = self.declared.independent or not _CAN_FORK
        # Only a copy of the user's process has all that their script has set.
        if _CAN_FORK and self._function.is_loaded():
            if (call := self._state).files is None:  # Later on, other runs have files open too.
                call.files = open_files()
            script = ready_to_fork(call.files), threading.active_count() > 1
            return Worker(partial(Caller, self._function, in_place, *script), fork=True)
        return Worker(partial(Caller, self._function, in_place))

    def _answer(
        self, worker: Worker, instance: Instance, seed: int, is_stopped: Callable[[], bool]
    ) -> Answer:
        reply: tuple[Answer, tuple[str, ...], bool] = worker.call(
            *(instance, seed, self.seconds, self.timeout),
            timeout=self.timeout + (0 if self.declared.independent else WORKER_SECONDS),
        )
        answer, left, is_spent = reply
        worker.is_spent = is_spent or not (_CAN_FORK or self.declared.independent)
        if left:
            names = ", ".join(dict.fromkeys(left))
            self._say(f"{self.name} left processes running ({names}). They are killed with it.")
        return answer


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


def _package_version(point: "EntryPoint") -> str | None:
    """None for a package that is installed for editing, as it changes without a new version."""
    if point.dist is None:
        return None
    origin = json.loads(point.dist.read_text("direct_url.json") or "{}")
    return None if origin.get("dir_info", {}).get("editable") else point.dist.version


def _hash(value: object) -> bytes:
    return fingerprint.of_bytes([described(value)]).encode()


def _has_seconds(function: SolverFunction) -> bool:
    try:
        return "seconds" in inspect.signature(function).parameters
    except ValueError:  # Some functions in C do not tell.
        return False


@dataclass(frozen=True)
class _Given:
    """A function that the user's script holds. Like its two siblings, it gives that when called."""

    function: SolverFunction

    def __call__(self) -> SolverFunction:
        return self.function

    def __reduce__(self) -> tuple[Any, ...]:
        """With the user's modules as they are now, since a worker would import them afresh."""
        import cloudpickle  # type: ignore[import-untyped]

        modules = {each.__name__: each for each in own_modules().values()}
        modules = {name: each for name, each in modules.items() if sys.modules.get(name) is each}
        with ExitStack() as stack:
            for module in modules.values():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                data = cloudpickle.dumps(self.function)
            except Exception as error:
                raise InputError(
                    f"{self.function!r:.100} cannot be sent to a worker ({error}): "
                    "put it in a file and name it as file.py:function"
                ) from None
        environment, imported = surroundings(self.function)
        hashes = {
            name: _hash(module)
            for name, module in modules.items()
            if name != "__main__" and (name in imported or name.encode() in data)
        }
        return _Pickled, (data, _hash(self.function), environment, imported, hashes)

    def is_loaded(self) -> bool:
        return True

    def loaded_parts(self) -> list[bytes]:
        return [_hash(self.function)]


@dataclass(frozen=True)
class _Pickled:
    """A function that was sent here. It is refused unless what could not travel is the same here.

    Attributes:
        imported: The modules that it imports as it runs.
        modules: The hash of each module of the user's that it may need from this machine.
    """

    data: bytes
    part: bytes
    environment: dict[str, str | None]
    imported: set[str]
    modules: dict[str, bytes]

    def __call__(self) -> Any:
        sys.path.append(str(Path.cwd()))
        function = pickle.loads(self.data)
        needed = [name for name in self.modules if name in self.imported or name in sys.modules]
        differing = [
            *(
                f"the environment variable {k}"
                for k, v in self.environment.items()
                if os.getenv(k) != v
            ),
            *(
                f"the module {k}"
                for k in needed
                if _hash(importlib.import_module(k)) != self.modules[k]
            ),
        ]
        if differing:
            raise UnusableSolverError(
                f"a function is not the same on the worker {socket.gethostname()}, "
                f"where {differing[0]} differs"
            )
        return function

    def is_loaded(self) -> bool:
        return False

    def loaded_parts(self) -> list[bytes]:
        return [self.part]


@dataclass(frozen=True)
class _Named:
    """`module:function` or `file.py:function`, which only a worker imports."""

    module: str
    attribute: str

    def __call__(self) -> Any:
        module = self.module
        if module.endswith(".py"):
            path = Path(module).resolve(strict=True)
            sys.path.insert(0, str(path.parent))
            module = path.stem
            if path not in own_modules():
                sys.modules.pop(module, None)  # Another file of that name.
        else:
            sys.path.append(str(Path.cwd()))
        return reduce(getattr, self.attribute.split("."), importlib.import_module(module))

    def files(self) -> list[Path]:
        return fingerprint.module_files(self.module, self._folders())

    def is_loaded(self) -> bool:
        return self.module in sys.modules or bool(self._loaded())

    def loaded_parts(self) -> list[bytes]:
        return list(map(described, self._loaded()))

    def _loaded(self) -> list[ModuleType]:
        """Its modules that the user's script has imported, and may have changed."""
        loaded, files = own_modules(), map(Path.resolve, self.files())
        return [loaded[file] for file in files if file in loaded]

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
