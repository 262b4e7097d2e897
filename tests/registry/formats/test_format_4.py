"""A registry of format 4, as release 1.3.0 wrote it, must open whole. Never change its fixture."""

import pytest

import thiefbench


@pytest.fixture
def at(data):
    return {"registry": data / "registry-format-4"}


def test_it_passes_verify(at):
    report = thiefbench.verify(strict=True, **at)
    assert report.ok
    assert (report.replayed, report.distributions, report.bounds) == (3, 2, 1)


def test_its_distributions_keep_their_evidence(at):
    found = {each.name: each for each in thiefbench.distributions("fixture", **at)}
    assert {name: (d.record_id, [s.held for s in d.sizes]) for name, d in found.items()} == {
        "by-hand": ("52b814a5dc3ed47a-37c355ef", [18, 9]),
        "evolved": ("8d477a7600d7648c-27a84654", [26, 13]),
    }


def test_its_draws_are_made_again_with_or_without_a_record(at):
    recorded, bare = (thiefbench.load(name, **at).sort("id") for name in ("fixture", "draws"))
    assert [tuple(row.values()) for row in recorded.rows("id,distribution_name,optimal")] == [
        ("9d2d19ce9320099b", "by-hand", False),
        ("c88790d6d83148a4", "by-hand", True),
        ("cd4153093d06ecc6", None, False),
    ]
    assert bare.values("distribution") == ["8d477a7600d7648c"] * 2
    for each in (recorded, bare):
        assert [instance.id for instance in each.instances()] == each.values("id")
