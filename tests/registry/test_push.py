import math
import re

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import yaml
from huggingface_hub import constants

import thiefbench
from support.hub_server import REPOSITORY, HubHandler, keep
from support.registries import fill, invented
from support.web_server import CdnHandler, serving
from thiefbench_registry.exports import hub_repository
from thiefbench_registry.storage import throttle

URL = f"hf://datasets/{REPOSITORY}"

pytestmark = pytest.mark.filterwarnings("ignore:Use 'content=:DeprecationWarning")  # The client's.


@pytest.fixture
def hub(monkeypatch, tmp_path):
    state = {"commits": {}, "refs": {}, "large": {}, "sizes": [], "proposals": []}
    state |= {"token": "hf_test", "private": False, "commits_left": math.inf}
    with serving(HubHandler, **state) as server:
        # The client reads its environment at import, which has happened.
        template = server.url + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {
            "ENDPOINT": server.url,
            "HUGGINGFACE_CO_URL_TEMPLATE": template,
            "HF_HUB_OFFLINE": False,
            "HF_TOKEN_PATH": str(tmp_path / "token"),
            "HF_HUB_DISABLE_XET": True,
            "HF_HUB_DISABLE_TELEMETRY": True,
        }
        for name, value in settings.items():
            monkeypatch.setattr(constants, name, value)
        monkeypatch.setenv("HF_ENDPOINT", server.url)
        monkeypatch.setenv("HF_TOKEN", server.token)
        yield server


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


def test_a_later_release_joins_the_earlier_one(hub, folder):
    thiefbench.push("demo", URL, registry=folder)
    first = dict(hub.refs)
    thiefbench.push("demo", URL, registry=folder)
    assert hub.refs == first
    fill(folder, [6, 7])
    thiefbench.withdraw(invented(0)[0].id, reason="Faulty", registry=folder)
    thiefbench.release("demo", "1.1.0", registry=folder)
    thiefbench.push("demo", URL, registry=folder)
    assert len([path for path in files_at(hub, "main") if path.startswith("data/")]) == 2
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


def test_offline_mode_uses_the_cache_alone(hub, folder, monkeypatch):
    thiefbench.push("demo", URL, registry=folder)
    thiefbench.load("demo", registry=URL)
    hub.requests.clear()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert len(thiefbench.load("demo", registry=URL)) == 6
    assert hub.requests == []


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


def test_a_private_repository_is_read_through_signed_links_despite_netrc(
    hub, folder, cli, tmp_path, monkeypatch
):
    thiefbench.push("demo", URL, registry=folder)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password pw\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    hub.private = True
    with serving(CdnHandler, links={}) as hub.cdn:
        assert thiefbench.download("demo", to=tmp_path / "out", registry=URL).instances == 6
        assert len(hub.cdn.requests) == 10
    monkeypatch.delenv("HF_TOKEN")
    error = cli("sets", "--registry", URL).err
    assert re.search("HTTP 401.*Invalid username or password.*hf auth login", error)


def test_pushing_and_reading_wait_out_the_rate_limit(hub, folder, monkeypatch):
    waits = hub.waiting(monkeypatch)
    hub.quota, hub.limit_headers = 6, [("RateLimit", '"api";r=0;t=299')]
    monkeypatch.setattr("huggingface_hub.utils._http.time", throttle.time)
    thiefbench.push("demo", URL, registry=folder)
    assert set(waits) == {300}
    waits.clear()
    assert thiefbench.verify(registry=URL).records == 6
    assert set(waits) == {300}


@pytest.mark.parametrize("propose", [False, True])
def test_an_interrupted_push_harms_nothing_and_resumes(hub, two_versions, monkeypatch, propose):
    thiefbench.push("demo@1.0.0", URL, registry=two_versions)
    monkeypatch.setattr(hub_repository, "FILES_PER_COMMIT", 2)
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


@pytest.mark.parametrize("added", [b"", b"Thanks!"])
def test_a_card_without_a_checksum_is_compared_with_its_tag(hub, two_versions, cli, added):
    thiefbench.push("demo@1.0.0", URL, registry=two_versions)
    card = re.sub(b"# Checksum.*\n", b"", files_at(hub, "main")["README.md"])
    edit(hub, {"README.md": card})
    hub.refs["v1.0.0"] = hub.refs["main"]
    edit(hub, {"README.md": card + added})
    assert cli("push", "demo", URL, "--registry", two_versions).code == bool(added)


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
