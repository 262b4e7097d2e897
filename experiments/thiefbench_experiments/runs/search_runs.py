"""The runs that a search asks for. They are millions, each used once, so no table holds them."""

import hashlib
import threading
import time
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, Protocol, cast

import numpy as np

from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.native import OBJECTIVE, RENT, UPPER_BOUND, Core, Problem
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.workers import Workers

_BATCH_SECONDS = 4e-3  # Less work is not worth handing to another thread.
_PATIENCE = 1000  # Times the usual work of a proof. A candidate that needs more is passed over.
_PROOFS = 4096  # Remembered.

Rows = tuple[int, ...]


class Draft(Problem, Protocol):
    """An instance that has been spared its checks, which only users' solvers need."""

    def instance(self) -> Instance: ...


class Request(NamedTuple):
    """A run on each seed of the solvers in `rows`, at `length` times their budgets.

    Attributes:
        weight: The runs of a search's budget that each of them takes.
    """

    draft: Draft
    seeds: Sequence[int]
    rows: Rows
    length: float = 1
    weight: int = 1

    @property
    def runs(self) -> int:
        """How much of the budget it asks for."""
        return len(self.seeds) * len(self.rows) * self.weight


class Runner:
    """Answers a request with objective, profit and rent, by row and seed.

    Args:
        costs: Roughly the seconds of a run of each solver.

    Attributes:
        seconds: The CPU time that other threads have spent.
        failed: The runs that gave no solution.
    """

    def __init__(
        self,
        solvers: Sequence[Solver],
        costs: Sequence[float],
        workers: Workers,
        log: RunLog,
    ) -> None:
        self._costs, self._workers, self._log = costs, workers, log
        self._scaled = lru_cache(None)(lambda row, length: solvers[row].scaled(length))
        self._is_built_in = [isinstance(each, BuiltinSolver) for each in solvers]
        # The others go into the core together, where they share tours.
        self._is_alone = [not isinstance(each, BuiltinSolver) or each.is_exact for each in solvers]
        self._proofs: dict[str, Floats] = {}
        self._local = threading.local()  # A core's memory serves one thread.
        self._home = threading.get_ident()
        self.seconds, self.failed = 0.0, 0

    def run(self, requests: Sequence[Request]) -> list[Floats]:
        """The answer to each request."""
        answers = [np.empty((len(each.rows), len(each.seeds), RENT + 1)) for each in requests]
        batches = [
            each for pair in zip(requests, answers, strict=True) for each in self._split(*pair)
        ]
        if len(batches) == 1 and all(self._is_built_in):
            self._run(batches[0])
        else:
            # The longest first, so that no core is left to finish alone.
            batches.sort(key=lambda batch: -self._cost(batch[0].rows, batch[0].length))
            pieces = ((each, self._scaled(each[0].rows[0], 1)) for each in batches)
            for _, done in self._workers.as_they_end(pieces, lambda each: partial(self._run, each)):
                self.seconds += done.result()
        if any(self._is_alone):
            self.failed += sum(int(np.isinf(each[:, :, OBJECTIVE]).sum()) for each in answers)
        return answers

    def _cost(self, rows: Rows, length: float) -> float:
        return length * sum(self._costs[row] for row in rows)

    def _split(
        self, request: Request, answer: Floats
    ) -> Iterator[tuple[Request, list[int], Floats]]:
        """Runs for one thread each, the same for any number of cores, so a log serves all."""
        draft, seeds, rows, length, _ = request
        groups = [[place] for place, row in enumerate(rows) if self._is_alone[row]]
        groups.append([place for place, row in enumerate(rows) if not self._is_alone[row]])
        for places in filter(None, groups):
            own = tuple(rows[place] for place in places)
            size = 1 + int(_BATCH_SECONDS / self._cost(own, length))
            size = len(seeds) if self._scaled(own[0], 1).is_exact else size
            for first in range(0, len(seeds), size):
                part = slice(first, first + size)
                yield Request(draft, seeds[part], own, length), places, answer[:, part]

    def _run(self, batch: tuple[Request, list[int], Floats]) -> float:
        request, places, answer = batch
        is_away = threading.get_ident() != self._home
        began = time.thread_time() if is_away else 0
        key, solver = _key(request) if self._log else "", self._scaled(request.rows[0], 1)
        if not self._log or (results := self._log.recall(solver, key)) is None:
            results = self._solve(request)
            if self._log and np.isfinite(results).all():  # A failed run is never reused.
                objectives = results[:, :, OBJECTIVE].ravel().tolist()
                self._log.keep(solver, [(key, objectives, results.tolist())])
        answer[places] = results
        return time.thread_time() - began if is_away else 0

    def _solve(self, request: Request) -> Floats:
        draft, seeds, rows, length, _ = request
        if not self._is_built_in[rows[0]]:
            runs = self._scaled(rows[0], length).run(draft.instance(), seeds)
            return np.array([[(run.objective, run.profit, run.rent) for run in runs]])
        if self._scaled(rows[0], 1).is_exact:
            return self._proof(draft, rows[0]).repeat(len(seeds), axis=1)
        cores: dict[object, Core] = vars(self._local).setdefault("cores", {})
        size = len(draft.coordinates), len(draft.weights)
        if (key := (rows, length, size)) not in cores:
            programs = [cast(BuiltinSolver, self._scaled(row, length)).program for row in rows]
            cores[key] = Core(programs, remember=size)
        return cores[key].run(draft, seeds)[:, :, : RENT + 1]

    def _proof(self, draft: Draft, row: int) -> Floats:
        """An exact solver's one run on a draft. Without its proof, it counts as failed."""
        key = _key(Request(draft, (), (row,)))
        if (found := self._proofs.get(key)) is None:
            solver = cast(BuiltinSolver, self._scaled(row, 1))
            usual = 1e9 * solver.nominal_seconds(len(draft.coordinates), len(draft.weights))
            if (limit := solver.info.limit) and limit.kind == "budget":
                solver = solver.with_work(int(min(limit.value, _PATIENCE * usual)))
            found = Core([solver.program]).run(draft, [0])
            if found[0, 0, OBJECTIVE] < found[0, 0, UPPER_BOUND]:
                found[0, 0, : RENT + 1] = -np.inf, np.nan, np.nan
            if len(self._proofs) >= _PROOFS:
                self._proofs.clear()
            self._proofs[key] = found
        return found[:, :, : RENT + 1]


def _key(request: Request) -> str:
    draft, seeds, rows, length, _ = request
    digest = hashlib.sha256(
        repr((draft.capacity, draft.renting_ratio, rows, seeds, length)).encode()
    )
    for values in (draft.coordinates, draft.weights, draft.profits):
        digest.update(values.tobytes())
    return digest.hexdigest()[:20]
