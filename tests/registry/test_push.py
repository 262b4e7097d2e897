import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from huggingface_hub import constants

import thiefbench
from support.hub_server import REPOSITORY, HubHandler
from support.registries import fill, invented
from support.web_server import serving

URL = f"hf://datasets/{REPOSITORY}"


@pytest.fixture
def hub(monkeypatch, tmp_path):
    with serving(HubHandler, commits={}, refs={}, large={}, token="hf_test") as server:
        # The client reads its environment at import, which has happened.
        template = server.url + "/{repo_id}/resolve/{revision}/{filename}"
        settings = {
            "ENDPOINT": server.url,
            "HUGGINGFACE_CO_URL_TEMPLATE": template,
            "HF_HUB_OFFLINE": False,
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
