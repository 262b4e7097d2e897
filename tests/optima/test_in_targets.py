"""OPT among other solvers: it is solved once, and only its proof confirms anything."""

import math

import pytest

import thiefbench
from support.registries import forge, small_instance
from thiefbench_csolvers.solvers import native
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.assessment.evidence import DrawRuns
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.search_runs import Request, Runner
from thiefbench_experiments.runs.workers import Workers
from thiefbench_generator.search.evolution import task_of

INSTANCE = small_instance(1, cities=14)
WEAK = "weak=tour"


@pytest.fixture
def proofs(monkeypatch):
    """The instances' weights, once for each run of OPT."""
    made, run = [], native.Core.run

    def counting(self, problem, seeds, *rest):
        if any(stage.kind == native.lib.TB_OPT for stage in self._stages):
            made.extend([problem.weights.tobytes()] * len(seeds))
        return run(self, problem, seeds, *rest)

    monkeypatch.setattr(native.Core, "run", counting)
    return made


def test_solve_says_what_it_proved(cli, tmp_path, proofs):
    thiefbench.write_instance(INSTANCE, file := tmp_path / "a.ttp")
    first, second = cli("solve", file, "--solver", "OPT", "--runs", 2, "--json").json["runs"]
    assert (first["optimal"], first["upper_bound"], len(proofs)) == (True, first["objective"], 1)
    assert first["seed"] != second["seed"]
    [other] = cli("solve", file, "--solver", "TB", "--json").json["runs"]
    assert (other["optimal"], other["upper_bound"]) == (False, None)


@pytest.mark.parametrize("solver", ["OPT", "OPT(seconds=30)"])
def test_an_assessment_and_its_replay_each_solve_once(solver, proofs, tmp_path):
    [record] = thiefbench.add(
        INSTANCE, solvers=f"{solver},S5(budget=10)", ranking="OPT>S5", lasting=10, registry=tmp_path
    )
    assert (record.success, record.lasts, len(proofs)) == (True, 10, 1)
    report = thiefbench.verify(registry=tmp_path)
    assert (report.ok, report.replayed, report.recurred) == (True, 1, 1)
    assert len(proofs) == 1 + 3  # For the runs, for those on new seeds, and for the stored bound.


def test_an_unproven_run_confirms_nothing_even_in_a_forged_record(tmp_path):
    solvers = f"OPT(budget=0),{WEAK}"
    [record] = thiefbench.add(INSTANCE, solvers=solvers, ranking="OPT>weak", registry=tmp_path)
    assert (record.target_met, record.effect, record.confirmed) == (True, 1, False)
    assert "before its proof" in " ".join(record.warnings)
    assert thiefbench.verify(registry=tmp_path).ok
    forge(tmp_path, record.record_id, lambda each: each.update(confirmed=True, unproven=[]))
    assert not thiefbench.verify(registry=tmp_path).ok
    assert not thiefbench.rank_set([INSTANCE], solvers)[0].confirmed
    assert thiefbench.rank_set([INSTANCE], f"OPT,{WEAK}")[0].confirmed
    assert "before its proof" in " ".join(thiefbench.explain(INSTANCE, solvers).warnings)
    solver = BuiltinSolver("OPT", "OPT(budget=0)")
    assert DrawRuns.of(0, "", {solver: solver.run(INSTANCE, [0])[0]}).results == {"OPT": None}


@pytest.mark.parametrize(("definition", "is_proven"), [("OPT", True), ("OPT(budget=0)", False)])
def test_a_search_solves_a_candidate_once_and_needs_its_proof(definition, is_proven, proofs):
    solvers = [BuiltinSolver("OPT", definition), BuiltinSolver("S2", "S2")]
    with Workers() as workers:
        runner = Runner(solvers, [1e-3, 1e-3], workers, RunLog())
        for seeds in (range(20), range(20, 30)):
            [answer] = runner.run([Request(INSTANCE, list(seeds), (0, 1))])
            assert set(map(math.isfinite, answer[0, :, 0])) == {is_proven}
    assert len(proofs) == 1


def test_evolve_finds_a_small_counterexample_that_explain_shows():
    found = thiefbench.evolve("OPT>CoCoP", seed=1, budget=600)
    assert (found.record.success, found.instance.cities) == (True, 12)
    why = thiefbench.explain(found.instance, "OPT,CoCoP", lasting=1, seed=1)
    titles = " ".join(axes.get_title() for axes in thiefbench.plot(why).axes)
    assert why.ahead == "OPT"
    assert "OPT, proven optimal" in titles


def test_a_search_whose_proofs_never_end_is_a_miss():
    record = thiefbench.evolve("OPT>S2", solvers="OPT(budget=0),S2", seed=1, budget=200).record
    assert not record.success


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: thiefbench.evolve("OPT>S2", cities=65), "at most 64 cities"),
        (lambda: thiefbench.solve(small_instance(1, cities=65), "OPT"), "at most 64 cities"),
        (lambda: thiefbench.evolve_distribution("OPT>S2"), "let TB stand in"),
        (lambda: thiefbench.add_distribution(thiefbench.Distribution(target="OPT>S2")), "let TB"),
    ],
)
def test_what_it_cannot_do_is_refused_at_once(call, message, proofs):
    with pytest.raises(thiefbench.InputError, match=message):
        call()
    assert not proofs


def test_a_counterexample_is_small_and_wide_unless_the_user_says_otherwise():
    task = task_of({"ranking": "OPT>CoCoP"})
    assert (task.cities, task.margin) == (12, 0.2)
    assert task_of({"ranking": "OPT>CoCoP", "margin": 0.01}).margin == 0.01


def test_the_work_on_a_distributions_draws_is_not_the_limit_of_a_proof():
    task = task_of({"ranking": "OPT>CoCoP", "start": thiefbench.Distribution(profit_skew=4)})
    assert [each.info.limit.value for each in task.portfolio.solvers] == [6 * 10**6, 6 * 10**10]
