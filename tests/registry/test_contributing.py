import gzip
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import thiefbench
from support.registries import fill, forge, small_instance
from thiefbench_experiments.assessment.sampler import published_seeds
from thiefbench_registry.model import layout
from thiefbench_registry.storage.store import Store

SOLVERS = ["S1", "S2", "S4"]
WORKFLOW = Path(__file__).parents[2] / ".github" / "workflows" / "verify-contribution.yml"


def take_nothing(instance, seed):
    return thiefbench.Solution(range(instance.cities), [])


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    folder = tmp_path_factory.mktemp("honest")
    thiefbench.add([small_instance(1, 12), small_instance(2, 20)], solvers=SOLVERS, registry=folder)
    return folder


@pytest.fixture
def copy(honest, tmp_path):
    return shutil.copytree(honest, tmp_path / "copy")


@pytest.fixture
def victim(copy):
    return thiefbench.show(small_instance(2, 20).id, registry=copy)


def test_add_takes_files_and_folders_and_collapses_duplicates(cli, tmp_path):
    for name, seed in (("a.ttp", 1), ("deep/B.TTP", 2), ("deep/same.ttp.gz", 1)):
        thiefbench.write_instance(small_instance(seed, name=name), tmp_path / "in" / name)
    (tmp_path / "in" / "notes.txt").write_text("not an instance")
    credit = ["--contributor", "Łucja", "--licence", "CC0-1.0"]
    records = cli("add", tmp_path / "in", "--ranking", "s4,c2,s2", *credit, "--json").json
    assert [record["id"] for record in records] == [small_instance(seed).id for seed in (1, 2)]
    assert records[0]["target_ranking"] == "S4>C2>S2"
    assert [len(runs) for runs in records[0]["results"].values()] == [30] * 3
    assert cli("add", tmp_path / "in" / "a.ttp", "--seed", 5, "--json").json == records[:1]
    assert list(thiefbench.search(where="licence == 'CC0-1.0'")["contributor"]) == ["Łucja"] * 2
    assert thiefbench.read_instance(records[0]["id"][:7]) == small_instance(1)


def test_another_target_does_not_redraw_the_runs():
    [first] = thiefbench.add(small_instance(1), ranking="S2>S4")
    [second] = thiefbench.add(small_instance(1), ranking="S4>S2")
    assert (second.target_ranking, second.seeds) == ("S4>S2", first.seeds)


def test_one_bad_file_stops_everything_before_it_starts(cli, tmp_path):
    assert "holds no .ttp file" in cli("add", tmp_path).err
    thiefbench.write_instance(small_instance(1), tmp_path / "a.ttp")
    (tmp_path / "b.ttp").write_text("DIMENSION: 3\n")
    assert "b.ttp" in cli("add", tmp_path).err
    assert thiefbench.search().empty


def test_another_registry_is_copied_with_its_credit(copy, cli, tmp_path):
    thiefbench.add(small_instance(1, 12), solvers=SOLVERS, contributor="First", registry=copy)
    added = cli("add", copy, "--contributor", "Second", "--json").json
    assert sorted(record["provenance"]["contributor"] for record in added) == ["First", "Second"]
    assert list(thiefbench.search()["record_id"]) == list(
        thiefbench.search(registry=copy)["record_id"]
    )


def test_a_forged_record_is_not_copied(copy, victim, cli):
    forged = forge(copy, victim.record_id, lambda record: record["results"]["S2"].reverse())
    assert f"{forged} of {copy} was not added" in cli("add", copy).err


def test_honest_records_pass(copy, cli):
    thiefbench.add(copy, contributor="Me", licence="MIT", registry=copy)
    thiefbench.release("demo", "1.0.0", registry=copy)
    report = cli("verify", "demo", "--registry", copy, "--strict", "--seed", 1, "--json").json
    assert (report["ok"], report["records"], report["replayed"]) == (True, 2, 2)
    sampled = thiefbench.verify("demo", sample=1, seed=1, registry=copy)
    assert (sampled.records, sampled.replayed) == (2, 1)


def test_recurrence_is_counted(data):
    thiefbench.add(data / "solvers" / "instances" / "evolved-C2-S2-S4.ttp", solvers="S2,S4")
    report = thiefbench.verify(seed=1)
    assert (report.ok, report.confirmed, report.recurred) == (True, 1, 1)


def nudge(values, key, factor):
    values[key] *= factor


def drop_runs(record):
    for key in ("results", "seeds", "seconds", "elapsed_seconds"):
        for runs in record[key].values():
            del runs[10:]


FORGERIES = {
    "objective": (lambda r: nudge(r["results"]["S4"], 7, 1 + 1e-15), "objectives", "1 of S4's 30"),
    "ranking": (lambda r: r.update(achieved_ranking="S1>S2>S4"), "verdict", "achieved_ranking"),
    "confirmed": (lambda r: r.update(confirmed=not r["confirmed"]), "verdict", "confirmed"),
    "target": (
        lambda r: r.update(target_ranking="S1>S2", target_met=True),
        "verdict",
        "target_met",
    ),
    "scale": (lambda r: nudge(r, "scale", 2), "verdict", "scale"),
    "feature": (
        lambda r: nudge(r["features"], "tsp_hull_area", 1.0001),
        "features",
        "tsp_hull_area",
    ),
    "no feature": (lambda r: r["features"].pop("capacity"), "features", "capacity"),
    "size": (lambda r: nudge(r, "cities", 10), "files", "20 cities"),
    "one seed": (lambda r: r["seeds"].update(S2=[1] * 30), "seeds", "follow from the instance"),
    "few runs": (drop_runs, "seeds", "10 runs"),
}


@pytest.mark.parametrize("name", FORGERIES)
def test_a_change_is_caught_though_the_checksums_are_redone(copy, victim, name):
    change, check, words = FORGERIES[name]
    forged = forge(copy, victim.record_id, change)
    thiefbench.release("demo", "1.0.0", licence="CC-BY-4.0", registry=copy)
    mismatches = thiefbench.verify("demo", seed=1, registry=copy).mismatches
    assert {mismatch.subject for mismatch in mismatches} == {forged}
    assert any(found.check == check and words in found.detail for found in mismatches)


@pytest.mark.parametrize("new_id", [False, True])
def test_a_changed_instance_byte_is_caught_though_the_checksums_are_redone(
    copy, victim, cli, new_id
):
    store = Store(copy)
    file = copy / store.instance_file(victim.id)
    data = gzip.compress(gzip.decompress(file.read_bytes()).replace(b"\t0.3\n", b"\t0.4\n"))
    file.write_bytes(data)
    instance_id = thiefbench.read_instance(file).id if new_id else victim.id
    file.unlink()
    store.write(layout.instance_file(instance_id, data), data)
    forged = forge(copy, victim.record_id, lambda record: record.update(id=instance_id))
    result = cli("verify", "--registry", copy)
    assert result.code == 1
    assert forged in result.out
    assert ("runs differ" if new_id else "holds the instance") in result.out


@pytest.mark.parametrize(
    "kind", ["records", "instances", "indexes", "releases", "withdrawn", "catalog"]
)
def test_a_flipped_bit_in_any_file_is_caught(folder, kind):
    thiefbench.withdraw(fill(folder, [6])[0].id, reason="Faulty", registry=folder)
    assert thiefbench.verify(registry=folder).ok
    file = next(
        f for f in sorted(folder.rglob("*.*")) if str(f.relative_to(folder)).startswith(kind)
    )
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    assert not thiefbench.verify(registry=folder).ok


def test_a_command_in_a_record_is_never_run(copy, victim, cli, tmp_path):
    command = (
        f"{sys.executable} -c \"open('{tmp_path / 'ran'}', 'w')\" {{instance}} {{seed}} {{output}}"
    )

    def plant(record):
        record["portfolio"][0].update(kind="command", definition=command)
        seeds = published_seeds(victim.id, thiefbench.SolverInfo(**record["portfolio"][0]))
        record["seeds"]["S1"] = [seed % 2**31 for seed in seeds]

    forged = forge(copy, victim.record_id, plant)
    report = cli("verify", "--registry", copy, "--json").json
    assert (report["replayed"], [gap["subject"] for gap in report["not_replayed"]]) == (1, [forged])
    assert cli("verify", "--registry", copy, "--strict").code == 1
    assert not (tmp_path / "ran").exists()
    forge(copy, forged, lambda record: record["results"]["S4"].reverse())
    assert not thiefbench.verify(registry=copy).ok


def test_ones_own_solver_is_replayed_when_supplied():
    thiefbench.add(small_instance(1), solvers=["S2", take_nothing])
    assert thiefbench.verify(seed=1).replayed == 0
    report = thiefbench.verify(solvers=[take_nothing], seed=1)
    assert (report.ok, report.replayed) == (True, 1)


def test_a_contribution_is_checked_against_its_base(honest, copy, victim, cli):
    thiefbench.add(small_instance(3), registry=copy)
    report = cli("verify", "--registry", copy, "--base", honest, "--json").json
    assert (report["records"], report["replayed"]) == (3, 1)
    forge(copy, victim.record_id, lambda record: record["provenance"].update(contributor="Thief"))
    assert [m.check for m in thiefbench.verify(base=honest, registry=copy).mismatches] == ["base"]


@pytest.mark.parametrize(("year", "checks"), [(2000, ["base"]), (2999, [])])
def test_a_backdated_copy_cannot_take_the_credit(tmp_path, year, checks):
    base, copy = tmp_path / "base", tmp_path / "copy"
    [record] = thiefbench.add(small_instance(1), contributor="First", registry=base)
    claim = {"contributor": "Second", "created": f"{year}-01-01T00:00:00Z"}
    forge(shutil.copytree(base, copy), record.record_id, lambda r: r["provenance"].update(claim))
    shutil.copytree(base, copy, dirs_exist_ok=True)
    report = thiefbench.verify(base=base, seed=1, registry=copy)
    assert [mismatch.check for mismatch in report.mismatches] == checks


@pytest.mark.skipif(sys.platform == "win32", reason="the workflow runs in bash")
def test_the_workflow_accepts_only_credited_contributions(tmp_path):
    workflow = yaml.safe_load(WORKFLOW.read_text())
    script = workflow["jobs"]["verify"]["steps"][-1]["run"]
    program = f'thiefbench() {{ "{sys.executable}" -m thiefbench "$@"; }}\n{script}'
    folder = tmp_path / "proposed" / workflow["env"]["REGISTRY"]

    def passes():
        command, environment = ["bash", "-ec", program], os.environ | workflow["env"]
        return subprocess.run(command, cwd=tmp_path, env=environment).returncode == 0

    thiefbench.add(small_instance(1), registry=folder)
    assert not passes()
    thiefbench.add(small_instance(1), contributor="Me", licence="MIT", registry=folder)
    assert passes()


def test_adding_an_evolved_file_says_how_to_keep_its_record(tmp_path, caplog):
    evolved = thiefbench.evolve("C2>S2", cities=12, budget=60, seed=1)
    thiefbench.add(thiefbench.generate(cities=12, seed=1), registry=tmp_path / "other")
    assert "how it was evolved" not in caplog.text
    thiefbench.add(evolved.instance, registry=tmp_path / "other")
    assert "without the record of how it was evolved" in caplog.text
