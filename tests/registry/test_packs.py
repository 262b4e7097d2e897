"""Packed solutions, and the script that makes them."""

import gzip
import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import thiefbench
from support.registries import fill, invented
from thiefbench_registry.model import layout, pack
from thiefbench_registry.model.best_known import BestKnown, Origin
from thiefbench_registry.model.published import standing
from thiefbench_registry.solutions import scored
from thiefbench_registry.storage import locations
from thiefbench_registry.storage.packing import keep_packed
from thiefbench_registry.storage.store import Store

REAL = locations.BUNDLED
NAME = "eil76_n75_bounded-strongly-corr_01"
ONE = f"name == '{NAME}'"
SMALL = "category != null and cities == 76"
RUN = Origin(definition="tb(budget=5)", version="1", seed=7, work=2_500_000)


@pytest.fixture
def store(bundled, tmp_path, monkeypatch):
    """Bundled sets that are only ttp-2014, without its solutions."""
    monkeypatch.chdir(tmp_path)
    store = Store.create(bundled)
    for path in ("releases/ttp-2014@1.1.0.json", Store(REAL).manifest("ttp-2014", "1.1.0").index):
        store.write(path, (REAL / path).read_bytes())
    store.write_catalog()
    return store


@pytest.fixture
def script(store, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "cards")
    import solutions

    monkeypatch.setattr(solutions.build, "HERE", tmp_path)
    return solutions


def found(solver="S1", instance=NAME, contributor="Ada"):
    instance = thiefbench.read_instance(instance) if isinstance(instance, str) else instance
    [run] = thiefbench.solve(instance, solver, seed=1)
    return scored(instance, run.solution, solver, contributor, RUN)


def best_known(**options):
    [value] = thiefbench.search("ttp-2014", where=ONE, **options)["best_known"]
    return value


def files(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@st.composite
def any_solution(draw):
    figures = {key: draw(st.floats(-1e15, 1e15)) for key in ("objective", "profit", "rent")}
    return BestKnown(
        id=draw(st.binary(min_size=8, max_size=8)).hex(),
        tour=[1, *draw(st.permutations(range(2, draw(st.integers(2, 40)))))],
        items=sorted(draw(st.sets(st.integers(1, 70)))),
        contributor=draw(st.none() | st.text()),
        created="2025-01-01T00:00:00Z",
        run=draw(st.sampled_from([None, RUN])),
        **figures,
    )


@given(st.lists(any_solution(), max_size=4, unique_by=lambda best: best.id))
def test_a_pack_gives_back_what_it_took_in_any_order(solutions):
    data = pack.encode(solutions)
    assert data == pack.encode(solutions[::-1])
    assert [pack.solution(data, best.id, "here") for best in solutions] == solutions


def test_a_pack_is_laid_out_as_the_manual_says():
    best = found().model_copy(update={"tour": (1, 4, 2, 3), "items": (1, 4, 9)})
    head, line = map(json.loads, gzip.decompress(pack.encode([best])).splitlines())
    assert head == {"solutions": [[best.id, best.objective, 2_500_000, None]]}
    assert (line["steps"], line["plan"], line["run"]) == ([1, 3, -2, 1], "9080", RUN.to_dict())


def test_an_improvement_rewrites_one_pack_and_keeps_its_other_solutions(store):
    weak, strong = found(), found("TB")
    mate = weak.model_copy(update={"id": weak.id[:2] + "0" * 14})
    keep_packed(store, [weak, mate, found(instance="eil51_n50_uncorr_01")])
    before = files(store.folder)
    keep_packed(store, [strong])
    after = files(store.folder)
    assert len(before.items() - after.items()) == len(after.items() - before.items()) == 1
    keep_packed(store, [weak])
    assert files(store.folder) == after
    assert [file.read() for file in store.solution_files(weak.id[:2])] == [mate, strong]


def test_two_packs_left_by_a_merge_both_count_and_are_joined(store):
    weak, strong = found(), found("TB")
    for best in (weak, strong):
        store.write(layout.pack_file(best.id[:2], data := pack.encode([best])), data)
    assert best_known() == strong.objective
    keep_packed(store, [weak])
    assert [file.read() for file in store.solution_files()] == [strong]


def test_every_command_sees_a_packed_solution(store, cli):
    keep_packed(store, [best := found("TB")])
    assert best_known() == best.objective
    assert "Ada, TB, version 1, seed 7, work 2.5e6" in cli("show", NAME).out
    assert cli("show", NAME, "--json").json["best_known_run"] == RUN.to_dict()
    chosen = thiefbench.load("ttp-2014").filter(where=ONE)
    thiefbench.download(chosen, to="out")
    assert thiefbench.score(NAME, f"out/{NAME}.sol").objective == best.objective
    assert chosen.to_dataset()["sol"][0] == Path(f"out/{NAME}.sol").read_text()
    options = ["--where", ONE, "--solvers", "S1", "--runs", 2, "--jobs", 1, "--json"]
    [row] = cli("rank", "ttp-2014", *options).json["records"]
    assert row["reference"]["objective"] == best.objective
    thiefbench.add(NAME, solvers="S1,S2", registry="own")
    for registry in (None, "new", "own"):
        outcome = thiefbench.submit(NAME, found("S5").solution, registry=registry)
        assert (outcome.improved, outcome.best_known) == (False, best.objective)


def test_a_release_outlives_the_pack_that_its_solution_came_from(store):
    keep_packed(store, [weak := found()])
    chosen = thiefbench.load("ttp-2014").filter(where=ONE)
    thiefbench.release("part", "1.0.0", chosen, registry=store.folder)
    keep_packed(store, [found("TB")])
    shutil.copytree(store.folder, "copy", ignore=shutil.ignore_patterns("pack-*"))
    assert list(thiefbench.search("part", registry="copy")["best_known"]) == [weak.objective]
    assert thiefbench.verify(registry=store.folder, strict=True).ok


@pytest.mark.parametrize("label", [None, "ttp-2014"])
def test_verify_scores_packed_solutions_or_a_sample_of_them(store, label):
    names = [f"eil51_n50_uncorr_0{k}" for k in range(1, 6)]
    keep_packed(store, [found(instance=name) for name in names])
    assert thiefbench.verify(label, sample=2, seed=1).solutions == 2
    assert thiefbench.verify(label, sample=6, seed=1).ok
    keep_packed(store, [found().model_copy(update={"objective": 5000.0})])
    [mismatch] = thiefbench.verify(label, sample=6, seed=1).mismatches
    assert "not 5000.0" in mismatch.detail


def test_the_contribution_check_scores_packs_and_misses_a_removed_one(store):
    keep_packed(Store.create(Path("base").absolute()), [found()])
    shutil.copytree("base", "new")
    keep_packed(new := Store(Path("new").absolute()), [found(instance="eil51_n50_uncorr_01")])
    report = thiefbench.verify(registry="new", base="base", strict=True)
    assert (report.ok, report.solutions) == (True, 2)
    keep_packed(new, [found("TB", contributor=None)])
    report = thiefbench.verify(registry="new", base="base")
    assert [each.check for each in (*report.mismatches, *report.objections)] == ["base", "credit"]


def test_a_damaged_pack_is_reported_and_neither_bars_a_search_nor_is_overwritten(store, caplog):
    keep_packed(store, [found()])
    [file] = store.folder.rglob("pack-*")
    file.write_bytes(file.read_bytes()[:-1])
    assert thiefbench.show(NAME).best_known is None
    assert "left out" in caplog.text
    for label in (None, "ttp-2014"):
        assert "checksum" in thiefbench.verify(label, sample=0).mismatches[0].detail
    with pytest.raises(thiefbench.ThiefBenchError, match="checksum"):
        keep_packed(store, [found("TB")])
    assert list(store.folder.rglob("pack-*")) == [file]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: b"", "Invalid JSON"),
        (lambda text: text.partition(b"\n")[0], "one line for each"),
        (lambda text: text + b"{}\n", "one line for each"),
        (lambda text: text.replace(b"2500000", b"1", 1), "the first line lists"),
        (lambda text: text.replace(b'"plan":"', b'"plan":"f'), "'plan'"),
        (lambda text: text.replace(b'"steps":[1', b'"steps":[0'), "'tour.0'"),
        (lambda text: text.replace(b'"steps":[1', b'"steps":[' + b"9" * 30), "'steps.0'"),
        (lambda text: text + b" " * 2**17, "more than the limit"),
    ],
)
def test_a_malformed_pack_is_a_mismatch(store, monkeypatch, change, cause):
    monkeypatch.setattr(layout, "MAX_PACK_BYTES", 2**16)
    best = found()
    data = gzip.compress(change(gzip.decompress(pack.encode([best]))))
    store.write(layout.pack_file(best.id[:2], data), data)
    [mismatch] = thiefbench.verify().mismatches
    assert cause in mismatch.detail


def test_a_pack_in_the_wrong_folder_is_a_mismatch(store):
    store.write(layout.pack_file("00", data := pack.encode([found()])), data)
    assert "another folder" in thiefbench.verify(sample=0).mismatches[0].detail


@pytest.mark.parametrize(
    ("objective", "published", "expected"),
    [
        *((4108.4, 4109, "below"), (4108.6, 4109, "level")),
        *((4109.9, 4109, "level"), (4110.1, 4109, "above")),
        *((4206.5506, 4206.551, "level"), (4206.6, 4206.551, "above"), (-5.6, -5.0, "below")),
    ],
)
def test_rounding_never_makes_a_record(objective, published, expected):
    assert standing(objective, published) == expected


def test_submit_compares_with_the_published_value(store, cli):
    name = "ch130_n129_bounded-strongly-corr_01"
    record = Store(REAL).solution_files(thiefbench.read_instance(name).id)[0].read()
    for best, words in ((found(instance=name), "It is below"), (record, "It beats")):
        thiefbench.write_solution(best.solution, "a.sol")
        out = cli("submit", name, "a.sol").out
        assert out.startswith("Kept")
        assert f"{words} the best published value that we know of, 9668 (LARC" in out
        outcome = cli("submit", name, "a.sol", "--json").json
        assert (outcome["improved"], outcome["beats_published"]) == (False, best is record)


def test_the_script_resumes_keeps_only_improvements_and_says_what_repeats_them(
    script, store, capsys, monkeypatch
):
    def main(*more):
        script.main(["run", "ttp-2014", "--where", SMALL, "--work", "work", *more])
        return [int(line.rpartition(" ")[2]) for line in capsys.readouterr().out.splitlines()]

    def stop_after_one(*arguments, calls=[], real=script.best_held):  # noqa: B006
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return real(*arguments)

    releases = files(store.folder / "releases")
    monkeypatch.setattr(script, "best_held", stop_after_one)
    with pytest.raises(SystemExit, match="Stopped"):
        main("--budget", "5e6")
    assert main("--budget", "5e6") == [2, 3]
    packs = files(store.folder)
    assert main("--budget", "1e4") == [3, 0]
    assert main("--budget", "1e4") == [0, 0]
    assert (files(store.folder), files(store.folder / "releases")) == (packs, releases)
    assert "a solution for 3 of these 60" in Path("ttp-2014.md").read_text(encoding="utf-8")
    best = store.solution_files(thiefbench.read_instance(NAME).id)[0].read()
    [again] = thiefbench.solve(NAME, best.run.definition, seed=best.run.seed)
    assert (again.solution, again.work) == (best.solution, best.work)


def test_the_script_folds_in_what_is_true_with_its_credit(script, store):
    keep_packed(store, [found()])
    thiefbench.submit(NAME, found("TB").solution, contributor="Grace", registry="offers")
    fill(Path("offers").absolute(), [1])
    offers = Store(Path("offers").absolute())
    offers.keep_solution(invented(1)[0], found(instance=invented(1)[0]))
    assert script.fold("offers") == 1
    assert [file.read().contributor for file in store.solution_files()] == ["Grace"]
    offers.write_solution(found().model_copy(update={"objective": 5000.0}))
    with pytest.raises(SystemExit, match=r"_5000\.0_.* not 5000\.0"):
        script.main(["fold", "offers"])


def test_a_set_with_records_gets_better_solutions_and_its_release_stays(script, store):
    instance, record = invented(1)
    store.publish(instance, record)
    poor = scored(instance, thiefbench.Solution(range(instance.cities), []), None, "Ada")
    store.keep_solution(instance, poor)
    thiefbench.release("demo", "1.0.0", registry=store.folder)
    before = files(store.folder)
    script.main(["run", "demo", "--budget", "1e6", "--work", "work"])
    assert before.items() < files(store.folder).items()
    assert list(thiefbench.search("demo")["best_known"]) == [poor.objective]
    assert thiefbench.search()["best_known"][0] > poor.objective


def test_a_first_solution_must_match_the_recorded_runs_to_be_packed(script, store, data):
    old = thiefbench.load(registry=data / "registry-format-1")
    record = next(each for each in old if all(it.kind == "builtin" for it in each.portfolio))
    [instance] = old.filter(where=f"record_id == '{record.record_id}'").instances()
    store.publish(instance, record)
    offers = Store.create(Path("offers").absolute())
    offers.keep_solution(instance, found("tour", instance))
    assert script.fold("offers") == 0
    offers.keep_solution(instance, best := found("TB(budget=20000000)", instance))
    assert best.objective >= max(map(max, record.results.values()))
    assert script.fold("offers") == 1
