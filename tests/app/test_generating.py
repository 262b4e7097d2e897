import gzip
from dataclasses import replace

import pytest

import thiefbench
from support.sample_files import RECTANGLE

HEADER = (
    "NAME : four\nCOMMENT : by us (1: 2)\nTYPE : TSP\nDIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\n"
)
ROWS = "1 0 0\n2 4.10000e+01 -3\n3 60.123456789012 27.25\n4 33 58\n"
FOUR = f"{HEADER}NODE_COORD_SECTION\n{ROWS}EOF\n"
CITIES = [[0, 0], [41, -3], [60.123456789012, 27.25], [33, 58]]


@pytest.fixture
def generate(cli, tmp_path):
    def run(content, *options):
        file = tmp_path / "map.tsp"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("generate", "--map", file, "-o", tmp_path / "out.ttp", "--json", *options)

    return run


def test_the_defaults_and_a_printed_seed_that_repeats_them(cli, tmp_path):
    found = cli("generate", "-o", tmp_path / "a.ttp", "--json").json
    instance = thiefbench.read_instance(tmp_path / "a.ttp")
    assert instance == thiefbench.generate(seed=found["seed"]) != thiefbench.generate()
    for key in ("id", "cities", "items", "capacity", "renting_ratio"):
        assert found[key] == getattr(instance, key)
    assert (instance.cities, instance.items) == (200, 199)
    assert instance.capacity == 5 * instance.weights.sum() // 11


def test_every_option_arrives(cli, tmp_path):
    options = "--map grid --cities 9 --knapsack similar-weights --items-per-city 3"
    result = cli(
        "generate", *options.split(), "--capacity-class=2", "--seed=7", "-o", tmp_path / "a"
    )
    expected = thiefbench.generate(
        "grid", cities=9, knapsack="similar-weights", items_per_city=3, capacity_class=2, seed=7
    )
    assert expected.id in result.out
    assert "KNAPSACK DATA TYPE: uncorrelated, similar weights" in (tmp_path / "a").read_text()


@pytest.mark.parametrize(
    "content",
    [
        FOUR,
        FOUR.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(FOUR.encode()),
        FOUR.replace(" : ", " ").replace("EOF\n", ""),
        FOUR.lower().replace(" ", "\t").replace(".", ","),
        FOUR.replace("EOF", "DISPLAY_DATA_SECTION\n1 5 5\nEOF\nnotes\n1 2 3"),
        f"{HEADER}NODE_COORD_SECTION\n" + "\n\n ".join(ROWS.splitlines()[::-1]),
        "NODE_COORD_SECTION\n0 0 0\n1 41 -3\n2 60.123456789012 27.25\n3 33 58",
    ],
    ids=range(8),
)
def test_a_map_is_kept_to_the_last_digit_however_it_was_saved(generate, content):
    instance = thiefbench.read_instance(generate(content).json["file"])
    assert instance.coordinates.tolist() == CITIES
    assert instance.edge_weight_type == "CEIL_2D"


def test_an_instance_gives_its_cities_and_its_rounding(tmp_path):
    given = replace(RECTANGLE, edge_weight_type="EUC_2D")
    thiefbench.write_instance(given, tmp_path / "given.txt")
    drawn = thiefbench.generate(tmp_path / "given.txt", items_per_city=2, seed=1)
    assert drawn == thiefbench.generate(given, cities=4, items_per_city=2, seed=1)
    assert (drawn.edge_weight_type, drawn.items) == ("EUC_2D", 6)
    assert (drawn.coordinates == given.coordinates).all()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FOUR.replace("EUC_2D", "ATT"), ["line 5", "'ATT'", "change that line"]),
        (FOUR.replace("EUC_2D", "GEO"), ["line 5", "'GEO'", "Project the cities"]),
        (FOUR.replace("EUC_2D", "EUC_3D"), ["line 5", "'EUC_3D'", "in the plane"]),
        (HEADER.replace("EUC_2D", "EXPLICIT") + "EDGE_WEIGHT_SECTION\n1 2\n", ["matrix", "Choose"]),
        ("DIMENSION: 2\nEDGE_WEIGHT_SECTION\n1\n", ["line 2", "matrix"]),
        (FOUR.replace("4 33 58\n", ""), ["line 9", "3 rows", "cut short"]),
        (FOUR.replace("4 33", "3 33"), ["line 10", "3 appears a second time"]),
        (FOUR.replace("4 33", "5 33"), ["line 10", "no city 5"]),
        (FOUR.replace("33 58", "33 nan"), ["line 10", "y must be"]),
        (FOUR.replace("4 33", "four 33"), ["line 10", "'four 33 58'"]),
        ("TYPE: TOUR\nTOUR_SECTION\n1\n2\n-1\n", ["this is a tour"]),
        ("some words\n", ["not a map", "NODE_COORD_SECTION"]),
        ("", ["empty"]),
    ],
    ids=range(13),
)
def test_a_map_that_cannot_be_used_is_refused_with_the_cause(generate, tmp_path, content, words):
    result = generate(content)
    assert result.code == 1
    assert [word for word in ["map.tsp", *words] if word not in result.err] == []
    assert not (tmp_path / "out.ttp").exists()


def test_options_that_contradict_the_map_are_refused(generate, tmp_path):
    assert "has 4 cities, not 200" in generate(FOUR, "--cities", 200).err
    assert "the map's own file" in generate(FOUR, "-o", tmp_path / "map.tsp").err
    assert (tmp_path / "map.tsp").read_text() == FOUR
    assert "every distance on this map is 0" in generate("NODE_COORD_SECTION\n1 1 1\n2 1 1").err


def test_maps_from_tsplib(reference):
    maps = reference / "public" / "maps"
    for name, last in {
        "berlin52": [1740, 245],
        "u159": [3500, 2400],
        "kroA200": [3950, 1558],
    }.items():
        instance = thiefbench.generate(maps / f"{name}.tsp", seed=1)
        assert (instance.name, instance.coordinates[-1].tolist()) == (f"{name}-TTP", last)
    with pytest.raises(thiefbench.InputError, match="pseudo-Euclidean"):
        thiefbench.generate(maps / "att532.tsp")
