from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from support.registries import fill, invented
from thiefbench_csolvers.errors import InputError
from thiefbench_registry.query.where import matches
from thiefbench_registry.storage.store import Store


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("registry")
    fill(folder)
    thiefbench.release("demo", "1.0.0", thiefbench.load(registry=folder), registry=folder)
    return folder


@pytest.fixture
def records(registry):
    return thiefbench.load("demo", registry=registry)


def seeds(selection):
    return [row["seed"] for row in selection.rows("seed")]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("S4>C2>S2", [1, 5]),
        ("s4,c2,s2", [1, 5]),
        ("S4-C2-S2", [1, 5]),
        ("S4>C2", [0, 1, 2, 4, 5]),
        ("S2>S4", [0]),
        ("S4=S2", [4]),
        ("S2>*", [0]),
        (" s4 , * ", [1, 2, 5]),
        ("S4>S2>*", [2]),
        ("*>S2", [1, 3, 5]),
        ("C2>S2>S4", []),
    ],
)
def test_ranking_patterns(records, pattern, expected):
    assert sorted(seeds(records.filter(ranking=pattern))) == expected


def test_the_target_is_filtered_apart_from_the_outcome(records):
    assert sorted(seeds(records.filter(target="S4>*"))) == [0, 2, 4]
    assert seeds(records.filter(target="S4>*", ranking="S2>*")) == [0]


@pytest.mark.parametrize(
    "pattern", ["", "*", "S2", "S2>S2", "S2>X9", "*>S2>*", "S2>*>S4", "S2>>S4"]
)
def test_bad_ranking_patterns(records, pattern):
    with pytest.raises(InputError, match="ranking"):
        records.filter(ranking=pattern)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("cities > 8", [4, 5]),
        ("6 <= cities < 8", [1, 2]),
        ("items / (cities - 1) == 2 and not confirmed", [4]),
        ("seed ** 2 % 4 == 1 or -seed == 0", [0, 1, 3, 5]),
        ("abs(tsp_angle_skew) >= 2", [2, 4]),
        ("not tsp_angle_skew < -1", [0]),
        ("tsp_angle_skew < -3 or seed == 1", [1, 4]),
        ("tsp_angle_skew == null", [1, 3, 5]),
        ("target_ranking IS NOT NULL AND target_met = TRUE", [2]),
        ("not target_met", [0, 4]),
        ("seed in [1, 2, 99]", [1, 2]),
        ("seed not in (0, 1, 2, 3)", [4, 5]),
        ("seed in (3)", [3]),
        ("seed in []", []),
        ("achieved_ranking in ('S2=S4>C2', \"C2>S4>S2\")", [3, 4]),
        ("'ll-3' in name", [3]),
        ("median_C2 > median_S2 + 150", [3]),
        ("1 / seed > 9 ** 9 ** 9 - 1 or seed\n< 1", [0]),
        ("true", [0, 1, 2, 3, 4, 5]),
    ],
)
def test_conditions(records, condition, expected):
    assert sorted(seeds(records.filter(where=condition))) == expected


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("citys > 3", "Did you mean cities"),
        ("tsp_angle_maen > 3", "Did you mean tsp_angle_mean"),
        ("cities >", "cannot read"),
        ("", "cannot read"),
        ("cities", "not a condition"),
        ("name > 3", "compares text with a number"),
        ("name * 9 == 'x'", "is text"),
        ("cities < null", "no order"),
        ("3 in cities", "must be a list"),
        ("name.upper() == 'X'", "not allowed"),
        ("[x for x in name]", "not allowed"),
        ("(lambda: true)()", "not allowed"),
        ("-" * 5000 + "1 > 0", "nested too deeply|cannot read"),
        ("1+" * 60_000 + "1 > 0", "at most"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_conditions(records, condition, message):
    with pytest.raises(InputError, match=message):
        records.filter(where=condition)


def test_a_condition_is_never_run(registry, cli, tmp_path):
    condition = f"open({str(tmp_path / 'trace')!r}, 'w') == 1"
    assert "not allowed" in cli("search", "--registry", registry, "--where", condition).err
    assert not (tmp_path / "trace").exists()


TABLE = {"a": [-2.0, 0.0, 1.0, 3.0], "b": [1.0, 0.0, 1.0, -5.0], "name": ["x", None, "", "y"]}
numbers = st.recursive(
    st.sampled_from(["a", "b", "0", "1", "2.5"]),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
    max_leaves=4,
)
conditions = st.recursive(
    st.builds("{} {} {}".format, numbers, st.sampled_from(["<", "<=", "==", "!=", ">"]), numbers),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(["and", "or"]), inner)
        | st.builds("not {}".format, inner)
    ),
    max_leaves=4,
)


@given(conditions)
def test_conditions_mean_what_they_do_in_python(condition):
    rows = zip(TABLE["a"], TABLE["b"], strict=True)
    expected = [eval(condition, {"a": a, "b": b}) for a, b in rows]
    assert list(matches(condition, TABLE, TABLE.get, 4)) == expected


WORDS = [
    "a",
    "name",
    "'x'",
    "1",
    "null",
    "true",
    "(",
    ")",
    "[",
    "]",
    ",",
    "in",
    "not",
    "<",
    "=",
    "*",
]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=2), max_size=6).map(" ".join))
def test_any_text_gives_an_answer_or_a_message(text):
    try:
        answer = matches(text, TABLE, TABLE.get, 4)
    except InputError:
        return
    assert (answer.shape, answer.dtype) == ((4,), bool)


def test_sorting_puts_undefined_values_last(records):
    assert seeds(records.sort("tsp_angle_skew,-seed")) == [4, 2, 0, 5, 3, 1]
    assert seeds(records.sort(["-tsp_angle_skew", "seed"]).head(4)) == [0, 2, 4, 1]


def test_a_sample_is_balanced_and_repeatable(tmp_path):
    fill(tmp_path, range(24))
    records = thiefbench.load(registry=tmp_path)
    counts = Counter(records.sample(2).to_pandas()["achieved_ranking"])
    assert list(counts.values()) == [2] * 5
    assert seeds(records.sample(2)) == seeds(records.sample(2)) != seeds(records.sample(2, seed=1))


def test_search_gives_flat_rows_with_the_columns_asked_about(registry, cli):
    search = ["search", "demo@1.0.0", "--registry", registry, "--ranking", "S4,C2,S2"]
    [row] = cli(*search, "--where", "tsp_angle_mean > 0", "--where", "seed < 2", "--json").json
    assert row.items() >= {"cities": 6, "items": 10, "tsp_angle_mean": 0.25}.items()
    assert (row["target_ranking"], row["target_met"], row["confirmed"]) == (None, None, True)
    rows = cli(*search, "--columns", "seed,tsp_*", "--sort", "-seed", "--limit", 1, "--json").json
    assert rows == [{"seed": 5, "tsp_angle_mean": 1.25, "tsp_angle_skew": None}]
    assert row["id"] in cli(*search).out
    assert "Did you mean margin" in cli(*search, "--sort", "margn").err


def test_an_empty_registry_gives_empty_answers(cli):
    assert cli("search", "--ranking", "A>B", "--where", "cities > 1", "--json").json == []
    assert cli("sets", "--json").json == []
    assert cli("coverage", "--json").json == []
    assert thiefbench.search().empty


def test_show_takes_the_start_of_an_id(folder, cli):
    instance, record = invented(1)
    shown = cli("show", record.id[:6].upper(), "--registry", folder, "--json").json
    assert shown.items() >= record.to_dict().items()
    later = Store(folder).publish(*invented(1, "A>B", created="2027-01-01T00:00:00Z"))
    assert later.record_id in cli("show", instance.id, "--registry", folder).out
    assert thiefbench.show(later.record_id, registry=folder).solvers == ("A", "B")
    assert "MISSED" in cli("show", invented(0)[0].id, "--registry", folder).out
    assert "no id starts with" in cli("show", "0" * 16, "--registry", folder).err
    fill(folder, range(6, 20))
    [(start, _)] = Counter(thiefbench.search(registry=folder)["id"].str[0]).most_common(1)
    assert f"ids start with {start}" in cli("show", start, "--registry", folder).err


def test_every_column_has_a_meaning(registry, cli, records):
    listed = cli("columns", "--registry", registry, "--json").json
    assert [column["name"] for column in listed] == records.columns
    assert all(column["meaning"] for column in listed)


def test_coverage_shows_missing_rankings_and_missed_targets(records):
    table = thiefbench.coverage(records).set_index("ranking")
    assert len(table) == 7
    assert list(table.loc[["C2>S2>S4", "S4>C2>S2", "S2=S4>C2"], "records"]) == [0, 2, 1]
    assert list(table.loc["S4>S2>C2", ["targeted", "target_met"]]) == [3, 1]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("achieved_ranking == 'S4,C2,S2'", [1, 5]),
        ("'s4 > c2 > s2' = achieved_ranking", [1, 5]),
        ("achieved_ranking != 's4-c2-s2'", [0, 2, 3, 4]),
        ("achieved_ranking in ('S4=S2,C2', 'c2,s4,s2')", [3, 4]),
        ("target_ranking == \u2018S4,S2,C2\u2019 && seed ≥ 2", [2, 4]),
        ("achieved_ranking == target_ranking", [2]),
        ("'c2, s2' in achieved_ranking", [1, 5]),
        ("portfolio == 's2, s4, c2' and seed <> 0", [1, 2, 3, 4, 5]),
        ("tsp_angle.mean > 1", [5]),
        ("seed in (1,2) and name != 'a.b'", [1, 2]),
    ],
)
def test_conditions_as_people_type_them(records, condition, expected, caplog):
    assert sorted(seeds(records.filter(where=condition))) == expected
    assert not caplog.text


@pytest.mark.parametrize(
    ("condition", "advice"),
    [
        ("margin > 0,01", "write 0.01 for 0,01"),
        ("(margin > 0,5) and seed in (1,2)", "write 0.5 for 0,5"),
        ("items > 1,000", "write 1.000 or 1000 for 1,000"),
        ("margin > 1%", "write 0.01 for 1%"),
        ("margin > 0,5 % and confirmed", "write 0.005 for 0,5 %"),
        ("achieved_ranking == 'S4>*'", "use --ranking"),
    ],
)
def test_advice_on_what_cannot_be_read(records, condition, advice):
    with pytest.raises(InputError, match=advice):
        records.filter(where=condition)


def test_a_ranking_of_other_solvers_is_pointed_out(records, caplog):
    assert len(records.filter(where="achieved_ranking == 'S4>C2'")) == 0
    assert "--ranking" in caplog.text
