"""The files in the user's folder through which a program declares that it reads and writes."""

import glob
import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_log import best_solution
from thiefbench_csolvers.formats.text_file import read_text
from thiefbench_csolvers.formats.ttp_file import format_instance, read_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.external.failure import RunError, UnusableSolverError
from thiefbench_experiments.external.fingerprint import Stamp, stamp_of
from thiefbench_experiments.external.turns import digest, local_folder, turn

_NAME_LENGTH = 120
_TICK_SECONDS = 0.02  # Files are dated by a clock that is this coarse, at most.


def names_of(instance: Instance, folder: Path) -> dict[str, str]:
    """`{name}` and `{map}`. A file's header may hold any text, but they become part of a path.

    Programs keep what they have learnt under the instance's name. So in one folder a name stays
    with the first instance that had it, and any other goes by its id.
    """
    name = re.sub(r"[^A-Za-z0-9_.+-]+", "-", instance.name.removesuffix(".ttp"))
    name = name.strip("_.+-")[:_NAME_LENGTH] or instance.id
    if instance.id not in name:
        owner = local_folder("names") / digest(folder.resolve(), name)
        with turn(str(owner), bool):
            if not owner.exists():
                owner.write_text(instance.id)
            name = name if owner.read_text() == instance.id else instance.id
    return {"name": name, "map": name.partition("_")[0]}


def write_instance(instance: Instance, file: Path) -> None:
    """For one run."""
    file.write_bytes(_text_of(instance, instance.name, instance.knapsack_data_type))


@lru_cache(1)
def _text_of(instance: Instance, *names: str) -> bytes:
    """Runs come instance by instance. The names are arguments since equality leaves them out."""
    return format_instance(instance).encode()


@dataclass
class _Placement:
    lock: threading.Lock = field(default_factory=threading.Lock)
    undo: ExitStack = field(default_factory=ExitStack)
    runs: int = 0


_placements: dict[tuple[Path, str], _Placement] = {}


@contextmanager
def placed(instance: Instance, file: Path, is_stopped: Callable[[], bool]) -> Iterator[None]:
    """The instance lies at `file` for as long as any run needs it there."""
    key = file.parent.resolve() / file.name, instance.id
    own = _placements.setdefault(key, _Placement())
    with own.lock:
        if not own.runs:
            with ExitStack() as undo:
                undo.enter_context(turn(str(key[0]), is_stopped))
                _place(instance, key[0], undo)
                own.undo = undo.pop_all()
        own.runs += 1
    try:
        yield
    finally:
        with own.lock:
            own.runs -= 1
            if not own.runs:
                own.undo.close()


def _place(instance: Instance, file: Path, undo: ExitStack) -> None:
    """A file of the user's is used if it is this instance, and is otherwise set aside."""
    aside = file.with_name(f"{file.name}.set-aside")
    if os.path.lexists(aside):
        raise UnusableSolverError(f"a run was killed while {file} lay at {aside}: move it back")
    if os.path.lexists(file):
        with suppress(InputError, OSError):
            if read_instance(file).id == instance.id:
                return
        file.rename(aside)
        undo.callback(aside.replace, file)
    for folder in reversed([each for each in file.parents if not each.exists()]):
        undo.callback(_remove_if_empty, folder)
    file.parent.mkdir(parents=True, exist_ok=True)
    undo.callback(file.unlink, missing_ok=True)
    write_instance(instance, file)
    undo.callback(_keep_if_changed, file, stamp_of(file))


def _keep_if_changed(file: Path, stamp: Stamp | None) -> None:
    if stamp_of(file) not in (stamp, None):
        kept = file.replace(file.with_name(f"{file.name}.{digest(file.read_bytes())[:6]}"))
        logging.getLogger("thiefbench").warning(
            "%s changed during a run, and is now %s", file, kept
        )


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


class OutputFile:
    """Where a run that is about to begin writes. What is there now is never its solution.

    Args:
        pattern: A `*` stands for any text.
    """

    def __init__(self, folder: Path, pattern: str, label: str) -> None:
        parts = map(glob.escape, pattern.split("*"))
        self._pattern = os.path.join(glob.escape(str(folder)), "*".join(parts))  # noqa: PTH118
        self._label, self._before = label, self._stamps()
        self._earlier = ""
        if self._before:
            latest = max(self._before, key=self._before.__getitem__)
            with suppress(InputError, OSError):
                self._earlier = read_text(latest)
            age = time.time() - self._before[latest][1] / 1e9
            time.sleep(_TICK_SECONDS - age if 0 <= age < _TICK_SECONDS else 0)

    def solution(self, instance: Instance) -> Solution:
        """The best in the file that was written last; if that was added to, in the addition."""
        written = {
            file: now for file, now in self._stamps().items() if now != self._before.get(file)
        }
        if not written:
            raise RunError("garbage", f"wrote no solution to {self._label}")
        last = max(written, key=lambda file: (written[file], file))
        try:
            text = read_text(last)
            if last in self._before:
                text = text.removeprefix(self._earlier) or text
            return best_solution(text, instance, self._label)
        except InputError as error:
            raise RunError("garbage", str(error).replace(str(last), self._label)) from None

    def _stamps(self) -> dict[Path, tuple[int, ...]]:
        files = map(Path, filter(os.path.isfile, glob.glob(self._pattern)))  # noqa: PTH207
        return {file: stamp for file in files if (stamp := stamp_of(file))}
