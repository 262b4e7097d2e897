"""Work in other processes: those of a Dask cluster, or local ones for whole searches."""

import logging
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple, TypeVar

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_experiments.external.failure import RunError, UnusableSolverError
from thiefbench_experiments.external.processes.worker import Worker

JobT = TypeVar("JobT")
Done = TypeVar("Done")

MAX_PROCESSES = 1_024

_LIVES = 3  # A job that takes this many processes with it is probably the cause.
_CONNECT_SECONDS = 10
_QUEUED_ON_CLUSTER = 1_024


class Submitting(NamedTuple):
    """Where work goes, and how much of it may be under way or waiting there."""

    submit: Callable[[Callable[[], Any]], Future[Any]]
    queue: int


@lru_cache(32)
def kept_on_worker(pickled: bytes) -> Any:
    """The same object until the call ends, and with a solver the process that has loaded it."""
    return pickle.loads(pickled)


def _forget() -> None:
    kept_on_worker.cache_clear()


def _run_at_version(work: Callable[[], Done], wanted_version: str) -> Done:
    if (found_version := version("thiefbench")) != wanted_version:
        raise UnusableSolverError(f"a worker has ThiefBench {found_version}, not {wanted_version}")
    return work()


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


def processes_or_cluster(jobs: int, scheduler: str | None) -> AbstractContextManager[Submitting]:
    """For work that may take a process with it. All that it needs travels along."""
    return _processes(jobs) if scheduler is None else cluster(scheduler)


def as_they_end(
    executor: Submitting, work: Callable[[JobT], Done], next_job: Callable[[], JobT | None]
) -> Iterator[tuple[JobT, Future[Done]]]:
    """Each job as it ends. `next_job` is asked again after each, so one may lead to more."""
    running: dict[Future[Done], JobT] = {}
    while True:
        while len(running) < executor.queue and (job := next_job()) is not None:
            running[executor.submit(partial(work, job))] = job
        if not running:
            return
        # On Windows, Ctrl-C does not interrupt a wait.
        ended = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
        for future in [each for each in running if each in ended]:
            yield running.pop(future), future


@contextmanager
def _processes(count: int) -> Iterator[Submitting]:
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

    def run(work: Callable[[], Done], lives: int = _LIVES) -> Done:
        try:
            if not hasattr(own, "worker") or not own.worker.is_usable():
                own.worker = Worker(partial(partial, _run_at_version))
                workers.append(own.worker)
                own.worker.load()
            if closing.is_set():
                own.worker.close()
            done: Done = own.worker.call(work, our_version)
        except RunError as failure:
            died = not hasattr(own, "worker") or not own.worker.is_usable()
            if died and lives > 1 and not closing.is_set():
                return run(work, lives - 1)
            raise ThiefBenchError(failure.detail) from None
        return done

    feeders = ThreadPoolExecutor(count)
    try:
        yield Submitting(lambda work: feeders.submit(partial(run, work)), 2 * count)
    finally:
        closing.set()
        feeders.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def cluster(address: str) -> Iterator[Submitting]:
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

    def submit(work: Callable[[], Done]) -> Future[Done]:
        require_scheduler()
        future: Future[Done] = executor.submit(_run_at_version, work, our_version)
        return future

    with _without_tracebacks(logging.getLogger("distributed.client")), client:
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        try:
            yield Submitting(submit, _QUEUED_ON_CLUSTER)
        finally:
            with suppress(Exception):  # The cluster may be gone.
                if client.status == "running":
                    client.run(_forget)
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
