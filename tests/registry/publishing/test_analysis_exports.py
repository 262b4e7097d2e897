import math

import pandas as pd
import pytest
import yaml

import thiefbench
from support.registries import fill, invented, medians
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.store import Store


def read_scenario(registry, folder):
    """As `asf` does with its defaults."""
    reader = pytest.importorskip("asf.scenario.aslib_reader")
    thiefbench.export(to=folder, format="aslib", registry=registry)
    return reader.read_aslib_scenario(str(folder))


def read_arff(file):
    document = pytest.importorskip("arff").loads(file.read_text())
    return pd.DataFrame(document["data"], columns=[name for name, _ in document["attributes"]])


def test_asf_reads_the_aslib_scenario(folder, tmp_path):
    records = fill(folder, range(21))
    features, performance, _, folds, steps, maximize, *_ = read_scenario(folder, tmp_path / "a")
    assert maximize is False
    for record in records:
        best = max(map(max, record.results.values()))
        gaps = {name: (best - value) / record.scale for name, value in medians(record).items()}
        assert performance.loc[record.id].to_dict() == pytest.approx(gaps)
        found = features.loc[record.id, list(record.features)].to_dict()
        assert found == pytest.approx(record.features, nan_ok=True)
    assert sorted(folds["fold"].value_counts()) == [2] * 9 + [3]
    statuses = read_arff(tmp_path / "a" / "feature_runstatus.arff")
    values = read_arff(tmp_path / "a" / "feature_values.arff")
    assert sorted(name for step in steps.values() for name in step["provides"]) == sorted(features)
    for step, described in steps.items():
        for name in described["provides"]:
            assert values[name].isna().equals(statuses[step] != "ok")


def test_the_scenario_has_aslibs_names(folder, tmp_path):
    out = tmp_path / "a"
    thiefbench.export("demo", to=out, format="aslib", registry=folder)
    description = yaml.safe_load((out / "description.txt").read_text())
    assert description["performance_measures"] == ["gap", "objective", "failed"]
    assert list(read_arff(out / "algorithm_runs.arff"))[3:6] == ["gap", "objective", "failed"]
    assert (out / "citation.bib").read_text() == (out / "CITATION.bib").read_text()
    for name in ("ALGORITHM_RUNS", "FEATURE_VALUES", "FEATURE_RUNSTATUS", "CV", "GROUND_TRUTH"):
        text = (out / f"{name.lower()}.arff").read_text()
        assert text.startswith(f"@RELATION {name}_{description['scenario_id']}\n")


def test_a_solver_that_mostly_crashes_is_last_for_asf(tmp_path):
    instance, record = invented(1, "A>B")
    results = record.results | {"A": [-math.inf] * 17 + [1e6] * 13}
    failures = [{"solver": "A", "run": n, "status": "crashed", "detail": ""} for n in range(17)]
    changes = {"results": results, "failures": failures, "achieved_ranking": "B>A"}
    Store.create(tmp_path / "r").publish(instance, Record(**dict(record) | changes))
    performance = read_scenario(tmp_path / "r", tmp_path / "a")[1].iloc[0]
    assert performance["A"] > performance["B"]
    assert performance["B"] == pytest.approx((1e6 - medians(record)["B"]) / record.scale)
    runs = read_arff(tmp_path / "a" / "algorithm_runs.arff")
    assert not runs.isna().any(axis=None)
    assert runs.groupby("algorithm")["failed"].sum().to_dict() == {"A": 17, "B": 0}


def test_the_instance_space_tables(folder, tmp_path):
    thiefbench.export("demo", to=tmp_path / "isa", format="csv", registry=folder)
    table, gaps = (
        pd.read_csv(tmp_path / "isa" / name, index_col="instances")
        for name in ("metadata.csv", "gap/metadata.csv")
    )
    record = invented(1)[1]
    row = table.loc[record.id]
    assert (row["feature_cities"], row["algo_C2"], row["scale"]) == (6, medians(record)["C2"], 1001)
    assert math.isnan(row["feature_tsp_angle_skew"])
    # The best run has 29/8, and C2's median is -100 + 14.5/8.
    assert gaps.loc[record.id, "algo_C2"] == pytest.approx((100 + 14.5 / 8) / 1001)
    assert (gaps.filter(like="algo_") <= 0.01).sum().to_dict() == {
        "algo_C2": 1,
        "algo_S2": 2,
        "algo_S4": 4,
    }


def keep_solution(folder, instance, items):
    solution = thiefbench.Solution(range(instance.cities), items)
    thiefbench.submit(instance.id, solution, registry=folder)
    return solution, thiefbench.score(instance, solution)


def test_best_known_solutions_go_with_every_export(folder, tmp_path, caplog):
    instance, record = invented(1)
    solution, worth = keep_solution(folder, instance, [int(instance.profits.argmax())])
    assert worth.objective > 29 / 8
    records, name = thiefbench.load(registry=folder), f"{instance.id}.sol"
    thiefbench.download(records, to=tmp_path / "download")
    for format in ("aslib", "csv"):
        thiefbench.export(records, to=tmp_path / format, format=format)
    [row] = [row for row in records.to_dataset() if row["sol"]]
    (tmp_path / name).write_text(row["sol"])
    for place in ("", "download", "aslib/solutions", "csv/solutions"):
        assert thiefbench.read_solution(tmp_path / place / name, instance) == solution
    assert thiefbench.Solution(row["best_known_tour"], row["best_known_items"]) == solution
    truth = read_arff(tmp_path / "aslib" / "ground_truth.arff").iloc[:, :2].dropna()
    assert truth.to_numpy().tolist() == [[instance.id, row["best_known"]]]
    gaps = pd.read_csv(tmp_path / "csv/gap/metadata.csv", index_col="instances")
    assert gaps.loc[instance.id, "algo_S4"] == pytest.approx(
        (worth.objective - medians(record)["S4"]) / (worth.profit + worth.rent)
    )


def test_a_download_renews_its_own_solutions_only(folder, tmp_path):
    instance = invented(1)[0]
    file, by_profit = tmp_path / f"{instance.id}.sol", instance.profits.argsort()
    for items in ([], by_profit[-1:]):
        solution, _ = keep_solution(folder, instance, items)
        thiefbench.download(to=tmp_path, registry=folder)
        assert thiefbench.read_solution(file, instance) == solution
    thiefbench.write_solution(mine := thiefbench.Solution(solution.tour, by_profit[:1]), file)
    thiefbench.download(to=tmp_path, registry=folder)
    assert thiefbench.read_solution(file, instance) == mine
