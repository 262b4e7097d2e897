"""Margins, tiers and longer runs, from the command to the catalogue."""

import shutil
import time
from collections import Counter
from dataclasses import replace

import pytest

import thiefbench
from support.registries import forge, small_instance
from thiefbench._api.inputs.selection import view_of
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.log import RunLog
from thiefbench_experiments.runs.search_runs import Runner
from thiefbench_generator.search.evolution import search_for, task_of
from thiefbench_registry.cards.card import render_card
from thiefbench_registry.storage.locations import BUNDLED, cache_folder, data_folder

SMALL = ("--cities", 30, "--items-per-city", 3, "--seed", 1)
# The EA needs a few thousand trials to catch up with the greedy plan, and then passes it.
SLOW_START = "greedy=tour+pack,slow=tour+ea(patience=0,trials=20)"
FADING = thiefbench.generate(cities=20, items_per_city=5, seed=1)


@pytest.mark.parametrize("space", ["ordinary", "constructed"])
def test_a_margin_is_reached_and_max_spends_the_budget(cli, space):
    def evolve(*more):
        arguments = "--ranking", "C2,S2", "--space", space, "--budget", 6000, *SMALL, *more
        return cli("evolve", *arguments, "--json").json

    usual, wide, widest = evolve(), evolve("--margin", "8%"), evolve("--margin", "max")
    assert usual["margin"] < 0.08 <= min(wide["margin"], widest["margin"])
    stops = [each["provenance"]["search"]["stopped_by"] for each in (usual, wide, widest)]
    assert stops == ["strong-effect", "strong-effect", "budget"]


def test_a_missed_margin_is_said(cli):
    result = cli(
        "evolve",
        "--ranking",
        "C2,S2",
        "--margin",
        0.9,
        "--space",
        "ordinary",
        "--budget",
        3000,
        *SMALL,
    )
    assert "The margin of 90.00% was missed" in result.err


def test_tiers_from_the_search_to_the_filter(cli):
    record = cli("evolve", "--ranking", "c2>s4|s2", *SMALL, "--json").json
    assert (record["target_ranking"], record["success"]) == ("C2>S4|S2", True)
    assert cli("verify").code == 0
    for flag, pattern, count in [
        ("--ranking", "C2>S2|S4", 1),
        ("--ranking", "C2|S2>S4", record["achieved_ranking"] == "C2>S2>S4"),
        ("--ranking", "S2>C2|S4", 0),
        ("--target", "C2>S2|S4", 1),
        ("--target", "C2>S2>S4", 0),
        ("--where", "target_ranking == 'C2>S2|S4'", 1),
    ]:
        assert len(cli("search", flag, pattern, "--json").json) == count, pattern


def test_a_tie_within_a_tier_does_no_harm_but_a_loser_in_it_does():
    def rank(target):
        solvers = "best=TB,a=tour+pack,b=tour+pack+pack,none=tour"
        return thiefbench.rank(FADING, solvers=solvers, ranking=target, seed=1)

    met, missed = rank("best>a|b>none"), rank("best|none>a|b")
    assert (met.target_met, met.confirmed, met.margin > 0) == (True, True, True)
    assert (missed.target_met, missed.confirmed, missed.margin < 0) == (False, False, True)


@pytest.fixture(scope="module")
def faded(tmp_path_factory):
    registry = tmp_path_factory.mktemp("faded")
    options = {"solvers": SLOW_START, "ranking": "greedy>slow", "registry": registry}
    [record] = thiefbench.add(FADING, lasting=1000, **options)
    return record, registry


def test_every_rung_is_kept_and_lasts_ends_at_the_first_miss(faded, cli):
    record, registry = faded
    assert [rung.factor for rung in record.longer] == [10, 100, 1000]
    holds = [rung.confirmed and rung.target_met for rung in record.longer]
    assert (holds[0], holds[-1]) == (True, False)
    assert record.lasts == 10 ** holds.index(False)
    for rung in record.longer:
        assert rung.results["greedy"] == record.results["greedy"]
        assert len(set(rung.seeds["slow"]) - set(record.seeds["slow"])) == 10
        assert f"trials={20 * rung.factor})" in rung.portfolio[1].definition
    found = [len(thiefbench.search(where=f"lasts >= {n}", registry=registry)) for n in (10, 1000)]
    assert found == [1, 0]
    assert "MISSED" in cli("show", record.id, "--registry", registry).out


def test_lasts_is_in_exports_cards_pictures_and_the_catalogue(faded, tmp_path):
    record, registry = faded
    assert thiefbench.load(registry=registry).to_dataset()["lasts"] == [record.lasts]
    thiefbench.report(to=tmp_path, registry=registry)
    assert "Assessed up to" in (tmp_path / "index.html").read_text()
    assert any('id="longer"' in page.read_text() for page in tmp_path.glob("*/*.html"))
    [axes] = thiefbench.plot(record, "budgets").axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[1, 10, 100, 1000]] * 2


def nudge(document):
    runs = document["longer"][0]["results"]["slow"]
    runs[runs.index(min(runs))] -= 1


@pytest.mark.parametrize(
    ("change", "needs_replay"),
    [
        (nudge, True),
        (lambda d: d["longer"][-1].update(target_met=True, confirmed=True), False),
        (lambda d: d["longer"].pop(0), False),
        (lambda d: d["longer"][0]["seeds"]["slow"].reverse(), False),
        (lambda d: d["longer"][1].update(d["longer"][0] | {"factor": 100}), False),
        (lambda d: d["longer"][0].update(target_ranking="slow>greedy", target_met=False), False),
    ],
)
def test_a_forged_rung_is_caught(faded, tmp_path, change, needs_replay):
    record, registry = faded
    assert thiefbench.verify(longer=True, registry=registry).ok
    forge(copy := shutil.copytree(registry, tmp_path / "copy"), record.record_id, change)
    assert thiefbench.verify(registry=copy).ok == needs_replay
    assert not thiefbench.verify(longer=True, registry=copy).ok


def test_timed_rungs_replay_and_are_not_drawn_twice():
    options = {"solvers": "TB,CoCo", "seconds": 0.0002, "lasting": 10}
    [first] = thiefbench.add(small_instance(1, 12), **options)
    [second] = thiefbench.add(small_instance(1, 12), **options | {"solvers": "TB,S2"})
    assert first.longer[0].portfolio[0].definition == "tb(seconds=0.002)"
    assert first.longer[0].work["TB"] == second.longer[0].work["TB"]
    assert thiefbench.verify(longer=True).ok


def test_evolve_aims_for_a_ranking_that_lasts(cli):
    solvers = "TB(budget=100000),RI(budget=100000)"
    arguments = "--ranking", "TB,RI", "--solvers", solvers, "--lasting", 10, "--space", "ordinary"
    assert cli("evolve", *arguments, *SMALL, "--json").json["lasts"] == 10


def test_a_plans_cell_counts_only_what_lasts(tmp_path):
    (plan := tmp_path / "plan.toml").write_text(
        f'seed = 1\nsolvers = "{SLOW_START}"\nrankings = "greedy>slow"\ncities = 12\nbudget = 2\n'
        'items_per_city = 5\nlasting = 1000\nmargin = "max"\nconfirmed = true\nattempts = 2\n'
    )
    [cell] = thiefbench.campaign(plan, jobs=1).cells
    assert (cell.attempts, cell.targets_met, cell.successes) == (2, 2, 0)


@pytest.mark.parametrize("command", ["rank", "add"])
def test_an_interrupted_assessment_resumes(command, monkeypatch):
    made, run = [], BuiltinSolver.run

    def counting(self, instance, seeds, tour=None):
        if len(made) >= 65 and not cut:
            cut.append(True)
            raise KeyboardInterrupt
        made.extend((self.info.definition, seed) for seed in seeds)
        return run(self.with_work(1000), instance, seeds)

    cut, call = [], getattr(thiefbench, command)
    monkeypatch.setattr(BuiltinSolver, "run", counting)
    options = {"solvers": "TB(budget=10000000),RI(budget=10000000)", "lasting": 10}
    with pytest.raises(KeyboardInterrupt):
        call(FADING, **options)
    call(FADING, **options)
    assert len(made) == len(set(made)) >= 80
    assert len([each for each in made if "budget=100000000)" in each[0]]) == 20
    assert not any((cache_folder() / "runs").iterdir())


def test_a_search_with_a_time_limit_resumes_to_the_same_instance(tmp_path):
    task = task_of({"ranking": "C2>S2", "cities": 20, "margin": "max", "time_limit": 1, "seed": 1})

    def search(step):
        ticks = (step * number for number in range(10**9))
        return search_for(task, [task.target], None, RunLog(tmp_path / "j"), ticks.__next__)[0]

    first, again = search(1 / 400), search(1 / 7)
    assert (first.instance, first.runs, first.stopped_by) == (
        again.instance,
        again.runs,
        "time-limit",
    )


def test_the_estimate_includes_the_longer_rungs(tmp_path):
    def estimate(lasting):
        (plan := tmp_path / "plan.toml").write_text(
            f'seed = 1\nsolvers = "TB,RI"\nrankings = "TB>RI"\nseconds = 1\nbudget = 10\n{lasting}'
        )
        return thiefbench.campaign(plan, dry_run=True).estimated_cpu_seconds[0]

    assert estimate("lasting = 100") - estimate("") == pytest.approx(2 * 10 * (10 + 100), rel=0.1)


def obedient(instance, seed, seconds):
    time.sleep(seconds)
    return range(instance.cities), []


def refusing(instance, seed, seconds):
    assert seconds >= 0.1
    return obedient(instance, seed, seconds)


def slow_to_start(instance, seed, seconds):
    return obedient(instance, seed, seconds + 0.05)


def reading_an_integer(instance, seed, seconds):
    return obedient(instance, seed, int(seconds) * 0.6)


@pytest.mark.parametrize(
    ("function", "shortest"),
    [(refusing, 0.1), (slow_to_start, 0.1), (reading_an_integer, 1)],
)
def test_a_program_is_screened_with_the_least_time_that_it_accepts(function, shortest):
    task = task_of(
        {"ranking": f"TB>{function.__name__}", "solvers": ["TB", function], "seconds": 1}
    )
    assert replace(task, cities=10).settings(RunLog()).race[0].length == shortest


def test_large_budgets_are_screened_at_about_the_default():
    task = task_of({"ranking": "TB>RI", "solvers": "TB(budget=2000000000),RI(budget=2000000000)"})
    settings = task.settings(RunLog())
    assert (settings.race[0].length, settings.examination[-1].length) == (0.001, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--margin", 2], "for 2 %, write 0.02"),
        (["--margin", 0], "a share such as 0.02"),
        (["--margin", "nan"], "a share such as 0.02"),
        (["--margin", "wide"], "or max, not 'wide'"),
        (["--margin", "0,02"], "0.02"),
        (["--margin", 0.1, "--method", "paper"], "leave out --margin"),
        (["--lasting", 50], "a power of ten"),
        (["--lasting", 0], "a power of ten"),
        (["--lasting", 1000, "--seconds", 5000], "cannot run 1,000 times as long"),
        (["--ranking", "TB|RI>RI"], "names a solver twice"),
        (["--ranking", "TB|RI"], "two or more"),
        (["--ranking", "TB>RI|S2", "--method", "paper"], "without * or |"),
    ],
)
def test_a_bad_value_is_named_before_any_work(cli, arguments, message):
    result = cli("evolve", "--ranking", "TB,RI", "--budget", 10**9, *arguments)
    assert (result.code, result.out) == (1, "")
    assert message in result.err
    assert not data_folder().exists()


def test_the_lasting_margin_is_that_of_the_last_rung_that_held(faded):
    record, registry = faded
    [held] = [rung for rung in record.longer if rung.factor == record.lasts]
    [row] = thiefbench.load(registry=registry).rows("margin,lasting_margin")
    assert row["lasting_margin"] == held.margin != row["margin"]


def test_without_longer_runs_the_lasting_margin_is_that_of_a_success():
    records = thiefbench.load("random-sample@1.0.0", registry=BUNDLED)
    rows = records.rows("success,margin,lasting_margin")
    assert {row["success"] for row in rows} == {True, False}
    assert all(row["lasting_margin"] == (row["margin"] if row["success"] else None) for row in rows)


@pytest.mark.parametrize(("target", "last"), [("greedy>slow", None), ("slow>greedy", 1)])
def test_a_campaign_assesses_no_rung_after_a_miss(faded, target, last):
    portfolio = Portfolio.of(SLOW_START)
    found = assess(FADING, portfolio, portfolio.ranking(target), lasting=10**4, until_missed=True)
    assert 10 ** len(found.longer) == (last or 10 * faded[0].lasts)


def test_a_campaign_counts_by_the_least_margin_also_when_it_resumes(tmp_path):
    plan = tmp_path / "plan.toml"
    text = "seed = 1\ncities = 30\nrankings = 'C2>S2'\nconfirmed = true\nbudget = 2000\n"
    plan.write_text(text + "attempts = 2\nleast_margin = 0.99")
    [cell] = thiefbench.campaign(plan, jobs=1).cells
    assert (cell.attempts, cell.targets_met, cell.filled) == (2, 2, False)
    plan.write_text(text + "attempts = 2\nleast_margin = 1e-6")
    again = thiefbench.campaign(plan, jobs=1)
    assert (again.published, again.cells[0].attempts, again.cells[0].filled) == (0, 1, True)


def test_longer_runs_take_their_length_out_of_the_budget(monkeypatch):
    lengths, run = Counter(), Runner.run

    def counted(self, requests):
        for each in requests:
            lengths[each.length] += len(each.seeds) * len(each.rows)
        return run(self, requests)

    monkeypatch.setattr(Runner, "run", counted)
    options = {"solvers": "TB(budget=100000),RI(budget=100000)", "ranking": "TB,RI", "seed": 1}
    task = task_of(options | {"cities": 30, "space": "ordinary", "lasting": 100, "budget": 4000})
    [result] = search_for(task, [task.target])
    assert lengths[100]
    assert 0.5 < result.runs / sum(length * runs for length, runs in lengths.items()) <= 1
    assert result.runs <= 4000


def test_a_filter_takes_the_usual_name_of_a_variant():
    solvers = "TB_1e5=TB(budget=100000),S2(kicks=1),S1(kicks=1),S1(kicks=2)"
    thiefbench.add(FADING, solvers=solvers)
    found = [
        len(thiefbench.search(ranking=text, registry=data_folder())) for text in ("tb>s2", "S2>TB")
    ]
    assert found == [1, 0]
    with pytest.raises(thiefbench.InputError, match="names S1, but"):
        thiefbench.search(ranking="TB>S1", registry=data_folder())


def test_an_export_has_the_longer_runs_apart_from_the_others(faded, tmp_path):
    from datasets import load_dataset

    record, registry = faded
    thiefbench.export(thiefbench.load(registry=registry), to=tmp_path / "set")
    own, longer = (
        load_dataset(str(tmp_path / "set"), config, split="train", cache_dir=tmp_path).to_pandas()
        for config in ("runs", "longer_runs")
    )
    assert list(own[own.solver == "slow"].objective) == record.results["slow"]
    slow = longer[longer.solver == "slow"].groupby("factor")
    assert slow.objective.agg(list).to_dict() == {
        r.factor: r.results["slow"] for r in record.longer
    }
    assert slow.solver_definition.first().nunique() == 3


def test_a_card_has_a_margin_only_for_the_rungs_that_held(faded):
    record, registry = faded
    card = render_card(view_of(thiefbench.load(registry=registry)))
    held = [record, *(rung for rung in record.longer if rung.factor <= record.lasts)]
    cells = " | ".join(f"{each.margin:.2%} / {each.margin:.2%}" for each in held)
    assert f"| greedy\\>slow | {cells} |\n" in card


@pytest.mark.parametrize("kind", ["runs", "budgets"])
def test_long_names_stay_within_a_picture(kind):
    panel = [f"published_{number}" for number in range(4)]
    solvers = ["TB(budget=9000)", *(f"{name}=tour" for name in panel)]
    [record] = thiefbench.add(FADING, solvers=solvers, ranking=f"TB>{'|'.join(panel)}", lasting=10)
    figure = thiefbench.plot(record, kind)
    figure.draw_without_rendering()
    assert 0 <= figure.get_tightbbox().x0 < figure.get_tightbbox().x1 <= figure.get_figwidth()
