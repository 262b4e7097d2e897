"""The `metadata.csv` of instance space analysis."""

from pathlib import Path

from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.files import (
    feature_columns,
    one_portfolio,
    prepare,
    table_rows,
    write_csv,
)
from thiefbench_registry.model.columns import MEDIAN
from thiefbench_registry.query.view import View

_TABLE = "metadata.csv"


def export(view: View, folder: Path) -> Delivery:
    """A row per instance: `instances`, `source`, `feature_*`, and `algo_*` with the medians."""
    view = one_portfolio(view, "instance space analysis")
    prepare(folder, _TABLE, b'"instances","source",')
    solvers, features = view.values("portfolio")[0].split(","), feature_columns(view)
    table = view.to_arrow(["id", "method", *features, *(MEDIAN + name for name in solvers)])
    header = [*(f"feature_{name}" for name in features), *(f"algo_{name}" for name in solvers)]
    write_csv(folder / _TABLE, ["instances", "source", *header], table_rows(table))
    return Delivery(folder, len(view), len(view), (_TABLE,))
