import socket
import subprocess
import sys

import psutil
import pytest

from support.processes import is_gone, wait_for
from thiefbench._api.campaigns import campaign
from thiefbench_csolvers.errors import ThiefBenchError
from thiefbench_experiments.runs import executors
from thiefbench_registry.storage.store import Store

PLAN = """
seed = 5
method = "paper"
solvers = "idle=tour,S1"
cities = 60
rankings = "pairs"
instances = 3
confirmed = true
attempts = 5
budget = 200
bounds.renting_ratio = [0.01, 0.1]
"""


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    file = tmp_path_factory.mktemp("plan") / "trial.toml"
    file.write_text(PLAN)
    return file


@pytest.fixture(scope="module")
def expected(plan):
    """The summary of one process, and the records that it leaves."""
    summary = campaign(plan, jobs=1, registry=plan.parent / "registry")
    return summary, records(plan.parent / "registry")


def records(folder):
    store = Store(folder)
    return sorted(store.record(path).record_id for path in store.record_files())


def assert_same(summary, folder, expected):
    assert summary.errors == {}
    assert [cell.ids for cell in summary.cells] == [cell.ids for cell in expected[0].cells]
    assert records(folder) == expected[1]


def once_midway(action):
    """A watcher that acts when the first record has been published."""
    done = []

    def watch(summary):
        if summary.published and not done:
            done.append(action())

    return watch, done


def test_cells_are_filled_or_shown_as_short(expected):
    hopeless, easy = expected[0].cells
    assert (hopeless.target_ranking, easy.target_ranking) == ("idle>S1", "S1>idle")
    assert (hopeless.attempts, hopeless.successes, hopeless.filled) == (5, 0, False)
    assert (easy.successes, easy.filled) == (3, True)
    assert len(expected[1]) == expected[0].published == hopeless.attempts + easy.attempts


def test_a_finished_campaign_reports_the_same_and_runs_nothing(cli, plan, expected):
    arguments = ("campaign", plan, "--registry", plan.parent / "registry")
    again = cli(*arguments, "--json").json
    assert (again["published"], again["open_jobs"]) == (0, [])
    for cell, before in zip(again["cells"], expected[0].cells, strict=True):
        assert cell == vars(before) | {"ids": list(before.ids)}
        assert cell["cpu_seconds"] > 0
    assert "1 of 2" in cli(*arguments).out


@pytest.mark.slow
def test_two_processes_give_the_same_ids_though_one_is_killed(plan, expected, tmp_path):
    before = set(psutil.Process().children())
    watch, killed = once_midway(lambda: (set(psutil.Process().children()) - before).pop().kill())
    assert_same(campaign(plan, jobs=2, registry=tmp_path, watch=watch), tmp_path, expected)
    assert killed
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
def test_a_killed_campaign_leaves_no_process_and_resumes(plan, expected, tmp_path):
    command = [sys.executable, "-m", "thiefbench", "campaign", plan, "--jobs", "2"]
    with subprocess.Popen([*command, "--registry", tmp_path]) as process:
        try:
            wait_for(Store(tmp_path).record_files)
            workers = psutil.Process(process.pid).children()
        finally:
            process.kill()
    assert len(workers) == 2
    wait_for(lambda: all(is_gone(worker.pid) for worker in workers))
    summary = campaign(plan, jobs=2, registry=tmp_path)
    assert 0 < summary.published < expected[0].published
    assert_same(summary, tmp_path, expected)


@pytest.mark.slow
def test_dask_gives_the_same_ids_also_when_a_worker_is_killed(plan, expected, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path / "dask"),
    ) as cluster:
        address = cluster.scheduler_address
        calm, rough = tmp_path / "calm", tmp_path / "rough"
        assert_same(campaign(plan, scheduler=address, registry=calm), calm, expected)
        watch, killed = once_midway(psutil.Process(cluster.workers[0].pid).kill)
        assert_same(campaign(plan, scheduler=address, registry=rough, watch=watch), rough, expected)
        assert killed

        with pytest.raises(ThiefBenchError, match="lost the scheduler"):
            campaign(
                plan,
                scheduler=address,
                registry=tmp_path / "lost",
                watch=lambda summary: cluster.close(),
            )


def test_a_scheduler_that_does_not_answer_is_an_error(cli, plan, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        result = cli("campaign", plan, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert result.code == 1
    assert "cannot reach a Dask scheduler" in result.err


def test_a_failing_job_stops_no_other_and_is_tried_again(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solver, plan = tmp_path / "own.py", tmp_path / "plan.toml"
    tour = "range(instance.cities if os.path.exists('mended') else 6)"
    solver.write_text(f"import os\nsolve = lambda instance, seed: ({tour}, [])")
    plan.write_text("""
        seed = 1
        method = "paper"
        solvers = "S1,own=python:own.py:solve"
        cities = [6, 7]
        rankings = "S1>own"
        budget = 10
    """)
    result = cli("campaign", plan, "--jobs", 1)
    assert result.code == 1
    assert "Published 1 new" in result.out
    assert "/n7/i1/S1>own" in result.err
    assert "the tour has 6 cities" in result.err
    (tmp_path / "mended").touch()  # Editing the solver would make it another, with other cells.
    assert cli("campaign", plan, "--jobs", 1, "--resume", "--json").json["published"] == 1


def test_a_dry_run_lists_jobs_and_writes_nothing(cli, plan, tmp_path):
    arguments = ("campaign", plan, "--dry-run", "--registry", tmp_path / "new")
    summary = cli(*arguments, "--json").json
    certain, possible = summary["estimated_cpu_seconds"]
    assert possible == pytest.approx(certain * 10 / 6)
    assert len(summary["open_jobs"]) == 6
    assert all(job in cli(*arguments).out for job in summary["open_jobs"])
    assert not (tmp_path / "new").exists()
