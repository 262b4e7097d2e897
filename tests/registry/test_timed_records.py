"""Records of runs that a seed alone does not repeat."""

import shutil

import pytest

import thiefbench
from support.registries import forge, small_instance
from thiefbench_registry.storage.locations import data_folder

INSTANCE = small_instance(1, 12)
CREDIT = {"contributor": "Me", "licence": "MIT"}
# Takes no seed, fails in its third run, and otherwise takes one of nine items in turn.
PROGRAM = """
echo >> "$1"
run=$(($(wc -l < "$1")))
[ $run = 3 ] && exit 1
echo "[1,2,3,4,5,6,7,8,9,10,11,12]"
echo "[$((run % 9 + 1))]"
"""

needs_shell = pytest.mark.skipif(not shutil.which("sh"), reason="the program is a shell script")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    place = tmp_path_factory.mktemp("program")
    (place / "mine.sh").write_text(PROGRAM)
    solver = thiefbench.CommandSolver("mine", f"sh '{place}/mine.sh' '{place}/runs'", version="1")
    [record] = thiefbench.add(INSTANCE, solvers=["S2", solver], registry=place / "r", **CREDIT)
    return place, solver, record


@pytest.fixture
def copy(made, tmp_path):
    return shutil.copytree(made[0] / "r", tmp_path / "copy")


@needs_shell
def test_a_seedless_programs_solutions_are_rescored(made, copy, cli):
    _, solver, record = made
    assert (record.checked_by, len(record.failures)) == ("rescoring", 1)
    for supplied in (None, [solver]):
        report = thiefbench.verify(strict=True, solvers=supplied, registry=copy)
        assert (report.ok, report.replayed, report.rescored) == (True, 0, 1)
    shown = cli("show", record.id, "--registry", copy).out
    assert "rescoring the kept solutions of mine" in shown
    assert record.provenance.machine in shown


@needs_shell
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda r: r["solutions"]["mine"][5].update(items=[]), "run 5 of mine: the solution has"),
        (lambda r: r["solutions"]["mine"][5].update(items=[*range(1, 23)]), "capacity"),
        (lambda r: r["solutions"].update(mine=[None] * 30), "its solution is missing"),
        (
            lambda r: [r[key].update(S2=r[key]["mine"]) for key in ("solutions", "results")],
            "of S2's 30 runs differ",
        ),
    ],
    ids=["objective", "infeasible", "missing", "in place of a built-in solver's"],
)
def test_a_false_solution_is_caught(made, copy, change, words):
    forge(copy, made[2].record_id, change)
    assert any(words in found.detail for found in thiefbench.verify(registry=copy).mismatches)


@needs_shell
def test_with_resume_its_runs_are_not_made_again_for_a_second_record(made, copy):
    _, solver, first = made
    thiefbench.withdraw(first.id, reason="I did not like it", registry=copy)
    [second] = thiefbench.add(INSTANCE, solvers=["S1", solver], resume=True, registry=copy)
    pairs = enumerate(zip(first.results["mine"], second.results["mine"], strict=True))
    assert [run for run, (a, b) in pairs if a != b] == [each.run for each in first.failures]
    assert (second.failures, [each.run for each in second.earlier_failures]) == ((), [2])
    assert second.provenance.machine == first.provenance.machine


@needs_shell
def test_runs_that_are_made_anew_are_marked_as_a_second_draw(made, copy):
    [second] = thiefbench.add(INSTANCE, solvers=["S1", made[1]], registry=copy, **CREDIT)
    assert any("These were made anew" in each for each in second.warnings)
    assert "has other runs" in thiefbench.verify(registry=copy).objections[0].detail


@needs_shell
def test_a_second_draw_from_another_registry_is_refused(made, copy, tmp_path):
    thiefbench.add(INSTANCE, solvers=["S1", made[1]], registry=tmp_path / "other", **CREDIT)
    thiefbench.withdraw(made[2].id, reason="I did not like it", registry=copy)
    thiefbench.add(tmp_path / "other", registry=copy)
    [objection] = thiefbench.verify(registry=copy).objections
    assert f"mine has other runs on this instance in {made[2].record_id}" in objection.detail


def test_timed_built_in_runs_replay_by_their_work(cli, tmp_path):
    instance, file = small_instance(2, 60), tmp_path / "mine.ttp"
    thiefbench.write_instance(instance, file)
    arguments = ("add", file, "--seconds", 0.001, "--json", "--solvers")
    [record] = cli(*arguments, "S2,S3,twin=S3").json
    assert record["work"].keys() == {"S3", "twin"}
    assert record["results"]["S3"] == record["results"]["twin"]
    assert (record["checked_by"], bool(record["provenance"]["machine"])) == ("replay", True)
    [again] = cli(*arguments, "S1,S3").json
    assert again["work"]["S3"] == record["work"]["S3"]
    report = thiefbench.verify()
    assert (report.ok, report.replayed) == (True, 2)
    forge(data_folder(), record["record_id"], lambda r: r["work"].update(S3=[1] * 30))
    assert [found.check for found in thiefbench.verify().mismatches] == ["objectives"]
