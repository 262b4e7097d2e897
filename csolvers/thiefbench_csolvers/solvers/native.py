"""The binding to the C core, which runs without the GIL."""

import os
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers._core import ffi, lib
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import EdgeWeightType, Floats, Indices
from thiefbench_csolvers.solvers.stages import MAX_WORK, Program, Stage, budgeted_stage, flatten

# The columns of a result.
OBJECTIVE, PROFIT, RENT, START_TOUR_LENGTH, WORK, CPU_SECONDS, ELAPSED_SECONDS = range(7)
UPPER_BOUND = 7


@dataclass(frozen=True, match_args=False)  # So that its members are read-only.
class Problem(Protocol):
    """An `Instance`, or a search's draft of one: contiguous arrays of the same types."""

    coordinates: Floats
    profits: Floats
    weights: Floats
    item_cities: Indices
    capacity: float
    renting_ratio: float
    min_speed: float
    max_speed: float
    edge_weight_type: EdgeWeightType


class Core:
    """Programs made ready for the C core.

    Args:
        remember: The numbers of cities and items, to share stages' results between runs and calls.
            That is for searches alone, and for one thread at a time.
    """

    def __init__(
        self, programs: Iterable[Program], *, remember: tuple[int, int] | None = None
    ) -> None:
        solvers = [_solver_fields(program) for program in programs]
        self._solvers = len(solvers)
        self._stages = ffi.new("tb_stage[]", [stage for solver in solvers for stage in solver])
        self._triangulate = lib.tb_needs_triangulation(self._stages, len(self._stages))
        self._portable = instruction_set() == "portable"
        self._memo = ffi.NULL
        self._city_map = _recent_city_map
        if remember:
            self._city_map = lru_cache(maxsize=128)(_new_city_map)
            handle = ffi.new("tb_memo **")
            _check(lib.tb_memo_new(*remember, handle))
            self._memo = ffi.gc(handle[0], lib.tb_memo_free)

    def run(
        self,
        problem: Problem,
        seeds: Sequence[int],
        start_tour: Indices | None = None,
        solutions: tuple[Indices, NDArray[np.uint8]] | None = None,
        optimal: NDArray[np.uint8] | None = None,
    ) -> Floats:
        """Results by program, seed and column.

        Args:
            solutions: Receives a tour and a plan for each run.
            optimal: Receives for each run whether a final `exact` proved its plan optimal.
        """
        results = np.empty((self._solvers, len(seeds), UPPER_BOUND + 1))
        # The structs only point at these, so they must outlive the call.
        city_map = self._city_map(
            problem.coordinates.tobytes(), problem.edge_weight_type, self._triangulate
        )
        seed_array = ffi.new("uint64_t[]", seeds)
        instance = (
            city_map,
            len(problem.profits),
            ffi.from_buffer("double[]", problem.profits),
            ffi.from_buffer("double[]", problem.weights),
            ffi.from_buffer("int32_t[]", problem.item_cities),
            problem.capacity,
            problem.renting_ratio,
            problem.min_speed,
            problem.max_speed,
        )
        batch = (
            self._stages,
            len(self._stages),
            seed_array,
            len(seeds),
            ffi.NULL if start_tour is None else ffi.from_buffer("int32_t[]", start_tour),
            self._memo,
            lib.answer_signals,
            self._portable,
            ffi.from_buffer("tb_result[]", results),
            ffi.from_buffer("int32_t[]", solutions[0]) if solutions else ffi.NULL,
            ffi.from_buffer("uint8_t[]", solutions[1]) if solutions else ffi.NULL,
            *(() if optimal is None else (ffi.from_buffer("uint8_t[]", optimal),)),
        )
        _check(lib.tb_solve([instance], [batch]))
        return results


def instruction_set() -> str:
    """`avx2` or `portable`. THIEFBENCH_PORTABLE=1 forces the latter, for the same results."""
    if os.environ.get("THIEFBENCH_PORTABLE", "0") not in ("", "0"):
        return "portable"
    return str(ffi.string(lib.tb_instruction_set()).decode())


def _solver_fields(program: Program) -> list[dict[str, int | float]]:
    budgeted = budgeted_stage(program)
    stages = flatten((Stage("solver", {}, program),))
    return [_fields(stage) | {"reports": stage is budgeted} for stage in stages]


def _fields(stage: Stage) -> dict[str, int | float]:
    values = stage.parameters
    limits = (values[name] for name in ("kicks", "budget", "states") if name in values)
    limit = next(limits, values.get("trials") or MAX_WORK)
    return {
        "kind": getattr(lib, f"TB_{stage.kind.upper()}"),
        "body": sum(1 for _ in flatten(stage.body)),
        "limit": limit,
        "patience": values.get("patience") or MAX_WORK,
        "temperature": values.get("temperature", 0),
        "seconds": values.get("seconds", 0),
        "megabytes": values.get("megabytes", 0),
        "start": values.get("start", 0),
    }


def _new_city_map(coordinates: bytes, edge_weight_type: EdgeWeightType, triangulate: int) -> Any:
    xy, handle = ffi.from_buffer("double[]", coordinates), ffi.new("tb_map **")
    round_up = edge_weight_type == "CEIL_2D"
    _check(lib.tb_map_new(len(xy) // 2, xy, round_up, triangulate, lib.answer_signals, handle))
    return ffi.gc(handle[0], lib.tb_map_free)


_recent_city_map = lru_cache(maxsize=8)(_new_city_map)
_pending = threading.local()


def _keep_exception(kind: type, exception: BaseException, traceback: object) -> None:
    _pending.exception = exception


def answer_signals() -> int:
    """Entering Python runs the signal handlers; what they raise stops the core."""
    if (stopped := getattr(_pending, "stopped", None)) and stopped.is_set():
        raise KeyboardInterrupt
    return 0


def end_runs_on(stopped: threading.Event) -> None:
    """Have this thread's runs end when that is set. Only the main thread hears Ctrl-C."""
    _pending.stopped = stopped


ffi.def_extern(error=1, onerror=_keep_exception)(answer_signals)


def _check(status: int) -> None:
    if status == lib.TB_OK:
        return
    if status == lib.TB_INTERRUPTED:
        raise vars(_pending).pop("exception")
    if status == lib.TB_NO_MEMORY:
        raise MemoryError("the solvers ran out of memory")
    cause = "too large" if status == lib.TB_TOO_LARGE else "not valid"
    raise InputError(f"the solvers refused their input as {cause}")
