"""The numbers behind the pictures of a set."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_generator.features.summary import mean_ranks
from thiefbench_registry.exports.files import feature_columns, one_portfolio
from thiefbench_registry.exports.gaps import reference_of
from thiefbench_registry.query.view import View

_OUTLIER_SHARE = 0.05


@dataclass(frozen=True)
class Projection:
    """Points on their first two principal components.

    Attributes:
        explained: Each component's share of the variance.
        columns: How many columns were defined throughout and not constant.
    """

    points: Floats
    explained: tuple[float, float]
    columns: int


def project(table: Floats) -> Projection:
    """Project the columns' ranks, without columns that are constant or anywhere undefined.

    With the values themselves, one far instance would press all others into a corner.
    """
    table = table[:, np.isfinite(table).all(axis=0)]
    sizes = np.abs(table).max(axis=0)
    # Rounded, or ranks would make much of differences in the last bits.
    table = (table / np.where(sizes > 0, sizes, 1)).round(12)
    table = table[:, np.ptp(table, axis=0) > 1e-9]
    points, explained = np.zeros((len(table), 2)), np.zeros(2)
    if table.size:
        # Not scaled again: a column that sets only one instance apart then counts for little.
        standard = np.apply_along_axis(mean_ranks, 0, table) / len(table) - 0.5
        _, singular, axes = np.linalg.svd(standard, full_matrices=False)
        for k, axis in enumerate(axes[:2]):
            # An axis's sign is arbitrary, and would differ between machines.
            points[:, k] = standard @ axis * np.sign(axis[np.abs(axis).argmax()])
            explained[k] = singular[k] ** 2 / (singular**2).sum()
    return Projection(points, (float(explained[0]), float(explained[1])), table.shape[1])


def instance_space(view: View, prefix: str = "") -> Projection:
    """The records by their features, or by those whose names start with `prefix`."""
    names = [name for name in feature_columns(view) if name.startswith(prefix)]
    return project(numbers(view, names))


def numbers(view: View, names: Sequence[str]) -> Floats:
    """A row for each record, with NaN for what is undefined."""
    columns = np.array([view.values(name) for name in names], np.float64)
    return columns.reshape(len(names), len(view)).T


def shortfalls(view: View) -> dict[str, Floats]:
    """By solver and instance, how far the median lies below the best, over profit plus rent.

    It takes the most common portfolio, and one record of each instance.
    """
    portfolios = view.values("portfolio_id")
    [(common, _)] = Counter(portfolios).most_common(1)
    comparable = one_portfolio(view.keep(found == common for found in portfolios), "this")
    solvers = comparable.values("portfolio")[0].split(",")
    found = [reference_of(None, [r]).median_gaps(r.results) for r in comparable.records()]
    gaps = np.array([[own[solver] for solver in solvers] for own in found])
    behind = gaps - gaps.min(axis=1, keepdims=True)
    return dict(zip(solvers, behind.T, strict=True))


def shortfall_cap(behind: Mapping[str, Floats]) -> float:
    """The shortfall that is exceeded on one in twenty of the instances where solvers differ."""
    worst = np.max(list(behind.values()), axis=0)
    return usual_range(worst[worst > 0])[1] if worst.any() else 0.0


def usual_range(values: Floats) -> tuple[float, float]:
    """The range without the twentieth of the values at each end, unless that leaves none."""
    ordered, spared = np.sort(values), int(_OUTLIER_SHARE * len(values))
    if ordered[spared] == ordered[-1 - spared]:
        spared = 0
    return float(ordered[spared]), float(ordered[-1 - spared])
