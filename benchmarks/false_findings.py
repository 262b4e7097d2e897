"""How often the tests over a set find a relation that is not there, and one that is.

python benchmarks/false_findings.py [TRIALS]

TB is benchmarked once on modern-solvers, whose 257 instances lie on 48 maps. Each trial then
removes or plants a relation at random, and asks the tests that `rank SET` uses.
"""

import sys
from dataclasses import replace

import numpy as np

import thiefbench
from thiefbench._api.inputs.selection import view_of
from thiefbench_experiments.assessment.verdict import SIGNIFICANCE
from thiefbench_experiments.comparison.placing import place
from thiefbench_experiments.comparison.summary import compare_pairs, loss_features, maps_of
from thiefbench_registry.analysis.figures import numbers
from thiefbench_registry.exports.files import feature_columns

SET = "modern-solvers@1.0.0"


def finds(placings, features):
    found = loss_features(placings, "TB", features)
    return {each.feature for each in found if each.adjusted_p_value < SIGNIFICANCE}


def shuffled_map_features(placings):
    order = random.permutation(len(first))
    return bool(finds(placings, {name: own[first][order][maps] for name, own in of_maps.items()}))


def planted_feature(placings):
    """Among the shuffled ones, a feature that is half TB's deficit on the map and half noise."""
    order = random.permutation(len(first))
    features = {name: own[first][order][maps] for name, own in of_maps.items()}
    means = np.bincount(maps, [each.deficit("TB") for each in placings]) / np.bincount(maps)
    signal = means.argsort().argsort()
    planted = signal + random.normal(0, signal.std(), len(signal))
    return "planted" in finds(placings, features | {"planted": planted[maps]})


def as_run(objective):
    return thiefbench.Run(0, objective, 0, 0, 0, 0, None)


def names_a_better(samples):
    placings = [
        place(
            r.id, {name: list(map(as_run, own[name])) for name in "ab"}, p.reference, scale=r.scale
        )
        for r, p, own in zip(records, benchmark, samples, strict=True)
    ]
    return compare_pairs(placings, ["a", "b"])[0].better is not None


def swapped_on_each_map():
    """CoCo and CS2SA are called a and b by the toss of a coin for each map."""
    names = [random.permutation(["CoCo", "CS2SA"]) for _ in first]
    pairs = zip(records, maps, strict=True)
    return names_a_better(
        {"a": r.results[names[m][0]], "b": r.results[names[m][1]]} for r, m in pairs
    )


def against_itself(lead=0.0):
    """One of CS2SA's runs against its other 29, as with `--runs 1`."""
    runs = ((random.permutation(r.results["CS2SA"]).tolist(), r.scale) for r in records)
    return names_a_better({"a": [own[0] + lead * scale], "b": own[1:]} for own, scale in runs)


if __name__ == "__main__":
    trials, random = int(sys.argv[1]) if sys.argv[1:] else 300, np.random.default_rng(1)
    benchmark, view = thiefbench.rank_set(SET, "TB", runs=5, seed=1, jobs=1), view_of(SET)
    records, maps, names = list(view.records()), maps_of(benchmark), feature_columns(view)
    first = np.unique(maps, return_index=True)[1]
    columns = zip(names, numbers(view, names).T, strict=True)
    of_maps = {name: own for name, own in columns if np.array_equal(own, own[first][maps])}
    apart = [replace(each, map_id=None) for each in benchmark]
    print(f"{len(of_maps)} features belong to the {len(first)} maps. Findings in {trials} trials:")
    for label, trial in {
        "map features shuffled": lambda: shuffled_map_features(benchmark),
        "the same, were each instance a unit": lambda: shuffled_map_features(apart),
        "two solvers swapped on each map": swapped_on_each_map,
        "a solver against itself": against_itself,
        "a planted feature": lambda: planted_feature(benchmark),
        "a planted lead of 0.5 %": lambda: against_itself(0.005),
    }.items():
        print(f"{sum(trial() for _ in range(trials)):5}  {label}", flush=True)
