from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.irregular import irregular_instances, random_tour
from support.sample_files import RECTANGLE, SAVED
from thiefbench import InputError, Solution, read_solution, write_solution
from thiefbench_csolvers.formats.solution_file import format_solution, read_tour

SOLUTION = Solution([0, 2, 1, 3], [0, 1])
SOLUTIONS = {
    "competition": "[1,3,2,4]\n[1,2]\n",
    "competition with spaces": "[1, 3, 2, 4]\n[2, 1]\n",
    "wrapped": "[1 3\n 2 4]\n[1 2]\n",
    "exact log": "./a_01.ttp\tDP\ttour: [1, 3, 2, 4, 1]\tbenefit: 4.5\tpackingplan: [1, 2]\tt:1\n",
    "ttplab": "tsp tour    : (1 3 2 4)\npicking plan: (2 3 0)\n",
    "gecco2019": "1 3 2 4\n1 1 0\n",
    "gecco2019 from 0": "0 2 1 3\n1 1 0\n",
}
TOURS = {
    "a line each": "1\n3\n2\n4\n",
    "rotated and closed": "2, 4, 1, 3, 2\n",
    "floats": "1.0 3.0 2.0 4.0\n",
    "tsplib": "NAME : Köln [7]\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n4\n1\n3\n2\n-1\nEOF\n",
    "solution": SOLUTIONS["competition"],
}


@pytest.fixture
def saved(tmp_path):
    def save(text, form="utf-8"):
        (tmp_path / "f").write_bytes(SAVED[form](text))
        return tmp_path / "f"

    return save


@pytest.mark.parametrize("name", SOLUTIONS)
def test_solutions_as_people_save_them(saved, name):
    for form in SAVED:
        assert read_solution(saved(SOLUTIONS[name], form), RECTANGLE) == SOLUTION, form


@pytest.mark.parametrize("name", TOURS)
def test_tours_as_people_save_them(saved, name):
    for form in SAVED:
        assert read_tour(saved(TOURS[name], form), RECTANGLE).tolist() == [0, 2, 1, 3], form


def test_one_of_several_solutions_has_to_be_chosen(saved):
    path = saved("1 2 3 4\n0 0 0\n\n1 3 2 4\n1 1 0\n")
    assert read_solution(path, RECTANGLE, entry=2) == SOLUTION
    with pytest.raises(InputError, match="2 solutions; choose one with --entry"):
        read_solution(path, RECTANGLE)
    for entry in (0, 3):
        with pytest.raises(InputError, match=f"no entry {entry}"):
            read_solution(path, RECTANGLE, entry=entry)


def test_an_instance_without_items_needs_no_flags(saved):
    bare = replace(RECTANGLE, profits=[], weights=[], item_cities=[])
    assert read_solution(saved("1 3 2 4\n\n"), bare) == Solution(SOLUTION.tour, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "the file is empty"),
        ("NODE_COORD_SECTION\n1 0 0\n", "this is an instance, where a solution"),
        ("[1,3,2,4]\n", "line 1: .*plan is missing"),
        ("[1,3,2,4]\n[1,", r"line 2: '\[' has no partner"),
        ("[1,3,2]\n[]", "line 1: the tour has 3 of the instance's 4 cities: city 4 is missing"),
        ("[1,3,\n3,4]\n[]", "line 2: city 3 appears a second time"),
        ("[1,3,2,5]\n[]", "line 1: there is no city 5"),
        ("[0,2,1,3]\n[1]", "line 1: there is no city 0"),
        ("[3,2,4,1]\n[]", "line 1: the tour must start in city 1, not in city 3"),
        ("[1,3,2,4]\n[4]", "line 2: there is no item 4: they count from 1 to 3"),
        ("[1,3,2,4]\n[-1]", "line 2: there is no item -1"),
        ("[1,3,2,4]\n[2,2]", "line 2: item 2 appears a second time"),
        ("[1,3,2,4]\n[1.5]", "line 2: expected a whole number, found '1.5'"),
        (f"[1,3,2,4]\n[{'9' * 5000}]", "line 2: expected a whole number"),
        ("1 3 2 4\n1 0\n", "line 2: .* 3 items, found 2 entries"),
        ("1 3 2 4\n1 2 0\n", "line 2: expected 0 or 1 for item 2, found 2"),
        ("tsp tour: (1 3 2 4)\npicking plan: (3 0 0)", "line 2: expected 0 or 2 for item 1"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_solutions(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_solution(saved(text), RECTANGLE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("TOUR_SECTION\n1\n2\n3\n", "line 2: .*city 4 is missing"),
        ("1\n2\n3\n4\n2\n", "line 5: city 2 appears a second time"),
        ("0 1 2 3", "line 1: there is no city 0: they count from 1 to 4"),
        ("1\n2\nNaN\n4", "line 3: expected a whole number, found 'NaN'"),
    ],
)
def test_bad_tours(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_tour(saved(text), RECTANGLE)


@pytest.mark.parametrize("name", ["competition", "ttplab", "gecco2019"])
def test_no_cut_goes_unnoticed(saved, name):
    text = SOLUTIONS[name].rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError):
            read_solution(saved(text[:length]), RECTANGLE)


def test_the_competition_format_is_written():
    assert format_solution(SOLUTION) == SOLUTIONS["competition"]


@given(instance=irregular_instances(), seed=st.integers(0, 99), taken=st.sets(st.integers(0, 23)))
def test_round_trip(tmp_path_factory, instance, seed, taken):
    path = tmp_path_factory.getbasetemp() / "round-trip.sol"
    solution = Solution(random_tour(instance, seed), [i for i in taken if i < instance.items])
    write_solution(solution, path)
    assert read_solution(path, instance) == solution
