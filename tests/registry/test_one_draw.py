"""An instance has one set of runs for each solver, and nobody can choose it."""

from itertools import count

import pytest

import thiefbench
from support.registries import as_version_1, assessed_as_version_1, forge, small_instance
from thiefbench._api.inputs.selection import view_of
from thiefbench_experiments.assessment.assess import assess
from thiefbench_experiments.assessment.sampler import (
    drawn_seeds,
    published_seeds,
)
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_experiments.runs.table import RunTable
from thiefbench_experiments.runs.workers import Workers
from thiefbench_registry.cards.card import render_card

NOISY = "tour+ea(trials=20)"
CREDIT = {"contributor": "Me", "licence": "MIT"}


def test_runs_depend_on_no_seed_name_portfolio_or_registry(tmp_path):
    instance = small_instance(1, 12)
    [first] = thiefbench.add(instance, solvers=f"a={NOISY},S2", registry=tmp_path / "a")
    [second] = thiefbench.add(instance, solvers=f"S1,b={NOISY}", registry=tmp_path / "b")
    assert len(set(first.results["a"])) > 10
    assert (first.seeds["a"], first.results["a"]) == (second.seeds["b"], second.results["b"])
    assert not set(first.seeds["a"]) & set(first.seeds["S2"])


def test_withdrawing_and_adding_again_draws_nothing_new():
    [first] = thiefbench.add(small_instance(1, 12), solvers=f"a={NOISY},S2")
    thiefbench.withdraw(first.id, reason="I did not like it")
    [second] = thiefbench.add(small_instance(1, 12), solvers=f"a={NOISY},S2")
    assert second.results == first.results


def test_an_evolved_instance_has_the_runs_that_adding_it_gives(tmp_path):
    solvers = f"a={NOISY},S2"
    found = thiefbench.evolve("S2>a", solvers=solvers, method="paper", cities=8, budget=20, seed=3)
    [added] = thiefbench.add(found.instance, solvers=solvers, registry=tmp_path)
    assert added.results == found.record.results


def test_twins_tie():
    [record] = thiefbench.add(small_instance(1, 12), solvers=f"A={NOISY},B={NOISY}", ranking="A>B")
    assert (record.achieved_ranking, record.confirmed, record.effect) == ("A=B", False, 0.5)


def test_a_pool_gives_the_same_assessment():
    instance, portfolio = small_instance(1, 12), Portfolio.of(f"a={NOISY},S2,b={NOISY}")
    with Workers(2) as workers:
        pooled = assess(instance, portfolio, table=RunTable(workers))
    assert pooled.results == assess(instance, portfolio).results


@pytest.mark.parametrize("version", [1, 2])
def test_the_best_30_of_40_seeds_are_caught_though_they_replay(tmp_path, version):
    instance, solvers = small_instance(1, 12), f"a={NOISY},S2"
    if version == 1:
        record = as_version_1(instance, solvers, 5, tmp_path)
        seeds = drawn_seeds(5, instance.id, "a", 40)
    else:
        [record] = thiefbench.add(instance, solvers=solvers, registry=tmp_path)
        seeds = published_seeds(instance.id, record.portfolio[0], 40)
    assert thiefbench.verify(registry=tmp_path).ok
    runs = Portfolio.of(NOISY).solvers[0].run(instance, seeds)
    best = sorted(runs, key=lambda run: run.objective)[10:]

    def pick(document):
        document["seeds"]["a"] = [run.seed for run in best]
        document["results"]["a"] = [run.objective for run in best]

    forge(tmp_path, record.record_id, pick)
    checks = {mismatch.check for mismatch in thiefbench.verify(registry=tmp_path).mismatches}
    assert "seeds" in checks
    assert "objectives" not in checks


def test_an_old_record_says_that_its_seeds_were_chosen_and_is_no_new_contribution(tmp_path, cli):
    folder, base = tmp_path / "new", tmp_path / "base"
    record = as_version_1(small_instance(1), "S1,S2", 5, folder, **CREDIT)
    assert "its publisher chose" in cli("show", record.id, "--registry", folder).out
    report = thiefbench.verify(strict=True, registry=folder)
    assert (report.ok, report.chosen_seeds) == (True, 1)
    base.mkdir()
    assert "reassess" in cli("verify", "--strict", "--base", base, "--registry", folder).err
    thiefbench.reassess(all_older=True, registry=folder)
    assert thiefbench.verify(strict=True, base=base, registry=folder).ok


def test_an_old_order_between_twins_fails_the_strict_check(tmp_path):
    instance, twins = small_instance(1, 12), f"A={NOISY},B={NOISY}"
    lucky = next(s for s in count() if assessed_as_version_1(instance, twins, s).confirmed)
    as_version_1(instance, twins, lucky, tmp_path, **CREDIT)
    report = thiefbench.verify(strict=True, registry=tmp_path)
    assert (report.ok, report.mismatches) == (False, ())
    assert "they are one solver" in report.objections[0].detail


def test_a_card_and_an_error_keep_the_budgets_of_one_solver_apart(tmp_path):
    budgets, margins = (100_000, 900_000), []
    for budget in budgets:
        options = {"solvers": f"S1,S2,TB(budget={budget})", "ranking": "TB>S1"}
        [record] = thiefbench.add(small_instance(budget, 30), **options, registry=tmp_path)
        margins.append(f"{record.margin:.4%}")
    assert len(set(margins)) == 2
    lines = render_card(view_of(None, tmp_path)).replace("\\", "").splitlines()
    for budget, margin in zip(budgets, margins, strict=True):
        own = [line for line in lines if f"TB_budget{budget} |" in line]
        assert len(own) == 2  # The target and what was achieved, and no order that nobody sought.
        assert any(f"| {margin} | {margin} |" in line for line in own)
    with pytest.raises(thiefbench.InputError, match=r"TB_budget\d+\) or .*TB_budget\d+"):
        thiefbench.export(format="aslib", to=tmp_path / "scenario", registry=tmp_path)


def test_coverage_keeps_definitions_and_versions_apart(tmp_path):
    ids = []
    for seed, solvers in enumerate(["S1,S2", "S1,S2(kicks=200)", "S1,S2"]):
        ids.append(as_version_1(small_instance(seed), solvers, 0, tmp_path).record_id)

    def rename(document):
        """As ThiefBench 1.0 named it."""
        document["portfolio"][1]["name"] = "S2"
        document["achieved_ranking"] = document["achieved_ranking"].replace("_kicks200", "")
        for key in ("results", "seeds"):
            document[key]["S2"] = document[key].pop("S2_kicks200")

    forge(tmp_path, ids[1], rename)
    counts = thiefbench.coverage(registry=tmp_path).groupby("portfolio")["records"].sum()
    assert counts.to_dict() == {"S1,S2": 2, "S1,S2_kicks200": 1}
    forge(tmp_path, ids[2], lambda document: document["portfolio"][1].update(version="0"))
    assert thiefbench.coverage(registry=tmp_path)["portfolio"].nunique() == 3
