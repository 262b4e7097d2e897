import math
from dataclasses import replace

import pytest

from support.sample_files import RECTANGLE
from thiefbench import InputError, Solution, score


def test_the_id_is_fixed_for_good():
    assert RECTANGLE.id == "313eda339d49d92b"


def test_the_id_ignores_names_and_the_sign_of_zero():
    coordinates = [(-0.0, 0), (4, 0), (4, 3), (0, 3)]
    assert replace(RECTANGLE, name="", knapsack_data_type="", coordinates=coordinates) == RECTANGLE


@pytest.mark.parametrize(
    "change",
    [
        {"coordinates": [(0, 0), (4, 0), (4, 3), (0, 3.001)]},
        {"profits": [100, 40, 31]},
        {"weights": [50, 60, 25]},
        {"item_cities": [1, 2, 2]},
        {"capacity": 91},
        {"renting_ratio": 1},
        {"min_speed": 0.2},
        {"max_speed": 2},
        {"edge_weight_type": "EUC_2D"},
    ],
)
def test_the_id_covers_all_content(change):
    assert replace(RECTANGLE, **change).id != RECTANGLE.id


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coordinates": [(0, 0)]}, "2 to 1,000,000 cities"),
        ({"coordinates": [0, 1, 2, 3]}, r"expected \(x, y\) rows"),
        ({"profits": [1, math.nan, 1]}, r"profits\[1\]: nan"),
        ({"weights": [1, 1, -1]}, r"weights\[2\]: -1"),
        ({"weights": [1, 1]}, "one value per item"),
        ({"item_cities": [1, 2, 4]}, r"item_cities\[2\]: 4"),
        ({"item_cities": [1, 2, 2.5]}, "whole numbers"),
        ({"capacity": "much"}, "capacity: expected numbers"),
        ({"edge_weight_type": "GEO"}, "neither CEIL_2D nor EUC_2D"),
    ],
)
def test_invalid_instances(change, message):
    with pytest.raises(InputError, match=message):
        replace(RECTANGLE, **change)


def test_the_objective_by_hand():
    result = score(RECTANGLE, Solution([0, 1, 2, 3], [0, 1]))
    time = 4 / 1 + 3 / 0.5 + 4 / 0.25 + 3 / 0.25
    assert result.objective == pytest.approx(140 - 1.5 * time)
    assert (result.feasible, result.weight, result.tour_length) == (True, 75, 14)


def test_an_item_in_the_first_city_is_carried_all_the_way():
    instance = replace(RECTANGLE, item_cities=[0, 2, 3])
    assert score(instance, Solution([0, 1, 2, 3], [0])).time == pytest.approx(14 / 0.5)


@pytest.mark.parametrize(("kind", "length"), [("CEIL_2D", 5 + 4 + 5 + 4), ("EUC_2D", 14)])
def test_rounding_of_distances(kind, length):
    instance = replace(RECTANGLE, coordinates=RECTANGLE.coordinates * 1.1, edge_weight_type=kind)
    assert score(instance, Solution([0, 1, 2, 3], [])).tour_length == length


def test_decimal_weights_may_fill_the_knapsack_exactly():
    instance = replace(RECTANGLE, weights=[0.1, 0.2, 1e-9], capacity=0.3)
    assert score(instance, Solution([0, 1, 2, 3], [0, 1])).feasible
    assert not score(instance, Solution([0, 1, 2, 3], [0, 1, 2])).feasible


@pytest.mark.parametrize(
    ("tour", "items", "message"),
    [
        ([1, 0, 2, 3], [], "must start in the first city"),
        ([0, 1, 1, 3], [], "leaves out city 3"),
        ([0, 1, 2], [], "has 3 cities, but the instance has 4"),
        ([0, 1, 2, 3], [3], "the instance has 3 items"),
        ([0, 1, 2, 3], [1, 1], "taken twice"),
        ([0, 1, 2, 3], [True, False, True], "look like flags"),
        ([0, 1, 2, 3], [0.5], "whole numbers"),
    ],
)
def test_invalid_solutions(tour, items, message):
    with pytest.raises(InputError, match=message):
        score(RECTANGLE, Solution(tour, items))
