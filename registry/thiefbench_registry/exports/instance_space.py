"""The `metadata.csv` of instance space analysis."""

from pathlib import Path

from thiefbench_registry.columns import MEDIAN
from thiefbench_registry.download import Delivery
from thiefbench_registry.exports.files import (
    feature_columns,
    one_portfolio,
    prepare,
    table_rows,
    write_csv,
)
from thiefbench_registry.selection import Selection

_TABLE = "metadata.csv"


def export(selection: Selection, folder: Path) -> Delivery:
    """A row per instance: `instances`, `source`, `feature_*`, and `algo_*` with the medians."""
    selection = one_portfolio(selection, "instance space analysis")
    prepare(folder, _TABLE, b'"instances","source",')
    solvers, features = selection._values("portfolio")[0].split(","), feature_columns(selection)
    table = selection.to_arrow(["id", "method", *features, *(MEDIAN + name for name in solvers)])
    header = [*(f"feature_{name}" for name in features), *(f"algo_{name}" for name in solvers)]
    write_csv(folder / _TABLE, ["instances", "source", *header], table_rows(table))
    return Delivery(folder, len(selection), len(selection), (_TABLE,))
