from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_generator.campaign.ledger import Attempt, Ledger
from thiefbench_generator.campaign.plan import Cell, Job, read_plan
from thiefbench_generator.task import Task

CELL = Cell(Task(portfolio=Portfolio.of(), target=None, seed=1), "robust", 3, True, 10)


@pytest.fixture
def plan(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return read_plan(tmp_path / "plan.toml")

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
    jobs = [job.task for cell in cells for job in Ledger(cell, {}).due()]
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
    assert (cells[0].task.bounds.weights, cells[0].task.bounds.profits) == ((1, 9), (1, 5))


def test_a_cells_key_changes_with_what_decides_results_and_nothing_else(plan):
    def key(extra="", seed=1, encoding="utf-8"):
        return plan(f"seed = {seed}\r\nrankings = 'S2>S4'\r\n{extra}", encoding).cells[0].key

    assert key() == key("instances = 9\nname = 'é'", encoding="utf-16") == key(encoding="utf-8-sig")
    assert key() == key("bounds.weights = [1, 4040]\nitems_per_city = [1, 3]")
    others = ["budget = 7", "bounds.weights = [1, 9]", "solvers = 'S2(kicks=1),S4,C2'"]
    assert len({key(), key(seed=2), *map(key, others)}) == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the key seed is missing"),
        ("sead = 1", "unknown key 'sead'; did you mean seed"),
        ("seed = 1\ncities = [", "not valid TOML"),
        ("seed = 1\ncities = ['many']", "cities: should be a valid integer, unlike 'many'"),
        ("seed = 1\ncities = []", "cities: the list is empty"),
        ("seed = 1\ncities = [9, 9]", "occurs twice"),
        ("seed = 1\nmethod = 'best'", "'robust' or 'paper'"),
        ("seed = 1\nrankings = 'S2>S9'", "names S9"),
        ("seed = 1\nsolvers = 'S2'", "two or more"),
        ("seed = 1\nsolvers = 'S1,S2,S3,S4,S5,C1,C2,C3'", "too many rankings"),
        ("seed = 1\ninstances = 5\nattempts = 2", "2 attempts cannot give 5"),
        ("seed = 1\ninstances = 1_000_000_000", "at most 1,000,000 attempts"),
        ("seed = 1\nbounds.speed = [1, 2]", "not 'speed'"),
        ("seed = 1\ngroup = [1]", "group: should be"),
        ("seed = 1\n[[group]]\n[[group]]\ncities = 1", "group 2: cities"),
        ("seed = 1\n[[group]]\nname = 'x'", "group 1: name belongs at the top"),
    ],
)
def test_a_mistake_is_named(plan, text, message):
    with pytest.raises(InputError, match=rf"plan\.toml: .*{message}"):
        plan(text)


@given(
    st.lists(st.booleans(), min_size=10, max_size=10),
    st.sets(st.integers(1, 10)),
    st.randoms(),
)
def test_attempts_are_those_of_one_worker_in_any_order_and_after_any_resume(luck, done, random):
    def result(job):
        return Attempt(str(job.attempt), True, luck[job.attempt - 1], 1.0)

    ledger = Ledger(CELL, {Job(CELL, n).key: result(Job(CELL, n)) for n in done})
    running = ledger.due()
    while running:
        job = running.pop(random.randrange(len(running)))
        assert job.attempt not in done
        ledger.enter(job, result(job))
        running += ledger.due()
    needed = next((n for n in range(1, 11) if sum(luck[:n]) == 3), 10)
    summary = ledger.summary
    assert summary.ids == tuple(map(str, range(1, needed + 1)))
    assert (summary.attempts, summary.cpu_seconds) == (needed, needed)
    assert (summary.successes, summary.filled) == (min(sum(luck), 3), sum(luck) >= 3)


@pytest.mark.parametrize(("confirmed", "more"), [(True, 1), (False, 0)])
def test_a_confirmed_wrong_order_is_no_success(confirmed, more):
    ledger = Ledger(replace(CELL, confirmed=confirmed), {})
    ledger.enter(ledger.due()[0], Attempt("id", False, True, 1.0))
    assert (len(ledger.due()), ledger.summary.successes) == (more, 0)
