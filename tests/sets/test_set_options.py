"""Every command that takes a set takes the same filters."""

import json

import pytest
import typer

import thiefbench
from support.registries import fill, small_instance
from thiefbench._cli.main import app
from thiefbench_registry.storage.locations import BUNDLED

FILTERS = {"--ranking", "--target", "--where", "--per-ranking", "--seed", "--sort", "--limit"}
WHOLE_RELEASES = {"push"}  # It publishes a release under its checksum; `release` makes a part one.
CHOICE = [
    "--where",
    "cities > 5",
    "--per-ranking",
    1,
    "--seed",
    3,
    "--sort",
    "-cities",
    "--limit",
    2,
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("registry")
    fill(folder, range(12))
    sections = [{"title": "Limits", "text": "Only A>B.\n\nSmall\x1b[2J maps."}, {"title": "Other"}]
    thiefbench.release("demo", "1.0.0", notes={"sections": sections}, registry=folder)
    return folder


def test_no_command_that_takes_a_set_lacks_a_filter():
    lacking = {
        name: FILTERS - {flag for parameter in command.params for flag in parameter.opts}
        for name, command in typer.main.get_command(app).commands.items()
        if any("SET" in (parameter.metavar or "") for parameter in command.params)
    }
    assert {"search", "rank", "add", "release", "plot"} <= lacking.keys()
    assert {name for name, flags in lacking.items() if flags} == WHOLE_RELEASES, lacking


def test_the_filters_choose_the_same_records_everywhere(cli, folder, tmp_path):
    def run(*command):
        return cli(*command, *CHOICE, "--registry", folder, "--json").json

    ids = {row["id"] for row in run("search", "demo")}
    assert len(ids) == run("show", "demo")["selected"] == 2
    assert sum(line["records"] for line in run("coverage", "demo")) == 2
    assert {gap["subject"][:16] for gap in run("verify", "demo")["not_replayed"]} == ids
    added = cli("add", folder, "--set", "demo", *CHOICE, "--registry", tmp_path / "new", "--json")
    assert {record["id"] for record in added.json} == ids
    run("report", "demo", "--to", tmp_path / "site")
    assert {file.stem for file in tmp_path.glob("site/instances/*.ttp")} == ids
    script = (tmp_path / "site/catalogue/data.js").read_text()
    assert not json.loads(script[script.index("{") : -2])["exact"]  # So its command lists ids.


@pytest.mark.parametrize("command", [["show"], ["verify"], ["plot", "-o", "a.png"]])
def test_an_empty_selection_is_refused(cli, folder, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    assert "no record matches" in cli(*command, "demo", "--limit", 0, "--registry", folder).err


def test_a_part_has_only_the_columns_with_a_value(cli, folder):
    def names(*filters):
        listed = cli("columns", "demo", *filters, "--registry", folder, "--json").json
        return {column["name"] for column in listed}

    assert "tsp_angle_skew" in names("--where", "seed == 2") - names("--where", "seed == 1")
    assert names("--where", "seed == 2") < names()


def test_the_ranking_of_add_filters_records(cli, folder, tmp_path):
    at = ["--registry", tmp_path, "--json"]
    added = cli("add", folder, "--set", "demo", "--ranking", "C2>*", *at).json
    assert [record["achieved_ranking"] for record in added] == ["C2>S4>S2"] * 2


def test_a_set_without_records_is_verified_in_part(cli):
    chosen = ["--where", "cities == 52", "--limit", 3, "--sample", 5, "--registry", BUNDLED]
    assert cli("verify", "ttp-2014", *chosen, "--json").json["instances"] == 3


def test_a_selection_from_another_registry_does_not_pass_as_verified(folder, tmp_path):
    fill(tmp_path, [0])
    with pytest.raises(thiefbench.InputError, match="name the registry of the selection"):
        thiefbench.verify(thiefbench.load(registry=folder), registry=tmp_path)


@pytest.mark.parametrize("command", [["show"], ["add"], ["plot", "-o", "a.png"]])
def test_a_filter_on_a_file_is_refused(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    thiefbench.write_instance(small_instance(1), "a.ttp")
    assert "--limit chooses from a set" in cli(*command, "a.ttp", "--limit", 0).err


def test_show_gives_a_sets_limits_as_plain_text(cli, folder):
    first, _, general = cli("show", "demo", "--registry", folder, "--json").json["limits"]
    assert first == "Only A>B."
    assert "no random sample" in general
    printed = cli("show", "demo", "--registry", folder).out
    assert "Limits\nOnly A>B.\n\nSmall" in printed
    assert general in printed
    assert "\x1b" not in printed
