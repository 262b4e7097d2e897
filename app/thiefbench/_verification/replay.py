"""Checking one record's claims against its instance."""

import math
from collections.abc import Sequence
from itertools import pairwise

from thiefbench._verification.features import differing_features
from thiefbench._verification.findings import Finding, noting
from thiefbench._verification.timed_runs import repeated_runs, rescored_runs
from thiefbench_csolvers.portfolio import Portfolio, current_solver, find_solver, outdated_reason
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_generator.assessment import runs as assessing
from thiefbench_generator.assessment.replication import replicate
from thiefbench_generator.assessment.verdict import ROUNDING, judge, judge_as_version_1, tolerance
from thiefbench_generator.features import FEATURES_VERSIONS, compute_features
from thiefbench_generator.seeds import derive_seed
from thiefbench_registry.model.record import Record

_OWN_SEEDS = 2**31  # Users' solvers are given, and report, their seeds modulo this.


class Replay:
    """The check of a record, with those of its solvers that are at hand.

    Attributes:
        mismatches: Where the record differs from what its instance and its seeds give.
        outdated: The solvers that have changed since, and now give other runs.
        gaps: What cannot be checked here.
        runs: The runs that were replayed or scored again, and agree with the record.
    """

    def __init__(self, record: Record, instance: Instance, supplied: Sequence[Solver]) -> None:
        self.record, self.instance = record, instance
        self.mismatches: list[Finding] = []
        self.outdated: list[Finding] = []
        self.gaps: list[Finding] = []
        self.runs: dict[str, list[Run]] = {}
        found = {info.name: todays_solver(info, supplied) for info in record.portfolio}
        self._solvers = {name: solver for name, solver in found.items() if solver}
        self._replayed: set[str] = set()
        target = record.target_ranking
        self._target = None if target is None else Ranking.parse(target, record.solvers)
        for info in record.portfolio:
            self._check_runs(info)
        if record.assessment_version in (1, assessing.ASSESSMENT_VERSION):
            self._check_seeds()
            self._check_verdict()
            self._check_replication()
        else:
            version = record.assessment_version
            self._note(self.gaps, "verdict", f"assessment version {version} is unknown here")
        self._check_features()

    @property
    def replayed(self) -> bool:
        """Whether every run was made again."""
        return len(self._replayed) == len(self.record.portfolio)

    @property
    def rescored(self) -> bool:
        """Whether some runs could only be scored again, and all others were made again."""
        checked = {*self._replayed, *self.record.solutions}
        return not self.replayed and len(checked) == len(self.record.portfolio)

    @property
    def confirmed_twins(self) -> tuple[str, str] | None:
        """Two names of one solver between which the record confirms an order, by luck of seeds."""
        infos = {info.name: info for info in self.record.portfolio}
        for above, below in pairwise(self._tested.solvers if self.record.confirmed else ()):
            first, second = infos[above], infos[below]
            same = (first.definition, first.version) == (second.definition, second.version)
            if same and first.kind == second.kind != "python":
                return above, below
        return None

    def recurs(self, seed: int) -> bool:
        """Whether the tested ranking comes out the same on new seeds."""
        portfolio = Portfolio(tuple(self._solvers.values()))
        own = derive_seed(seed, "verify", self.record.record_id)
        again = assessing.assess(self.instance, portfolio, seed=own)
        results = {name: again.results[solver.name] for name, solver in self._solvers.items()}
        ranking = judge(results, None, again.scale).achieved_ranking
        return ranking.among(self._tested.solvers) == self._tested

    @property
    def _tested(self) -> Ranking:
        achieved = Ranking.parse(self.record.achieved_ranking, self.record.solvers)
        return achieved.among(self._target.solvers) if self._target else achieved

    def _check_runs(self, info: SolverInfo) -> None:
        record, name, solver = self.record, info.name, self._solvers.get(info.name)
        if name in record.solutions:
            with noting(self.mismatches, record.record_id, "objectives"):
                self.runs[name] = rescored_runs(record, self.instance, name)
        if solver and solver.replayable:
            self._compare(info, solver.info, solver.run(self.instance, record.seeds[name]))
        elif isinstance(solver, BuiltinSolver) and name in record.work:
            with noting(self.mismatches, record.record_id, "objectives"):
                self._compare(info, solver.info, repeated_runs(record, self.instance, solver, name))
        elif info.kind == "builtin" or name not in record.solutions:
            cause = "is not built in" if info.kind == "builtin" else "was not supplied"
            cause = "is not repeated by its seeds alone" if solver else cause
            self._note(self.gaps, "objectives", f"{name}, version {info.version}, {cause}")

    def _compare(self, then: SolverInfo, now: SolverInfo, runs: list[Run]) -> None:
        def agrees(claimed: float, run: Run) -> bool:
            exact = now.kind == "builtin" or run.status != "ok"
            within = 0 if exact else tolerance(run.profit + run.rent)
            return math.isclose(claimed, run.objective, rel_tol=0, abs_tol=within)

        self._replayed.add(then.name)
        pairs = list(zip(self.record.results[then.name], runs, strict=True))
        wrong = [(claimed, run) for claimed, run in pairs if not agrees(claimed, run)]
        count = f"{len(wrong)} of {then.name}'s {len(pairs)} runs differ"
        if not wrong:
            self.runs[then.name] = runs
        elif then.version != now.version:
            reason = outdated_reason(then) or "the solver supplied is not the one recorded"
            detail = f"{count} between versions {then.version} and {now.version}: {reason}"
            self._note(self.outdated, "objectives", detail)
        else:
            claimed, run = wrong[0]
            example = f"seed {run.seed} gives {run.objective!r}, but the record says {claimed!r}"
            self._note(self.mismatches, "objectives", f"{count}: {example}")

    def _check_seeds(self) -> None:
        record = self.record
        for info in record.portfolio:
            if record.assessment_version == 1:
                origin = f"the record's seed {record.provenance.seed}"
                due = assessing.drawn_seeds(record.provenance.seed, record.id, info.name)
            else:
                origin = "the instance and its definition"
                due = assessing.published_seeds(record.id, info)
            seeds = record.seeds[info.name]
            if len(seeds) != len(due):
                detail = f"{info.name} has {len(seeds)} runs instead of {len(due)}"
                self._note(self.mismatches, "seeds", detail)
            elif seeds != (due if info.kind == "builtin" else [s % _OWN_SEEDS for s in due]):
                detail = f"{info.name}'s seeds are not those that follow from {origin}"
                self._note(self.mismatches, "seeds", detail)

    def _check_verdict(self) -> None:
        record, scale = self.record, self.record.scale
        if len(self.runs) == len(record.portfolio):
            scale = assessing.scale_of(run for own in self.runs.values() for run in own)
        rule = judge_as_version_1 if record.assessment_version == 1 else judge
        verdict = vars(rule(record.results, self._target, scale)) | {"scale": scale}
        verdict["achieved_ranking"] = str(verdict["achieved_ranking"])
        for field, found in verdict.items():
            if not _same(claimed := getattr(record, field), found):
                detail = f"the runs give {field} {found}, but the record says {claimed}"
                self._note(self.mismatches, "verdict", detail)
        lost = {
            (n, i) for n, own in record.results.items() for i, x in enumerate(own) if x == -math.inf
        }
        if lost != {(failure.solver, failure.run) for failure in record.failures}:
            detail = "the failures listed are not the runs without an objective"
            self._note(self.mismatches, "verdict", detail)

    def _check_replication(self) -> None:
        """A replication keeps no runs, so only unchanged solvers without a clock can repeat it."""
        record = self.record
        solvers = [self._solvers.get(info.name) for info in record.portfolio]
        same = [each for each in solvers if each and each.info in record.portfolio]
        timed = record.work or record.solutions
        if record.replication and len(same) == len(solvers) and not timed:
            found = replicate(self.instance, same, self._tested, record.results, record.scale)
            claimed = dict(record.replication)
            if not found or not all(_same(claimed[key], x) for key, x in vars(found).items()):
                detail = f"the replication gives {found and vars(found)}, not {claimed}"
                self._note(self.mismatches, "verdict", detail)

    def _check_features(self) -> None:
        claimed, version = self.record.features, self.record.features_version
        if version not in map(str, FEATURES_VERSIONS):
            self._note(self.gaps, "features", f"features version {version} is unknown here")
            return
        found = compute_features(self.instance, int(version))
        if wrong := differing_features(claimed, found, self.instance):
            name = wrong[0]
            detail = (
                f"{len(wrong)} of {len(found)} features differ: {name} is {found.get(name)}, "
                f"but the record says {claimed.get(name)}"
            )
            self._note(self.mismatches, "features", detail)

    def _note(self, findings: list[Finding], check: str, detail: str) -> None:
        findings.append(Finding(self.record.record_id, check, detail))


def todays_solver(info: SolverInfo, supplied: Sequence[Solver]) -> Solver | None:
    """The solver that a record describes, at the recorded version or a later one."""
    return current_solver(info) if outdated_reason(info) else find_solver(info, supplied)


def _same(first: object, second: object) -> bool:
    if isinstance(first, float) and isinstance(second, float):
        undefined = math.isnan(first) and math.isnan(second)
        return undefined or math.isclose(first, second, rel_tol=ROUNDING)
    return first == second
