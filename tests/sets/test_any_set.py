"""An id works wherever a file does, and a set may hold instances with and without records."""

from pathlib import Path

import pytest

import thiefbench
from support.registries import fill, small_instance
from thiefbench import InputError, Solution


@pytest.fixture
def records(tmp_path, monkeypatch, bundled):
    """Six bundled records, the first instance's file `first.ttp`, and two more in `loose`."""
    monkeypatch.chdir(tmp_path)
    made = fill(bundled)
    thiefbench.write_instance(small_instance(0, 5), "first.ttp")
    for seed in (50, 51):
        thiefbench.write_instance(small_instance(seed, seed - 40), f"loose/n{seed}.ttp")
    thiefbench.write_solution(Solution(range(5), [0]), "a.sol")
    return made


@pytest.fixture
def mixed(records):
    """A release of two records and, between them, two instances without."""
    given = [records[0].id, "loose", records[1].id[:8]]
    thiefbench.release(
        "mixed", "1.0.0", thiefbench.load(given), licence="CC-BY-4.0", registry="own"
    )
    return thiefbench.load("mixed", registry="own")


def without(value, *keys):
    if isinstance(value, dict):
        return {k: without(v, *keys) for k, v in value.items() if not any(x in k for x in keys)}
    return [without(each, *keys) for each in value] if isinstance(value, list) else value


@pytest.mark.parametrize(
    "command",
    [
        "solve {} --solver S2 --seed 1",
        "score {} a.sol",
        "features {}",
        "explain {} --solvers S2,C2 --seed 1 --runs 2",
        "generate --map {} --seed 1 -o new.ttp",
        "evolve --from {} --ranking C2,S2 --budget 50 --seed 1 --registry new",
        "evolve --map {} --ranking C2,S2 --budget 50 --seed 1 --registry new",
        "plot {} -o a.svg",
        "add {} --solvers S2,C2 --seed 1 --registry new",
    ],
)
def test_an_id_gives_what_the_file_gives(cli, records, command):
    by_id, by_file = (
        cli(*command.format(given).split(), "--json").json
        for given in (records[0].id[:6], "first.ttp")
    )
    assert without(by_id, "seconds", "created") == without(by_file, "seconds", "created")


def test_an_id_is_looked_for_in_the_registry_named_and_in_the_bundled_sets(cli, records):
    [own] = fill(Path("own"), [7])
    for record in (own, records[2]):
        assert thiefbench.read_instance(record.record_id, registry="own").name == record.name
        assert cli("solve", record.id, "--solver", "S2", "--registry", "own").code == 0
    assert "no such file, and no id starts with" in cli("solve", own.id, "--solver", "S2").err


def test_a_file_comes_before_an_id_and_a_short_name_is_no_id(records):
    Path("first.ttp").rename(records[1].id)
    assert thiefbench.read_instance(records[1].id).id == records[0].id
    with pytest.raises(InputError, match=r"(?i)no such file"):
        thiefbench.read_instance(records[2].id[:3])


def test_an_id_that_resembles_a_published_name_is_an_id(cli):
    assert "no id starts with f3557958" in cli("show", "f3557958").err  # Like the map fl3795.


def test_a_published_map_is_no_id():
    assert thiefbench.generate("a280", seed=1).cities == 280


@pytest.mark.parametrize("given", ["", ["first.ttp", ""]])
def test_an_empty_text_is_not_the_working_folder(records, given):
    with pytest.raises(InputError, match="'' is not"):
        thiefbench.load(given)


@pytest.mark.parametrize("key", ["map", "like"])
def test_a_plan_takes_an_id_as_it_takes_the_file(records, key):
    def made(given):
        plan = f'seed = 1\nrankings = ["C2>S2"]\nbudget = 50\n{key} = "{given}"'
        Path("plan.toml").write_text(plan)
        return thiefbench.campaign("plan.toml", registry=f"{given}-made", jobs=1).cells[0].ids

    assert made(records[0].id) == made("first.ttp") != ()


def test_a_set_comes_before_a_file_of_its_name(cli, mixed, caplog):
    Path("mixed").touch()
    found = cli("search", "mixed", "--registry", "own", "--json")
    assert len(found.json) == 4
    assert "write ./mixed" in caplog.text


def test_ids_and_files_make_one_set_in_their_order(records):
    given = thiefbench.load(["loose/n51.ttp", records[3].id, "first.ttp", records[0].id])
    assert given.rows("name,record_id") == [
        {"name": "n51", "record_id": None},
        {"name": records[3].name, "record_id": records[3].record_id},
        {"name": records[0].name, "record_id": records[0].record_id},
    ]
    assert [each.cities for each in given.instances()] == [11, 8, 5]


def test_a_withdrawn_record_does_not_come_with_its_instance(records):
    thiefbench.withdraw(records[0].id, reason="faulty")
    [row] = thiefbench.load(records[0].id).rows()
    assert (row["id"], row.get("record_id")) == (records[0].id, None)


def test_a_release_keeps_instances_with_and_without_records(records, mixed):
    for file in Path("loose").iterdir():
        file.unlink()
    assert (mixed.manifest.instances, mixed.manifest.records) == (4, 2)
    assert [each.name for each in mixed.instances()] == ["small-0", "n50", "n51", "small-1"]
    report = thiefbench.verify("mixed", registry="own")
    assert (report.mismatches, report.records, report.instances) == ((), 2, 2)
    assert len(thiefbench.load(registry="own")) == 2
    assert thiefbench.show(small_instance(50, 10).id, registry="own").name == "n50"


def test_a_folder_is_released_into_a_new_registry_and_verified_only_there(cli, records):
    assert "have no record" in cli("verify", "loose").err
    cli("release", "mine", "1.0.0", "--from", "loose", "--licence", "MIT", "--registry", "new")
    assert cli("verify", "mine", "--registry", "new", "--json").json["instances"] == 2


def test_only_an_instance_without_a_record_takes_later_solutions(mixed):
    for instance in mixed.head(2).instances():
        thiefbench.submit(instance.id, Solution(range(instance.cities), []), registry="own")
    rows = thiefbench.load("mixed", registry="own").head(2).rows("best_known")
    assert [row["best_known"] is None for row in rows] == [True, False]


def test_rankings_are_those_of_the_rows_that_have_one(mixed):
    assert mixed.filter(ranking="S2>*").rows("name") == [{"name": "small-0"}]
    assert thiefbench.coverage(mixed).records.sum() == 2
    with pytest.raises(InputError, match=r"2 of the instances of mixed have no record.*!= null"):
        mixed.records()
    assert len(list(mixed.filter(where="record_id != null"))) == 2


@pytest.mark.parametrize("given", ["mixed", "loose"])
@pytest.mark.parametrize(
    "command",
    [
        "search {} --sort cities",
        "columns {}",
        "cite {}",
        "download {} --to out",
        "export {} --to out",
        "report {} --to out",
        "rank {} --solvers C1 --runs 2",
        "release again 1.0.0 --from {} --licence CC-BY-4.0",
    ],
)
def test_what_needs_no_records_works_on_any_set(cli, mixed, given, command):
    result = cli(*command.format(given).split(), "--registry", "own", "--json").json
    if isinstance(result, dict) and "instances" in result:
        assert result["instances"] == {"mixed": 4, "loose": 2}[given]


@pytest.mark.parametrize("given", ["mixed", "loose"])
@pytest.mark.parametrize(
    "command",
    ["export {} --to out --format aslib", "plot {} -o a.svg", "search {} --per-ranking 1"],
)
def test_what_needs_records_says_so(cli, mixed, given, command):
    assert "have no record" in cli(*command.format(given).split(), "--registry", "own").err
