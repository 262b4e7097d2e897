"""Where work runs: in threads, in local processes, or on a Dask cluster. Each is an `Executor`."""

import logging
import os
import pickle
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from importlib.metadata import version
from typing import Any, TypeVar

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.external.failure import RunError
from thiefbench_experiments.external.worker import Worker

JobT = TypeVar("JobT")
Done = TypeVar("Done")

MAX_PROCESSES = 1_024

_LIVES = 3  # A job that takes this many processes with it is probably the cause.
_CONNECT_SECONDS = 10
_QUEUED_ON_CLUSTER = 1_024


def _run_at_version(work: Callable[[JobT], Done], job: JobT, wanted_version: str) -> Done:
    if (found_version := version("thiefbench")) != wanted_version:
        raise ThiefBenchError(f"a worker has ThiefBench {found_version}, not {wanted_version}")
    return work(job)


def process_count(wanted: int | None) -> int:
    """The number of local processes; by default one for each core that we may use."""
    if wanted is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if not 1 <= wanted <= MAX_PROCESSES:
        raise InputError(f"jobs: expected 1 to {MAX_PROCESSES:,}, not {wanted}")
    return wanted


class _Submitting(Executor):
    """An executor made of its one function. Our work takes one argument."""

    def __init__(
        self, submit: Callable[[Callable[..., Any], Any], Future[Any]], queue: int
    ) -> None:
        self._submit, self.queue = submit, queue

    def submit(self, fn: Callable[..., Done], /, *args: Any, **kwargs: Any) -> Future[Done]:
        return self._submit(fn, *args, **kwargs)


class _Inline(Executor):
    """Maps in the caller's own thread, where Ctrl-C reaches a run."""

    def map(self, fn: Callable[..., Done], *iterables: Iterable[Any], **_: Any) -> Iterator[Done]:
        return map(fn, *iterables)


class _Threads(ThreadPoolExecutor):
    """If a `map` is interrupted, the runs that it was waiting for are ended."""

    def __init__(self, jobs: int, solvers: Sequence[Solver]) -> None:
        super().__init__(jobs)
        self._solvers = solvers

    def map(self, fn: Callable[..., Done], *iterables: Iterable[Any], **_: Any) -> Iterator[Done]:
        try:
            yield from super().map(fn, *iterables)
        except BaseException:
            self.shutdown(wait=False, cancel_futures=True)
            for solver in self._solvers:
                solver.stop()
            raise

    def __exit__(self, *_: object) -> None:
        self.shutdown(wait=False)


def threads(jobs: int, solvers: Sequence[Solver]) -> Executor:
    """For runs of these solvers, which do not hold the GIL."""
    return _Inline() if jobs == 1 else _Threads(jobs, solvers)


def processes_or_cluster(jobs: int, scheduler: str | None) -> AbstractContextManager[Executor]:
    """For work that may take a process with it. All that it needs travels along."""
    return _processes(jobs) if scheduler is None else _cluster(scheduler)


def as_they_end(
    executor: Executor, work: Callable[[JobT], Done], next_job: Callable[[], JobT | None]
) -> Iterator[tuple[JobT, Future[Done]]]:
    """Each job as it ends. `next_job` is asked again after each, so one may lead to more."""
    running: dict[Future[Done], JobT] = {}
    while True:
        while len(running) < getattr(executor, "queue", 1) and (job := next_job()) is not None:
            running[executor.submit(work, job)] = job
        if not running:
            return
        # On Windows, Ctrl-C does not interrupt a wait.
        ended = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
        for future in [each for each in running if each in ended]:
            yield running.pop(future), future


@contextmanager
def _processes(count: int) -> Iterator[Executor]:
    """Processes that die with us, and that are replaced when one of them dies.

    These are the workers that users' solvers need anyway, fed by the standard thread pool. The
    libraries that we measured cost finished work or leave processes behind. With loky 3 and two
    processes, one death failed all four jobs submitted. After a kill of the parent, loky left four
    processes running and Pebble 5 three. Pebble also runs the caller's script again in each
    process, as `ProcessPoolExecutor` does.
    """
    own, closing = threading.local(), threading.Event()
    workers: list[Worker] = []
    our_version = version("thiefbench")

    def run(work: Callable[[JobT], Done], job: JobT, lives: int = _LIVES) -> Done:
        try:
            if not hasattr(own, "worker") or not own.worker.is_usable():
                own.worker = Worker(pickle.dumps(_run_at_version))
                workers.append(own.worker)
            if closing.is_set():
                own.worker.close()
            done: Done = own.worker.call(work, job, our_version)
        except RunError as failure:
            died = not hasattr(own, "worker") or not own.worker.is_usable()
            if died and lives > 1 and not closing.is_set():
                return run(work, job, lives - 1)
            raise ThiefBenchError(failure.detail) from None
        return done

    feeders = ThreadPoolExecutor(count)
    try:
        yield _Submitting(lambda work, job: feeders.submit(run, work, job), 2 * count)
    finally:
        closing.set()
        feeders.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    """The workers of a running scheduler, which itself repeats the jobs of one that dies."""
    try:
        from distributed import Client
    except ImportError:
        raise ThiefBenchError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    if not address.strip():  # Dask would take it as the wish for a cluster of its own.
        raise InputError("the scheduler's address is empty")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise ThiefBenchError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    our_version = version("thiefbench")

    def require_scheduler() -> None:
        if client.status != "running":
            raise ThiefBenchError(f"lost the scheduler at {address}; start again to resume")

    def submit(work: Callable[[JobT], Done], job: JobT) -> Future[Done]:
        require_scheduler()
        future: Future[Done] = executor.submit(_run_at_version, work, job, our_version)
        return future

    with _without_tracebacks(logging.getLogger("distributed.client")), client:
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        yield _Submitting(submit, _QUEUED_ON_CLUSTER)
        require_scheduler()


@contextmanager
def _without_tracebacks(logger: logging.Logger) -> Iterator[None]:
    """Dask logs one for a lost scheduler, which we report in a line."""

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    logger.addFilter(is_plain)
    try:
        yield
    finally:
        logger.removeFilter(is_plain)
