"""A registry that ThiefBench 1.0 wrote must open whole in every later version.

No later version can write that fixture again, so it must never be changed.
"""

import math
import shutil

import pytest

import thiefbench
from support.registries import small_instance


@pytest.fixture
def old(data):
    return data / "registry-format-1"


def test_it_passes_verify(old):
    report = thiefbench.verify(registry=old)
    assert (report.mismatches, report.records, report.replayed) == ((), 4, 2)
    assert [gap.detail.split(",")[0] for gap in report.not_replayed] == ["unsteady"]


@pytest.mark.parametrize("label", ["fixture", None])
def test_it_has_the_later_columns(old, label, tmp_path):
    records = thiefbench.load(label, registry=old)
    thiefbench.add(records.instances(), solvers="S1,S2", registry=tmp_path)
    names = "id,map_id,capacity_class,knapsack_type"
    today = thiefbench.load(registry=tmp_path).rows(names)
    assert all(row["map_id"] and row in today for row in records.rows(names))
    assert records.rows("scale,space,assessment_version,best_known") == [
        {"scale": each.scale, "space": each.space, "assessment_version": 1, "best_known": None}
        for each in records
    ]
    assert {each.space for each in records} == {"given", "paper"}


def test_adding_to_it_changes_only_its_marker(old, tmp_path):
    copy = shutil.copytree(old, tmp_path / "copy")
    thiefbench.add(small_instance(1), solvers="S1,S2", registry=copy)
    files = [file.relative_to(old) for file in old.rglob("*") if file.is_file()]
    changed = [file for file in files if (old / file).read_bytes() != (copy / file).read_bytes()]
    assert [(copy / file).read_text() for file in changed] == ['{"format":4}']
    thiefbench.release("fixture", "2.0.0", licence="MIT", registry=copy)
    assert thiefbench.verify(sample=0, registry=copy).ok
    assert thiefbench.search("fixture", registry=copy)["map_id"].notna().all()


def test_its_releases_open(old):
    first, second = thiefbench.sets(registry=old)
    assert (first.label, first.records, first.instances) == ("fixture@1.0.0", 2, 2)
    assert (second.records, second.instances, second.notes) == (3, 2, {"attempts": 1})
    change = thiefbench.compare(first.label, second.label, registry=old)
    assert list(change.withdrawn.values()) == ["To have a withdrawal"]
    assert sorted(i.cities for i in thiefbench.load(first.label, registry=old).instances()) == [
        12,
        20,
    ]


@pytest.mark.parametrize("label", ["fixture", None])
def test_its_records_keep_their_meaning(old, label, tmp_path):
    records = thiefbench.load(label, registry=old)
    [evolved] = records.filter(where="method == 'paper' and tsp_hull_area > 0")
    assert (evolved.target_ranking, evolved.cities) == ("C2>S2", 10)
    assert evolved.provenance.search.trace
    [mixed] = records.filter(ranking="S2>unsteady")
    assert {mixed.results["unsteady"][failure.run] for failure in mixed.failures} == {-math.inf}
    assert thiefbench.export(records, to=tmp_path).records == 3
