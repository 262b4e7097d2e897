"""The one way from an instance to a verdict: runs, test, replication and longer runs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from numbers import Real

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.claims import is_success, lasting_factor, tested_ranking
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_csolvers.solvers.timing import timing_warnings
from thiefbench_experiments.assessment.replication import Replication, pairs_in_doubt, replicate
from thiefbench_experiments.assessment.sampler import (
    RUNS,
    EarlierRuns,
    Sampler,
    balanced_scale,
    best_of,
    objectives,
    unproven,
)
from thiefbench_experiments.assessment.verdict import Verdict, judge
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import RunTable, Subject, Wanted

MAX_RUNS = 100_000
MAX_LASTING = 1_000_000
LONGER_RUNS = 10  # Of each solver that has a budget, at each longer rung.
ASSESSMENT_VERSION = 3  # Of the rules by which a published assessment is seeded and judged.


@dataclass(frozen=True)
class Assessment(Verdict):
    """A verdict with the runs behind it.

    Attributes:
        id: The instance's id.
        runs: Each solver's runs; with their solutions only if they cannot be replayed.
        scale: The median of profit plus rent over all runs that did not fail.
        best: The best run of all, with its solution; None if every run failed.
        unreplayable: The solvers whose runs a seed does not fix, as they are timed or take none.
        replication: The second test of a confirmation that left doubt.
        warnings: What to know before relying on the verdict, such as that a solver overran.
        factor: By which the solvers' budgets were multiplied.
        longer: The assessments at 10, 100 and more times the budgets, if they were asked for.
        seed: Repeats it, unless it is one to publish.
    """

    id: str
    portfolio: tuple[SolverInfo, ...]
    target_ranking: Ranking | None
    runs: Mapping[str, tuple[Run, ...]]
    scale: float
    best: Run | None = field(default=None, compare=False, repr=False)
    unreplayable: tuple[str, ...] = ()
    replication: Replication | None = None
    warnings: tuple[str, ...] = ()
    factor: int = 1
    longer: tuple["Assessment", ...] = ()
    seed: int | None = None

    @property
    def results(self) -> dict[str, list[float]]:
        """Each solver's objectives; -inf for a failed run."""
        return objectives(self.runs)

    @property
    def unproven(self) -> tuple[str, ...]:
        """The exact solvers that had to give up, so that nothing is confirmed."""
        return unproven(self.runs)

    @property
    def success(self) -> bool:
        """Confirmed, in the order of any target, and not refuted by the replication."""
        replicated = self.replication.passed if self.replication else None
        return is_success(self.confirmed, self.target_met, replicated)

    @property
    def lasts(self) -> int | None:
        """The greatest factor up to which the ranking was a success; None if it never was."""
        return lasting_factor(self.success, ((each.factor, each.success) for each in self.longer))


class History(EarlierRuns):
    """What is known of an instance from earlier assessments. This base class knows nothing."""

    def refutation(self, pairs: Sequence[tuple[Solver, Solver]]) -> Replication | None:
        """A replication that some of these pairs have failed."""
        return None


def assess(
    instance: Instance | Subject,
    portfolio: Portfolio,
    target: Ranking | None = None,
    *,
    seed: int | None = None,
    runs: int = RUNS,
    lasting: int = 1,
    until_missed: bool = False,
    table: RunTable | None = None,
    history: History | None = None,
) -> Assessment:
    """Run the solvers and judge their order.

    Args:
        seed: None for the one assessment that may be published: nobody has a say in its seeds.
        lasting: Also assess at each power of ten times the budgets, up to this one.
        until_missed: Leave out the rungs after a miss, which cannot change how long it lasts.
    """
    if len(portfolio.solvers) < 2:
        raise InputError("a ranking needs two or more solvers")
    require_runs(runs)
    factors, history = longer_factors(lasting, portfolio), history or History()
    sampler = Sampler(instance, seed, table, history)
    first = _rung(sampler, portfolio, target, runs, 1)
    replication, doubts = _replication(first, sampler, portfolio, runs, history)
    claim = claimed_ranking(first.achieved_ranking, target)
    first = replace(first, replication=replication)
    longer: list[Assessment] = []
    for factor in factors:
        if until_missed and not all(each.success for each in (first, *longer)):
            break
        longer.append(_rung(sampler, portfolio, claim, runs, factor))
    warnings = chain(
        first.warnings,
        doubts,
        (
            f"{name} ran out of work, time or memory before its proof, so nothing is confirmed."
            for name in first.unproven
        ),
        (
            f"At {each.factor:,} times the budget: {text}"
            for each in longer
            for text in each.warnings
        ),
        _not_lengthened(portfolio) if longer else (),
        (
            f"{len(keys)} runs of {name} failed in an earlier call, and were made again."
            for name, keys in sampler.remade.items()
        ),
    )
    return replace(
        first,
        longer=tuple(longer),
        seed=seed,
        best=best_of(each.best for each in (first, *longer) if each.best),
        warnings=tuple(warnings),
    )


def planned_runs(
    sampler: Sampler, portfolio: Portfolio, runs: int = RUNS, lasting: int = 1
) -> list[Wanted]:
    """Those of an assessment, but for a replication."""
    longer = [each for each in portfolio.solvers if each.has_budget]
    wanted = sampler.wanted(portfolio.solvers, runs)
    for factor in longer_factors(lasting, portfolio):
        wanted += sampler.wanted(longer, LONGER_RUNS, factor=factor)
    return wanted


def run_equivalents(solver: Solver, factors: Iterable[int]) -> int:
    """What an assessment with these longer rungs costs a solver, in runs at its own budget."""
    return RUNS + LONGER_RUNS * sum(factors) * solver.has_budget


def require_runs(runs: int) -> None:
    """Refuse a number of runs for each solver that is out of bounds."""
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs: expected 1 to {MAX_RUNS:,}, not {runs}")


def longer_factors(lasting: object, portfolio: Portfolio) -> list[int]:
    """10, 100 and so on, up to `lasting`; an error if the solvers cannot run so long."""
    allowed = [10**power for power in range(round(math.log10(MAX_LASTING)) + 1)]
    if isinstance(lasting, bool) or not isinstance(lasting, Real) or lasting not in allowed:
        raise InputError(
            f"lasting: expected a power of ten up to {MAX_LASTING:,}, such as 100, "
            f"not {lasting!r:.100}"
        )
    factors = allowed[1 : allowed.index(lasting) + 1]
    for solver in portfolio.solvers if factors else ():
        solver.scaled(factors[-1])
    return factors


def claimed_ranking(achieved: Ranking, target: Ranking | None) -> Ranking | None:
    """What longer runs have to show: the target, or else the order that the first ones had."""
    return target or (None if achieved.has_tie else achieved)


def _rung(
    sampler: Sampler, portfolio: Portfolio, target: Ranking | None, runs: int, factor: int
) -> Assessment:
    solvers = [solver.scaled(factor) for solver in portfolio.solvers]
    made = sampler.runs(portfolio.solvers, runs if factor == 1 else LONGER_RUNS, factor=factor)
    if factor > 1 and runs > LONGER_RUNS:  # Solvers without a budget stand with all their runs.
        made |= sampler.runs([each for each in solvers if each in portfolio.solvers], runs)
    scale = balanced_scale(made)
    return Assessment(
        **vars(judge(objectives(made), target, scale, unproven(made))),
        id=sampler.subject.id,
        portfolio=tuple(solver.info for solver in solvers),
        target_ranking=target,
        runs={solver.name: _kept(solver, made[solver.name]) for solver in solvers},
        scale=scale,
        best=best_of(chain(*made.values())),
        unreplayable=tuple(each.name for each in solvers if not each.replayable),
        warnings=tuple(timing_warnings({each.name: each.seconds for each in solvers}, made)),
        factor=factor,
    )


def _replication(
    first: Assessment, sampler: Sampler, portfolio: Portfolio, runs: int, history: History
) -> tuple[Replication | None, list[str]]:
    """The replication, if one is due, and what is new to say about the clocks in it."""
    tested = tested_ranking(first.achieved_ranking, first.target_ranking)
    pairs = pairs_in_doubt(tested.pairs, first.results, first.scale) if first.confirmed else []
    if not pairs:
        return None, []
    solvers = dict(zip(portfolio.names, portfolio.solvers, strict=True))
    # Seeds give the same answer each time. Runs by the clock could be tried until they pass.
    if any(name in first.unreplayable for name in chain(*pairs)) and (
        refutation := history.refutation([(solvers[a], solvers[b]) for a, b in pairs])
    ):
        return refutation, []
    replication = replicate(sampler, portfolio.solvers, pairs, runs, first.scale)
    limits = {
        name: solver.seconds
        for name, solver in solvers.items()
        if name in chain(*pairs) and not timing_warnings({name: solver.seconds}, first.runs)
    }
    made = sampler.runs([solvers[name] for name in limits], replication.runs, first=runs)
    return replication, [f"In the replication: {each}" for each in timing_warnings(limits, made)]


def _not_lengthened(portfolio: Portfolio) -> list[str]:
    """A built-in solver without a budget has ended by itself. A user's may well have a limit."""
    standing = [each for each in portfolio.solvers if each.scaled(10) is each]
    if len(standing) == len(portfolio.solvers):
        return ["No solver has a budget or seconds to multiply, so no run was any longer."]
    return [
        f"{each.name} has no seconds to multiply, so only other solvers got longer runs."
        for each in standing
        if each.info.kind != "builtin"
    ]


def _kept(solver: Solver, runs: Sequence[Run]) -> tuple[Run, ...]:
    if solver.replayable:
        return tuple(replace(run, solution=None) for run in runs)
    return tuple(runs)
