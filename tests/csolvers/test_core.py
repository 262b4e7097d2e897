"""What holds for every built-in solver, however it is run."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.irregular import irregular_instances
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import NAMED
from thiefbench_csolvers.solvers.native import OBJECTIVE, Core

COMPOSED = [
    "tour+rls",
    "tour+anneal(trials=3000)",
    "S1(kicks=4)+repeat(two_opt)",
    "tour+estimate+reversal+boundary",
    "tour+exact",
    "tour+coco_estimate",
    "tour+coco_pack+coco_reversal",
]
DEFINITIONS = [
    *(f"{name}(budget=30000)" if "budget" in NAMED[name].defaults else name for name in NAMED),
    *COMPOSED,
]


@pytest.fixture(scope="module")
def instance(data):
    return read_instance(data / "solvers/instances/uniform-n200-i3-r3.ttp")


def objectives(definition, instance, seeds=range(6)):
    return [run.objective for run in BuiltinSolver("any", definition).run(instance, seeds)]


@settings(max_examples=40)
@given(irregular_instances(cities=(2, 40), items=(0, 260)), st.integers(0, 2**53 - 1))
def test_solutions_are_valid_and_the_same_bits_on_every_path(instance, seed):
    solvers = [BuiltinSolver("any", definition) for definition in DEFINITIONS]
    runs = [solver.run(instance, [seed])[0] for solver in solvers]
    for run in runs:
        worth = score(instance, run.solution)
        assert worth.feasible
        assert run.objective == pytest.approx(worth.objective, abs=1e-9 * (run.profit + run.rent))
    programs, expected = [solver.program for solver in solvers], [run.objective for run in runs]
    remembering = Core(programs, remember=(instance.cities, instance.items))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("THIEFBENCH_PORTABLE", "1")
        portable = Core(programs)
    for core in (portable, remembering, remembering):
        assert core.run(instance, [seed])[:, 0, OBJECTIVE].tolist() == expected


def test_threads_give_the_results_of_one(instance):
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda seed: objectives("C2", instance, [seed])[0], range(40))
    assert list(found) == objectives("C2", instance, range(40))


@pytest.mark.parametrize(
    "better",
    [
        "S2",
        "S3(budget=50000)",
        "S4",
        "C1",
        "C2",
        "S1+two_opt",
        "S1+rls",
        "S1+anneal(temperature=0.001)",
    ],
)
def test_further_stages_never_lose_what_s1_found(instance, better):
    gains = np.subtract(*(objectives(each, instance, range(100)) for each in (better, "S1")))
    assert gains.min() >= 0
    assert gains.max() > 0


@pytest.mark.parametrize("name", ["S3", "S5", "C3", "C4", "C5", "C6"])
def test_a_larger_budget_pays(instance, name):
    small, large = (objectives(f"{name}(budget={work})", instance) for work in (100, 3_000_000))
    assert mean(large) > mean(small)


@pytest.mark.parametrize("name", ["S5", "C5", "C6"])
def test_more_rounds_of_best_never_lose_what_fewer_found(instance, name):
    found = [objectives(f"{name}(budget={work})", instance) for work in (0, 400_000, 900_000)]
    assert np.diff(found, axis=0).min() >= 0


def test_kicks_shorten_tours_and_both_directions_occur(instance):
    plain, chained = (
        BuiltinSolver("any", f"tour(kicks={kicks})").run(instance, range(20)) for kicks in (0, 50)
    )
    gains = [a.start_tour_length - b.start_tour_length for a, b in zip(plain, chained, strict=True)]
    assert min(gains) >= 0
    assert mean(gains) > 100
    assert len({run.solution.tour[1] < run.solution.tour[-1] for run in chained}) == 2


@pytest.mark.parametrize(
    "endless",
    ["S3(budget={})", "S5(budget={})", "tour(kicks={})", "tour+anneal(trials={})", "TB(budget={})"],
)
def test_ctrl_c_ends_an_endless_run(instance, endless):
    solver = BuiltinSolver("any", endless.format(10**15))
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        solver.run(instance, [1])
