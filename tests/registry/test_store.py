import errno
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench
from support.registries import fill, invented
from thiefbench_csolvers.errors import InputError, ThiefBenchError
from thiefbench_registry.checks.audit import Audit
from thiefbench_registry.model.record import Record
from thiefbench_registry.storage.locations import cache_folder, open_store
from thiefbench_registry.storage.store import Store

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")

# These fork their writers, as so many fresh interpreters would take half a minute.
KILLED_WRITERS = """
import itertools, os, random, signal, sys, time
from pathlib import Path
from support.registries import invented
from thiefbench_registry.storage.store import Store

invented(0)
chance = random.Random(1)
for round in range(50):
    wait, published = os.pipe()
    if not (writer := os.fork()):
        store = Store.create(Path(sys.argv[1]))
        for seed in itertools.count(1000 * round):
            os.write(1, f"{store.publish(*invented(seed)).record_id}\\n".encode())
            os.write(published, b".")
    os.close(published)
    if round >= 10:  # The first die while they start; the rest at work, however busy the machine.
        os.read(wait, 1)
    time.sleep(chance.uniform(0, 0.01))
    os.kill(writer, signal.SIGKILL)
    os.waitpid(writer, 0)
"""
EIGHT_WRITERS = """
import os, sys
from pathlib import Path
from support.registries import fill, invented

invented(0)
wait, go = os.pipe()
for first in range(100, 900, 100):
    if not os.fork():
        os.read(wait, 1)
        for record in fill(Path(sys.argv[1]), [*range(5), *range(first, first + 10)]):
            os.write(1, f"{record.record_id}\\n".encode())
        os._exit(0)
os.write(go, bytes(8))
"""


def acknowledged_by(program, folder):
    paths = os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])
    command = [sys.executable, "-c", program, folder]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}, text=True)
    return set(output.split())


def sound_records(folder):
    audit = Audit()
    audit.check_source(Store(folder))
    assert audit.problems == []
    return {record.record_id for record in thiefbench.load(registry=folder)}


def test_a_record_and_its_instance_come_back_as_they_were(tmp_path):
    instance, record = invented(1, failing="C2", name="Zürich, 2nd try")
    Store.create(tmp_path).publish(instance, record)
    selection = thiefbench.load(registry=tmp_path)
    [stored], [read] = selection.records(), selection.instances()
    assert (read, read.name) == (instance, "Zürich, 2nd try")
    assert stored.to_dict() == record.to_dict()
    assert stored.results["C2"][3] == -math.inf
    assert math.isnan(stored.features["tsp_angle_skew"])
    assert stored.to_dict()["results"]["C2"][3] is None


def test_the_same_claim_is_kept_once_whatever_its_date_and_name(tmp_path):
    store = Store.create(tmp_path)
    first = store.publish(*invented(1))
    again = store.publish(*invented(1, name="other", created="2027-01-01T00:00:00Z"))
    assert again.to_dict() == first.to_dict()
    assert len(store.record_files()) == 1


def test_credit_can_be_given_later(tmp_path):
    store = Store.create(tmp_path)
    store.publish(*invented(1, licence=None))
    store.publish(*invented(1, licence="CC0-1.0", created="2027-01-01T00:00:00Z"))
    assert thiefbench.load(registry=tmp_path).rows("licence") == [{"licence": "CC0-1.0"}]


def test_one_instance_has_a_record_for_each_portfolio(tmp_path):
    store = Store.create(tmp_path)
    for ranking in ("S2>S4", "A>B>C"):
        store.publish(*invented(1, ranking))
    frame = thiefbench.search(registry=tmp_path).set_index("portfolio")
    assert sorted(frame.index) == ["A,B,C", "S2,S4"]
    assert math.isnan(frame.loc["S2,S4", "median_A"])
    assert len(store.instance_files()) == 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"achieved_ranking": "S4>S2"}, "must name every solver"),
        ({"target_ranking": "S4>X"}, "names X"),
        ({"seeds": {"S2": [1], "S4": [1], "C2": [1]}}, "equally many"),
        ({"features": {"=cmd": 1}}, "features"),
        ({"effect": "large"}, "effect"),
        ({"id": "../../etc"}, "'id'"),
    ],
)
def test_an_inconsistent_record_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Record.checked("file", **invented(1)[1].to_dict() | change)


@needs_fork
def test_eight_processes_publishing_at_once_lose_nothing(tmp_path):
    acknowledged = acknowledged_by(EIGHT_WRITERS, tmp_path / "new")
    assert len(acknowledged) == 5 + 8 * 10
    assert sound_records(tmp_path / "new") == acknowledged


@needs_fork
@pytest.mark.slow
def test_fifty_killed_writers_lose_no_acknowledged_record(tmp_path):
    acknowledged = acknowledged_by(KILLED_WRITERS, tmp_path)
    assert len(acknowledged) >= 40
    assert acknowledged <= sound_records(tmp_path)


@pytest.mark.parametrize("syncs", range(10))
def test_a_disk_that_fills_at_any_moment_loses_nothing(tmp_path, monkeypatch, syncs):
    acknowledged, left = {record.record_id for record in fill(tmp_path, [0])}, iter(range(syncs))

    def sync(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    def work():
        acknowledged.add(fill(tmp_path, [1])[0].record_id)
        thiefbench.release("demo", "1.0.0", registry=tmp_path)
        fill(tmp_path, [2])

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", sync)
        with pytest.raises(OSError, match="No space left"):
            work()
    for manifest in thiefbench.sets(registry=tmp_path):
        assert len(list(thiefbench.load(manifest.label, registry=tmp_path))) == 2
    thiefbench.release("later", "1.0.0", registry=tmp_path)
    assert acknowledged == sound_records(tmp_path)
    assert not list(tmp_path.rglob("*.tmp"))


def test_a_write_that_the_system_cuts_short_leaves_nothing(folder):
    resource = pytest.importorskip("resource")
    before, limits = sound_records(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            fill(folder, [6])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert sound_records(folder) == before


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_two_contributions_merge_in_git(tmp_path):
    def git(*arguments):
        who = ["-c", "user.name=t", "-c", "user.email=t@localhost", "-c", "core.autocrlf=true"]
        subprocess.run(["git", *who, *arguments], cwd=tmp_path, check=True, capture_output=True)

    git("init", "-b", "base")
    fill(tmp_path, [0])
    thiefbench.release("base", "1.0.0", registry=tmp_path)
    git("add", ".")
    git("commit", "-m", "Start")
    for seed, person in enumerate(("ann", "bob"), 1):
        git("switch", "-c", person, "base")
        for shared_or_own in (9, seed):
            Store(tmp_path).publish(*invented(shared_or_own, name=person, contributor=person))
        thiefbench.release(person, "1.0.0", registry=tmp_path)
        thiefbench.withdraw(invented(0)[0].id, reason=f"says {person}", registry=tmp_path)
        git("add", ".")
        git("commit", "-m", person)
    git("merge", "ann", "-m", "Merge")
    assert len(sound_records(tmp_path)) == 3
    assert [release.name for release in thiefbench.sets(registry=tmp_path)] == [
        "ann",
        "base",
        "bob",
    ]


def test_the_derived_index_follows_the_folder(tmp_path):
    for count in range(1, 20):
        fill(tmp_path, [count])
        assert len(thiefbench.load(registry=tmp_path)) == count
    parts = list(cache_folder().rglob("*.parquet"))
    assert len(parts) < 8
    parts[0].write_bytes(b"damaged")
    (tmp_path / Store(tmp_path).record_files(invented(7)[0].id)[0]).unlink()
    seeds = thiefbench.search(registry=tmp_path)["seed"]
    assert sorted(seeds) == [seed for seed in range(1, 20) if seed != 7]


def test_reading_needs_no_cache(folder, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("THIEFBENCH_CACHE", str(tmp_path / "file"))
    assert len(thiefbench.load(registry=folder)) == 6


def test_a_damaged_record_is_named_and_publishing_mends_it(tmp_path, caplog):
    record = fill(tmp_path)[0]
    [path] = Store(tmp_path).record_files(record.id)
    (tmp_path / path).write_bytes(b"")
    assert len(thiefbench.load(registry=tmp_path)) == 5
    assert path in caplog.text
    fill(tmp_path, [0])
    assert len(sound_records(tmp_path)) == 6


def test_what_is_no_registry_is_refused(tmp_path, cli):
    (tmp_path / "notes.txt").touch()
    assert "no such folder" in cli("search", "--registry", tmp_path / "typo").err
    assert "is not a registry" in cli("search", "--registry", tmp_path).err
    with pytest.raises(ThiefBenchError, match="it is a file"):
        open_store(tmp_path / "notes.txt")
    with pytest.raises(InputError, match="can only be read"):
        open_store("hf://datasets/lab/thieves")


def test_a_newer_format_is_refused_by_name(folder, cli):
    (folder / "registry.json").write_text('{"format": 5, "new": true}')
    assert "format version 5" in cli("search", "--registry", folder).err
    with pytest.raises(ThiefBenchError, match="format version 5"):
        open_store(folder)


@pytest.mark.skipif(sys.platform == "win32", reason="links need privileges")
def test_nothing_is_written_through_a_link(folder, tmp_path):
    (tmp_path / "precious").write_text("mine")
    (folder / "catalog.txt").unlink()
    (folder / "catalog.txt").symlink_to(tmp_path / "precious")
    with pytest.raises(ThiefBenchError, match="is a link"):
        thiefbench.release("demo", "2.0.0", registry=folder)
    assert (tmp_path / "precious").read_text() == "mine"
