import gzip
import io
import json
import re
import time
from email.utils import formatdate
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import thiefbench
from support.registries import fill, invented
from support.web_server import CdnHandler, StaticHandler, serving
from thiefbench_registry.model import layout
from thiefbench_registry.model.manifest import Manifest
from thiefbench_registry.storage.locations import cache_folder
from thiefbench_registry.storage.store import Store

pytestmark = pytest.mark.slow

FAULTS = {
    "cut": "cut off",
    "wrong": "checksum",
    503: "HTTP 503",
    "stall": "timed out",
    404: "HTTP 404",
    403: "HTTP 403",
}


@pytest.fixture
def server(folder, monkeypatch):
    with serving(StaticHandler, folder=folder) as running:
        running.waiting(monkeypatch)
        yield running


@pytest.fixture
def download(server, cli, tmp_path):
    return lambda *options: cli(
        "download", "demo", "--registry", server.url, "--to", tmp_path / "a" / "out", *options
    )


def fetched(server, kind):
    return [path for path in server.requests if path.startswith(kind)]


def republish(folder, change=lambda table: table, compression="none", **fields):
    """Alter the release as its host could, with all checksums redone."""
    store = Store(folder)
    manifest, sink = store.manifest("demo", "1.0.0"), io.BytesIO()
    table = change(pq.read_table(folder / manifest.index))
    pq.write_table(table, sink, compression=compression)
    data = sink.getvalue()
    store.write(layout.index_file(data), data)
    place = {"index": layout.index_file(data), "index_bytes": len(data), "records": len(table)}
    forged = Manifest(**manifest.to_dict() | place | fields).sealed()
    store.write("releases/demo@1.0.0.json", forged.model_dump_json().encode())


def filled(name, value):
    return lambda table: table.drop_columns(name).append_column(name, [[value] * len(table)])


def test_filtering_fetches_the_index_and_downloading_only_what_was_chosen(server, download):
    assert len(thiefbench.search("demo", where="tsp_angle_mean > 1", registry=server.url)) == 1
    assert [path.split("/")[0] for path in server.requests] == [
        *("registry.json", "catalog.txt", "releases", "indexes")
    ]
    for _ in range(2):
        assert download("--ranking", "S4,C2,S2", "--json").json["instances"] == 2
    # One record says what the portfolio's solvers are, for the citation.
    assert [len(fetched(server, kind)) for kind in ("indexes", "instances", "records")] == [1, 2, 1]


def test_a_remote_shows_its_released_records(server, folder, cli):
    fill(folder, [6])
    assert len(thiefbench.load(registry=server.url + "/")) == 6
    thiefbench.withdraw(invented(0)[0].id, reason="Faulty", registry=folder)
    thiefbench.release("demo", "1.1.0", registry=folder)
    assert len(cli("sets", "--registry", server.url, "--json").json) == 2
    assert sorted(thiefbench.search(registry=server.url)["seed"]) == [1, 2, 3, 4, 5, 6]
    assert thiefbench.show(invented(6)[0].id, registry=server.url).cities == 11


@pytest.mark.parametrize("part", ["registry.json", "catalog", "releases", "indexes", "instances"])
@pytest.mark.parametrize("fault", ["cut", "wrong", 503])
def test_a_passing_fault_is_retried(server, download, part, fault):
    server.faults[part] = [fault] * 2
    assert download("--json").json["instances"] == 6
    assert server.faults[part] == []


def test_a_passing_stall_is_retried(server, download, monkeypatch):
    monkeypatch.setenv("THIEFBENCH_TIMEOUT", "0.5")
    server.faults["indexes"] = ["stall"]
    assert download("--json").json["instances"] == 6


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lasting_fault_is_a_clear_error(server, download, tmp_path, monkeypatch, fault):
    monkeypatch.setenv("THIEFBENCH_TIMEOUT", "0.5" if fault == "stall" else "10")
    unlucky = invented(3)[0].id
    server.faults[unlucky] = [fault] * 3
    result = download()
    assert result.code == 1
    assert FAULTS[fault] in result.err
    assert unlucky in result.err
    assert not {f"{unlucky}.ttp", "metadata.csv"} & {file.name for file in tmp_path.rglob("*")}
    server.faults.clear()
    assert download("--json").json["instances"] == 6


def test_gzip_files_labelled_as_encoded_still_arrive(server, download):
    server.faults["instances"] = ["encoded"] * 99
    assert download("--json").json["instances"] == 6


def test_a_damaged_cache_is_fetched_again(server, download):
    download()
    for file in cache_folder().rglob("*"):
        if file.is_file():
            file.write_bytes(file.read_bytes()[:-3])
    assert download("--json").json["instances"] == 6
    assert len(fetched(server, "instances")) == 12


def test_a_good_cache_outlives_nonsense_and_serves_offline(server, download, caplog):
    download("--ranking", "S4>*")
    server.faults[""] = ["wrong"] * 99
    assert download("--ranking", "S4>*", "--json").json["instances"] == 3
    server.stop()
    assert "cannot fetch" in download().err
    assert download("--ranking", "S4>*", "--json").json["instances"] == 3
    assert "cached copy" in caplog.text


def test_verify_looks_past_the_cache(server, download, folder):
    download()
    (folder / Store(folder).instance_files()[0]).write_bytes(b"rot")
    [mismatch] = thiefbench.verify("demo", registry=server.url).mismatches
    assert "checksum" in mismatch.detail


def test_nothing_is_never_a_success(server, download, cli, folder):
    assert "nothing to download" in download("--where", "cities > 99").err
    assert "no registry at" in cli("search", "--registry", f"{server.url}/typo").err
    assert "not a registry's address" in cli("search", "--registry", "zip://a").err
    (folder / "catalog.txt").unlink()
    assert "has no release" in cli("search", "--registry", server.url).err


@pytest.mark.parametrize("file", ["registry.json", "releases/demo@1.0.0.json"])
def test_a_newer_format_is_refused_by_name_even_with_a_cache(download, folder, file):
    download()
    (folder / file).write_text(json.dumps({"format": 7}))
    assert "format version 7" in download().err


@pytest.mark.parametrize(
    "forgery",
    [
        {"index": "../../escaped.parquet"},
        {"change": filled("instance_file", "../../escaped.ttp.gz")},
        {"change": filled("id", "../escaped")},
        {"change": filled("id", None)},
    ],
)
def test_a_release_cannot_lead_outside(server, download, folder, tmp_path, forgery):
    republish(folder, **forgery)
    assert download().code == 1
    assert not [*tmp_path.rglob("escaped*"), *cache_folder().parent.rglob("escaped*")]
    assert not [path for path in server.requests if "escaped" in path]


def test_a_name_is_never_a_path(download, folder, tmp_path):
    republish(folder, filled("name", "../escaped\nDIMENSION: 3"))
    files = download("--json").json["files"]
    assert not list(tmp_path.rglob("escaped*"))
    assert thiefbench.read_instance(tmp_path / "a" / "out" / files[0]).id == files[0][:16]


def test_an_instance_cannot_unpack_without_bound(download, folder, monkeypatch):
    monkeypatch.setattr(layout, "MAX_INSTANCE_BYTES", layout.MIB)
    bomb = gzip.compress(bytes(layout.MIB)) * 500
    Store(folder).write(path := layout.instance_file("0" * 16, bomb), bomb)
    republish(folder, filled("instance_file", path))
    assert "unpacks to more than" in download().err


@pytest.mark.parametrize(
    ("forgery", "message"),
    [
        ({"compression": "zstd"}, "must not be compressed"),
        (
            {"change": lambda table: pa.concat_tables([table[:1]] * 9999).combine_chunks()},
            "unpacks",
        ),
        ({"change": lambda t: filled("id", "x" * 10**5)(t.take([0] * 300))}, "unpacks"),
        ({"index_bytes": 100}, "larger than its limit"),
    ],
)
def test_an_index_cannot_unpack_without_bound(download, folder, forgery, message):
    republish(folder, **forgery)
    assert message in download().err


def test_an_index_that_lies_is_caught_by_verify(server, folder):
    republish(folder, filled("achieved_ranking", "S4>C2>S2"))
    mismatches = thiefbench.verify("demo", registry=server.url).mismatches
    assert [mismatch.check for mismatch in mismatches] == ["index"] * 4


def test_signed_redirects_are_followed_exactly_and_without_the_login(server, tmp_path):
    server.login = "Basic bWU6cHc="
    with serving(CdnHandler, links={}) as server.cdn:
        url = server.url.replace("//", "//me:pw@")
        assert thiefbench.download("demo", to=tmp_path / "out", registry=url).instances == 6
        assert len(server.cdn.requests) == len(server.requests)


def test_redirects_have_an_end(server, download):
    server.faults["indexes"] = ["moved"] * 99
    assert "redirects without end" in download().err
    server.faults["indexes"] = ["moved"] * 5
    assert download().code == 0


def test_a_refusal_gives_the_servers_reason_and_netrc_logs_in(
    server, download, tmp_path, monkeypatch
):
    server.login = "Basic bWU6cHc="
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    assert re.search("HTTP 401.*Members of the lab only.*netrc", download().err)
    (tmp_path / "netrc").write_text("machine 127.0.0.1 login me password pw\n")
    assert download().code == 0


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        (("Retry-After", "240"), 241),
        (("Retry-After", None), 241),
        (("RateLimit", '"api";r=7;t=290, "resolvers";r=0;t=240'), 241),
        (("Retry-After", "soon"), 5),
    ],
)
def test_a_rate_limit_is_waited_out(server, monkeypatch, caplog, header, seconds):
    waits = server.waiting(monkeypatch)
    server.quota = 7
    server.limit_headers = [(header[0], header[1] or formatdate(time.time() + 240, usegmt=True))]
    assert thiefbench.verify("demo", registry=server.url).ok
    assert waits == pytest.approx([seconds] * len(waits), abs=seconds / 10)
    assert len(waits) >= 2
    assert "Waiting" in caplog.text
    assert len(fetched(server, "records")) + len(fetched(server, "instances")) <= 12 + len(waits)


def test_a_wait_of_a_day_is_refused_and_what_was_fetched_is_kept(server, download, monkeypatch):
    waits = server.waiting(monkeypatch)
    assert download("--limit", "4").code == 0
    server.quota, server.limit_headers = 0, [("Retry-After", "86399")]
    assert "Try again in 86,400 s" in download().err
    assert download("--limit", "4").code == 0
    assert waits == []


def test_a_release_that_changed_is_refused_until_the_user_accepts_it(server, download, folder):
    download()
    republish(folder, lambda table: table[:5], instances=5)
    for _ in range(2):
        error = download().err
        assert re.search("demo@1.0.0 has CHANGED.*immutable", error)
    assert "CHANGED" in str(thiefbench.verify(registry=server.url).mismatches)
    Path(error.rpartition("delete ")[2].strip()).unlink()
    assert download("--json").json["instances"] == 5
