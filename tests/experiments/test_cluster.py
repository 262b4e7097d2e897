"""On a cluster, a run is never recorded under the version of other code."""

import importlib
import os
import shutil
from pathlib import Path

import pytest

import thiefbench
from support.scripts import ANSWER, BEST, POORER, script
from thiefbench import InputError, PythonSolver, ThiefBenchError

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("cases")]

SOLVERS = [
    "m=python:--independent packer.py:solve",
    "m=python:--independent helped.py:solve",
    "m=command:--independent sh mine.sh",
]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def rank(cluster, cases):
    """With the worker process in a folder of its own, which begins as a copy of ours."""
    script(ANSWER)
    Path("helped.py").write_text("from packer import solve")
    shutil.copytree(cases, "../worker")
    cluster.run(os.chdir, cases.parent / "worker")
    cluster.run(os.environ.update, {"THIEFBENCH_CACHE": str(cases.parent / "cache")})
    address = cluster.scheduler.address
    yield lambda solver: thiefbench.rank_set("six.ttp", solver, runs=2, scheduler=address)[0]
    cluster.run(os.chdir, Path(__file__).parent)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_worker_with_another_copy_or_none_is_an_error_of_the_call(rank, solver):
    assert rank(solver).results["m"] == [BEST] * 2
    Path("../worker/packer.py").write_text("def solve(instance, seed): return range(6), [1]")
    script(POORER, "../worker/mine.sh")
    with pytest.raises(ThiefBenchError, match="is not the same on the worker"):
        rank(solver)
    for name in ("packer.py", "helped.py", "mine.sh"):
        Path("../worker", name).unlink()
    with pytest.raises(ThiefBenchError, match="is not the same on the worker"):
        rank(solver)


def test_a_function_travels_with_its_settings_or_is_refused(rank, monkeypatch):
    items = [1, 3]
    closure = PythonSolver("m", lambda instance, seed: (range(6), items), independent=True)
    assert rank(closure).results["m"] == [BEST] * 2
    monkeypatch.setenv("PACK", "yes")
    reading = PythonSolver(
        "m", lambda i, s: (range(6), [1] * ("PACK" in os.environ)), independent=True
    )
    with pytest.raises(ThiefBenchError, match="environment variable"):
        rank(reading)


@pytest.mark.parametrize("solver", ["m=python:packer.py:solve", "m=command:sh mine.sh"])
def test_a_cluster_needs_the_declaration(rank, solver):
    with pytest.raises(InputError, match="--independent"):
        rank(solver)


def test_a_campaign_ends_at_a_worker_with_another_copy(rank, cluster):
    for folder, items in (".", []), ("../worker", [0]):
        Path(folder, "mine.py").write_text(f"def solve(i, seed): return range(i.cities), {items}")
    Path("plan.toml").write_text(
        'seed = 1\ncities = 10\nbudget = 20\nrankings = ["S2>m"]\n'
        'solvers = "S2,m=python:--independent mine.py:solve"'
    )
    with pytest.raises(ThiefBenchError, match="is not the same on the worker"):
        thiefbench.campaign("plan.toml", scheduler=cluster.scheduler.address)
    shutil.copy("mine.py", "../worker")
    assert thiefbench.campaign("plan.toml", scheduler=cluster.scheduler.address).published == 1


def test_a_users_classes_travel_and_a_module_that_cannot_is_checked(rank, cases, monkeypatch):
    source = (
        "import dataclasses, enum, numpy\nMode = enum.Enum('Mode', 'A B')\nTOUR = numpy.arange(6)\n"
        "@dataclasses.dataclass\nclass Solver:\n    mode: Mode = Mode.A\n"
        "    def __call__(self, instance, seed): return TOUR, [self.mode.value, 3]\n"
        "ITEMS = [1, 3]\ndef late(instance, seed):\n    import kit\n    return TOUR, kit.ITEMS\n"
    )
    Path("kit.py").write_text(source)
    monkeypatch.syspath_prepend(cases)
    kit = importlib.import_module("kit")
    assert rank(PythonSolver("m", kit.Solver(), independent=True)).results["m"] == [BEST] * 2
    Path("../worker/kit.py").write_text(source)
    late = PythonSolver("m", kit.late, independent=True)
    assert rank(late).results["m"] == [BEST] * 2
    kit.ITEMS = []
    with pytest.raises(ThiefBenchError, match="the module kit differs"):
        rank(late)
