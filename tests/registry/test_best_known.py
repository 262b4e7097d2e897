import gzip
import json
import shutil
import subprocess

import pytest

import thiefbench
from support.registries import as_version_1, small_instance
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.model import layout
from thiefbench_registry.storage.store import Store

INSTANCE = small_instance(4, 25)
WEAK = "a=tour,b=tour+ea(trials=3)"
POOR = thiefbench.Solution(range(25), [])
FAIR, GOOD = (thiefbench.solve(INSTANCE, name, seed=1)[0] for name in ("tour+ea(trials=30)", "C2"))


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    folder = tmp_path_factory.mktemp("base")
    thiefbench.add(INSTANCE, solvers=WEAK, contributor="First", licence="MIT", registry=folder)
    thiefbench.release("demo", "1.0.0", registry=folder)
    return folder


@pytest.fixture
def home(base, tmp_path):
    return shutil.copytree(base, tmp_path / "home")


def best(folder, label=None):
    [entry] = view_of(label, folder).entries()
    found = entry.best_known()
    assert thiefbench.search(label, registry=folder)["best_known"].tolist() == [found.objective]
    assert thiefbench.score(INSTANCE, found.solution).objective == found.objective
    return found


def forge_solution(folder, **changes):
    store = Store(folder)
    document = store.solution_files()[0].read().to_dict() | changes
    data = gzip.compress(json.dumps(document).encode())
    store.write(path := layout.solution_file(INSTANCE.id, document["objective"], data), data)
    return path


def test_publishing_keeps_the_best_run(home):
    [record], found = thiefbench.load(registry=home), best(home)
    assert found.objective == pytest.approx(max(record.results["b"]))
    assert (found.solver, found.contributor) == ("b", "First")


def test_only_a_better_solution_is_kept(home, cli, tmp_path):
    before, file = best(home).objective, tmp_path / "mine.sol"

    def submit(solution, who):
        thiefbench.write_solution(solution, file)
        arguments = (INSTANCE.id[:6], file, "--contributor", who, "--registry", home, "--json")
        reply = cli("submit", *arguments).json
        return reply["improved"], reply["best_known"]

    assert submit(POOR, "Second") == (False, before)
    assert submit(GOOD.solution, "Third") == (True, pytest.approx(GOOD.objective))
    assert submit(GOOD.solution, "Fourth") == (False, pytest.approx(GOOD.objective))
    assert (best(home).contributor, len(Store(home).solution_files())) == ("Third", 2)
    assert thiefbench.verify(strict=True, registry=home).solutions == 2


def test_what_is_no_solution_is_refused(home):
    for solution, words in (
        (thiefbench.Solution(range(25), range(48)), "infeasible"),
        (thiefbench.Solution(range(24), []), "24 cities"),
    ):
        with pytest.raises(thiefbench.InputError, match=words):
            thiefbench.submit(INSTANCE.id, solution, registry=home)
    assert len(Store(home).solution_files()) == 1


def test_a_release_pins_the_value_of_its_day(home, tmp_path):
    before = best(home)
    thiefbench.submit(INSTANCE.id, GOOD.solution, contributor="Me", registry=home)
    thiefbench.release("demo", "1.1.0", "demo@1.0.0", registry=home)
    assert best(home, "demo@1.0.0") == before != best(home, "demo@1.1.0") == best(home)
    thiefbench.release("far", "1.0.0", thiefbench.load(registry=home), registry=tmp_path / "far")
    thiefbench.add(home, registry=tmp_path / "copy")
    assert best(tmp_path / "far", "far") == best(tmp_path / "copy") == best(home)
    assert thiefbench.verify(strict=True, registry=home).ok


def test_an_old_records_own_runs_must_be_beaten(bundled):
    record = as_version_1(INSTANCE, WEAK, 1, bundled)
    assert thiefbench.search()["best_known"].isna().all()
    outcome = thiefbench.submit(INSTANCE.id, POOR)
    assert (outcome.improved, outcome.best_known) == (
        False,
        pytest.approx(max(record.results["b"])),
    )
    assert thiefbench.search()["best_known"].isna().all()  # What is not kept writes nothing.
    assert thiefbench.submit(INSTANCE.id, GOOD.solution).improved
    assert best(None).objective == pytest.approx(GOOD.objective)
    assert not Store(bundled).solution_files()
    assert thiefbench.verify().ok


@pytest.mark.parametrize(
    "changes",
    [{"objective": 1e9}, {"rent": 1.0}, {"items": [*range(1, 49)]}, {"tour": [1] * 25}],
    ids=lambda changes: next(iter(changes)),
)
def test_a_false_solution_is_caught_and_bars_no_true_one(home, changes):
    path = forge_solution(home, **changes)
    mismatches = thiefbench.verify(registry=home).mismatches
    assert [(found.subject, found.check) for found in mismatches] == [(path, "solutions")]
    assert thiefbench.submit(INSTANCE.id, GOOD.solution, registry=home).improved


def test_a_contribution_may_not_remove_a_solution_or_take_its_credit(home, base):
    path = forge_solution(home, contributor="Thief", created="2000-01-01T00:00:00Z")
    [mismatch] = thiefbench.verify(base=base, registry=home).mismatches
    assert (mismatch.subject, mismatch.check) == (path, "base")
    shutil.rmtree(home / "solutions")
    checks = {found.check for found in thiefbench.verify(base=base, registry=home).mismatches}
    assert checks == {"base", "solutions"}


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_submissions_merge_in_git(home):
    def git(*arguments):
        identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *identity, *arguments], cwd=home, check=True, capture_output=True)

    git("init", "-b", "main")
    git("add", ".")
    git("commit", "-m", "Start")
    for branch, run in (("good", GOOD), ("fair", FAIR)):
        git("switch", "-c", branch, "main")
        assert thiefbench.submit(
            INSTANCE.id, run.solution, solver=branch, contributor=branch, registry=home
        ).improved
        git("add", ".")
        git("commit", "-m", "Submit")
    git("merge", "good", "-m", "Merge")
    assert best(home).solver == "good"
    assert thiefbench.verify(strict=True, registry=home).ok


def test_a_solution_for_a_bundled_instance_is_a_contribution(base, bundled, tmp_path):
    shutil.copytree(base, bundled, dirs_exist_ok=True)
    at = {"registry": tmp_path / "contributions"}
    with pytest.raises(thiefbench.InputError, match="no id starts with abc"):
        thiefbench.submit("abc", POOR, **at)
    thiefbench.write_instance(thiefbench.generate(cities=9, seed=1), file := tmp_path / "new.ttp")
    with pytest.raises(thiefbench.InputError, match=r"new\.ttp: `thiefbench add` puts it there"):
        thiefbench.submit(file, prove=1, **at)
    assert not thiefbench.submit(INSTANCE.id, POOR, **at).improved
    assert thiefbench.submit(INSTANCE.id, GOOD.solution).improved  # Into the user's own folder.
    assert thiefbench.submit(INSTANCE.id, GOOD.solution, contributor="Me", **at).improved
    report = thiefbench.verify(strict=True, **at)
    assert (report.ok, report.solutions) == (True, 1)
