"""Where jobs run: in local processes, or on a Dask cluster. All that they need travels along."""

import logging
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.metadata import version
from typing import TypeVar

from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.external.failure import RunError
from thiefbench_csolvers.external.worker import Worker

JobT = TypeVar("JobT")
Done = TypeVar("Done")
Submit = Callable[[JobT], Future[Done]]

MAX_PROCESSES = 1_024

_LIVES = 3  # A job that takes this many processes with it is probably the cause.
_CONNECT_SECONDS = 10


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


@contextmanager
def local_pool(work: Callable[[JobT], Done], processes: int) -> Iterator[Submit[JobT, Done]]:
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

    def run(job: JobT, lives: int = _LIVES) -> Done:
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
                return run(job, lives - 1)
            raise ThiefBenchError(failure.detail) from None
        return done

    threads = ThreadPoolExecutor(processes)
    try:
        yield lambda job: threads.submit(run, job)
    finally:
        closing.set()
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


@contextmanager
def dask_pool(work: Callable[[JobT], Done], address: str) -> Iterator[Submit[JobT, Done]]:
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

    def submit(job: JobT) -> Future[Done]:
        require_scheduler()
        future: Future[Done] = executor.submit(_run_at_version, work, job, our_version)
        return future

    with _without_tracebacks(logging.getLogger("distributed.client")), client:
        executor = client.get_executor(pure=False)  # type: ignore[no-untyped-call]
        yield submit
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
