"""CoCo, CoCoP, MMAS, CS2SA, TB, RI and R2."""

import csv
from itertools import permutations
from statistics import mean

import numpy as np
import pytest
from hypothesis import given, settings

from support.irregular import irregular_instances, random_tour, with_few_rich
from support.plain_solvers import Thief
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import score
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.portfolio import Portfolio

MODERN = ["CoCo", "CoCoP", "MMAS", "CS2SA", "TB", "RI", "R2"]


@pytest.fixture(scope="module")
def instance(data):
    return read_instance(data / "solvers/instances/uniform-n200-i3-r3.ttp")


def runs(definition, instance, seeds=range(4), tour=None):
    return BuiltinSolver("any", definition).run(instance, seeds, tour)


@pytest.mark.parametrize("name", MODERN)
def test_the_name_is_read_in_any_case_and_is_no_other_solvers(name):
    assert Portfolio.of(name.upper()).names == Portfolio.of(name.lower()).names == (name,)
    assert Portfolio.of(f"{name}(budget=5)").names == (name,)
    for definition in ("tour+anneal", "S2", "python:math:hypot", "command:true {instance}"):
        with pytest.raises(InputError, match="is a built-in solver's name"):
            Portfolio.of(f"{name}={definition}")


@pytest.mark.parametrize("name", MODERN)
def test_a_budget_is_kept_and_a_larger_one_pays(instance, name):
    small, large = (runs(f"{name}(budget={work})", instance) for work in (0, 8_000_000))
    assert mean(run.objective for run in large) > mean(run.objective for run in small)
    assert all(8_000_000 <= run.work < 8_400_000 for run in large)
    assert all(run.solution.items.size for run in small)


@pytest.mark.parametrize("name", MODERN)
def test_a_run_owes_nothing_to_those_before_it(instance, name):
    last, alone = runs(name, instance, [1, 2, 3])[-1], runs(name, instance, [3])[0]
    assert (last.solution, last.work) == (alone.solution, alone.work)


@pytest.mark.parametrize("name", MODERN)
def test_a_given_tour_is_the_start(instance, name):
    tour = random_tour(instance, 1)
    (run,), (given_tour,) = (runs(it, instance, [1], tour) for it in (f"{name}(budget=0)", "tour"))
    assert run.start_tour_length == given_tour.start_tour_length


ANGLES = np.linspace(0, 2 * np.pi, 600, endpoint=False)
MAPS = {
    "ring": 1e6 * np.column_stack((np.cos(ANGLES), np.sin(ANGLES))),
    "line": np.column_stack((np.arange(600), np.arange(600))),
    "grid": np.column_stack(np.divmod(np.arange(600), 25)),
    "three points": np.column_stack((np.arange(600) % 3, np.zeros(600))),
}


@pytest.mark.parametrize("shape", MAPS)
def test_maps_without_a_single_triangulation(shape):
    profits, weights = np.random.default_rng(1).integers(1, 100, (2, 599))
    instance = Instance(
        coordinates=MAPS[shape],
        profits=profits,
        weights=weights,
        item_cities=np.arange(1, 600),
        capacity=9000,
        renting_ratio=1000 / np.ptp(MAPS[shape]),
    )
    for name in MODERN:
        (run,) = runs(name, instance, [1])
        assert run.objective == pytest.approx(score(instance, run.solution).objective)


@settings(max_examples=40)
@given(irregular_instances(cities=(2, 6), items=(0, 10)))
def test_tb_finds_the_optimum_that_enumeration_finds(instance):
    tours = ([0, *others] for others in permutations(range(1, instance.cities)))
    optimum = max(Thief(instance, tour).best_objective_for_tour() for tour in tours)
    (run,) = runs("TB", instance, [1])
    assert run.objective == pytest.approx(optimum, abs=1e-9 * (run.profit + run.rent))


def test_tb_leaves_a_few_rich_cities_to_a_last_lap(instance):
    """They lie all over the map, so a single lap meets half of them in its first half."""
    skewed = with_few_rich(instance)
    rich = skewed.item_cities[skewed.profits > 1]
    for run in runs("TB", skewed):
        assert np.isin(rich, run.solution.tour[-50:]).mean() > 0.6


def test_tb_never_ends_below_a_given_tour(instance):
    (first,) = runs("TB(budget=20000000)", instance, [1])
    for run in runs("TB+exact", instance, tour=first.solution.tour):
        assert run.objective >= first.objective - 1e-9 * (first.profit + first.rent)


def test_mmas_turns_round_when_its_first_ants_went_the_wrong_way():
    instance = Instance(
        coordinates=[(0, 0), (100, 0), (0, 5)],
        profits=[1000],
        weights=[10],
        item_cities=[2],
        capacity=10,
        renting_ratio=0.5,
    )
    assert [run.objective for run in runs("MMAS", instance, range(10))] == pytest.approx(
        [874.5] * 10
    )


@pytest.mark.parametrize("name", MODERN)
@pytest.mark.parametrize("cities", [3, 4, 6])
def test_every_seed_does_as_well_as_the_better_direction_of_the_shortest_tour(name, cities):
    rng = np.random.default_rng(cities)
    for _ in range(3):
        instance = Instance(
            coordinates=rng.integers(0, 1000, (cities, 2)),
            profits=[20_000],
            weights=[10],
            item_cities=[rng.integers(1, cities)],
            capacity=10,
            renting_ratio=0.5,
        )
        thieves = [Thief(instance, [0, *others]) for others in permutations(range(1, cities))]
        _, best = max((-it.distances_to_go()[1], it.best_objective_for_tour()) for it in thieves)
        assert min(run.objective for run in runs(name, instance)) >= best - 1e-6


def test_tb_finds_every_published_optimum(reference):
    with (reference / "public/expected.csv").open() as file:
        proven = [row for row in csv.DictReader(file) if row["optimum"]]
    assert len(proven) > 10
    for row in proven:
        instance = read_instance(reference / "public" / row["file"])
        budget = 10**7 if instance.cities < 100 else 10**9
        (run,) = runs(f"TB(budget={budget})", instance, [1])
        assert run.objective == pytest.approx(float(row["optimum"]), abs=1e-5), row["file"]


def test_an_installed_solver_cannot_take_a_built_in_name(tmp_path, monkeypatch):
    package = tmp_path / "theirs-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: theirs\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[thiefbench.solvers]\nTB = math:hypot\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert Portfolio.of("TB").solvers[0].info.kind == "builtin"
