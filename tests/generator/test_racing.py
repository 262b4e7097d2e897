from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.runs.search_runs import Runner
from thiefbench_generator.search.evolution import all_rankings, search, search_for, task_of
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.constructed.maps import MIRRORED, draw_map
from thiefbench_generator.task.bounds import Bounds


def task(ranking, solvers=None, **options):
    defaults = {"seed": 1, "budget": 30_000}
    if "start" not in options:
        defaults |= {"cities": 40, "items_per_city": 3, "space": "constructed"}
    return task_of(defaults | options | {"ranking": ranking, "solvers": solvers})


def search_all(wanted):
    return search_for(wanted, all_rankings(wanted))


def delivers(result, wanted):
    verdict = assess(result.instance, wanted.portfolio, wanted.target, seed=wanted.seed)
    return verdict.confirmed and verdict.target_met is not False


@pytest.mark.parametrize("ranking", ["C2>S2>S4", "C2>S4>S2", "S4>C2>S2", "S2>S4", "S4>C2", None])
def test_it_delivers_a_ranking_a_pair_or_any_order_and_stops_early(ranking):
    wanted = task(ranking)
    result = search(wanted)
    assert delivers(result, wanted)
    assert result.stopped_by == "strong-effect"
    assert result.runs < wanted.budget


def test_a_ranking_holds_on_better_start_tours():
    result = search(task("S4>C2>S2", seed=2))
    chained = [f"{name}={name}(kicks=50)" for name in ("S2", "S4", "C2")]
    assert delivers(result, task("S4>C2>S2", chained))


def test_the_seed_decides_the_instance_and_the_solvers_names_do_not():
    first = search(task("C2>S4>S2", budget=3000)).instance
    renamed = task("X>Y>Z", "Z=S2,Y=S4,X=C2", budget=3000)
    assert search(renamed).instance.id == first.id
    assert search(task("C2>S4>S2", budget=3000, seed=2)).instance.id != first.id


def ranges(low, high):
    return st.lists(st.integers(low, high), min_size=2, max_size=2).map(sorted).map(tuple)


@settings(max_examples=25)
@given(
    cities=st.integers(3, 14),
    items_per_city=st.integers(1, 4),
    budget=st.integers(1, 1500),
    bounds=st.builds(
        Bounds,
        coordinates=st.sampled_from([(0, 10_000), (-3, 3), (500, 541)]),
        weights=ranges(1, 5000),
        profits=ranges(1, 5000),
        renting_ratio=ranges(0, 50),
        capacity_share=st.sampled_from([(0.1, 0.9), (0.5, 1)]),
    ),
)
def test_it_stays_within_any_bounds_and_budget(cities, items_per_city, budget, bounds):
    sizes = {"cities": cities, "items_per_city": items_per_city}
    result = search(task("C2>S2", budget=budget, bounds=bounds, space=None, **sizes))
    instance = result.instance
    assert result.runs <= budget
    assert list(instance.item_cities) == list(range(1, cities)) * items_per_city
    assert len(np.unique(instance.coordinates, axis=0)) == cities
    for name in ("coordinates", "weights", "profits", "renting_ratio"):
        low, high = getattr(bounds, name)
        assert low <= np.min(getattr(instance, name)) <= np.max(getattr(instance, name)) <= high
    low, high = bounds.capacity_share
    total = instance.weights.sum()
    assert low * total - 1 <= instance.capacity <= high * total


def test_an_impossible_target_ends_at_the_budget_and_names_the_dominant_solver():
    result = search(task("S1>S2", "S1,S2", budget=6000))
    assert result.stopped_by == "budget"
    assert result.assess().target_met is False
    assert "S1>S2 failed" in result.diagnosis(result.assess())
    assert "S2 seems to dominate" in result.diagnosis(result.assess())


def test_a_miss_for_want_of_runs_is_not_blamed_on_dominance():
    result = search(task("S2>S4>C2", budget=1500))
    assert not (result.assess().target_met and result.assess().confirmed)
    assert "seems to dominate" not in result.diagnosis(result.assess())


def test_ctrl_c_keeps_the_best_instance_so_far(monkeypatch):
    allows, calls = StoppingCriterion.allows, count()

    def interrupted(self, runs):
        if next(calls) == 400:
            raise KeyboardInterrupt
        return allows(self, runs)

    monkeypatch.setattr(StoppingCriterion, "allows", interrupted)
    result = search(task("S2>S4>C2"))
    assert result.stopped_by == "interrupted"
    assert result.trace[-1].fitness > result.trace[0].fitness
    assert result.instance.id != search(task("S2>S4>C2", budget=1)).instance.id


def test_it_continues_from_a_given_instance():
    wanted = task("C2>S2", start=task("C2>S2", method="paper", space=None).trial_instance())
    assert not delivers(search(replace(wanted, budget=1)), wanted)
    result = search(wanted)
    assert delivers(result, wanted)


def test_one_population_serves_every_ranking():
    wanted = task(None, "S2,S4,OWN=S1+repeat(two_opt)", budget=60_000)
    results = search_all(wanted)
    assert len(results) == 6
    for result in results:
        assert delivers(result, result.task), result.task.target


def test_a_population_refuses_too_many_rankings():
    with pytest.raises(InputError, match="at most 5 solvers"):
        search_all(task(None, "S1,S2,S3,S4,C1,C2"))


def test_the_search_never_sees_the_assessments_seeds(monkeypatch):
    seen, run = set(), Runner.run

    def recording(self, requests):
        seen.update(seed for request in requests for seed in request.seeds)
        return run(self, requests)

    monkeypatch.setattr(Runner, "run", recording)
    runs = search(task("C2>S4>S2", budget=3000)).assess().runs
    seeds = {run.seed for own in runs.values() for run in own}
    assert len(seeds) == 90
    assert len(seen) > 30
    assert not seen & seeds


@pytest.mark.parametrize("family", MIRRORED)
@pytest.mark.parametrize("cities", [60, 61])
def test_mirrored_maps_are_symmetric_and_steady(family, cities):
    city_map = draw_map(family, cities, Bounds(), np.random.default_rng(1))
    distances = np.linalg.norm(city_map.coordinates[:, None] - city_map.coordinates, axis=2)
    mirrored = city_map.tour[-np.argsort(city_map.tour)]
    assert np.array_equal(distances, distances[np.ix_(mirrored, mirrored)])
    instance = task(None, cities=cities).trial_instance()
    runs = BuiltinSolver("S1", "S1").run(
        replace(instance, coordinates=city_map.coordinates), range(9)
    )
    assert np.median([run.start_tour_length for run in runs]) == city_map.tour_length


def test_costly_solvers_and_more_items_get_fewer_runs():
    plain = task(None, budget=None).allowed_runs
    assert task(None, items_per_city=10, budget=None).allowed_runs < plain
    assert task(None, "S5,C6", budget=None).allowed_runs < plain / 1.5
