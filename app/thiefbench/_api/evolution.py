"""Evolving instances: search, assess, compute features, publish."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from thiefbench._api.inputs.distributions import (
    DistributionSource,
    EvolvedDistribution,
    names_a_distribution,
    read_distribution,
)
from thiefbench._api.inputs.lookup import is_id, read_instance
from thiefbench._api.problem import rescuing, rescuing_instances
from thiefbench._api.publication import Publisher
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_csolvers.problem.instance import Floats, Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.portfolio import SolverSpecs
from thiefbench_experiments.runs.log import RunLog, settle_earlier
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.file import write_distribution
from thiefbench_generator.features import feature_names
from thiefbench_generator.instances.flaws import triviality, warn
from thiefbench_generator.search.distribution import DistributionTask, search_distribution
from thiefbench_generator.search.duration import search_seconds
from thiefbench_generator.search.evolution import (
    all_rankings,
    search_for,
    task_of,
    with_plain_draws,
)
from thiefbench_generator.search.method import SearchTask
from thiefbench_generator.search.stopping import SearchProgress, Watch
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.region import Condition
from thiefbench_generator.task.shape import SpaceName
from thiefbench_generator.task.task import FitnessName, Method
from thiefbench_registry.model.record import Record
from thiefbench_registry.query.where import columns_in, matches
from thiefbench_registry.storage.locations import Location

__all__ = [
    "Bounds",
    "Evolved",
    "EvolvedDistribution",
    "SearchProgress",
    "evolve",
    "evolve_all",
    "evolve_distribution",
    "evolve_many",
]

InstanceSource = Instance | str | os.PathLike[str]
Announce = Callable[[SearchTask, float, str, int], None]
"""Is told the task, its longest time in seconds, any advice on that, and the runs from before."""


@dataclass(frozen=True)
class Evolved:
    """An evolved instance and its published record, which says whether the target was met."""

    instance: Instance
    record: Record


def evolve(
    ranking: Ranking | str | None = None,
    *,
    cities: int | None = None,
    items_per_city: int | None = None,
    seed: int | None = None,
    method: Method = "robust",
    fitness: FitnessName | None = None,
    solvers: SolverSpecs = None,
    budget: int | None = None,
    time_limit: float | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    bounds: Bounds | None = None,
    start: InstanceSource | DistributionSource | None = None,
    contributor: str | None = None,
    licence: str | None = None,
    registry: Location | None = None,
    watch: Watch | None = None,
    space: SpaceName | None = None,
    map: InstanceSource | None = None,
    map_scale: float | None = None,
    margin: float | Literal["max"] | None = None,
    lasting: int = 1,
    knapsack: str | None = None,
    capacity_class: int | Sequence[int] | None = None,
    rent_factor: float | None = None,
    like: InstanceSource | None = None,
    where: str | None = None,
    seconds: float | None = None,
    jobs: int | None = None,
    resume: bool = False,
) -> Evolved:
    """Search for an instance on which solvers finish in an order; assess it, and publish it.

    A missed target is a result, not an error. Ctrl-C ends the search and keeps the best so far.

    Args:
        ranking: The target, best first: all of the solvers, or some; `|` joins a tier. None
            spreads them in any order, as does the `no-order` fitness.
        cities: 200, unless a map or an instance is given.
        items_per_city: 1, unless an instance is given.
        fitness: The paper's fitness function; by default the one that suits the target.
        solvers: Names, definitions, functions or solvers. By default S2, S4 and C2, or else
            those that `ranking` names.
        budget: In solver runs. By default a few CPU-minutes at 200 cities.
        time_limit: In seconds. The clock then decides the result, and no seed repeats it.
        timeout: The seconds that a run of your own solver may take.
        start: An instance, file or id to continue from; its size is kept. Or a distribution,
            among whose draws the search begins; it then changes only their placement.
        watch: Called several times a second.
        space: Only this kind of instance. By default ordinary ones first, then constructed ones.
        map: A family, such as `clusters`, or a `.tsp`, `.ttp` or CSV file whose cities are kept.
        map_scale: Multiplies that file's coordinates, as distances are rounded to whole numbers.
        knapsack: `uncorrelated`, `similar-weights` or `strongly-correlated`.
        capacity_class: From 1 to 10, or several of them to choose from.
        rent_factor: The renting ratio, as a multiple of the 2014 benchmark's rule.
        like: An instance, file or id, of which everything but the placement of items is kept.
        where: A condition on features that the instance must meet.
        seconds: The time for each run of a solver that can use one, in place of its work budget.
        jobs: The cores to use. The result does not depend on it.
        resume: Your own solvers are unchanged, so that their earlier runs count.
        margin: Go on after the first proof until the margin is this wide, such as 0.02; or `max`
            for the whole budget. By default, a hundredth of the budget goes to widening.
        lasting: Aim for, and assess, 10, 100 and so on times the solvers' budgets up to this.
    """
    return evolve_with(locals())[0]


def evolve_all(**options: Any) -> list[Evolved]:
    """Like `evolve`, but one search serves every ranking of the solvers, on one budget."""
    return evolve_with(_checked("evolve_all", options), for_all=True)


def evolve_many(
    ranking: Ranking | str | None, count: int, spread: Sequence[str] | str = (), **options: Any
) -> list[Evolved]:
    """Like `evolve`, but for `count` instances that lie apart in the features `spread`.

    Fewer are returned if the budget ends first.
    """
    given = {"ranking": ranking, "count": count, "spread": spread}
    return evolve_with(_checked("evolve_many", options) | given)


def evolve_distribution(
    ranking: Ranking | str | None = None, *, name: str = "", **options: Any
) -> EvolvedDistribution:
    """Like `evolve`, but for a distribution on whose draws the solvers finish in that order.

    Its evidence comes from new draws at `cities`, and at five times that with ten times the work.
    A built-in solver without a limit of its own gets work in proportion to the size.
    `items_per_city` is free unless it is given, and the search uses its whole budget.

    Args:
        name: What the registry and its draws call it.
    """
    return evolve_distribution_with(
        _checked("evolve_distribution", options) | {"ranking": ranking}, name
    )


def evolve_distribution_with(
    options: Mapping[str, Any], name: str, announce: Announce | None = None
) -> EvolvedDistribution:
    """Search, gather the evidence and publish. If the last fails, the file is kept elsewhere."""
    Distribution(name=name)
    task, _, publisher, log = _prepared({**options, "distribution": True}, False, announce)
    assert isinstance(task, DistributionTask)
    try:
        result = search_distribution(task, options.get("watch"), log)
    except KeyboardInterrupt:  # The first one during the search only ends that.
        raise ThiefBenchError(f"interrupted{_advice(task, log)}") from None
    found = replace(result.distribution, name=name)
    with rescuing(
        lambda to: write_distribution(found, to / f"{found.id}.toml"), _advice(task, log)
    ):
        record = publisher.publish_distribution(result, name)
    if result.stopped_by != "interrupted":
        log.discard()
    return EvolvedDistribution(found, record)


def evolve_with(
    options: Mapping[str, Any], *, for_all: bool = False, announce: Announce | None = None
) -> list[Evolved]:
    """Search, assess and publish. If the last two fail, the instances are kept elsewhere."""
    task, targets, publisher, log = _prepared(options, for_all, announce)
    results = search_for(task, targets, options.get("watch"), log)
    with rescuing_instances([result.instance for result in results], _advice(task, log)):
        results = with_plain_draws(results, log)
        evolved = [Evolved(each.instance, publisher.publish(each, log=log)) for each in results]
    warn(triviality(result.instance) for result in results)
    if all(result.stopped_by != "interrupted" for result in results):
        log.discard()
    return evolved


def _prepared(
    options: Mapping[str, Any], for_all: bool, announce: Announce | None
) -> tuple[SearchTask, Sequence[Ranking | None], Publisher, RunLog]:
    """All that can fail before the search."""
    registry, where = options.get("registry"), options.get("where")
    named = [name for name in ("start", "like") if options.get(name) is not None]
    if names_a_distribution(options.get("start"), registry):
        options = {**options, "start": read_distribution(options["start"], registry=registry)}
        named.remove("start")
    named += ["map"] * is_id(options.get("map"))
    task = task_of(
        {
            **options,
            **{name: read_instance(options[name], registry=registry) for name in named},
            "where": None if where is None else read_condition(where),
        }
    )
    targets: Sequence[Ranking | None] = all_rankings(task) if for_all else [task.target]
    solvers, resume = task.portfolio.solvers, bool(options.get("resume"))
    publisher = Publisher.open(registry, options.get("contributor"), options.get("licence"), resume)
    log = RunLog(resume=resume)
    if task.is_worth_resuming:  # The same request finds the same log, with or without a seed.
        request = options.get("seed"), list(map(str, targets)), task.parameters
        log = RunLog.for_request(solvers, *request, resume=resume)
    for solver in solvers:
        settle_earlier(solver, log.earlier(solver), resume)
    task = replace(task, seed=log.settled("seed", task.seed))
    if announce:
        earlier = sum(log.earlier(each)[each.info.version] for each in filter(log.counts, solvers))
        announce(task, *search_seconds(task, log), earlier)
    return task, targets, publisher, log


def _advice(task: SearchTask, log: RunLog) -> str:
    again = f"the same command{' with --resume' * (not task.is_built_in)}"
    return f", and {again} goes on where this one stopped" if log else ""


def _checked(function: str, options: dict[str, Any]) -> dict[str, Any]:
    allowed = inspect.signature(evolve).parameters.keys() - {"ranking", "method", "fitness"}
    for name in options.keys() - allowed:
        raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    return options


def read_condition(text: str) -> Condition:
    """Check a condition, and find the features that it needs."""
    known = feature_names()
    try:
        matches(text, known, lambda _: [], 0)
    except InputError as error:
        if "no column" not in str(error):
            raise
        raise InputError(
            f"{error}; but a search's condition can name only features, which need no solver runs"
        ) from None
    names = tuple(dict.fromkeys(columns_in(text, known)))
    if not names:
        raise InputError(f"the condition {text!r:.200} names no feature")
    return Condition(text, names, partial(_holds, text, names))


def _holds(text: str, names: tuple[str, ...], points: Floats) -> NDArray[np.bool_]:
    return matches(text, names, lambda name: points[:, names.index(name)].tolist(), len(points))
