"""An algorithm-selection scenario in the format of ASlib."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from thiefbench_csolvers.formats.atomic import write_atomically
from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.files import (
    drafted,
    feature_columns,
    one_portfolio,
    prepare,
    table_rows,
)
from thiefbench_registry.model.document import fingerprint
from thiefbench_registry.query.view import View

_FOLDS = 10
_SIGNATURE = "A ThiefBench scenario"
_STEP = "thiefbench"
_KEY = {"instance_id": "STRING", "repetition": "NUMERIC"}
_RUN_STATUS = {"timeout": "timeout", "crashed": "crash"}
_README = f"""{_SIGNATURE}: {{title}}

Instances of the Traveling Thief Problem, named by their ThiefBench ids. Performance is a run's
objective, profit less rent, to be maximised; it may be negative. Budgets count work, not seconds,
so the cutoff time is not a number. A failed run has no objective, and an undefined feature no
value. The folds are stratified by achieved ranking.

Licence: {{licence}}
Citation: {{citation}}
"""


def export(view: View, folder: Path) -> Delivery:
    """Write the description, runs, features, their status, and folds."""
    view = one_portfolio(view, "an ASlib scenario")
    prepare(folder, "readme.txt", _SIGNATURE.encode())
    prepare(folder, "description.txt", b"scenario_id: thiefbench-")
    features, ids = feature_columns(view), view.values("id")
    values = table_rows(view.to_arrow(["id", *features]))
    tables: dict[str, tuple[Mapping[str, str], Iterable[Sequence[object]]]] = {
        "algorithm_runs": (
            {
                "algorithm": "STRING",
                "objective": "NUMERIC",
                "runstatus": "{ok,timeout,memout,not_applicable,crash,other}",
            },
            _runs(view),
        ),
        "feature_values": (
            dict.fromkeys(features, "NUMERIC"),
            ((i, 1, *row) for i, *row in values),
        ),
        "feature_runstatus": (
            {_STEP: "{ok,timeout,memout,presolved,crash,other,unknown}"},
            ((instance_id, 1, "ok") for instance_id in ids),
        ),
        "cv": ({"fold": "NUMERIC"}, _folds(view)),
    }
    for name, (attributes, rows) in tables.items():
        _write_arff(folder / f"{name}.arff", {**_KEY, **attributes}, rows)
    manifest = view.manifest
    texts = {
        "description.txt": yaml.safe_dump(_description(view, features), sort_keys=False),
        "readme.txt": _README.format(
            title=manifest.label if manifest else "records outside a release",
            licence=manifest.licence if manifest else "as each record states",
            citation=manifest.citation if manifest else "none",
        ),
    }
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
    return Delivery(folder, len(ids), len(ids), (*(f"{name}.arff" for name in tables), *texts))


def _description(view: View, features: list[str]) -> dict[str, object]:
    manifest = view.manifest
    return {
        "scenario_id": f"thiefbench-{f'{manifest.name}-{manifest.version}' if manifest else 'ttp'}",
        "performance_measures": ["objective"],
        "maximize": [True],
        "performance_type": ["solution_quality"],
        "algorithm_cutoff_time": math.nan,  # ASlib's "?" is refused by readers that want a float.
        "algorithm_cutoff_memory": "?",
        "features_cutoff_time": "?",
        "features_cutoff_memory": "?",
        "features_deterministic": features,
        "features_stochastic": [],
        "number_of_feature_steps": 1,
        "default_steps": [_STEP],
        "feature_steps": {_STEP: {"provides": list(features)}},
        "metainfo_algorithms": {
            solver.name: {"configuration": solver.definition, "deterministic": False}
            for solver in next(view.records()).portfolio
        },
    }


def _runs(view: View) -> Iterator[Sequence[object]]:
    for record in view:
        failed = {(f.solver, f.run): _RUN_STATUS.get(f.status, "other") for f in record.failures}
        for solver, objectives in record.results.items():
            for run, objective in enumerate(objectives):
                yield record.id, run + 1, solver, objective, failed.get((solver, run), "ok")


def _folds(view: View) -> Iterator[Sequence[object]]:
    pairs = zip(view.values("achieved_ranking"), view.values("id"), strict=True)
    dealt = sorted(pairs, key=lambda pair: (pair[0], fingerprint(pair[1])))
    return ((instance_id, 1, turn % _FOLDS + 1) for turn, (_, instance_id) in enumerate(dealt))


def _write_arff(
    file: Path, attributes: Mapping[str, str], rows: Iterable[Sequence[object]]
) -> None:
    with drafted(file) as draft, draft.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(f"@RELATION {file.stem}\n\n")
        stream.writelines(f"@ATTRIBUTE {name} {kind}\n" for name, kind in attributes.items())
        stream.write("\n@DATA\n")
        stream.writelines(f"{','.join(map(_cell, row))}\n" for row in rows)


def _cell(value: object) -> str:
    """Text is only ever an id, a solver's name or a status, so it needs no quotes."""
    return "?" if value is None or value == -math.inf else str(value)
