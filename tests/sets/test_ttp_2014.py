"""The set ttp-2014, whose instances have no records, and the credit that follows its data."""

import csv
import hashlib
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import thiefbench
from thiefbench import InputError
from thiefbench._api.inputs.benchmark_2014 import RECIPE
from thiefbench._api.inputs.selection import view_of
from thiefbench._benchmark.result import read_benchmark
from thiefbench_registry import releases
from thiefbench_registry.exports import sizes
from thiefbench_registry.model import recipes
from thiefbench_registry.query.registry import Registry
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.store import Store

NAME = "eil76_n75_bounded-strongly-corr_01"
SMALL = "category != null and cities == 76"
QUICK = {"solvers": "C2,S2", "budget": 60, "seed": 1, "licence": "CC-BY-4.0", "registry": "own"}


@pytest.fixture(scope="module")
def unsolved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unsolved") / "bundled"
    return shutil.copytree(locations.BUNDLED, folder, ignore=shutil.ignore_patterns("pack-*"))


@pytest.fixture
def bundled(unsolved, tmp_path, monkeypatch):
    """The real ones without their packed solutions, seen from an empty folder."""
    monkeypatch.setattr(locations, "BUNDLED", unsolved)
    monkeypatch.chdir(tmp_path)


def solution(solver="S1"):
    [run] = thiefbench.solve(NAME, solver, seed=1)
    thiefbench.write_solution(run.solution, "found.sol")
    return run


def table(file):
    return list(csv.DictReader(Path(file).read_text().splitlines()))


def test_search_filters_all_without_making_any(cli, monkeypatch):
    monkeypatch.setitem(recipes._given, RECIPE.name, replace(RECIPE, make=None))
    rows = cli("search", "ttp-2014", "--json").json
    assert (len(rows), len({row["map"] for row in rows})) == (9720, 81)
    [row] = [row for row in rows if row["name"] == "a280_n1395_uncorr-similar-weights_05"]
    facts = ("cities", "items", "knapsack_type", "items_per_city", "capacity_class", "category")
    assert json.dumps([row[key] for key in facts]) == '[280, 1395, "similar-weights", 5, 5, "B"]'
    assert (row["published"], row["published_source"][:4]) == (116713, "LARC")
    frame = thiefbench.search("ttp-2014", where="category != null")
    assert dict(frame["category"].value_counts()) == {"A": 20, "B": 20, "C": 20}
    assert frame["published"].notna().all()
    assert len(thiefbench.search("ttp-2014", where="renting_ratio == 0 and remark != null")) == 4


def test_every_record_still_means_records():
    assert None not in view_of(None).values("record_id")
    assert not thiefbench.load().filter(where=f"name == '{NAME}'")


@pytest.mark.parametrize(
    "command",
    [
        "search ttp-2014 --ranking S2,S4",
        "search ttp-2014 --per-ranking 1",
        "search ttp-2014 --where margin>0",
        "search ttp-2014 --sort margin",
        "coverage ttp-2014",
        "reassess ttp-2014",
        "plot ttp-2014 -o a.png",
        "export ttp-2014 --to out --format aslib",
        "export ttp-2014 --to out --format csv",
    ],
)
def test_what_needs_an_assessment_says_so(cli, command):
    result = cli(*command.split())
    assert result.code == 1
    assert "have no record" in result.err
    assert not list(Path().iterdir())


def test_show_takes_a_name_an_id_or_a_file_and_remarks_on_a_ratio_of_0(cli):
    name = "dsj1000_n999_bounded-strongly-corr_01"
    instance = thiefbench.read_instance(name)
    thiefbench.write_instance(replace(instance, name="mine"), "mine.ttp.gz")
    for subject in (name, instance.id[:10], "mine.ttp.gz"):
        shown = cli("show", subject, "--json").json
        assert (shown["name"], shown["record_id"], shown["published"]) == (name, None, 144426)
    assert "The renting ratio is 0" in cli("show", name).out
    assert thiefbench.show(name).category == "A"
    for command in ("show", "rank", "features"):
        assert f"Did you mean {name}" in cli(command, name[:-2] + "1").err


def test_a_set_comes_before_a_name_that_it_resembles(cli):
    thiefbench.add("eil51_n50_uncorr_01", registry="own")
    thiefbench.release("eil51", "1.0.0", registry="own")
    assert cli("show", "eil51", "--registry", "own", "--json").json["records"] == 1
    ranked = cli("rank", "eil51", "--registry", "own", "--solvers", "S1", "--jobs", 1, "--json")
    assert ranked.json["set"] == "eil51@1.0.0"


def test_a_solution_becomes_the_best_known_and_the_published_value_never_does(cli):
    before, run = thiefbench.show(NAME), solution("TB")
    assert before.best_known is None
    assert thiefbench.submit(NAME, "found.sol").improved
    assert not thiefbench.submit(NAME, solution("S1").solution).improved
    for values in (
        cli("search", "ttp-2014", "--where", f"name == '{NAME}'", "--json").json[0],
        cli("show", NAME, "--json").json,
        cli("score", NAME, "found.sol", "--json").json,
        cli("solve", NAME, "--solver", "S1", "--json").json,
        cli("rank", NAME, "--runs", 2, "--json").json,
    ):
        assert (values["name"], values["published"]) == (NAME, 4109)
        assert values["best_known"] == pytest.approx(run.objective)
    files = cli("download", "ttp-2014", "--where", SMALL, "--to", "out", "--json").json["files"]
    assert [file for file in files if file.endswith(".sol")] == [f"{NAME}.sol"]
    assert thiefbench.score(NAME, f"out/{NAME}.sol").objective == pytest.approx(run.objective)


def test_a_contribution_holds_no_file_of_the_instance_and_is_checked():
    thiefbench.submit(NAME, solution().solution, contributor="Ada", registry="own")
    [record] = thiefbench.add(NAME, contributor="Ada", licence="CC0-1.0", registry="own")
    assert (record.name, record.features["cities"]) == (NAME, 76)
    assert not Path("own/instances").exists()
    report = thiefbench.verify(registry="own", strict=True)
    assert (report.ok, report.replayed, report.solutions > 0) == (True, 1, True)
    assert thiefbench.show(NAME, registry="own") == record
    assert thiefbench.withdraw(NAME, reason="A trial", registry="own") == record.record_id
    with pytest.raises(InputError, match="has no record"):
        thiefbench.withdraw("eil51_n50_uncorr_01", reason="A trial", registry="own")


def test_a_download_has_the_published_files_and_adds_to_an_earlier_one(data):
    [row] = [each for each in table(data / "ttp-2014/sha256.csv") if "a280" in each["name"]][:1]
    every = thiefbench.load("ttp-2014")
    for where in (SMALL, f"name == '{row['name']}'", SMALL):
        delivery = thiefbench.download(every.filter(where=where), to="out")
    assert (delivery.records, delivery.instances) == (0, 3)
    thiefbench.download(thiefbench.load("four-solvers").head(1), to="out")
    assert hashlib.sha256(Path(f"out/{row['name']}.ttp").read_bytes()).hexdigest() == row["sha256"]
    listed = sorted(each["file"] for each in table("out/metadata.csv"))
    assert listed == sorted(file.name for file in Path("out").glob("*.ttp"))
    assert len(listed) == 5
    assert RECIPE.notice in Path("out/LICENSE").read_text()


def test_one_instance_is_downloaded_and_drawn_by_its_name(cli):
    assert cli("download", NAME, "--to", "out", "--json").json["files"][0] == f"{NAME}.ttp"
    assert f"Did you mean {NAME}" in cli("download", NAME[:-2] + "1", "--to", "out").err
    assert cli("plot", NAME, "-o", "out/a.svg", "--json").json == {"files": ["out/a.svg"]}


def test_a_knapsack_type_may_be_spelled_as_in_a_name():
    chosen = thiefbench.search("ttp-2014", where="knapsack_type == 'bounded-strongly-corr'")
    assert (len(chosen), chosen["name"].str.contains("bounded").all()) == (3240, True)


def test_a_download_spares_another_instance_of_the_same_name():
    own = replace(thiefbench.read_instance(NAME), renting_ratio=1)
    thiefbench.write_instance(own, f"out/{NAME}.ttp")
    with pytest.raises(InputError, match="would be overwritten"):
        thiefbench.download(thiefbench.load("ttp-2014").filter(where=SMALL), to="out")
    assert thiefbench.read_instance(f"out/{NAME}.ttp") == own


@pytest.mark.parametrize("write", [thiefbench.download, thiefbench.export])
def test_a_great_deal_is_announced_or_refused_before_anything_is_written(
    write, monkeypatch, caplog
):
    def stop(done, total):
        raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**9))
    with pytest.raises(InputError, match=r"9,720 instances need about .* GB .* only 1.0 GB"):
        write("ttp-2014", to="out")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**12))
    with pytest.raises(KeyboardInterrupt):
        write("ttp-2014", to="out", progress=stop)
    assert "9,720 instances need about" in caplog.text
    assert not [file for file in Path("out").rglob("*") if file.is_file()]


def test_the_estimate_is_near_the_files_size():
    chosen = thiefbench.load("ttp-2014").filter(where="map == 'fl1577' and category != null")
    real = sum(len(RECIPE.file(instance)) for instance in chosen.instances())
    assert real <= sum(sizes.file_bytes(view_of(chosen))) < 1.25 * real


def test_an_export_is_a_dataset_of_the_published_instances():
    import datasets

    chosen = thiefbench.load("ttp-2014").filter(where="category == 'A' and cities <= 100")
    thiefbench.export(chosen, to="out")
    rows = datasets.load_dataset("out", split="train", cache_dir="cache")
    assert list(map(thiefbench.instance_from_row, rows)) == list(chosen.instances())
    assert rows[0]["ttp"].encode() == RECIPE.file(thiefbench.read_instance(NAME))
    card = Path("out/README.md").read_text()
    assert ("license: other" in card, "TSPLIB" in card, "CC-BY" in card) == (True, True, False)
    assert list(chosen.to_dataset()["published"]) == [4109, 4976]
    with pytest.raises(InputError, match="GB of memory"):
        thiefbench.load("ttp-2014").to_dataset()


@pytest.mark.parametrize("solvers", ["S1", "S1,TB"])
def test_rank_compares_only_the_solvers_named_and_keeps_names(cli, solvers):
    known = solution()
    thiefbench.submit(NAME, known.solution)
    options = ["--solvers", solvers, "--runs", 2, "--jobs", 1, "--seed", 1]
    result = cli("rank", "ttp-2014", "--where", SMALL, *options, "--json").json
    assert sorted(result["summary"]) == solvers.split(",")
    rows = {row["name"]: row for row in result["records"]}
    assert (rows[NAME]["recorded_ranking"], rows[NAME]["published"]) == (None, 4109)
    assert rows[NAME]["reference"]["objective"] == pytest.approx(known.objective)
    assert rows["eil76_n750_uncorr_10"]["reference"]["source"] == "best run"
    assert cli(*result["improvements"][0]["command"].split()[1:], "--json").json["improved"]
    Path("result.json").write_text(json.dumps(result))
    assert read_benchmark(Path("result.json")).to_dict() == result


def test_rank_says_first_how_much_it_will_run(caplog, monkeypatch):
    def stop(tally):
        raise KeyboardInterrupt

    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**8))
    with pytest.raises(InputError, match="only 100 MB are free"):
        thiefbench.rank_set("ttp-2014", "TB", runs=1, watch=stop)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**12))
    with pytest.raises(KeyboardInterrupt):
        thiefbench.rank_set("ttp-2014", "TB", runs=1, seconds=10, watch=stop)
    assert re.search("9,720 runs may take about [0-9]+ (hours|minutes)", caplog.text)


def test_a_part_can_be_released_compared_verified_and_assessed(cli):
    every = thiefbench.load("ttp-2014")
    first = thiefbench.release("part", "1.0.0", every.filter(where=SMALL), registry="own")
    assert (first.licence, first.instances, first.records) == ("none stated", 3, 0)
    with pytest.raises(InputError, match="leave out --licence"):
        thiefbench.release("part", "1.1.0", every.head(1), licence="CC-BY-4.0", registry="own")
    thiefbench.submit(NAME, solution().solution, registry="own")
    thiefbench.release("part", "1.1.0", every.filter(where=f"name == '{NAME}'"), registry="own")
    change = thiefbench.compare("part@1.0.0", "part", registry="own")
    assert (len(change.removed), change.changed, change.unchanged) == (2, (), 1)
    report = thiefbench.verify("part", registry="own")
    assert (report.ok, report.instances, report.solutions) == (True, 1, 1)
    assert "reinelt" in thiefbench.cite("part", registry="own")
    [record] = cli("add", "own", "--set", "part", "--registry", "new", "--json").json
    assert record["name"] == NAME


def test_an_instance_has_its_record_and_its_published_value_in_one_row():
    published = thiefbench.show("eil51_n50_uncorr_01")
    [record] = thiefbench.add(published.id, solvers="S1,S2", licence="CC-BY-4.0")
    thiefbench.release("both", "1.0.0", record.id)
    for given in (record.id, "both"):
        frame = thiefbench.load(given).filter(where="published > 0").to_pandas()
        assert (*frame.record_id, *frame.published) == (record.record_id, published.published)
    assert thiefbench.verify("both").ok


def release_with(**changes):
    store = Store.create(Path("own").absolute())
    [row] = thiefbench.load("ttp-2014").head(1).rows()
    draft = thiefbench.load("ttp-2014").manifest.model_copy(update={"name": "one", "instances": 1})
    releases.seal(draft, [row | {"instance_file": RECIPE.path} | changes], store, Registry([store]))


@pytest.mark.parametrize(
    "changes", [{"cities": 52}, {"name": "other"}, {"id": "0" * 16}, {"best_known": 1.0}]
)
def test_verify_finds_a_false_row(changes):
    release_with(**changes)
    assert not thiefbench.verify("one", registry="own").ok


def test_a_registry_chooses_neither_code_nor_the_names_of_files():
    release_with(name="../outside")
    assert (
        thiefbench.download("one", to="out", registry="own").files[0] == "eil51_n50_uncorr_01.ttp"
    )
    shutil.rmtree("own")
    release_with(instance_file="recipe:os.system")
    with pytest.raises(thiefbench.ThiefBenchError, match="lacks the recipe"):
        next(thiefbench.load("one", registry="own").instances())


def campaign():
    plan = 'licence = "CC-BY-4.0"\nrankings = ["C2,S2"]\nbudget = 60\ninstances = 1\nseed = 1\n'
    Path("plan.toml").write_text(f'{plan}[[group]]\nlike = ["{NAME}"]\n[[group]]\nmap = ["eil51"]')
    assert thiefbench.campaign("plan.toml", jobs=1, registry="own").published == 2


def moved_twice():
    first = thiefbench.evolve("C2,S2", start=NAME, method="paper", **QUICK)
    thiefbench.evolve("S2,C2", start=first.instance.id, method="paper", **QUICK)


ROUTES = {
    "add": lambda: thiefbench.add(NAME, licence="CC-BY-4.0", registry="own"),
    "generate": lambda: thiefbench.add(
        thiefbench.generate("eil51", map_scale=0.7), licence="CC-BY-4.0", registry="own"
    ),
    "like": lambda: thiefbench.evolve("C2,S2", like=NAME, **QUICK),
    "map": lambda: thiefbench.evolve("C2,S2", map="eil51", map_scale=10, **QUICK),
    "from": moved_twice,
    "campaign": campaign,
}


@pytest.mark.parametrize("route", ROUTES)
def test_no_route_licenses_the_data_or_drops_its_credit(route):
    ROUTES[route]()
    for record in thiefbench.load(registry="own"):
        assert record.provenance.builds_on == "ttp-2014"
        assert record.provenance.licence.startswith("CC-BY-4.0, except data from the 2014")
    manifest = thiefbench.release("mine", "1.0.0", licence="CC-BY-4.0", registry="own")
    assert manifest.licence == record.provenance.licence
    for format in ("hf", "aslib", "csv"):
        thiefbench.export("mine", to=format, format=format, registry="own")
        assert RECIPE.notice in Path(format, "LICENSE").read_text()
        assert "reinelt" in Path(format, "CITATION.bib").read_text()
    assert "license: other" in Path("hf/README.md").read_text()


def test_the_default_licence_is_not_given_to_the_benchmark_and_others_keep_theirs():
    thiefbench.add(NAME, registry="own")
    assert thiefbench.release("mine", "1.0.0", registry="own").licence == "none stated"
    drawn = thiefbench.generate(cities=76, seed=1)
    [record] = thiefbench.add(drawn, licence="CC-BY-4.0", registry="own")
    assert (record.provenance.licence, record.provenance.builds_on) == ("CC-BY-4.0", None)
    both = thiefbench.release("mine", "1.1.0", licence="CC-BY-4.0", registry="own")
    assert "except" in both.licence
    own = thiefbench.load(registry="own").filter(where="builds_on == null")
    assert thiefbench.release("mine", "1.2.0", own, registry="own").licence == "CC-BY-4.0"


def test_a_record_from_before_the_benchmark_was_bundled_is_known_by_its_map():
    [record] = thiefbench.add(NAME, registry="scratch")
    origin = record.provenance.model_copy(update={"builds_on": None, "licence": "CC-BY-4.0"})
    old = record.model_copy(update={"provenance": origin})
    Store.create(Path("own").absolute()).publish(thiefbench.read_instance(NAME), old)
    assert "except" in thiefbench.release("mine", "1.0.0", registry="own").licence
    thiefbench.export(to="out", registry="own")
    assert "license: other" in Path("out/README.md").read_text()


def test_tb_gains_from_the_order_of_a_large_maps_regions():
    name = "d15112_n45333_uncorr-similar-weights_06"
    [run] = thiefbench.solve(name, "TB(budget=1000000000)", seed=1)
    assert run.objective > 1.02 * 5_306_233  # What version 1 reached with ten times the work.
