from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.irregular import irregular_instances
from support.sample_files import RECTANGLE, SAVED
from support.sample_files import RECTANGLE_TEXT as TEXT
from thiefbench import InputError, read_instance, write_instance
from thiefbench_csolvers.formats.ttp_file import format_instance, parse_instance

LINES = TEXT.splitlines(keepends=True)
HEADER, CITIES, ITEMS = "".join(LINES[:9]), "".join(LINES[9:14]), "".join(LINES[14:])


def edited(*changes):
    text = TEXT
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


DIALECTS = {
    "spaces": edited("\t", " "),
    "space before the colon": edited(":", " :"),
    "bare section lines": edited(LINES[9], "NODE_COORD_SECTION\n", LINES[14], "ITEMS_SECTION\n"),
    "exponents": edited("2\t4\t0", "2\t4.00000e+00\t-0.0"),
    "item numbers from 2": edited("3\t30.5", "4\t30.5", "2\t40", "3\t40", "1\t100", "2\t100"),
    "item numbers out of order": edited("1\t100", "7\t100"),
    "cities out of order": edited(LINES[11] + LINES[12], LINES[12] + LINES[11]),
    "empty value": edited(" uncorrelated", ""),
    "no names": "".join(LINES[2:]),
    "header reversed": "".join(reversed(LINES[:9])) + CITIES + ITEMS,
    "items first": HEADER + ITEMS + CITIES,
    "other keywords": "COMMENT : made in 2024\nTYPE : TTP\n" + TEXT,
    "text after EOF": TEXT + "EOF\nSent from my phone\n42\n",
    "decimal commas": edited(".", ","),
    "three decimals after commas": edited("1.5", "1.500", ".", ","),
    "keywords in the name": edited("Köln", "DIMENSION: 7 # ITEMS SECTION 1,234"),
    "a separator that float() refuses": edited("\t90", "\t90\x1c"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects(dialect):
    assert parse_instance(DIALECTS[dialect]) == RECTANGLE


@pytest.mark.parametrize(
    ("text", "differences"),
    [
        (edited("CEIL", "EUC"), {"edge_weight_type": "EUC_2D"}),
        (edited("1.5", "0.00"), {"renting_ratio": 0}),
        (edited("50\t2", "50\t4", "25\t3", "25\t1"), {"item_cities": [3, 0, 3]}),
        (edited("\t60", "\t600"), {"weights": [50, 25, 600]}),
        (edited("1\t0\t0", "1\t-.5\t−2"), {"coordinates": [(-0.5, -2), (4, 0), (4, 3), (0, 3)]}),
        (
            HEADER.replace("\t3", "\t0") + CITIES,
            {"profits": [], "weights": [], "item_cities": []},
        ),
    ],
)
def test_irregular_content(text, differences):
    assert parse_instance(text) == replace(RECTANGLE, **differences)


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(tmp_path, form):
    (tmp_path / "f.ttp").write_bytes(SAVED[form](TEXT))
    instance = read_instance(tmp_path / "f.ttp")
    assert instance.id == RECTANGLE.id
    assert instance.name.lower() == ("k\ufffdln" if form == "cp1252" else "köln")


def test_wide_text_that_ends_within_a_letter_is_refused(tmp_path):
    (tmp_path / "f.ttp").write_bytes(TEXT.encode("utf-16")[:-3])
    with pytest.raises(InputError, match="line 18"):
        read_instance(tmp_path / "f.ttp")


@pytest.mark.parametrize("code_page", ["cp1251", "shift_jis", "gbk", "cp866"])
def test_a_name_in_any_code_page_leaves_the_numbers_alone(tmp_path, code_page):
    (tmp_path / "f.ttp").write_bytes(edited("Köln", "Ель").encode(code_page))
    assert read_instance(tmp_path / "f.ttp") == RECTANGLE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "f.ttp: the file is empty"),
        (edited("RENTING RATIO", "MAX TIME"), "line 8: .*Thief Orienteering"),
        ("DROPPING RATE: 0.9\n" + TEXT, "line 1: .*TTP2"),
        ("TYPE : TSP\nDIMENSION : 4\n" + CITIES + "EOF\n", "plain TSPLIB"),
        ("90\n0.1\n1\n1.5\n4\n1 0 0\nEOF\n", "no header with keywords"),
        (edited(":\t4", ":\t3"), "line 14: DIMENSION is 3, but the section has 4 rows"),
        (edited(": \t3", ": \t2"), "line 18: NUMBER OF ITEMS is 2, but the section has 3 rows"),
        (edited(LINES[17], ""), "line 17: NUMBER OF ITEMS is 3, .* after 2 rows"),
        (edited(":\t4", ":\t1000000000"), "line 3: DIMENSION .* 2 to 1,000,000, found"),
        (edited(": \t3", ": \t1e12"), "line 4: NUMBER OF ITEMS .* 10,000,000, found"),
        (edited(":\t4", ":\t4.5"), "line 3: DIMENSION must be a whole number"),
        (edited(":\t4", " 4"), "line 3: expected 'KEYWORD: value'"),
        (edited("\t90", "\t0"), "line 5: CAPACITY OF KNAPSACK must be"),
        (edited("\t90", "\t9_0"), "line 5: .* found '9_0'"),
        (edited("\t90", "\t25,936"), "line 5: '25,936' may be a decimal or have a thousands"),
        (edited(".", ",", "\t90", "\t25.936"), "line 5: '25.936' may be"),
        (edited("\t90", "\t1,234,567"), "line 5: .* found '1,234,567'"),
        (edited("\t0.1", "\t2"), "line 7: max_speed must be"),
        (edited("1.5", "NaN"), "line 8: RENTING RATIO must be .* found 'NaN'"),
        (edited(LINES[7], ""), "line 9: the header ends without RENTING RATIO"),
        (edited("CEIL_2D", "GEO"), "line 9: .*CEIL_2D or EUC_2D, found 'GEO'"),
        (edited(LINES[9], ""), "line 10: .* stands outside NODE_COORD_SECTION"),
        (edited("1\t0\t0", "0\t0\t0"), "line 11: city number must be a whole number from 1"),
        (edited("2\t4\t0", "2\tnan\t0"), "line 12: x must be .* found 'nan'"),
        (edited("2\t4\t0", "\n\n2\t4\t1e999"), "line 14: y must be .* found '1e999'"),
        (edited("2\t4\t0", "2,4,0"), "line 12: expected 3 numbers .* found '2,4,0'"),
        (edited("2\t4\t0", "2\t4\t0\t1"), "line 12: expected 3 numbers"),
        (edited("2\t4\t0", "b\t4\t0"), "line 12: expected .* a row of numbers"),
        (edited("3\t4\t3", "2\t4\t3"), "line 13: city number 2 appears a second time"),
        (edited("3\t4\t3", "9\t4\t3"), "line 13: there is no city 9"),
        (edited("\t25", "\t-25"), "line 17: weight must be .* found '-25'"),
        (edited("\t40", "\t٤٤"), "line 17: profit must be"),
        (edited("25\t3", "25\t5"), "line 17: city must be a whole number from 1 to 4, found '5'"),
        (edited("25\t3", "25\t2.5"), "line 17: city must be a whole number"),
        (edited("2\t40", "1\t40"), "line 17: item number 1 appears a second time"),
        (TEXT + "EOF\n" + TEXT, "line 20: PROBLEM NAME appears a second time"),
        (TEXT + "remark\n" * 2000, "a header has fewer than 1000 lines"),
    ],
    ids=lambda value: value[:60] if "\n" not in value else "",
)
def test_errors_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=message) as error:
        parse_instance(text, "f.ttp")
    assert str(error.value).startswith("f.ttp")


def test_no_cut_goes_unnoticed_not_even_within_the_last_number(data):
    text = (data / "solvers/instances/uniform-n12-i1-r2.ttp").read_text().rstrip()
    assert parse_instance(text).item_cities[-1] == 11
    for length in range(len(text)):
        with pytest.raises(InputError):
            parse_instance(text[:length])


def test_a_cut_that_leaves_a_city_with_items_is_noticed(data):
    text = (data / "solvers/instances/uniform-n200-i3-r3.ttp").read_text().rstrip()[:-1]
    with pytest.raises(InputError, match="city 20, while only city 200 lacks one"):
        parse_instance(text)
    assert parse_instance(text + "\n").item_cities[-1] == 19


def test_the_benchmark_form_is_written():
    assert format_instance(RECTANGLE) == TEXT


@pytest.mark.parametrize(("name", "start"), [("f.ttp", b"PROB"), ("f.ttp.gz", b"\x1f\x8b")])
def test_a_written_file_reads_back(tmp_path, name, start):
    write_instance(RECTANGLE, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert read_instance(tmp_path / name) == RECTANGLE


@given(irregular_instances(), st.floats(-1e8, 1e8), st.floats(0, 1e15))
def test_every_number_survives_a_round_trip(instance, coordinate, value):
    instance = replace(
        instance,
        coordinates=np.vstack([instance.coordinates / 7, (coordinate, -coordinate)]),
        profits=np.full(instance.items, value),
        renting_ratio=value,
    )
    assert parse_instance(format_instance(instance)) == instance


@given(st.text(st.characters()) | st.just("x\nDIMENSION: 9\r\u2028EOF\x85\ud800"))
def test_names_cannot_inject_lines(name):
    text = format_instance(replace(RECTANGLE, name=name, knapsack_data_type=name))
    assert len(text.encode().decode().splitlines()) == len(LINES)
    instance = parse_instance(text)
    assert instance == RECTANGLE
    if name.isprintable():
        assert instance.name == name.strip()


@given(st.integers(0, len(TEXT)), st.integers(0, 5), st.text("01.,-e#:( \t\n\r\x1c\x85²n"))
def test_damage_gives_an_instance_or_a_message(start, length, insertion):
    try:
        instance = parse_instance(TEXT[:start] + insertion + TEXT[start + length :])
    except InputError:
        return
    assert parse_instance(format_instance(instance)) == instance


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_a_legend_gives_the_order_of_the_columns(order):
    head, _, items = TEXT.partition("ITEMS SECTION")
    names = ["Index", "Profit", "Weight", "Assigned node number"]
    rows = ["\t".join(row.split()[k] for k in order) for row in items.splitlines()[1:]]
    legend = f"ITEMS SECTION ({', '.join(names[k] for k in order)}):"
    assert parse_instance(head + "\n".join([legend, *rows])) == RECTANGLE


def test_other_legends(data):
    cases = data / "cases"
    swapped = cases / "legend-says-weight-before-profit.ttp"
    assert read_instance(swapped) == read_instance(cases / "five.ttp")
    with pytest.raises(InputError, match=r"line 16: the legend .* unusual order"):
        parse_instance(swapped.read_text().replace("INDEX, WEIGHT,", "WEIGHT and"))
    turned = parse_instance(TEXT.replace("X, Y", "Y, X"))
    assert turned.coordinates.tolist() == RECTANGLE.coordinates[:, ::-1].tolist()
    assert parse_instance(TEXT.replace("PROFIT, WEIGHT", "GEWINN, GEWICHT")) == RECTANGLE
