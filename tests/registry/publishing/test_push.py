import gzip
import shlex
import shutil
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml

import thiefbench
from support.hub_server import REPOSITORY, keep
from support.registries import fill, invented
from thiefbench_registry.exports import hub as pushing
from thiefbench_registry.model import layout, pack
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.releases import seal
from thiefbench_registry.storage.locations import BUNDLED
from thiefbench_registry.storage.store import Store

URL = f"hf://datasets/{REPOSITORY}"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:Use 'content=:DeprecationWarning"),  # The client's.
]


def files_at(hub, revision):
    return hub.commits[hub.refs[revision]]


def test_a_pushed_release_is_a_dataset_and_a_registry(hub, folder, cli, tmp_path):
    pushed = cli("push", "demo", REPOSITORY, "--registry", folder, "--json").json
    assert (pushed["tag"], hub.refs["v1.0.0"]) == ("v1.0.0", hub.refs["main"])
    files = files_at(hub, "main")
    [data] = [path for path in files if path.startswith("data/instances")]
    assert data in files["README.md"].decode()
    assert pq.read_table(pa.BufferReader(files[data])).num_rows == 6
    assert files[".gitattributes"] == b"*.parquet filter=lfs"
    assert thiefbench.download("demo", to=tmp_path / "out", registry=URL).instances == 6
    assert thiefbench.verify(registry=URL).ok


def test_private_text_of_an_earlier_release_is_not_sent(hub, cli, data, tmp_path):
    registry = shutil.copytree(data / "private/output", tmp_path / "telltale")
    refused = cli("push", "old", REPOSITORY, "--registry", registry)
    assert (refused.code, hub.sizes) == (1, [])
    assert cli(*shlex.split(refused.err.partition(": thiefbench ")[2])).code == 0
    assert cli("push", "old", REPOSITORY, "--registry", registry).code == 0
    for path, sent in files_at(hub, "v1.0.1").items():
        if path.endswith(".parquet"):
            sent = repr(pq.read_table(pa.BufferReader(sent)).to_pylist()).encode()
        assert b"telltale" not in (gzip.decompress(sent) if path.endswith(".gz") else sent), path
    assert thiefbench.verify(registry=URL).ok


def test_a_later_release_joins_the_earlier_one(hub, folder):
    thiefbench.push("demo", URL, registry=folder)
    first = dict(hub.refs)
    thiefbench.push("demo", URL, registry=folder)
    assert hub.refs == first
    fill(folder, [6, 7])
    thiefbench.withdraw(invented(0)[0].id, reason="Faulty", registry=folder)
    thiefbench.release("demo", "1.1.0", registry=folder)
    thiefbench.push("demo", URL, registry=folder)
    assert len([path for path in files_at(hub, "main") if path.startswith("data/")]) == 3
    assert list(thiefbench.compare("demo@1.0.0", "demo", registry=URL).withdrawn.values()) == [
        "Faulty"
    ]
    assert len(thiefbench.load("demo", registry=f"{URL}@v1.0.0")) == 6


def test_a_proposal_leaves_the_repository_as_it_is(hub, folder, cli):
    thiefbench.push("demo", URL, registry=folder)
    before = dict(hub.refs)
    thiefbench.release("demo", "1.1.0", registry=folder)
    assert "/discussions/1" in cli("push", "demo", URL, "--pull-request", "--registry", folder).out
    assert {name: sha for name, sha in hub.refs.items() if name != "refs/pr/1"} == before
    assert thiefbench.verify("demo@1.1.0", registry=f"{URL}@refs/pr/1").records == 6


def test_a_release_on_the_hub_is_never_replaced(hub, folder, cli, tmp_path):
    thiefbench.push("demo", URL, registry=folder)
    before, other = dict(hub.refs), tmp_path / "other"
    fill(other, [9])
    for name, message in (("demo", "never changes"), ("else", "holds the set demo")):
        thiefbench.release(name, "1.0.0", registry=other)
        assert message in cli("push", name, URL, "--registry", other).err
    assert hub.refs == before


def test_failures_are_one_message(hub, folder, cli):
    hub.token = "hf_other"
    assert "HF_TOKEN" in cli("push", "demo", URL, "--registry", folder).err
    assert "OWNER/NAME" in cli("push", "demo", "thieves", "--registry", folder).err
    hub.stop()
    assert "cannot push" in cli("push", "demo", URL, "--registry", folder).err


def edit(hub, changes):
    """Commit to main as the repository's owner would."""
    hub.refs["main"] = keep(hub, hub.commits.get(hub.refs.get("main"), {}) | changes)


def header_at(hub, revision):
    return yaml.safe_load(files_at(hub, revision)["README.md"].decode().split("---\n")[1])


def rows_at(hub, revision):
    path = header_at(hub, revision)["configs"][0]["data_files"][0]["path"]
    return pq.read_table(pa.BufferReader(files_at(hub, revision)[path])).num_rows


@pytest.fixture
def two_versions(folder):
    fill(folder, [6, 7])
    thiefbench.release("demo", "1.1.0", registry=folder)
    return folder


@pytest.mark.parametrize("propose", [False, True])
def test_an_interrupted_push_harms_nothing_and_resumes(hub, two_versions, monkeypatch, propose):
    thiefbench.push("demo@1.0.0", URL, registry=two_versions)
    monkeypatch.setattr(pushing, "FILES_PER_COMMIT", 2)
    before, hub.sizes = files_at(hub, "main"), []
    for _ in range(3):
        hub.commits_left = 1
        with pytest.raises(thiefbench.ThiefBenchError, match="goes on where"):
            thiefbench.push("demo", URL, pull_request=propose, registry=two_versions)
        assert before.items() <= files_at(hub, "main").items()
        assert len(thiefbench.sets(registry=URL)) == 1
    hub.commits_left = 1
    thiefbench.push("demo", URL, pull_request=propose, registry=two_versions)
    assert hub.sizes[:-1] == [2, 2, 1]  # Two instances, two records and the index, once each.
    assert len(hub.proposals) == propose
    revision = "refs/pr/1" if propose else "v1.1.0"
    assert thiefbench.verify("demo@1.1.0", registry=f"{URL}@{revision}").ok


def test_a_first_push_resumes_too(hub, folder):
    hub.commits_left = 1
    with pytest.raises(thiefbench.ThiefBenchError, match="Internal Error"):
        thiefbench.push("demo", URL, registry=folder)
    hub.commits_left = 1
    assert thiefbench.push("demo", URL, registry=folder).tag == "v1.0.0"


def test_an_older_version_leaves_main_as_it_is_and_has_its_own_data(hub, two_versions):
    for version in ("1.1.0", "1.0.0", "1.0.0"):
        thiefbench.push(f"demo@{version}", URL, registry=two_versions)
    assert {name: rows_at(hub, name) for name in hub.refs} == {"main": 8, "v1.1.0": 8, "v1.0.0": 6}
    assert len(thiefbench.sets(registry=URL)) == 2
    assert len(thiefbench.load("demo", registry=f"{URL}@v1.0.0")) == 6


@pytest.mark.parametrize("theirs", [{"README.md": b"# Cats"}, {"cats.csv": b"name"}])
def test_an_unrelated_repository_is_left_alone(hub, folder, cli, theirs):
    edit(hub, theirs)
    result = cli("push", "demo", URL, "--registry", folder)
    assert (result.code, files_at(hub, "main")) == (1, theirs)
    assert "--card" in result.err


def test_the_card_and_licence_of_a_new_repository(hub, folder):
    edit(hub, {"README.md": b"---\nlicense: mit\n---\n", "LICENSE": b"Ours"})
    thiefbench.push("demo", URL, registry=folder)
    assert (rows_at(hub, "main"), files_at(hub, "main")["LICENSE"]) == (6, b"Ours")


@pytest.mark.parametrize("choice", ["keep", "replace"])
def test_an_owners_edits_are_never_lost_unasked(hub, two_versions, cli, choice):
    push = ["--registry", two_versions]
    cli("push", "demo@1.0.0", URL, *push)
    card = files_at(hub, "main")["README.md"].replace(b"tags:", b"tags:\n- ours") + b"Thanks!\n"
    edit(hub, {"README.md": card})
    before = dict(hub.refs)
    assert cli("push", "demo@1.0.0", URL, *push).code == 0
    assert "edited" in cli("push", "demo", URL, *push).err
    assert hub.refs == before
    assert cli("push", "demo", URL, "--card", choice, *push).code == 0
    kept = [
        b"Thanks!" in files_at(hub, "main")["README.md"],
        "ours" in header_at(hub, "main")["tags"],
    ]
    assert (kept, rows_at(hub, "main")) == ([choice == "keep"] * 2, 8)


@pytest.mark.parametrize(
    ("licence", "expected"),
    [
        ("ODbL-1.0", ["odbl"]),
        ("CC BY 4.0", ["cc-by-4.0"]),
        ("GPL-3.0-or-later", ["gpl-3.0"]),
        ("Our Lab's Terms", ["other", "our-lab-s-terms", "LICENSE"]),
    ],
)
def test_licences_have_the_hubs_names(hub, folder, licence, expected):
    thiefbench.release("demo", "2.0.0", licence=licence, registry=folder)
    thiefbench.push("demo", URL, registry=folder)
    header = header_at(hub, "main")
    assert [value for key, value in header.items() if key.startswith("license")] == expected
    assert licence in files_at(hub, "main")["LICENSE"].decode()


@pytest.mark.parametrize(
    ("place", "faults"),
    [
        ("/repos/create", [502]),
        ("/large/", [400]),
        ("/commit/", [429]),
        ("/commit/", [None, "hang up"]),
        ("/commit/", ["lost"]),
        ("/commit/", [None, "lost"]),
        ("/tag/", [500]),
        ("/tag/", ["lost"]),
    ],
)
def test_a_failed_push_is_repeated_and_commits_nothing_twice(hub, folder, place, faults):
    hub.faults[place] = list(faults)
    with suppress(thiefbench.ThiefBenchError):  # The library itself tries some requests again.
        thiefbench.push("demo", URL, registry=folder)
    thiefbench.push("demo", URL, registry=folder)
    assert (hub.faults[place], len(hub.sizes), hub.refs["v1.0.0"]) == ([], 2, hub.refs["main"])
    assert thiefbench.verify(registry=URL).ok


def test_a_proposal_whose_answer_is_lost_is_not_opened_twice(hub, two_versions):
    thiefbench.push("demo@1.0.0", URL, registry=two_versions)
    hub.faults["/commit/"] = ["lost"]
    with pytest.raises(thiefbench.ThiefBenchError, match="goes on where"):
        thiefbench.push("demo", URL, pull_request=True, registry=two_versions)
    thiefbench.push("demo", URL, pull_request=True, registry=two_versions)
    assert hub.proposals == ["Release demo@1.1.0"]
    assert thiefbench.verify("demo@1.1.0", registry=f"{URL}@refs/pr/1").ok


@pytest.mark.parametrize("token", [None, "hf_wrong"])
def test_the_login_is_checked_before_any_work(hub, cli, monkeypatch, token):
    monkeypatch.setenv("HF_TOKEN", token or "")
    monkeypatch.setattr(pushing, "stage_release", None)
    refused = cli("push", "ttp-2014", URL, "--registry", BUNDLED)
    assert (refused.code, hub.refs) == (1, {})
    assert "hf auth login" in refused.err


@pytest.mark.parametrize("edited", [b"", b"Thanks!"])
def test_a_large_repository_keeps_its_releases_and_its_card(hub, two_versions, edited):
    thiefbench.push("demo@1.0.0", URL, registry=two_versions)
    files = {f"A/{number}": b"" for number in range(5000)}  # They fill the first pages.
    edit(hub, files | {"README.md": files_at(hub, "main")["README.md"] + edited})
    hub.sizes = []
    thiefbench.push("demo", URL, card="keep" if edited else None, registry=two_versions)
    assert len(thiefbench.sets(registry=URL)) == 2
    assert files_at(hub, "main")["README.md"].endswith(edited)
    assert hub.sizes[0] == 5  # Two instances, two records and the index.


@pytest.mark.parametrize("others", [0, 1])
def test_a_release_goes_up_with_its_solutions_and_no_others(hub, tmp_path, others):
    """A pack serves many instances, and one of them may be no part of the release."""
    folder, whole = tmp_path / "own", thiefbench.load("ttp-2014", registry=BUNDLED)
    table = whole.filter(where="cities < 130").to_pandas()
    ids = sorted(table["id"][table["id"].str.startswith("00")])
    chosen = whole.filter(where=f"id in {ids[others:]}")
    release_without_solutions(chosen, folder)
    packed = pack.encode(file.read() for id in ids for file in Store(BUNDLED).solution_files(id))
    Store(folder).write(layout.pack_file("00", packed), packed)
    thiefbench.push("old", URL, registry=folder)
    files = files_at(hub, "main")
    [sent] = [files[path] for path in files if path.startswith("solutions/")]
    assert [each.id for each in pack.contents(sent, "")] == ids[others:]
    assert not [path for path in files if path.startswith("instances/")]
    expected = list(chosen.to_pandas()["best_known"])
    assert list(thiefbench.search("old", registry=URL)["best_known"]) == expected
    [data] = [path for path in files if path.startswith("data/instances")]
    rows = pq.read_table(pa.BufferReader(files[data])).to_pylist()
    assert [(row["best_known"], row["ttp"]) for row in rows] == [(each, None) for each in expected]
    instance = thiefbench.instance_from_row(rows[0])
    (tmp_path / "best.sol").write_text(rows[0]["sol"])
    assert thiefbench.score(instance, tmp_path / "best.sol").objective == expected[0]


def release_without_solutions(chosen, folder):
    """As the benchmark's own release, whose solutions come and go in packs."""
    bare = Store.create(folder)
    manifest = Store(BUNDLED).manifest("ttp-2014", "1.0.0")
    table = pq.read_table(BUNDLED / manifest.index)
    ids = set(chosen.to_pandas()["id"])
    rows = [row for row in table.to_pylist() if row["id"] in ids]
    counts = {"name": "old", "instances": len(rows)}
    seal(manifest.model_copy(update=counts), rows, bare, Registry([bare]))


@pytest.mark.parametrize("options", [[], ["--pull-request"]])
def test_a_private_push_to_a_public_repository_sends_nothing(hub, folder, cli, options):
    edit(hub, {".gitattributes": b""})
    before = dict(hub.refs)
    refused = cli("push", "demo", URL, "--private", *options, "--registry", folder)
    assert (refused.code, hub.refs, hub.large) == (1, before, {})
    assert "is public" in refused.err


def test_a_private_repository_is_made_and_added_to(hub, two_versions):
    for version in ("1.0.0", "1.1.0"):
        thiefbench.push(f"demo@{version}", URL, private=True, registry=two_versions)
    assert (hub.private, rows_at(hub, "main")) == (True, 8)


@pytest.mark.parametrize("with_records", [True, False])
def test_a_push_first_says_whose_instances_it_names(hub, tmp_path, caplog, with_records):
    folder, name = tmp_path / "own", "eil51_n150_uncorr_01"  # It has no bound to prove again.
    chosen = thiefbench.load("ttp-2014", registry=BUNDLED).filter(where=f"name == '{name}'")
    if with_records:
        thiefbench.add(chosen, licence="CC-BY-4.0", registry=folder)
    thiefbench.release("old", "1.0.0", None if with_records else chosen, registry=folder)
    caplog.clear()
    said = []
    thiefbench.push("old", URL, registry=folder, progress=lambda *_: said.append(caplog.text))
    assert "not yours to license" in said[0]
    files = files_at(hub, "main")
    assert yaml.safe_load(files["README.md"].decode().split("---")[1])["license"] == "other"
    assert all(b"TSPLIB" in files[name] for name in ("README.md", "LICENSE", "CITATION.bib"))
    assert [each.name for each in thiefbench.load("old", registry=URL).instances()] == [name]
    assert thiefbench.verify("old", registry=URL).ok
    assert len(thiefbench.load(registry=URL)) == with_records


def test_a_distribution_is_pushed_with_its_release_and_drawn_from_there(hub):
    skewed = thiefbench.Distribution(profit_skew=4, name="skewed", target="C2>S1")
    record = thiefbench.add_distribution(skewed, cities=6, contributor="Ada", licence="CC0-1.0")
    thiefbench.release("drawn", "1.0.0")
    thiefbench.push("drawn", REPOSITORY)
    assert thiefbench.show("skewed", registry=URL).record_id == record.record_id
    drawn = thiefbench.generate(distribution="skewed", seed=1, registry=URL)
    assert drawn == thiefbench.generate(distribution=skewed, seed=1)
    report = thiefbench.verify("drawn", sample=2, registry=URL)
    assert (report.ok, report.distributions, report.instances) == (True, 1, 2)
    assert any(path.startswith("data/distributions") for path in files_at(hub, "main"))
