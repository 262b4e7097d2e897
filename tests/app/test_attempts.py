"""Retries buy no confirmation, and every attempt is counted."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace

import pytest

import thiefbench
from support.registries import forge, invented, small_instance
from thiefbench._api import campaigns
from thiefbench._api.inputs.selection import view_of
from thiefbench._pictures.bars import success
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.executors import Submitting
from thiefbench_generator.campaign import execution
from thiefbench_registry.storage.locations import data_folder
from thiefbench_registry.storage.store import Store

# No run of 20 trials exhausts either patience.
IDLE = "A=tour+ea(trials=20,patience=100),B=tour+ea(trials=20,patience=101)"
PLAN = 'seed = 1\nmethod = "paper"\ncities = 8\nbudget = 20\nrankings = "A>B"\n'


def confirmed_attempts(solvers, attempts):
    portfolio, target = Portfolio.of(solvers), thiefbench.Ranking.parse("A>B")
    for seed in range(attempts):
        found = assess(instance := small_instance(seed, 8), portfolio, target)
        if found.confirmed and found.target_met:
            yield instance, found.replication


@pytest.fixture(scope="module")
def lucky():
    return list(confirmed_attempts(IDLE, 500))


@pytest.fixture
def run_plan(tmp_path, monkeypatch):
    """Runs a campaign in this process."""

    def run(text):
        (tmp_path / "plan.toml").write_text(PLAN + text)
        return thiefbench.campaign(tmp_path / "plan.toml")

    monkeypatch.setattr(
        campaigns,
        "processes_or_cluster",
        lambda *_: nullcontext(Submitting(ThreadPoolExecutor(1).submit, 1)),
    )
    return run


def test_luck_confirms_some_of_500_attempts_but_none_holds(lucky):
    assert lucky
    assert not any(again is None or again.passed for _, again in lucky)


def test_a_real_but_weak_lead_holds():
    found = confirmed_attempts("A=tour+ea(trials=30),B=tour+ea(trials=10)", 20)
    passed = [again.passed for _, again in found if again]
    assert sum(passed) > 0.8 * len(passed) > 4


def test_a_lucky_attempt_fills_no_cell(lucky, run_plan, monkeypatch):
    search = execution.search
    monkeypatch.setattr(execution, "search", lambda t: replace(search(t), instance=lucky[0][0]))
    for published in (1, 0):
        summary = run_plan(f'solvers = "{IDLE}"\nconfirmed = true\nattempts = 1')
        assert (summary.published, summary.cells[0].filled) == (published, False)
    [record] = thiefbench.load().filter(where="confirmed and target_met and not success")
    assert thiefbench.verify().ok
    forge(data_folder(), record.record_id, lambda r: r["replication"].update(passed=True))
    assert "the replication gives" in thiefbench.verify().mismatches[0].detail


@pytest.mark.parametrize("confirmed", ["true", "false"])
def test_a_withdrawn_job_is_spent_and_another_takes_its_place(run_plan, confirmed):
    text = (
        f'solvers = "A=tour+ea,B=tour"\nconfirmed = {confirmed}\nbounds.renting_ratio = [0, 0.01]'
    )
    [first] = run_plan(text).cells[0].ids
    thiefbench.withdraw(first, reason="Faulty")
    summary = run_plan(text)
    [cell] = summary.cells
    assert (summary.published, cell.attempts, cell.withdrawn, cell.filled) == (1, 2, 1, True)
    assert thiefbench.search()["id"].tolist() == [cell.ids[1]] != [first]
    assert run_plan(text).published == 0


def labels(records):
    [axes] = success(view_of(records)).axes
    rankings = [label.get_text() for label in axes.get_yticklabels()]
    return {rankings[text.xy[1]]: text.get_text() for text in axes.texts}


def test_a_release_of_the_successes_counts_all_attempts():
    store = Store.create(data_folder())
    outcomes = {"A>B": ["B>A", "A>B", "A=B", "A>B", "B>A"], "B>A": ["A>B"] * 3}
    for cell, (target, rankings) in enumerate(outcomes.items()):
        for attempt, ranking in enumerate(rankings, 1):
            origin = {"campaign": "trial", "job": f"{target}/{attempt}"}
            store.publish(*invented(10 * cell + attempt, ranking, target, **origin))
    successes = thiefbench.load().filter(where="success")
    thiefbench.release("demo", "1.0.0", successes, licence="MIT")
    for records in (None, successes, "demo"):
        assert labels(records) == {"A>B": "2/5", "B>A": "0/3"}
        assert thiefbench.coverage(records)["attempts"].tolist()[:2] == [5, 3]
    assert list(labels(thiefbench.load("demo").head(1))) == ["A>B"]
