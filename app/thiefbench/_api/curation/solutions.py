"""Best known solutions, and upper bounds."""

from contextlib import suppress
from dataclasses import dataclass

from thiefbench._api.inputs.lookup import id_of
from thiefbench._api.inputs.published import values_of
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.solution_file import read_solution
from thiefbench_csolvers.formats.text_file import FilePath
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.portfolio import Portfolio, current_solver
from thiefbench_experiments.runs.table import RunTable, make_runs
from thiefbench_registry.model.best_known import BestKnown, lowest_standing
from thiefbench_registry.model.document import require_credit
from thiefbench_registry.model.published import standing
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.solutions import (
    best_held,
    bound_held,
    improves,
    scored,
    tightens,
    with_proof,
)
from thiefbench_registry.storage.locations import (
    Location,
    bundled_store,
    default_sources,
    open_sources,
    open_store,
)
from thiefbench_registry.storage.source import Source
from thiefbench_registry.storage.store import Store

__all__ = ["Submission", "submit"]


@dataclass(frozen=True)
class Submission:
    """What became of a solution.

    Attributes:
        id: The instance's id.
        best_known: After the submission; `previous` is that before it, if there was one.
        improved: The solution was better by more than rounding, and was kept.
        published: The best value that we know of in the literature, with its `published_source`.
        beats_published: The solution is better than that by more than it can have been rounded.
        credited: It equals one that was submitted without a contributor, and now has this one.
        upper_bound: The lowest that stands afterwards, and `optimal` if the best known has it.
        tightened: `prove` gave a lower bound than there was, which was kept.
        refuted_bound: A stored bound that the solution exceeds, and that is therefore false.
    """

    id: str
    objective: float
    best_known: float
    improved: bool
    previous: float | None
    published: float | None = None
    published_source: str | None = None
    beats_published: bool = False
    credited: bool = False
    optimal: bool = False
    upper_bound: float | None = None
    tightened: bool = False
    refuted_bound: float | None = None


def submit(
    id: str,
    solution: Solution | FilePath | None = None,
    *,
    prove: float | None = None,
    entry: int | None = None,
    contributor: str | None = None,
    solver: str | None = None,
    registry: Location | None = None,
) -> Submission:
    """Score a solution of a registry's instance, and keep it if it beats the best known.

    Args:
        id: The instance's id or its start, its file, or its name in the 2014 benchmark. One that
            `registry` lacks is looked for in your data folder and the bundled sets.
        solution: A solution or its file. An infeasible one is an error.
        prove: In place of a solution: run OPT for up to so many seconds, and offer its solution
            and its bound.
        entry: Which solution to take from a file with several, counted from 1.
        solver: What found it, for the record.
    """
    # Publishing does without Arrow.
    from thiefbench_registry.query.registry import Registry, UnknownIdError

    require_credit(contributor=contributor, solver=solver)
    if (solution is None) == (prove is None):
        raise InputError("give either a solution, or --prove with the seconds that OPT may take")
    given, id = id, id_of(id)
    sources, rivals = _sources_with(id, registry)
    try:
        instance = next(Registry(sources).find(id).instances())
    except UnknownIdError:
        if id == given:
            raise
        raise InputError(
            f"{Registry(sources)} lacks the instance in {given}: `thiefbench add` puts it there"
        ) from None
    if solution is None:
        offered = _proven(instance, prove, contributor)
    else:
        if not isinstance(solution, Solution):
            solution = read_solution(solution, instance, entry=entry)
        offered = scored(instance, solution, solver, contributor)
    store = open_store(registry)
    if recipe_for(instance.id):  # Even if the user has a record of it, its set's solution counts.
        rivals = [*rivals, bundled_store()]
    files = Registry([store, *rivals]).solution_files(instance.id)
    held, bound, refuted = best_held(instance, files), bound_held(files), None
    if held is None:
        held = best_replayed(instance, sources)
    if bound is not None and improves(offered, bound):
        bound, refuted = None, bound
    improved, tightened = improves(offered, held), tightens(offered, bound)
    if improved or tightened:
        store.keep_solution(instance, offered)
    best = offered.objective if improved or held is None else held
    bound = lowest_standing(best, [bound, offered.upper_bound])
    known = values_of(instance)
    value = known.get("published")
    return Submission(
        *(instance.id, offered.objective, best, improved, held),
        published=value,
        published_source=known.get("published_source"),
        beats_published=value is not None and standing(offered.objective, value) == "above",
        credited=not (improved or tightened) and _credit(store, instance, offered),
        optimal=bound is not None and bound - best <= tolerance(offered.scale),
        upper_bound=bound,
        tightened=tightened,
        refuted_bound=refuted,
    )


def _proven(instance: Instance, seconds: float | None, contributor: str | None) -> BestKnown:
    [solver] = Portfolio.of("OPT", seconds=seconds).solvers
    [run] = RunTable().runs(instance, solver, [0])
    assert run.solution
    return with_proof(scored(instance, run.solution, solver.name, contributor), run, solver.info)


def best_replayed(instance: Instance, sources: list[Source]) -> float | None:
    """The best of the built-in solvers' best recorded runs, made again.

    Format 1 kept no solutions. Without those of its runs, any solution would be the best.
    """
    from thiefbench_registry.query.registry import Registry

    found = []
    for record in Registry(sources).records_of(instance.id).records():
        for info in record.portfolio:
            if solver := current_solver(info):
                runs = zip(record.results[info.name], record.seeds[info.name], strict=True)
                found.append(make_runs(instance, solver, [max(runs)[1]])[0].objective)
    return max(found, default=None)


def _credit(store: Store, instance: Instance, offered: BestKnown) -> bool:
    """Name the contributor of a solution that was submitted without one."""
    from thiefbench_registry.checks.review import faults_of_solutions

    same = (
        file for file in store.solution_files(instance.id) if file.objective == offered.objective
    )
    if is_due := bool(offered.contributor) and any(faults_of_solutions(same, None)):
        store.keep_solution(instance, offered)
    return is_due


def _sources_with(id: str, registry: Location | None) -> tuple[list[Source], list[Source]]:
    """Where the instance is found, and whose solutions have to be beaten."""
    from thiefbench_registry.query.registry import Registry

    own, bundled = default_sources()
    if Registry(sources := open_sources(registry, may_be_new=True)).records_of(id):
        return sources, sources
    with suppress(InputError):
        found = Registry([own, bundled]).find(id)
        if found.has_records or not found.entries()[0].has_file:
            # A solution that is only in the user's own folder must not bar contributing it.
            return [own, bundled], [bundled]
    return sources, sources
