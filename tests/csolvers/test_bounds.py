"""No bound hides a gain. That is rare where it happens, so these tests take thousands of instances.

The checking build in .ci/check-c does the same inside every stage that has a bound.
"""

import numpy as np
import pytest

from thiefbench_csolvers.formats.solution_file import read_tour
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_experiments.portfolio import current_solver, outdated_reason

S1 = BuiltinSolver("S1", "S1")


class Case:
    """A random instance, a random tour on which many moves gain, and PackIterative's plan."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        n, per_city = rng.integers(8, 41), rng.integers(1, 3)
        points = rng.integers(0, 1000, (n, 2))
        profits, weights = rng.integers(1, 1000, (2, (n - 1) * per_city))
        self.instance = Instance(
            coordinates=points,
            profits=profits,
            weights=weights,
            item_cities=np.tile(np.arange(1, n), per_city),
            capacity=int(weights.sum() * rng.uniform(0.1, 0.9)),
            renting_ratio=profits.sum() / (500 * n) * 10 ** rng.uniform(-2, -0.5),
        )
        self.distance = np.ceil(np.linalg.norm(points[:, None] - points, axis=2))
        self.tour = np.append(0, 1 + rng.permutation(n - 1))
        self.plan = np.zeros(self.instance.items, bool)
        self.plan[self.run(S1).items] = True

    def run(self, solver):
        return solver.run(self.instance, [0], self.tour)[0].solution

    def objectives(self, tours, plan):
        """From scratch, for each row of `tours`."""
        it = self.instance
        loads = np.bincount(it.item_cities, it.weights * plan, it.cities)[tours].cumsum(axis=-1)
        legs = self.distance[tours, np.roll(tours, -1, axis=-1)]
        time = (legs / (1 - 0.9 * loads / it.capacity)).sum(axis=-1)
        return it.profits @ plan - it.renting_ratio * time


def test_insertion_makes_every_best_move():
    solver, moves = BuiltinSolver("x", "S1+insertion"), 0
    for seed in range(2000):
        case = Case(seed)
        tour, n = case.tour, case.instance.cities
        k = np.arange(n)
        for i in range(n - 2, 1, -1):
            j = k[i:, None]
            tours = tour[np.where(k == j, i, k + ((k >= i) & (k < j)))]
            values = case.objectives(tours, case.plan)
            best = np.argmax(values > values.max() - 1e-8)
            tour, moves = tours[best], moves + (best > 0)
        assert case.run(solver).tour.tolist() == tour.tolist(), seed
    assert moves > 10 * 2000


def test_the_insertion_that_release_1_missed(data):
    instance = read_instance(data / "solvers/missed-insertion.ttp")
    tour = read_tour(data / "solvers/missed-insertion.tour", instance)
    (run,) = BuiltinSolver("x", "S1+insertion").run(instance, [0], tour)
    assert run.objective == pytest.approx(1987.773209, abs=1e-6)


def test_records_from_before_that_was_mended_are_outdated():
    old = SolverInfo("S4", "builtin", "tour(kicks=0)+pack+repeat(insertion)", "1")
    assert "insertion" in outdated_reason(old)
    assert current_solver(old).info.version == "2"
    assert outdated_reason(current_solver(old).info) is None
    assert outdated_reason(SolverInfo("S4", "builtin", old.definition, "7")) is None
    assert outdated_reason(SolverInfo("S1", "builtin", "tour(kicks=0)+pack", "1")) is None
