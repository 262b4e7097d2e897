"""Reading a registry from the Hugging Face Hub."""

import re

import pytest
from huggingface_hub import constants

import thiefbench
from support.hub_server import REPOSITORY
from support.web_server import CdnHandler, serving

URL = f"hf://datasets/{REPOSITORY}"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:Use 'content=:DeprecationWarning"),  # The client's.
]


def test_offline_mode_uses_the_cache_alone(hub, folder, monkeypatch):
    thiefbench.push("demo", URL, registry=folder)
    thiefbench.load("demo", registry=URL)
    hub.requests.clear()
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert len(thiefbench.load("demo", registry=URL)) == 6
    assert hub.requests == []


def test_a_private_repository_is_read_through_signed_links_despite_netrc(
    hub, folder, cli, tmp_path, monkeypatch
):
    thiefbench.push("demo", URL, registry=folder)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password pw\n")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    hub.private = True
    with serving(CdnHandler, links={}) as hub.cdn:
        assert thiefbench.download("demo", to=tmp_path / "out", registry=URL).instances == 6
        assert len(hub.cdn.requests) == 11
    monkeypatch.delenv("HF_TOKEN")
    error = cli("sets", "--registry", URL).err
    assert re.search("HTTP 401.*Invalid username or password.*hf auth login", error)


def test_reading_waits_out_the_rate_limit(hub, folder, monkeypatch):
    thiefbench.push("demo", URL, registry=folder)
    waits = hub.waiting(monkeypatch)
    hub.quota, hub.limit_headers = 2, [("RateLimit", '"api";r=0;t=299')]
    assert thiefbench.verify(registry=URL).records == 6
    assert set(waits) == {300}


def test_a_stalled_download_from_the_hub_is_tried_again(hub, folder, monkeypatch):
    thiefbench.push("demo", URL, registry=folder)
    hub.faults["/resolve/"] = ["stall", "hang up"]
    monkeypatch.setenv("THIEFBENCH_TIMEOUT", "1")
    assert len(thiefbench.load("demo", registry=URL)) == 6
    assert hub.faults["/resolve/"] == []
