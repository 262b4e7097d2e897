"""`explain`: its figures, its words and its picture."""

import shlex
import shutil
from functools import partial
from pathlib import Path

import pytest

import thiefbench
from thiefbench import InputError, PythonSolver, Solution, ThiefBenchError
from thiefbench_experiments.explanation import split
from thiefbench_experiments.explanation.figures import SideRuns, explanation_of

AROUND, BACKWARDS, ZIGZAG = range(6), [0, 5, 4, 3, 2, 1], [0, 3, 5, 2, 4, 1]
BEST, HALF = Solution(AROUND, [1, 3]), Solution(AROUND, [1])
WORTH = {BEST: 563.680710, HALF: 184.634146}


@pytest.fixture(autouse=True)
def here(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(data / "cases/six.ttp", tmp_path)
    thiefbench.write_solution(BEST, "best.sol")
    thiefbench.write_solution(HALF, "half.sol")


def between(*solutions):
    return thiefbench.explain("six.ttp", solutions=solutions)


def texts(figure):
    return [each.get_text() for each in figure.findobj(lambda each: hasattr(each, "get_text"))]


def test_on_the_trap_the_tour_is_the_cause(cli, data):
    trap = next(data.rglob("trap-1.ttp"))
    solvers = "TB(budget=1e7),CoCoP"  # At its default budget, TB is often still in the trap.
    found = cli("explain", trap, "--solvers", solvers, "--seed", 1, "--lasting", 10, "--json").json
    assert (found["ahead"], found["cause"], found["exact"]) == ("TB", "tour", True)
    assert found["tour"] + found["packing"] == pytest.approx(found["difference"])
    assert found["p_value"] < 0.01
    assert [(each["factor"], each["closes"]) for each in found["longer"]] == [(10, False)]
    assert not found["backwards_suffices"]


def test_an_id_lends_its_built_in_solvers_and_no_others():
    mine = PythonSolver("mine", lambda instance, seed: Solution(range(100), []))
    solvers = ["TB_5e2=TB(budget=500)", "S2", mine]
    instance = thiefbench.generate(cities=100, seed=1)
    thiefbench.write_instance(instance, "a.ttp")
    thiefbench.add("a.ttp", solvers=solvers)

    def explained(names):
        return thiefbench.explain(instance.id, names, runs=1, seed=1, lasting=1)

    named, spelled, plain = map(explained, ("tb_5e2,S2", solvers[:2], "TB,S2"))
    assert named.sides[0].objectives == spelled.sides[0].objectives == plain.sides[0].objectives
    assert not plain.warnings
    assert "The runs have the record's budget: 500 for TB." in plain.sentences
    with pytest.raises(InputError, match="no solver or stage is called mine"):
        explained("mine,S2")
    with pytest.raises(InputError, match=r"Its record has TB_5e2, S2$"):
        explained(None)


def test_on_one_tour_the_packing_is_the_cause_whichever_comes_first(cli):
    solutions = "--solution", "half.sol", "--solution", "best.sol"
    found = cli("explain", "six.ttp", *solutions, "--json").json
    assert found["difference"] == found["packing"] == pytest.approx(WORTH[HALF] - WORTH[BEST])
    assert (found["tour"], found["cause"], found["ahead"]) == (0, "packing", "best.sol")
    printed = cli("explain", "six.ttp", *solutions).out
    assert printed.startswith("best.sol is ahead of half.sol by 379: 564 against 185.")
    assert "The packing is the cause. Both have the same tour." in printed
    assert Path(printed.split("Picture: ")[1].strip()).read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("first", "second", "cause", "said"),
    [
        (BEST, Solution(BACKWARDS, [1, 3]), "tour", "backwards would do. It gains 1.17"),
        (BEST, Solution(BACKWARDS, [1, 3]), "tour", "one tour, in opposite directions"),
        (BEST, Solution(ZIGZAG, [1, 3]), "tour", "backwards would not"),
        (HALF, Solution(BACKWARDS, [1, 3]), "packing", "solution 1 is in fact the better one"),
        (Solution(AROUND, [3]), Solution(ZIGZAG, [1]), "both", "and the other"),
        (BEST, BEST, None, "tie, at 563.68. They are the same solution."),
        (Solution(BACKWARDS, []), Solution(AROUND, []), None, "solution 2 has the better tour"),
    ],
)
def test_the_words_for_two_solutions(first, second, cause, said):
    found, swapped = between(first, second), between(second, first)
    assert (found.cause, swapped.cause) == (cause, cause)
    assert (swapped.tour, swapped.packing) == (-found.tour, -found.packing)
    assert found.backwards_suffices == ("would do" in str(found))
    assert said in str(found)


def test_where_exact_packing_hits_its_limit_it_is_said(monkeypatch):
    instance = thiefbench.generate(cities=40, items_per_city=5, seed=1)
    whole = thiefbench.explain(instance, "S1,tour", seed=1, runs=2)
    monkeypatch.setattr(split, "MOST_STATES", 1)
    limited = thiefbench.explain(instance, "S1,tour", seed=1, runs=2)
    assert (whole.exact, limited.exact) == (True, False)
    assert "hit its limit" not in str(whole)
    assert "hit its limit" in str(limited)
    assert abs(limited.tour - whole.tour) <= limited.uncertainty
    assert "hit its limit" in " ".join(texts(thiefbench.plot(limited)))


@pytest.mark.parametrize(
    ("enough", "closes", "said"),
    [
        (0.001, [True, True], "10 times the budget closes the gap."),
        (0.01, [False, True], "100 times the budget closes the gap."),
        (1, [False, False], "Even 100 times the budget does not close the gap."),
    ],
)
def test_whether_more_time_closes_the_gap(enough, closes, said):
    def slow(instance, seed, seconds):
        return range(6), [1, 3] if seconds >= enough else [1]

    found = thiefbench.explain("six.ttp", slow, solutions=BEST, seconds=0.0001, seed=1)
    assert [each.closes for each in found.longer] == closes
    assert found.sentences[-1].startswith(said)


def test_a_loser_without_a_budget_gets_no_longer_runs():
    found = thiefbench.explain("six.ttp", "CoCo,none=tour", seed=1)
    assert (found.ahead, found.longer) == ("CoCo", ())
    assert "none has no budget or seconds to multiply" in str(found)


def test_chance_is_not_taken_for_a_difference():
    def coin(instance, seed, bit):
        return range(6), [1, 3] if seed & bit else [1]

    solvers = [
        PythonSolver(name, partial(coin, bit=bit)) for name, bit in zip("ab", (1, 4), strict=True)
    ]
    found = thiefbench.explain("six.ttp", solvers, seed=3)
    assert found.ahead
    assert "That may be chance" in str(found)
    assert found.to_dict() == thiefbench.explain("six.ttp", solvers, seed=3).to_dict()
    few = thiefbench.explain("six.ttp", "CoCo,none=tour", seed=1, runs=4)
    assert (few.p_value, "So few runs cannot tell" in str(few)) == (None, True)


def test_failed_runs_are_left_out_and_said():
    def flaky(instance, seed):
        return (range(6), [1, 3]) if seed % 4 == 0 else 1 / 0

    found = thiefbench.explain("six.ttp", flaky, solutions=HALF, runs=20, seed=1)
    side = found.sides[0]
    assert side.objective == pytest.approx(WORTH[BEST])
    assert side.failed_runs + len(side.objectives) == 20
    assert "loses in a ranking" in found.sentences[0]
    assert f"flaky failed in {side.failed_runs} of 20 runs" in found.warnings[0]
    assert "ZeroDivisionError" in found.warnings[0]
    with pytest.raises(ThiefBenchError, match="failed in"):
        thiefbench.explain("six.ttp", "S2,m=command:false")


def test_unequal_limits_are_a_warning():
    found = thiefbench.explain("six.ttp", "a=CoCo(seconds=0.001),CoCo", runs=1, lasting=1, seed=1)
    assert "The limits differ: a has 0.001 s, and CoCo has a budget of 2,000,000." in found.warnings


def test_bad_requests(cli):
    Path("heavy.sol").write_text("[1,2,3,4,5,6]\n[1,2,3,4,5]\n")
    for arguments, message in [
        ((), "two solvers or solutions, not 0"),
        (("--solvers", "S1,S2", "--solution", "best.sol"), "not 3"),
        (("--solvers", "S1", "--solution", "heavy.sol"), "heavy.sol: the items weigh 170"),
        (("--solvers", "S1,S2", "--runs", 0), "runs: expected"),
        (("--solvers", "S1,S2", "--lasting", 5), "power of ten"),
        (("--solvers", "S1,S2", "-o", "why.txt"), "ends in .png"),
    ]:
        result = cli("explain", "six.ttp", *arguments)
        assert (result.code, message in result.err) == (1, True), result.err
    with pytest.raises(InputError, match="its own two solutions"):
        thiefbench.plot(between(BEST, HALF), solution=BEST)


def test_the_picture_has_both_tours_and_loads_and_keeps_names_as_text():
    Path("half.sol").rename("_$\\a$.sol")
    figure = thiefbench.plot(between("best.sol", "_$\\a$.sol"))
    figure.savefig("why.png", dpi=30)
    [loads] = [axes for axes in figure.axes if axes.get_title() == "The load along the tour"]
    assert [max(line.get_ydata()) for line in loads.lines] == [0.5, 0.2, 0.5]
    assert [text.get_text().strip() for text in loads.get_legend().texts] == [
        *("best.sol", r"_\$\a\$.sol", "packed exactly")
    ]
    assert "objective 185, length 200" in " ".join(texts(figure))


@pytest.mark.parametrize("points", [[[0, 0], [0, 0]], [[0, 0], [0, 9], [0, 5]]])
def test_an_instance_without_items_or_width_is_explained_and_drawn(points):
    instance = thiefbench.Instance(
        coordinates=points, profits=[], weights=[], item_cities=[], capacity=1, renting_ratio=1
    )
    found = thiefbench.explain(instance, "S1,S2", seed=1, runs=2)
    assert (found.difference, found.ahead) == (0, None)
    thiefbench.plot(found).savefig("why.png", dpi=30)


@pytest.mark.parametrize("more", [(), ("-o", "a loss.ttp", "--registry", "mine")])
def test_evolve_points_to_a_command_that_works(cli, more):
    Path("idle.py").write_text("def solve(instance, seed): return range(instance.cities), []")
    solvers = "--solvers", "S2(kicks=1),idle=python:idle.py:solve"
    options = "--cities", 10, "--budget", 20, "--seed", 1, *more
    said = cli("evolve", "--ranking", "S2,idle", *solvers, *options).err
    command = said.partition("To see why idle loses: thiefbench ")[2].splitlines()[0]
    found = cli(*shlex.split(command), "--runs", 2, "--json").json
    assert [side["name"] for side in found["sides"]] == ["S2_kicks1", "idle"]
    assert found["difference"] > 0


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("leader", "loser", "shown"),
    [
        ([BEST] * 3, [HALF, HALF, BEST], ["median", "median"]),
        ([BEST] * 3, [HALF, BEST, BEST], ["median", "worst"]),
        ([HALF, HALF, BEST], [HALF] * 3, ["best", "worst"]),
    ],
)
def test_the_runs_that_are_drawn_show_the_lead(order, leader, loser, shown):
    samples = [SideRuns("A", leader, is_solver=True), SideRuns("B", loser, is_solver=True)]
    found = explanation_of(thiefbench.read_instance("six.ttp"), *samples[::order])
    drawn = [(each.solution, each.which) for each in found._shown[::order]]
    assert drawn == list(zip([BEST, HALF], shown, strict=True))
