"""`rank` on folders, files and published names."""

import gzip
import os
import shlex
import shutil
from pathlib import Path
from statistics import median

import pytest

import thiefbench
from support.tables import read_table
from thiefbench_registry.query import instance_files
from thiefbench_registry.storage import locations

BUNDLED = locations.BUNDLED
NAME = "eil76_n75_bounded-strongly-corr_01"
QUICK = ("--solvers", "S1,S2", "--runs", 2, "--seed", 1, "--jobs", 1)


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, bundled, only_tables):
    monkeypatch.setattr(locations, "BUNDLED", BUNDLED)
    monkeypatch.chdir(tmp_path)


def write(file, cities):
    instance = thiefbench.generate(cities=cities, seed=cities)
    thiefbench.write_instance(instance, file)
    return instance


def names(result):
    return [row["name"] for row in result.json["records"]]


def test_a_folder_as_people_keep_it_gives_each_instance_once_under_its_name(cli, caplog):
    files = ["g2.ttp", "g10.TTP", "packed.ttp.gz", "a/same.ttp", "b/same.ttp", "=50% & é.v2.ttp"]
    made = {file: write(f"in/{file}", 10 + k) for k, file in enumerate(files)}
    shutil.copy("in/g2.ttp", "in/zcopy.ttp")
    write("in/.trash/old.ttp", 30)
    write("in/saved-as.txt", 31)
    write("elsewhere/far.ttp", 32)
    Path("in/linked").symlink_to("../elsewhere")
    Path("in/a/loop").symlink_to("..")
    os.mkfifo("in/pipe")
    for stray in ("g2.sol", "notes.md", "._g2.ttp"):
        Path("in", stray).write_bytes(b"\0\xff")

    result = cli("rank", "in", *QUICK, "--to", "in/out", "--json")
    expected = ["=50% & é.v2", "a/same", "b/same", "g2", "g10", "far", "packed"]
    assert names(result) == expected
    rows = {row["name"]: row for row in result.json["records"]}
    assert (rows["b/same"]["id"], rows["g10"]["cities"]) == (made["b/same.ttp"].id, 11)
    assert list(result.json["solvers"]) == ["S1", "S2"]
    assert {row["reference"]["source"] for row in rows.values()} == {"best run"}
    assert "Equal instances count once: in/zcopy.ttp is in/g2.ttp." in result.json["notes"]
    assert "does not end in .ttp: in/saved-as.txt." in caplog.text
    for table in ("instances.csv", "runs.csv"):
        found = {row["name"] for row in read_table(f"in/out/{table}")}
        assert found == {"'=50% & é.v2", *expected[1:]}

    saved = {each["id"]: each for each in result.json["improvements"]}[rows["a/same"]["id"]]
    assert (Path(saved["file"]).name[:7], saved["command"]) == ("a_same-", None)
    worth = thiefbench.score("in/a/same.ttp", saved["file"]).objective
    assert worth == pytest.approx(rows["a/same"]["reference"]["objective"])

    again = cli("rank", "in", "in/saved-as.txt", *QUICK, "--to", "in/out", "--json")
    assert names(again) == [*expected, "saved-as.txt"]
    assert "28 runs came from an earlier call of this benchmark." in again.json["notes"]


def test_names_stay_apart_whatever_the_files_are_called():
    files = [
        "x/a/i.ttp",
        "y/a/i.ttp",
        "b/i.ttp",
        "j.ttp",
        "j.ttp.gz",
        "k.gz",
        os.fsdecode(b"\xe9.ttp"),
    ]
    assert instance_files.names_of(list(map(Path, files))) == [
        *("x/a/i", "y/a/i", "b/i", "j.ttp", "j.ttp.gz", "k", r"\udce9")
    ]


def test_published_instances_bring_their_values_by_name_or_by_content(cli):
    other = "eil76_n750_uncorr_10"
    thiefbench.write_instance(thiefbench.read_instance(other), "renamed.ttp")
    write("own.ttp", 12)
    result = cli("rank", NAME.upper(), "renamed.ttp", "own.ttp", NAME, *QUICK, "--json")
    assert names(result) == [NAME, "renamed", "own"]
    rows = result.json["records"]
    assert [row["groups"]["category"] for row in rows] == ["A", "C", "other"]
    assert [row["published"] for row in rows] == [4109, 88386, None]
    known = [thiefbench.show(name).best_known for name in (NAME, other)]
    assert [row["reference"]["objective"] for row in rows[:2]] == known
    of_set = cli("rank", "ttp-2014", "--where", f"name == '{NAME}'", *QUICK, "--json")
    assert of_set.json["records"][0]["results"] == rows[0]["results"]


def test_a_best_known_that_runs_leave_far_behind_is_not_the_reference():
    instance = write("own.ttp", 20)
    thiefbench.add(instance, solvers="a=tour,b=tour(kicks=1)", registry="own")
    options = {"runs": 2, "seed": 1, "jobs": 1, "registry": "own"}
    (weak,) = found = thiefbench.rank_set("own.ttp", "C2", **options)
    assert (weak.reference.source, weak.best_known < 0) == ("best run", True)
    assert weak.reference.objective == max(weak.results["C2"])
    assert "No serious best known solution exists" in found.setup.notes[0]
    of_set = thiefbench.rank_set(None, "C2", **options)
    assert of_set[0].reference.objective == weak.best_known
    assert "It is a weak reference there" in " ".join(of_set.setup.warnings)

    thiefbench.submit(*shlex.split(found.improvements[0].command)[2:4], registry="own")
    (sound,) = thiefbench.rank_set([instance], "C2", **options)
    assert sound.reference.source == "best known"


def test_every_unreadable_file_is_named_before_any_run(cli):
    write("in/good.ttp", 10)
    text = Path("in/good.ttp").read_text()
    Path("in/typo.ttp").write_text(text.replace("MAX SPEED: \t1", "MAX SPEED: \tfast"))
    Path("in/cut.ttp.gz").write_bytes(gzip.compress(text.encode())[:50])
    Path("in/dangling.ttp").symlink_to("gone.ttp")
    result = cli("rank", "in", NAME[:-2] + "1", "--solvers", "m=command:touch ran", "--to", "out")
    assert (result.code, Path("ran").exists(), Path("out").exists()) == (1, False, False)
    for part in ("4 of 5 files", "in/typo.ttp, line 7", "in/cut.ttp.gz", "in/dangling.ttp", NAME):
        assert part in result.err


@pytest.mark.parametrize("to", [None, "out"])
def test_a_file_that_changed_since_the_interruption_is_run_anew_and_no_other(to):
    for k in range(3):
        write(f"in/{k}.ttp", 10 + k)

    def interrupt(tally):
        if tally.runs == 4:
            raise KeyboardInterrupt

    options = {"runs": 2, "seed": 1, "jobs": 1}
    with pytest.raises(KeyboardInterrupt):
        thiefbench.rank_set("in", "S2", to=to, watch=interrupt, **options)
    changed = write("in/0.ttp", 20)
    resumed = thiefbench.rank_set(Path("in"), "S2", to=to, **options)
    assert "2 runs came from an earlier call of this benchmark." in resumed.setup.notes
    assert "2 other runs" in " ".join(resumed.setup.warnings)
    assert resumed[0].results == thiefbench.rank_set(changed, "S2", **options)[0].results


def test_a_file_that_changes_during_the_benchmark_is_left_out_and_named():
    first, _ = write("a.ttp", 10), write("b.ttp", 11)
    found = thiefbench.rank_set(
        ["a.ttp", "b.ttp"], "S2", runs=1, jobs=1, watch=lambda _: write("a.ttp", 12)
    )
    assert found.skipped == {first.id: "a.ttp has changed since it was first read"}
    assert [each.name for each in found] == ["b"]


def test_filters_choose_among_files_and_the_printed_command_repeats_them(cli):
    for cities in (10, 11, 12, 13):
        write(f"my files/n{cities}.ttp", cities)
    options = ("--where", "cities < 13", "--sort", "-cities", "--limit", 2)
    printed = cli("rank", "my files", *QUICK, *options).out
    command = shlex.split(printed.partition("To repeat it: thiefbench")[2].splitlines()[0])
    result = cli(*command, "--jobs", 1, "--json")
    assert names(result) == ["n12", "n11"]
    assert f"{result.json['records'][0]['outcomes']['S2']['relative_gap']:.3%}" in printed


@pytest.mark.parametrize("more", [(), ("--lasting", 10), ("--ranking", "CoCo,S2")])
def test_a_folder_for_the_results_only_adds_files(cli, data, more):
    command = (
        "rank",
        data / "cases/six.ttp",
        "--solvers",
        "S2,CoCo",
        "--runs",
        3,
        "--seed",
        1,
        *more,
    )
    without, both = cli(*command, "--json").json, cli(*command, "--to", "out", "--json").json
    assert without.keys() == both.keys() >= {"achieved_ranking", "results", "summary", "records"}
    for key in ("results", "seeds", "lasts", "target_met", "worst_losses"):
        assert without[key] == both[key]
    assert both["results"]["S2"][2] == pytest.approx(563.680710)
    assert [float(row["objective"]) for row in read_table("out/runs.csv")][:3] == both["results"][
        "S2"
    ]
    assert (bool(both["longer"]), bool(both["target_ranking"])) == (10 in more, "--ranking" in more)
    assert cli("plot", "out", "-o", "again.png").code == 0


def test_a_run_depends_neither_on_its_name_nor_on_the_rest_of_the_call(cli):
    for cities in (30, 31):
        write(f"in/{cities}.ttp", cities)
    options = "--runs", 3, "--seed", 1, "--json"
    alone = cli("rank", "in/31.ttp", "--solvers", "S2,S1", *options).json["results"]["S2"]
    among = cli("rank", "in", "--solvers", "TB,mine=S2", *options).json["records"][1]["results"]
    assert among["mine"] == alone == thiefbench.rank("in/31.ttp", runs=3, seed=1).results["S2"]
    assert len(set(alone)) > 1


@pytest.mark.parametrize(
    "source", [["in"], ["in/30.ttp", "--where", "cities > 1"], ["ttp-2014", "--limit", 2]]
)
def test_every_kind_of_input_takes_a_target_and_longer_runs(cli, source):
    for cities in (30, 31):
        write(f"in/{cities}.ttp", cities)
    command = "rank", *source, "--solvers", "idle=tour,TB(budget=20000)", "--ranking", "TB,idle"
    rows = cli(*command, "--lasting", 10, "--runs", 12, "--json").json["records"]
    assert {(row["target_met"], row["lasts"]) for row in rows} == {(True, 10)}
    assert "confirmed" in cli(*command, "--runs", 12).out


@pytest.mark.parametrize("name", ["CoCoP", "MMAS_2e7"])
def test_a_plain_name_is_the_records_solver_at_its_longest_confirmed_budget(cli, name):
    command = "rank", "lasting-rankings", "--sort", "id", "--limit", 1, "--runs", 1, "--json"
    found = cli(*command, "--solvers", name).json
    [row] = found["records"]
    medians = {key.partition("_")[0]: median(own) for key, own in row["results"].items()}
    assert medians == pytest.approx({"CS2SA": 4268.77, "CoCoP": 4294.66, "MMAS": 4378.14}, abs=0.01)
    assert found["solvers"][name]["budget"] == "2,000,000,000 units of work"
    assert "longest budget at which each record was confirmed" in " ".join(found["notes"])
    typed = cli(*command, "--solvers", "CoCoP(budget=9)").json["solvers"]
    assert (len(typed), typed["CoCoP"]["budget"]) == (4, "9 units of work")


def test_a_set_comes_before_a_folder_of_its_name(cli, caplog):
    write("four-solvers/own.ttp", 10)
    options = ("--solvers", "R2", "--runs", 1, "--jobs", 1, "--limit", 1, "--json")
    assert cli("rank", "four-solvers", *options).json["set"].startswith("four-solvers@")
    assert "write ./four-solvers" in caplog.text
    assert names(cli("rank", "./four-solvers", *options)) == ["own"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["empty"], "empty holds no .ttp file"),
        (["many"], "more than 3 files"),
        (["registry"], "with --registry registry"),
        (["in", "modern-solvers"], "modern-solvers is a set"),
        (["in", "missing.ttp"], "missing.ttp: No such file"),
        (["in", "--target", "S1,S2"], "has no record"),
        (["in", "--where", "margin > 0"], "has no column 'margin'"),
    ],
)
def test_mistakes_are_refused(cli, monkeypatch, arguments, message):
    monkeypatch.setattr(instance_files, "MAX_FILES", 3)
    write("in/a.ttp", 10)
    Path("empty").mkdir()
    for k in range(4):
        write(f"many/{k}.ttp", 10)
    locations.open_store("registry")
    result = cli("rank", *arguments, *QUICK)
    assert (result.code, result.out) == (1, "")
    assert message in result.err


def test_an_id_is_ranked_with_its_records_solvers_on_new_runs(cli):
    [record] = thiefbench.add(write("a.ttp", 10), solvers="S1,TB(budget=500)")
    found = cli("rank", record.id, "--runs", 2, "--json").json
    assert {name: len(own) for name, own in found["results"].items()} == {"S1": 2, "TB": 2}
    assert found["solvers"]["TB"]["budget"] == "500 units of work"
