"""Searches with dear solvers: on several cores, sparing them, and resuming."""

import math
import secrets
import threading
from dataclasses import replace
from itertools import count

import pytest

import thiefbench
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import TRIAL_RUNS
from thiefbench_generator.search.evolution import search, task_of
from thiefbench_registry.storage.locations import cache_folder

OPTIONS = {"ranking": "own>S4>S2", "cities": 20, "items_per_city": 2, "budget": 900}


class Dear(Solver):
    """C2 as a user's solver, which notes its runs and may be interrupted at one of them."""

    def __init__(self, interrupt_at=None):
        self._solver = BuiltinSolver("own", "C2")
        self.info = replace(self._solver.info, kind="python", definition="dear")
        self.runs, self.threads, self._interrupt_at = [], set(), interrupt_at

    def run(self, instance, seeds, tour=None):
        if len(self.runs) == self._interrupt_at:
            self._interrupt_at = None
            raise KeyboardInterrupt
        self.runs += [(instance.id, seed) for seed in seeds if seed >= TRIAL_RUNS]
        self.threads.add(threading.get_ident())
        return self._solver.run(instance, seeds)


def task(own, **options):
    return task_of(OPTIONS | {"solvers": [own, "S2", "S4"], "seed": 1} | options)


@pytest.mark.parametrize("space", ["ordinary", "constructed"])
def test_the_number_of_cores_changes_nothing(space):
    alone, shared = Dear(), Dear()
    first, second = search(task(alone, space=space)), search(task(shared, space=space, jobs=3))
    assert (first.instance, first.runs, first.trace) == (second.instance, second.runs, second.trace)
    assert sorted(alone.runs) == sorted(shared.runs)
    assert len(alone.threads) == 1 < len(shared.threads)
    assert first.assess().results == second.assess().results


def test_cheap_solvers_screen_for_the_dear_one():
    own = Dear()
    result = search(task(own, ranking="S2>S4>own", space="ordinary", budget=3000))
    assert len(own.runs) < 0.7 * result.runs / 3


def test_an_interrupted_search_resumes_without_repeating_a_run(monkeypatch):
    seeds = count(1)
    monkeypatch.setattr(secrets, "randbits", lambda _: next(seeds))

    def evolve(own, **options):
        return thiefbench.evolve(solvers=[own, "S2", "S4"], **OPTIONS, **options).record

    cut, resumed, whole = Dear(interrupt_at=40), Dear(), Dear()
    assert evolve(cut).provenance.search.stopped_by == "interrupted"
    record = evolve(resumed, resume=True)  # It finds the seed that chance gave to the first.
    assert not any((cache_folder() / "runs").iterdir())
    assert evolve(whole, seed=record.provenance.seed).id == record.id
    searched = set(cut.runs[:40])
    assert searched <= set(whole.runs)
    assert searched.isdisjoint(resumed.runs)


def test_without_resume_a_search_makes_the_runs_of_a_users_solver_anew(caplog):
    cut, again = Dear(interrupt_at=40), Dear()
    for own in cut, again:
        thiefbench.evolve(solvers=[own, "S2", "S4"], seed=1, **OPTIONS)
    assert set(cut.runs[:40]) <= set(again.runs)
    assert "Earlier runs of own that --resume would use" in caplog.text


def test_a_log_survives_a_kill_in_the_middle_of_a_line(tmp_path):
    path, solver = tmp_path / "log", BuiltinSolver("S2", "S2")
    path.write_text('["seed", 7]\n7\n["b", [1, ')
    log = RunLog(path)
    assert log.settled("seed", 8) == 7
    log.keep(solver, [("run", [1.0], "kept")])
    assert (RunLog(path).notes, RunLog(path).recall(solver, "run")) == ({"seed": 7}, "kept")


def test_a_long_search_says_how_long_it_may_take(cli):
    result = cli("evolve", "--ranking", "C2,S2", "--cities", 30, "--budget", 10**10, "--seed", 1)
    assert "this search may take about" in result.err
    assert "hours" in result.err


def test_runs_that_fail_in_a_search_are_counted():
    class Flaky(Dear):
        def run(self, instance, seeds, tour=None):
            runs = super().run(instance, seeds)
            return [replace(run, objective=-math.inf) if run.seed % 9 == 0 else run for run in runs]

    result = search(task(own := Flaky()))
    failed = sum(seed % 9 == 0 for _, seed in own.runs)
    assert f"{failed} of the search's runs failed" in result.note
