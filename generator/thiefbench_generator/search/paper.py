"""The (1+1)-EA of Bossek and Wagner (GECCO 2021)."""

import math
from statistics import median

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.assessment.verdict import rank_by
from thiefbench_experiments.runs.seeds import SEED_BITS
from thiefbench_generator.search.paper_fitness import FITNESS_FUNCTIONS, Lexicographic
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.search.trace import Trace, TracePoint
from thiefbench_generator.spaces.space import GenotypeT, Space
from thiefbench_generator.task.task import Task

RUNS_PER_MEDIAN = 5


def search_paper(
    task: Task, space: Space[GenotypeT], stop: StoppingCriterion, rng: np.random.Generator
) -> Result:
    """Mutate the incumbent until the budget is spent, and keep each mutant that is no worse."""
    incumbent = candidate = space.draw()
    best, trace = None, Trace()
    try:
        while found := _evaluate(space.render(candidate).instance(), task, stop, rng):
            if best is None or found[0] >= best[0]:
                incumbent, best = candidate, found
            stop.latest = TracePoint(stop.runs, best[0], str(best[1]), task.fitness_name)
            trace.add(stop.latest)
            candidate = space.mutate(incumbent)
    except KeyboardInterrupt:
        stop.reason = "interrupted"
    phenotype = space.render(incumbent)
    return Result(
        task=task,
        instance=phenotype.instance(),
        runs=stop.runs,
        stopped_by=stop.reason,
        trace=trace.points,
        family=phenotype.family,
        space=phenotype.space,
    )


def _evaluate(
    instance: Instance, task: Task, stop: StoppingCriterion, rng: np.random.Generator
) -> tuple[Lexicographic, Ranking] | None:
    """Run each solver that the fitness looks at, on seeds of its own; None if that may not be."""
    solvers = {solver.name: solver for solver in task.portfolio.solvers}
    medians = {}
    for name in task.target.solvers if task.target else solvers:
        if not stop.allows(RUNS_PER_MEDIAN):
            return None
        seeds = rng.integers(2**SEED_BITS, size=RUNS_PER_MEDIAN).tolist()
        medians[name] = median(run.objective for run in solvers[name].run(instance, seeds))
    # A solver that failed comes last, but barely: an infinite gap would only breed failures.
    last = min(filter(math.isfinite, medians.values()), default=0) - 1
    performances = [float(max(value, last)) for value in medians.values()]
    return FITNESS_FUNCTIONS[task.fitness_name](performances), rank_by(medians)
