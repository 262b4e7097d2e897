"""What each feature means, in one line."""

import difflib
from functools import cache

from thiefbench_csolvers.errors import InputError
from thiefbench_generator.features.clusters import RADIUS_PERCENTILES
from thiefbench_generator.features.layout import BORDER_WIDTHS
from thiefbench_generator.features.neighbours import GRAPH_DEGREES
from thiefbench_generator.features.summary import STATISTICS

PROBLEM = {
    "cities": "Number of cities",
    "items": "Number of items",
    "capacity": "Capacity of the knapsack",
    "renting_ratio": "Rent per unit of time",
    "min_speed": "Speed with a full knapsack",
    "max_speed": "Speed with an empty knapsack",
    "items_per_city": "Items divided by the number of cities after the first",
    "cities_with_items_share": "Share of the cities that hold an item",
    "capacity_share": "Capacity divided by the weight of all items",
    "oversized_items_share": "Share of the items that are heavier than the capacity",
    "weight_profit_correlation": "Pearson correlation of the items' weights and profits",
    "attainable_profit": "Profit of the best fractional packing, which no solution exceeds",
    "rent_to_profit": "Rent for the spanning tree's length at full speed, over attainable profit",
    "profit_distance_correlation": "Correlation of an item's profit and distance from the start",
    "loot_distance": "Mean distance of the attainable profit from the start, over that of cities",
    "loot_spread": "Mean distance of the attainable profit from its centre, over that of cities",
    "loot_gini": "Gini coefficient of the attainable profit over the cities",
    "sampled_cities": "Size of the sample of cities for the quadratic families; 0 if all are used",
    "sampled_items": "Size of the sample of items for the quadratic families; 0 if all are used",
}
EFFECTIVE_SHARES = {
    f"effective_{name}_share": f"Evenness of the {name}s: 1 if all are equal, 1/m if one has all"
    for name in ("profit", "weight")
}
_QUANTITIES = {"profit": "profit", "weight": "weight", "ratio": "rank in profit per weight"}
SPATIAL = {
    **{
        f"placement_{name}_clustering": f"Likeness of neighbouring cities in {text} (Moran's I)"
        for name, text in _QUANTITIES.items()
    },
    **{
        f"placement_{name}_distance_correlation": (
            f"Correlation of an item's {_QUANTITIES[name]} and distance from the start"
        )
        for name in ("weight", "ratio")
    },
}
ALONG_TOUR = {
    **{
        f"placement_{name}_tour_clustering": f"Likeness of a short tour's adjacent cities in {text}"
        for name, text in _QUANTITIES.items()
    },
    **{
        f"placement_{name}_tour_trend": f"Correlation of an item's {text} and place on a short tour"
        for name, text in _QUANTITIES.items()
    },
    "placement_early_loot_share": "Share of the best packing's weight in a tour's first quarter",
    "placement_late_loot_share": "Share of the best packing's weight in a tour's last quarter",
    "placement_slowdown_forward": "Tour time with the best packing over without, the faster way",
    "placement_slowdown_backward": "Tour time with the best packing over without, the other way",
    "placement_rent_to_profit": "Rent for a short tour with the best packing, over its profit",
}
_POINT_SETS = {"tsp": "cities as x, y", "knapsack": "items as weight, profit"}
_SINGLE = {
    "centroid_x": "First coordinate of the mean point",
    "centroid_y": "Second coordinate of the mean point",
    "hull_points_ratio": "Share of the points that are corners of the convex hull",
    "hull_area": "Area of the convex hull",
    "hull_dists_point_ratio": "Share of the points that lie on the convex hull",
    "fraction_shorter_mean_distance": "Share of the pair distances that are below their mean",
    "fraction_of_distinct_distances": "Different pair distances divided by the number of pairs",
    "mode_frequency": "How often the most frequent pair distance occurs",
    "mode_quantity": "Number of different pair distances that are the most frequent",
    "mode_mean": "Mean of the most frequent pair distances",
    "mean_tour_length": "Expected length of a random tour through the points",
    "sum_of_lowest_edge_values": "Sum of the n smallest pair distances of the n points",
    "modes_number": "Number of substantial bumps in the density of the distances",
    "mst_dists_sum": "Length of the minimum spanning tree over twice the sum of pair distances",
}
_SUMMARISED = {
    "angle": "the angles between each point's two nearest neighbours",
    "angle_cos": "the cosines of the angles between each point's two nearest neighbours",
    "centroid": "the distances to the mean point",
    "hull_edges": "the lengths of the convex hull's sides",
    "hull_dists": "the distances to the convex hull",
    "distance": "the distances between all pairs",
    "mst_depth": "the rounds in which stripping the spanning tree's leaves removes each point",
    "mst_dists": "the edge lengths of the minimum spanning tree",
    "nearest_neighbour": "the distances to the nearest neighbour",
}


def describe_feature(name: str) -> str:
    """The meaning of a feature, in one line.

    Raises:
        InputError: There is no feature of that name.
    """
    try:
        return _meanings()[name]
    except KeyError:
        close = difflib.get_close_matches(name, _meanings(), 1, cutoff=0.7)
        hint = f"did you mean {close[0]}?" if close else "`thiefbench features FILE` lists them"
        raise InputError(f"there is no feature called {name!r}; {hint}") from None


@cache
def _meanings() -> dict[str, str]:
    shared = dict(_SINGLE)
    for name, values in _SUMMARISED.items():
        shared |= _summary_meanings(name, values)
    for name, width in BORDER_WIDTHS.items():
        shared[name] = f"Share of the points within {width:.0%} of the bounding box's border"
    for percent in RADIUS_PERCENTILES:
        name = f"cluster_{percent:02}pct"
        clusters = f"DBSCAN clusters whose radius is the {percent}% quantile of the distances"
        shared[f"{name}_n_clusters"] = f"Number of {clusters}"
        shared[f"{name}_mean_distance"] = f"Mean distance to the centre within {clusters}"
    for degree in GRAPH_DEGREES:
        shared |= _graph_meanings(degree)
    own = PROBLEM | EFFECTIVE_SHARES | SPATIAL | ALONG_TOUR
    return own | {
        f"{prefix}_{name}": f"{meaning} ({points})"
        for prefix, points in _POINT_SETS.items()
        for name, meaning in shared.items()
    }


def _graph_meanings(degree: int) -> dict[str, str]:
    graph = f"the {degree}-nearest-neighbour graph"
    meanings = {"strong_weak_ratio": f"Strong components per weak component of {graph}"}
    for kind in ("weak", "strong"):
        components = f"{kind} components of {graph}"
        meanings[f"n_{kind}"] = f"Number of {components}"
        meanings[f"n_norm_{kind}"] = f"Number of {components}, per point"
        sizes = _summary_meanings(f"{kind}_components", f"the sizes of the {components}")
        meanings |= sizes | {f"{name}_norm": f"{text}, per point" for name, text in sizes.items()}
    return {f"nng_{degree}_{name}": meaning for name, meaning in meanings.items()}


def _summary_meanings(name: str, values: str) -> dict[str, str]:
    return {f"{name}_{key}": f"{statistic} of {values}" for key, statistic in STATISTICS.items()}
