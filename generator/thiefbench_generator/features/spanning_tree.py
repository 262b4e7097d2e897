"""The minimum spanning tree."""

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.nearest import Positions, distance
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.summary import ratio, summarise


def spanning_tree_features(points: PointSet) -> dict[str, float]:
    """The depths of the tree's points and the lengths of its edges."""
    parents = _prim(np.asfortranarray(points.sample))
    lengths = distance(points.sample[1:], points.sample[parents[1:]])
    return {
        **summarise("mst_depth", _depths(parents)),
        **summarise("mst_dists", lengths),
        "mst_dists_sum": ratio(lengths.sum(), 2 * points.pairs.sum()),
    }


def _prim(points: Floats) -> Positions:
    """Each point's parent in the tree grown from the first. scipy breaks ties another way."""
    parents = np.zeros(len(points), dtype=np.intp)
    gaps = np.full(len(points), np.inf)
    outside = np.ones(len(points), dtype=bool)
    newest = 0
    for _ in range(len(points) - 1):
        outside[newest], gaps[newest] = False, np.inf
        lengths = distance(points[newest], points)
        closer = ((lengths < gaps) & outside).nonzero()[0]
        gaps[closer], parents[closer] = lengths[closer], newest
        newest = int(gaps.argmin())
    return parents


def _depths(parents: Positions) -> list[int]:
    """The round in which each point goes, when every round strips all leaves."""
    adjacent: list[set[int]] = [set() for _ in parents]
    for child, parent in enumerate(parents.tolist()[1:], start=1):
        adjacent[child].add(parent)
        adjacent[parent].add(child)
    depths = [int(len(others) <= 1) for others in adjacent]
    leaves = [point for point, depth in enumerate(depths) if depth]
    for leaf in leaves:  # Grows on the way, round after round.
        for inner in adjacent[leaf]:
            adjacent[inner].remove(leaf)
            if len(adjacent[inner]) == 1 and not depths[inner]:
                depths[inner] = depths[leaf] + 1
                leaves.append(inner)
    return depths
