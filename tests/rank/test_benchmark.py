import json
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pytest
from markdown_it import MarkdownIt

import thiefbench
from support.cluster import local_cluster
from support.processes import wait_for
from support.tables import read_table
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.storage.locations import cache_folder

KINDS = ("uncorrelated", "similar-weights")
# It visits the cities in order and takes nothing, and logs each run that it ends.
PROGRAM = """
cities=$(sed -n 's/^DIMENSION:[^0-9]*//p' "$1")
{before}
echo "$cities $2" >> ran.log
echo "[$(seq -s, "$cities")]"; echo "[]"
"""


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    """The set `tiny`: instances of 20 to 23 cities, with the runs of a poor solver and of S1."""
    folder = tmp_path_factory.mktemp("tiny")
    instances = [
        thiefbench.generate(cities=20 + k, knapsack=KINDS[k % 2], capacity_class=2 + k, seed=k)
        for k in range(4)
    ]
    credit = {"contributor": "A test", "licence": "CC-BY-4.0"}
    thiefbench.add(instances, solvers="idle=tour,S1", registry=folder, **credit)
    thiefbench.release("tiny", "1.0.0", licence="CC-BY-4.0", registry=folder)
    return folder


@pytest.fixture
def rank(cli, registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *more, at=registry: cli("rank", "tiny", "--registry", at, "--jobs", 1, *more)


def program(before=""):
    Path("mine.sh").write_text(PROGRAM.replace("{before}", before))
    return "mine=command:sh mine.sh {instance} {seed}"


def ran():
    return Path("ran.log").read_text().splitlines() if Path("ran.log").exists() else []


def test_the_folder_holds_every_run_and_the_summary_follows_from_them(rank, cli, registry):
    result = rank("--solvers", "C2", "--runs", 4, "--seed", 1, "--to", "out", "--json").json
    assert result == json.loads(Path("out/result.json").read_text())
    runs = read_table("out/runs.csv")
    assert len(runs) == 4 * (4 + 30 + 30)
    best = {e.id: e.best_known() for e in view_of("tiny", registry).entries()}
    for name, figures in result["summary"].items():
        own = [run for run in runs if run["solver"] == name]
        behind = [(best[r["id"]].objective - float(r["objective"]), best[r["id"]]) for r in own]
        gaps = [short / (known.profit + known.rent) for short, known in behind]
        assert figures["mean_gap"] == pytest.approx(fmean(gaps), abs=1e-9)
        assert (figures["seconds"] is None) == (name != "C2")
    idle = result["summary"]["idle"]
    assert (idle["mean_place"], idle["wins"], idle["failed_runs"]) == (3, 0, 0)
    kinds = {g["value"]: g["instances"] for g in result["groups"] if g["by"] == "knapsack type"}
    assert kinds == dict.fromkeys(KINDS, 2)
    assert f"{idle['mean_gap']:.3%}" in Path("out/summary.md").read_text(encoding="utf-8")
    assert f"idle & 4 & {100 * idle['mean_gap']:.3f}\\%" in Path("out/summary.tex").read_text()

    assert cli("plot", "out", "--kind", "gaps", "-o", "again.png").code == 0
    assert Path("again.png").read_bytes() == Path("out/gaps.png").read_bytes()
    Path("cut.json").write_text(json.dumps(result | {"records": []}))
    assert "not the whole result" in cli("plot", "cut.json", "-o", "x.png").err


def test_plot_colours_a_set_by_a_column_and_refuses_before_it_draws(rank, cli, registry):
    plot = ("plot", "tiny", "--registry", registry, "-o")
    assert cli(*plot, "a.svg", "--colour", "knapsack_type").code == 0
    assert "similar-weights" in Path("a.svg").read_text(encoding="utf-8")
    assert "only the picture" in cli(*plot, "a.svg", "--colour", "items", "--kind", "runs").err
    assert ".png, .svg or .pdf" in cli("plot", "missing.ttp", "-o", "a.jpg").err


def test_a_better_solution_is_saved_and_its_command_submits_it(rank, cli, registry, tmp_path):
    copy = shutil.copytree(registry, tmp_path / "copy")
    result = rank("--solvers", "C2", "--runs", 4, "--seed", 1, "--json", at=copy).json
    better = {
        row["id"]: max(row["results"]["C2"])
        for row in result["records"]
        if max(row["results"]["C2"]) > row["reference"]["objective"] + 1e-3
    }
    assert better
    assert {each["id"]: each["objective"] for each in result["improvements"]} == better
    first = result["improvements"][0]
    submitted = cli(*shlex.split(first["command"])[1:], "--json").json
    assert submitted["improved"]
    assert submitted["objective"] == pytest.approx(first["objective"])


def test_a_failure_is_a_loss_and_stops_nothing(rank, only_tables):
    mine = program("""
        if [ $cities = 20 ]; then echo '<b>50% & | \\input{x}' >&2; exit 3; fi
        if [ $cities = 21 ] && mkdir once; then exit 0; fi
    """)
    arguments = ("--solvers", mine, "--runs", 9, "--sort", "cities", "--to", "out")
    result = rank(*arguments, "--json").json
    broken, shaky, sound, _ = result["records"]
    assert (broken["places"], broken["achieved_ranking"]) == ({"mine": None}, "S1>idle>mine")
    assert [row["confirmed"] for row in (broken, shaky, sound)] == [False, False, True]
    own = result["summary"]["mine"]
    assert (own["failed_runs"], own["instances"], own["mean_place"]) == (10, 4, 3)
    assert [(c["status"], c["runs"]) for c in result["failures"]] == [
        ("crashed", 9),
        ("garbage", 1),
    ]
    assert {(t["wins"], t["failed"]) for t in result["tests"] if t["second"] == "mine"} == {(4, 1)}
    page = MarkdownIt().enable("table").render(Path("out/summary.md").read_text(encoding="utf-8"))
    assert "&lt;b&gt;50% &amp; | \\input{x}; the whole log is" in page
    assert r"50\% \& \textbar{} \textbackslash{}input\{x\}" in Path("out/summary.tex").read_text()

    assert "place 3 on 3, FAILED on 1 of 4; 9 of 36 runs failed" in rank(*arguments).out

    alone = rank(*arguments, "--limit", 1, "--json").json["summary"]["mine"]
    assert (alone["mean_gap"] > 1, alone["mean_place"], alone["failed_runs"]) == (True, 3, 9)


def test_a_run_that_timed_out_is_made_again_and_stays_on_record(rank, only_tables):
    mine = program("if mkdir once; then exec sleep 100; fi")
    arguments = (
        "--solvers",
        mine,
        "--runs",
        1,
        "--limit",
        1,
        "--to",
        "out",
        "--resume",
        "--json",
        "--timeout",
    )
    first, second = (rank(*arguments, timeout).json for timeout in (1, 60))
    assert [each["status"] for each in first["failures"]] == ["timeout"]
    assert (second["failures"], second["earlier_failures"]) == ([], first["failures"])


def test_a_damaged_instance_is_left_out_and_named(rank, registry, tmp_path):
    copy = shutil.copytree(registry, tmp_path / "copy")
    file = next(copy.glob("instances/*/*"))
    file.write_bytes(b"lost")
    result = rank("--solvers", "S2", "--runs", 1, "--json", at=copy).json
    assert (list(result["skipped"]), len(result["records"])) == ([file.name[:16]], 3)


@pytest.mark.parametrize(("ending", "to"), [(signal.SIGINT, []), (signal.SIGKILL, ["--to", "out"])])
@pytest.mark.slow
def test_an_interrupted_benchmark_repeats_no_run(rank, registry, only_tables, ending, to):
    mine = program("if [ $cities = 22 ] && mkdir waiting; then exec sleep 100; fi")
    arguments = ["--solvers", mine, "--runs", "2", "--sort", "cities", "--resume", *to]
    command = [sys.executable, "-m", "thiefbench", "rank", "tiny", "--registry", registry]
    with subprocess.Popen([*command, "--jobs", "1", *arguments], stderr=subprocess.PIPE) as first:
        try:
            wait_for(Path("waiting").exists)
            (journal,) = Path(to[1]).glob("*.jsonl") if to else cache_folder().glob("runs/*.jsonl")
            wait_for(lambda: journal.read_text().count("\n") == 5)
        finally:
            first.send_signal(ending)
        assert (b"same command" in first.stderr.read()) == (ending == signal.SIGINT)
    with journal.open("a") as file:
        file.write('\n[1,"cut sho')
    assert "4 runs came from an earlier call" in rank(*arguments).out
    assert len(ran()) == len(set(ran())) == 8

    # A folder keeps its runs until the solver changes; without one, a finished benchmark is over.
    assert rank(*arguments).code == 0
    assert len(ran()) == (8 if to else 16)
    if to:
        program("# edited")
        assert "cannot resume" in rank(*arguments).err


@pytest.mark.slow
def test_processes_and_a_cluster_give_the_same_results(registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solvers = ["S2", program().replace(":", ":--independent ")]

    thiefbench.write_instance(thiefbench.generate(cities=9, seed=1), "files/own.ttp")

    def results(subject="tiny", **where):
        found = thiefbench.rank_set(subject, solvers, runs=2, seed=1, registry=registry, **where)
        return [placing.results for placing in found]

    with local_cluster(tmp_path) as cluster:
        assert results(scheduler=cluster.scheduler_address) == results(jobs=2)
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 12
        assert results("files", scheduler=cluster.scheduler_address) == results("files", jobs=1)


def test_an_old_registry_says_what_its_gaps_are_measured_against(cli, data, tmp_path):
    old = shutil.copytree(data / "registry-format-1", tmp_path / "old")
    found = thiefbench.rank_set(thiefbench.load(registry=old), "S4", runs=2, seed=1, jobs=1)
    for placing in found:
        assert placing.reference.source == "best run"
        assert placing.reference.objective >= max(map(max, placing.results.values()))
    notes = " ".join(found.setup.notes)
    assert "holds no solution" in notes
    assert "New runs of S4 take the place of the recorded ones" in notes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--solvers", "mine=command:no-such-program {instance}"], "cannot start"),
        (["--solvers", "mine=command:sh {seconds}"], "--seconds 1"),
        (["--solvers", "S2", "--to", "."], "summary.md would be overwritten"),
        (["--solvers", "S2", "--scheduler", "x"], "not both"),
    ],
)
def test_mistakes_are_refused_before_any_run(rank, arguments, message):
    Path("summary.md").write_text("mine")
    result = rank(*arguments)
    assert (result.code, result.out) == (1, "")
    assert message in result.err


def test_a_time_limit_is_not_passed_off_as_equal_to_a_recorded_budget(tmp_path):
    at = {"registry": tmp_path / "budgets"}
    thiefbench.add(thiefbench.generate(cities=20, seed=1), solvers="CoCo(budget=9),RI", **at)

    def notes(solvers):
        benchmark = thiefbench.rank_set(None, solvers, seconds=0.001, runs=1, jobs=1, **at)
        assert benchmark.summary["RI"].seconds or "RI" not in solvers
        return " ".join(benchmark.setup.notes)

    assert "RI had a budget of work, not your time limit" in notes("TB")
    assert "RI had a budget" not in notes("TB,RI")
    with pytest.raises(thiefbench.InputError, match="built-in solver's name"):
        notes("RI=TB")
