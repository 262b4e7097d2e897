"""Failures, overruns and refutations show wherever their results do."""

import shutil
from pathlib import Path

import pytest

import thiefbench
from support.registries import invented
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.table import RunTable
from thiefbench_registry.model.outcome import RecordedReplication
from thiefbench_registry.storage.locations import data_folder, open_store

SOLVERS = """\
import itertools, os, time
GOOD, BAD = (range(6), [1, 3]), (range(6), [])
calls = itertools.count()

def good(instance, seed, seconds):
    return GOOD

def idle(instance, seed):
    return BAD

def flaky(instance, seed):
    assert seed % 4 or not os.path.exists("broken")
    return BAD

def dawdling(instance, seed, seconds):
    time.sleep(0.07 * (seconds > 0.005))
    return GOOD

def short_lived(instance, seed, seconds):
    assert seconds < 5, "out of memory"
    return BAD

def ageing(instance, seed, seconds):
    call = next(calls)
    assert call != 60 or not os.path.exists("broken")
    time.sleep(0.1 * (call == 60))
    return GOOD if call > 31 or call % 2 else BAD
"""


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[1] / "data/cases/six.ttp", tmp_path)
    (tmp_path / "own.py").write_text(SOLVERS)
    monkeypatch.chdir(tmp_path)


def own(*names):
    return ",".join(f"{name}=python:--independent own.py:{name}" for name in names)


def test_a_failure_in_longer_runs_is_shown_with_its_cause(cli):
    arguments = "--solvers", own("good", "short_lived"), "--seconds", 1, "--lasting", 10
    said = "FAILED in 10 of 10 runs at 10 times the budget"
    assert said in cli("add", "six.ttp", *arguments).out
    shown = " ".join(cli("show", "six.ttp").out.split())
    assert "out of memory" in shown
    assert "NOT beyond the solvers' own budget" in shown
    thiefbench.report(to="site")
    page = next(Path("site/instances").glob("*.html")).read_text()
    assert ("crashed" in page, "out of memory" in page) == (True, False)


def test_a_solver_without_a_budget_counts_once_and_is_pointed_out(cli):
    def add():
        solvers = own("good", "flaky")
        return thiefbench.add("six.ttp", solvers=solvers, seconds=1, lasting=100, resume=True)[0]

    Path("broken").touch()
    broken = add()
    assert broken.failed_runs == len(broken.failures) > 0
    Path("broken").unlink()
    mended = add()
    assert mended.lasts == 100
    assert tuple(each for each in mended.warnings if "far inside" not in each) == (
        "flaky has no seconds to multiply, so only other solvers got longer runs.",
        f"{broken.failed_runs} runs of flaky failed in an earlier record, and were made again.",
    )
    legend = thiefbench.plot(mended, "budgets").legends[0]
    assert [text.get_text() for text in legend.texts] == ["good", "flaky (no budget)"]


def test_the_same_results_have_the_same_margin_at_every_rung():
    [record] = thiefbench.add("six.ttp", solvers=own("good", "idle"), seconds=1, lasting=10)
    assert record.longer[0].margin == record.margin
    assert thiefbench.verify().ok


def test_an_overrun_names_its_rung():
    found = thiefbench.rank(
        "six.ttp", solvers=own("dawdling", "idle"), seconds=0.001, lasting=10, runs=1
    )
    assert any(
        each.startswith("At 10 times the budget: dawdling overran") for each in found.warnings
    )


def test_lasting_says_if_no_run_was_longer():
    assert "no run was any longer" in thiefbench.rank("six.ttp", lasting=10, seed=1).warnings[0]
    assert not thiefbench.rank("six.ttp", solvers="TB,S2", lasting=10, seed=1).warnings


def test_a_replication_that_crashed_is_made_again_and_its_overrun_is_said():
    def add():
        solvers = own("ageing", "idle")
        return thiefbench.add("six.ttp", solvers=solvers, seconds=0.001, resume=True)[0]

    Path("broken").touch()
    first = add()
    assert (first.success, first.replication.failed_runs) == (False, 1)
    Path("broken").unlink()
    second = add()
    assert second.success
    assert any(each.startswith("In the replication: ageing overran") for each in second.warnings)
    assert "1 runs failed in an earlier replication" in second.warnings[-1]


def test_resuming_does_not_hide_failed_runs():
    def run():
        instance, log = thiefbench.read_instance("six.ttp"), RunLog(Path("log"), resume=True)
        return assess(instance, Portfolio.of(own("idle", "flaky")), table=RunTable(log=log))

    Path("broken").touch()
    failed = sum(each.status != "ok" for each in run().runs["flaky"])
    Path("broken").unlink()
    assert run().warnings == (
        f"{failed} runs of flaky failed in an earlier call, and were made again.",
    )


def test_a_refutation_and_a_warning_reach_every_summary_and_export(cli):
    instance, record = invented(1, "A>B")
    refutation = RecordedReplication(runs=120, p_value=0.3, passed=False)
    changes = {"replication": refutation, "warnings": ("A overran.",)}
    open_store(data_folder()).publish(instance, record.model_copy(update=changes))
    thiefbench.release("doubtful", "1.0.0", licence="CC-BY-4.0", description="Doubtful")
    summary = "1 confirmed; 1 of those refuted by further runs; 1 with a warning"
    assert summary in " ".join(cli("show", "doubtful").out.split())
    assert "refuted" in cli("coverage", "doubtful").out
    for form, file, said in [
        ("hf", "README.md", [summary, "1 (1 refuted)"]),
        ("aslib", "readme.txt", ["refuted", "A overran."]),
        ("csv", "metadata-readme.txt", ["refuted", "A overran."]),
    ]:
        thiefbench.export("doubtful", to=form, format=form)
        assert all(text in Path(form, file).read_text() for text in said)
    thiefbench.report("doubtful", to="site")
    assert "A overran." in Path("site/catalogue/data.js").read_text()
    confirmed = thiefbench.plot("doubtful", "rankings").axes[0].containers[1]
    assert not any(bar.get_width() for bar in confirmed)


def test_only_the_ranking_that_was_tested_counts_as_confirmed():
    open_store(data_folder()).publish(*invented(1, "A>B>C", "A>C"))
    lines = thiefbench.coverage(registry=data_folder()).set_index("ranking")
    assert (lines.records["A>B>C"], lines.confirmed["A>B>C"], lines.confirmed["A>C"]) == (1, 0, 1)


def test_tiers_that_are_met_count_as_one_ranking_and_a_miss_as_what_it_achieved():
    for seed, order in enumerate(["A>B>C", "A>C=B", "B>A>C"]):
        open_store(data_folder()).publish(*invented(seed, order, "A>B|C"))
    lines = thiefbench.coverage(registry=data_folder()).set_index("ranking")
    assert lines[["records", "confirmed"]].T.to_dict("list") == {"A>B|C": [2, 2], "B>A>C": [1, 0]}
    [axes] = thiefbench.plot(thiefbench.load(), "rankings").axes
    assert [[bar.get_width() for bar in bars] for bars in axes.containers] == [[1, 2], [0, 2]]
    [legend] = thiefbench.plot(thiefbench.load(), "space").legends
    assert [text.get_text() for text in legend.get_texts()] == ["A>B|C", "B>A>C"]
    assert sorted(record.target_met for record in thiefbench.load().sample(1)) == [False, True]
