"""The fast stages give what plain Python gives by evaluating every move from scratch."""

from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from support.irregular import irregular_instances, random_tour
from support.plain_cocop import CoCoPThief
from support.plain_solvers import CloseCall, Thief, stage_draws
from thiefbench_csolvers.solvers.builtin import BuiltinSolver

seeds = st.integers(0, 2**53 - 1)


@contextmanager
def plain_version_of(definition, instance, seed):
    """The body plays `definition` on a plain thief, which must end where the core does."""
    thief = CoCoPThief(instance, random_tour(instance, seed))
    (run,) = BuiltinSolver("fast", definition).run(instance, [seed], thief.tour)
    try:
        yield thief
    except CloseCall:
        reject()
    assert run.solution.tour.tolist() == thief.tour
    assert run.solution.items.tolist() == sorted(thief.plan)
    assert run.objective == pytest.approx(thief.objective(), rel=1e-9, abs=1e-9)


@settings(max_examples=150)
@given(irregular_instances(), seeds)
def test_pack_item_by_item(instance, seed):
    with plain_version_of("S1", instance, seed) as thief:
        thief.pack()


@settings(max_examples=40)
@given(irregular_instances(cities=(2, 30), items=(190, 700)), seeds)
def test_pack_in_steps(instance, seed):
    with plain_version_of("S1", instance, seed) as thief:
        thief.pack()


@settings(max_examples=120)
@given(irregular_instances(), seeds)
def test_bitflip_from_an_empty_knapsack(instance, seed):
    with plain_version_of("tour+repeat(bitflip)", instance, seed) as thief:
        thief.repeat(thief.bitflip)


@settings(max_examples=120)
@given(irregular_instances(cities=(2, 18)), seeds)
def test_insertion(instance, seed):
    with plain_version_of("tour+bitflip+repeat(insertion)", instance, seed) as thief:
        thief.bitflip()
        thief.repeat(thief.insertion)


@settings(max_examples=150)
@given(irregular_instances(), seeds, st.sampled_from(["ea", "rls"]))
def test_ea_and_rls_trial_by_trial(instance, seed, stage):
    with plain_version_of(f"tour+{stage}(patience=300)", instance, seed) as thief:
        thief.ea(next(stage_draws(seed, 1)), 300, single=stage == "rls")


@given(irregular_instances(), seeds)
def test_rounds_of_c2(instance, seed):
    definition, draws = "S1+repeat(bitflip+ea(patience=150)+insertion)", stage_draws(seed, 2)
    with plain_version_of(definition, instance, seed) as thief:
        thief.pack()
        thief.repeat(thief.bitflip, lambda: thief.ea(next(draws), 150), thief.insertion)


@given(irregular_instances(), seeds)
def test_anneal(instance, seed):
    with plain_version_of("tour+anneal(trials=200,temperature=0.5)", instance, seed) as thief:
        thief.anneal(next(stage_draws(seed, 1)), 200, 0.5)


@given(irregular_instances(cities=(2, 9)), seeds)
def test_two_opt_leaves_no_better_reversal_when_all_cities_are_neighbours(instance, seed):
    start = random_tour(instance, seed)
    (before,) = BuiltinSolver("a", "S1").run(instance, [seed], start)
    (run,) = BuiltinSolver("b", "S1+repeat(two_opt)").run(instance, [seed], start)
    thief = Thief(instance, run.solution.tour.tolist())
    thief.plan, tour = frozenset(before.solution.items.tolist()), thief.tour
    assert run.objective == pytest.approx(thief.objective(), rel=1e-9, abs=1e-9)
    assert run.objective >= before.objective
    for i, j in combinations(range(1, instance.cities), 2):
        profit, rent = thief.evaluate(tour[:i] + tour[i : j + 1][::-1] + tour[j + 1 :], thief.plan)
        assert profit - rent <= run.objective + 1e-9 * (profit + rent)


@settings(max_examples=120)
@given(irregular_instances(), seeds)
def test_the_estimated_gain_plan(instance, seed):
    with plain_version_of("tour+estimate", instance, seed) as thief:
        thief.estimate()


@settings(max_examples=150)
@given(irregular_instances(), seeds, st.booleans())
def test_boundary_flips(instance, seed, packed):
    with plain_version_of(f"tour{'+pack' * packed}+boundary", instance, seed) as thief:
        if packed:
            thief.pack()
        thief.boundary(next(stage_draws(seed, 1 + packed)))


@settings(max_examples=100)
@given(irregular_instances(cities=(3, 20), items=(0, 40)), seeds, st.booleans())
def test_guided_reversals_between_delaunay_neighbours(instance, seed, full_scans):
    # In general position, where there is only one triangulation.
    points = np.random.default_rng(seed).random((instance.cities, 2))
    instance = replace(instance, coordinates=points * (1 + instance.coordinates.max()))
    triangles = np.sort(Delaunay(points).simplices).tolist()
    pairs = sorted({pair for corners in triangles for pair in combinations(corners, 2)})
    stage = "coco_reversal" if full_scans else "reversal"
    with plain_version_of(f"tour+bitflip+{stage}", instance, seed) as thief:
        thief.bitflip()
        getattr(thief, stage)(pairs)


@settings(max_examples=30)
@given(irregular_instances(cities=(16, 16)), seeds)
def test_the_authors_reversals_have_one_diagonal_in_each_square_of_a_grid(instance, seed):
    instance = replace(instance, coordinates=100 * np.column_stack(np.divmod(np.arange(16), 4)))
    sides = [(a, b) for a, b in combinations(range(16), 2) if b == a + 4 or (b == a + 1 and b % 4)]
    diagonals = [(a + 1, a + 4) for a in range(12) if a % 4 < 3]
    with plain_version_of("tour+bitflip+coco_reversal", instance, seed) as thief:
        thief.bitflip()
        thief.coco_reversal(sides + diagonals)


@settings(max_examples=150)
@given(irregular_instances(), seeds, st.sampled_from(["coco_pack", "coco_estimate"]))
def test_the_start_plans_of_cocos_authors(instance, seed, stage):
    with plain_version_of(f"tour+{stage}", instance, seed) as thief:
        getattr(thief, stage)(next(stage_draws(seed, 1)))


@settings(max_examples=25)
@given(irregular_instances(cities=(2, 30), items=(190, 600)), seeds)
def test_coco_pack_in_steps(instance, seed):
    with plain_version_of("tour+coco_pack", instance, seed) as thief:
        thief.coco_pack(next(stage_draws(seed, 1)))


@settings(max_examples=120)
@given(irregular_instances(cities=(2, 30), items=(0, 70)), seeds)
def test_exact_packing_is_optimal_and_with_few_states_never_worse_than_before(instance, seed):
    thief = Thief(instance, random_tour(instance, seed))
    exact, packed, narrow = (
        BuiltinSolver("x", definition).run(instance, [seed], thief.tour)[0]
        for definition in ("tour+exact", "S1", "S1+exact(states=2)")
    )
    noise = 1e-9 * (exact.profit + exact.rent)
    assert exact.objective == pytest.approx(thief.best_objective_for_tour(), abs=noise)
    assert packed.objective - noise <= narrow.objective <= exact.objective + noise
