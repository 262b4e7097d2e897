"""Long work says how long it may take, and keeps a journal from which it can resume."""

import logging
from collections.abc import Sequence
from dataclasses import astuple

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.journal import Journal
from thiefbench_generator.search.duration import assessment_seconds, in_words, run_times
from thiefbench_generator.task.cost import run_seconds
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.storage.locations import cache_folder

LONG_SECONDS = 30  # Worth announcing.
_LONG_FOR_A_SET = 600
_WORTH_KEEPING = 2  # Seconds.


def journal_of(portfolio: Portfolio, *request: object) -> Journal:
    """The same request, in JSON values, with the same solvers finds the same journal."""
    name = fingerprint([[astuple(solver.info) for solver in portfolio.solvers], *request])[:16]
    return Journal(cache_folder() / "searches" / f"{name}.jsonl")


def begin_assessment(
    instance: Instance, portfolio: Portfolio, lasting: int, runs: int, jobs: int, *request: object
) -> Journal:
    """Fail now if a solver is bound to, and say so if the runs will take long."""
    portfolio.check(instance)
    nominal = [run_seconds(each, instance.cities, instance.items) for each in portfolio.solvers]
    if (expected := assessment_seconds(portfolio, nominal, lasting, runs)) < _WORTH_KEEPING:
        return Journal()
    if lasting > 1 and expected > LONG_SECONDS / 3:
        seconds = assessment_seconds(portfolio, run_times(portfolio, instance), lasting, runs, jobs)
        if seconds > LONG_SECONDS:
            logging.getLogger("thiefbench").warning(
                "With its longer runs, the assessment of %s takes about %s. If it is "
                "interrupted, the same command goes on.",
                instance.id,
                in_words(seconds),
            )
    return journal_of(portfolio, instance.id, *request)


def announce_runs(solvers: Sequence[Solver], sizes: Sequence[tuple[int, int]], runs: int) -> None:
    """Say beforehand if so many runs, on instances of these cities and items, will take long."""
    seconds = runs * sum(run_seconds(each, *size) for each in solvers for size in sizes)
    if seconds >= _LONG_FOR_A_SET:
        count = runs * len(solvers) * len(sizes)
        logging.getLogger("thiefbench").warning(
            "%s may take about %s of CPU time. If they are interrupted, the same command goes on "
            "where it stopped.",
            f"{count:,} runs on {len(sizes):,} instances",
            in_words(seconds),
        )
