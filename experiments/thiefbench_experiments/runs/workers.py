"""Which runs go on at one time, in this process's threads or on a cluster."""

import contextvars
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, Self, TypeVar

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.native import end_runs_on
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.runs.executors import Submitting, cluster

Piece = TypeVar("Piece")
Work = Callable[[], Any]

_ALONE = ""  # The turn of the solvers beside which nothing may run.


class Workers:
    """Runs hold no GIL, so threads will do. Leaving the `with` ends the processes of `solvers`.

    Args:
        jobs: The most runs at a time, unless a Dask `scheduler` has them made.
    """

    def __init__(
        self, jobs: int = 1, scheduler: str | None = None, *, solvers: Sequence[Solver] = ()
    ) -> None:
        self.jobs, self.scheduler, self._solvers = jobs, scheduler, solvers
        self._stopped, self._stack = threading.Event(), ExitStack()
        self._threads = ThreadPoolExecutor(jobs, initializer=end_runs_on, initargs=(self._stopped,))
        self._cluster: Submitting | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: Any) -> None:
        self._stopped.set()
        for solver in self._solvers:
            solver.stop()
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._stack.__exit__(*error)

    def as_they_end(
        self, pieces: Iterable[tuple[Piece, Solver]], prepare: Callable[[Piece], Work]
    ) -> Iterator[tuple[Piece, Future[Any]]]:
        """Have each piece of work done, as far as possible in their order.

        A piece whose solver has to wait for its turn takes no core, and those behind it go on.
        """
        queues: dict[str | None, deque[tuple[int, Piece]]] = defaultdict(deque)
        for number, (piece, solver) in enumerate(pieces):
            queues[_ALONE if solver.is_alone else solver.turn].append((number, piece))
        if self.scheduler is not None and queues and not self._cluster:
            self._cluster = self._stack.enter_context(cluster(self.scheduler))
        room = self._cluster.queue if self._cluster else self.jobs
        running: dict[Future[Any], tuple[Piece, str | None]] = {}
        while True:
            while len(running) < room and _ALONE not in (taken := [t for _, t in running.values()]):
                free = [
                    turn for turn, due in queues.items() if due and not (turn and turn in taken)
                ]
                turn = min(free, key=lambda turn: queues[turn][0][0], default=None)
                if not free or (turn == _ALONE and running):
                    break
                piece = queues[turn].popleft()[1]
                running[self._start(prepare, piece)] = piece, turn
            if not running:
                return
            # On Windows, Ctrl-C does not interrupt a wait.
            ended = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
            for future in [each for each in running if each in ended]:
                yield running.pop(future)[0], future

    def _start(self, prepare: Callable[[Piece], Work], piece: Piece) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            work = prepare(piece)
            if self._cluster:
                return self._cluster.submit(work)
            if self.jobs > 1:
                return self._threads.submit(contextvars.copy_context().run, work)
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        return future


def require_usable(solvers: Sequence[Solver], scheduler: str | None = None) -> None:
    """Fail before any run if one of them cannot be made. A cluster may have what we lack."""
    for solver in solvers:
        if scheduler is not None and (solver.turn or solver.is_alone):
            raise InputError(
                f"on a cluster, the runs of {solver.name} go side by side: if they share no file "
                f"and no state, declare {solver.info.kind}:--independent"
                + ", and not --alone"
                * solver.is_alone
            )
        solver.require_usable(here=scheduler is None)


def wall_seconds(seconds: Iterable[tuple[Solver, float]], jobs: int) -> tuple[float, str]:
    """How long so much time of each solver takes; and a sentence, if turns make it longer."""
    by_turn, names = defaultdict[str | None, float](float), defaultdict(list)
    for solver, own in seconds:
        by_turn[turn := _ALONE if solver.is_alone else solver.turn] += own
        names[turn].append(solver.name)
    alone = by_turn.pop(_ALONE, 0)
    spread = sum(by_turn.values()) / jobs
    slowest = max(filter(None, by_turn), key=by_turn.__getitem__, default=None)
    if slowest is None or by_turn[slowest] < 1.2 * spread:
        return alone + spread, ""
    return alone + by_turn[slowest], (
        f" The runs of {', '.join(dict.fromkeys(names[slowest]))} take turns. If they share no "
        "file and no state, declare --independent, and they go side by side."
    )


def in_words(seconds: float) -> str:
    """Such as `40 seconds` or `3 hours`."""
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 3600:,.0f} hours" if seconds > 7200 else f"{seconds / 60:.0f} minutes"
