"""What every method of search offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.solver import Solver
from thiefbench_experiments.assessment.assess import run_equivalents
from thiefbench_experiments.assessment.evidence import PLAIN_DRAWS_BESIDE_ONE
from thiefbench_experiments.runs.log import RunLog
from thiefbench_generator.search.result import Result
from thiefbench_generator.search.stopping import StoppingCriterion
from thiefbench_generator.task.task import Task


class SearchTask(Task, ABC):
    """A task, with the method that carries it out. Each method is one subclass."""

    @abstractmethod
    def search(
        self, targets: Sequence[Ranking | None], stop: StoppingCriterion, log: RunLog
    ) -> tuple[list[Result], float]:
        """The best instances for the targets, and the CPU time that other threads spent on them."""

    @abstractmethod
    def trial_instance(self) -> Instance:
        """An instance like those that the search will meet, to try solvers on."""

    @property
    def label(self) -> str:
        """The method, as a campaign's cells name it."""
        return self.method

    @property
    def may_end_early(self) -> bool:
        """Whether it stops once it has what was asked for."""
        return False

    @property
    def is_worth_resuming(self) -> bool:
        """Whether its runs are to be kept in a log."""
        return False

    def assessment_runs(self, solver: Solver) -> float:
        """What follows the search takes of a solver, in runs at its own budget."""
        assessments = 1 if self.part else self.count
        return assessments * run_equivalents(solver, self.lengths[1:]) + PLAIN_DRAWS_BESIDE_ONE

    def mean_length(self, log: RunLog) -> float:
        """What a run of the search costs on average, in runs at the solvers' own budgets."""
        return 1
