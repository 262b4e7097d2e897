import csv
import re
from pathlib import Path

import numpy as np
import pytest

import thiefbench


@pytest.mark.slow
def test_the_manual_says_how_far_our_rents_are_from_the_published_ones(reference):
    folder, differences = reference / "benchmark-2014", []
    for row in csv.DictReader((folder / "headers.csv").read_text().splitlines()):
        name, items, kind, capacity_class = row["name"].split("_")
        cities = int(re.sub(r"\D", "", name))
        if cities <= 130 and int(capacity_class) in (1, 5, 10):
            drawn = thiefbench.generate(
                folder / "maps" / f"{name}.tsp",
                knapsack=kind,
                items_per_city=int(items[1:]) // (cities - 1),
                capacity_class=int(capacity_class),
                seed=0,
            )
            assert drawn.capacity == float(row["capacity"])
            differences.append(100 * (drawn.renting_ratio / float(row["renting_ratio"]) - 1))
    manual = " ".join((Path(__file__).parents[2] / "docs/generate.md").read_text("utf-8").split())
    assert f"the {len(differences)} published instances" in manual
    for low, high in np.percentile(differences, [[0, 100], [5, 95]]):
        assert f"between {-low:.0f} % below and {high:.0f} % above" in manual
