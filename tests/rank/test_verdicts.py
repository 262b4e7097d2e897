"""No ordinary route leads to a confirmation that the runs do not bear out."""

import itertools
import json
import math
import shutil
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from support.registries import forge, small_instance
from thiefbench_experiments.assessment.statistics import a12, mann_whitney
from thiefbench_experiments.assessment.verdict import judge

FAULTY = "mine=command:./passing-fault.sh {seed} {seconds}"
TWINS = "a=python:--independent near_twins.py:a,b=python:--independent near_twins.py:b"
CREDIT = ("--contributor", "Me", "--licence", "MIT")
# No run of 20 trials exhausts either patience, so these are one solver with two definitions.
IDLE = "A=tour+ea(trials=20,patience=100),B=tour+ea(trials=20,patience=101)"


@pytest.fixture(autouse=True)
def cases(data, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(data / "cases", tmp_path / "cases"))
    monkeypatch.setenv("THIEFBENCH_REGISTRY", str(tmp_path / "registry"))


@pytest.fixture
def earlier(data, tmp_path):
    return shutil.copytree(data / "registry-format-2-by-1.1.0", tmp_path / "earlier")


@pytest.fixture
def broken(cli, monkeypatch):
    def run(command, *more):
        with monkeypatch.context() as patch:
            patch.setenv("BROKEN", "1")
            arguments = "--solvers", f"none=tour,{FAULTY}", "--ranking", "none,mine"
            return cli(command, "six.ttp", *arguments, "--seconds", 0.5, *more)

    return run


@pytest.mark.parametrize("command", ["add", "rank"])
def test_failed_runs_confirm_nothing_and_are_shown(broken, command):
    found = broken(command, "--json", "--seed", 1).json
    found = found[0] if command == "add" else found
    assert (found["achieved_ranking"], found["target_met"]) == ("none>mine", True)
    assert (found["confirmed"], found["success"], found["lasts"]) == (False, False, None)
    text = broken(command, "--seed", 1).out
    assert f"mine FAILED in {len(found['failures'])} of 30 runs" in text
    assert "cannot allocate memory" in text
    assert "nan" not in text


def test_only_the_failed_runs_are_made_again_and_the_record_says_so(broken, cli, tmp_path):
    [first] = broken("add", "--json", *CREDIT).json
    again = "--solvers", f"again=tour(kicks=1),{FAULTY}", "--seconds", 0.5
    [second] = cli("add", "six.ttp", *again, "--resume", "--json", *CREDIT).json
    assert (second["achieved_ranking"], second["success"]) == ("mine>again", True)
    without_cause = [each | {"detail": ""} for each in first["failures"]]
    assert (second["failures"], second["earlier_failures"]) == ([], without_cause)
    assert f"{len(first['failures'])} runs of mine failed" in second["warnings"][-1]
    kept = [number for number, value in enumerate(first["results"]["mine"]) if value]
    clocks = [[each["elapsed_seconds"]["mine"][k] for k in kept] for each in (first, second)]
    assert clocks[0] == clocks[1]
    assert "failed_runs" in cli("search").out
    assert thiefbench.verify(strict=True, registry="../registry").ok

    forge(tmp_path / "registry", second["record_id"], lambda r: r.pop("earlier_failures"))
    assert not thiefbench.verify(strict=True, registry="../registry").ok


def test_the_same_add_or_a_reassessment_makes_failed_runs_again(broken, cli):
    [first] = broken("add", "--json").json
    [renewed] = cli("reassess", "--solvers", FAULTY, "--json").json
    assert renewed["provenance"]["replaces"] == first["record_id"]
    assert (renewed["achieved_ranking"], renewed["success"]) == ("mine>none", False)
    same = "--solvers", f"none=tour,{FAULTY}", "--ranking", "none,mine", "--seconds", 0.5
    assert cli("add", "six.ttp", *same, "--resume", "--json").json == [renewed]


def test_an_overrun_travels_with_the_runs(cli, tmp_path):
    script = tmp_path / "cases" / "overrun.sh"
    script.write_text(script.read_text().replace("sleep 1", "sleep 0.07"))
    slow = "mine=command:./overrun.sh {seconds}", "--seconds", 0.001
    ranked = cli("rank", "six.ttp", "--solvers", "none=tour", "--solvers", *slow, "--runs", 2)
    assert "mine overran its limit of 0.001 s in 2 of 2 runs" in ranked.out
    assert "CPU s elapsed s" in " ".join(ranked.out.split())
    for rival in ("none=tour", "again=tour(kicks=1)"):
        assert "mine overran" in cli("add", "six.ttp", "--solvers", rival, "--solvers", *slow).out
    assert "mine overran" in cli("show", "f3557958").out
    for record in thiefbench.load(registry="../registry"):
        assert fmean(record.seconds["mine"]) < 0.07 <= min(record.elapsed_seconds["mine"])


@pytest.fixture(scope="module")
def lucky():
    """An instance on which the published seeds confirm an order between equal solvers."""
    from thiefbench_experiments.assessment.assess import assess
    from thiefbench_experiments.portfolio import Portfolio

    portfolio = Portfolio.of(IDLE)
    instances = (small_instance(seed, 8) for seed in itertools.count())
    return next(each for each in instances if assess(each, portfolio).confirmed)


def test_add_refutes_a_lucky_confirmation_and_verify_sees_it_recur_rarely(lucky, cli, tmp_path):
    [record] = thiefbench.add(lucky, solvers=IDLE, registry="../registry")
    assert (record.confirmed, record.replicated, record.success) == (True, False, False)
    assert "REFUTED" in cli("show", record.id).out
    reports = [thiefbench.verify(seed=seed, registry="../registry") for seed in range(20)]
    assert all(report.ok for report in reports)
    assert sum(report.recurred for report in reports) <= 2

    forge(tmp_path / "registry", record.record_id, lambda r: r.update(replication=None))
    [mismatch] = thiefbench.verify(registry="../registry").mismatches
    assert "lacks its replication" in mismatch.detail


def test_rank_refutes_a_lucky_seed(lucky):
    tries = (thiefbench.rank(lucky, solvers=IDLE, runs=8, seed=seed) for seed in range(2000))
    found = next(each for each in tries if each.confirmed)
    assert (found.replication.runs, found.success) == (32, False)


def test_a_clear_order_of_few_runs_is_replicated_cheaply():
    found = thiefbench.rank("six.ttp", solvers="none=tour,TB", runs=5, seed=1)
    assert (found.p_value, found.success) == (pytest.approx(2 / 252), True)
    assert found.replication.runs == 12


def test_a_refutation_survives_reassessment_even_if_an_earlier_one_lost_it(earlier):
    [lost] = thiefbench.load(registry=earlier).filter(where="replaces != null")
    objections = thiefbench.verify(registry=earlier).objections
    assert any("without the refutation" in each.detail for each in objections)
    for _ in range(2):
        [record] = thiefbench.reassess(all_older=True, solvers=TWINS, registry=earlier)
        assert (record.id, record.results) == (lost.id, lost.results)
        assert (record.replicated, record.success) == (False, False)
        with open("near_twins.py", "a") as file:  # noqa: PTH123
            file.write("# A comment.\n")


def test_a_timed_refutation_is_not_drawn_again(tmp_path):
    source = tmp_path / "cases" / "fickle.py"
    source.write_text(
        "import itertools, os\n"
        "calls = itertools.count()\n"
        "def solve(instance, seed, seconds):\n"
        "    call = next(calls)\n"
        "    wins = (call + 1) % 3 and (call < 30 or os.path.exists('kind'))\n"
        "    return range(6), [1, 3] if wins else []\n"
    )
    mine = "mine=python:--independent fickle.py:solve(seconds=9)"
    (tmp_path / "cases" / "idle.py").write_text(
        "def solve(instance, seed):\n    return range(6), [1, 3] if seed % 5 == 0 else []\n"
    )
    solvers = f"{mine},idle=python:idle.py:solve"
    [first] = thiefbench.add("six.ttp", solvers=solvers, registry="../registry")
    assert (first.confirmed, first.replicated) == (True, False)
    (tmp_path / "cases" / "kind").touch()
    source.write_text(source.read_text() + "# A comment.\n")
    [second] = thiefbench.reassess(all_older=True, solvers=solvers, registry="../registry")
    assert (second.confirmed, second.replication) == (True, first.replication)


@pytest.mark.parametrize("label", [None, "fixture@1.1.0"])
def test_what_release_1_1_0_confirmed_too_lightly_opens_and_is_marked(earlier, cli, label):
    records = thiefbench.load(label, registry=earlier)
    assert len(records) == 3
    [crashed] = records.filter(where="failed_runs > 0")
    assert (crashed.confirmed, crashed.success, len(crashed.failures)) == (False, False, 23)
    rows = records.to_pandas().set_index("record_id")
    assert list(rows.loc[crashed.record_id, ["confirmed", "success"]]) == [False, False]
    assert sorted(rows.warnings.dropna().str[:20]) == [
        "Earlier rules confir",
        "This confirmation is",
    ]
    assert "23 of its runs failed" in cli("show", crashed.record_id, "--registry", earlier).out
    report = thiefbench.verify(label, registry=earlier)
    assert (report.mismatches, len(report.warnings)) == ((), 2)
    assert crashed.record_id in {each.subject for each in report.objections}


def test_marked_records_can_be_copied_and_released(earlier, tmp_path):
    copies = thiefbench.add(earlier, registry="../registry")
    assert {each.record_id for each in copies} == {
        each.record_id for each in thiefbench.load(registry=earlier)
    }
    thiefbench.release("copy", "1.0.0", description="A", registry="../registry")
    report = thiefbench.verify("copy", registry="../registry")
    assert (report.mismatches, len(report.warnings)) == ((), 2)
    assert json.loads((tmp_path / "registry" / "registry.json").read_text()) == {"format": 4}


def test_one_run_against_thirty_identical_ones_is_no_proof():
    verdict = judge({"A": [2.0], "B": [1.0] * 30}, thiefbench.Ranking.parse("A>B"), 10)
    assert (verdict.p_value, verdict.confirmed) == (pytest.approx(1 / 31), False)


SAMPLE = st.lists(st.sampled_from([-math.inf, 0.0, 1.0, 2.0, 3.0]), min_size=1, max_size=5)


@given(SAMPLE, SAMPLE)
def test_a_small_samples_p_value_is_that_of_all_permutations(first, second):
    every = first + second
    effects = [
        a12([every[i] for i in taken], [x for i, x in enumerate(every) if i not in taken])
        for taken in itertools.combinations(range(len(every)), len(first))
    ]
    as_extreme = fmean(effect >= a12(first, second) - 1e-12 for effect in effects)
    assert mann_whitney(first, second) == pytest.approx(as_extreme)


def test_a_scale_of_zero_is_put_in_words(cli, tmp_path):
    text = (tmp_path / "cases" / "six.ttp").read_text().splitlines()
    free = ["RENTING RATIO: 0" if line.startswith("RENTING") else line for line in text]
    (tmp_path / "free.ttp").write_text("\n".join(free))
    out = cli("rank", tmp_path / "free.ttp", "--solvers", "a=tour,b=tour(kicks=1)").out
    assert "no margin, as there is neither profit nor rent" in out


def test_a_contributed_solution_needs_a_contributor(cli, tmp_path):
    cli("add", "six.ttp", "--solvers", "a=tour,b=tour(kicks=1)", *CREDIT)
    best = thiefbench.Solution(range(6), [1, 3])
    assert thiefbench.submit("f3557958", best, registry="../registry").improved
    assert "submit it again with --contributor" in cli("verify", "--strict").err
    assert thiefbench.submit("f3557958", best, contributor="Me", registry="../registry").credited
    assert cli("verify", "--strict").code == 0


def test_a_tie_with_a_records_best_run_earns_no_credit(cli, tmp_path):
    cli("add", "six.ttp", "--solvers", "TB,RI")
    best = thiefbench.Solution(range(6), [1, 3])
    files = sorted(tmp_path.rglob("solutions/*/*"))
    outcome = thiefbench.submit("f3557958", best, contributor="Me", registry="../registry")
    assert (outcome.objective, outcome.credited) == (outcome.best_known, False)
    assert sorted(tmp_path.rglob("solutions/*/*")) == files != []
