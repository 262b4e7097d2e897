"""A registry of format 3, as release 1.2.0 wrote it, must open whole. Never change its fixture."""

import shutil

import pytest

import thiefbench

PLAN = """
name = "fixture"
seed = 1
solvers = ["S5(budget=3000)", "S2(kicks=1)"]
rankings = ["S5>S2"]
cities = 12
budget = 200
"""


@pytest.fixture
def stored(data):
    return data / "registry-format-3"


def test_it_passes_verify(stored):
    report = thiefbench.verify(registry=stored)
    assert (report.mismatches, report.not_replayed, report.objections) == ((), (), ())
    assert (report.records, report.replayed, report.rescored, report.solutions) == (6, 4, 1, 5)


def test_its_records_keep_their_meaning(stored):
    assert len(thiefbench.load("fixture@1.0.0", registry=stored)) == 4
    for chosen in ("fixture@1.1.0", None):
        found = thiefbench.load(chosen, registry=stored).sort("record_id")
        assert [(r.record_id[-8:], r.achieved_ranking, r.lasts) for r in found] == [
            ("44d87908", "S5_budget3000>S2_kicks1", 1),
            ("08b6341e", "TB>idle", 1),
            ("14a84f51", "TB_budget3000>idle", 100),
            ("f0917027", "greedy>slow", 10),
            ("149772e6", "S2>CoCo", 1),
        ]
        assert all(row["best_known"] for row in found.rows("best_known"))
        assert [each.id for each in found.instances()] == [record.id for record in found]


def test_a_users_solver_keeps_a_name_that_is_now_reserved(stored):
    [record] = thiefbench.load("fixture", registry=stored).filter(ranking="*>CoCo")
    assert record.solver("CoCo").definition == "cat six.sol"


def test_its_campaign_is_known_to_be_done(stored, tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN)
    summary = thiefbench.campaign(tmp_path / "plan.toml", dry_run=True, registry=stored)
    assert (summary.open_jobs, summary.cells[0].ids) == ((), ("099332865d9c2b8e",))


def test_a_new_release_of_it_has_the_same_rows(stored, tmp_path):
    at = {"registry": shutil.copytree(stored, tmp_path / "copy")}
    thiefbench.release("fixture", "2.0.0", thiefbench.load("fixture", **at), **at)
    old, new = (thiefbench.load(f"fixture@{v}", **at).sort("record_id") for v in ("1.1.0", "2.0.0"))
    assert old.rows() == new.rows()
    assert not thiefbench.verify("fixture@2.0.0", **at).mismatches
