import unicodedata
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.sample_files import SAVED
from thiefbench_csolvers.errors import InputError
from thiefbench_generator.campaign.plan import Cell, Job, read_plan
from thiefbench_generator.campaign.plan_file import PlanFile
from thiefbench_generator.campaign.progress import Attempt, CellProgress
from thiefbench_generator.search.evolution import task_of

CELL = Cell(task_of({"seed": 1}), 3, True, 10)


PILOT = """# By Jürgen
seed = 1
name = "Köln"
method = "paper"
fitness = "pairwise"
rankings = ["S2>S4", "C2>S2"]
time_limit = 2.5
"""
NOT_AS_IT_WAS = {
    "cp1252": "line 3: .*save the file as UTF-8",
    "upper case": "unknown key 'SEED'; did you mean seed",
    "EOF line": r"line 8, .*: 'EOF'",
    "no-break spaces": r"line 2, .*: 'seed\\xa0",
}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    file = tmp_path_factory.mktemp("plan") / "plan.toml"

    def read(text, encoding="utf-8"):
        file.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_plan(file)

    return read


@pytest.mark.parametrize("repeats", [1, 10])
def test_a_plan_expresses_the_papers_experiment(plan, repeats):
    cells = plan(f"""
        seed = 1
        method = "paper"
        items_per_city = [1, 3, 5, 10]
        instances = {repeats}
        [[group]]
        fitness = "pairwise"
        [[group]]
        fitness = "explicit-ranking"
        [[group]]
        fitness = "no-order"
        instances = {6 * repeats}
    """).cells
    jobs = [job.task for cell in cells for job in CellProgress(cell, {}).due()]
    kinds = Counter((task.fitness, task.target and len(task.target.solvers)) for task in jobs)
    names = [("pairwise", 2), ("explicit-ranking", 3), ("no-order", None)]
    assert kinds == dict.fromkeys(names, 24 * repeats)
    assert len({task.seed for task in jobs}) == 72 * repeats


def test_groups_inherit_solvers_and_bounds(plan):
    cells = plan("""
        seed = 1
        solvers = ["S1,S2", "S4", "own=tour+anneal"]
        bounds.weights = [1, 9]
        [[group]]
        bounds.profits = [1, 5]
    """).cells
    assert len(cells) == 24
    assert (cells[0].task.shape.bounds.weights, cells[0].task.shape.bounds.profits) == (
        (1, 9),
        (1, 5),
    )


def test_a_cells_key_changes_with_what_decides_results_and_nothing_else(plan):
    def key(extra="", seed=1, encoding="utf-8"):
        return plan(f"seed = {seed}\r\nrankings = 'S2>S4'\r\n{extra}", encoding).cells[0].key

    assert key() == key("instances = 9\nname = 'é'", encoding="utf-16") == key(encoding="utf-8-sig")
    assert key() == key("bounds.weights = [1, 4040]\nitems_per_city = [1, 3]")
    others = ["budget = 7", "bounds.weights = [1, 9]", "solvers = 'S2(kicks=1),S4,C2'"]
    assert len({key(), key(seed=2), *map(key, others)}) == 5


def test_a_list_of_draws_picks_those_that_a_count_would_number(plan):
    def shared(draws):
        cells = plan(f"seed = 1\nrankings = 'S2>S4'\nmap = 'grid'\ndraws = {draws}").cells
        return [(cell.key, cell.task.shape.draws) for cell in cells]

    assert len({seed for _, seed in shared(3)}) == 3
    assert shared([2]) + shared([3]) == shared(3)[1:]


def test_later_attempts_free_capacity_and_rent_but_keep_map_and_items(plan):
    text = "seed = 1\nconfirmed = true\ncapacity_class = 9\nrent_factor = 2\n"
    cell = plan(f"{text}free_after = 2\nmap = 'grid'\nknapsack = 'uncorrelated'").cells[0]
    second, third = (Job(cell, attempt).task.shape for attempt in (2, 3))
    assert (second.capacity_classes, second.rent_factor) == ([9], 2)
    assert (len(third.capacity_classes), third.rent_factor) == (10, None)
    assert (third.map, third.knapsack, third.draws) == ("grid", "uncorrelated", second.draws)
    assert Job(plan(f"{text}free_after = 1").cells[0], 2).task.shape.spaces == ("ordinary",)
    assert keys(plan(f"{text}free_after = 1")) != keys(plan(f"{text}free_after = 2"))


def keys(plan):
    return [cell.key for cell in plan.cells]


@pytest.mark.parametrize("form", SAVED)
def test_a_plan_however_saved_is_the_same_or_is_refused_with_the_cause(plan, form):
    if form in NOT_AS_IT_WAS:
        with pytest.raises(InputError, match=rf"plan\.toml.*{NOT_AS_IT_WAS[form]}"):
            plan(SAVED[form](PILOT))
    else:
        saved = plan(SAVED[form](PILOT))
        assert keys(saved) == keys(plan(PILOT))
        assert saved.name == ("köln" if form == "lower case" else "Köln")


def test_a_code_page_in_comments_the_case_of_keywords_and_loose_accents_change_nothing(plan):
    assert keys(plan(PILOT.replace("Köln", "Bonn"), "gbk")) == keys(plan(PILOT))
    assert keys(plan(PILOT.replace('"pa', '"PA'))) == keys(plan(PILOT))
    assert plan(unicodedata.normalize("NFD", PILOT)).name == "Köln"


VALUES = [
    *("0", "-1", "3", "1.5", "nan", "inf", "9" * 999, "0x" + "f" * 999, "true", "2020-01-01"),
    *("[]", "[[]]", "{}", "[{}]", "[1, 2]", "[nan, 1]", '""', '"S2,S4"', '"pairs"', '"no-order"'),
]
KEYS = [*PlanFile.model_fields, "bounds.weights", "bounds.renting_ratio"]


@settings(max_examples=300)
@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), max_size=2))
def test_any_values_are_refused_or_give_cells(plan, values):
    text = "\n".join(f"{key} = {value}" for key, value in ({"seed": 1} | values).items())
    with suppress(InputError):
        assert keys(plan(text))


@pytest.mark.parametrize("number", ["9" * 5000, "0x" + "f" * 5000], ids=["decimal", "hexadecimal"])
def test_an_endless_number_is_refused(plan, number):
    with pytest.raises(InputError, match=r"line 2: .* 1,000 digits"):
        plan(f"seed = 1\ncities = {number}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the key seed is missing"),
        ("seeed = 1", "unknown key 'seeed'; did you mean seed"),
        ("seed = 1\ncities = [", "not valid TOML"),
        ("seed = 1\ncities = ['many']", "cities: should be a valid integer, unlike 'many'"),
        ("seed = 1\ntime_limit = 2,5", "line 2, .*: 'time_limit = 2,5'"),
        ("seed = 1\ntime_limit = nan", "positive number of seconds"),
        ("seed = 1\ncities = []", "cities: the list is empty"),
        ("seed = 1\ncities = [9, 9]", "occurs twice"),
        ("seed = 1\nmap = 'eil51'\ncities = [51, 9]", "51 cities, not 9"),
        ("seed = 1\n[[group]]\nlike = 'eil51_n50_uncorr_01'\nitems_per_city = 3", "city, not 3"),
        ("seed = 1\nmethod = 'best'", "'robust' or 'paper'"),
        ("seed = 1\nrankings = 'S2>S9'", "names S9"),
        ("seed = 1\nsolvers = 'S2'", "two or more"),
        ("seed = 1\nsolvers = 'S1,S2,S3,S4,S5,C1,C2,C3'", "too many rankings"),
        ("seed = 1\ninstances = 5\nattempts = 2", "2 attempts cannot give 5"),
        ("seed = 1\ninstances = 1_000_000_000", "at most 1,000,000 attempts"),
        ("seed = 1\ndraws = 0", "draws: should be greater than or equal to 1, unlike 0"),
        ("seed = 1\ndraws = 99999999999", "draws: should be less than or equal to 10000"),
        ("seed = 1\nconfirmed = true\nfree_after = 1", "free_after needs"),
        ("seed = 1\nbounds.speed = [1, 2]", "not 'speed'"),
        ("seed = 1\ngroup = [1]", "group: should be"),
        ("seed = 1\n[[group]]\n[[group]]\ncities = 1", "group 2: cities"),
        ("seed = 1\n[[group]]\nname = 'x'", "group 1: name belongs at the top"),
        ("seed = 1\nleast_margin = 0.02", "least_margin needs confirmed"),
        ("seed = 1\nconfirmed = true\nleast_margin = 2", "least_margin: should be less than 1"),
    ],
)
def test_a_mistake_is_named(plan, text, message):
    with pytest.raises(InputError, match=rf"plan\.toml: .*{message}"):
        plan(text)


def test_a_file_keeps_its_size_beside_sizes_that_are_meant_for_other_cells(plan):
    cells = plan("""
        seed = 1
        rankings = "C2>S2"
        cities = [8, 9]
        items_per_city = 2
        group = [{ like = "eil51_n50_uncorr_01" }, { map = ["eil76", "grid"], cities = [6, 7] }]
    """).cells
    sizes = [(cell.task.cities, cell.task.items_per_city) for cell in cells]
    assert sizes == [(51, 1), (76, 2), (6, 2), (7, 2)]


@given(
    st.lists(st.booleans(), min_size=10, max_size=10),
    st.sets(st.integers(1, 10)),
    st.randoms(),
)
def test_attempts_are_those_of_one_worker_in_any_order_and_after_any_resume(luck, done, random):
    def result(job):
        return Attempt(str(job.attempt), True, 1 if luck[job.attempt - 1] else None, 0.01, 1.0)

    progress = CellProgress(CELL, {Job(CELL, n).key: result(Job(CELL, n)) for n in done})
    running = progress.due()
    while running:
        job = running.pop(random.randrange(len(running)))
        assert job.attempt not in done
        progress.enter(job, result(job))
        running += progress.due()
    needed = next((n for n in range(1, 11) if sum(luck[:n]) == 3), 10)
    summary = progress.summary
    assert summary.ids == tuple(map(str, range(1, needed + 1)))
    assert (summary.attempts, summary.cpu_seconds) == (needed, needed)
    assert (summary.successes, summary.filled) == (min(sum(luck), 3), sum(luck) >= 3)


@pytest.mark.parametrize(("confirmed", "more"), [(True, 1), (False, 0)])
def test_a_missed_target_fills_only_a_cell_that_takes_any_result(confirmed, more):
    progress = CellProgress(replace(CELL, confirmed=confirmed), {})
    progress.enter(progress.due()[0], Attempt("id", False, None, None, 1.0))
    assert (len(progress.due()), progress.summary.successes) == (more, 0)


@pytest.mark.parametrize(("margin", "more"), [(0.019, 1), (0.02, 0)])
def test_a_success_below_the_least_margin_fills_nothing(margin, more):
    progress = CellProgress(replace(CELL, least_margin=0.02), {})
    progress.enter(progress.due()[0], Attempt("id", True, 1, margin, 1.0))
    assert (len(progress.due()), progress.summary.successes) == (more, 1 - more)
