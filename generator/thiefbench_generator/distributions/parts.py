"""The parts of a distribution in words."""

from collections.abc import Iterator

from thiefbench_generator.distributions.distribution import Distribution

# Those that seldom matter come first, so that they are plain when the others are tested.
PARTS = (
    *("bundles", "map", "placement", "grouping", "items per city"),
    *("correlation", "weights", "rent", "capacity", "profits"),
)

_GOOD = {"ratio": "the items with most profit per weight", "profit": "the richest items"}
_GOOD["weight"] = "the heaviest items"


def parts_of(distribution: Distribution, plain: Distribution) -> Iterator[str]:
    """Those in which it differs from the plain one."""
    return (part for part in PARTS if distribution.with_part_of(plain, part) != distribution)


def described(distribution: Distribution, part: str) -> str:
    """A phrase for a part that is not plain."""
    d = distribution
    match part:
        case "map":
            clusters = (
                f"{100 * d.clustered:.3g} % of the cities in {d.clusters} "
                f"{'tight' if d.cluster_spread < 0.04 else 'wide'} cluster{'s' * (d.clusters > 1)}"
            )
            family = f"a map of the family {d.family}"
            if not d.clustered:
                return family
            return clusters if d.family == "uniform" else f"{family} with {clusters}"
        case "profits":
            return _values("profits", "rich", d.profit_min, d.profit_max, d.profit_skew)
        case "weights":
            return _values("weights", "heavy", d.weight_min, d.weight_max, d.weight_skew)
        case "correlation":
            return f"rich items being {'heavy' if d.correlation > 0 else 'light'}"
        case "placement":
            place = "far from the start" if d.distance > 0 else "near the start"
            return f"{_GOOD[d.good_by]} lying {place if abs(d.distance) > 0.5 else 'in patches'}"
        case "capacity":
            return f"a knapsack of class {d.capacity_class}"
        case "rent":
            return f"{d.rent_factor:g} times the usual rent"
    return {
        "items per city": f"{d.items_per_city} items a city",
        "grouping": "good items sharing their cities",
        "bundles": "items that come in bundles",
    }[part]


def _values(noun: str, adjective: str, low: int, high: int, skew: float) -> str:
    if low >= 0.8 * high:
        return f"nearly equal {noun}"
    if skew < 2:
        return f"{noun} from {low:,} to {high:,}" + f" with a skew of {skew:g}" * (skew != 1)
    # Of the values u^skew, those above a half are this share.
    share = 100 * (1 - 0.5 ** (1 / skew))
    return f"only {share:.2g} % of the items being {adjective}"
