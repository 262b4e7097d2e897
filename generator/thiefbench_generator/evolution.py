"""From a task to an assessed instance, by either method."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Literal, get_args

import numpy as np

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.assessment.runs import Assessment, assess
from thiefbench_generator.budget import default_budget
from thiefbench_generator.features import compute_features
from thiefbench_generator.mutation import random_instance
from thiefbench_generator.outcome import Outcome, Watcher
from thiefbench_generator.paper import search_paper
from thiefbench_generator.robust import diagnose, search_population, search_robust
from thiefbench_generator.seeds import derive_seed
from thiefbench_generator.task import Task

Method = Literal["robust", "paper"]


@dataclass(frozen=True)
class Found:
    """The end of a search, with all that it takes to repeat it.

    Attributes:
        cpu_seconds: With users' own solvers, which run in other processes, the time on the clock.
        population: Whether one search served all rankings, `task.target` among them.
    """

    task: Task
    method: Method
    outcome: Outcome
    cpu_seconds: float
    population: bool = False

    @property
    def instance(self) -> Instance:
        """The best instance, named after its id."""
        instance = self.outcome.instance
        return replace(instance, name=f"evolved-{instance.id}")

    @property
    def parameters(self) -> dict[str, object]:
        """The search's settings, as JSON values."""
        return settings(self.task, self.method) | ({"population": True} if self.population else {})


@dataclass(frozen=True)
class Finding:
    """An evolved instance with all that its record needs."""

    found: Found
    assessment: Assessment
    features: dict[str, float]
    diagnosis: str | None


def search(task: Task, method: Method, watch: Watcher | None = None) -> Found:
    """Search for one instance."""
    if method not in get_args(Method):
        raise InputError(f"the methods are {' and '.join(get_args(Method))}, not {method!r}")
    spent = _begin(task)
    outcome = (search_paper if method == "paper" else search_robust)(task, watch)
    return Found(task, method, outcome, spent())


def search_all(task: Task, watch: Watcher | None = None) -> list[Found]:
    """Search for an instance of every ranking at once. Each reports the cost of the whole."""
    spent = _begin(task)
    outcomes = search_population(task, watch)
    seconds = spent()
    return [
        Found(replace(task, target=target), "robust", outcome, seconds, population=True)
        for target, outcome in outcomes.items()
    ]


def conclude(found: Found) -> Finding:
    """Assess the instance, once, and compute its features."""
    task, instance = found.task, found.instance
    assessment = assess(instance, task.portfolio, task.target, seed=task.seed)
    diagnosis = diagnose(assessment, found.outcome) if task.target else None
    return Finding(found, assessment, compute_features(instance), diagnosis)


def settings(task: Task, method: Method) -> dict[str, object]:
    """What decides a search's result besides method, portfolio, target and seed."""
    values = {
        "cities": task.cities,
        "items_per_city": task.items_per_city,
        "budget": task.budget or default_budget(task),
        "bounds": asdict(task.bounds),
        "fitness": task.fitness_name if method == "paper" else None,
        "time_limit": task.time_limit,
        "start": task.start and task.start.id,
    }
    return {name: value for name, value in values.items() if value is not None}


def trial_instance(task: Task) -> Instance:
    """An instance like those that the search will meet, to try solvers on."""
    rng = np.random.default_rng(derive_seed(task.seed, "trial"))
    return task.start or random_instance(task.cities, task.items_per_city, task.bounds, rng)


def _begin(task: Task) -> Callable[[], float]:
    """Check the solvers and start a stopwatch; by the thread, as Dask runs jobs side by side."""
    task.portfolio.check(trial_instance(task))
    builtin = all(solver.info.kind == "builtin" for solver in task.portfolio.solvers)
    clock = time.thread_time if builtin else time.perf_counter
    began = clock()
    return lambda: clock() - began
