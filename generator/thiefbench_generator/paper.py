"""The (1+1)-EA of Bossek and Wagner (GECCO 2021)."""

import math
from statistics import median

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.verdict import rank_by
from thiefbench_generator.effort import Effort
from thiefbench_generator.fitness import FITNESS_FUNCTIONS, Fitness
from thiefbench_generator.mutation import mutate, random_instance
from thiefbench_generator.outcome import Outcome, Watcher
from thiefbench_generator.seeds import SEED_BITS, derive_seed
from thiefbench_generator.task import Task

RUNS_PER_MEDIAN = 5


def search_paper(task: Task, watch: Watcher | None = None) -> Outcome:
    """Mutate the incumbent until the budget is spent, and keep each mutant that is no worse."""
    rng = np.random.default_rng(derive_seed(task.seed, "paper"))
    incumbent = task.start or random_instance(task.cities, task.items_per_city, task.bounds, rng)
    effort = Effort(task, watch)
    with effort:
        fitness, ranking = _evaluate(incumbent, task, effort, rng)
        effort.note(fitness, ranking, task.fitness_name)
        while True:
            mutant = mutate(incumbent, task.bounds, rng)
            mutant_fitness, mutant_ranking = _evaluate(mutant, task, effort, rng)
            if mutant_fitness >= fitness:
                incumbent, fitness, ranking = mutant, mutant_fitness, mutant_ranking
            effort.note(fitness, ranking, task.fitness_name)
    return effort.outcome(incumbent, "given" if task.start else "uniform")


def _evaluate(
    instance: Instance, task: Task, effort: Effort, rng: np.random.Generator
) -> tuple[Fitness, Ranking]:
    """Run each solver that the fitness looks at, every run on a seed of its own."""
    solvers = {solver.name: solver for solver in task.portfolio.solvers}
    medians = {}
    for name in task.target.solvers if task.target else solvers:
        seeds = rng.integers(2**SEED_BITS, size=RUNS_PER_MEDIAN).tolist()
        medians[name] = median(run.objective for run in effort.run(solvers[name], instance, seeds))
    # A solver that failed comes last, but barely: an infinite gap would only breed failures.
    last = min(filter(math.isfinite, medians.values()), default=0) - 1
    performances = [max(value, last) for value in medians.values()]
    return FITNESS_FUNCTIONS[task.fitness_name](performances), rank_by(medians)
