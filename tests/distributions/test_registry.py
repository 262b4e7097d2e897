"""Distributions and their draws in a registry."""

import copy
import gzip
import json
import shutil
from pathlib import Path

import pytest

import thiefbench
from thiefbench import InputError, PythonSolver, ThiefBenchError
from thiefbench_registry import releases
from thiefbench_registry.model import layout
from thiefbench_registry.model.distribution import DistributionRecord
from thiefbench_registry.storage.locations import data_folder, open_store

CREDIT = {"contributor": "Ada", "licence": "CC0-1.0"}


@pytest.fixture
def draws(published):
    """Two draws with records, which came as files."""
    for number, each in enumerate(
        thiefbench.generate_many(2, distribution="skewed", cities=12, seed=1)
    ):
        thiefbench.write_instance(each, f"draws/{number}.ttp")
    return thiefbench.add("draws", solvers="S1,C2", **CREDIT)


def test_a_draw_is_stored_as_its_recipe_and_found_by_its_distribution(published, draws):
    files = list(data_folder().glob("instances/*/*"))
    assert [file.name.endswith(".draw.gz") for file in files] == [True, True]
    assert json.loads(gzip.decompress(files[0].read_bytes()))["numbers"] == published.numbers
    thiefbench.add(thiefbench.generate(cities=12, seed=1))
    for text in (published.id, published.id[:8], "skewed"):
        found = thiefbench.load().filter(where=f"distribution == '{text}'")
        assert {*found.instances()} == {*map(thiefbench.read_instance, Path("draws").iterdir())}
        assert found.rows("distribution") == [{"distribution": published.id}] * 2
    assert len(thiefbench.load("skewed")) == 2


def test_an_edited_draw_is_no_draw(published):
    thiefbench.write_instance(thiefbench.generate(distribution="skewed", cities=9, seed=1), "a.ttp")
    Path("a.ttp").write_text(
        Path("a.ttp").read_text().replace("MIN SPEED: \t0.1", "MIN SPEED: \t0.2")
    )
    [record] = thiefbench.add("a.ttp")
    assert record.provenance.draw is None
    assert thiefbench.read_instance(record.id).min_speed == 0.2


def test_a_contribution_takes_its_evidence_along_and_passes_review(cli, published, draws):
    open_store("base")
    [added] = cli("add", "skewed.toml", "--registry", "clone", "--json").json
    assert (added["record_id"], added["name"]) == (published.record_id, "skewed")
    thiefbench.add(data_folder(), registry="clone")
    report = thiefbench.verify(registry="clone", base="base", strict=True)
    assert (report.ok, report.distributions, report.replayed) == (True, 1, 2)
    assert f"The distribution skewed ({published.id}): C2>S1 is confirmed" in report.additions[2]
    shutil.copytree("clone", "later")
    next(Path("later/distributions").iterdir()).unlink()
    assert not thiefbench.verify(registry="later", base="clone").ok


def test_adding_it_again_changes_nothing(published):
    again = thiefbench.add_distribution("skewed.toml", cities=20, solvers="C2,S1", registry="other")
    assert again.record_id == published.record_id
    shutil.rmtree(data_folder())
    anew = thiefbench.add_distribution("skewed.toml", cities=20)
    assert anew.record_id == published.record_id


def forged(record, change):
    document = copy.deepcopy(record.to_dict())
    change(document, document["evidence"])
    return DistributionRecord.checked("forged", **document)


FORGERIES = {
    "objective": lambda _, e: e["sizes"][1]["draws"][19]["results"].update(S1=-1.0),
    "plain": lambda _, e: e["plain"][0]["draws"][0]["results"].update(C2=-1.0),
    "scale": lambda _, e: e["sizes"][0]["draws"][3].update(scale=1.0),
    "dropped draw": lambda _, e: e["sizes"][0]["draws"].pop(),
    "chosen seed": lambda _, e: e["sizes"][0]["draws"].reverse(),
    "numbers": lambda d, _: d["numbers"].update(profit_skew=7.0),
    "unknown key": lambda d, _: d["numbers"].update(__import__="os"),
    "size": lambda _, e: e["sizes"][1].update(cities=10**6),
    "part": lambda _, e: e["parts"].pop(),
    "weaker solver": lambda _, e: e["sizes"][1]["portfolio"][1].update(definition="tour(kicks=0)"),
}


@pytest.mark.parametrize("forgery", FORGERIES)
def test_forged_evidence_is_found_and_not_taken(published, forgery):
    open_store("forged").publish_distribution(forged(published, FORGERIES[forgery]))
    assert not thiefbench.verify(registry="forged").ok
    if forgery == "objective":
        with pytest.raises(InputError, match="does not replay"):
            thiefbench.add("forged", registry="mine")
        assert thiefbench.distributions(registry="mine") == []


def as_of_version_1(record, *, differs):
    """The evidence that an earlier C2 might have given."""

    def change(_, evidence):
        without = [part["without"] for part in evidence["parts"]]
        for series in (*evidence["sizes"], *evidence["plain"], evidence["whole"], *without):
            [info] = (each for each in series["portfolio"] if each["name"] == "C2")
            info["version"] = "1"
        evidence["sizes"][0]["draws"][0]["results"]["C2"] += differs

    return open_store("old").publish_distribution(forged(record, change))


def test_outdated_evidence_is_gathered_anew_and_that_passes_review(cli, published):
    old = as_of_version_1(published, differs=True)
    shutil.copytree("old", "base")
    assert not thiefbench.verify(strict=True, registry="old").ok
    assert "Records assessed anew: 1" in cli("reassess", "--registry", "old").out
    [new] = (each for each in thiefbench.distributions(registry="old") if each.id == old.id)
    assert (new.evidence, new.name) == (published.evidence, "skewed")
    assert (new.provenance.replaces, new.provenance.contributor) == (old.record_id, "Ada")
    assert thiefbench.verify(strict=True, base="base", registry="old").ok
    assert thiefbench.reassess(registry="old") == []


def test_evidence_that_still_replays_is_gathered_anew_only_on_request(cli, published):
    old = as_of_version_1(published, differs=False)
    assert thiefbench.reassess("skewed", registry="old") == []
    [new] = cli("reassess", "skewed", "--all", "--registry", "old", "--json").json
    assert new["provenance"]["replaces"] == old.record_id


def test_evidence_of_another_size_does_not_pass_for_a_new_assessment(published):
    old = as_of_version_1(published, differs=True)
    shutil.copytree("old", "base")
    other = thiefbench.add_distribution("skewed.toml", cities=15, **CREDIT)
    store = open_store("old")
    store.publish_distribution(
        forged(other, lambda document, _: document["provenance"].update(replaces=old.record_id))
    )
    releases.withdraw(store, old.record_id, "Assessed anew", None)
    report = thiefbench.verify(strict=True, base="base", registry="old")
    assert [each.check for each in report.objections] == ["withdrawal"]


def test_a_stored_verdict_counts_for_nothing(published):
    missed = thiefbench.add_distribution("skewed.toml", ranking="S1>C2", cities=20)
    assert not forged(missed, lambda document, _: document.update(confirmed=True)).confirmed


def test_a_recipe_that_gives_another_instance_is_damage(published, draws):
    file = next(data_folder().glob(f"instances/*/{draws[0].id}*"))
    data = gzip.compress(gzip.decompress(file.read_bytes()).replace(b'"cities":12', b'"cities":13'))
    file.unlink()
    (data_folder() / layout.instance_file(draws[0].id, data, "draw")).write_bytes(data)
    with pytest.raises(ThiefBenchError, match="the draw gives"):
        thiefbench.read_instance(draws[0].id)
    assert not thiefbench.verify().ok


def idle(instance, seed, seconds):
    return list(range(instance.cities)), []


@pytest.mark.slow
def test_timed_runs_are_replayed_by_their_work_or_scored_again(tmp_path):
    solvers = ["TB", PythonSolver("idle", idle, independent=True)]
    options = {"ranking": "TB>idle", "solvers": solvers, "seconds": 0.001, "cities": 6}
    record = thiefbench.add_distribution(thiefbench.Distribution(), **options, **CREDIT)
    assert record.provenance.machine
    assert thiefbench.verify(strict=True).ok

    def tour(_, evidence):
        cities, _ = evidence["sizes"][0]["draws"][0]["solutions"]["idle"]
        cities.insert(1, cities.pop(3))

    open_store(tmp_path / "forged").publish_distribution(forged(record, tour))
    assert not thiefbench.verify(registry=tmp_path / "forged").ok


def test_a_release_pins_it_and_exports_it(published, draws, tmp_path, monkeypatch):
    manifest = thiefbench.release("mine", "1.0.0", thiefbench.load(), registry="public")
    assert (manifest.records, len(manifest.distributions), manifest.licence) == (2, 1, "CC0-1.0")
    shutil.rmtree(data_folder())
    at = {"registry": "public"}
    assert thiefbench.verify("mine", strict=True, **at).distributions == 1
    thiefbench.export("mine", to="hf", **at)
    datasets = pytest.importorskip("datasets")

    def config(name):
        return datasets.load_dataset("hf", name, split="train", cache_dir=str(tmp_path / "cache"))

    [row] = config("distributions")
    assert (row["id"], row["confirmed"], row["sizes"][1]["cities"]) == (published.id, True, 100)
    assert list(config("instances")["distribution"]) == [published.id] * 2
    Path("again.toml").write_text(row["toml"])
    assert thiefbench.read_distribution("again.toml").id == published.id
    assert published.why in Path("hf/README.md").read_text(encoding="utf-8")
    thiefbench.download("mine", to="files", **at)
    assert thiefbench.read_distribution(f"files/{published.id}.toml").name == "skewed"


def test_alone_it_is_released_with_the_draws_of_its_evidence(cli, published):
    assert cli("release", "mine", "1.0.0", "--json").json["instances"] == 30
    found = thiefbench.load("mine")
    assert {each.id for each in found.instances()} == {
        e.id for e in published.evidence.sizes[0].draws
    }
    assert (found.manifest.licence, found.manifest.citation[:4]) == ("CC0-1.0", "Ada.")
    assert thiefbench.verify(strict=True).ok
    assert thiefbench.export("mine", to="hf").instances == 30


def test_a_release_needs_its_licence(cli, skewed):
    thiefbench.add(thiefbench.generate(cities=9, seed=1), **CREDIT)
    record = thiefbench.add_distribution(skewed, cities=10, contributor="Bo", licence="MIT")
    with pytest.raises(InputError, match=r"CC0-1\.0, MIT"):
        thiefbench.release("mine", "1.0.0")
    thiefbench.withdraw("skewed", reason="Not meant to be here")
    assert thiefbench.release("mine", "1.0.0").distributions == ()
    assert record not in thiefbench.distributions()
    assert "WITHDRAWN: Not meant" in cli("show", record.id).out


def test_a_benchmarks_map_keeps_its_credit(skewed):
    options = {"map": "eil51", "budget": 10, "knapsack": "uncorr", "seed": 1}
    record = thiefbench.evolve_distribution("C2>S1", **options, **CREDIT).record
    assert record.provenance.builds_on == "ttp-2014"
    assert "TSPLIB" in thiefbench.release("mine", "1.0.0").licence


def test_a_name_of_two_distributions_is_refused(cli, published):
    Path("skewed.toml").write_text(Path("skewed.toml").read_text().replace("= 3", "= 7"))
    assert "none: `thiefbench add`" in cli("show", "skewed.toml").out
    thiefbench.add_distribution("skewed.toml", cities=10)
    assert published.id in cli("generate", "--from", "skewed", "-o", "a.ttp").err
    assert "Did you mean skewed?" in cli("generate", "--from", "skewd", "-o", "a.ttp").err
