import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_generator.search.evolution import search
from thiefbench_generator.search.paper import PaperTask, explicit_ranking, no_order, pairwise
from thiefbench_generator.search.trace import TRACE_POINTS, Trace, TracePoint
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.shape import Shape


class Formula(Solver):
    """Its objective is a function of the instance, and it remembers its seeds."""

    def __init__(self, name, objective):
        self.info = SolverInfo(name, "python", "formula", "1")
        self.objective, self.seeds = objective, []

    def run(self, instance, seeds, tour=None):
        self.seeds += seeds
        return [Run(seed, self.objective(instance), 0, 0, 0, 0, None) for seed in seeds]


def task(ranking="C2>S4>S2", **changes):
    target = ranking and Ranking.parse(ranking)
    usual = {"portfolio": Portfolio.of(), "seed": 1, "cities": 12, "budget": 300}
    shape = Shape(**{name: changes.pop(name) for name in ("start", "bounds") if name in changes})
    return PaperTask(target=target, shape=shape, **usual | changes)


def test_the_papers_worked_examples():
    order = (3, 1, 2)
    before = explicit_ranking([(13, 10, 8)[i - 1] for i in order])
    after = explicit_ranking([(13, 10, 15)[i - 1] for i in order])
    assert before == (1, -5, 3)
    assert after == (2, 0, 5)
    assert after > before
    assert no_order([13, 8, 10]) == ((10 - 8) * (13 - 10),)


def test_fitness_for_other_numbers_of_solvers():
    assert explicit_ranking([1, 2, 4, 7]) == (0, -6, -math.inf)
    assert explicit_ranking([5, 5]) == (1, 0, 0)
    assert no_order([7, 1, 4, 2]) == (1 * 2 + 2 * 3,)
    assert no_order([1, 4]) == (3,)
    assert pairwise([1, 4]) == (-3,)


@pytest.mark.parametrize("ranking", ["C2>S4>S2", "S4>S2", None])
def test_a_search_is_repeatable_and_never_gets_worse(ranking):
    result = search(task(ranking))
    assert (result.runs, result.stopped_by) == (300, "budget")
    fitness = [point.fitness for point in result.trace]
    assert fitness == sorted(fitness)
    assert fitness[0] < fitness[-1]
    again = search(task(ranking))
    assert (again.instance, again.trace) == (result.instance, result.trace)
    assert result.instance != search(task(ranking, seed=2)).instance


def test_only_the_targets_solvers_run_and_no_seed_comes_twice():
    a, b, c = Formula("a", lambda i: i.weights.sum()), Formula("b", id), Formula("c", lambda i: 0)
    result = search(task("a>c", portfolio=Portfolio.of([a, b, c]), budget=1004))
    assert len(b.seeds) == 1  # Each solver is tried once before the search.
    assert len({*a.seeds[1:], *c.seeds[1:]}) == result.runs == 1000
    assert result.trace[-1].fitness == (result.instance.weights.sum(),)


def test_a_failure_ranks_last_but_is_not_worth_breeding():
    flaky = Formula("b", lambda i: -math.inf if i.capacity % 2 else -i.capacity)
    portfolio = Portfolio.of([Formula("a", lambda i: 0), flaky])
    result = search(task("a>b", portfolio=portfolio))
    assert result.trace[-1].fitness == (result.instance.capacity,)


def test_ctrl_c_keeps_the_incumbent():
    def objective(instance):
        if len(first.seeds) > 100:
            raise KeyboardInterrupt
        return instance.profits.sum()

    first = Formula("a", objective)
    result = search(task("a>b", portfolio=Portfolio.of([first, Formula("b", lambda i: 0)])))
    assert result.stopped_by == "interrupted"
    assert result.trace[-1].fitness == (result.instance.profits.sum(),)


def test_a_budget_repeats_what_a_time_limit_stopped():
    seen = []
    limited = search(task(budget=10**9, time_limit=0.3), seen.append)
    assert limited.stopped_by == "time-limit"
    assert seen
    repeated = search(task(budget=limited.runs))
    assert (repeated.instance, repeated.trace) == (limited.instance, limited.trace)


def test_a_start_sets_the_size_and_survives_a_tiny_budget():
    start = search(task(cities=9, items_per_city=2)).instance
    continued = task(start=start, budget=1)
    assert (continued.cities, continued.items_per_city) == (9, 2)
    assert search(continued).instance == start


@given(st.integers(1, 1000))
def test_a_trace_is_thin_and_keeps_both_ends(count):
    trace = Trace()
    for runs in range(count):
        trace.add(TracePoint(runs, (), "", ""))
    kept = [point.runs for point in trace.points]
    assert min(count, TRACE_POINTS // 2) <= len(kept) <= TRACE_POINTS
    assert kept == sorted(set(kept))
    assert (kept[0], kept[-1]) == (0, count - 1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cities": 10**9}, "cities"),
        ({"cities": 20.5}, "whole number"),
        ({"items_per_city": 0}, "items per city"),
        ({"budget": 0}, "budget"),
        ({"seed": -1}, "seed"),
        ({"time_limit": math.nan}, "time limit"),
        ({"bounds": Bounds(coordinates=(0, 2))}, "too little room"),
        ({"ranking": "S2=S4"}, "no ties"),
        ({"ranking": "S2>S1"}, "names S1"),
        ({"fitness": "pairwise"}, "such as C2>S4"),
        ({"fitness": "no-order"}, "takes no target"),
        ({"fitness": "best"}, "explicit-ranking"),
        ({"ranking": None, "fitness": "pairwise"}, "needs a target"),
        ({"portfolio": Portfolio.of("S2")}, "two or more"),
    ],
)
def test_a_bad_task_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        task(**changes)
