"""A registry that ThiefBench 1.0 wrote must open whole in every later version."""

import math

import pytest

import thiefbench
from thiefbench._verification.audit import Audit
from thiefbench_registry.storage.store import Store


@pytest.fixture
def old(data):
    return data / "registry-format-1"


def test_its_checksums_ids_and_indexes_hold(old):
    audit = Audit()
    audit.check_source(Store(old))
    assert (audit.problems, len(audit.seen)) == ([], 4)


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
