"""How releasing a set with cards/build.py, and writing its card, scale with the set's size.

    python benchmarks/sets/card.py [SIZE ...]      # default: 5000 20000

The records are those of registry.py, as the attempts of one finished campaign. Their
instances are tiny, so the figures are those of the bookkeeping and not of the solvers.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import thiefbench
from registry import METER, grow, report

CARDS = Path(__file__).parents[2] / "cards"
PLAN = """
seed = 1
contributor = "A"
licence = "CC-BY-4.0"
rankings = ["C2>S4>S2"]
budget = 100
instances = {}
"""
# The first call indexes and releases the set, and writes its card. The second finds it released.
BUILD = f"""
import pathlib, sys
sys.path.insert(0, {str(CARDS)!r})
import build
build.HERE = pathlib.Path(sys.argv[1])
about = dict(release="many@1.0.0", bundled=False, description="", limits="", best_budget=1000)
build.ABOUT = dict(many=about | dict(assessed_again=dict(instances=20)))
build.build("many", build.HERE / "registry")
"""


def measure(size, scratch):
    os.environ["THIEFBENCH_CACHE"] = str(scratch / "cache")
    plan, folder = scratch / "many.toml", scratch / "registry"
    plan.write_text(PLAN.format(1))
    thiefbench.campaign(plan, registry=folder, jobs=1)
    [template] = thiefbench.load(registry=folder)
    plan.write_text(PLAN.format(size))
    grow(folder, template, range(1, size))
    for step in ("index, release and card", "card"):
        figures = subprocess.check_output(
            [sys.executable, "-c", METER, sys.executable, "-c", BUILD, scratch]
        )
        report(size, step, [map(float, figures.split())])


if __name__ == "__main__":
    print("| Records | Step | Wall (s) | CPU (s) | Peak (MB) |\n| --- | --- | --- | --- | --- |")
    for size in map(int, sys.argv[1:] or (5_000, 20_000)):
        with tempfile.TemporaryDirectory() as temporary:
            measure(size, Path(temporary))
