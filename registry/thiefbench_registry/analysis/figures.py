"""A set's features in a plane, and how far each solver falls short of the best."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from thiefbench_csolvers.problem.instance import Floats
from thiefbench_experiments.assessment.statistics import mean_ranks
from thiefbench_registry.exports.files import feature_columns, one_portfolio
from thiefbench_registry.query.gaps import reference_of
from thiefbench_registry.query.view import View

_OUTLIER_SHARE = 0.05


def ranked(table: Floats) -> tuple[Floats, list[int]]:
    """The centred ranks of the columns that vary and are nowhere undefined, and which those are.

    With the values themselves, one far instance would press all others into a corner.
    """
    table = np.where(np.isfinite(table).all(axis=0), table, 0)
    sizes = np.abs(table).max(axis=0)
    # Rounded, or ranks would make much of differences in the last bits.
    table = (table / np.where(sizes > 0, sizes, 1)).round(12)
    kept = np.flatnonzero(np.ptp(table, axis=0) > 1e-9).tolist()
    if not kept:
        return table[:, kept], kept
    # Not scaled again: a column that sets only one instance apart then counts for little.
    return np.apply_along_axis(mean_ranks, 0, table[:, kept]) / len(table) - 0.5, kept


def principal_components(table: Floats) -> Floats:
    """The rows of a centred table on its first two."""
    points = np.zeros((len(table), 2))
    for k, axis in enumerate(np.linalg.svd(table, full_matrices=False).Vh[:2]):
        # An axis's sign is arbitrary, and would differ between machines.
        points[:, k] = table @ axis * np.sign(axis[np.abs(axis).argmax()])
    return points


def instance_space(view: View) -> Floats:
    """The records by their features alone, without regard to their rankings."""
    return principal_components(ranked(numbers(view, feature_columns(view)))[0])


def numbers(view: View, names: Sequence[str]) -> Floats:
    """A row for each record, with NaN for what is undefined."""
    columns = np.array([view.values(name) for name in names], np.float64)
    return columns.reshape(len(names), len(view)).T


def comparable_records(view: View) -> View:
    """One record of each instance, of the most common portfolio."""
    portfolios = view.values("portfolio_id")
    [(common, _)] = Counter(portfolios).most_common(1)
    return one_portfolio(view.keep(found == common for found in portfolios), "this")


def shortfalls(view: View) -> dict[str, Floats]:
    """By solver and comparable record, how far the median lies below the best, over the scale."""
    comparable = comparable_records(view)
    solvers = comparable.values("portfolio")[0].split(",")
    found = [
        reference_of(None, [record]).median_gaps(record.longest_confirmed.results)
        for record in comparable.records()
    ]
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
