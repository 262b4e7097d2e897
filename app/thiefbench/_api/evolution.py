"""Evolving instances: search, assess, compute features, publish."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thiefbench._api.problem import read_instance
from thiefbench._api.publication import Publisher, fetch_instance
from thiefbench._api.rescue import rescuing_instances
from thiefbench_csolvers.external import DEFAULT_TIMEOUT
from thiefbench_csolvers.portfolio import SolverSpecs
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.bounds import Bounds
from thiefbench_generator.evolution import search, search_all
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import SearchProgress, Watch
from thiefbench_generator.task import FitnessName, Method, Task
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.locations import Location

__all__ = ["Bounds", "Evolved", "SearchProgress", "evolve", "evolve_all"]


Start = Instance | str | os.PathLike[str]


@dataclass(frozen=True)
class Evolved:
    """An evolved instance and its published record, which says whether the target was met."""

    instance: Instance
    record: Record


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
    return _evolve(lambda task, watch: [search(task, watch)], locals())[0]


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
    return _evolve(search_all, locals())


def _evolve(
    run: Callable[[Task, Watch | None], Sequence[Result]], options: Mapping[str, Any]
) -> list[Evolved]:
    """Search, assess and publish. If the last two fail, the instances are kept elsewhere."""
    registry = options["registry"]
    task = Task.of({**options, "start": _start(options["start"], registry)})
    publisher = Publisher.open(registry, options["contributor"], options["licence"])
    results = run(task, options["watch"])
    with rescuing_instances([result.instance for result in results]):
        return [Evolved(result.instance, publisher.publish(result)) for result in results]


def _start(start: Start | None, registry: Location | None) -> Instance | None:
    if start is None or isinstance(start, Instance):
        return start
    if isinstance(start, str) and re.fullmatch("[0-9a-fA-F-]+", start) and not Path(start).exists():
        return fetch_instance(start, registry)
    return read_instance(start)
