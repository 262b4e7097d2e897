"""`verify --strict` is the whole check of a contribution."""

import shutil

import pytest

import thiefbench
from support.registries import fill, small_instance

CREDIT = {"contributor": "First", "licence": "MIT"}


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    folder = tmp_path_factory.mktemp("base")
    thiefbench.add(small_instance(1), solvers="S1,S2", registry=folder, **CREDIT)
    thiefbench.release("demo", "1.0.0", registry=folder)
    return folder


@pytest.fixture
def proposed(base, tmp_path):
    return shutil.copytree(base, tmp_path / "proposed")


def objections(folder, base=None):
    report = thiefbench.verify(strict=True, base=base, registry=folder)
    assert (report.mismatches, report.ok) == ((), not report.objections)
    return {finding.subject: finding.detail for finding in report.objections}


@pytest.mark.parametrize("missing", CREDIT)
def test_a_record_needs_a_contributor_and_a_licence(proposed, missing, cli):
    options = {"solvers": "S1,S2", "registry": proposed}
    [record] = thiefbench.add(small_instance(2), **options, **CREDIT | {missing: None})
    assert f"states no {missing}:" in objections(proposed)[record.record_id]
    assert cli("verify", "--registry", proposed).code == 0
    assert cli("verify", "--strict", "--registry", proposed).code == 1
    thiefbench.add(small_instance(2), **options, **CREDIT)
    assert objections(proposed) == {}


def test_whatever_was_not_looked_at_is_named(proposed, base):
    strays = ["mine.ttp", "instances/mine.ttp", "records/ab/deep/notes.txt", ".hidden/x.ttp"]
    for path in (*strays, "README.md", ".git/config", "records/.DS_Store"):
        thiefbench.write_instance(small_instance(2), proposed / path)
    shutil.copytree(base, proposed / "inner")
    (proposed / "link").symlink_to(base)
    assert objections(proposed).keys() == {*strays, "inner", "link"}


def test_an_instance_needs_a_record(proposed, tmp_path):
    fill(tmp_path / "other", [2])
    shutil.copytree(tmp_path / "other" / "instances", proposed / "instances", dirs_exist_ok=True)
    assert list(objections(proposed).values()) == ["is an instance without a record"]


@pytest.mark.parametrize(("who", "refused"), [("First", False), ("Second", True), (None, True)])
def test_only_its_contributor_may_withdraw_a_record(proposed, base, who, refused, cli):
    thiefbench.withdraw(small_instance(1).id, reason="Bad", contributor=who, registry=proposed)
    assert bool(objections(proposed, base)) == refused
    assert objections(proposed, proposed) == {}
    said = cli("verify", "--strict", "--registry", proposed).out
    assert f"the record of First was withdrawn by {who or 'someone unnamed'}: Bad" in said


def test_a_release_starts_a_new_registry_from_a_default_set(cli, tmp_path):
    fill(tmp_path / "source")
    thiefbench.release("demo", "1.0.0", thiefbench.load(registry=tmp_path / "source"))
    for version in ("v1.0.0", "1.1.0"):
        arguments = ("--from", "demo@v1.0.0", "--limit", 4, "--registry", tmp_path / "pub")
        assert cli("release", "wide", version, *arguments).code == 0
    assert len(thiefbench.load("wide@1.0.0", registry=tmp_path / "pub")) == 4
    assert thiefbench.verify(registry=tmp_path / "pub").ok
    assert cli("release", "x", "1.0.0", "--from", "typo", "--registry", tmp_path / "no").code == 1
    assert not (tmp_path / "no").exists()
