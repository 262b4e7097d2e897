"""Optima and upper bounds in a registry."""

import csv
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import thiefbench
from support.registries import small_instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_registry.model.best_known import Bound
from thiefbench_registry.solutions import scored, with_proof
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.packing import keep_packed
from thiefbench_registry.storage.store import Store

REAL = locations.BUNDLED
INSTANCE = small_instance(1, cities=14)
COLUMNS = ["best_known", "optimal", "upper_bound"]
CREDIT = {"contributor": "Ada", "licence": "CC0-1.0"}


def offer(definition):
    solver = BuiltinSolver("any", definition)
    [run] = solver.run(INSTANCE, [0])
    return with_proof(scored(INSTANCE, run.solution, "any", "Ada"), run, solver.info)


@pytest.fixture(scope="module")
def optimum():
    return offer("OPT")


@pytest.fixture(scope="module")
def unproven(optimum):
    """A poor solution with a true bound."""
    runs = (offer(f"OPT(start=0,budget={optimum.bound.work * k // 8})") for k in range(80))
    found = next(each for each in runs if each.upper_bound < 1.5 * optimum.objective)
    assert found.objective < optimum.objective < found.upper_bound
    return found


@pytest.fixture
def folder(tmp_path):
    """It has a record of the instance, whose best known solution is poor."""
    thiefbench.add(INSTANCE, solvers="a=tour,b=tour(kicks=1)", registry=tmp_path / "r", **CREDIT)
    return tmp_path / "r"


def row(folder, label=None):
    [found] = thiefbench.load(label, registry=folder).rows(COLUMNS)
    return tuple(found.values())


def faults(folder, **options):
    report = thiefbench.verify(registry=folder, **options)
    return " ".join(each.detail for each in report.mismatches)


def test_a_proof_is_kept_shown_exported_and_proven_again(folder, optimum, cli, tmp_path):
    assert row(folder)[1:] == (False, None)
    proven = optimum.objective, True, optimum.objective
    kept = cli("submit", INSTANCE.id, "--prove", 60, "--contributor", "Ada", "--registry", folder)
    assert "proven optimal" in kept.out
    assert row(folder) == proven
    shown = cli("show", INSTANCE.id, "--registry", folder, "--json").json
    assert tuple(map(shown.get, COLUMNS)) == proven
    assert len(thiefbench.search(where="optimal", registry=folder)) == 1
    thiefbench.release("demo", "1.0.0", registry=folder)
    for label in (None, "demo"):
        report = thiefbench.verify(label, registry=folder, strict=True)
        assert (report.ok, report.bounds) == (True, 1)
    cli("export", "demo", "--registry", folder, "--to", tmp_path / "hf")
    [file] = (tmp_path / "hf" / "data").glob("instances-*")
    assert tuple(pq.read_table(file, columns=COLUMNS).to_pylist()[0].values()) == proven
    files = Store(folder).paths()
    assert not thiefbench.submit(INSTANCE.id, prove=60, registry=folder).tightened
    assert Store(folder).paths() == files


def test_a_record_with_opt_brings_its_proof_which_a_copy_keeps(tmp_path, optimum):
    thiefbench.add(INSTANCE, solvers="TB,OPT", registry=tmp_path / "a")
    thiefbench.add(tmp_path / "a", registry=tmp_path / "b")
    assert (
        row(tmp_path / "a") == row(tmp_path / "b") == (optimum.objective, True, optimum.objective)
    )


def test_a_bound_outlives_its_solution_in_files_releases_and_packs(folder, optimum, unproven):
    store, expected = Store(folder), (optimum.objective, False, unproven.upper_bound)
    store.keep_solution(INSTANCE, unproven)
    outcome = thiefbench.submit(INSTANCE.id, optimum.solution, contributor="Bo", registry=folder)
    assert (outcome.best_known, outcome.optimal, outcome.upper_bound) == row(folder) == expected
    thiefbench.release("demo", "1.0.0", registry=folder)
    assert row(folder, "demo") == expected
    assert faults(folder) == ""
    for file in store.solution_files():
        (folder / file.path).unlink()
    keep_packed(store, [unproven])
    keep_packed(store, [optimum.model_copy(update={"bound": None})])
    assert row(folder) == expected
    assert thiefbench.verify(registry=folder).bounds == 1


def planted(solution, value, **origin):
    fields = {
        "definition": "OPT",
        "version": BuiltinSolver("OPT", "OPT").info.version,
        "work": 10**9,
    } | origin
    return solution.model_copy(update={"bound": Bound(value=value, **fields)})


@pytest.mark.parametrize("packed", [False, True])
def test_a_bound_planted_too_low_is_caught(
    folder, optimum, unproven, packed, cli, tmp_path, caplog
):
    false = planted(unproven, optimum.objective * (1 - 1e-6))
    keep_packed(Store(folder), [false]) if packed else Store(folder).keep_solution(INSTANCE, false)
    assert "is false: OPT reaches" in faults(folder)
    thiefbench.write_solution(optimum.solution, tmp_path / "best.sol")
    result = cli("submit", INSTANCE.id, tmp_path / "best.sol", "--registry", folder, "--json")
    assert (result.json["improved"], result.json["refuted_bound"]) == (True, false.upper_bound)
    assert "that bound is at fault" in caplog.text
    assert row(folder) == (optimum.objective, False, None)
    assert "is false: a solution is worth" in faults(folder)


def test_a_false_bound_is_not_copied(folder, tmp_path):
    poor = offer("S1")
    Store(folder).keep_solution(INSTANCE, planted(poor, poor.objective))
    with pytest.raises(thiefbench.InputError, match="is false"):
        thiefbench.add(folder, registry=tmp_path / "copy")


@pytest.mark.parametrize(
    ("origin", "fault"),
    [
        ({"work": 1}, "OPT proves only"),
        ({"definition": "TB"}, "is not OPT"),
        ({"work": 1, "version": "0"}, ""),
    ],
)
def test_a_proof_has_to_repeat_as_stated_unless_opt_has_changed(folder, optimum, origin, fault):
    Store(folder).keep_solution(INSTANCE, planted(optimum, optimum.objective, **origin))
    assert fault in faults(folder) if fault else faults(folder) == ""


def test_a_name_cannot_state_a_bound_that_its_file_lacks(folder, optimum):
    file = Store(folder).write_solution(optimum.model_copy(update={"bound": None}))
    number = f"_{optimum.objective!r}"
    (folder / file.path).rename(folder / file.path.replace(number, 2 * number))
    assert "holds the bound None" in faults(folder)


@pytest.mark.parametrize("solvers", ["S2,S4", "S2,OPT"])
def test_tables_say_when_a_gap_is_to_an_optimum(folder, optimum, solvers, cli, only_tables):
    def ranked(out):
        found = cli("rank", INSTANCE.id, "--solvers", solvers, "--registry", folder, "--to", out)
        assert found.code == 0, found.err
        with (out / "instances.csv").open() as file:
            flags = {each["reference_optimal"].lower() for each in csv.DictReader(file)}
        return "proven optim" in (out / "summary.md").read_text(), flags

    assert ranked(folder.parent / "before") == (False, {"false"})
    proven = optimum.model_copy(update={"bound": None}) if "OPT" in solvers else optimum
    Store(folder).keep_solution(INSTANCE, proven)
    assert ranked(folder.parent / "after") == (True, {"true"})


def test_the_script_packs_a_bound_beside_the_solution_that_was_there(
    bundled, optimum, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "cards")
    import solutions

    store = Store.create(bundled)
    store.keep_instance(INSTANCE)
    keep_packed(store, [optimum.model_copy(update={"bound": None, "contributor": "First"})])
    Store.create(tmp_path / "false").keep_solution(INSTANCE, planted(optimum, 1e4, work=0))
    with pytest.raises(thiefbench.InputError, match="proves only"):
        solutions.fold(tmp_path / "false")
    Store.create(tmp_path / "true").keep_solution(INSTANCE, optimum)
    assert [solutions.fold(tmp_path / "true") for _ in range(2)] == [1, 0]
    [file] = store.solution_files()
    assert (file.read().contributor, file.read().optimal) == ("First", True)


def test_the_bundled_bounds_of_the_benchmark(monkeypatch):
    monkeypatch.setattr(locations, "BUNDLED", REAL)
    chosen = thiefbench.load("ttp-2014").filter(where="cities == 51 and items == 50")
    entries = chosen.entries()
    assert len(entries) == 30
    quickest = min(entries, key=lambda entry: entry.best_known().bound.work)
    report = thiefbench.verify(chosen.filter(where=f"id == '{quickest.id}'"), sample=1)
    assert (report.ok, report.bounds, report.not_replayed) == (True, 1, ())
