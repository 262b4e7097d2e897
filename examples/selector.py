"""A baseline for algorithm selection: a random forest that picks a solver from the features.

    pip install scikit-learn
    python examples/selector.py [TRAINING_SET [TEST_SET]]

A solver's *loss* on an instance is the best solver's median objective less its own, as a share of
profit plus rent, in the longest runs that the record has. A perfect choice loses nothing. The
*single best* solver is the one with the least mean loss on the instances that are scored. A
selector *closes* the share of that loss that it avoids, which is negative if it does worse than
always taking that solver. A test set must have the same solvers.

A set with splits of its own, such as scalable, is tested on those. TB is left out of the choice,
since it wins on most instances.
"""

import sys
from functools import partial

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestRegressor

import thiefbench

SPLITS = {"split": "held-out draws", "distribution_split": "held-out distributions"}


def table_of(records):
    """A row for each instance, with its fold, its features and each solver's loss."""
    frame = records.to_pandas()
    frame["fold"] = list(records.to_dataset()["fold"])
    longest = [record.longer[-1] if record.longer else record for record in records]
    medians = pd.DataFrame([pd.Series(x.results).map(np.median) for x in longest])
    medians = medians.drop(columns="TB", errors="ignore").sort_index(axis=1)
    losses = medians.rsub(medians.max(axis=1), axis=0).div([x.scale for x in longest], axis=0)
    features = records.to_dataset("features").to_pandas().astype(float)
    parts = {
        "about": frame.filter(["fold", "family", *SPLITS]),
        "features": features,
        "losses": losses,
    }
    return pd.concat(parts, axis=1)


def forest(training, test, features=slice(None)):
    """Predicts every solver's loss, with scikit-learn's default settings."""
    model = RandomForestRegressor(random_state=0, n_jobs=-1)
    model.fit(training["features"].loc[:, features], training["losses"])
    return model.predict(test["features"].loc[:, features])


def family_only(training, test):
    """Predicts the mean losses on the maps of the same family."""
    means = training["losses"].groupby(training["about", "family"]).mean()
    return means.reindex(test["about", "family"]).fillna(training["losses"].mean()).to_numpy()


SELECTORS = {
    "Random forest": forest,
    "Capacity, rent and size alone": partial(
        forest, features=["capacity_share", "placement_rent_to_profit", "cities", "items"]
    ),
    "Map family alone": family_only,
}


def losses_of(selector, training, test):
    chosen = selector(training, test).argmin(axis=1)
    return test["losses"][training["losses"].columns].to_numpy()[np.arange(len(test)), chosen]


def by_folds(selector, table):
    folds = table["about", "fold"]
    parts = [losses_of(selector, table[folds != k], table[folds == k]) for k in folds.unique()]
    return np.concatenate(parts)


def summary(results):
    """From each selector's name, what it was scored on, that table, and its losses."""
    rows = []
    for name, scored, table, losses in results:
        means = table["losses"].mean()
        closed = 1 - losses.mean() / means.min() if means.min() else np.nan
        rows.append((name, scored, means.idxmin(), means.min(), losses.mean(), closed))
    columns = ["selector", "scored on", "single best", "its loss", "selector's loss", "closed"]
    return pd.DataFrame(rows, columns=columns)


def baseline(training_records, test_records=None):
    """Each selector's result by the training set's folds, and on any test set."""
    training, results = table_of(training_records), []
    test = table_of(test_records) if test_records else None
    for name, selector in SELECTORS.items():
        results.append((name, "folds", training, by_folds(selector, training)))
        if test is not None:
            results.append((name, "test set", test, losses_of(selector, training, test)))
    return summary(results)


def on_splits(records):
    """Each selector's result on each of the set's own test splits."""
    table, results = table_of(records), []
    for column, scored in SPLITS.items():
        training, test = (table[table["about", column] == part] for part in ("train", "test"))
        for name, selector in SELECTORS.items():
            results.append((name, scored, test, losses_of(selector, training, test)))
    return summary(results)


def main(training="modern-solvers", test=None):
    """Unless a test set is named, it is random-sample, if that has the same solvers."""
    records, others = thiefbench.load(training), thiefbench.load(test or "random-sample")
    if not test and set(SPLITS) <= set(records.columns):
        result = on_splits(records)
    else:
        is_alike = set(next(records.records()).results) == set(next(others.records()).results)
        result = baseline(records, others if test or is_alike else None)
    print(result.to_string(index=False, float_format="{:.3%}".format))


if __name__ == "__main__":
    main(*sys.argv[1:3])
