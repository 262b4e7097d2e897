"""The split of a difference into tour and packing, against trying every plan."""

from dataclasses import replace
from itertools import compress, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thiefbench
from support.irregular import irregular_instances, random_tour
from thiefbench import InputError, Solution, score
from thiefbench_csolvers.solvers.exact import most_gain, pack_exactly
from thiefbench_experiments.explanation import split as splitting
from thiefbench_experiments.explanation.split import split


def with_few_items(instance):
    fields = ("profits", "weights", "item_cities")
    return replace(instance, **{field: getattr(instance, field)[:7] for field in fields})


def every_plan(instance, tour):
    """Each feasible solution with its objective, the worst first."""
    plans = product((0, 1), repeat=instance.items)
    solutions = (Solution(tour, list(compress(range(instance.items), plan))) for plan in plans)
    scored = ((each, score(instance, each)) for each in solutions)
    return sorted(((s, w.objective) for s, w in scored if w.feasible), key=lambda pair: pair[1])


def rounding(instance, tour):
    empty = score(instance, Solution(tour, []))
    return 1e-7 * (1 + instance.profits.sum() + empty.rent)


@settings(max_examples=40)
@given(instance=irregular_instances().map(with_few_items), seed=st.integers(0, 999))
def test_the_split_and_the_bound_agree_with_trying_every_plan(instance, seed):
    tours = [np.array(random_tour(instance, seed + k), np.int32) for k in (0, 1)]
    plans = [every_plan(instance, tour) for tour in tours]
    (a, of_a), (b, of_b) = (own[seed % len(own)] for own in plans)
    within = rounding(instance, tours[0])
    found = split(instance, a, b)
    assert (found.exact, found.uncertainty) == (True, 0)
    assert found.difference == pytest.approx(of_a - of_b, abs=within)
    assert found.tour == pytest.approx(plans[0][-1][1] - plans[1][-1][1], abs=within)
    assert found.tour + found.packing == pytest.approx(found.difference, abs=within)
    assert of_a + most_gain(instance, a) >= plans[0][-1][1] - within


def test_the_packer_claims_a_proof_only_of_the_optimum():
    instance = thiefbench.generate(cities=40, items_per_city=5, knapsack="similar-weights", seed=1)
    claims = set()
    for seed in range(10):
        tour = np.array(random_tour(instance, seed), np.int32)
        best, is_proven = pack_exactly(instance, tour, 200_000)
        assert is_proven
        for states in (1, 4, 64, 4096):
            solution, is_proven = pack_exactly(instance, tour, states)
            loss = score(instance, best).objective - score(instance, solution).objective
            claims.add((is_proven, loss < 1e-6))
    assert claims == {(True, True), (False, True), (False, False)}


def test_at_the_limit_the_true_split_lies_within_the_uncertainty(monkeypatch):
    instance = thiefbench.generate(cities=40, items_per_city=5, seed=1)
    a, b = (run.solution for run in thiefbench.solve(instance, "S1", runs=2, seed=1))
    b = Solution(np.roll(b.tour[::-1], 1), b.items)
    true = split(instance, a, b)
    monkeypatch.setattr(splitting, "MOST_STATES", 1)
    rough = split(instance, a, b)
    assert (true.exact, rough.exact) == (True, False)
    assert 0 < abs(rough.tour - true.tour) <= rough.uncertainty
    one_tour = split(instance, a, Solution(a.tour, []))
    assert (one_tour.tour, one_tour.uncertainty, one_tour.exact) == (0, 0, False)


def test_a_solution_over_capacity_is_refused(data):
    six = thiefbench.read_instance(data / "cases/six.ttp")
    with pytest.raises(InputError, match="over capacity"):
        split(six, Solution(range(6), []), Solution(range(6), range(5)))
