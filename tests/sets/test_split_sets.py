"""The scripts behind optima, scalable and the shared tours, on plans of a few seconds."""

import importlib
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_registry.solutions import scored
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.packing import keep_packed
from thiefbench_registry.storage.store import Store

CARDS = Path(__file__).parents[2] / "cards"
LOADER = """
import json, sys
from datasets import get_dataset_config_names, load_dataset

def ids(table):
    return list(table["id" if "id" in table.column_names else "cities"])

configs = {name: load_dataset(sys.argv[1], name) for name in get_dataset_config_names(sys.argv[1])}
print(json.dumps({name: {k: ids(v) for k, v in own.items()} for name, own in configs.items()}))
"""


@pytest.fixture
def script(bundled, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(CARDS)
    build = importlib.import_module("build")
    monkeypatch.setattr(build, "HERE", tmp_path)
    monkeypatch.setattr(build, "use_clone", lambda: None)
    words = {"description": "A small set.", "limits": "It is small."}
    about = {name: words | {"release": f"{name}@1.0.0"} for name in ("optima", "scalable")}
    monkeypatch.setattr(build, "ABOUT", about)
    Store.create(bundled)
    importlib.import_module("optima").draws_of.cache_clear()  # Tests change the plan.
    return importlib.import_module


def exported(name, folder):
    thiefbench.export(name, to=folder / "hf")
    offline = {"HF_HUB_OFFLINE": "1", "HF_HOME": str(folder / "home")}
    command = [sys.executable, "-c", LOADER, folder / "hf"]
    return json.loads(subprocess.check_output(command, env=os.environ | offline))


def ids_by(frame, column):
    return {split: own["id"].tolist() for split, own in frame.groupby(column)}


@pytest.mark.slow
def test_optima_has_proofs_without_files_and_exports_its_splits(
    script, bundled, tmp_path, monkeypatch
):
    optima = script("optima")
    monkeypatch.setattr(optima, "SPLITS", ["train", "train", "validation", "test"])
    monkeypatch.setattr(optima, "HEURISTICS", ["S1", "TB"])
    monkeypatch.setattr(optima, "PLAN", optima.PLAN | {"distributions": 2, "cities": [6, 9]})
    quick = {"instances": 1, "ranking": "OPT>S1", "cities": [8], "budget": 1500, "lasting": 10}
    monkeypatch.setattr(optima, "COUNTER", optima.COUNTER | quick | {"least_gap": 0.01})
    optima.make(tmp_path / "work")

    frame = thiefbench.load("optima").to_pandas()
    assert (len(frame), frame["optimal"].all(), frame["record_id"].count()) == (9, True, 1)
    assert len(list(bundled.glob("instances/*/*"))) == 1
    assert "| TB | 100.0% | 0.00% |" in (tmp_path / "optima.md").read_text()
    for whole in ("optima", None):
        report = thiefbench.verify(whole, registry=bundled)
        assert (report.mismatches, report.bounds) == ((), 9)

    configs = exported("optima", tmp_path)
    assert configs["instances"] == ids_by(frame, "split")
    assert (list(configs["runs"]), "train_test" in configs) == (["counterexamples"], False)

    first = frame["id"][0]
    [run] = thiefbench.solve(first, "OPT")
    assert run.objective == pytest.approx(frame["best_known"][0])
    assert not thiefbench.submit(first, run.solution, registry=tmp_path / "mine").improved
    part = thiefbench.load("optima").filter(where="split == 'test'")
    thiefbench.release("part", "1.0.0", part, registry=tmp_path / "mine")
    again = thiefbench.load("part", registry=tmp_path / "mine")
    assert list(again.instances()) == list(part.instances())
    assert again.rows("split,optimal") == [{"split": "test", "optimal": True}] * 2


def test_a_draw_without_a_proof_is_replaced_and_named(script, monkeypatch):
    optima = script("optima")
    monkeypatch.setattr(optima, "SPLITS", ["train"] * 3)
    monkeypatch.setattr(optima, "PLAN", optima.PLAN | {"cities": [6, 7], "spares": 1})
    first, hard, *others = optima.draws_of(0)
    run, failing = BuiltinSolver.run, {optima.draw(*hard).id}

    def give_up(solver, instance, seeds):
        return run(BuiltinSolver("S1", "S1") if instance.id in failing else solver, instance, seeds)

    monkeypatch.setattr(BuiltinSolver, "run", give_up)
    assert optima.kept_and_replaced({0: optima.prove(None, 0)}) == ([first, *others], [hard])
    failing.add(optima.draw(*first).id)
    with pytest.raises(RuntimeError, match="too few"):
        optima.prove(None, 0)


@pytest.mark.slow
def test_scalable_keeps_its_misses_and_holds_out_draws_and_distributions(
    script, tmp_path, monkeypatch, browser
):
    scalable = script("scalable")
    quick = {
        "solvers": ["TB", "CoCoP", "CS2SA"],
        "work_per_city": 1000,
        "best_work_per_city": 10_000,
        "search_cities": 12,
        "sizes": [{"cities": 15, "draws": 3, "test": 1}],
        "unseen": {"cities": 18, "draws": 2},
        "long_runs": {"cities": 15, "seconds": 0.01, "distributions": ["evolved"]},
        "distributions": {
            "evolved": {"ranking": "TB>CoCoP", "budget": 100, "held_out": True},
            "plain": {"ranking": "CS2SA>TB", "items_per_city": 2, "control": True},
        },
    }
    monkeypatch.setattr(scalable, "PLAN", scalable.PLAN | quick)
    scalable.make(tmp_path / "work", "release")

    frame = thiefbench.load("scalable").to_pandas()
    assert frame["split"].tolist() == ["train", "train", "test"] * 2
    assert frame["distribution_split"].tolist() == ["test"] * 3 + ["train"] * 3
    assert not frame["success"][3:].all()
    assert thiefbench.verify("scalable", sample=1).ok
    card = (tmp_path / "scalable.md").read_text()
    assert all(words in card for words in ("All evolved ones", "After 0.01 s", "held-out draws"))

    configs = exported("scalable", tmp_path)
    assert configs["instances"] == ids_by(frame, "split")
    assert configs["by_distribution"] == ids_by(frame, "distribution_split")
    assert configs["features"] == {"train": [15] * 4, "test": [15] * 2}
    assert set(configs["runs"]["test"]) == set(configs["instances"]["test"])

    for pictures in ("PICTURES", "NARROW_PICTURES", "_CAPTIONS"):  # They take most of the time.
        monkeypatch.setattr(f"thiefbench._report.site.{pictures}", {})
    thiefbench.report("scalable", to=tmp_path / "site")
    browser.get((tmp_path / "site" / "index.html").as_uri())
    figures = browser.find_elements("css selector", "#distributions figure")
    for figure, record in zip(figures, thiefbench.distributions("scalable"), strict=True):
        assert (record.name in figure.text, record.why in figure.text) == (True, True)
        load = "const [image, done] = arguments; image.loading = 'eager'; "
        load += "image.decode().then(() => done(image.naturalWidth))"
        assert browser.execute_async_script(load, figure.find_element("tag name", "img")) > 100
        file = figure.find_element("link text", "Its file").get_dom_attribute("href")
        assert thiefbench.read_distribution(tmp_path / "site" / file).id == record.id


def test_shared_tours_improve_poor_solutions_and_a_second_call_repeats_nothing(
    script, bundled, tmp_path, monkeypatch
):
    tours = script("tours")
    drawn = [thiefbench.generate(cities=30, capacity_class=each, seed=1) for each in (2, 3, 4)]
    thiefbench.release("mine", "1.0.0", drawn, licence="CC0-1.0", registry=bundled)
    runs = [BuiltinSolver("S1", "S1").run(each, [1])[0] for each in drawn]
    poor = [scored(each, run.solution, "S1", "Ada") for each, run in zip(drawn, runs, strict=True)]
    keep_packed(locations.bundled_store(), poor)
    monkeypatch.setattr(tours.solutions, "render_cards", lambda: None)
    arguments = ["mine", "--budget", "300000", "--jobs", "1", "--work", str(tmp_path / "work")]
    tours.main(arguments)
    optima = [thiefbench.solve(each, "OPT")[0].objective for each in drawn]
    assert thiefbench.search("mine")["best_known"].tolist() == pytest.approx(optima, rel=1e-3)
    assert sum(optima) > 1.01 * sum(each.objective for each in poor)
    monkeypatch.delattr(tours.Member, "run")
    tours.main(arguments)
