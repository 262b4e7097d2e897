"""Seeded results change only with a solver's version, and the pins reach the code that they pin."""

import hashlib
import shutil
import sys
from dataclasses import replace

import pytest

from support.c_coverage import SOURCE, CountingCore
from support.irregular import with_few_rich
from thiefbench_csolvers.formats.ttp_file import read_instance
from thiefbench_csolvers.solvers import versions
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import NAMED
from thiefbench_csolvers.solvers.stages import STAGES, flatten
from thiefbench_experiments.portfolio import outdated_reason
from thiefbench_generator.distributions.distribution import Distribution
from thiefbench_generator.distributions.drawing import draw

# The version, and a digest of the runs. Budgets are such that a solver gets through its main loop.
PINNED = {
    "S1": ("1", "9989f61f5ff4"),
    "S2": ("1", "67ce92fabbdb"),
    "S3": ("1", "2ea0c7c58067"),
    "S4": ("2", "5d9e0ef48765"),
    "S5": ("1", "f4990dfb8ba3"),
    "C1": ("2", "0202efaad722"),
    "C2": ("2", "7befac935c47"),
    "C3(budget=5000000)": ("2", "29068db67591"),
    "C4(budget=5000000)": ("2", "889bc04144cc"),
    "C5": ("2", "a7d3541e14be"),
    "C6": ("2", "66454153eca9"),
    "CoCo(budget=10000000)": ("1", "0605381a92d0"),
    "CoCoP(budget=10000000)": ("1", "65171115878b"),
    "MMAS(budget=30000000)": ("2", "128b50211639"),
    "CS2SA(budget=10000000)": ("1", "cb4e0f20aa85"),
    "TB(budget=30000000)": ("3", "c1e994837c68"),
    "RI": ("2", "0735c3e40511"),
    "R2": ("1", "b9b1594ee2d8"),
    "tour+rls": ("1", "6db29321060f"),
    "tour+anneal(trials=3000)": ("1", "e9d4da097882"),
    "S1(kicks=4)+repeat(two_opt)": ("1", "b87a5d8e7c1e"),
    "tour+estimate+reversal+boundary": ("1", "b99d6e506ddb"),
    "tour+exact(states=200)": ("2", "c9fce258711f"),
    "tour+coco_estimate": ("1", "99c330c521f8"),
    "tour+coco_pack+coco_reversal": ("1", "49739585aeec"),
}

# Where the C of each stage begins. `rls` is a case of `ea`.
ENTRIES = {
    "tour": "tb_lin_kernighan",
    "pack": "tb_pack_iterative",
    "bitflip": "tb_bitflip",
    "insertion": "tb_insertion",
    "two_opt": "tb_two_opt",
    "ea": "tb_evolve_plan",
    "anneal": "tb_anneal",
    "reversal": "tb_guided_reversals",
    "boundary": "tb_boundary_flips",
    "estimate": "tb_estimated_plan",
    "exact": "tb_improve_plan",
    "coco_pack": "tb_coco_pack",
    "coco_estimate": "tb_coco_estimate",
    "coco_reversal": "tb_coco_reversals",
}
IN_C = [kind for kind, stage in STAGES.items() if stage.starts and kind not in ("tour", "opt")]


@pytest.fixture(scope="module")
def instances(data):
    """Few items and many, a knapsack that fills and one that does not, and no rent at all."""
    names = ("uniform-n20-i5-r4", "shaped-n101-i2-r3", "uniform-n200-i3-r3")
    small, shaped, large = (read_instance(data / f"solvers/instances/{it}.ttp") for it in names)
    tight = replace(large, capacity=large.capacity // 4, renting_ratio=large.renting_ratio / 20)
    return [small, shaped, large, tight, replace(small, renting_ratio=0)]


def pin(definition, instances):
    """Work counts too: runs that end at the same optimum by other steps differ in it."""
    solver = BuiltinSolver("any", definition)
    runs = [run for instance in instances for run in solver.run(instance, [0])]
    runs += solver.run(instances[0], [1], range(instances[0].cities))
    if definition.startswith("TB"):
        runs += solver.run(with_few_rich(instances[2]), [0])
        runs += solver.run(draw(Distribution(capacity_class=2), 1001, 1), [0])
    results = repr([(run.objective, run.work) for run in runs])
    return solver.info.version, hashlib.sha256(results.encode()).hexdigest()[:12]


@pytest.mark.parametrize("definition", PINNED)
def test_seeded_results_change_only_with_the_version(instances, definition):
    assert pin(definition, instances) == PINNED[definition], "add to versions.py, and pin anew"


def test_every_solver_and_every_stage_has_a_pin():
    """OPT takes none of these instances, and is pinned with its other tests."""
    assert {definition.split("(")[0] for definition in PINNED} >= set(NAMED) - {"OPT"}
    programs = [BuiltinSolver("any", definition).program for definition in PINNED]
    kinds = {stage.kind for program in programs for stage in flatten(program)}
    assert kinds == set(STAGES) - {"opt"}
    simple = {kind for kind, stage in STAGES.items() if not stage.has_body}
    assert simple == {*ENTRIES, *IN_C, "rls", "opt"}


def test_a_version_rises_with_a_stage_that_the_solver_calls(monkeypatch):
    before = {name: BuiltinSolver(name, name).info for name in ("MMAS", "S4", "CoCo")}
    change = versions.Change(("insertion",), "it is better now")
    monkeypatch.setattr(versions, "CHANGES", (*versions.CHANGES, change))
    assert [BuiltinSolver(name, name).info.version for name in before] == ["3", "3", "1"]
    assert [outdated_reason(info) for info in before.values()] == [change.reason] * 2 + [None]


@pytest.fixture(scope="module")
def reached(instances, tmp_path_factory):
    if sys.platform != "linux" or not (shutil.which("gcc") and shutil.which("gcov")):
        pytest.skip("needs gcc and gcov on Linux")
    core, found = CountingCore(tmp_path_factory.mktemp("coverage")), {}
    for definition in PINNED:
        with core.counting() as found[definition]:
            assert pin(definition, instances) == PINNED[definition]
    return found


@pytest.mark.slow
def test_the_pins_run_every_line_of_the_solvers_and_the_stages_that_each_is_said_to_call(reached):
    lines = [line for found in reached.values() for line in found.lines.items()]
    wanted = {
        place for place, _ in lines if place[0].parent.name in ("solvers", "routing", "moves")
    }
    assert {file for file, _ in wanted} >= set(SOURCE.glob("solvers/*.c"))
    assert wanted - {place for place, has_run in lines if has_run} == set()
    for kind in IN_C:
        [found] = [reached[it] for it in PINNED if it.lower().startswith(f"{kind}(")]
        called = {stage for stage, entry in ENTRIES.items() if entry in found.functions}
        assert called == set(STAGES[kind].calls), kind
