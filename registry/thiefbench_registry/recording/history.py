"""What a registry already knows of an instance, so that no assessment is drawn twice."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from thiefbench_csolvers.problem.claims import tested_ranking
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Pair, Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.assessment.assess import History
from thiefbench_experiments.assessment.replication import Replication, pairs_in_doubt
from thiefbench_experiments.external.own_solver import OWN_SEEDS
from thiefbench_registry.model.outcome import Failure, Outcome
from thiefbench_registry.model.public import public_record
from thiefbench_registry.model.record import Record
from thiefbench_registry.recording.timed_runs import repeated_run, rescored_run


class RecordedHistory(History):
    """Fixed seeds don't fix a run that ends by the clock, so such a solver keeps the runs that
    the records have for it, withdrawn ones too. Only runs that failed are made again.

    Args:
        resume: Without it, a user's solver makes its runs anew, as it may have changed unseen.

    Attributes:
        redrawn: The solvers that did so.
        machines: Where the runs that were taken over had been timed.
        has_new_runs: Whether a solver that cannot be replayed has made any others.
    """

    def __init__(self, instance: Instance, records: Sequence[Record], resume: bool) -> None:
        self._instance, self._records, self._resume = instance, records, resume
        self.redrawn: set[str] = set()
        self.machines: set[str] = set()
        self.has_new_runs = False

    @property
    def has_timed_runs(self) -> bool:
        """Whether there is anything to take over."""
        return any(record.work or (record.solutions and self._resume) for record in self._records)

    def recall(self, solver: Solver, seed: int) -> Run | None:
        if solver.replayable:
            return None
        seed = seed if solver.info.kind == "builtin" else seed % OWN_SEEDS
        for record, outcome, name in self._outcomes(solver.info):
            if seed not in outcome.seeds[name] or name not in (*outcome.work, *outcome.solutions):
                continue
            number = outcome.seeds[name].index(seed)
            if not (self._resume or isinstance(solver, BuiltinSolver)):
                self.redrawn.add(solver.name)
            elif outcome.results[name][number] > -math.inf:
                self.machines.update(filter(None, (record.provenance.machine or "").split("; ")))
                if isinstance(solver, BuiltinSolver):
                    return repeated_run(outcome, self._instance, solver, name, number)
                return rescored_run(outcome, self._instance, name, number)
        self.has_new_runs = True
        return None

    def refutation(self, pairs: Sequence[tuple[Solver, Solver]]) -> Replication | None:
        asked = {(a.info.definition, b.info.definition) for a, b in pairs}
        return next(
            (
                each
                for each, tested in self._missed_replications()
                if tested <= asked and not each.failed_runs
            ),
            None,
        )

    def failed_in_replications(self, portfolio: Sequence[SolverInfo]) -> int:
        """The most runs that have failed in a replication with these solvers."""
        own = {info.definition for info in portfolio}
        missed = self._missed_replications()
        return max(
            (each.failed_runs for each, tested in missed if own >= {*chain(*tested)}), default=0
        )

    def failures(self, solver: SolverInfo) -> list[Failure]:
        """The first failure of each of a solver's runs that has failed, under its present name."""
        first: dict[int, Failure] = {}
        for _, outcome, name in self._outcomes(solver):
            for failure in (*outcome.earlier_failures, *outcome.failures):
                if failure.solver == name:
                    first.setdefault(
                        failure.run, failure.model_copy(update={"solver": solver.name})
                    )
        return [first[run] for run in sorted(first)]

    def _missed_replications(self) -> Iterator[tuple[Replication, set[Pair]]]:
        """With their pairs by definition alone, since a comment changes a solver's version."""
        for record in self._records:
            if record.replication and not record.replication.passed:
                definitions = {
                    info.name: info.definition for info in public_record(record).portfolio
                }
                tested = {(definitions[a], definitions[b]) for a, b in doubtful_pairs(record)}
                yield Replication(**dict(record.replication)), tested

    def _outcomes(self, solver: SolverInfo) -> Iterator[tuple[Record, Outcome, str]]:
        for record in self._records:
            for outcome in (record, *record.longer):
                for info in outcome.portfolio:
                    if replace(info, name=solver.name) == solver:
                        yield record, outcome, info.name


def target_of(outcome: Outcome) -> Ranking | None:
    """Its target, if it has one."""
    text = outcome.target_ranking
    return None if text is None else Ranking.parse(text, outcome.solvers)


def tested_in(outcome: Outcome) -> Ranking:
    """The ranking that its verdict is about."""
    achieved = Ranking.parse(outcome.achieved_ranking, outcome.solvers)
    return tested_ranking(achieved, target_of(outcome))


def doubtful_pairs(record: Record) -> list[Pair]:
    """The pairs that a confirmed record has to replicate."""
    pairs = tested_in(record).pairs if record.confirmed else ()
    return pairs_in_doubt(pairs, record.results, record.scale)
