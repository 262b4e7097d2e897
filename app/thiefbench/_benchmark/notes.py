"""What a reader has to be told to read a benchmark's figures rightly."""

from collections.abc import Iterator, Sequence

from thiefbench._benchmark.placing import Placing
from thiefbench._benchmark.result import first_of_each_instance
from thiefbench._pictures.labels import counted
from thiefbench_csolvers.external.supervised import SupervisedSolver, allowance
from thiefbench_csolvers.portfolio import Portfolio, outdated_reason
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_registry.model.record import Record


def notes_on(
    placings: Sequence[Placing], records: Sequence[Record], portfolio: Portfolio, resumed: int
) -> Iterator[str]:
    """A sentence or two for each thing that applies."""
    instances = first_of_each_instance(placings)
    yield _reference(instances)
    if len(instances) < len(placings):
        yield "An instance with several records counts once, with the first of them."
    if len({frozenset(placing.outcomes) for placing in instances}) > 1:
        yield (
            "The records have different solvers, so the means cover different instances and "
            "opponents. Each pairwise test uses the instances that its two solvers share."
        )
    yield from _recorded_solvers(records, portfolio)
    yield from _times(instances, portfolio)
    if resumed:
        yield f"{counted(resumed, 'run')} came from an earlier call of this benchmark."


def _reference(instances: Sequence[Placing]) -> str:
    without = sum(1 for each in instances if each.reference and each.reference.source == "best run")
    if not without:
        return "Gaps are to the best known solutions, relative to their profit plus rent."
    some = without < len(instances)
    return (
        f"The set holds no solution for {f'{without:,} of ' if some else ''}these instances. "
        f"{'Their gaps' if some else 'Gaps'} are to the best run, recorded or new, relative to "
        "profit plus rent, so they depend on which solvers took part."
        + (" The other gaps are to the best known solutions." if some else "")
    )


def _recorded_solvers(records: Sequence[Record], portfolio: Portfolio) -> Iterator[str]:
    recorded = {info for record in records for info in record.portfolio}
    kept = {solver.info for solver in portfolio.solvers if solver.replayable}
    if names := sorted({info.name for info in recorded - kept} & set(portfolio.names)):
        yield f"New runs of {', '.join(names)} take the place of the recorded ones."
    budgeted = {info.name for info in recorded if "budget=" in info.definition}
    if (names := sorted(budgeted - set(portfolio.names))) and any(
        map(_is_timed, portfolio.solvers)
    ):
        yield (
            f"The recorded runs of {', '.join(names)} had a budget of work, not your time limit. "
            "To compare at equal time, name those solvers in --solvers too."
        )
    old = {info.name for info in recorded if outdated_reason(info)} - set(portfolio.names)
    if old:
        yield (
            f"The recorded runs of {', '.join(sorted(old))} are of an earlier version. "
            "Name a solver in --solvers to run today's."
        )


def _is_timed(solver: Solver) -> bool:
    return bool(solver.seconds) if isinstance(solver, SupervisedSolver) else not solver.replayable


def _times(instances: Sequence[Placing], portfolio: Portfolio) -> Iterator[str]:
    if any(not solver.replayable for solver in portfolio.solvers):
        names = ", ".join(solver.name for solver in portfolio.solvers if not solver.replayable)
        yield f"The runs of {names} depend on the clock or have no seed, so they will not repeat."
    for solver in portfolio.solvers:
        if isinstance(solver, SupervisedSolver) and solver.seconds:
            times = [placing.outcomes[solver.name].seconds or 0 for placing in instances]
            if over := sum(time > allowance(solver.seconds) for time in times):
                yield (
                    f"{solver.name} overran its {solver.seconds:g} s by far on "
                    f"{counted(over, 'instance')}, with up to {max(times):.3g} s a run."
                )
