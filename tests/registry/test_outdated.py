"""A corrected solver orphans no record."""

import shutil

import pytest

import thiefbench
from support.registries import forge
from thiefbench_registry.storage.locations import BUNDLED

CHANGED = "232c66406f44ecef"  # One of its runs of S4 missed an improving insertion.
UNCHANGED = "target_ranking == 'S4>C2>S2' and items == 199"


@pytest.fixture
def old(tmp_path):
    """A release of two records that name version 1 of S4 and C2."""
    records = thiefbench.load("three-solvers@1.0.0", registry=BUNDLED)
    other = next(records.filter(where=UNCHANGED).records()).id
    chosen = records.filter(where=f"id in ['{CHANGED}', '{other}']")
    thiefbench.release("old", "1.0.0", chosen, registry=tmp_path / "old")
    return tmp_path / "old"


def test_only_a_record_whose_runs_differ_is_outdated(old, cli):
    report = cli("verify", "--registry", old, "--json").json
    assert (report["ok"], report["replayed"], report["mismatches"]) == (True, 2, [])
    assert {found["subject"][:16] for found in report["outdated"]} == {CHANGED}
    detail = report["outdated"][0]["detail"]
    assert "1 of S4's 30 runs differ between versions 1 and " in detail
    assert "insertion" in detail


def test_it_is_history_in_a_release_but_no_contribution(old, cli, tmp_path):
    for scope in ((), ("old",)):
        result = cli("verify", *scope, "--strict", "--registry", old)
        assert (result.code, "Released before a solver changed" in result.out) == (0, True)
    (tmp_path / "base").mkdir()
    assert cli("verify", "--strict", "--registry", old, "--base", tmp_path / "base").code == 1
    thiefbench.add(old, registry=tmp_path / "loose")
    assert cli("verify", "--strict", "--registry", tmp_path / "loose").code == 1


def test_the_bundled_record_that_once_failed_a_sample_passes():
    chosen = thiefbench.load("three-solvers@1.0.0", registry=BUNDLED).filter(
        where="record_id == '460856d49649c6ac-2c3a2a06'"
    )
    report = thiefbench.verify(chosen, strict=True, registry=BUNDLED)
    assert (report.ok, report.replayed, len(report.history)) == (True, 1, 1)


def test_it_is_assessed_anew_and_stays_in_its_release(old, cli, tmp_path):
    before = thiefbench.show(CHANGED, registry=old)
    shutil.copytree(old, tmp_path / "base")
    [new] = thiefbench.reassess(registry=old)
    assert (new.id, new.target_ranking) == (before.id, before.target_ranking)
    assert new.provenance.replaces == before.record_id
    assert new.provenance.contributor == before.provenance.contributor
    assert thiefbench.show(CHANGED, registry=old).record_id == new.record_id
    assert before.record_id in {each.record_id for each in thiefbench.load("old", registry=old)}
    report = thiefbench.verify(strict=True, base=tmp_path / "base", registry=old)
    assert (report.ok, report.replayed) == (True, 1)
    assert cli("reassess", "--registry", old, "--json").json == []
    assert cli("release", "old", "1.1.0", "--from", "old", "--registry", old).code == 0
    change = thiefbench.compare("old@1.0.0", "old@1.1.0", registry=old)
    assert (change.added, change.removed) == ((new.record_id,), (before.record_id,))


@pytest.mark.parametrize(("version", "listed"), [("1", "mismatches"), ("999", "not_replayed")])
def test_an_unchanged_or_unknown_version_excuses_nothing(tmp_path, data, version, listed):
    file = data / "solvers" / "instances" / "uniform-n12-i1-r2.ttp"
    [record] = thiefbench.add(file, solvers="S1,S2", registry=tmp_path)

    def change(document):
        document["portfolio"][0]["version"] = version
        document["results"]["S1"][0] += 1e-11

    forge(tmp_path, record.record_id, change)
    report = thiefbench.verify(registry=tmp_path)
    assert (len(getattr(report, listed)), report.outdated) == (1, ())
