"""What a record brings to a benchmark: its runs, and the solvers that names mean on it."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain, count

from thiefbench._pictures.labels import names_without_limits
from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.problem.solution import Solution
from thiefbench_csolvers.solvers.named import distinct_name, usual_name
from thiefbench_csolvers.solvers.public import public_definition
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo, failed_run
from thiefbench_experiments.assessment.verdict import tolerance
from thiefbench_experiments.comparison.measures import runs_to_decide
from thiefbench_experiments.portfolio import Portfolio, current_solver, find_solver
from thiefbench_experiments.runs.table import make_runs
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.record import Record


class Recorded:
    """A record at the longest budget at which it was confirmed; or nothing, without a record.

    Args:
        named: The solvers of the call. Those with a `bare` name become the record's.
        with_runs: Whether the record's runs take part.
        resume: Whether the recorded runs of a user's solver spare it new ones.
        timed: Whether the call gives a time, which then replaces the record's limits.

    Attributes:
        portfolio: The solvers of `runs`, under their names in this call.
        failed_before: By solver, the runs that failed in an earlier record, with their numbers.
    """

    def __init__(
        self,
        record: Record | None,
        named: Portfolio,
        bare: Collection[str],
        *,
        with_runs: bool,
        resume: bool,
        timed: bool,
    ) -> None:
        self.record, self._resume = record if with_runs else None, resume
        self.portfolio: tuple[SolverInfo, ...] = ()
        self.ranking: Ranking | None = None
        self.runs: dict[str, list[Run]] = {}
        self.failed_before: dict[str, list[tuple[int, Run]]] = defaultdict(list)
        self.scale, self._meant = math.nan, dict[str, Solver]()
        if record is None:
            return
        outcome = record.longest_confirmed
        names = names_without_limits(outcome)
        for solver in named.solvers:
            info = outcome.solver(solver.name) if solver.name.lower() in bare else None
            if info and (meant := current_solver(replace(info, name=solver.name))):
                self._meant[solver.name] = meant.with_work(1) if timed else meant
                names[info.name] = solver.name
        if with_runs:
            self._read(
                outcome, {i.name: self._free(names[i.name], i, named) for i in outcome.portfolio}
            )

    def meant(self, portfolio: Portfolio) -> Portfolio:
        """With the record's solvers for the bare names, unless these were given a time."""
        return Portfolio(
            tuple(
                meant.with_seconds(each.seconds) if each.seconds else meant
                for each in portfolio.solvers
                for meant in [self._meant.get(each.name, each)]
            )
        )

    def runs_to_test(self, portfolio: Portfolio) -> int:
        """The fewest new runs with which any two solvers here can differ significantly."""
        new = {solver.name for solver in self.to_run(portfolio)}
        kept = [len(runs) for name, runs in self.runs.items() if name not in new]
        if not new or (solvers := len(new) + len(kept)) == 1:
            return 0
        return runs_to_decide(solvers, min(kept) if len(new) == 1 else None)

    def to_run(self, portfolio: Portfolio) -> list[Solver]:
        """The solvers whose runs the record lacks, or has of another version, timed or failed."""
        return [
            solver
            for solver in self.meant(portfolio).solvers
            if not (self.has_runs_of(solver) and (self._resume or solver.info.kind == "builtin"))
        ]

    def has_runs_of(self, solver: Solver) -> bool:
        """Whether new ones would be the same, if the solver is."""
        is_there = solver.replayable and solver.info in self.portfolio
        return is_there and all(run.status == "ok" for run in self.runs[solver.name])

    def best_solution(self, instance: Instance, name: str) -> Solution | None:
        """That of a solver's best run, kept or replayed. None if it cannot be had."""
        best = max(self.runs[name], key=lambda run: run.objective)
        solver = find_solver(next(info for info in self.portfolio if info.name == name))
        if best.solution or not (solver and solver.replayable):
            return best.solution
        [run] = make_runs(instance, solver, [best.seed])
        return (
            run.solution if abs(run.objective - best.objective) <= tolerance(self.scale) else None
        )

    def _free(self, name: str, info: SolverInfo, named: Portfolio) -> str:
        """A recorded solver keeps a name that the call has too only if new runs may replace its."""
        own = next((s for s in self.meant(named).solvers if s.name.lower() == name.lower()), None)
        if own is None:
            return name
        info = replace(info, definition=public_definition(info.kind, info.definition))
        if (own.info.kind, own.info.without_limit) != (info.kind, info.without_limit):
            raise InputError(
                f"a record has another solver called {own.name}, {info.definition}; "
                "give the new one a name of its own, as in other=…"
            )
        is_same = own.seconds or own.info.limit == info.limit or info.kind != "builtin"
        return own.name if is_same else _with_limit(replace(info, name=name))

    def _read(self, outcome: Outcome, names: dict[str, str]) -> None:
        self.portfolio = tuple(replace(each, name=names[each.name]) for each in outcome.portfolio)
        self.scale, nan = outcome.scale, math.nan
        places = Ranking.parse(outcome.achieved_ranking).places
        self.ranking = Ranking(tuple(tuple(map(names.__getitem__, each)) for each in places))
        for name, objectives in outcome.results.items():
            kept = outcome.solutions.get(name) or [None] * len(objectives)
            self.runs[names[name]] = [
                Run(seed, objective, nan, nan, nan, nan, stored.solution if stored else None)
                for seed, objective, stored in zip(
                    outcome.seeds[name], objectives, kept, strict=True
                )
            ]
        for each in outcome.failures:
            seed = outcome.seeds[each.solver][each.run]
            self.runs[names[each.solver]][each.run] = failed_run(seed, each.status, each.detail)
        for each in outcome.earlier_failures:
            failed = each.run, failed_run(0, each.status, each.detail)
            self.failed_before[names[each.solver]].append(failed)


def labels_of(portfolio: Portfolio, recorded: Iterable[Recorded]) -> dict[SolverInfo, str]:
    """A different label for each solver, even where records use one name for several.

    One solver at the limits of different records has one label.
    """
    every = list(recorded)
    named = [each.meant(portfolio) for each in every] or [portfolio]
    labels = {solver.info: solver.name for each in named for solver in each.solvers}
    known: dict[tuple[str, ...], str] = {}
    for info in chain.from_iterable(each.portfolio for each in every):
        if info not in labels and info.name not in portfolio.names:
            name = usual_name(info)
            options = chain([name], (f"{name}#{number}" for number in count(2)))
            free = next(label for label in options if label not in labels.values())
            labels[info] = known.setdefault((name, info.without_limit, info.version), free)
    return labels


def _with_limit(info: SolverInfo) -> str:
    name = distinct_name(info)
    return f"{name}_recorded" if name == info.name else name
