"""The selection and the goals, on made-up solvers whose best instance is known."""

import math
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_generator.search.racing.goal_state import GoalState
from thiefbench_generator.search.racing.goals import Goal
from thiefbench_generator.search.racing.method import serve
from thiefbench_generator.search.racing.sample import Sample
from thiefbench_generator.search.racing.selection import SuccessiveHalving
from thiefbench_generator.search.racing.settings import Settings
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.spaces.space import Space

PAIR = Goal(((0,), (1,)))
BEST = (0.8, 0.3, 0.6, 0.2)


class Cube(Space):
    """A genotype is a point, and stands for itself."""

    def __init__(self, seed):
        self._random = Random(seed)

    def draw(self):
        return tuple(self._random.random() for _ in BEST)

    def mutate(self, genotype):
        size = math.exp(self._random.uniform(-4, -1))
        return tuple(min(max(x + self._random.gauss(0, size), 0), 1) for x in genotype)

    def render(self, genotype):
        return genotype


def peak(point, length=1):
    """The first solver leads by 5 % at the best point, and in 1 % of the cube at all."""
    return 0.05 - 0.23 * math.dist(point, BEST), 0


def as_runs(objectives):
    """With a profit plus rent of 1."""
    objectives = np.array(objectives, float)
    return np.stack([objectives, (1 + objectives) / 2, (1 - objectives) / 2], axis=-1)


def search(means, goal, *, noise=0.0, budget=6000, seed=1, lengths=(1,), workers=1, widening=0):
    """The state at the end, and the requests that led to it."""
    solvers, asked = len(means(BEST, 1)), []

    def make_runs(requests):
        asked.extend(requests)
        return [as_runs([[run(r, row, s) for s in r.seeds] for row in r.rows]) for r in requests]

    def run(request, row, seed):
        luck = Random(hash((request.draft, row, seed, request.length))).gauss(0, noise)
        return means(request.draft, request.length)[row] + luck

    stop = StoppingCriterion(SimpleNamespace(allowed_runs=budget, time_limit=None))
    state = GoalState(goal, "ABCD"[:solvers], stop, widening)
    settings = Settings.derive(lengths, lambda length: [length] * solvers, budget)
    selection = SuccessiveHalving(Cube(seed), [state], settings, Random(seed))
    steps = [selection.steps(lambda: True) for _ in range(workers)]
    serve(steps, make_runs, stop, lambda: state.is_met)
    assert stop.runs == sum(each.runs for each in asked) <= budget
    return state, asked


def true_margin(state):
    return peak(state.found[0].phenotype)[0]


def sample_of(*by_length):
    sample = Sample()
    for length, objectives in by_length:
        sample.add(length, range(len(objectives[0])), as_runs(objectives))
    return sample


@pytest.mark.parametrize("workers", [1, 8])
@pytest.mark.parametrize(("noise", "least"), [(0, 0.047), (0.01, 0.035)])
@pytest.mark.parametrize("seed", range(3))
def test_it_comes_near_the_known_best(noise, least, seed, workers):
    widest = replace(PAIR, margin=math.inf)
    state, _ = search(peak, widest, noise=noise, seed=seed, workers=workers)
    assert state.proofs
    assert true_margin(state) > least


def test_it_ends_at_the_margin_asked_for_and_not_before():
    first, wide = (search(peak, replace(PAIR, margin=m), noise=0.002) for m in (None, 0.035))
    assert 0 < true_margin(first[0]) < 0.035 <= true_margin(wide[0])
    assert len(first[1]) < len(wide[1]) < len(search(peak, replace(PAIR, margin=1), noise=0.002)[1])


def test_by_default_a_share_of_the_budget_goes_to_widening():
    (first, before), (wider, after) = (search(peak, PAIR, widening=share) for share in (0, 0.1))
    assert true_margin(first) < true_margin(wider)
    assert 550 < sum(each.runs for each in after) - sum(each.runs for each in before) < 700


@pytest.mark.parametrize("seed", range(5))
def test_luck_proves_nothing(seed):
    state, _ = search(lambda point, length: (0, 0), PAIR, noise=0.01, seed=seed)
    assert state.found
    assert not state.proofs


def test_steady_solvers_get_fewer_seeds_than_noisy_ones():
    steady, noisy = (search(peak, replace(PAIR, margin=1), noise=n)[0] for n in (0, 0.02))
    assert steady.tried > 1.5 * noisy.tried


def test_a_candidate_with_a_failed_run_is_never_chosen():
    def means(point, length):
        return (0.1, -math.inf) if point[0] < 0.5 else peak(point)

    with np.errstate(invalid="ignore"):
        state, _ = search(means, PAIR)
    assert state.proofs
    assert true_margin(state) > 0


def test_it_widens_a_gap_up_to_where_the_longest_runs_would_close_it():
    def means(point, length):
        closes = length == 100 and point[0] > 0.6
        return (0.002 if closes else 0.01 + 0.03 * point[0] + 0.01 * point[1]), 0

    goal = replace(PAIR, margin=math.inf, lengths=(1, 10, 100))
    options = {"noise": 0.001, "lengths": (0.1, 1, 10, 100), "budget": 12_000}
    found = (search(means, goal, seed=seed, **options)[0].found[0] for seed in range(8))
    assert sum(means(each.phenotype, 100)[0] > 0.03 for each in found) >= 3


@pytest.mark.parametrize("seed", range(3))
def test_it_prefers_a_gap_that_lasts_and_spends_few_long_runs(seed):
    def means(point, length):
        # The loser is much slower where x is small, and cannot keep up at all where it is large.
        return 0.02 * point[0], -0.1 * (1 - point[0]) * (length / 0.01) ** -0.6

    widest, lengths = replace(PAIR, margin=math.inf), (0.01, 0.1, 1)
    state, asked = search(means, widest, noise=0.001, seed=seed, lengths=lengths)
    assert state.found[0].phenotype[0] > 0.8
    assert 0 < sum(each.runs for each in asked if each.length == 1) < 6000 / 10


def test_tiers_ask_nothing_of_the_order_within_them():
    tiers, strict = Goal(((0,), (1, 2))), Goal(((0,), (1,), (2,)))
    sample = sample_of((1, [[0.05] * 16, [0.01] * 16, [0.02] * 16]))
    assert tiers.fitness(sample).margin == pytest.approx(0.03)
    assert tiers.is_proven(sample, range(16))
    assert strict.fitness(sample).margin == pytest.approx(-0.01)
    assert not strict.is_proven(sample, range(16))
    assert Goal(((0,),)).order(sample.longest.means) == ((0,), (2,), (1,))


def test_a_win_beside_a_loss_is_worth_more_than_ties():
    goal = Goal(((0,), (1,), (2,)))
    ties, mixed, won = (
        goal.fitness(sample_of((1, [[x] for x in means]))).score
        for means in ((0, 0, 0), (0.01, 0, 0.01), (0.002, 0.001, 0))
    )
    assert ties < mixed < won


def test_a_lasting_goal_needs_every_length():
    lasting, lead, tie = replace(PAIR, lengths=(1, 10)), [[0.05] * 16, [0] * 16], [[0] * 16] * 2
    assert lasting.is_proven(sample_of((1, lead), (10, lead)), range(16))
    assert not lasting.is_proven(sample_of((1, tie), (10, lead)), range(16))
    assert not lasting.is_proven(sample_of((1, lead), (10, tie)), range(16))


def test_a_proof_rests_on_the_unused_seeds_alone():
    sample = sample_of((1, [[0.05] * 184 + [0, 0.05] * 8, [0.01] * 200]))
    assert PAIR.is_strong(sample)
    assert not PAIR.is_proven(sample, range(184, 200))


@given(st.lists(st.floats(-0.1, 0.1), min_size=1, max_size=12), st.floats(1e-3, 0.1))
def test_a_better_winner_never_scores_less(losers, gain):
    def score(lead):
        return PAIR.fitness(sample_of((1, [[x + lead for x in losers], losers]))).score

    assert score(-gain) < score(0) < score(gain) <= score(2 * gain)


@given(st.integers(1, 10**7), st.integers(-4, 0), st.integers(0, 4), st.floats(0.01, 1e4))
def test_settings_suit_any_budget(runs, low, high, seconds):
    lengths = [10.0**power for power in range(low, high + 1)]
    settings = Settings.derive(lengths, lambda length: [length, 2 * length], runs, seconds)
    longest = settings.examination[-1].length
    assert settings.race[0].length == lengths[0]
    assert longest == max(step.length for step in (*settings.race, *settings.examination))
    proof = sum(step.seeds for step in settings.examination if step.length == longest)
    least = 2 if longest > 1 else 8
    assert least <= settings.least_proof <= proof
    assert longest == lengths[0] or least * 3 * longest <= seconds / 8
