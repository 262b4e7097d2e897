from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.irregular import irregular_instances, random_tour
from support.sample_files import RECTANGLE, SAVED
from thiefbench import (
    InputError,
    Solution,
    read_instance,
    read_solution,
    score,
    solve,
    write_solution,
)
from thiefbench_csolvers.formats.solution_file import format_solution, read_tour
from thiefbench_csolvers.formats.solution_log import last_solution

SOLUTION = Solution([0, 2, 1, 3], [0, 1])
SOLUTIONS = {
    "competition": "[1,3,2,4]\n[1,2]\n",
    "competition with spaces": "[1, 3, 2, 4]\n[2, 1]\n",
    "wrapped": "[1 3\n 2 4]\n[1 2]\n",
    "exact log": "./a_01.ttp\tDP\ttour: [1, 3, 2, 4, 1]\tbenefit: 4.5\tpackingplan: [1, 2]\tt:1\n",
    "ttplab": "tsp tour    : (1 3 2 4)\npicking plan: (2 3 0)\n",
    "gecco2019": "1 3 2 4\n1 1 0\n",
    "gecco2019 from 0": "0 2 1 3\n1 1 0\n",
    "coco": "\nTour: \n0 2 1 3 \n\nPlan: \n1 1 0 \n\nTotal gain: \n4.5\n",
    "labels on the lines": "Best tour: 1 3\n2 4\nPacking plan: 1 1 0\n",
}
TOURS = {
    "a line each": "1\n3\n2\n4\n",
    "rotated and closed": "2, 4, 1, 3, 2\n",
    "floats": "1.0 3.0 2.0 4.0\n",
    "tsplib": "NAME : Köln [7]\nTYPE : TOUR\nDIMENSION : 4\nTOUR_SECTION\n4\n1\n3\n2\n-1\nEOF\n",
    "from 0": "0 2 1 3\n",
    "count first": "4\n0 2\n1 3\n",
    "count first, from 1": "4\n1\n3\n2\n4\n",
    "starts in the last city": "4\n1\n3\n2\n",
    "two to a line": "1 3\n2 4\n",
    "edges": "4 4\n1 3 5\n3 0 3\n0 2 5\n2 1 3\n",
    "title": "Tour length 16 [run 3]\n1 3 0 2\n",
    "title with a colon": "Length of the tour: 16\n1 3 2 4\nFound in 3 s\n",
    "label": "Tour: 1 3 2 4\n",
    **SOLUTIONS,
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
        ("0 1 2 4", "line 1: there is no city 4: they count from 0 to 3"),
        ("5 5\n0 4 1\n4 3 1\n3 2 1\n2 1 1\n1 0 1", "line 1: .*5 edges between 5 cities"),
        ("4 4\n0 1 1\n2 3 1\n1 2 1\n3 0 1", "line 2: this edge ends in city 1"),
        ("4 4\n0 1 1\n1 0 1\n0 1 1\n1 0 1", "line 4: city 0 appears a second time"),
        ("5\n0 4 3 2 1", "line 2: there is no city 4"),
        ("4\n0 3 2", "line 1: there is no city 4"),
        ("Tour length 14\n", "line 1: expected a whole number"),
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


@pytest.mark.parametrize(
    "name",
    [
        "linkern-edge-list.tour",
        "concorde-count-then-zero-based.tour",
        "title-line-then-cities.tour",
        "zero-based.tour",
        "ttplab-solution-as-tour.sol",
    ],
)
def test_the_tours_of_other_programs_start_a_solver(data, name):
    (run,) = solve(data / "cases/five.ttp", "S2", tour=data / "cases" / name, seed=1)
    assert (run.start_tour_length, run.objective) == (152, pytest.approx(3143.546387, abs=1e-6))


@pytest.mark.parametrize("program", ["aco", "con", "lkh"])
def test_real_tours(reference, program):
    instance = read_instance(reference / "public/competition/a280_n2790_uncorr_10.ttp")
    tour = read_tour(reference / f"public/tours/a280.{program}.tour", instance)
    assert score(instance, Solution(tour, [])).tour_length == 2613


@pytest.mark.parametrize(
    ("name", "objective"),
    [
        ("labelled-tour-plan-gain.sol", 2959.253263),
        ("empty-plan-without-opening-bracket.sol", -190),
    ],
)
def test_the_solutions_of_other_programs(data, name, objective):
    result = score(data / "cases/five.ttp", data / "cases" / name)
    assert result.objective == pytest.approx(objective, abs=1e-6)


def test_objective_values_point_to_their_solutions(data, saved):
    values = data / "cases/objective-values-not-solutions.f"
    with pytest.raises(InputError, match=r"objective values.*not-solutions\.x"):
        read_solution(values, RECTANGLE)
    with pytest.raises(InputError, match=r"objective values.*the \.x file"):
        read_solution(saved(values.read_text()), RECTANGLE)


LOG = [
    *("[INFO] reading 4 cities (3 items)", "[12] searching", "step [3]", "7", "1 2", "9 9 9 9"),
    *("12.5 0.25", "\x1b[32mdone\x1b[0m", "progress [====", "best tour: 16", "time: (3)", ""),
]


@pytest.mark.parametrize("name", SOLUTIONS)
@settings(max_examples=20)
@given(before=st.lists(st.sampled_from(LOG)), after=st.lists(st.sampled_from(LOG)))
def test_the_last_solution_is_found_among_log_lines(name, before, after):
    lines = [*before, "[1,2,3,4]", "[3]", *before, SOLUTIONS[name], *after]
    assert last_solution("\n".join(lines), RECTANGLE) == SOLUTION


@pytest.mark.parametrize(
    "text",
    [
        "[1,3,2,4]\n[12] packing\nstep [3]\n[1,2]\n",
        "start: [1,2,3,4]\n[1,3,2,4]\n[1,2]\nbest tour: [1,3,2,4]\n",
        "12:00 INFO [1,3,2,4]\r\n12:01 INFO [1,2]\r\n",
        '{"tour": [1, 3, 2, 4], "items": [1, 2]}',
        "[1,3,2,4] [1,2]",
    ],
)
def test_log_lines_are_not_taken_for_a_plan(text):
    assert last_solution(text, RECTANGLE) == SOLUTION


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(LOG), "standard output: found no solution"),
        ("[1,3,2,4]\n", "found no solution"),
        ("[1,3,2,4]\n[1]\n[1,3,2,4]\n[9]\n", "line 4: there is no item 9"),
        ("[1,3,2,4]\n[1]\n[1,3,3,4]\n[1]\n", "line 3: city 3 appears a second time"),
    ],
)
def test_output_without_a_sound_last_solution(text, message):
    with pytest.raises(InputError, match=message):
        last_solution(text, RECTANGLE)
