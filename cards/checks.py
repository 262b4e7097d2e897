"""Long runs on the instances of a set, for its card. They are kept, so that a build can resume."""

from multiprocessing.pool import ThreadPool
from pathlib import Path

import thiefbench
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import make_runs

NEW_SEED = 1
TWIN_RUNS = 3


class Checks:
    """Makes each measurement once, on all cores."""

    def __init__(self, work):
        self._done = RunLog(Path(work) / "checks.log")

    def map(self, measure, tasks):
        """`measure(record, instance, *more)` for each such task."""

        def measured(task):
            record, instance, *more = task
            key = " ".join(map(str, (measure.__name__, record.record_id, instance.id, *more)))
            notes = self._done.notes
            return notes[key] if key in notes else self._done.settled(key, measure(*task))

        with ThreadPool() as pool:
            return list(pool.imap(measured, tasks))


def longest_solvers(record):
    rung = (record, *record.longer)[-1]
    return {s.name: BuiltinSolver(s.name, s.definition) for s in rung.portfolio}


def reached(achieved, target, met):
    """The target if it was met; else the order in which its solvers finished."""
    wanted = thiefbench.Ranking.parse(target or achieved)
    return wanted if met else thiefbench.Ranking.parse(achieved).among(wanted.solvers)


def assessed(record, instance, runs):
    """The ranking that the record reached, on new seeds, at the longest rung."""
    solvers = list(longest_solvers(record).values())
    ranking = reached(record.achieved_ranking, record.target_ranking, record.target_met)
    found = thiefbench.rank(instance, solvers=solvers, ranking=ranking, runs=runs, seed=NEW_SEED)
    return {"same": found.target_met, "confirmed": found.confirmed, "margin": found.margin}


def median_run(record, instance, name):
    """The solution of a solver's median run at the longest rung, replayed from its seed."""
    rung = record.longer[-1]
    runs = sorted(zip(rung.results[name], rung.seeds[name], strict=True))
    [run] = make_runs(instance, longest_solvers(record)[name], [runs[len(runs) // 2][1]])
    return run.solution


def explained(record, instance):
    """`explain` for each adjacent pair of the target, as shares of profit plus rent."""
    target = thiefbench.Ranking.parse(record.target_ranking)
    solutions = {name: median_run(record, instance, name) for name in target.solvers}
    splits = {}
    for ahead, behind in target.pairs:
        found = thiefbench.explain(instance, solutions=[solutions[ahead], solutions[behind]])
        names = ("difference", "tour", "packing", "uncertainty")
        shares = {name: getattr(found, name) / record.longer[-1].scale for name in names}
        splits[f"{ahead} over {behind}"] = shares | {"cause": found.cause}
    return splits


def timed(record, instance, name, seconds):
    """The objective of one run by the clock."""
    solver = longest_solvers(record)[name]
    [run] = thiefbench.solve(instance, solver, seconds=seconds, seed=NEW_SEED)
    return run.objective


def best_run(record, instance, solver, version):
    """The solution of one run, its profit plus rent, its seed and its work."""
    [run] = thiefbench.solve(instance, solver, seed=NEW_SEED)
    tour, items = run.solution.tour.tolist(), run.solution.items.tolist()
    return [tour, items, run.profit + run.rent, run.seed, run.work]
