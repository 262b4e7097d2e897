"""The `metadata.csv` of instance space analysis."""

import math
from pathlib import Path
from statistics import median

from thiefbench_registry.cards.solvers import described, reservations
from thiefbench_registry.exports.credit import write_credit
from thiefbench_registry.exports.files import (
    feature_columns,
    one_portfolio,
    table_rows,
    write_csv,
    write_solutions,
)
from thiefbench_registry.exports.folder import Delivery, writing
from thiefbench_registry.exports.folds import assign_folds
from thiefbench_registry.model.columns import SOLUTION_COLUMNS
from thiefbench_registry.query.gaps import with_references
from thiefbench_registry.query.view import View

_TABLE = "metadata.csv"
_GAPS = "gap"  # A folder, as toolkits fix the file's name and take each algo_ column for a solver.
_GUIDE_FILE = "metadata-readme.txt"
_GUIDE = f"""\
Two tables for instance space analysis. They differ only in their algo_ columns.

Use {_GAPS}/{_TABLE}. It gives each solver's gap: the best known objective less the solver's
median objective, as a share of the best known solution's profit plus rent. Where no solution is
stored, the best run and the column scale stand in. Tell the toolkit that smaller is better, and
to use an absolute threshold: with 0.01, a solver is good if it comes within 1 %.

{_TABLE} gives the median objectives themselves; larger is better. Objectives can be zero or
negative. A relative threshold, which tests 1 - y / best, then calls every solver good.

The runs are those at the budgets below, on every instance, even where a record has longer ones.
Where half of a solver's runs or more failed, its median is empty, and its gap is at least 1 above
that of the worst run on the instance. A feature_ cell is empty if the feature is undefined.
Toolkits ignore the columns scale (the runs' median profit plus rent), best_known, optimal,
upper_bound and fold. The instances of one map share a fold. solutions/ holds any best known
solutions.
"""


def export(view: View, folder: Path) -> Delivery:
    """A row per instance, with the solvers' medians in one table and their gaps in another."""
    view = one_portfolio(view, "instance space analysis")
    solvers, features = view.values("portfolio")[0].split(","), feature_columns(view)
    header = ["instances", "source", *(f"feature_{name}" for name in features)]
    header += [*(f"algo_{name}" for name in solvers), "scale", *SOLUTION_COLUMNS, "fold"]
    folds = assign_folds(view)
    medians, gaps = [], []
    for (record, reference), *known in zip(
        with_references(view), *map(view.values, SOLUTION_COLUMNS), strict=True
    ):
        values = [median(record.results[name]) for name in solvers]
        facts = [_finite(record.scale), *known, folds[record.id]]
        medians.append([*map(_finite, values), *facts])
        gaps.append([*map(reference.median_gaps(record.results).get, solvers), *facts])
    instances = view.to_arrow(["id", "method", *features])
    with writing(folder, "csv") as out:
        for name, results in ((_TABLE, medians), (f"{_GAPS}/{_TABLE}", gaps)):
            rows = zip(table_rows(instances), results, strict=True)
            with out.stream(name) as file:
                write_csv(file, header, ((*left, *right) for left, right in rows))
        out.write(_GUIDE_FILE, f"{_GUIDE}\n{described(view)}{reservations(view)}\n".encode())
        write_credit(view, out)
        write_solutions(view, out)
    return out.delivery(view)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
