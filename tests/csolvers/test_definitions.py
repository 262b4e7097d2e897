"""Rankings, compositions and portfolios as users write them."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import NAMED, distinct_name
from thiefbench_csolvers.solvers.stages import STAGES
from thiefbench_experiments.portfolio import Portfolio


@pytest.mark.parametrize("text", ["S4>C2>S2", "s4,c2,s2", "S4-C2-S2", " S4 > c2, S2 "])
def test_the_spellings_of_a_ranking(text):
    assert str(Portfolio.of(None).ranking(text)) == "S4>C2>S2"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "not a ranking") for text in ("", "S4", "S4>>S2", "S4>S2>", "S4<S2", "S4 S2")),
        ("S4>s4", "twice"),
        ("S4>C9", "names C9"),
        ("S4=S2>C2", "no tie"),
    ],
)
def test_a_bad_target_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Portfolio.of(None).ranking(text)


def test_a_tie_shares_a_place_until_one_of_its_solvers_is_left_out():
    ranking = Ranking.parse("S4 > C2=S2")
    assert (ranking.places, ranking.has_tie) == ((("S4",), ("C2", "S2")), True)
    assert ranking.among(["S2", "S4"]) == Ranking.strict(["S4", "S2"])


def test_a_portfolio_mixes_names_parameters_and_compositions():
    portfolio = Portfolio.of("s2, S5(kicks=2, budget=9), mine = S1 + repeat(EA(patience=5))")
    assert {solver.name: solver.info.definition for solver in portfolio.solvers} == {
        "S2": "tour(kicks=0)+pack+repeat(bitflip)",
        "S5_kicks2": "best(tour(kicks=2)+pack,budget=9)",
        "mine": "tour(kicks=0)+pack+repeat(ea(patience=5,trials=0))",
    }


@pytest.mark.parametrize("name", NAMED)
def test_a_recorded_definition_gives_the_same_solver(name):
    solver = BuiltinSolver(name, name)
    assert BuiltinSolver(name, solver.info.definition).program == solver.program


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x=tour+bitflop", "did you mean bitflip"),
        ("x=pack", "begins with the stage `tour`"),
        ("S2(kick=1)", "no parameter kick"),
        ("S2(kicks=-1)", "whole number from 0"),
        ("S2(kicks=1.5)", "whole number from 0"),
        ("S2(kicks=1e999)", "whole number from 0"),
        ("S2(**x)", "no parameter"),
        ("x=tour+ea(patience=0)", "needs a limit"),
        ("x=tour+repeat", "one sequence of stages"),
        ("x=__import__('os').getcwd()", "expected stages"),
        ("x=tour+" + "repeat(" * 9 + "ea" + ")" * 9, "nest at most"),
        ("S2=S4", "built-in solver's name"),
        ("S2,s2", "two solvers are called S2"),
        ("S2(kicks=1,kicks=2)", "given kicks twice"),
        ("x=S2 #+two_opt", "expected stages"),
        pytest.param("x=S1" + "+C6" * 30, "with every parameter", id="too long to replay"),
        pytest.param("S2," * 33 + "never_read", "1 to 32 solvers", id="too many"),
    ],
)
def test_a_bad_definition_is_named(text, message):
    with pytest.raises(InputError, match=message):
        Portfolio.of(text)


WORDS = [*STAGES, *NAMED, "kicks", "budget", "trials", "x", "1", "1e9", "1j", "True", "\0", "é"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*WORDS, *"()()++==,,>- "]), max_size=12).map("".join))
def test_any_text_is_refused_or_survives_being_written_out(text):
    with suppress(InputError):
        for solver in Portfolio.of(text).solvers:
            assert BuiltinSolver(solver.name, solver.info.definition).info == solver.info
    with suppress(InputError):
        ranking = Ranking.parse(text)
        assert Ranking.parse(str(ranking)) == ranking


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("S2(kicks=200)", "S2_kicks200"),
        ("S2=S2(kicks=200)", "S2_kicks200"),
        ("s2(kicks=0)", "S2"),
        ("S3(budget=70)", "S3"),
        ("C3(budget=5000,kicks=1)", "C3_kicks1"),
        ("S5(seconds=0.25)", "S5"),
        ("ri=restart(tour+estimate+repeat(insertion+bitflip),budget=7)", "RI"),
        ("mine=S2(kicks=200)", "mine"),
    ],
)
def test_a_name_has_the_parameters_that_differ_except_for_the_limit(text, name):
    assert Portfolio.of(text).names == (name,)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("S5(budget=9),S5,S2", ("S5_budget9", "S5", "S2")),
        ("TB(seconds=0.25),tb(budget=9)", ("TB_seconds0p25", "TB_budget9")),
        ("C3(kicks=1,budget=50),C3(kicks=1)", ("C3_kicks1_budget50", "C3_kicks1")),
    ],
)
def test_one_solver_at_two_limits_is_told_apart(text, names):
    assert Portfolio.of(text).names == names


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("CoCoP", "2,000,000"),
        ("S3(budget=70)", "70"),
        ("RI(seconds=0.5)", "0.5 s"),
        ("m=command:./m {seconds=2}", "2 s"),
    ],
)
def test_the_limit_is_a_field(text, limit):
    [solver] = Portfolio.of(text).solvers
    longer = solver.scaled(10).info
    assert (str(solver.info.limit), longer.limit.value) == (limit, 10 * solver.info.limit.value)
    assert longer.without_limit == solver.info.without_limit
    assert Portfolio.of("C2").solvers[0].info.limit is None


@pytest.mark.parametrize(
    ("text", "name", "meant"),
    [
        ("CoCoP_2e7=CoCoP(budget=20000000),S2", "cocop", "CoCoP_2e7"),
        ("quick=RI(seconds=1),S2", "RI", "quick"),
        ("S5(budget=9),S2", "S5_budget9", "S5"),
        ("TB_2e7=TB(budget=20000000),TB", "TB", "TB"),
        ("a=TB(budget=5),b=TB(budget=6)", "TB", None),
        ("TB_2e7=MMAS(budget=5),S2", "TB", None),
        ("TB_2e7=MMAS(budget=5),S2", "MMAS", "TB_2e7"),
        ("CoCoP_2e7=CoCoP(budget=20000000),S2", "CoCo", None),
    ],
)
def test_what_a_name_means_follows_from_the_definitions(text, name, meant):
    assert Portfolio.of(text).name_meant(name) == meant


def test_a_ranking_may_call_a_variant_by_the_plain_name_unless_that_is_ambiguous():
    assert str(Portfolio.of("S2(kicks=9),S4").ranking("s4-s2")) == "S4>S2_kicks9"
    assert str(Portfolio.of("S2(kicks=9),S2").ranking("S2>s2_kicks9")) == "S2>S2_kicks9"
    with pytest.raises(InputError, match="the solvers are S2_kicks9, S2_kicks8, S4"):
        Portfolio.of("S2(kicks=9),S2(kicks=8),S4").ranking("S2>S4")


def test_a_variant_that_was_recorded_under_the_plain_name_is_counted_apart():
    assert distinct_name(BuiltinSolver("S2", "S2(kicks=200)").info) == "S2_kicks200"
    assert distinct_name(BuiltinSolver("S2", "S2").info) == "S2"
