"""Searches that are confined, spread out, or run by a plan."""

import inspect
from dataclasses import fields

import pytest
import typer

import thiefbench
from thiefbench._cli.main import app
from thiefbench_generator.campaign.plan_file import PlanFile
from thiefbench_generator.features import subset
from thiefbench_generator.instances.maps import map_of
from thiefbench_generator.task.shape import Shape
from thiefbench_generator.task.task import Task

SMALL = {"cities": 30, "items_per_city": 3, "seed": 1}
CLUSTERING, NEARNESS = "placement_ratio_clustering", "placement_ratio_distance_correlation"


def test_every_option_of_a_task_is_in_the_function_the_command_and_the_plan():
    inner = {"portfolio", "target", "winner", "shape", "part", "draws", "origin"}
    options = {each.name for kind in (Task, Shape) for each in fields(kind)} - inner | {"method"}
    functions = (thiefbench.evolve, thiefbench.evolve_many)
    command = typer.main.get_command(app).commands["evolve"]
    assert options <= {name for each in functions for name in inspect.signature(each).parameters}
    assert options <= {parameter.name for parameter in command.params}
    # A plan has `instances` for the count, and its own number of processes.
    assert options - PlanFile.model_fields.keys() == {"count", "jobs"}


@pytest.mark.parametrize("space", ["ordinary", "constructed"])
def test_where_reaches_a_region_that_chance_seldom_does(space):
    where = f"{NEARNESS} > 0.8 and 0.2 < loot_gini"
    record = thiefbench.evolve("C2>S2", where=where, space=space, budget=3000, **SMALL).record
    assert record.features[NEARNESS] > 0.8
    assert record.features["loot_gini"] > 0.2
    assert record.target_met
    assert record.provenance.parameters["where"] == where


def test_a_search_computes_only_the_features_that_it_names(monkeypatch):
    calls, problem_features = [], subset.problem_features
    monkeypatch.setattr(
        subset, "problem_features", lambda *a, **k: calls.append(1) or problem_features(*a, **k)
    )
    thiefbench.evolve("C2>S2", where=f"{NEARNESS} > 0", budget=300, **SMALL)
    assert len(calls) == 1  # For the record.


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (f"{NEARNESS} > 1.5", f"the nearest had {NEARNESS} = 0."),
        ("loot_jini > 0", "loot_gini"),
        ("1 < 2", "names no feature"),
    ],
)
def test_a_region_that_cannot_be_searched_is_refused(cli, where, message):
    arguments = ("--ranking", "C2,S2", "--cities", 8, "--space", "ordinary", "--where", where)
    result = cli("evolve", *arguments)
    assert result.code == 1
    assert message in result.err


def test_count_gives_confirmed_instances_from_different_cells(cli, tmp_path):
    records = cli(
        *("evolve", "--ranking", "C2,S2", "--cities", 30, "--items-per-city", 3, "--seed", 1),
        *("--count", 5, "--spread", f"{CLUSTERING},{NEARNESS}", "-o", tmp_path / "all", "--json"),
    ).json
    cells = [record["provenance"]["parameters"]["cell"] for record in records]
    assert len(set(map(str, cells))) == len(list((tmp_path / "all").iterdir())) == 5
    for record, cell in zip(records, cells, strict=True):
        assert record["target_met"]
        assert record["confirmed"]
        for name, (low, high) in cell.items():
            assert low is None or low <= record["features"][name]
            assert high is None or record["features"][name] < high


def test_features_that_do_not_vary_cannot_spread():
    with pytest.raises(thiefbench.InputError, match="only 1 kinds"):
        thiefbench.evolve_many("C2>S2", 4, ["cities"], cities=8)


def run_plan(tmp_path, text):
    plan = tmp_path / "plan.toml"
    plan.write_text(f"seed = 1\nbudget = 200\n{text}")
    summary = thiefbench.campaign(plan, jobs=1)
    assert summary.errors == {}
    return {
        cell.cell: [
            next(thiefbench.load().filter(where=f"id == '{id}'").instances()) for id in cell.ids
        ]
        for cell in summary.cells
    }


def test_a_plans_rankings_share_their_maps_and_items(tmp_path):
    own = thiefbench.generate(cities=9, seed=3)
    thiefbench.write_instance(own, tmp_path / "own.ttp")
    cells = run_plan(
        tmp_path,
        """cities = 12
        rankings = ["C2>S2", "C2>S4"]
        map = ["grid", "own.ttp"]
        knapsack = "uncorrelated"
        capacity_class = [2, 8]""",
    )
    assert len(cells) == 8
    for label, (instance,) in cells.items():
        (twin,) = cells[label.replace("C2>S2", "C2>S4").replace("/c2/", "/c8/")]
        assert map_of(instance) == map_of(twin)
        assert sorted(instance.profits) == sorted(twin.profits)
        assert (map_of(instance) == map_of(own)) == ("/grid/" not in label)
        assert f"/c{round(11 * instance.capacity / instance.weights.sum())}/" in label


def test_a_plan_can_confine_and_spread_its_instances(tmp_path):
    text = f"""cities = 12
        rankings = "C2>S2"
        space = "ordinary"
        instances = 3
        where = "{CLUSTERING} > -0.05"
        spread = "{NEARNESS}"
        """
    (instances,) = run_plan(tmp_path, text).values()
    features = [thiefbench.features(instance) for instance in instances]
    assert all(each[CLUSTERING] > -0.05 for each in features)
    values = sorted(each[NEARNESS] for each in features)
    assert values[2] - values[0] > 0.2
