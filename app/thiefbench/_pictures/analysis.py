"""The numbers behind the pictures of a set."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from thiefbench_csolvers.instance import Floats
from thiefbench_registry.exports.files import feature_columns
from thiefbench_registry.selection import Selection

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000")
GREY = "#8c8c8c"
TIED = "with a tie"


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
    """Standardise the columns, without those that are constant or anywhere undefined."""
    table = table[:, np.isfinite(table).all(axis=0)]
    sizes = np.abs(table).max(axis=0)
    table = table / np.where(sizes > 0, sizes, 1)  # So that no square overflows.
    table = table[:, table.std(axis=0) > 1e-9]
    points, explained = np.zeros((len(table), 2)), np.zeros(2)
    if table.size:
        standard = (table - table.mean(axis=0)) / table.std(axis=0)
        _, singular, axes = np.linalg.svd(standard, full_matrices=False)
        for k, axis in enumerate(axes[:2]):
            # An axis's sign is arbitrary, and would differ between machines.
            points[:, k] = standard @ axis * np.sign(axis[np.abs(axis).argmax()])
            explained[k] = singular[k] ** 2 / (singular**2).sum()
    return Projection(points, (float(explained[0]), float(explained[1])), table.shape[1])


def instance_space(selection: Selection, prefix: str = "") -> Projection:
    """The records by their features, or by those whose names start with `prefix`."""
    names = [name for name in feature_columns(selection) if name.startswith(prefix)]
    return project(numbers(selection, names))


def numbers(selection: Selection, names: Sequence[str]) -> Floats:
    """A row for each record, with NaN for what is undefined."""
    columns = np.array([selection._values(name) for name in names], np.float64)
    return columns.reshape(len(names), len(selection)).T


def shortfalls(selection: Selection) -> dict[str, Floats]:
    """By solver and record, how far the median lies below the best, over profit plus rent.

    It takes the most common portfolio, and the records on which each solver has a median.
    """
    portfolios = selection._values("portfolio_id")
    [(common, _)] = Counter(portfolios).most_common(1)
    records = list(selection._keep(found == common for found in portfolios).records())
    solvers = sorted(records[0].solvers)
    medians = np.array([[np.median(each.results[name]) for name in solvers] for each in records])
    scales = np.array([[each.scale] for each in records])
    usable = np.isfinite(medians).all(axis=1) & (scales[:, 0] > 0)
    medians, scales = medians[usable], scales[usable]
    behind = (medians.max(axis=1, keepdims=True) - medians) / scales
    return dict(zip(solvers, behind.T, strict=True))


def ranking_groups(rankings: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """Each ranking's label in a legend, and each label's colour.

    Where there are more rankings than colours, they are grouped by their winner.
    """
    labels = [TIED if "=" in ranking else ranking for ranking in rankings]
    if len(set(labels) - {TIED}) > len(COLOURS):
        labels = [each if each == TIED else f"{each.split('>')[0]} first" for each in labels]
    names = sorted(set(labels) - {TIED})
    colours = {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(names)}
    return labels, colours | ({TIED: GREY} if TIED in labels else {})
