"""Where further solvers land in the rankings of a set."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from thiefbench._api.selection import Selection
from thiefbench._api.sets import load
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.external import DEFAULT_TIMEOUT
from thiefbench_csolvers.portfolio import Portfolio, SolverSpecs
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_generator.assessment.runs import MAX_RUNS, RUNS
from thiefbench_generator.assessment.verdict import judge
from thiefbench_generator.seeds import derive_seed, root_seed
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.locations import Location


@dataclass(frozen=True)
class Placing:
    """One record's ranking, with further solvers in it.

    Attributes:
        places: Of each further solver: one more than the number of solvers with a better median.
        results: The record's objectives and those of the further solvers; -inf for a failed run.
    """

    id: str
    recorded_ranking: Ranking
    achieved_ranking: Ranking
    confirmed: bool
    places: Mapping[str, int]
    results: Mapping[str, list[float]]


def rank_set(
    records: Selection | str,
    solvers: SolverSpecs,
    *,
    runs: int = RUNS,
    seed: int | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    registry: Location | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Placing]:
    """Run further solvers on every instance of a set, and rank them among the recorded runs.

    The records' own solvers are not run again, and nothing is published.

    Args:
        records: A set, as `name` or `name@version`, or a selection.
        solvers: Names, definitions, functions or solvers.
        runs: Per solver and instance.
        progress: Called with the number of records done and their total.
    """
    records = load(records, registry=registry)
    if solvers is None:
        raise InputError("name the solvers to place in the set's rankings, as in --solvers C1")
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs: expected 1 to {MAX_RUNS:,}, not {runs}")
    portfolio, seed = Portfolio.of(solvers, timeout=timeout), root_seed(seed)
    recorded = list(records.records())
    if not recorded:
        raise InputError("no record matches, so there is nothing to rank")
    further = [_further(portfolio, record) for record in recorded]
    placings: list[Placing] = []
    for record, instance, own in zip(recorded, records.instances(), further, strict=True):
        if progress:
            progress(len(placings), len(recorded))
        if not placings:
            portfolio.check(instance)
        placings.append(_place(record, instance, portfolio, own, runs, seed))
    return placings


def _further(portfolio: Portfolio, record: Record) -> set[str]:
    """The names of the solvers whose runs the record lacks."""
    taken = {name.lower() for name in record.solvers}
    further = {solver.name for solver in portfolio.solvers if solver.info not in record.portfolio}
    for name in sorted(further):
        if name.lower() in taken:
            raise InputError(
                f"the record {record.record_id} has another solver called {name}; "
                f"give yours a name of its own, as in mine={name}"
            )
    return further


def _place(
    record: Record,
    instance: Instance,
    portfolio: Portfolio,
    further: set[str],
    runs: int,
    seed: int,
) -> Placing:
    results = dict(record.results)
    for solver in portfolio.solvers:
        if solver.name in further:
            seeds = [derive_seed(seed, "placing", record.id, solver.name, n) for n in range(runs)]
            results[solver.name] = [run.objective for run in solver.run(instance, seeds)]
    verdict = judge(results)
    achieved = verdict.achieved_ranking
    places = {
        name: 1 + achieved.solvers.index(tied[0]) for tied in achieved.places for name in tied
    }
    return Placing(
        id=record.id,
        recorded_ranking=Ranking.parse(record.achieved_ranking),
        achieved_ranking=achieved,
        confirmed=verdict.confirmed,
        places={name: places[name] for name in portfolio.names},
        results=results,
    )
