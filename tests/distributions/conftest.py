import pytest

import thiefbench

SKEWED = """
target = "C2>S1"
[items]
profit_skew = 3
weight_min = 990
[placement]
good_by = "profit"
strength = 0.6
distance = 1
[knapsack]
capacity_class = 1
rent_factor = 0.25
"""


@pytest.fixture
def skewed(tmp_path, monkeypatch):
    """A file in the working folder, for a target that quick solvers meet."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "skewed.toml").write_text(SKEWED)
    return "skewed.toml"


@pytest.fixture
def published(skewed):
    """Its record in the user's registry."""
    return thiefbench.add_distribution(skewed, cities=20, contributor="Ada", licence="CC0-1.0")
