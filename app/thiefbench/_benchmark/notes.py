"""What a reader has to be told to read a benchmark's figures rightly."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from thiefbench._benchmark.recorded import Recorded
from thiefbench._benchmark.result import first_of_each_instance
from thiefbench._pictures.labels import counted
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_csolvers.solvers.timing import allowance, timing_warnings
from thiefbench_experiments.comparison.friedman import LEAST_MAPS
from thiefbench_experiments.comparison.placing import WEAK, Placing, is_far_above
from thiefbench_experiments.comparison.summary import maps_of, maps_to_decide, summarise
from thiefbench_experiments.portfolio import Portfolio, outdated_reason


def notes_on(
    placings: Sequence[Placing], records: Sequence[Recorded], portfolio: Portfolio, resumed: int
) -> Iterator[str]:
    """A sentence or two for each thing that applies."""
    instances = first_of_each_instance(placings)
    yield _reference(instances)
    if len(instances) < len(placings):
        yield "An instance with several records counts once, with the first of them."
    if len({frozenset(placing.outcomes) for placing in instances}) > 1:
        yield (
            "The records have different solvers, and a solver has means only where it ran on every "
            "instance. Each pairwise test uses the instances that its two solvers share."
        )
    yield from _replaced(records, portfolio)
    yield from _budgets(records)
    if names := ", ".join(solver.name for solver in portfolio.solvers if not solver.replayable):
        yield f"The runs of {names} depend on the clock or have no seed, so they will not repeat."
    if resumed:
        yield f"{counted(resumed, 'run')} came from an earlier call of this benchmark."


def warnings_on(
    placings: Sequence[Placing],
    records: Sequence[Recorded],
    portfolio: Portfolio,
    runs: Mapping[str, Sequence[Run]],
    seconds: float | None,
    unused: Sequence[bool],
) -> Iterator[str]:
    """What casts doubt on the comparison, and so goes with its tables.

    Args:
        runs: The new ones, by solver.
        unused: For each logged run that is no part of this benchmark, whether it failed.
    """
    instances = first_of_each_instance(placings)
    yield from _failures(instances)
    yield from timing_warnings({solver.name: solver.seconds for solver in portfolio.solvers}, runs)
    yield from _unequal_effort(records, portfolio)
    yield from _without_limit(portfolio, runs, seconds)
    if marked := [each.record for each in records if each.record and each.record.warnings]:
        yield (
            f"{len(marked):,} of the records came with warnings. "
            f"That of {marked[0].id} says: {marked[0].warnings[0]}"
        )
    if instances[1:]:
        yield from too_few_maps(len(set(maps_of(instances))), len(summarise(instances)))
    if weak := [
        each
        for each in instances
        if each.reference and is_far_above(each.reference, chain(*each.results.values()))
    ]:
        yield (
            f"On {counted(len(weak), 'instance')}, a run beats the set's best known solution by "
            f"more than {WEAK:.0%}. It is a weak reference there, and gaps to it may be negative."
        )
    if unused:
        yield (
            f"Earlier calls in this folder made {counted(len(unused), 'other run')}, of which "
            f"{sum(unused):,} failed. They were made anew, or had other solvers, code, settings, "
            "seeds or instances, and are not shown."
        )


def too_few_maps(maps: int, solvers: int) -> Iterator[str]:
    """A sentence, if no results could make a pair's test over all instances significant."""
    if solvers > 1 and maps < (least := maps_to_decide(solvers)):
        friedman = f", and Friedman's test {LEAST_MAPS}" * (solvers > 2 and maps < LEAST_MAPS)
        yield (
            f"The instances lie on {counted(maps, 'map')}, too few for a test over all of them: "
            f"the pairwise tests of {solvers} solvers take {least}{friedman}."
        )


def _failures(instances: Sequence[Placing]) -> Iterator[str]:
    for name, own in summarise(instances).items():
        if own.failed_runs:
            yield (
                f"{name} failed in {own.failed_runs:,} of {counted(own.runs, 'run')}, and so lost "
                f"{own.failed_instances:,} of {counted(own.instances, 'instance')} outright."
            )
        if own.earlier_failed_runs:
            yield (
                f"{name} had {counted(own.earlier_failed_runs, 'failed run')} before. "
                "Its figures are those of the latest attempt."
            )


def _without_limit(
    portfolio: Portfolio, runs: Mapping[str, Sequence[Run]], seconds: float | None
) -> Iterator[str]:
    for solver in portfolio.solvers:
        longest = max((run.elapsed_seconds for run in runs[solver.name]), default=0)
        is_own = solver.info.kind != "builtin"
        if seconds and is_own and not solver.seconds and longest > allowance(seconds):
            yield (
                f"{solver.name} takes no time limit, and ran for up to {longest:.3g} s where "
                f"others had {seconds:g} s."
            )


def _reference(instances: Sequence[Placing]) -> str:
    proven = sum(1 for each in instances if each.reference and each.reference.optimal)
    if proven == len(instances):
        return "Gaps are to proven optima, relative to their profit plus rent."
    some = f" On {proven:,} of the instances, the gap is to a proven optimum." * bool(proven)
    return _unproven_reference(instances) + some


def _unproven_reference(instances: Sequence[Placing]) -> str:
    without = sum(1 for each in instances if each.reference and each.reference.source == "best run")
    if not without:
        return "Gaps are to the best known solutions, relative to their profit plus rent."
    some = without < len(instances)
    is_recorded = any(each.recorded_ranking for each in instances)
    lack = (
        "The set holds no solution as good as its recorded runs"
        if is_recorded
        else "No serious best known solution exists"
    )
    return (
        f"{lack} for "
        f"{f'{without:,} of ' if some else ''}these instances. "
        f"{'Their gaps' if some else 'Gaps'} are to the best run,"
        f"{' recorded or new,' * is_recorded} relative to "
        "profit plus rent, so they depend on which solvers took part."
        + (" The other gaps are to the best known solutions." if some else "")
    )


def _budgets(records: Sequence[Recorded]) -> Iterator[str]:
    rungs = [
        each.record.longest_confirmed for each in records if each.record and each.record.longer
    ]
    if limits := sorted({rung.limits for rung in rungs if rung.limits}):
        yield (
            "The recorded runs are those at the longest budget at which each record was confirmed: "
            f"{' or '.join(limits)}."
        )


def _replaced(records: Sequence[Recorded], portfolio: Portfolio) -> Iterator[str]:
    replaced = {s.name for r in records for s in r.to_run(portfolio) if s.name in r.runs}
    if replaced:
        yield f"New runs of {', '.join(sorted(replaced))} take the place of the recorded ones."


def _unequal_effort(records: Sequence[Recorded], portfolio: Portfolio) -> Iterator[str]:
    recorded = {info for r in records for info in r.portfolio if info.name not in portfolio.names}
    limits = {solver.name: solver.seconds for solver in portfolio.solvers if solver.seconds}
    if len(set(limits.values())) > 1:
        listed = ", ".join(f"{seconds:g} s for {name}" for name, seconds in limits.items())
        yield f"The time limits differ: {listed}."
    if limits and (
        names := sorted({i.name for i in recorded if i.limit and i.limit.kind == "budget"})
    ):
        yield (
            f"The recorded runs of {', '.join(names)} had a budget of work, not your time limit. "
            "To compare at equal time, add --no-recorded, and name your rivals in --solvers."
        )
    if names := sorted({info.name for info in recorded if outdated_reason(info)}):
        yield (
            f"The recorded runs of {', '.join(names)} are of an earlier version. "
            "Name a solver in --solvers to run today's."
        )
