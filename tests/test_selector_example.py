"""The baseline for algorithm selection in examples/."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thiefbench
from thiefbench_registry.storage.locations import BUNDLED

EXAMPLE = Path(__file__).parents[1] / "examples" / "selector.py"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE))


def table(a_wins, feature, folds):
    about = pd.DataFrame({"fold": folds, "family": "uniform"})
    losses = pd.DataFrame({"A": np.where(a_wins, 0, 1.0), "B": np.where(a_wins, 2.0, 0)})
    parts = {"about": about, "features": pd.DataFrame({"x": feature}), "losses": losses}
    return pd.concat(parts, axis=1)


def test_the_forest_uses_a_telling_feature_and_the_family_cannot(example):
    a_wins = np.arange(40) % 2 == 0
    told = table(a_wins, a_wins * 1.0, np.arange(40) // 20)
    assert example["by_folds"](example["forest"], told).mean() == 0
    assert example["by_folds"](example["family_only"], told).mean() == 0.5


def test_no_selector_sees_the_fold_that_it_is_scored_on(example):
    folds = np.arange(40) // 20
    assert example["by_folds"](example["forest"], table(folds == 0, folds, folds)).min() == 1


def test_a_set_becomes_features_and_losses(example):
    records = thiefbench.load("random-sample", registry=BUNDLED).filter(where="confirmed").head(6)
    made, frame = example["table_of"](records), records.to_pandas()
    winners = [ranking.split(">")[0] for ranking in frame["achieved_ranking"]]
    assert list(made["losses"].idxmin(axis=1)) == winners
    assert (made["losses"].min(axis=1) == 0).all()
    assert not {"median_CoCo", "margin", "best_known"} & set(made["features"])
