"""The 2014 benchmark's instances, made again and known by their names and their content."""

import csv
import gzip
import hashlib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from thiefbench import InputError
from thiefbench_generator.instances.benchmark import instances, names, pack
from thiefbench_registry.model.instance_facts import map_id_of

NAME = "a280_n279_bounded-strongly-corr_01"


def sample(file):
    text = (Path(__file__).parents[1] / "data" / "ttp-2014" / file).read_text()
    return list(csv.reader(text.splitlines()))[1:]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def published(name):
    thiefbench.write_instance(thiefbench.read_instance(name), "published.ttp")
    return Path("published.ttp").read_bytes()


@pytest.mark.parametrize(("name", "checksum"), sample("sha256.csv"))
def test_a_file_has_the_checksum_of_the_published_one(name, checksum):
    assert hashlib.sha256(published(name)).hexdigest() == checksum


def test_an_instance_of_each_map_has_the_published_header_and_the_packed_ids():
    rows = sample("headers.csv")
    assert len(rows) == len(pack.maps()) == 81
    for name, capacity, ratio in rows:
        instance = thiefbench.read_instance(name)
        assert (instance.capacity, instance.renting_ratio) == (int(capacity), float(ratio)), name
        setting = names.settings_by_id()[instance.id]
        assert (setting.name, setting.map.map_id) == (name, map_id_of(instance.coordinates))
    assert len(names.settings_by_id()) == 9720


def test_the_public_files_come_out_byte_for_byte(reference):
    files = [*reference.glob("public/benchmark/*.ttp"), *reference.glob("public/dialects/u159*")]
    assert len(files) == 6
    for file in files:
        assert published(file.stem) == file.read_bytes(), file.name


@given(st.integers(0, 40 * 120), st.sampled_from([str, str.upper, "{}.ttp".format]))
def test_every_name_leads_back_to_its_instance(number, spelled):
    setting = names.settings_by_id()[pack.ids()[number]]
    assert instances.read_instance(spelled(setting.name)).id == pack.ids()[number]


@pytest.mark.parametrize(
    "saved",
    [
        bytes,
        gzip.compress,
        lambda data: data.replace(b"\r\n", b"\n").replace(b"\t", b" "),
        lambda data: data.decode().replace("a280-TTP", "mine").encode("utf-16"),
    ],
)
def test_a_published_file_is_known_however_it_was_saved(saved):
    original = published(NAME)
    Path("renamed.txt").write_bytes(saved(original))
    assert thiefbench.read_instance("renamed.txt").name == NAME
    assert published("renamed.txt") == original


def test_a_file_comes_before_the_name_and_a_changed_one_is_not_taken_for_published():
    Path(NAME).write_bytes(published(NAME).replace(b"5.61", b"5.62"))
    changed = thiefbench.read_instance(NAME)
    assert (changed.renting_ratio, changed.name) == (5.62, "a280-TTP")


def test_a_changed_or_renamed_instance_is_written_as_it_is():
    instance = thiefbench.read_instance(NAME)
    thiefbench.write_instance(replace(instance, renting_ratio=1.234), "changed.ttp")
    assert thiefbench.read_instance("changed.ttp").renting_ratio == 1.234
    thiefbench.write_instance(replace(instance, name="mine"), "renamed.ttp")
    assert "mine" in Path("renamed.ttp").read_text()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("a280_n279_bounded-strongly-corr_1", NAME),
        ("a280_n280_bounded_strongly_corr_01.ttp", NAME),
        ("a28_n279_bounded-strongly-corr_01", NAME),
        ("kroa100_n99_uncorrelated_05", "kroA100_n99_uncorr_05"),
        ("pla85900_n858990_uncorr_11", "pla85900_n858990_uncorr_10"),
    ],
)
def test_a_mistyped_name_gets_the_nearest_ones(typed, meant):
    with pytest.raises(InputError, match=f"Did you mean .*{meant}"):
        thiefbench.read_instance(typed)


@pytest.mark.parametrize("typed", ["mine.ttp", f"folder/{NAME}.ttp", "x" * 5000])
def test_a_missing_file_stays_a_missing_file(typed):
    with pytest.raises(InputError) as error:
        thiefbench.read_instance(typed)
    assert "Did you mean" not in str(error.value)


def test_a_map_goes_by_its_name():
    drawn = thiefbench.generate("A280", knapsack="strongly-correlated", capacity_class=1, seed=0)
    assert replace(drawn, renting_ratio=5.61) == thiefbench.read_instance(NAME)
    assert thiefbench.generate(thiefbench.read_instance(NAME), seed=1).name == "a280-TTP"
    with pytest.raises(InputError, match="Did you mean berlin52"):
        thiefbench.generate("berlin53")
