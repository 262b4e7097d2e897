import csv

import pytest

import thiefbench
from support.sample_files import RECTANGLE, RECTANGLE_TEXT

REFUSALS = {
    "eil15_01_unc_01_01.thop": "Thief Orienteering",
    "eil51_n05.tsp": "plain TSPLIB",
    "simple6_n8_01.ttp": "DIMENSION is 4, but the section has 6 rows",
    "a280_n279_uncorr_01.headerless.ttp": "no header",
}


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.fixture
def instance(tmp_path):
    (tmp_path / "f.ttp").write_text(RECTANGLE_TEXT, encoding="utf-8")
    return tmp_path / "f.ttp"


@pytest.fixture
def score(cli, instance, tmp_path):
    def run(text, *options):
        (tmp_path / "f.sol").write_text(text)
        return cli("score", instance, tmp_path / "f.sol", *options)

    return run


def test_public_instances_are_read_and_look_alikes_refused(cli, reference):
    table = rows(reference / "public/expected.csv")
    assert {row["expect"] for row in table} == {"read", "refuse"}
    for row in table:
        path = reference / "public" / row["file"]
        if row["expect"] == "refuse":
            result = cli("features", path, "--json")
            assert (result.code, result.out) == (1, "")
            assert path.name in result.err
            assert REFUSALS[path.name] in result.err
        else:
            read = thiefbench.read_instance(path)
            found = [read.cities, read.items, read.capacity, read.weights.sum(), read.profits.sum()]
            columns = ("cities", "items", "capacity", "sum_weights", "sum_profits")
            assert found == [float(row[column]) for column in columns], path
            if row["optimum"]:
                assert thiefbench.features(read)["attainable_profit"] >= float(row["optimum"])


def test_published_solutions_score_as_listed(cli, reference):
    folder = reference / "public"
    table = rows(folder / "solutions.csv")
    assert len({row["format"] for row in table}) == 4
    for row in table:
        entry = ["--entry", row["entry"]] if row["entry"] else []
        files = folder / row["instance"], folder / row["solution_file"]
        result = cli("score", *files, *entry, "--json").json
        assert result["feasible"]
        assert result["objective"] == pytest.approx(float(row["objective_ceil_2d"]), abs=1e-6), row


def test_score(score):
    result = score("[1,2,3,4]\n[1,2]\n", "--json").json
    assert (result["objective"], result["feasible"]) == (pytest.approx(83), True)
    assert score("[1,2,3,4]\n[1,2]\n").out.split()[:4] == ["objective", "83", "feasible", "yes"]


def test_an_overweight_solution_is_a_result(score):
    result = score("[1,2,3,4]\n[1,3]\n", "--json").json
    assert (result["objective"], result["feasible"], result["weight"]) == (None, False, 110)
    assert "weigh 20 more than the capacity" in score("[1,2,3,4]\n[1,3]\n").out


def test_a_bad_solution_is_one_message(score):
    result = score("[1,2,3,4]\n[9]\n", "--json")
    assert (result.code, result.out) == (1, "")
    assert result.err.endswith("f.sol, line 2: there is no item 9: they count from 1 to 3\n")


def test_entry_is_for_files_only():
    with pytest.raises(thiefbench.InputError, match="entry"):
        thiefbench.score(RECTANGLE, thiefbench.Solution([0, 1, 2, 3], []), entry=1)


def test_features(cli, instance):
    values = cli("features", instance, "--json").json
    assert list(values) == list(thiefbench.features(RECTANGLE))
    assert (values["cities"], values["items"], values["capacity"]) == (4, 3, 90)
    assert values["tsp_nng_7_n_weak"] is None
    assert "tsp_hull_area 12 " in " ".join(cli("features", instance).out.split())
    assert "Area of the convex hull" in cli("features", instance, "--explain").out


def test_a_solution_in_python_is_a_pair_as_a_tuple_or_a_list():
    tour = list(range(RECTANGLE.cities))
    expected = thiefbench.score(RECTANGLE, thiefbench.Solution(tour, [0]))
    assert thiefbench.score(RECTANGLE, [tour, [0]]) == expected
    for wrong in ((tour,), tour, (tour, [0], 12.5)):
        with pytest.raises(thiefbench.InputError, match=r"a pair \(tour, items\), not"):
            thiefbench.score(RECTANGLE, wrong)
