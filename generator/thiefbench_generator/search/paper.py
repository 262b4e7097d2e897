"""The method of Bossek and Wagner (GECCO 2021): a (1+1)-EA, and its three fitness functions.

Each of those takes the solvers' performances in the order of the target, best first, and gives a
tuple to maximise in lexicographic order.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise as adjacent
from statistics import median

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.assessment.verdict import rank_by
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.seeds import SEED_BITS, derive_seed
from thiefbench_experiments.runs.table import make_runs
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.search.trace import Trace, TracePoint
from thiefbench_generator.spaces.paper import mutate, random_instance
from thiefbench_generator.task.bounds import conform
from thiefbench_generator.task.cost import default_budget
from thiefbench_generator.task.shape import Shape, SpaceName, option
from thiefbench_generator.task.task import FitnessName

RUNS_PER_MEDIAN = 5

Lexicographic = tuple[float, ...]


class PaperTask(SearchTask):
    """A task for the paper's method."""

    method = "paper"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.winner or (self.target and self.target.tiered):
            raise InputError("the paper's method needs a ranking without * or |")
        if self.margin:
            raise InputError("the paper's method always widens its gaps: leave out --margin")
        for name in self.parameters.keys() & {*vars(Shape()), "count"} - {
            "bounds",
            "start",
            "items_per_city",
        }:
            raise InputError(f"the paper's method has a space of its own: leave out {option(name)}")
        if self.shape.start:
            conform(self.shape.start, self.shape.bounds)

    @property
    def label(self) -> str:
        return f"{self.method}-{self.fitness_name}"

    @property
    def method_parameters(self) -> dict[str, object]:
        return {"fitness": self.fitness_name}

    def default_runs(self, spaces: Sequence[SpaceName]) -> int:
        """It has one space, and never shortens a run."""
        solvers = self.portfolio.solvers
        return default_budget(solvers, self.items_per_city, ("constructed",), shortens=False)

    def trial_instance(self) -> Instance:
        rng, shape = np.random.default_rng(derive_seed(self.seed, "trial")), self.shape
        return shape.model or random_instance(self.cities, self.items_per_city, shape.bounds, rng)

    def search(
        self, targets: Sequence[Ranking | None], stop: StoppingCriterion, log: RunLog
    ) -> tuple[list[Result], float]:
        """Mutate the incumbent until the budget is spent, and keep each mutant that is no worse."""
        rng = np.random.default_rng(derive_seed(self.seed, "paper"))
        start, bounds = self.shape.start, self.shape.bounds
        if start:
            incumbent = candidate = conform(start, bounds)
        else:
            incumbent = candidate = random_instance(self.cities, self.items_per_city, bounds, rng)
        best, trace = None, Trace()
        try:
            while found := self._evaluate(candidate, stop, rng):
                if best is None or found[0] >= best[0]:
                    incumbent, best = candidate, found
                stop.latest = TracePoint(stop.runs, best[0], str(best[1]), self.fitness_name)
                trace.add(stop.latest)
                candidate = mutate(incumbent, bounds, rng)
        except KeyboardInterrupt:
            stop.reason = "interrupted"
        family = "uniform"
        if start:
            has_moved = not np.array_equal(incumbent.coordinates, start.coordinates)
            family = "moved" if has_moved else "given"
        result = Result(
            task=self,
            instance=incumbent,
            runs=stop.runs,
            stopped_by=stop.reason,
            trace=trace.points,
            family=family,
            space="paper",
            advice="The robust method, which is the default, meets far more targets.",
        )
        return [result], 0

    def _evaluate(
        self, instance: Instance, stop: StoppingCriterion, rng: np.random.Generator
    ) -> tuple[Lexicographic, Ranking] | None:
        """Run each solver that the fitness looks at, on seeds of its own; None past the budget."""
        solvers = {solver.name: solver for solver in self.portfolio.solvers}
        medians = {}
        for name in self.target.solvers if self.target else solvers:
            if not stop.allows(RUNS_PER_MEDIAN):
                return None
            seeds = rng.integers(2**SEED_BITS, size=RUNS_PER_MEDIAN).tolist()
            medians[name] = median(
                run.objective for run in make_runs(instance, solvers[name], seeds)
            )
        # A solver that failed comes last, but barely: an infinite gap would only breed failures.
        last = min(filter(math.isfinite, medians.values()), default=0) - 1
        performances = [float(max(value, last)) for value in medians.values()]
        return FITNESS_FUNCTIONS[self.fitness_name](performances), rank_by(medians)


def pairwise(performances: Sequence[float]) -> Lexicographic:
    """The lead of the first of two solvers."""
    easy, hard = performances
    return (easy - hard,)


def no_order(performances: Sequence[float]) -> Lexicographic:
    """The sum of the products of neighbouring gaps, in whichever order the solvers finish.

    The paper's sum is empty for two solvers, so there it is their one gap.
    """
    gaps = [upper - lower for lower, upper in adjacent(sorted(performances))]
    return (gaps[0] if len(gaps) == 1 else math.fsum(a * b for a, b in adjacent(gaps)),)


def explicit_ranking(performances: Sequence[float]) -> Lexicographic:
    """The number of adjacent pairs in order, the sum of the bad gaps, and that of the good."""
    gaps = [first - second for first, second in adjacent(performances)]
    good, bad = [gap for gap in gaps if gap >= 0], [gap for gap in gaps if gap < 0]
    return (float(len(good)), math.fsum(bad), math.fsum(good) if good else -math.inf)


FITNESS_FUNCTIONS: Mapping[FitnessName, Callable[[Sequence[float]], Lexicographic]] = {
    "explicit-ranking": explicit_ranking,
    "pairwise": pairwise,
    "no-order": no_order,
}
