"""Checking the runs of a record at one budget, and the verdict that they give."""

import math
from collections.abc import Mapping
from functools import partial

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.assessment.assess import LONGER_RUNS
from thiefbench_experiments.assessment.sampler import (
    RUNS,
    balanced_scale,
    drawn_seeds,
    published_seeds,
    unproven,
)
from thiefbench_experiments.assessment.verdict import ROUNDING, judge, judge_as_version_1, tolerance
from thiefbench_experiments.external.own_solver import OWN_SEEDS
from thiefbench_experiments.portfolio import outdated_reason
from thiefbench_experiments.runs.table import RunTable, make_runs
from thiefbench_registry.checks.findings import Finding, noting
from thiefbench_registry.model.outcome import Outcome, Rung
from thiefbench_registry.model.record import Record
from thiefbench_registry.recording.history import target_of
from thiefbench_registry.recording.timed_runs import repeated_run, rescored_run


class RunsCheck:
    """The findings about a record's own runs, or about those of one of its longer rungs.

    Attributes:
        mismatches: Where the record differs from what its instance and its seeds give.
        outdated: The solvers that have changed since, and now give other runs.
        gaps: What cannot be checked here.
        runs: The runs that were replayed or scored again, and agree with the record.
        replayed: The solvers whose runs were made again.
    """

    def __init__(self, record: Record, outcome: Outcome, instance: Instance) -> None:
        self._record, self._outcome, self._instance = record, outcome, instance
        self.mismatches: list[Finding] = []
        self.outdated: list[Finding] = []
        self.gaps: list[Finding] = []
        self.runs: dict[str, list[Run]] = {}
        self.replayed: set[str] = set()

    def rescore(self) -> None:
        """Score the solutions that are kept."""
        outcome = self._outcome
        for name, kept in outcome.solutions.items():
            with noting(self.mismatches, self._record.record_id, "objectives"):
                numbers = range(len(kept))
                self.runs[name] = [rescored_run(outcome, self._instance, name, k) for k in numbers]

    def replay(self, solvers: Mapping[str, Solver]) -> None:
        """Make the runs again, with those of the solvers that are at hand."""
        outcome, instance = self._outcome, self._instance
        for info in outcome.portfolio:
            name, solver = info.name, solvers.get(info.name)
            if solver and solver.replayable:
                self._compare(info, solver.info, make_runs(instance, solver, outcome.seeds[name]))
            elif isinstance(solver, BuiltinSolver) and name in outcome.work:
                with noting(self.mismatches, self._record.record_id, "objectives"):
                    numbers = range(len(outcome.work[name]))
                    table = RunTable(tolerant=True)  # In which an exact solver runs only once.
                    runs = [
                        repeated_run(outcome, instance, solver, name, k, table) for k in numbers
                    ]
                    self._compare(info, solver.info, runs)
            elif info.kind == "builtin" or name not in outcome.solutions:
                cause = "is not built in" if info.kind == "builtin" else "was not supplied"
                cause = "is not repeated by its seeds alone" if solver else cause
                self.note(self.gaps, "objectives", f"{name}, version {info.version}, {cause}")

    def check_seeds(self) -> None:
        """Nobody may have chosen them, or how many there are."""
        record = self._record
        for info in self._outcome.portfolio:
            if record.assessment_version == 1:
                origin = f"the record's seed {record.provenance.seed}"
                due = drawn_seeds(record.provenance.seed, record.id, info.name)
            else:
                origin = "the instance and its definition"
                count = RUNS if info in record.portfolio else LONGER_RUNS
                due = published_seeds(record.id, info, count)
            seeds = self._outcome.seeds[info.name]
            if len(seeds) != len(due):
                detail = f"{info.name} has {len(seeds)} runs instead of {len(due)}"
                self.note(self.mismatches, "seeds", detail)
            elif seeds != (due if info.kind == "builtin" else [s % OWN_SEEDS for s in due]):
                detail = f"{info.name}'s seeds are not those that follow from {origin}"
                self.note(self.mismatches, "seeds", detail)

    def check_verdict(self) -> None:
        """It must be the one that the recorded objectives give."""
        outcome, scale = self._outcome, self._outcome.scale
        if len(self.runs) == len(outcome.portfolio):
            scale = balanced_scale(self.runs)
        rule = (
            judge_as_version_1
            if self._record.assessment_version == 1
            else partial(judge, unproven=outcome.unproven)
        )
        if (gave_up := {*unproven(self.runs)}) != {*outcome.unproven} & self.runs.keys():
            detail = f"the solvers that do not finish their proofs are {sorted(gave_up)}"
            self.note(self.mismatches, "verdict", detail)
        verdict = vars(rule(outcome.results, target_of(outcome), scale)) | {"scale": scale}
        verdict["achieved_ranking"] = str(verdict["achieved_ranking"])
        for field, found in verdict.items():
            if not is_same(claimed := getattr(outcome, field), found):
                detail = f"the runs give {field} {found}, but the record says {claimed}"
                self.note(self.mismatches, "verdict", detail)
        lost = {
            (name, number)
            for name, own in outcome.results.items()
            for number, objective in enumerate(own)
            if objective == -math.inf
        }
        if lost != {(failure.solver, failure.run) for failure in outcome.failures}:
            detail = "the failures listed are not the runs without an objective"
            self.note(self.mismatches, "verdict", detail)

    def note(self, findings: list[Finding], check: str, detail: str) -> None:
        """Add a finding about these runs."""
        if isinstance(self._outcome, Rung):
            detail = f"at {self._outcome.factor:,} times the budget, {detail}"
        findings.append(Finding(self._record.record_id, check, detail))

    def _compare(self, then: SolverInfo, now: SolverInfo, runs: list[Run]) -> None:
        def agrees(claimed: float, run: Run) -> bool:
            exact = now.kind == "builtin" or run.status != "ok"
            within = 0 if exact else tolerance(run.profit + run.rent)
            return math.isclose(claimed, run.objective, rel_tol=0, abs_tol=within)

        self.replayed.add(then.name)
        pairs = list(zip(self._outcome.results[then.name], runs, strict=True))
        wrong = [(claimed, run) for claimed, run in pairs if not agrees(claimed, run)]
        count = f"{len(wrong)} of {then.name}'s {len(pairs)} runs differ"
        if not wrong:
            self.runs[then.name] = runs
        elif then.version != now.version:
            reason = outdated_reason(then) or "the solver supplied is not the one recorded"
            detail = f"{count} between versions {then.version} and {now.version}: {reason}"
            self.note(self.outdated, "objectives", detail)
        elif now.kind != "builtin" and all(claimed == -math.inf for claimed, _ in wrong):
            self.note(self.outdated, "objectives", f"{count}: they failed then, and succeed now")
        else:
            claimed, run = wrong[0]
            example = f"seed {run.seed} gives {run.objective!r}, but the record says {claimed!r}"
            self.note(self.mismatches, "objectives", f"{count}: {example}")


def is_same(first: object, second: object) -> bool:
    """Equal but for rounding; NaN equals NaN."""
    if isinstance(first, float) and isinstance(second, float):
        undefined = math.isnan(first) and math.isnan(second)
        return undefined or math.isclose(first, second, rel_tol=ROUNDING)
    return first == second
