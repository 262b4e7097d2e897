"""No ordinary route leads to a flattering table."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import thiefbench
from support.tables import read_table
from thiefbench._benchmark.presentation.instance_tables import objective_tables
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.runs.table import make_runs
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED
CASES = Path(__file__).parents[1] / "data" / "cases"
FAULTY = "mine=command:sh passing-fault.sh {seed} {seconds}"
SAMPLE = ("rank", "modern-solvers", "--per-ranking", 1, "--solvers", "S1", "--runs", 1, "--jobs", 1)


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("six")
    credit = {"contributor": "A test", "licence": "CC-BY-4.0"}
    thiefbench.add(CASES / "six.ttp", solvers="none=tour,RI(budget=9)", registry=folder, **credit)
    thiefbench.release("six", "1.0.0", licence="CC-BY-4.0", registry=folder)
    return folder


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled, only_tables):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))


@pytest.fixture
def rank(cli, registry):
    return lambda *more: cli(
        "rank", "six", "--registry", registry, "--jobs", 1, "--to", "out", *more
    )


def table(name):
    return read_table(Path("out", name))


def everywhere(result):
    """What the terminal, the JSON, the Markdown and the typeset part of the report say."""
    assert result.code == 0, result.err
    texts = [Path("out", n).read_text("utf-8") for n in ("result.json", "summary.md", "report.tex")]
    return [result.out, *texts[:2], re.sub(r"(?m)^%.*", "", texts[2])]


def ids(result):
    return [row["id"] for row in result.json["records"]]


def test_failed_runs_are_made_again_and_the_first_failures_stay_on_record(rank, monkeypatch):
    arguments = ("--solvers", FAULTY, "--seconds", 0.01, "--runs", 12, "--seed", 1, "--resume")
    monkeypatch.setenv("BROKEN", "1")
    broken = rank(*arguments, "--json").json
    failed = broken["summary"]["mine"]["failed_runs"]
    assert failed >= 6
    assert not broken["records"][0]["confirmed"]
    assert {r["place"] for r in table("instances.csv") if r["solver"] == "mine"} == {"3"}

    monkeypatch.delenv("BROKEN")
    for _ in range(2):
        for text in everywhere(rank(*arguments)):
            assert f"mine had {failed} failed runs before" in text
            assert "cannot allocate memory" in text
    own = json.loads(Path("out/result.json").read_text())["summary"]["mine"]
    assert (own["failed_runs"], own["earlier_failed_runs"], own["wins"]) == (0, failed, 1)
    runs = [(r["source"], r["status"]) for r in table("runs.csv") if r["solver"] == "mine"]
    assert sorted(runs) == [("earlier", "crashed")] * failed + [("new", "ok")] * 12


@pytest.mark.parametrize(
    "change",
    [("--seed", 2), ("--seconds", 0.02), ("--solvers", FAULTY.replace("mine", "new")), ()],
    ids=["seed", "setting", "name", "code"],
)
def test_failures_do_not_vanish_with_a_change(rank, monkeypatch, change):
    options = {"--solvers": FAULTY, "--seconds": 0.01, "--runs": 8, "--seed": 1}
    monkeypatch.setenv("BROKEN", "1")
    failed = rank(*sum(options.items(), ()), "--json").json["summary"]["mine"]["failed_runs"]
    monkeypatch.delenv("BROKEN")
    if change:
        options |= dict([change])
    else:
        with Path("passing-fault.sh").open("a") as script:
            script.write("# edited\n")
    for text in everywhere(rank(*sum(options.items(), ()))):
        assert f"8 other runs, of which {failed} failed" in text


def test_a_records_failed_runs_are_losses_and_are_not_reused(tmp_path, monkeypatch):
    at, solver = {"registry": tmp_path / "r"}, "mine=command:sh passing-fault.sh {seed}"
    monkeypatch.setenv("BROKEN", "1")
    (record,) = thiefbench.add("six.ttp", solvers=["none=tour", solver], **at)
    monkeypatch.delenv("BROKEN")
    stored = thiefbench.rank_set(None, "S1", runs=5, jobs=1, **at)
    assert stored.summary["mine"].mean_gap > stored.summary["none"].mean_gap
    assert (stored.summary["mine"].mean_place, stored[0].confirmed) == (3, False)
    again = thiefbench.rank_set(None, solver, runs=5, jobs=1, **at).summary["mine"]
    assert (again.failed_runs, again.earlier_failed_runs) == (0, len(record.failures))

    thiefbench.export(thiefbench.load(**at), to="out", format="csv")
    (gaps,) = table("gap/metadata.csv")
    assert float(gaps["algo_mine"]) >= float(gaps["algo_none"]) + 0.999


def test_a_solver_that_crashes_on_the_large_instances_is_not_the_best(cli):
    solver = "mine=python:small_only.py:solve"
    result = cli("rank", "modern-solvers", "--solvers", solver, "--runs", 1, "--jobs", 1, "--json")
    summary, tests = result.json["summary"], result.json["tests"]
    assert {own["instances"] for own in summary.values()} == {257}
    assert summary["mine"]["failed_instances"] == 185
    for figure in ("mean_gap", "mean_place"):
        assert max(summary, key=lambda name: summary[name][figure]) == "mine"
    against = [test for test in tests if test["second"] == "mine"]
    assert [(t["better"] == t["first"], t["maps"]) for t in against] == [(True, 48)] * 3
    assert min(test["wins"] for test in against) >= 185
    assert "mine failed in 185 of 257 runs" in result.err


def test_a_built_in_solver_that_gives_up_does_not_take_the_instance_out(monkeypatch):
    def run(*_):
        raise MemoryError

    monkeypatch.setattr(BuiltinSolver, "run", run)
    solver, six = BuiltinSolver("S1", "S1"), thiefbench.read_instance("six.ttp")
    runs = make_runs(six, solver, [7, 8])
    assert [(run.seed, run.status) for run in runs] == [(7, "crashed"), (8, "crashed")]


def test_both_clocks_are_recorded_and_their_warnings_reach_the_paper(rank):
    slow = "mine=command:sh overrun.sh {seconds}"
    slow = slow.replace(":", ":--startup 5 ")
    texts = everywhere(rank("--solvers", slow, "--seconds", 0.01, "--runs", 1))
    for text in texts:
        assert "mine overran its limit of 0.01 s" in text
        assert "The clocks disagree" in text
    assert all("CPU s" in text and "elapsed s" in text for text in (texts[0], *texts[2:]))
    for name in ("runs.csv", "instances.csv"):
        (row,) = (row for row in table(name) if row["solver"] == "mine")
        assert float(row["seconds"]) < 0.5 < float(row["elapsed_seconds"])


def test_a_records_own_warnings_reach_the_tables(tmp_path):
    at, slow = {"registry": tmp_path / "r"}, "mine=command:sh slow.sh {seconds}"
    Path("slow.sh").write_text(Path("overrun.sh").read_text().replace("sleep 1", "sleep 0.07"))
    thiefbench.add("six.ttp", solvers=["none=tour", slow], seconds=0.001, **at)
    found = thiefbench.rank_set(None, "S1", runs=1, jobs=1, **at)
    assert "mine overran its limit" in " ".join(found.setup.warnings)
    assert found.to_dict()["solvers"]["mine"]["budget"] == "0.001 s"


def test_unequal_limits_are_pointed_out(rank):
    solvers = "a=TB(seconds=0.002),b=TB(seconds=0.001)"
    for text in everywhere(rank("--solvers", solvers, "--runs", 1)):
        assert "0.002 s for a, 0.001 s for b" in text


def test_tables_say_whose_implementation_ran_and_on_what_budget(rank):
    for text in everywhere(rank("--solvers", "CoCo(budget=1234)", "--runs", 1)):
        assert "ThiefBench's implementation" in text
        assert "1,234 units of work" in text
    assert "Budget of" in re.sub(r"(?m)^%.*", "", Path("out/instances.tex").read_text("utf-8"))
    for name in ("runs.csv", "instances.csv"):
        assert {(row["implementation"], row["budget"]) for row in table(name)} == {
            ("ThiefBench's implementation", budget)
            for budget in ("1,234 units of work", "9 units of work", "none, as it ends by itself")
        }


def test_what_is_printed_repeats_a_sample(cli):
    first = cli(*SAMPLE, "--json")
    again = cli(*SAMPLE, "--seed", first.json["seed"], "--json")
    printed = cli(*SAMPLE).out
    assert "6 instances of modern-solvers@1.1.0 (a selection from its 257 records)" in printed
    command = shlex.split(re.search("To repeat it: thiefbench (.*)", printed)[1])
    for other in (again, cli(*command, "--jobs", 1, "--json")):
        assert [row["results"] for row in other.json["records"]] == [
            row["results"] for row in first.json["records"]
        ]


def test_a_resumed_benchmark_keeps_its_sample_without_the_seed(cli):
    first = cli(*SAMPLE, "--seed", 5, "--to", "out", "--json")
    resumed = cli(*SAMPLE, "--to", "out", "--json")
    assert ids(resumed) == ids(first) != ids(cli(*SAMPLE, "--json"))
    assert "6 runs came from an earlier call of this benchmark." in resumed.json["notes"]


def test_a_solver_with_too_few_runs_for_a_dagger_is_named_in_the_caption(registry):
    found = thiefbench.rank_set("six", "TB,idle=tour(kicks=1)", runs=3, registry=registry, jobs=1)
    [placing] = found
    # So TB alone leads. Its three runs suffice against thirty, but not against three.
    placing.results["RI"][:] = placing.results["none"]
    assert placing.outcomes["none"].beaten > placing.outcomes["idle"].beaten
    assert "instances, idle could not be tested against it" in objective_tables(found)[0].caption


def test_recorded_runs_can_be_left_out_for_a_comparison_at_equal_time(cli, registry):
    command = "rank", "six", "--registry", registry, "--seconds", 0.001, "--runs", 1, "--jobs", 1
    command += "--solvers", "TB"
    assert "add --no-recorded" in " ".join(cli(*command, "--json").json["warnings"])
    alone = cli(*command, "--solvers", "RI", "--no-recorded", "--json").json
    assert list(alone["summary"]) == ["TB", "RI"]
    assert "recorded" not in " ".join(alone["warnings"])
    assert "Gaps are to the best known solutions" in alone["notes"][0]
