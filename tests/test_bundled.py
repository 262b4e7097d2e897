"""The sets that come with ThiefBench."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_experiments.portfolio import outdated_reason
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.storage.locations import BUNDLED, cache_folder

ROOT = Path(__file__).parents[1]
ABOUT = tomllib.loads((ROOT / "cards" / "about.toml").read_text(encoding="utf-8"))
LATEST = {key: about["release"] for key, about in ABOUT.items() if about.get("bundled", True)}
# A release never changes, and its manifest's checksum covers every file of it.
CHECKSUMS = {
    "four-solvers@1.0.0": "67f3f2b4d1c47a06",
    "paper-method@1.0.0": "0b9204f380a73d29",
    "three-solvers@1.0.0": "c9d53a23de3586ca",
    "random-sample@1.0.0": "074eeec36a6a4b6b",
    "modern-solvers@1.0.0": "ff640cb04153763a",
    "three-solvers@2.0.0": "23dc0ee17b71729f",
    "deceptive@1.0.0": "6637ea774a509e95",
    "lasting-rankings@1.0.0": "cdc63d3400ecf187",
    "scalable@1.0.0": "3b6a9534551ca32a",
    "optima@1.0.0": "65ae246cd200010b",
    "deceptive@2.0.0": "81b76fa6729d2363",
}
# These have the records of an earlier version.
REVISED = {
    "modern-solvers@1.0.1": "cb02334b9ba59280",
    "three-solvers@2.0.1": "57e8e8d1d7234404",
    "deceptive@1.0.1": "c5a83b96ee7361be",
    "lasting-rankings@1.0.1": "e53fb2ffa3a38d86",
    "random-sample@1.1.0": "be405962ef6b535d",
    "modern-solvers@1.1.0": "f5f6a0dc0c64149c",
    "lasting-rankings@1.1.0": "b24af9c3da913ebd",
    "deceptive@1.1.0": "55c43ed69e490cb1",
    "three-solvers@2.1.0": "5afddbcc7c699813",
    "four-solvers@1.1.0": "f3bcc058cab7f62f",
    "paper-method@1.1.0": "4f9be55de6c44371",
}
WITHOUT_RECORDS = {"ttp-2014@1.0.0": "13b03bbb87962a9e", "ttp-2014@1.1.0": "c342ea9af81b3606"}
# They name version 1 of S4 or C2, whose runs on these instances are those of today's.
SAME_RUNS = {"four-solvers", "paper-method"}
NEW = [label for label in CHECKSUMS if label not in list(CHECKSUMS)[:3]]


@pytest.fixture
def bundled():
    """The real ones, which other tests do without."""


def test_the_releases_are_unchanged_and_fit_in_45_megabytes():
    ours = (each for each in thiefbench.sets() if each.name != "community")
    pinned = CHECKSUMS | REVISED | WITHOUT_RECORDS
    assert {each.label: each.checksum[:16] for each in ours} == pinned
    assert {label.split("@")[0] for label in pinned} == set(LATEST)
    assert sum(file.stat().st_size for file in BUNDLED.rglob("*") if file.is_file()) < 45e6


@pytest.mark.parametrize("name", [name for name in LATEST if LATEST[name] not in WITHOUT_RECORDS])
def test_card_and_plan_are_those_of_the_latest_release(name):
    records = thiefbench.load(name)
    licence, _, exception = records.manifest.licence.partition(", except ")
    assert (records.manifest.label, licence) == (LATEST[name], "CC-BY-4.0")
    assert bool(exception) == any(view_of(records).values("builds_on"))
    card = (ROOT / "cards" / f"{name}.md").read_text(encoding="utf-8")
    assert card == render_card(view_of(records)), f"run python cards/build.py {name}"
    plan = tomllib.loads((ROOT / "cards" / f"{name}.toml").read_text(encoding="utf-8"))
    assert plan == tomllib.loads(records.manifest.notes["plan"])


@pytest.mark.slow
@pytest.mark.parametrize("label", CHECKSUMS)
def test_a_sample_replays_and_downloads(label, cli, tmp_path):
    if label == "scalable@1.0.0":  # One of its largest draws takes most of a minute.
        part = thiefbench.load(label).filter(where="cities == 200")
        checked = thiefbench.verify(part, sample=2, seed=1)
        assert (checked.ok, checked.replayed) == (True, 2)
    else:
        report = cli("verify", label, "--sample", 3, "--seed", 1, "--json").json
        assert (report["ok"], report["replayed"]) == (True, 3)
    options = "--where", "record_id != null", "--limit", 1, "--to", tmp_path, "--json"
    files = cli("download", label, *options).json["files"]
    assert f"{thiefbench.read_instance(tmp_path / files[0]).id}.ttp" == files[0]


@pytest.mark.parametrize("label", NEW)
def test_every_instance_has_a_best_known_solution_and_seeds_that_nobody_chose(label):
    frame = thiefbench.load(label).filter(where="record_id != null").to_pandas()
    best_median = frame.filter(regex="^median_").max(axis=1)
    assert (frame["best_known"] >= best_median - 1e-9 * frame["scale"]).all()
    assert frame["assessment_version"].min() >= 2


def test_every_bundled_record_is_found_without_indexing():
    released = {id for label in CHECKSUMS for id in view_of(label).recorded.values("id")}
    ours = thiefbench.load().filter(where="contributor == 'The ThiefBench developers'")
    ids = [row["id"] for row in ours.rows("id")]
    assert sorted(ids) == sorted(released)  # Once each, so without the records that were replaced.
    assert not (cache_folder() / "derived").exists()


def test_an_old_release_of_successes_counts_all_attempts():
    lines = thiefbench.coverage("three-solvers@1.0.0").set_index("ranking")
    assert (lines["attempts"]["S2>S4>C2"], lines["attempts"].sum()) == (79, 280)
    assert len(thiefbench.load("three-solvers@1.0.0").filter(where="success")) == 240


def test_three_solvers_keeps_old_instances_only_where_no_ordinary_one_was_found():
    old, new = (thiefbench.search(f"three-solvers@{version}.0.0") for version in (1, 2))
    assert set(new.groupby(["target_ranking", "items"]).size()) == {10}
    assert set(new[new["target_ranking"].str.startswith("C2")]["space"]) == {"ordinary"}
    kept = new[new["space"] == "constructed"]
    assert set(kept["replaces"]) <= set(old["record_id"])
    assert (len(kept), new["success"].sum()) == (159, 238)
    attempts = thiefbench.coverage("three-solvers@2.0.0").set_index("ranking")["attempts"]
    assert attempts["S2>S4>C2"] == 79 + 4


def test_an_id_shows_the_newer_record_and_an_old_release_gives_its_own(cli):
    [new] = thiefbench.load("three-solvers@2.0.0").filter(where="not success").head(1).rows()
    shown = cli("show", new["id"], "--json").json
    assert (shown["confirmed"], shown["other_records"]) == (False, [new["replaces"]])
    cli(
        "release",
        "mine",
        "1.0.0",
        "--from",
        "three-solvers@1.0.0",
        "--where",
        f"id == '{new['id']}'",
    )
    assert list(thiefbench.search("mine")["record_id"]) == [new["replaces"]]
    assert f"Assessed anew as: {new['record_id']}" in cli("show", new["replaces"]).out
    assert not thiefbench.load().filter(where=f"success and id == '{new['id']}'")
    assert "three-solvers@2.1.0" in cli("show", "three-solvers@1.0.0").out
    replaced = thiefbench.compare("three-solvers@1.0.0", "three-solvers@2.0.0").replaced
    assert (len(replaced), replaced[new["replaces"]]) == (159, new["record_id"])


def test_attempts_are_counted_or_said_to_be_left_out(cli, caplog):
    def attempts(*arguments):
        caplog.clear()
        lines = cli("coverage", *arguments, "--json").json
        [line] = [each for each in lines if each["ranking"] == "RI>CoCo>CS2SA"]
        return line["attempts"], caplog.text

    assert attempts("modern-solvers") == attempts() == (128, "")
    counted, note = attempts("modern-solvers", "--where", "target_ranking == 'RI>CoCo>CS2SA'")
    assert f"made {128 - counted} more" in note
    cli("release", "part", "1.0.0", "--from", "modern-solvers", "--ranking", "RI>CoCo>CS2SA")
    assert attempts("part") == (counted, note)
    assert all(line["attempts"] >= line["targeted"] for line in cli("coverage", "--json").json)


def test_the_card_of_a_selection_says_which_figures_are_not_its_own():
    chosen = thiefbench.load("modern-solvers").filter(where="cities == 100")
    card = render_card(view_of(chosen))
    assert "## Recurrence\n\n*For the whole release" in card
    attempts = thiefbench.coverage(chosen)["attempts"].sum()
    assert f"Other cells made {623 - attempts} more" in card


def test_the_random_sample_is_every_draw_of_its_plan():
    records = thiefbench.load("random-sample")
    plan, frame = tomllib.loads(records.manifest.notes["plan"]), records.to_pandas()
    assert sorted(frame["seed"] - plan["seed"]) == list(range(1, 301))
    assert set(frame["space"]) == {"ordinary"}
    assert set(frame["family"]) == set(plan["generate"]["map"])
    for record in records.sample(3).records():
        origin = record.provenance
        assert thiefbench.generate(**origin.parameters, seed=origin.seed).id == record.id


def test_only_a_whole_random_sample_passes_for_one():
    records = thiefbench.load("random-sample")
    assert "no random sample" not in render_card(view_of(records))
    assert "no random sample" in render_card(view_of(records.filter(where="confirmed")))


def test_modern_solvers_has_only_ordinary_successes_on_matched_maps():
    frame = thiefbench.load("modern-solvers").to_pandas()
    assert frame["success"].all()
    assert set(frame["space"]) == {"ordinary"}
    assert (frame["map_id"].nunique(), frame["achieved_ranking"].nunique()) == (48, 6)
    assert not frame.duplicated(["map_id", "achieved_ranking"]).any()
    shared = frame.groupby("map_id")[["family", "cities", "items", "knapsack_type"]].nunique()
    assert (shared == 1).all(axis=None)
    assert set(frame["map_id"]).isdisjoint(thiefbench.search("random-sample")["map_id"])


@pytest.mark.parametrize("name", [name for name in ABOUT if "revises" in ABOUT[name]])
def test_a_revised_release_has_the_same_records_the_new_words_and_no_worse_solutions(cli, name):
    old, new = (thiefbench.load(label) for label in (ABOUT[name]["revises"], name))
    assert old.rows("record_id") == new.rows("record_id")
    assert new.manifest.description == ABOUT[name]["description"]
    assert ABOUT[name]["limits"] in cli("show", name).out
    before, after = (each.to_pandas("best_known")["best_known"] for each in (old, new))
    assert (after >= before)[before.notna()].all()
    count = (after != before).sum()
    printed = cli("compare", ABOUT[name]["revises"], name).out
    assert f"another best known value: {count}" in printed


def test_the_card_of_modern_solvers_names_every_cell_that_stayed_short():
    records = thiefbench.load("modern-solvers")
    short = render_card(view_of(records)).count("| 0 of 1 (short) |")
    assert short == 6 * 48 - len(records)


@pytest.mark.slow
def test_the_benchmark_of_false_findings_finds_what_it_plants():
    command = [sys.executable, ROOT / "benchmarks" / "false_findings.py", "1"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "1  a planted lead" in output


def test_lasting_rankings_is_what_its_card_says():
    records, limits = thiefbench.load("lasting-rankings"), ABOUT["lasting-rankings"]["limits"]
    frame = records.to_pandas()
    assert (set(frame["space"]), set(frame["lasts"])) == ({"ordinary"}, {100})
    assert sorted(frame["achieved_ranking"].value_counts()) == [8, 9, 12, 12, 12, 12]
    margins = frame["lasting_margin"]
    assert (
        f"is {margins.median():.1%} of profit plus rent: {(margins >= 0.015).sum()} inst" in limits
    )
    assert f"{(margins < 0.005).sum()} stay below 0.5%" in limits
    assert render_card(view_of(records)).count("| 0 of 1 (short) |") == 6 * 12 - len(frame)


def test_lasting_rankings_share_their_maps_items_and_rule_of_rent():
    records = thiefbench.load("lasting-rankings")
    frame = records.to_pandas()
    frame["bag"] = [
        tuple(sorted(zip(each.profits, each.weights, strict=True))) for each in records.instances()
    ]
    by_map = frame.groupby("map_id")
    assert by_map["bag"].nunique().tolist() == [1] * 12
    assert by_map["builds_on"].first().notna().sum() == 6
    assert not frame.duplicated(["map_id", "achieved_ranking"]).any()
    assert {record.provenance.parameters["rent_factor"] for record in records} == {0.7}


def test_deceptive_is_what_its_card_says():
    records = thiefbench.load("deceptive")
    frame = records.to_pandas()
    assert (len(frame), set(frame["space"]), set(frame["lasts"])) == (48, {"ordinary"}, {100})
    assert frame["lasting_margin"].min() >= 0.02
    assert f"rung is {frame['lasting_margin'].median():.1%}" in ABOUT["deceptive"]["limits"]
    assert (frame["cities"].min(), frame["cities"].max()) == (100, 1000)
    assert (frame["knapsack_type"].nunique(), (frame["capacity_class"] >= 4).sum()) == (3, 26)
    assert thiefbench.coverage(records)["attempts"].tolist() == [66]


def test_deceptive_was_renewed_with_all_its_instances_and_no_worse_solutions():
    labels = ABOUT["deceptive"]["renews"], "deceptive"
    old, new = (thiefbench.search(label).set_index("id") for label in labels)
    assert new["replaces"].to_dict() == old["record_id"].to_dict()
    assert (new["best_known"] >= old["best_known"][new.index]).all()
    assert set(new["target_ranking"]) == set(old["target_ranking"])


@pytest.mark.parametrize("name", sorted(set(LATEST) - SAME_RUNS - {"ttp-2014"}))
def test_the_latest_records_are_of_todays_solvers(name):
    recorded = view_of(name).recorded
    first = dict(zip(recorded.values("portfolio_id"), recorded.entries(), strict=True))
    infos = [info for entry in first.values() for info in entry.record().portfolio]
    assert [info.name for info in infos if outdated_reason(info)] == []


def test_a_twin_differs_from_its_published_instance_only_in_placement():
    def all_but_placement(instance):
        items = sorted(zip(instance.profits, instance.weights, strict=True))
        return instance.coordinates.tolist(), items, instance.capacity, instance.renting_ratio

    records = thiefbench.load("deceptive")
    twins = [
        (instance, thiefbench.read_instance(row["like"]))
        for row, instance in zip(records.rows("like"), records.instances(), strict=True)
        if row["like"]
    ]
    assert len(twins) == 24
    for evolved, published in twins:
        assert evolved.id != published.id
        assert all_but_placement(evolved) == all_but_placement(published)


def test_scalable_is_what_its_card_says():
    records, limits = thiefbench.load("scalable"), ABOUT["scalable"]["limits"]
    frame = records.to_pandas()
    sizes = frame.groupby(["distribution_name", "cities"]).size().unstack()
    assert sizes.to_dict("records") == [{200: 20, 1000: 8, 5000: 2}] * 15
    assert (frame.groupby("distribution")["split"].nunique() == 2).all()
    assert (frame.groupby("distribution")["distribution_split"].nunique() == 1).all()
    three = frame[~frame["target_ranking"].str.contains("TB")]
    met = three.groupby(three["cities"] > 200)["target_met"].sum()
    assert f"on {met[False]} of their 140 draws of 200 cities, and on {met[True]} of the" in limits
    best = frame[["median_CoCoP", "median_CS2SA", "median_MMAS"]].max(axis=1)
    assert f"higher median on {(best > frame['median_TB']).sum()} draws" in limits
    missed = [each.name for each in thiefbench.distributions(records) if not each.confirmed]
    assert missed == ["cs2sa-wins-1-item", "cs2sa-wins-5-items"]


def test_optima_is_what_its_card_says():
    records = thiefbench.load("optima")
    frame = records.to_pandas("id,split,cities,optimal,best_known,renting_ratio,distribution")
    splits = {"train": 8000, "validation": 1000, "test": 1000, "counterexamples": 60}
    assert frame["split"].value_counts().to_dict() == splits
    assert (frame["optimal"].all(), frame["id"].is_unique) == (True, True)
    assert set(frame["cities"]) == set(range(10, 26))
    assert (frame["renting_ratio"].min() > 0, frame["distribution"].nunique()) == (True, 100)
    for row in frame[frame["cities"] < 16].sample(20, random_state=1).itertuples():
        [run] = thiefbench.solve(row.id, "OPT")
        assert run.objective == pytest.approx(row.best_known, rel=1e-12)
    for entry in view_of(records).recorded.entries():
        rung = entry.record().longer[-1]
        best = max(max(rung.results[name]) for name in ("CoCoP", "CS2SA", "MMAS"))
        assert rung.factor == 1000
        assert rung.results["OPT"][0] - best >= 0.1 * max(rung.scale, entry.best_known().scale)


def test_a_distribution_of_optima_gives_further_draws_by_its_name_or_its_id(cli):
    chosen = thiefbench.load("optima").filter(where="distribution == 'optima-07'").head(1)
    [row] = chosen.rows("id,name,cities,distribution")
    options = {"cities": row["cities"], "seed": int(row["name"].rpartition("_s")[2])}
    for text in ("optima-07", row["distribution"][:8]):
        instance = thiefbench.generate(distribution=text, **options)
        assert (instance.id, instance.name) == (row["id"], row["name"])
    assert cli("show", "optima-07", "--json").json["id"] == row["distribution"]
    drawn = cli("rank", "optima-07", "--cities", 9, "--count", 2, "--solvers", "S1,S2", "--runs", 1)
    assert (drawn.code, "optima-07" in drawn.out) == (0, True)
    with pytest.raises(thiefbench.InputError, match="no such distribution"):
        thiefbench.generate(distribution="optima-100", **options)


@pytest.mark.parametrize("name", ["optima", "scalable"])
def test_no_loop_over_small_seeds_meets_a_draw_that_a_set_holds_out(name):
    names = view_of(name).filter(where="split in ['validation', 'test']").values("name")
    assert min(int(each.rpartition("_s")[2]) for each in names) > 10**9


def test_citing_a_download_points_to_the_citation_of_its_release(caplog, tmp_path):
    thiefbench.download(thiefbench.load("four-solvers").head(1), to=tmp_path / "own")
    assert ("four-solvers@" in thiefbench.cite("four-solvers"), caplog.text) == (True, "")
    thiefbench.cite(tmp_path / "own")
    assert "CITATION.bib" in caplog.text
    assert "four-solvers@" in (tmp_path / "own" / "CITATION.bib").read_text()
