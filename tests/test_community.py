"""From a contribution, through its review, to the bundled set `community`."""

import importlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import thiefbench
from support.registries import forge, small_instance
from thiefbench_registry.storage.store import Store

ROOT = Path(__file__).parents[1]
EIL51 = "eil51_n50_uncorr_01"


@pytest.fixture
def community(tmp_path, monkeypatch, bundled):
    """The script, and a bundled set with one record whose solvers are easy to beat."""
    monkeypatch.syspath_prepend(ROOT / "cards")
    monkeypatch.chdir(tmp_path)
    module = importlib.import_module("community")
    monkeypatch.setattr(module.build, "HERE", tmp_path)
    contribute(0, "The developers", registry=bundled)
    thiefbench.release("ours", "1.0.0", registry=bundled)
    return module


def contribute(seed, contributor, licence="CC-BY-4.0", registry="contributions", **options):
    solvers = "a=tour,b=tour(kicks=1)" if seed == 0 else "S2,none=tour"
    credit = {"contributor": contributor, "licence": licence, "registry": registry}
    return thiefbench.add(small_instance(seed), solvers=solvers, **credit, **options)[0]


def improve(instance, contributor):
    solution = thiefbench.solve(instance, "S2", seed=1)[0].solution
    credit = {"contributor": contributor, "solver": "S2", "registry": "contributions"}
    return thiefbench.submit(instance.id, solution, **credit)


def test_the_reviewers_check_says_what_is_added(community, cli):
    contribute(1, "Earlier")
    shutil.copytree("contributions", "before")
    record = contribute(2, "Ada", "CC0-1.0", ranking="none,S2")
    found = improve(small_instance(0), "Bo")
    result = cli("verify", "--strict", "--registry", "contributions", "--base", "before")
    assert result.code == 0
    for words in (
        f"The new instance {record.id} (6 cities, 10 items, given) ranks the solvers S2>none",
        f"a margin of {record.margin:.3%}. The target none>S2 is MISSED.",
        "credited to Ada, under CC0-1.0.",
        f"{found.id} is worth {found.objective:.6f}, which beats the best known "
        f"{found.previous:.6f}. It is credited to Bo, and was found by S2.",
    ):
        assert words in result.out
    assert "Earlier" not in result.out


def test_records_and_solutions_reach_users_with_their_credit(community, capsys):
    first = contribute(1, "Ada")
    community.main(["contributions"])
    assert [each.record_id for each in thiefbench.load("community")] == [first.record_id]
    second, found = contribute(2, "Cy", "CC0-1.0"), improve(small_instance(0), "Bo")
    community.main(["contributions"])
    latest = thiefbench.load("community")
    manifest, best = latest.manifest, {row["id"]: row["best_known"] for row in latest.rows()}
    assert (manifest.label, manifest.licence) == ("community@1.1.0", "CC-BY-4.0 AND CC0-1.0")
    assert (set(best), best[found.id]) == ({first.id, second.id, found.id}, found.objective)
    assert "| Bo, S2 |" in Path("community.md").read_text()
    assert "author = {{Ada} and {Bo} and {Cy}}" in thiefbench.cite("community")
    assert thiefbench.verify(strict=True).ok
    community.main(["contributions"])
    assert capsys.readouterr().out.endswith("Nothing is new.\n")

    thiefbench.withdraw(first.id, reason="Wrong", contributor="Ada", registry="contributions")
    community.main(["contributions"])
    assert first.id not in {each.id for each in (*thiefbench.load("community"), *thiefbench.load())}
    assert len(thiefbench.load("community@1.0.0")) == 1


@pytest.mark.parametrize("fault", ["false", "unlicensed", "empty"])
def test_nothing_is_released_without_a_sound_contribution(community, bundled, fault):
    before = Store(bundled).paths()
    if fault == "empty":
        Path("contributions").mkdir()
        assert community.update("contributions") is None
    else:
        improve(small_instance(0), "Bo")
        record = contribute(1, "Ada", None if fault == "unlicensed" else "MIT")
        if fault == "false":
            forge(Path("contributions"), record.record_id, lambda found: found.update(margin=9))
        with pytest.raises(SystemExit, match="nothing was taken"):
            community.main(["contributions"])
    assert Store(bundled).paths() == before


@pytest.mark.parametrize("script", [["solutions.py", "fold", "contributions"], ["community.py"]])
def test_the_scripts_change_the_clone_and_nothing_installed(tmp_path, monkeypatch, script):
    """The clone is a copy, so the ThiefBench that runs here is installed elsewhere."""
    installed, clone = ROOT / "registry/thiefbench_registry/bundled", tmp_path / "clone"
    own = clone / installed.relative_to(ROOT)
    shutil.copytree(ROOT / "cards", clone / "cards")
    figures = Path("generator/thiefbench_generator/instances/benchmark")
    shutil.copytree(ROOT / figures, clone / figures)
    Store.create(own)
    monkeypatch.chdir(clone)
    improve(thiefbench.read_instance(EIL51), "Bo")
    before = Store(installed).paths()
    subprocess.run([sys.executable, f"cards/{script[0]}", *script[1:]], check=True)
    assert (len(Store(own).pack_files()), Store(installed).paths()) == (1, before)
    assert (clone / "cards/community.md").exists() == (script == ["community.py"])


def test_a_contributed_distribution_reaches_the_set(community):
    skewed = thiefbench.Distribution(profit_skew=4, name="skewed", target="C2>S1")
    credit = {"contributor": "Ada", "licence": "CC0-1.0", "registry": "contributions"}
    record = thiefbench.add_distribution(skewed, cities=6, **credit)
    manifest = community.update("contributions")
    assert (manifest.licence, manifest.notes["authors"]) == ("CC0-1.0", ["Ada"])
    assert [each.record_id for each in thiefbench.distributions("community")] == [record.record_id]
    assert community.update("contributions") is None
