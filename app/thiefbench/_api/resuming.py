"""The table of runs for a call, with a log from which the call can resume."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.assess import longer_factors, run_equivalents
from thiefbench_experiments.assessment.sampler import RUNS
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.executors import process_count
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import RunTable, Subject, announce
from thiefbench_experiments.runs.workers import Workers, require_usable
from thiefbench_generator.task.cost import run_seconds

_WORTH_KEEPING = 2  # Seconds.


def log_for(
    solvers: Sequence[Solver],
    sizes: Sequence[tuple[int, int]],
    runs: int,
    request: object,
    *,
    resume: bool = False,
) -> RunLog:
    """For so many runs on instances of these cities and items. Quick work keeps no file."""
    seconds = runs * sum(run_seconds(each, *size) for each in solvers for size in sizes)
    if seconds < _WORTH_KEEPING and all(each.info.kind == "builtin" for each in solvers):
        return RunLog(resume=resume)
    return RunLog.for_request(solvers, request, resume=resume)


@contextmanager
def table_for(solvers: Sequence[Solver], log: RunLog, jobs: int = 1) -> Iterator[RunTable]:
    """The log goes when the block has ended well, so that the next call runs afresh."""
    with Workers(process_count(jobs), solvers=solvers) as workers:
        require_usable(solvers)
        yield RunTable(workers, log)
    log.discard()


def assessment_log(portfolio: Portfolio, subject: Subject, lasting: int, resume: bool) -> RunLog:
    """That of an assessment to publish."""
    sizes = [(subject.cities, subject.items)]
    return log_for(portfolio.solvers, sizes, RUNS * lasting, ("add", subject.id), resume=resume)


def announce_assessments(
    portfolio: Portfolio, subjects: Sequence[Subject], lasting: int, resume: bool
) -> None:
    """Say so if they will take long, as far as that is known before any run."""
    factors = longer_factors(lasting, portfolio)
    costs = [
        (
            each,
            run_equivalents(each, factors)
            * sum(run_seconds(each, s.cities, s.items) for s in subjects),
        )
        for each in portfolio.solvers
        if each.seconds or each.info.kind == "builtin"
    ]
    announce(RUNS * len(subjects) * len(portfolio.solvers), costs, 1, resume)
