"""Instance features: on the whole problem, on placement, and Bossek and Wagner's (GECCO 2021).

To match the published table, four quirks of the original are kept. A straight angle is 3.141592.
Some members of a finished cluster stop counting as neighbours. Rounding can keep a point on a
slanted side of the hull out of `hull_dists_point_ratio`. The density behind `modes_number` includes
each point's distance to itself. Reordering the points can change the angles, the clusters,
`mst_depth` and the graphs.

Of a large instance, the clusters, `hull_dists`, the pair distances, the modes and the spanning tree
see only a sample, and are not scaled back up. Only `rent_to_profit` multiplies the sample's tree by
the root of cities / 5,000, which overstates the rent for cities along a line. The placement's tour
is built on the sample too, which makes it longer and `placement_rent_to_profit` higher.
"""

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
