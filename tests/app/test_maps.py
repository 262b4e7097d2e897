"""Maps that rounding distorts, and maps in tables."""

import csv
import io
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from thiefbench._api import benchmark
from thiefbench_csolvers.formats.tsp_file import MapFile
from thiefbench_generator.campaign.plan import read_plan
from thiefbench_generator.instances.benchmark import pack
from thiefbench_generator.instances.flaws import distortion
from thiefbench_generator.instances.maps import FAMILIES, CityMap, family_or_map, read_map, scaled
from thiefbench_generator.search.evolution import task_of

SEARCH = {"solvers": ["S2", "C2"], "budget": 60, "seed": 1}
CITIES = [[10.5, 20], [-400, 1250.25], [700, 3]]


@pytest.fixture
def square(data):
    return data / "cases" / "unit-square.tsp"


def plan_with(folder, lines):
    file = folder / "plan.toml"
    file.write_text(f'seed = 1\nsolvers = ["S2", "C2"]\nbudget = 60\n{lines}\n')
    return file


def cities_in(text):
    return MapFile(text, "map.csv").coordinates().tolist()


@pytest.fixture
def small(square):
    return thiefbench.read_instance(square.with_suffix(".ttp"))


def test_a_distorted_map_is_refused_with_a_remedy_that_works(cli, square, tmp_path, caplog):
    file = tmp_path / "a.ttp"
    refused = cli("generate", "--map", square, "-o", file)
    assert refused.code
    assert not file.exists()
    for words in ("'unit-square'", "by 200 %", "from 2 to 6", "--map-scale 1000 "):
        assert words in refused.err
    cli("generate", "--map", square, "--map-scale", 1000, "--seed", 1, "-o", file)
    assert not caplog.text
    tours = [square.with_name(name) for name in ("around.sol", "zigzag.sol")]
    lengths = [thiefbench.score(file, tour).time for tour in tours]
    assert lengths == [2000, pytest.approx(3242, abs=3)]


def test_too_small_a_scale_is_told_the_whole_factor(square):
    with pytest.raises(thiefbench.InputError, match="--map-scale 2000 "):
        thiefbench.generate(square, map_scale=2, seed=1)


@pytest.mark.parametrize(("cities", "side"), [(3, 1e-4), (40, 1), (400, 30)])
def test_the_scale_that_is_named_mends_any_map(tmp_path, cities, side):
    file = tmp_path / "small.csv"
    np.savetxt(file, np.random.default_rng(cities).random((cities, 2)) * side)
    with pytest.raises(thiefbench.InputError, match="--map-scale") as refusal:
        thiefbench.generate(file, seed=1)
    scale = float(re.search(r"--map-scale (\S+)", str(refusal.value))[1])
    assert thiefbench.generate(file, map_scale=scale, seed=1).cities == cities


@pytest.mark.parametrize("option", ["map", "like", "start"])
def test_a_search_refuses_it_too(small, option):
    with pytest.raises(thiefbench.InputError, match=r"by 200 %.*--map-scale 1000"):
        thiefbench.evolve("C2>S2", **{option: small}, **SEARCH)


def test_a_map_that_is_drawn_too_small_is_not_called_ordinary():
    options = SEARCH | {"cities": 30, "bounds": thiefbench.Bounds(coordinates=(0, 8))}
    with pytest.raises(thiefbench.InputError, match="widen the bounds"):
        thiefbench.evolve("C2>S2", **options)
    assert thiefbench.evolve("C2>S2", space="constructed", **options).instance.cities == 30


@pytest.mark.parametrize("tour", ["around.sol", "zigzag.sol"])
def test_scoring_rounds_as_the_file_demands_and_says_so(square, small, caplog, tour):
    assert thiefbench.score(small, square.with_name(tour)).time == 6
    [line] = caplog.text.splitlines()
    assert "by 200 %" in line


@pytest.mark.parametrize("command", ["solve --solver S2", "rank --solvers S2,C2 --jobs 1"])
def test_running_solvers_says_the_same(cli, square, caplog, command):
    assert cli(*command.split(), square.with_suffix(".ttp"), "--seed", 1).code == 0
    assert caplog.text.count("by 200 %") == 1


def test_ranking_says_it_once_for_many(small, caplog):
    thiefbench.rank(small, solvers=["S2", "C2"], runs=2, seed=1)
    assert caplog.text.count("by 200 %") == 1
    caplog.clear()
    instances = [small, replace(small, capacity=7), thiefbench.generate(cities=9, seed=1)]
    thiefbench.rank_set(instances, ["S2"], runs=1, seed=1, jobs=1)
    assert caplog.text.count("by 200 %") == 1
    assert "distorts 2 of the instances" in caplog.text


def test_ranking_reads_no_file_again_for_that_line(small, tmp_path, monkeypatch, caplog):
    thiefbench.write_instance(small, tmp_path / "small.ttp")
    selection, warn = thiefbench.load(str(tmp_path / "small.ttp")), benchmark.warn
    away = (tmp_path / "small.ttp").rename(tmp_path / "away")
    monkeypatch.setattr(
        benchmark, "warn", lambda lines: (warn(lines), away.rename(tmp_path / "small.ttp"))
    )
    thiefbench.rank_set(selection, ["S2"], runs=1, seed=1, jobs=1)
    assert "by 200 %" in caplog.text


@pytest.mark.parametrize("space", ["ordinary", "constructed"])
def test_a_search_scales_its_map(square, caplog, space):
    found = thiefbench.evolve("C2>S2", map=square, map_scale=1000, space=space, **SEARCH)
    assert found.instance.coordinates[:2].tolist() == [[100, 100], [400, 100]]
    assert found.record.provenance.parameters["map_scale"] == 1000
    assert "round" not in caplog.text.lower()
    assert not found.record.provenance.search.note


def test_a_scale_of_one_is_the_same_search():
    options = SEARCH | {"map": "eil51"}
    assert task_of(options | {"map_scale": 1}).parameters == task_of(options).parameters


def test_a_plan_refuses_it_and_scales_only_its_files(square, tmp_path):
    lines = f"map = ['{square}', 'grid']\ncities = 8\ncapacity_class = 5"
    with pytest.raises(thiefbench.InputError, match=r"plan\.toml.*distorts.*map_scale"):
        thiefbench.campaign(plan_with(tmp_path, lines), dry_run=True)
    own, _, drawn, _ = read_plan(plan_with(tmp_path, f"{lines}\nmap_scale = 1000")).cells
    assert replace(own.task.shape, capacity_class=None).fixed_map.coordinates.max() == 700
    assert "map_scale" not in drawn.task.parameters


def test_adding_an_instance_warns_too(small, caplog):
    thiefbench.add(replace(small, renting_ratio=0), solvers=["S2", "C2"])
    assert "Multiply its coordinates by 1000" in caplog.text
    assert "The rent is 0" in caplog.text


def test_ordinary_maps_get_no_warning(caplog):
    for family in FAMILIES:
        thiefbench.generate(thiefbench.generate(family, cities=300, seed=1), seed=1)
    assert not caplog.text
    twins = np.random.default_rng(1).uniform(0, 1000, (300, 2))
    assert distortion(CityMap(np.vstack((twins, twins + 0.01)))) is None


def test_no_map_of_the_benchmark_is_refused():
    assert len(pack.maps()) == 81
    assert not [name for name in pack.maps() if distortion(family_or_map(name))]


def test_other_ways_to_be_distorted(square):
    points = read_map(square).coordinates
    assert "from 2 to 0" in distortion(CityMap(points, "EUC_2D"))
    assert "close to (0, 0)" in distortion(CityMap(points + 5e7))


def test_scaling_adds_no_error_that_would_round_up():
    assert scaled(CityMap([[0, 0], [0.07, 0]]), 100).coordinates[1, 0] == 7


@pytest.mark.parametrize(
    ("scale", "words"), [(0, "above 0"), (-1, "above 0"), ("nan", "above 0"), (1e9, "the limit")]
)
def test_a_bad_scale_is_refused(cli, square, tmp_path, scale, words):
    assert words in cli("generate", "--map", square, "--map-scale", scale, "-o", tmp_path / "a").err
    assert "name one with --map" in cli("generate", "--map-scale", 2, "-o", tmp_path / "a").err


def test_exact_distances_are_euclidean(square):
    assert thiefbench.generate(square.with_name("exact-2d.tsp")).cities == 6


def test_a_knapsack_that_holds_nothing_gets_a_warning(caplog):
    thiefbench.generate(cities=11, capacity_class=1, knapsack="similar-weights", seed=1)
    assert "No item fits" in caplog.text
    assert "the rent is 0" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "10.5,20\n-400,1250.25\n700,3",
        "10.5, 20,\n\n,,\n-400, 1250.25,\n700, 3,\n",
        "10,5;20\n-400;1.250,25\n700;3\n",
        "10,5 20\n  -400   1250,25\n700\t3\n",
        "sep=;\nDepots, 2024;;\n;;\nName;Y (m);X (m)\nA;20;10,5\nB;1 250,25;\u2212400\nC;3;700\n",
        'id,y,x,demand\n7,20,10.5,1\n3,"1,250.25",-400,\n9,3,700,2\n',
        '"10,5","20"\n"-400","1250,25"\n"700","3"\n',
        '"","V1","V2"\n"1",10.5,20\n"2",-400,1250.25\n"3",700,3\n',
        "1\t10.5\t20\n2\t-400\t1250.25\n3\t700\t3\n",
        ",0,1\n0,10.5,20\n1,-400,1250.25\n2,700,3\n",
        '"x" "y"\n"1" 10.5 20\n"2" -400 1250.25\n"3" 700 3\n',
        "# y x\n2e1 1.05e+01\n# a remark\n1250.25 -400\n3 700\n",
        "#,posX,posY\n1,10.5,20\n2,-400,1250.25\n3,700,3\n",
        'New York,10.5,20\n"Paris,\nTexas",-400,1250.25\nRome,700,3\n',
        "name x y\nA 10.5 20\nB -400 1250.25\nC 700 3\n",
        'Depots\n# the 12" plan\n# 1 2\n\n10.5 20\n-400 1250.25\n700 3\n',
    ],
    ids=range(16),
)
def test_a_table_gives_its_cities_however_it_was_saved(tmp_path, text):
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "depots.csv").write_text(text, encoding, newline="\r\n")
        instance = thiefbench.generate(tmp_path / "depots.csv", seed=1)
        assert (instance.name, instance.coordinates.tolist()) == ("depots-TTP", CITIES)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,234;5\n6;7\n", "line 1: '1,234' may be a decimal"),
        ("6;7\n1.234;5\n", "line 2: '1.234' may be a decimal"),
        ("1,5;2\n3.5;4\n", "line 2: '3.5' has another decimal mark"),
        ("1,5,2,5\n3,5,4,5\n", "line 1: it is not clear which"),
        ("5,1,2\n9,3,4\n", "line 1: it is not clear which"),
        ("x,y\n1,2\n3,5,4\n", "line 3: expected 2 cells, found 3"),
        ("1,\n3,4\n5,6\n", "line 1: y must be a number"),
        ("x,y\n1,n/a\n3,4\n5,6\n", "line 2: y must be a number"),
        ("x,y\n1,2\n3,\n5,6\n", "line 3: y must be a number"),
        ("x,y\n1,2\n3,1e9\n", "line 3: y must be a number"),
        ("x1,y1,x2,y2\n1,2,3,4\n5,6,7,8\n", "line 1: several columns could be x"),
        ("lat,lon\n52.5,13.4\n48.1,11.6\n", "line 1: these are latitudes"),
        ("a,1,2\nb,3,4\nTotal,4,6\n", "line 3: this row looks like a total"),
        ('1,2,a\n3,4,b\n5,6,"c\n7,8,d\n', "quote not closed"),
        ("0,1\n1.5,2.5\n3.5,4.5\n", "line 1: this may be a city, or"),
        ("1,0\n1.5,2.5\n3.5,4.5\n", "line 1: this may be a city, or"),
        ("#1,5,6\nb,1,2\nc,3,4\n", "line 1: this may be a city or"),
        ("x,y\n1,2\n", "not 1"),
        ("id,x,y\n1,10,5,20\n2,30,5,40\n", "line 2: expected 3 cells"),
        ("1,2\nx,y\n3,4\n5,6\n", "line 1: .*above the header"),
        ("#DIV/0!,2\n3,4\n5,6\n", "line 1: x must be a number"),
        ("1,2\n#N/A,4\n5,6\n", "line 2: x must be a number"),
        ('n,x,y\n"a\nb",1,2\n\nc,3,?\n', "line 5: y must be a number"),
        ("3\n1 2\n3 4\n5 6\n", "line 1: expected 2 cells"),
    ],
    ids=range(24),
)
def test_a_table_in_doubt_is_refused(text, words):
    with pytest.raises(thiefbench.InputError, match=rf"map\.csv.*{words}"):
        cities_in(text)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("points", [[[5, 7], [20, 3], [8, 41]], [[0.5, 7.0], [20.25, 3.0]]])
def test_the_column_numbers_of_pandas_never_become_a_city(points, separator):
    table = pd.DataFrame(points)
    assert cities_in(table.to_csv(sep=separator)) == points
    numbered = pd.DataFrame([[at, *point] for at, point in enumerate(points, 1)])
    for unclear in (table, numbered):
        with pytest.raises(thiefbench.InputError, match=r"line 1: .*as pandas writes them"):
            cities_in(unclear.to_csv(sep=separator, index=False))
    assert cities_in("x,y\n" + table.to_csv(index=False)) == [[0, 1], *points]


@given(
    st.lists(st.tuples(*[st.integers(-(10**7), 10**7)] * 2), min_size=2, max_size=6),
    st.sampled_from(",;\t |"),
    st.sampled_from(".,"),
    st.permutations(["x", "y", "name", "id"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_spreadsheet_writes_is_read_back(cents, separator, mark, header, quoting):
    stream = io.StringIO()
    writer = csv.DictWriter(stream, header, delimiter=separator, quoting=quoting)
    writer.writeheader()
    for at, point in enumerate(cents):
        x, y = (f"{each / 100:.2f}".replace(".", mark) for each in point)
        writer.writerow({"x": x, "y": y, "name": f"Stop {at}, north", "id": 7 * at})
    assert cities_in(stream.getvalue().replace("\r", "")) == (np.array(cents) / 100).tolist()
