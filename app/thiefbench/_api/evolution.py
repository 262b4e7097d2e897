"""Evolving instances: search, assess, compute features, publish."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from thiefbench._api.problem import read_instance
from thiefbench._api.publication import (
    Location,
    Record,
    Store,
    fetch_instance,
    make_record,
    open_store,
    publish,
    summarize_search,
)
from thiefbench._api.rescue import rescuing_instances
from thiefbench._api.solvers import portfolio_and_target
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external import DEFAULT_TIMEOUT
from thiefbench_csolvers.portfolio import Portfolio, SolverSpecs
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.bounds import Bounds
from thiefbench_generator.budget import default_budget
from thiefbench_generator.evolution import Finding, Found, Method, conclude, search, search_all
from thiefbench_generator.fitness import FitnessName
from thiefbench_generator.outcome import Watcher
from thiefbench_generator.seeds import root_seed
from thiefbench_generator.task import Task

__all__ = ["Bounds", "Evolved", "SearchProgress", "evolve", "evolve_all"]

_MAX_CREDIT = 200

Start = Instance | str | os.PathLike[str]


@dataclass(frozen=True)
class Evolved:
    """An evolved instance and its published record, which says whether the target was met."""

    instance: Instance
    record: Record


@dataclass(frozen=True)
class SearchProgress:
    """How a search stands. Its `ranking` is by the search's own runs, so no proof of anything."""

    runs: int
    budget: int
    ranking: str
    phase: str


Watch = Callable[[SearchProgress], None]


def evolve(
    ranking: Ranking | str | None = None,
    *,
    cities: int = 200,
    items_per_city: int = 1,
    seed: int | None = None,
    method: Method = "robust",
    fitness: FitnessName | None = None,
    solvers: SolverSpecs = None,
    budget: int | None = None,
    time_limit: float | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    bounds: Bounds | None = None,
    start: Start | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    watch: Watch | None = None,
) -> Evolved:
    """Search for an instance on which solvers finish in an order; assess it, and publish it.

    A missed target is a result, not an error. Ctrl-C ends the search and keeps the best so far.

    Args:
        ranking: The target, best first: all of the solvers, or some. None spreads them in any
            order, as does the `no-order` fitness.
        fitness: The paper's fitness function; by default the one that suits the target.
        solvers: Names, definitions, functions or solvers. By default S2, S4 and C2, or else
            those that `ranking` names.
        budget: In solver runs. By default about two CPU-minutes at 200 cities.
        time_limit: In seconds. A search that it stops is repeated by a budget of the runs spent.
        timeout: The seconds that a run of your own solver may take.
        start: An instance, file or id to continue from; its size is kept.
        watch: Called several times a second.
    """
    portfolio, target = portfolio_and_target(solvers, ranking, timeout)
    task = Task(
        portfolio=portfolio,
        target=None if fitness == "no-order" else target,
        seed=root_seed(seed),
        cities=cities,
        items_per_city=items_per_city,
        budget=budget,
        time_limit=time_limit,
        bounds=bounds or Bounds(),
        fitness=fitness,
        start=_start(start, registry),
    )
    publisher = Publisher.open(registry, contributor, licence)
    return publisher.finish([search(task, method, _watcher(watch, task))])[0]


def evolve_all(
    *,
    cities: int = 200,
    items_per_city: int = 1,
    seed: int | None = None,
    solvers: SolverSpecs = None,
    budget: int | None = None,
    time_limit: float | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    bounds: Bounds | None = None,
    start: Start | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    watch: Watch | None = None,
) -> list[Evolved]:
    """Like `evolve`, but one robust search serves every ranking of the solvers, on one budget."""
    task = Task(
        portfolio=Portfolio.of(solvers, timeout=timeout),
        target=None,
        seed=root_seed(seed),
        cities=cities,
        items_per_city=items_per_city,
        budget=budget,
        time_limit=time_limit,
        bounds=bounds or Bounds(),
        start=_start(start, registry),
    )
    publisher = Publisher.open(registry, contributor, licence)
    return publisher.finish(search_all(task, _watcher(watch, task)))


@dataclass(frozen=True)
class Publisher:
    """Where evolved instances go, and in whose name."""

    store: Store
    contributor: str | None
    licence: str | None

    @classmethod
    def open(
        cls, registry: Location | None, contributor: str | None, licence: str | None
    ) -> "Publisher":
        """Fail now, before any search, if publishing would."""
        for field, text in (("contributor", contributor), ("licence", licence)):
            if text and (len(text) > _MAX_CREDIT or not text.isprintable()):
                raise InputError(f"{field}: expected one line of up to {_MAX_CREDIT} characters")
        return cls(open_store(registry), contributor, licence)

    def finish(self, searches: Sequence[Found]) -> list[Evolved]:
        """Assess and publish. If that fails, the instances are kept in a temporary folder."""
        with rescuing_instances([found.instance for found in searches]):
            return [self.publish(conclude(found)) for found in searches]

    def publish(
        self, finding: Finding, campaign: str | None = None, job: str | None = None
    ) -> Evolved:
        """Make the record and publish it."""
        found = finding.found
        instance = found.instance
        record = make_record(
            instance,
            finding.assessment,
            finding.features,
            method=found.method,
            parameters=found.parameters,
            seed=found.task.seed,
            search=summarize_search(
                found.outcome, cpu_seconds=found.cpu_seconds, diagnosis=finding.diagnosis
            ),
            contributor=self.contributor,
            licence=self.licence,
            campaign=campaign,
            job=job,
        )
        return Evolved(instance, publish(instance, record, self.store))


def _start(start: Start | None, registry: Location | None) -> Instance | None:
    if start is None or isinstance(start, Instance):
        return start
    if isinstance(start, str) and re.fullmatch("[0-9a-fA-F-]+", start) and not Path(start).exists():
        return fetch_instance(start, registry)
    return read_instance(start)


def _watcher(watch: Watch | None, task: Task) -> Watcher | None:
    if watch is None:
        return None
    budget = task.budget or default_budget(task)
    return lambda point: watch(SearchProgress(point.runs, budget, point.ranking, point.phase))
