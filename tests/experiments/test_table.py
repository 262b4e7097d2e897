"""What holds for any mix of solvers in a table of runs, and for any series of calls in a log."""

import threading
import time

from hypothesis import given, settings
from hypothesis import strategies as st

import thiefbench
from thiefbench_csolvers.solvers.solver import Run, Solver, SolverInfo
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import RunTable, Subject, Wanted
from thiefbench_experiments.runs.workers import Workers

SUBJECT = Subject.of(thiefbench.generate(cities=5, seed=1))


class Observed(Solver):
    """Notes which other solvers were running whenever one of its runs began."""

    turn, is_alone = None, False
    lock = threading.Lock()

    def __init__(self, number, kind=None, running=None, objective=0):
        self.info = SolverInfo(f"s{number}", "command", f"s{number}", "1")
        self.turn, self.is_alone = kind if kind != "alone" else None, kind == "alone"
        self.running, self.objective, self.company = (
            [] if running is None else running,
            objective,
            [],
        )

    def run(self, instance, seeds, tour=None):
        with self.lock:
            self.company.append(list(self.running))
            self.running.append(self)
        time.sleep(0.001)
        self.running.remove(self)
        return [Run(seed, self.objective, 0, 0, 0, 0, None, elapsed_seconds=0) for seed in seeds]


@settings(max_examples=40)
@given(
    st.lists(st.sampled_from([None, "here", "there", "alone"]), min_size=1, max_size=5),
    st.integers(1, 4),
)
def test_each_run_is_made_once_and_never_out_of_turn(kinds, jobs):
    running = []
    solvers = [Observed(number, kind, running) for number, kind in enumerate(kinds)]
    with Workers(jobs) as workers:
        RunTable(workers).fill(
            Wanted(SUBJECT, each, seed % 3) for seed in range(6) for each in solvers
        )
    for solver in solvers:
        assert len(solver.company) == 3
        for others in solver.company:
            assert len(others) < jobs
            assert not any(solver.is_alone or each.is_alone for each in others)
            assert not any(each.turn and each.turn == solver.turn for each in others)


@given(st.lists(st.tuples(st.integers(1, 4), st.booleans(), st.booleans()), min_size=1, max_size=6))
def test_a_call_never_sees_runs_from_before_a_change_that_a_call_without_resume_met(
    tmp_path_factory, calls
):
    file, objective = tmp_path_factory.mktemp("log") / "log", 0
    for runs, resume, has_changed in calls:
        objective += has_changed and not resume
        table = RunTable(log=RunLog(file, resume=resume))
        made = table.runs(SUBJECT.read(), Observed(0, objective=objective), range(runs))
        assert [run.objective for run in made] == [objective] * runs
