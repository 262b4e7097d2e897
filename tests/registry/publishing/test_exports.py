import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench
from support.registries import fill, invented
from thiefbench._api.inputs.selection import view_of
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.exports import hf
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.store import Store

LOADER = """
import json, shutil, sys
sys.modules["thiefbench"] = sys.modules["thiefbench_registry"] = None
from datasets import load_dataset

folder, later = sys.argv[1:]
loaded = {
    "default": load_dataset(folder, split="train").to_list(),
    "runs": load_dataset(folder, "runs", split="train").to_list(),
    "features": load_dataset(folder, "features", split="train").to_list(),
    "splits": {k: list(v["id"]) for k, v in load_dataset(folder, "train_test").items()},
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
    assert loaded["splits"] == {
        split: [row["id"] for row in loaded["default"] if row["split"] == split]
        for split in ("train", "test")
    }
    names = ("cities", "items", "capacity", "tsp_angle_mean", "tsp_angle_skew")
    assert loaded["features"] == [{name: row[name] for name in names} for row in loaded["default"]]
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
    features = selection.to_dataset("features")
    assert features.to_list() == dataset.select_columns(features.column_names).to_list()
    assert len(selection.head(0).to_dataset()) == 0
    with pytest.raises(InputError, match="single precision"):
        thiefbench.instance_from_row(dataset.with_format("numpy")[0])


def test_a_second_export_replaces_the_first(folder, tmp_path):
    thiefbench.export(to=tmp_path / "hf", registry=folder)
    fill(folder, [6])
    files = thiefbench.export(to=tmp_path / "hf", registry=folder).files
    assert set(filter(Path.is_file, (tmp_path / "hf").rglob("[!.]*"))) == {
        tmp_path / "hf" / name for name in files
    }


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
    Store(folder).publish(*invented(7, contributor="<script>|x\n# y", licence=None))
    manifest = thiefbench.release(
        "demo", "2.0.0", description="[a](b)", licence="CC-BY-4.0", registry=folder
    )
    card = render_card(view_of("demo", folder))
    assert r"| S4\>S2\>C2 | 1 | 1 | 3 | 1 | 1.000 |" in card
    assert r"| \<script\>\|x \# y | not stated | 1 |" in card
    assert r"\[a\](b)" in card
    assert manifest.checksum in card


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


def test_downloads_into_one_folder_add_up(folder, tmp_path, caplog):
    Store(folder).publish(*invented(7, "A>B", contributor="=Åsa", licence="MIT"))
    records, out = thiefbench.load(registry=folder), tmp_path / "out"
    thiefbench.download(records, to=tmp_path / "whole")
    for condition in ("seed > 3", "seed < 5", "seed == 0"):
        thiefbench.download(records.filter(where=condition), to=out)
    lines = [
        (each / "metadata.csv").read_bytes().splitlines() for each in (out, tmp_path / "whole")
    ]
    assert sorted(lines[0]) == sorted(lines[1])
    assert "=Åsa state MIT" in (out / "LICENSE").read_text(encoding="utf-8")
    assert not caplog.text
    (out / f"{invented(7)[0].id}.ttp").rename(out / "mine.ttp")
    thiefbench.download(records.filter(where="seed == 0"), to=out)
    assert len(read_csv(out / "metadata.csv")) == 6
    assert "metadata.csv leaves out: 1" in caplog.text


def test_a_download_has_licence_and_citation_and_spares_the_users_own(folder, cli, tmp_path):
    (tmp_path / "LICENSE").write_text("mine")
    thiefbench.download("demo", to=tmp_path, registry=folder)
    assert (tmp_path / "LICENSE").read_text() == "mine"
    assert "demo@1.0.0 is offered under CC-BY-4.0" in (tmp_path / "LICENSE-thiefbench").read_text()
    bibtex = cli("cite", "demo", "--registry", folder, "--json").json["bibtex"]
    assert (tmp_path / "CITATION.bib").read_text().endswith(bibtex)


def test_cite_keeps_text_as_text_and_takes_no_paper_from_a_name(folder, cli):
    Store(folder).publish(*invented(7, "CoCo>mine", contributor=r"R&D } \input{x} 5%"))
    manifest = thiefbench.release("my_set", "2.0.0", registry=folder)
    bibtex = cli("cite", "my_set", "--registry", folder).out
    assert re.findall(r"^@\w+\{(.*),", bibtex, re.MULTILINE) == [
        *("my_set-2.0.0", "bossek2021generating", "polyakovskiy2014comprehensive"),
    ]
    assert bibtex.count("{") == bibtex.count("}")
    assert not re.search(r"(?<!\\)[%&]|\\input", bibtex)
    assert manifest.checksum in bibtex
    assert manifest.citation in cli("show", "my_set", "--registry", folder).out


def test_an_edited_card_is_not_overwritten(folder, tmp_path):
    thiefbench.export(to=tmp_path / "hf", registry=folder)
    with (tmp_path / "hf" / "README.md").open("a") as card:
        card.write("Thanks!")
    with pytest.raises(InputError, match="has been edited"):
        thiefbench.export(to=tmp_path / "hf", registry=folder)


def test_a_card_opens_with_its_limits_says_how_hard_it_is_and_ends_in_long_tables(folder):
    instance, record = invented(7)
    steady = {"results": {"S4": [0.0] * 30, "C2": [-100.7] * 30, "S2": [-503.5] * 30}}
    Store(folder).publish(instance, Record(**dict(record) | steady))
    sections = [{"title": "Cells", "table": [["n"], *([n] for n in range(19))]}]
    sections += [{"title": "Limits", "text": "Small maps only."}]
    thiefbench.release("demo", "2.0.0", notes={"sections": sections}, registry=folder)
    card = render_card(view_of("demo", folder))
    titles = re.findall("^#+ (.*)", card, re.MULTILINE)
    assert (titles[1], titles[-2:]) == ("Limits", ["Long tables", "Cells"])
    assert "## Limits\n\nSmall maps only." in card
    assert "| 50.00% | 0 of 7 | 1 of 7 |" in card
    assert "Two or more solvers do so in 1 of the 7" in card
