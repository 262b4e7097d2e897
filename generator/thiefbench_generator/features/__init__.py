"""Instance features: on the whole problem, on placement, and Bossek and Wagner's (GECCO 2021)."""

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.features.meanings import describe_feature
from thiefbench_generator.features.subset import (
    FEATURES_VERSION,
    FEATURES_VERSIONS,
    FeatureSubset,
    feature_names,
)

__all__ = [
    "FEATURES_VERSION",
    "FEATURES_VERSIONS",
    "FeatureSubset",
    "compute_features",
    "describe_feature",
    "feature_names",
]


def compute_features(instance: Instance, version: int = FEATURES_VERSION) -> dict[str, float]:
    """The same names in the same order for every instance, with NaN where one is undefined.

    `cities`, `items`, `sampled_cities` and `sampled_items` are ints, all others floats.
    """
    return FeatureSubset(feature_names(version))(instance)
