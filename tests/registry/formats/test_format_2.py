"""A registry of format 2 must open whole in every later version. Never change its fixture."""

from dataclasses import replace

import pytest

import thiefbench
from support.registries import small_instance
from thiefbench_registry.model.columns import METADATA
from thiefbench_registry.model.instance_facts import facts_of, knapsack_type


@pytest.fixture
def stored(data):
    return data / "registry-format-2"


def test_it_passes_verify(stored):
    report = thiefbench.verify(registry=stored)
    assert (report.mismatches, report.not_replayed, report.objections) == ((), (), ())
    assert (report.records, report.replayed, report.rescored, report.solutions) == (5, 3, 1, 5)


def test_its_records_keep_their_meaning(stored):
    first, second = (thiefbench.load(f"fixture@{v}", registry=stored) for v in ("1.0.0", "1.1.0"))
    [weak] = first.filter(where="checked_by == 'rescoring'")
    assert len(weak.solutions["idle"]) == 30
    assert sum(bool(record.work) for record in second) == 1
    assert sum(bool(record.provenance.replaces) for record in second) == 1
    before, after = (each.filter(where=f"id == '{weak.id}'").rows()[0] for each in (first, second))
    assert before["best_known"] < after["best_known"]
    assert thiefbench.coverage(second.filter(where="campaign != null"))["attempts"].sum() == 1


def test_equal_cities_have_one_map_id_and_a_capacity_has_its_class():
    instance = small_instance(1)
    other = replace(instance, weights=[100] * 10, capacity=272)
    assert facts_of(other) == facts_of(instance) | {"capacity_class": 3}
    assert facts_of(replace(other, capacity=271))["capacity_class"] is None
    assert facts_of(small_instance(2))["map_id"] != facts_of(instance)["map_id"]


def test_knapsack_types_are_read_in_the_benchmarks_spellings():
    headers = ["bounded strongly corr", "uncorrelated, similar weights", "Uncorrelated", "", "own"]
    kinds = ["strongly-correlated", "similar-weights", "uncorrelated", None, None]
    assert list(map(knapsack_type, headers)) == kinds


def test_a_release_from_before_the_column_like_still_names_its_twins(monkeypatch):
    model = thiefbench.generate(cities=12, seed=1)
    thiefbench.evolve("C2>S2", like=model, budget=60, seed=1)
    with monkeypatch.context() as earlier:
        earlier.delitem(METADATA, "like")
        thiefbench.release("twins", "1.0.0", licence="CC0-1.0")
    assert thiefbench.search("twins")["like"].tolist() == [model.id]
