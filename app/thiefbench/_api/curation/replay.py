"""Checking one record's claims against its instance."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from thiefbench._api.curation.recorded_features import differing_features
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Pair, Ranking
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION, claimed_ranking
from thiefbench_experiments.assessment.replication import replicate
from thiefbench_experiments.assessment.sampler import RUNS, Sampler, scale_of
from thiefbench_experiments.assessment.verdict import judge
from thiefbench_experiments.portfolio import current_solver, find_solver, outdated_reason
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_generator.features import FEATURES_VERSIONS, compute_features
from thiefbench_registry.checks.findings import noting
from thiefbench_registry.checks.runs import RunsCheck, is_same
from thiefbench_registry.model.outcome import Rung
from thiefbench_registry.model.record import Record
from thiefbench_registry.recording.history import doubtful_pairs, target_of, tested_in


class Replay(RunsCheck):
    """The check of a record, with those of its solvers that are at hand.

    Args:
        longer: Also make the runs of its longer rungs again. All else about them is always checked.
    """

    def __init__(
        self, record: Record, instance: Instance, supplied: Sequence[Solver], longer: bool = False
    ) -> None:
        super().__init__(record, record, instance)
        self.record = record
        found = {info.name: todays_solver(info, supplied) for info in record.portfolio}
        self._solvers = {name: solver for name, solver in found.items() if solver}
        self.rescore()
        self.replay(self._solvers)
        if 1 <= record.assessment_version <= ASSESSMENT_VERSION:
            self.check_seeds()
            self.check_verdict()
            self._check_replication()
            for power, rung in enumerate(record.longer, 1):
                self._check_rung(rung, 10**power, replay=longer)
        else:
            version = record.assessment_version
            self.note(self.gaps, "verdict", f"assessment version {version} is unknown here")
        self._check_features()

    @property
    def is_replayed(self) -> bool:
        """Whether every run was made again."""
        return len(self.replayed) == len(self.record.portfolio)

    @property
    def is_rescored(self) -> bool:
        """Whether some runs could only be scored again, and all others were made again."""
        checked = {*self.replayed, *self.record.solutions}
        return not self.is_replayed and len(checked) == len(self.record.portfolio)

    @property
    def confirmed_twins(self) -> Pair | None:
        """Two names of one solver between which the record confirms an order, by luck of seeds."""
        infos = {info.name: info for info in self.record.portfolio}
        for above, below in tested_in(self.record).pairs if self.record.confirmed else ():
            first, second = infos[above], infos[below]
            same = (first.definition, first.version) == (second.definition, second.version)
            if same and first.kind == second.kind != "python":
                return above, below
        return None

    def recurs(self, seed: int) -> bool:
        """Whether the tested ranking is confirmed again on new seeds."""
        sampler = Sampler(self._instance, derive_seed(seed, "verify", self.record.record_id))
        runs = sampler.runs(list(self._solvers.values()), RUNS)
        results = {
            name: [run.objective for run in runs[solver.name]]
            for name, solver in self._solvers.items()
        }
        again = judge(results, tested_in(self.record), scale_of(chain(*runs.values())))
        return bool(again.confirmed and again.target_met)

    def _check_replication(self) -> None:
        """A replication keeps no runs, so only unchanged solvers without a clock can repeat it."""
        record, pairs = self.record, doubtful_pairs(self.record)
        if record.replication is None:
            if pairs and record.assessment_version > 2:
                self.note(self.mismatches, "verdict", "a weak confirmation lacks its replication")
            return
        if not pairs:
            if record.confirmed or record.assessment_version > 2:
                self.note(self.mismatches, "verdict", "it has a replication, but needs none")
            return
        same = [each for each in self._solvers.values() if each.info in record.portfolio]
        at_hand = {each.name for each in same if each.replayable}
        if at_hand >= set(chain(*pairs)) and not record.replication.failed_runs:
            found = vars(replicate(Sampler(self._instance), same, pairs, RUNS, record.scale))
            claimed = dict(record.replication)
            if not all(is_same(claimed[key], value) for key, value in found.items()):
                self.note(
                    self.mismatches, "verdict", f"the replication gives {found}, not {claimed}"
                )

    def _check_rung(self, rung: Rung, factor: int, *, replay: bool) -> None:
        record, check = self.record, RunsCheck(self.record, rung, self._instance)
        scaled: dict[str, Solver] = {}
        with noting(check.mismatches, record.record_id, "verdict"):
            scaled = {name: solver.scaled(factor) for name, solver in self._solvers.items()}
        achieved = Ranking.parse(record.achieved_ranking, record.solvers)
        if rung.factor != factor or target_of(rung) != claimed_ranking(achieved, target_of(record)):
            detail = f"the rung should test the record's ranking at a factor of {factor:,}"
            check.note(check.mismatches, "verdict", detail)
        for first, longer in zip(record.portfolio, rung.portfolio, strict=True):
            name, solver = first.name, self._solvers.get(first.name)
            is_known = name in scaled and solver and solver.info.definition == first.definition
            definition = scaled[name].info.definition if is_known else longer.definition
            if longer != replace(first, definition=definition):
                check.note(check.mismatches, "verdict", f"{name} is not the record's solver")
            elif longer == first and rung.results[name] != record.results[name]:
                check.note(check.mismatches, "objectives", f"{name} has no budget, but other runs")
        check.rescore()
        if replay:
            check.replay(scaled)
        check.check_seeds()
        check.check_verdict()
        self.mismatches += check.mismatches
        self.outdated += check.outdated
        self.gaps += check.gaps

    def _check_features(self) -> None:
        claimed, version = self.record.features, self.record.features_version
        if version not in map(str, FEATURES_VERSIONS):
            self.note(self.gaps, "features", f"features version {version} is unknown here")
            return
        found = compute_features(self._instance, int(version))
        if wrong := differing_features(claimed, found, self._instance):
            name = wrong[0]
            detail = (
                f"{len(wrong)} of {len(found)} features differ: {name} is {found.get(name)}, "
                f"but the record says {claimed.get(name)}"
            )
            self.note(self.mismatches, "features", detail)


def todays_solver(info: SolverInfo, supplied: Sequence[Solver]) -> Solver | None:
    """The solver that a record describes, at the recorded version or a later one."""
    return current_solver(info) if outdated_reason(info) else find_solver(info, supplied)
