import csv
import json
import math
import os
import subprocess
import sys

import pandas as pd
import pytest

import thiefbench
from support.registries import fill, invented, medians
from thiefbench._api.selection import view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.exports import hf
from thiefbench_registry.exports.card import render_card
from thiefbench_registry.storage.store import Store

LOADER = """
import json, shutil, sys
sys.modules["thiefbench"] = sys.modules["thiefbench_registry"] = None
from datasets import load_dataset

folder, later = sys.argv[1:]
loaded = {
    "default": load_dataset(folder, split="train").to_list(),
    "runs": load_dataset(folder, "runs", split="train").to_list(),
    "streamed": list(load_dataset(folder, "instances", split="train", streaming=True)),
}
shutil.rmtree(folder)
shutil.copytree(later, folder)
print(json.dumps(loaded | {"later": load_dataset(folder, split="train").to_list()}))
"""


def read_csv(file):
    with file.open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


def test_datasets_loads_the_export_without_thiefbench(folder, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(hf, "BATCH_ROWS", 4)
    Store(folder).publish(*invented(7, "A>B", failing="B"))
    assert (
        cli("export", "--to", tmp_path / "hf", "--registry", folder, "--json").json["records"] == 7
    )
    cli("export", "--to", tmp_path / "later", "--registry", folder, "--ranking", "S4>*")
    offline = {"HF_HUB_OFFLINE": "1", "HF_HOME": str(tmp_path / "home")}
    command = [sys.executable, "-c", LOADER, tmp_path / "hf", tmp_path / "later"]
    loaded = json.loads(subprocess.check_output(command, env=os.environ | offline))
    originals = list(thiefbench.load(registry=folder).instances())
    assert [thiefbench.instance_from_row(row) for row in loaded["default"]] == originals
    (tmp_path / "row.ttp").write_text(loaded["default"][0]["ttp"])
    assert thiefbench.read_instance(tmp_path / "row.ttp") == originals[0]
    assert loaded["streamed"] == loaded["default"]
    assert len(loaded["later"]) == 3
    assert len(loaded["runs"]) == 30 * (6 * 3 + 2)
    [failed] = [run for run in loaded["runs"] if run["status"] != "ok"]
    assert (failed["solver"], failed["run"], failed["objective"]) == ("B", 3, None)


def test_a_selection_becomes_a_dataset(folder):
    selection = thiefbench.load("demo@1.0.0", registry=folder).filter(ranking="S4>*")
    dataset = selection.to_dataset()
    assert dataset.features["target_met"].dtype == "bool"
    assert thiefbench.instance_from_row(dataset.to_pandas().iloc[0]) == next(selection.instances())
    assert len(selection.to_dataset("runs")) == 3 * 90
    assert len(selection.head(0).to_dataset()) == 0
    with pytest.raises(InputError, match="single precision"):
        thiefbench.instance_from_row(dataset.with_format("numpy")[0])


def test_a_second_export_replaces_the_first(folder, tmp_path):
    thiefbench.export(to=tmp_path / "hf", registry=folder)
    fill(folder, [6])
    files = thiefbench.export(to=tmp_path / "hf", registry=folder).files
    assert set((tmp_path / "hf").rglob("*.*")) == {tmp_path / "hf" / name for name in files}


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (["export"], "README.md"),
        (["export", "--format", "aslib"], "description.txt"),
        (["export", "--format", "csv"], "metadata.csv"),
        (["download"], "metadata.csv"),
    ],
)
def test_only_our_own_files_are_overwritten(folder, cli, tmp_path, command, name):
    arguments = [*command, "--registry", folder, "--to", tmp_path / "out"]
    assert [cli(*arguments).code, cli(*arguments).code] == [0, 0]
    (tmp_path / "out" / name).write_text("mine")
    assert "would be overwritten" in cli(*arguments).err
    assert (tmp_path / "out" / name).read_text() == "mine"


def test_the_card_says_what_the_metadata_says_and_keeps_text_as_text(folder):
    Store(folder).publish(*invented(7, contributor="<script>|x\n# y"))
    manifest = thiefbench.release("demo", "2.0.0", description="[a](b)", registry=folder)
    card = render_card(view_of("demo", folder))
    assert r"| S4\>S2\>C2 | 1 | 1 | 3 | 1 | 1.000 |" in card
    assert r"| \<script\>\|x \# y | not stated | 1 |" in card
    assert r"\[a\](b)" in card
    assert manifest.checksum in card


def test_asf_reads_the_aslib_scenario(folder, tmp_path):
    reader = pytest.importorskip("asf.scenario.aslib_reader")
    fill(folder, range(6, 20))
    Store(folder).publish(*invented(21, failing="C2"))
    thiefbench.export(to=tmp_path / "aslib", format="aslib", registry=folder)
    features, performance, _, folds, _, maximize, *_ = reader.read_aslib_scenario(
        str(tmp_path / "aslib"), training_par_factor=None
    )
    assert maximize is True
    assert performance.shape == (21, 3)
    assert performance.loc[invented(1)[0].id].to_dict() == medians(invented(1)[1])
    assert performance.loc[invented(21)[0].id, "C2"] == pytest.approx(-100 + 432 / 29 / 8)
    assert features.loc[invented(1)[0].id, "tsp_angle_mean"] == 0.25
    assert math.isnan(features.loc[invented(1)[0].id, "tsp_angle_skew"])
    assert sorted(folds["fold"].value_counts()) == [2] * 9 + [3]


def test_the_instance_space_table(folder, tmp_path):
    thiefbench.export("demo", to=tmp_path / "isa", format="csv", registry=folder)
    table = pd.read_csv(tmp_path / "isa" / "metadata.csv", index_col="instances")
    assert {name.split("_")[0] for name in table} == {"source", "feature", "algo"}
    record = invented(1)[1]
    row = table.loc[record.id]
    assert (row["feature_cities"], row["algo_C2"]) == (6, medians(record)["C2"])
    assert math.isnan(row["feature_tsp_angle_skew"])


@pytest.mark.parametrize("format", ["csv", "aslib"])
def test_mixed_portfolios_are_refused_with_the_filter_to_use(folder, cli, tmp_path, format):
    other = Store(folder).publish(*invented(1, "A>B"))
    export = ["export", "--format", format, "--to", tmp_path / "out", "--registry", folder]
    condition = f"portfolio_id == '{other.portfolio_id}'"
    assert condition in cli(*export).err
    assert cli(*export, "--where", condition, "--json").json["instances"] == 1


def test_a_download_has_each_instance_once_and_a_row_per_record(folder, cli, tmp_path):
    Store(folder).publish(*invented(1, "A>B", contributor="=1+1"))
    summary = cli("download", "--to", tmp_path / "out", "--registry", folder, "--json").json
    assert (summary["instances"], summary["records"]) == (6, 7)
    rows = read_csv(tmp_path / "out" / "metadata.csv")
    for row in rows:
        instance = thiefbench.read_instance(tmp_path / "out" / row["file"])
        assert (instance.id, instance.name) == (row["id"], row["name"])
    assert sorted(row["contributor"] for row in rows) == [""] * 6 + ["'=1+1"]


def test_a_download_warns_of_earlier_files_that_its_table_leaves_out(folder, tmp_path, caplog):
    records = thiefbench.load(registry=folder)
    thiefbench.download(records, to=tmp_path / "out")
    assert not caplog.text
    thiefbench.download(records.head(2), to=tmp_path / "out")
    assert "metadata.csv leaves out: 4" in caplog.text
