"""The search for a distribution, and the searches and benchmarks that start from one."""

import dataclasses

import numpy as np
import pytest

import thiefbench
from thiefbench import Distribution, InputError
from thiefbench_generator.search.evolution import task_of
from thiefbench_generator.spaces.distributions import DistributionSpace

QUICK = {"cities": 16, "budget": 200, "seed": 1}


def test_the_command_gives_a_file_its_evidence_and_a_picture(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    options = "--distribution --ranking C2,S1 --cities 30 --budget 1500 --seed 1 -o weak.toml"
    found = cli("evolve", *options.split(), "--json").json
    assert (found["file"], found["confirmed"]) == ("weak.toml", True)
    assert thiefbench.read_distribution("weak.toml").id == found["id"]
    assert [size["cities"] for size in found["sizes"]] == [30, 150]
    for size in found["sizes"]:
        assert size["median_margin"] > 2 * size["plain_median_margin"] >= 0
    assert all(part["carries"] for part in found["parts"])
    assert all(part["description"] in found["why"] for part in found["parts"])
    assert cli("show", "weak", "--json").json["record_id"] == found["record_id"]
    figure = thiefbench.plot("weak.toml")
    assert sum(len(each.get_offsets()) for each in figure.axes[-1].collections) == 80


def test_the_cores_change_nothing_and_a_repeated_search_is_one_record():
    solvers = {"solvers": "RI(budget=600000),S1", "budget": 60, "cities": 5, "seed": 1}
    one, two = (thiefbench.evolve_distribution("RI>S1", jobs=n, **solvers) for n in (1, 2))
    assert one.record.record_id == two.record.record_id
    assert len(thiefbench.distributions()) == 1


def test_an_interrupted_search_goes_on_to_the_same_end(monkeypatch, tmp_path):
    from thiefbench_experiments.runs.search_runs import Runner

    solve, calls = Runner._solve, []

    def counted(self, request):
        calls.append(1)
        if len(calls) == limit:
            raise KeyboardInterrupt
        return solve(self, request)

    monkeypatch.setattr(Runner, "_solve", counted)
    limit = 0
    whole, needed = thiefbench.evolve_distribution("C2>S1", **QUICK), len(calls)
    calls[:], limit = [], 40
    cut = thiefbench.evolve_distribution("C2>S1", **QUICK, registry=tmp_path)
    assert cut.record.provenance.search.stopped_by == "interrupted"
    assert (
        thiefbench.evolve_distribution("C2>S1", **QUICK).record.record_id == whole.record.record_id
    )
    assert len(calls) == needed + 1


@pytest.mark.parametrize(
    ("fixed", "kept"),
    [
        ({"map": "uniform"}, {"family": {"uniform"}, "clustered": {0}}),
        ({"items_per_city": 1}, {"items_per_city": {1}, "together": {0}}),
        ({"knapsack": "similar-weights"}, {"knapsack": {"similar-weights"}}),
        ({"capacity_class": [8, 9]}, {"capacity_class": {8, 9}}),
        ({"rent_factor": 1, "capacity_class": 5}, {"rent_factor": {1}, "capacity_class": {5}}),
    ],
)
@pytest.mark.parametrize(
    "start", [None, Distribution(family="grid", items_per_city=3, weight_skew=4)]
)
def test_what_is_fixed_stays_fixed(fixed, kept, start):
    task = task_of({"distribution": True, "ranking": "C2>S1", "seed": 1, "start": start} | fixed)
    space = DistributionSpace(task)
    met = [space.draw() for _ in range(30)]
    for number in range(300):
        met.append(space.mutate(met[number]))
    assert {name: {getattr(each, name) for each in met} for name in kept} == kept
    assert len(set(met)) > 200


def test_a_map_of_the_users_stays_in_the_file(tmp_path):
    own = thiefbench.generate("clusters", cities=14, seed=5)
    found = thiefbench.evolve_distribution("C2>S1", map=own, budget=100, seed=1)
    assert [size.cities for size in found.record.sizes] == [14, 14]
    thiefbench.write_distribution(found.distribution, tmp_path / "own.toml")
    drawn = thiefbench.generate(distribution=tmp_path / "own.toml", seed=9)
    assert (drawn.coordinates == own.coordinates).all()
    with pytest.raises(InputError, match="the map has 14 cities"):
        thiefbench.generate(distribution=tmp_path / "own.toml", cities=50)
    assert not thiefbench.verify(found.record.id).mismatches


def test_work_is_in_proportion_to_the_size_unless_it_is_given():
    def limits(**options):
        task = task_of({"distribution": True, "ranking": "TB>CoCoP"} | options)
        return [each.info.limit.value for each in task.portfolio.solvers]

    assert limits(cities=400) == [2 * 10**8] * 2
    assert limits(cities=4000, solvers="TB,CoCoP(budget=2000000)") == [2 * 10**9, 2 * 10**6]
    assert limits(seconds=0.5) == [0.5, 0.5]


def test_a_winner_becomes_a_full_target():
    record = thiefbench.evolve_distribution("C2>*", solvers="S1,S4,C2", **QUICK).record
    assert record.target_ranking in ("C2>S4>S1", "C2>S1>S4")


@pytest.mark.parametrize(
    "option",
    ["--count 2", "--lasting 10", "--space constructed", "--method paper", "--bounds weights=1:9"],
)
def test_an_option_for_single_instances_is_refused(cli, option):
    error = cli("evolve", "--distribution", "--ranking", "C2,S1", *option.split()).err
    assert f"{option.split()[0]} is for single instances" in error


def test_a_search_from_a_distribution_changes_only_the_placement_of_a_draw(skewed, monkeypatch):
    from thiefbench_generator.spaces.ordinary import like

    draw, drawn = like.draw, []
    monkeypatch.setattr(like, "draw", lambda *given: drawn.append(draw(*given)) or drawn[-1])
    found = thiefbench.evolve("S4>S2", start=skewed, cities=30, budget=3000, margin="max", seed=1)
    instance = found.instance
    [origin] = [each for each in drawn if np.array_equal(each.coordinates, instance.coordinates)]
    items = [sorted(zip(each.profits, each.weights, strict=True)) for each in (origin, instance)]
    assert items[0] == items[1]
    assert (
        origin
        != instance
        == dataclasses.replace(origin, profits=instance.profits, weights=instance.weights)
    )
    assert (found.record.success, found.record.space) == (True, "drawn")
    assert found.record.provenance.draw is None
    with pytest.raises(InputError, match="leave out --capacity-class"):
        thiefbench.evolve("S4>S2", start=skewed, capacity_class=3)


def test_a_search_for_one_instance_says_what_plain_draws_give(cli):
    options = ["evolve", "--ranking", "TB,S1", "--solvers", "TB(budget=300000),S1", "--cities", 30]
    options += ["--space", "ordinary", "--seed"]
    found = [cli(*options, seed, "--budget", 2, "--json").json for seed in range(4)]
    [plain] = {tuple(each["provenance"]["search"]["plain"].items()) for each in found}
    assert (dict(plain)["draws"], dict(plain)["share"] > 0.5) == (10, True)
    is_narrower = [each["margin"] <= dict(plain)["median_margin"] for each in found]
    assert ["did NOT beat" in cli("show", each["id"]).out for each in found] == is_narrower
    assert len(set(is_narrower)) == 2


def test_rank_runs_on_the_draws_that_generate_gives(cli, skewed):
    options = "rank", skewed, "--cities", 12, "--count", 3, "--runs", 2, "--json"
    found = cli(*options, "--seed", 4).json
    drawn = thiefbench.generate_many(3, distribution=skewed, cities=12, seed=4)
    assert [row["id"] for row in found["records"]] == [each.id for each in drawn]
    assert set(found["summary"]) == {"C2", "S1"}
    fresh = [cli(*options).json["records"][0]["id"] for _ in range(2)]
    assert fresh[0] != fresh[1]
    thiefbench.write_instance(drawn[0], "a.ttp")
    assert "for a distribution" in cli("rank", "a.ttp", "--count", 3).err


PLAN = """
seed = 1
solvers = ["C2", "S1"]
rankings = ["C2>S1"]
cities = 14
budget = 100
[[group]]
distribution = true
capacity_class = 3
[[group]]
from = "skewed.toml"
"""


@pytest.mark.slow
def test_a_campaign_evolves_distributions_on_a_cluster_and_resumes(skewed, tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "plan.toml").write_text(PLAN)
    addresses = {"host": "127.0.0.1", "dashboard_address": None}
    addresses["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **addresses) as cluster:
        summary = thiefbench.campaign("plan.toml", scheduler=cluster.scheduler_address)
    assert (summary.published, summary.errors) == (2, {})
    [record] = thiefbench.distributions()
    assert (record.numbers["capacity_class"], summary.cells[0].ids) == (3, (record.id,))
    assert thiefbench.search()["space"].tolist() == ["drawn"]
    assert thiefbench.campaign("plan.toml").published == 0
    local = thiefbench.campaign("plan.toml", jobs=1, registry="other")
    assert [cell.ids for cell in local.cells] == [cell.ids for cell in summary.cells]


def test_an_edited_file_is_never_replaced(cli, skewed, tmp_path):
    options = [
        "evolve",
        "--distribution",
        "--ranking",
        "C2,S1",
        "--cities",
        6,
        "--budget",
        20,
        "-o",
    ]
    assert [cli(*options, "new.toml", "--seed", seed).code for seed in (1, 2)] == [0, 0]
    with (tmp_path / "new.toml").open("a") as file:
        file.write("# Mine\n")
    for name in ("new.toml", skewed):
        before = (tmp_path / name).read_text()
        assert "will not replace" in cli(*options, name).err
        assert (tmp_path / name).read_text() == before


def test_rank_takes_the_limits_of_the_evidence(cli, skewed):
    solvers = {"ranking": "quick>S1", "solvers": "quick=TB(budget=3000),S1"}
    record = thiefbench.add_distribution(skewed, cities=6, **solvers)
    found = cli("rank", record.id, "--cities", 12, "--count", 2, "--runs", 1, "--json").json
    assert "tb(budget=6000)" in str(found["solvers"])
    assert "define it with --solvers" in cli("rank", _written("mine>S1")).err


def _written(target):
    thiefbench.write_distribution(Distribution(target=target), "other.toml")
    return "other.toml"
