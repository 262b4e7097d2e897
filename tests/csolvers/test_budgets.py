"""Budgets in work and in seconds."""

import pytest

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import NAMED
from thiefbench_experiments.portfolio import Portfolio, current_solver

BUDGETED = [name for name in NAMED if "budget" in NAMED[name].defaults and name != "OPT"]


@pytest.fixture(scope="module")
def instance(data):
    return read_instance(data / "solvers/instances/uniform-n67-i3-r6.ttp")


@pytest.mark.parametrize("definition", [*BUDGETED, "x=S5(budget=9)+best(anneal)+two_opt"])
@pytest.mark.parametrize("seconds", [1e-7, 0.001, 0.005])
def test_a_timed_run_is_repeated_by_its_work(instance, definition, seconds):
    (timed,) = Portfolio.of(definition, seconds=seconds).solvers
    assert not timed.replayable
    for run in timed.run(instance, range(3)):
        solver = current_solver(timed.info).with_work(run.work)
        (again,) = solver.run(instance, [run.seed])
        assert solver.replayable
        assert (again.objective, again.solution, again.work) == (
            run.objective,
            run.solution,
            run.work,
        )


def test_seconds_leave_names_and_solvers_without_a_budget_alone():
    s2, s5 = Portfolio.for_ranking(None, "S5>S2", seconds=0.5).solvers
    assert (s2.info, s2.replayable) == (BuiltinSolver("S2", "S2").info, True)
    assert (s5.name, s5.info.definition) == ("S5", "best(tour(kicks=0)+pack,seconds=0.5)")
    assert s5.nominal_seconds(200, 199) == pytest.approx(0.5)


@pytest.mark.parametrize("seconds", [0, -1, float("nan"), float("inf"), "1", True])
def test_a_bad_time_is_refused(seconds):
    with pytest.raises(InputError, match="seconds must be"):
        Portfolio.of("S2", seconds=seconds)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S2(seconds=1)", "no budget"),
        ("S5(seconds=1,budget=5)", "either one budget"),
        ("x=best(S5(seconds=1))", "outermost"),
        ("x=S5(seconds=1)+S3(seconds=1)", "only one stage"),
        ("S5(seconds=x)", "seconds must be"),
    ],
)
def test_seconds_in_the_wrong_place_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Portfolio.of(text)


@pytest.mark.parametrize("name", [name for name in NAMED if name != "OPT"])
def test_the_nominal_cost_grows_with_the_instance(name):
    solver = BuiltinSolver(name, name)
    assert 1e-5 < solver.nominal_seconds(100, 99) < solver.nominal_seconds(10**5, 10**6)
