"""An algorithm-selection scenario in the format of ASlib."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import yaml

from thiefbench_csolvers.formats.atomic import write_atomically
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
from thiefbench_registry.exports.download import Delivery
from thiefbench_registry.exports.files import (
    drafted,
    feature_columns,
    one_portfolio,
    prepare,
    table_rows,
    write_solutions,
)
from thiefbench_registry.exports.folds import assign_folds
from thiefbench_registry.query.gaps import with_references
from thiefbench_registry.query.view import View

_SIGNATURE = "A ThiefBench scenario"
_STEP = "thiefbench"
_CITATION_FILE = "citation.bib"
_KEY = {"instance_id": "STRING", "repetition": "NUMERIC"}
_MAXIMISED = {"gap": False, "objective": True, "failed": False}  # The first is the primary one.
_RUN_STATUSES = "{ok,timeout,memout,not_applicable,crash,other}"
_STEP_STATUSES = "{ok,timeout,memout,presolved,crash,other,unknown}"
_README = f"""{_SIGNATURE}: {{title}}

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

_Run = tuple[str, int, str, float, float, int, str]


def export(view: View, folder: Path) -> Delivery:
    """Write the description, runs, features, their status, folds and best known objectives."""
    view = one_portfolio(view, "an ASlib scenario")
    prepare(folder, "readme.txt", _SIGNATURE.encode())
    prepare(folder, "description.txt", b"scenario_id: thiefbench-")
    features, ids = feature_columns(view), view.values("id")
    runs, steps = list(_runs(view)), _feature_steps(view, features)
    values = table_rows(view.to_arrow(["id", *features]))
    statuses = [
        ["other" if value is None else "ok" for value in view.values(provided[0])]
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
            ((i, 1, *row) for i, *row in values),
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
            {"instance_id": "STRING", "best_known": "NUMERIC"},
            zip(ids, view.values("best_known"), strict=True),
        ),
    }
    for name, (attributes, rows) in tables.items():
        _write_arff(folder / f"{name}.arff", _scenario_id(view), attributes, rows)
    manifest = view.manifest
    description = _description(view, features, steps, max(max(run[3:5]) for run in runs))
    texts = {
        "description.txt": yaml.safe_dump(description, sort_keys=False),
        "readme.txt": _README.format(
            title=manifest.label if manifest else "records outside a release",
            failed=sum(run[5] for run in runs),
            solvers=described(view) + reservations(view),
            licence="\n".join(
                [
                    manifest.licence if manifest else "as each record states",
                    *(recipe.notice for recipe in view.borrowed),
                ]
            ),
            citation=manifest.citation if manifest else "see the .bib file",
        ),
    }
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
    credit = write_credit(view, folder)
    credit.append(write_signed(folder / _CITATION_FILE, SIGNATURES[CITATION_FILE], bibtex(view)))
    others = (*texts, *credit, *write_solutions(view, folder))
    return Delivery(folder, len(ids), len(ids), (*(f"{name}.arff" for name in tables), *others))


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
        "algorithm_cutoff_time": 10 ** (math.ceil(math.log10(max(highest, 1))) + 1),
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


def _feature_steps(view: View, features: list[str]) -> dict[str, list[str]]:
    """Features that are missing on the same instances. A step gives all its features or none."""
    groups: dict[tuple[bool, ...], list[str]] = {}
    for name in features:
        groups.setdefault(tuple(value is None for value in view.values(name)), []).append(name)
    complete = groups.pop((False,) * len(view))
    return {_STEP: complete} | {f"step_{names[0]}": names for names in groups.values()}


def _runs(view: View) -> Iterator[_Run]:
    for record, reference in with_references(view):
        imputed = reference.objective_of_failure(record.results)
        for solver, objectives in record.results.items():
            for run, found in enumerate(objectives, start=1):
                failed = not math.isfinite(found)
                objective = imputed if failed else found
                yield record.id, run, solver, reference.gap(objective), objective, int(failed), "ok"


def _write_arff(
    file: Path, scenario: str, attributes: Mapping[str, str], rows: Iterable[Sequence[object]]
) -> None:
    with drafted(file) as draft, draft.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(f"@RELATION {file.stem.upper()}_{scenario}\n\n")
        stream.writelines(f"@ATTRIBUTE {name} {kind}\n" for name, kind in attributes.items())
        stream.write("\n@DATA\n")
        stream.writelines(f"{','.join(map(_cell, row))}\n" for row in rows)


def _cell(value: object) -> str:
    """Text is only ever an id, a solver's name or a status, so it needs no quotes."""
    return "?" if value is None else str(value)
