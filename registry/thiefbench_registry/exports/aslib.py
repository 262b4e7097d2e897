"""An algorithm-selection scenario in the format of ASlib."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import yaml

from thiefbench_registry.cards.solvers import (
    budget,
    described,
    implementation,
    reservations,
    solvers_of,
)
from thiefbench_registry.exports.credit import (
    CITATION_FILE,
    SIGNATURES,
    bibtex,
    write_credit,
    write_signed,
)
from thiefbench_registry.exports.files import (
    feature_columns,
    one_portfolio,
    table_rows,
    write_solutions,
)
from thiefbench_registry.exports.folder import Delivery, writing
from thiefbench_registry.exports.folds import assign_folds
from thiefbench_registry.model.columns import SOLUTION_COLUMNS
from thiefbench_registry.query.gaps import with_references
from thiefbench_registry.query.view import View

_STEP = "thiefbench"
_CITATION_FILE = "citation.bib"
_KEY = {"instance_id": "STRING", "repetition": "NUMERIC"}
_MAXIMISED = {"gap": False, "objective": True, "failed": False}  # The first is the primary one.
_RUN_STATUSES = "{ok,timeout,memout,not_applicable,crash,other}"
_STEP_STATUSES = "{ok,timeout,memout,presolved,crash,other,unknown}"
_README = f"""A ThiefBench scenario: {{title}}

Instances of the Traveling Thief Problem, named by their ThiefBench ids. A run has three measures.

gap        The best known objective less the run's, as a share of the best known solution's profit
           plus rent. Where no solution is stored, the instance's best run stands in. It is the
           primary measure, and is to be minimised.
objective  Profit less rent, to be maximised. It may be negative, and instances differ in scale.
failed     1 if the run crashed, timed out or gave no valid solution. Failed runs here: {{failed}}.

A failed run is given the worst objective of any run on its instance, less the larger of the range
of those objectives and the divisor of its gaps. Its runstatus is ok all the same, since
asf replaces the value of any other run by the cutoff, which would make it the best.

Most readers of ASlib average a solver's runs. ThiefBench ranks by medians, so the two orders can
differ on an instance where solvers are close, or where runs failed.

The runs are those at the budgets below, on every instance, even where a record has longer ones.
Budgets count work, not seconds. The cutoff time is merely a number above every value, because
asf penalises all values beyond it. Metrics for running times, such as PAR10, do not apply.

The feature step {_STEP} is defined on every instance. Each further step holds features that are
undefined on the same instances (the skewness of equal values, say), and has the status other there.

The instances of one map share a fold, unless all have the same map, and rankings are spread evenly
over the folds. ground_truth.arff and solutions/ hold any best known objectives and solutions.

{{solvers}}

Licence: {{licence}}
Citation: {{citation}}
"""


@dataclass
class _Runs:
    """The rows of all runs, one record at a time, and what has been seen in them."""

    view: View
    failed: int = 0
    highest: float = 1

    def __iter__(self) -> Iterator[Sequence[object]]:
        for record, reference in with_references(self.view):
            imputed = reference.objective_of_failure(record.results)
            for solver, objectives in record.results.items():
                for run, found in enumerate(objectives, start=1):
                    failed = not math.isfinite(found)
                    objective = imputed if failed else found
                    gap = reference.gap(objective)
                    self.failed += failed
                    self.highest = max(self.highest, gap, objective)
                    yield record.id, run, solver, gap, objective, int(failed), "ok"


def export(view: View, folder: Path) -> Delivery:
    """Write the description, runs, features, their status, folds and best known objectives."""
    view = one_portfolio(view, "an ASlib scenario")
    features, ids = feature_columns(view), view.values("id")
    table = view.to_arrow(features)
    runs, steps = _Runs(view), _feature_steps(table)
    statuses = [
        ["other" if value is None else "ok" for value in table[provided[0]].to_pylist()]
        for provided in steps.values()
    ]
    measures = dict.fromkeys(_MAXIMISED, "NUMERIC")
    tables: dict[str, tuple[Mapping[str, str], Iterable[Sequence[object]]]] = {
        "algorithm_runs": (
            {**_KEY, "algorithm": "STRING", **measures, "runstatus": _RUN_STATUSES},
            runs,
        ),
        "feature_values": (
            _KEY | dict.fromkeys(features, "NUMERIC"),
            ((i, 1, *row) for i, row in zip(ids, table_rows(table), strict=True)),
        ),
        "feature_runstatus": (
            _KEY | dict.fromkeys(steps, _STEP_STATUSES),
            ((i, 1, *row) for i, *row in zip(ids, *statuses, strict=True)),
        ),
        "cv": (
            _KEY | {"fold": "NUMERIC"},
            ((i, 1, fold) for i, fold in assign_folds(view).items()),
        ),
        "ground_truth": (
            {"instance_id": "STRING"} | dict.fromkeys(SOLUTION_COLUMNS, "NUMERIC"),
            (
                (id, best, int(optimal), bound)
                for id, best, optimal, bound in zip(
                    ids, *map(view.values, SOLUTION_COLUMNS), strict=True
                )
            ),
        ),
    }
    with writing(folder, "aslib") as out:
        for name, (attributes, rows) in tables.items():
            with out.stream(f"{name}.arff") as file:
                _write_arff(file, _scenario_id(view), attributes, rows)
        description = _description(view, features, steps, runs.highest)
        out.write("description.txt", yaml.safe_dump(description, sort_keys=False).encode())
        out.write("readme.txt", _readme(view, runs.failed).encode())
        write_credit(view, out)
        write_signed(out, _CITATION_FILE, SIGNATURES[CITATION_FILE], bibtex(view))
        write_solutions(view, out)
    return out.delivery(view)


def _readme(view: View, failed: int) -> str:
    manifest = view.manifest
    licence = manifest.licence if manifest else "as each record states"
    return _README.format(
        title=manifest.label if manifest else "records outside a release",
        failed=failed,
        solvers=described(view) + reservations(view),
        licence="\n".join([licence, *(recipe.notice for recipe in view.borrowed)]),
        citation=manifest.citation if manifest else "see the .bib file",
    )


def _scenario_id(view: View) -> str:
    manifest = view.manifest
    return f"thiefbench-{manifest.name}-{manifest.version}" if manifest else "thiefbench-ttp"


def _description(
    view: View, features: list[str], steps: Mapping[str, list[str]], highest: float
) -> dict[str, object]:
    return {
        "scenario_id": _scenario_id(view),
        "performance_measures": list(_MAXIMISED),
        "maximize": list(_MAXIMISED.values()),
        "performance_type": ["solution_quality"] * len(_MAXIMISED),
        # asf cannot read ASlib's "?", and replaces every value above this number.
        "algorithm_cutoff_time": 10 ** (math.ceil(math.log10(highest)) + 1),
        "algorithm_cutoff_memory": "?",
        "features_cutoff_time": "?",
        "features_cutoff_memory": "?",
        "features_deterministic": features,
        "features_stochastic": [],
        "number_of_feature_steps": len(steps),
        "default_steps": list(steps),
        "feature_steps": {step: {"provides": provided} for step, provided in steps.items()},
        "metainfo_algorithms": {
            solver.name: {
                "configuration": solver.definition,
                "deterministic": False,
                "version": solver.version,
                "code": implementation(solver),
                "budget": budget(solver),
            }
            for solver in solvers_of(view)
        },
    }


def _feature_steps(features: pa.Table) -> dict[str, list[str]]:
    """Features that are missing on the same instances. A step gives all its features or none."""
    groups: dict[bytes, list[str]] = {}
    for name in features.column_names:
        groups.setdefault(bytes(features[name].is_null().to_pylist()), []).append(name)
    complete = groups.pop(bytes(len(features)))
    return {_STEP: complete} | {f"step_{names[0]}": names for names in groups.values()}


def _write_arff(
    file: Path, scenario: str, attributes: Mapping[str, str], rows: Iterable[Sequence[object]]
) -> None:
    with file.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(f"@RELATION {file.stem.upper()}_{scenario}\n\n")
        stream.writelines(f"@ATTRIBUTE {name} {kind}\n" for name, kind in attributes.items())
        stream.write("\n@DATA\n")
        stream.writelines(f"{','.join(map(_cell, row))}\n" for row in rows)


def _cell(value: object) -> str:
    """Text is only ever an id, a solver's name or a status, so it needs no quotes."""
    return "?" if value is None else str(value)
