"""The search for a distribution: the usual selection, where each seed gives another draw."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random
from typing import Any, Self

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.evidence import Evidence
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.search_runs import Runner
from thiefbench_experiments.runs.seeds import derive_seed
from thiefbench_experiments.runs.table import RunTable, require_working
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.search.evidence import RUN_EQUIVALENTS, Examiner
from thiefbench_generator.search.racing import tuning
from thiefbench_generator.search.racing.goal_state import GoalState
from thiefbench_generator.search.racing.method import RacingTask, serve, tiers_of
from thiefbench_generator.search.racing.selection import SuccessiveHalving
from thiefbench_generator.search.racing.settings import Settings
from thiefbench_generator.search.racing.share_goal import ShareGoal
from thiefbench_generator.search.stopping import (
    SearchProgress,
    StoppingCriterion,
    StopReason,
    Watch,
)
from thiefbench_generator.search.trace import TracePoint
from thiefbench_generator.spaces.distributions import DistributionSpace
from thiefbench_generator.task.bounds import Bounds
from thiefbench_generator.task.shape import SpaceName, option

DRAWS, OWN_SOLVER_DRAWS = 1_500, 500  # The default budget, in draws that all solvers run on.

_REFUSED = ("like", "where", "count", "spread", "draws")


class DistributionTask(RacingTask):
    """A task whose result is a distribution. It uses its whole budget unless it names a margin."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        refused = [name for name in _REFUSED if options.get(name)]
        refused += ["lasting"] * (options.get("lasting") not in (None, 1))
        refused += ["space"] * (options.get("space") == "constructed")
        refused += ["method"] * (options.get("method") == "paper")
        refused += ["bounds"] * (options.get("bounds") not in (None, Bounds()))
        if refused:
            raise InputError(
                f"{option(refused[0])} is for single instances, not for a distribution"
            )
        if not isinstance(options.get("start"), Distribution | None):
            raise InputError(
                "a search for a distribution continues only from a distribution: "
                "to keep the cities of an instance, give it as --map"
            )
        margin = options.get("margin") or "max"
        return super().of({**options, "space": "ordinary", "margin": margin, "distribution": True})

    def _check_origin(self) -> None:
        """What the user fixes takes the place of what the first candidate has."""

    @property
    def label(self) -> str:
        return "distribution"

    @property
    def method_parameters(self) -> dict[str, object]:
        return {"distribution": True, "items_per_city": self.shape.items_per_city}

    def default_runs(self, spaces: Sequence[SpaceName]) -> int:
        return len(self.compared) * (DRAWS if self.is_built_in else OWN_SOLVER_DRAWS)

    @property
    def is_worth_resuming(self) -> bool:
        return True

    def assessment_runs(self, solver: Solver) -> float:
        return RUN_EQUIVALENTS if solver in self.compared else 0

    def settings(self, log: RunLog) -> Settings:
        """Shorter runs than a tenth would choose distributions on which a solver starts slowly."""
        lengths = [10.0**each for each in range(max(self.shortest(log), -1), 1)]
        runs, seconds = self.allowed_runs, self.time_limit or math.inf
        return Settings.for_draws(lengths, self.costs, runs, seconds)


@dataclass(frozen=True, kw_only=True)
class DistributionResult:
    """The best distribution of a search, and its evidence.

    Attributes:
        task: With the target that the search settled on.
        runs: Those of the search, without the evidence's.
        cpu_seconds: Likewise. With users' own solvers, the time on the clock.
    """

    task: DistributionTask
    distribution: Distribution
    evidence: Evidence
    runs: int
    stopped_by: StopReason
    trace: tuple[TracePoint, ...]
    failed_runs: int
    cpu_seconds: float = field(compare=False)


def search_distribution(
    task: DistributionTask,
    watch: Watch | None = None,
    log: RunLog | None = None,
    limit_clock: Callable[[], float] = time.monotonic,
) -> DistributionResult:
    """Search, put back to plain whatever carries nothing, and gather the evidence."""
    if not task.is_built_in:
        require_working(task.portfolio.solvers, task.trial_instance())
    clock = time.thread_time if task.is_built_in else time.perf_counter
    began, log = clock(), RunLog() if log is None else log
    stop, solvers = StoppingCriterion(task, watch, log, limit_clock), task.compared
    names, settings = [each.name for each in solvers], task.settings(log)
    goal = ShareGoal(tiers_of(task, task.target, names), margin=task.least_margin)
    state = GoalState(goal, names, stop, tuning.WIDENING)
    random = Random(derive_seed(task.seed, "robust"))
    selection = SuccessiveHalving(DistributionSpace(task), [state], settings, random)

    def tell(table: RunTable, phase: str) -> None:
        if watch:
            watch(SearchProgress(table.tally.runs, table.tally.total, str(target), phase))

    with Workers(task.jobs, solvers=solvers) as workers:
        runner = Runner(solvers, task.costs(), workers, log)
        steps = [selection.steps(lambda: True) for _ in range(task.workers)]
        if task.shape.free_parts:
            serve(steps, runner.run, stop, lambda: state.is_met)
    seconds = clock() - began + (runner.seconds if task.is_built_in else 0)
    best = next(iter(state.found), None)
    order = goal.order(best.sample.longest.means if best else [0] * len(names))
    target = task.target or Ranking.strict(names[row] for (row,) in order)
    with Workers(task.jobs, solvers=solvers) as workers:
        table = RunTable(workers, log, tolerant=True)
        plain = task.shape.plain
        examiner = Examiner(solvers, target, task.cities, plain, table, partial(tell, table))
        found = examiner.simplified(best.genotype if best else selection.first)
        evidence = examiner.evidence(found)
    return DistributionResult(
        task=replace(task, target=target),
        distribution=replace(found, name="", target=str(target)),
        evidence=evidence,
        runs=stop.runs,
        stopped_by=stop.reason,
        trace=state.trace.points,
        failed_runs=runner.failed,
        cpu_seconds=seconds,
    )
