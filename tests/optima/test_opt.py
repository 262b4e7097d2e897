"""OPT against brute force and published optima, and what it says when it has to give up."""

import csv
import hashlib
import math
import signal
import threading
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thiefbench
from support.irregular import irregular_instances
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import leg_lengths, score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver

POOR_START = "OPT(start=0)"  # The cities in their order, and no item.


def solve(instance, definition="OPT", seed=0):
    [run] = BuiltinSolver("any", definition).run(instance, [seed])
    worth = score(instance, run.solution)
    assert worth.feasible
    assert run.objective == pytest.approx(worth.objective, abs=rounding(run))
    return run


def rounding(run):
    return 1e-9 * (run.profit + run.rent)


def brute_force(instance):
    """Every tour with every plan that fits."""
    plans = np.arange(2**instance.items)[:, None] >> np.arange(instance.items) & 1
    weights = plans * instance.weights
    fits = [math.fsum(each) <= instance.capacity * (1 + 1e-13) for each in weights]
    by_city = weights[fits] @ (instance.item_cities[:, None] == np.arange(instance.cities))
    tours = np.array([(0, *rest) for rest in permutations(range(1, instance.cities))])
    between = [[leg_lengths(instance, [a, b])[0] for b in tours[0]] for a in tours[0]]
    legs = np.array(between)[tours, np.roll(tours, -1, axis=1)]
    slowdown = (instance.max_speed - instance.min_speed) / instance.capacity
    times = (legs / (instance.max_speed - slowdown * by_city[:, tours].cumsum(2))).sum(2)
    return (plans[fits] @ instance.profits - instance.renting_ratio * times.min(1)).max()


@st.composite
def small_instances(draw):
    """Also fractions, other units, and speeds that lie as far apart as they may."""
    instance = draw(irregular_instances(cities=(2, 8), items=(0, 7)))
    weight, money = (draw(st.sampled_from([1, 0.1, 1e-7, 1e8])) for _ in range(2))
    speed, slowest = draw(st.sampled_from([1, 7.5])), draw(st.sampled_from([1, 1, 2e-4]))
    return replace(
        instance,
        weights=instance.weights * weight,
        capacity=instance.capacity * weight,
        profits=instance.profits * money,
        renting_ratio=instance.renting_ratio * money,
        min_speed=instance.min_speed * speed * slowest,
        max_speed=speed,
    )


def check_against(optimum, instance, definition):
    whole = solve(instance, definition)
    assert whole.optimal
    assert whole.objective == whole.upper_bound == pytest.approx(optimum, abs=rounding(whole))
    for share in (0, 0.3, 0.6, 0.8, 0.95):
        shorter = BuiltinSolver("any", definition).with_work(int(share * whole.work))
        run = solve(instance, shorter.info.definition)
        assert run.upper_bound >= optimum - rounding(whole)
        assert not run.optimal or run.objective >= optimum - rounding(whole)


@settings(max_examples=100)
@given(small_instances())
def test_it_finds_the_optimum_of_brute_force_and_no_bound_lies_below_it(instance):
    optimum = brute_force(instance)
    for definition in ("OPT", POOR_START):
        check_against(optimum, instance, definition)


def test_it_finds_the_published_optima(reference):
    folder = reference / "public" / "small"
    with (folder / "optima.csv").open() as file:
        published = {row["name"]: row["optimum"] for row in csv.DictReader(file) if row["optimum"]}
    assert len(published) == 86
    for name, optimum in published.items():
        run = solve(read_instance(folder / f"{name}.ttp"))
        assert run.optimal
        assert run.objective == pytest.approx(float(optimum), abs=1e-6), name


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_depends_neither_on_the_start_nor_on_the_numbers_of_the_cities(seed):
    """At this size searches run out of width, and further tables are made."""
    instance = thiefbench.generate("uniform", cities=26, seed=seed)
    order = np.r_[0, 1 + np.random.default_rng(seed).permutation(25)]
    renumbered = replace(
        instance,
        coordinates=instance.coordinates[order],
        item_cities=np.argsort(order)[instance.item_cities],
    )
    check_against(solve(instance).objective, renumbered, POOR_START)


def test_more_items_in_a_city_than_a_word_has_bits():
    rng = np.random.default_rng(1)
    instance = Instance(
        coordinates=[(0, 0), (0, 30), (40, 0)],
        profits=rng.integers(1, 100, 300),
        weights=rng.integers(1, 100, 300),
        item_cities=rng.choice(3, 300, p=[0.1, 0.6, 0.3]),
        capacity=6000,
        renting_ratio=10,
    )
    packer = BuiltinSolver("any", "tour+exact")
    best = max(packer.run(instance, [0], tour)[0].objective for tour in ([0, 1, 2], [0, 2, 1]))
    run = solve(instance, POOR_START)
    assert run.optimal
    assert run.objective == pytest.approx(best, abs=rounding(run))


@pytest.mark.parametrize("change", [{"renting_ratio": 0}, {"coordinates": np.ones((64, 2))}])
def test_tours_that_all_tie_are_not_tried_one_by_one(change):
    instance = replace(thiefbench.generate("uniform", cities=64, seed=1), **change)
    assert solve(instance, "OPT(budget=1000000000)").optimal


def test_decimal_weights_that_fill_the_knapsack_fit():
    instance = Instance(
        coordinates=[(0, 0), (0, 1), (1, 1)],
        profits=[50, 50],
        weights=[0.1, 0.2],
        item_cities=[1, 2],
        capacity=0.3,
        renting_ratio=1,
    )
    run = solve(instance, POOR_START)
    assert (run.optimal, run.profit) == (True, 100)


@pytest.fixture(scope="module")
def hard():
    return thiefbench.generate("uniform", cities=64, seed=1)


@pytest.mark.parametrize("limit", ["budget=0", "budget=30000000", "seconds=0.02", "megabytes=1"])
def test_a_run_that_has_to_end_has_a_bound_and_is_not_optimal(hard, limit):
    run = solve(hard, f"OPT({limit})")
    assert not run.optimal
    assert run.upper_bound > solve(hard, "TB(budget=20000000)").objective


def test_the_seed_changes_nothing_and_the_work_repeats_a_timed_run():
    instance = thiefbench.generate("uniform", cities=32, seed=1)
    for seconds in (1e-7, 0.002, 0.005, 0.012, 10):
        timed = solve(instance, f"OPT(seconds={seconds})", seed=1)
        again = solve(instance, f"OPT(budget={timed.work})", seed=2)
        for figure in ("objective", "solution", "upper_bound", "work"):
            assert getattr(again, figure) == getattr(timed, figure)


def test_its_steps_change_only_with_its_version():
    """A stored bound is proven again with the work that it took."""
    instances = [
        thiefbench.generate("uniform", cities=34, seed=2),
        thiefbench.generate("clusters", cities=16, items_per_city=5, seed=3),
    ]
    runs = repr([(run.objective, run.work) for run in map(solve, instances)])
    pin = BuiltinSolver("OPT", "OPT").info.version, hashlib.sha256(runs.encode()).hexdigest()[:12]
    assert pin == ("2", "5d15b04f267b"), "add to versions.py, and pin anew"


def test_ctrl_c_ends_it(hard):
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solve(hard, f"OPT(budget={10**15})")


@pytest.mark.parametrize("size", [{"cities": 65}, {"cities": 52, "items_per_city": 100}])
def test_it_refuses_what_is_too_large(size):
    with pytest.raises(InputError, match="at most 64 cities and 5,000 items"):
        solve(thiefbench.generate("uniform", seed=1, **size))
