"""Long runs on the instances of a set, for its card. They are kept, so that a build can resume."""

from multiprocessing.pool import ThreadPool
from pathlib import Path

from journal import Journal

import thiefbench
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_generator.assessment.assess import LONGER_RUNS

NEW_SEED = 1
SPLIT_RUNS, TWIN_RUNS = 3, 5


class Checks:
    """Makes each measurement once, on all cores."""

    def __init__(self, work):
        self._done = Journal(Path(work) / "checks.log")

    def map(self, measure, tasks):
        """`measure(record, instance, *more)` for each such task."""

        def keyed(task):
            record, instance, *more = task
            key = " ".join(map(str, (measure.__name__, record.record_id, instance.id, *more)))
            return key, self._done[key] if key in self._done else measure(*task)

        with ThreadPool() as pool:
            values = []
            for key, value in pool.imap(keyed, tasks):
                if key not in self._done:
                    self._done.add(key, value)
                values.append(value)
            return values


def with_instances(records):
    return list(zip(records.records(), records.instances(), strict=True))


def longest_solvers(record):
    return {s.name: BuiltinSolver(s.name, s.definition) for s in record.longer[-1].portfolio}


def assessed(record, instance, runs=LONGER_RUNS):
    """The record's target on new seeds, at the longest rung."""
    solvers = list(longest_solvers(record).values())
    found = thiefbench.rank(
        instance, solvers=solvers, ranking=record.target_ranking, runs=runs, seed=NEW_SEED
    )
    return {"same": found.target_met, "confirmed": found.confirmed, "margin": found.margin}


def explained(record, instance, ahead, behind):
    """`explain` for two of its solvers at the longest rung, as shares of profit plus rent."""
    solvers = longest_solvers(record)
    found = thiefbench.explain(
        instance, [solvers[ahead], solvers[behind]], runs=SPLIT_RUNS, seed=NEW_SEED, lasting=1
    )
    names = ("difference", "tour", "packing", "uncertainty")
    shares = {name: getattr(found, name) / record.longer[-1].scale for name in names}
    return shares | {"cause": found.cause if found.ahead == ahead else None}


def timed(record, instance, name, seconds):
    """The objective of one run by the clock."""
    solver = longest_solvers(record)[name]
    [run] = thiefbench.solve(instance, solver, seconds=seconds, seed=NEW_SEED)
    return run.objective


def best_run(record, instance, solver):
    """The solution of one run, and its profit plus rent."""
    [run] = thiefbench.solve(instance, solver, seed=NEW_SEED)
    return [run.solution.tour.tolist(), run.solution.items.tolist(), run.profit + run.rent]
