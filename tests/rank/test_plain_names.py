"""On a record, a plain name is that record's solver, at the longest budget that confirmed it."""

import shutil
from statistics import median

import pyarrow.compute as pc
import pytest

import thiefbench
from support.web_server import StaticHandler, serving
from thiefbench._api.inputs.selection import view_of
from thiefbench_registry.analysis.figures import shortfalls
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.index import Part
from thiefbench_registry.storage.locations import BUNDLED

LASTING = "01f918bac2328e2b"
# In the fixture of format 3. One lasts to 100 times its budget, and one to 10 times of 100 tried.
TO_100, TO_10 = "145565ba3b820989-14a84f51", "1bbb09f86c311eca-f0917027"


@pytest.fixture
def released(monkeypatch, bundled):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)


@pytest.fixture
def stored(data):
    return data / "registry-format-3"


@pytest.fixture(params=["release", "folder", "server"])
def small(request, stored):
    if request.param == "server":
        with serving(StaticHandler, folder=stored) as server:
            yield thiefbench.load("fixture", registry=server.url)
    else:
        yield thiefbench.load("fixture" if request.param == "release" else None, registry=stored)


def test_a_limit_says_how_many_match_and_how_many_are_shown(cli, released, stored):
    assert "Records found: 65; 5 are shown" in cli("search", "lasting-rankings", "--limit", 5).out
    search = "search", "fixture", "--registry", stored, "--where", "lasts > 1", "--limit"
    assert "Records found: 2; 1 is shown" in cli(*search, 1).out
    assert cli(*search, 2).out.endswith("Records found: 2\n")


def test_the_medians_of_a_released_set_are_of_its_longest_budget(cli, released):
    search = "search", "lasting-rankings", "--sort", "id", "--limit", 1, "--columns"
    [row] = cli(*search, "id,lasts,median_*", "--json").json
    assert (row.pop("id"), row.pop("lasts")) == (LASTING, 100)
    expected = {"median_CS2SA": 4268.77, "median_CoCoP": 4294.66, "median_MMAS": 4378.14}
    assert row == pytest.approx(expected, abs=0.005)
    assert "CoCoP 2,000,000,000" in cli(*search, "median_*").out


def test_medians_are_of_the_longest_confirmed_budget_and_not_of_the_longest_tried(small):
    rows = {row["record_id"]: row for row in small.rows()}
    records = {record.record_id: record for record in small}
    assert rows[TO_100]["median_TB"] == median(records[TO_100].longer[1].results["TB_budget3000"])
    assert rows[TO_10]["median_slow"] == median(records[TO_10].longer[0].results["slow"])
    assert (rows[TO_100]["limits"], rows[TO_10]["limits"]) == ("TB 300,000", "slow 400")
    frame = small.to_pandas().set_index("record_id")
    assert frame.loc[TO_100, "median_TB_budget3000"] == rows[TO_100]["median_TB"]


@pytest.mark.parametrize("name", ["CoCoP", "CoCoP_2e7"])
def test_plain_and_released_names_both_filter_a_released_set(released, name):
    every = thiefbench.load("lasting-rankings")
    assert len(every.filter(where=f"median_{name} > 0")) == len(every) == 65
    won = every.filter(ranking=f"{name}>*")
    assert {record.achieved_ranking[:10] for record in won} == {"CoCoP_2e7>"}
    orders = f"('{name}>MMAS>CS2SA', '{name}>CS2SA>MMAS')"
    assert len(every.filter(where=f"achieved_ranking in {orders}")) == len(won)


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        ({"where": "median_TB > 0"}, 2),
        ({"where": "median_TB_budget3000 > 0"}, 1),
        ({"where": "median_S2 > 0"}, 2),
        ({"where": "portfolio == 'idle,tb'"}, 2),
        ({"where": "achieved_ranking == 'TB>idle'"}, 2),
        ({"where": "'S5>' in target_ranking"}, 1),
        ({"ranking": "TB>*"}, 2),
        ({"ranking": "TB_budget3000>idle"}, 1),
        ({"target": "s5,s2"}, 1),
    ],
)
def test_a_plain_name_is_each_records_own_solver_of_that_kind(small, filters, count):
    assert len(small.filter(**filters)) == count


def test_a_record_with_one_solver_at_two_limits_keeps_them_apart():
    instance = thiefbench.generate(cities=30, items_per_city=3, seed=3)
    [record] = thiefbench.add(instance, solvers="TB(budget=0),TB(budget=90000),quick=RI(budget=9)")
    [row] = thiefbench.load().rows("median_*")
    names = ["RI", "TB_budget0", "TB_budget90000", "quick"]
    assert list(row) == [f"median_{name}" for name in names]
    assert row["median_TB_budget0"] < row["median_TB_budget90000"]
    assert record.solver("TB") is None


def test_verify_still_finds_a_false_median_in_an_earlier_index(stored, tmp_path, monkeypatch):
    def forged(part, name):
        column = read(part, name)
        return pc.add(column, 1) if name == "median_slow" else column

    read = Part._read
    monkeypatch.setattr(Part, "_read", forged)
    report = thiefbench.verify("fixture", registry=shutil.copytree(stored, tmp_path / "copy"))
    assert [(each.subject, each.check) for each in report.mismatches] == [(TO_10, "index")]


def test_pictures_show_the_longest_confirmed_budget_and_say_so(stored):
    record = thiefbench.show(TO_10, registry=stored)
    figure = thiefbench.plot(record, "runs")
    drawn = [each.get_offsets()[:, 1].tolist() for each in figure.axes[0].collections]
    assert drawn == [record.longer[0].results[name] for name in ("greedy", "slow")]
    assert "at 10 times the budget: slow 400" in figure.get_suptitle()


@pytest.mark.parametrize(
    ("record", "labels"), [(TO_100, ["TB", "idle"]), ("099332865d9c2b8e", ["S5", "S2_kicks1"])]
)
def test_pictures_name_a_solver_without_its_limit(stored, record, labels):
    [axes] = thiefbench.plot(record, "runs", registry=stored).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == labels


def test_the_selector_picture_compares_the_longest_confirmed_runs(stored):
    chosen = thiefbench.load(registry=stored).filter(where=f"record_id == '{TO_10}'")
    [record] = chosen
    medians = [median(runs) for runs in record.longer[0].results.values()]
    [behind] = shortfalls(view_of(chosen))["slow"]
    assert behind == pytest.approx((max(medians) - min(medians)) / record.scale)
    assert "at 10 times the budget" in thiefbench.plot(chosen, "selector").axes[1].get_title()


@pytest.mark.parametrize("solvers", ["TB,idle", None])
def test_rank_on_an_id_makes_the_same_runs_as_a_function_and_as_a_command(cli, stored, solvers):
    options = {"seed": 1, "runs": 2, "registry": stored}
    flags = [f"--{key}={value}" for key, value in (options | {"solvers": solvers}).items() if value]
    printed = cli("rank", TO_100, *flags, "--jobs", 1, "--json").json
    found = thiefbench.rank(TO_100, solvers=solvers, **options)
    assert found.results == printed["results"]
    assert printed["solvers"]["TB"]["definition"] == "tb(budget=300000)"
    assert all(3e5 <= run.work < 1e6 for run in found.runs["TB"])


def test_solve_on_an_id_runs_the_records_solver_as_a_function_and_as_a_command(cli, stored):
    [printed] = cli(
        "solve", TO_100, "--solver=TB", "--seed=1", "--registry", stored, "--json"
    ).json["runs"]
    plain, typed, usual = (
        thiefbench.solve(TO_100, solver, seed=1, registry=stored)[0].work
        for solver in ("TB", "TB(budget=300000)", "mine=TB")
    )
    assert printed["work"] == plain == typed < usual


def test_a_time_that_is_given_replaces_a_records_own(cli):
    instance = thiefbench.generate(cities=9, seed=1)
    thiefbench.add(instance, solvers="S1,S5(seconds=0.0002)")
    flags = "--seconds", 0.003, "--runs", 1, "--jobs", 1, "--json"
    assert "seconds=0.003" in cli("rank", instance.id, *flags).json["solvers"]["S5"]["definition"]
    [run] = thiefbench.solve(instance.id, "S5", seconds=0.003)
    [ranked] = thiefbench.rank(instance.id, seconds=0.003, runs=1).runs["S5"]
    assert min(run.seconds, ranked.seconds) >= 0.002


def test_tables_and_pictures_drop_a_limit_from_a_name_by_one_rule():
    solvers = "S5_kicks1_budget9=S5(kicks=1,budget=9),TBfast=TB(budget=9),RI_9=RI(budget=9)"
    [record] = thiefbench.add(thiefbench.generate(cities=9, seed=1), solvers=solvers)
    [axes] = thiefbench.plot(record, "runs").axes
    names = {label.get_text() for label in axes.get_xticklabels()}
    assert names == {"S5_kicks1", "TBfast", "RI"}
    assert thiefbench.rank_set(None, "S1", runs=1, jobs=1).summary.keys() == {*names, "S1"}


@pytest.mark.slow
def test_explain_takes_a_released_records_solvers_by_their_plain_names(cli, released):
    arguments = "--solvers", "MMAS,CoCoP", "--seed", 1, "--runs", 1, "--json"
    found = cli("explain", LASTING, *arguments).json
    assert found["record_limits"] == {"MMAS": "2,000,000,000", "CoCoP": "2,000,000,000"}
    assert (found["ahead"], found["longer"], found["warnings"]) == ("MMAS", [], [])
    assert "Even 100 times the budget does not close the gap." in found["sentences"]


def test_explain_runs_a_records_solvers_at_its_longest_confirmed_budget(stored):
    def explained(solvers, **options):
        return thiefbench.explain(TO_100, solvers, seed=1, runs=3, registry=stored, **options)

    plain, typed = explained("tb,idle"), explained("TB(budget=300000),idle")
    assert [side.name for side in plain.sides] == ["TB", "idle"]
    for other in (typed, explained("TB_budget3000,idle")):
        assert other.sides[0].objectives == plain.sides[0].objectives
    assert "was confirmed, 100 times its first: 300,000 for TB." in str(plain)
    assert not explained("TB(budget=7),idle").record_limits
    assert not explained("TB,idle", seconds=0.001).record_limits
    assert "TB has a budget of 300,000, and RI has" in explained("TB,RI").warnings[0]


@pytest.mark.parametrize(("lasting", "factors"), [(1, []), (10, []), (1000, [10, 100])])
def test_explains_longer_runs_count_from_the_records_first_budget(stored, lasting, factors):
    found = thiefbench.explain(TO_10, "greedy,slow", seed=1, lasting=lasting, registry=stored)
    assert (found.record_factor, [each.factor for each in found.longer]) == (10, factors)
