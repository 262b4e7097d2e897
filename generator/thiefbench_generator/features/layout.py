"""Where the points lie: near the border of their box, and around their mean."""

import math

import numpy as np

from thiefbench_generator.features.nearest import distance
from thiefbench_generator.features.point_set import PointSet
from thiefbench_generator.features.summary import summarise

BORDER_WIDTHS = {
    f"fraction_of_nodes_outside_near_bounding_box_0_{tenths}": tenths / 10 for tenths in (1, 2, 3)
}


def bounding_box_features(points: PointSet) -> dict[str, float]:
    """The share of points in borders of three widths."""
    if not len(points):
        return dict.fromkeys(BORDER_WIDTHS, math.nan)
    low, high = points.points.min(axis=0), points.points.max(axis=0)
    features = {}
    for name, width in BORDER_WIDTHS.items():
        border = width * (high - low)
        outside = (points.points < low + border) | (points.points > high - border)
        features[name] = float(outside.any(axis=1).mean())
    return features


def centroid_features(points: PointSet) -> dict[str, float]:
    """The mean point, and every point's distance to it."""
    centroid = points.points.mean(axis=0) if len(points) else np.full(2, math.nan)
    position = {"centroid_x": centroid[0], "centroid_y": centroid[1]}
    return position | summarise("centroid", distance(points.points, centroid))
