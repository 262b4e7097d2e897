import shutil

import pytest

import thiefbench
from support.registries import fill, invented
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.storage.locations import data_folder
from thiefbench_registry.storage.store import Store


def files_of(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_release_stays_as_it_was(folder, cli):
    fill(folder, [6])
    assert "never changes" in cli("release", "demo", "1.0.0", "--registry", folder).err
    assert len(thiefbench.load("demo", registry=folder)) == 6


def test_release_takes_filters_and_gives_the_manifest(folder, cli):
    options = ["--ranking", "S4>*", "--licence", "CC0-1.0", "--citation", "Cite me", "--json"]
    manifest = cli("release", "best", "0.1.0", "--registry", folder, *options).json
    assert manifest.items() >= {"instances": 3, "licence": "CC0-1.0", "citation": "Cite me"}.items()
    assert cli("sets", "--registry", folder, "--json").json[0] == manifest


def test_a_release_keeps_its_words_and_the_terms_of_its_records(folder, cli):
    def released(version, *options):
        manifest = cli("release", "mine", version, *options, "--registry", folder, "--json").json
        return manifest["licence"], manifest["description"]

    assert released("1.0.0") == ("CC-BY-4.0", "")
    assert released("1.1.0", "--description", "Rings") == ("CC-BY-4.0", "Rings")
    Store(folder).publish(*invented(7, licence="CC0-1.0"))
    assert "CC-BY-4.0, CC0-1.0" in cli("release", "mine", "2.0.0", "--registry", folder).err
    both = "CC-BY-4.0 AND CC0-1.0"
    assert released("2.0.0", "--licence", both) == (both, "Rings")


def test_notes_are_kept(folder):
    notes = {"attempts": {"S2>S4": 7}, "hours": 0.1, "rate": float("nan")}
    thiefbench.release("demo", "1.1.0", notes=notes, description="Für alle", registry=folder)
    manifest = thiefbench.load("demo", registry=folder).manifest
    assert (manifest.notes, manifest.description) == (notes | {"rate": None}, "Für alle")


def test_latest_follows_semantic_versioning(folder):
    for version in ("1.10.0", "1.9.0", "2.0.0-rc.10", "2.0.0-rc.2"):
        thiefbench.release("demo", version, registry=folder)
    versions = [manifest.version for manifest in thiefbench.sets(registry=folder)]
    assert versions == ["1.0.0", "1.9.0", "1.10.0", "2.0.0-rc.2", "2.0.0-rc.10"]
    assert thiefbench.load("demo", registry=folder).manifest.version == "1.10.0"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["release", "../up", "1.0.0"], "not the name of a set"),
        (["release", "demo", "1.0"], "not a semantic version"),
        (["release", "demo", "2.0.0", "--where", "cities > 99"], "nothing to release"),
        (["search", "dmeo"], "Did you mean demo"),
        (["search", "demo@3.0.0"], "only 1.0.0"),
    ],
)
def test_mistakes_are_named(folder, cli, arguments, message):
    result = cli(*arguments, "--registry", folder)
    assert result.code == 1
    assert message in result.err


def test_a_withdrawn_record_leaves_only_later_releases(folder, cli, caplog):
    faulty = invented(1)[1].record_id
    assert cli("withdraw", faulty[:8], "--reason", "Wrong units", "--registry", folder).code == 0
    [new] = fill(folder, [6])
    thiefbench.release("demo", "1.1.0", licence="MIT", registry=folder)
    change = cli("compare", "demo@1.0.0", "demo", "--registry", folder, "--json").json
    assert (change["added"], change["removed"], change["unchanged"]) == (
        [new.record_id],
        [faulty],
        5,
    )
    assert change["withdrawn"] == {faulty: "Wrong units"}
    assert change["fields"]["licence"] == ["CC-BY-4.0", "MIT"]
    assert "Wrong units" in cli("compare", "demo@1.0.0", "demo", "--registry", folder).out
    assert faulty in [record.record_id for record in thiefbench.load("demo@1.0.0", registry=folder)]
    assert faulty in caplog.text
    assert thiefbench.release("copy", "1.0.0", "demo@1.0.0", registry=folder).records == 5
    assert "Wrong units" in cli("show", faulty, "--registry", folder).out


def test_a_changed_manifest_is_refused_but_other_line_ends_are_not(folder):
    file = folder / "releases" / "demo@1.0.0.json"
    file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert len(thiefbench.load("demo", registry=folder)) == 6
    file.write_bytes(file.read_bytes().replace(b"CC-BY-4.0", b"CC0-1.0"))
    with pytest.raises(ThiefBenchError, match="checksum"):
        thiefbench.load("demo", registry=folder)


def test_bundled_records_are_read_and_released_but_never_written(folder, bundled, cli, tmp_path):
    shutil.copytree(folder, bundled, dirs_exist_ok=True)
    before = files_of(bundled)
    fill(data_folder(), [0, 6])
    assert len(thiefbench.load()) == 7
    for version in ("1.0.0", "1.0.1"):
        with pytest.raises(InputError, match="a bundled set, which never changes"):
            thiefbench.release("demo", version)
    thiefbench.withdraw(invented(2)[0].id, reason="Not for me")
    assert cli("release", "mine", "1.0.0", "--from", "demo", "--json").json["records"] == 5
    assert len(list(thiefbench.load("mine", registry=data_folder()).instances())) == 5
    assert len(cli("add", "--set", "demo", "--registry", tmp_path / "other", "--json").json) == 6
    assert files_of(bundled) == before


def test_an_unknown_id_and_a_list_in_place_of_a_ranking_get_a_hint(folder):
    with pytest.raises(InputError, match="no such file, and no id starts with 0123456789abcdef"):
        thiefbench.load("0123456789abcdef", registry=folder)
    with pytest.raises(InputError, match="is not a ranking"):
        thiefbench.search(ranking=["S4", "C2"], registry=folder)
