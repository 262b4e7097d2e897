"""From an assessment to a record."""

import math
import os
import platform
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.solver import Run
from thiefbench_experiments.assessment.assess import ASSESSMENT_VERSION, Assessment
from thiefbench_registry.model.best_known import StoredSolution
from thiefbench_registry.model.document import now
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.outcome import Findings
from thiefbench_registry.model.public import public_record
from thiefbench_registry.model.record import Provenance, Record
from thiefbench_registry.recording.history import RecordedHistory

_MAX_TEXT = 1_000
_AS_THEY_ARE = (
    "portfolio",
    "target_met",
    "confirmed",
    "effect",
    "margin",
    "p_value",
    "scale",
    "results",
    "unproven",
)


def findings_of(assessment: Assessment, history: RecordedHistory | None = None) -> Findings:
    """An assessment as a record would keep it."""
    first = _outcome(assessment, history)
    longer = [_outcome(each, history) | {"factor": each.factor} for each in assessment.longer]
    # A solver without a budget has the same runs at every rung.
    distinct = {
        (info, each.run)
        for rung in (first, *longer)
        for each, info in product(rung["earlier_failures"], rung["portfolio"])
        if each.solver == info.name
    }
    remade = Counter(sorted(info.name for info, _ in distinct))
    warnings = [
        f"{count} runs of {name} failed in an earlier record, and were made again."
        for name, count in remade.items()
    ]
    warnings += [
        f"An earlier record has runs of {name} that no seed repeats. These were made anew."
        for name in sorted(history.redrawn if history else ())
    ]
    again = assessment.replication
    if (
        history
        and again
        and not again.failed_runs
        and (count := history.failed_in_replications(assessment.portfolio))
    ):
        warnings.append(f"{count} runs failed in an earlier replication, which was made again.")
    return Findings.checked(
        "the record",
        **first,
        replication=assessment.replication and asdict(assessment.replication),
        longer=longer,
        warnings=[*assessment.warnings, *warnings],
    )


def make_record(
    instance: Instance,
    findings: Findings,
    features: Mapping[str, float],
    features_version: int,
    *,
    parameters: Mapping[str, object],
    **provenance: object,
) -> Record:
    """The record of an instance that was assessed for publication.

    `parameters` holds JSON values, and is part of the record's identity; its entry `fitness`, if
    any, becomes a column. The other keywords are fields of `Provenance`.
    """
    record = Record.checked(
        "the record",
        id=instance.id,
        name=_storable(instance.name),
        knapsack_data_type=_storable(instance.knapsack_data_type),
        **facts_of(instance),
        **dict(findings),
        assessment_version=ASSESSMENT_VERSION,
        features=features,
        features_version=str(features_version),
        provenance=make_provenance(parameters=parameters, **provenance),
    )
    # The details of failures stay until it is stored, so that its maker sees them.
    return public_record(record).model_copy(update=dict(findings))


def make_provenance(*, parameters: Mapping[str, object], **fields: object) -> Provenance:
    """That of a record that is made here and now."""
    versions = {
        "thiefbench": version("thiefbench"),
        "python": platform.python_version(),
        "numpy": np.__version__,
    }
    fields |= {"parameters": _plain(parameters), "versions": versions, "created": now()}
    return Provenance.checked("the record", **fields)


def this_machine() -> str:
    """The processor and the system, without anything that names their owner."""
    processor = platform.processor()
    with suppress(OSError):  # Python does not know the model on Linux.
        found = re.search(r"model name\s*:(.*)", Path("/proc/cpuinfo").read_text(errors="replace"))
        processor = found[1] if found else processor
    parts = (processor, f"{os.cpu_count()} cores", f"{platform.system()} {platform.machine()}")
    return ", ".join(" ".join(part.split()) for part in parts if part)


def _outcome(assessment: Assessment, history: RecordedHistory | None) -> dict[str, Any]:
    target, runs = assessment.target_ranking, assessment.runs
    built_in = {info.name for info in assessment.portfolio if info.kind == "builtin"}

    def of_runs(read: Callable[[Run], object], names: Iterable[str] = runs) -> dict[str, object]:
        return {name: list(map(read, runs[name])) for name in names}

    return {
        **{name: getattr(assessment, name) for name in _AS_THEY_ARE},
        "target_ranking": None if target is None else str(target),
        "achieved_ranking": str(assessment.achieved_ranking),
        "seeds": of_runs(lambda run: run.seed),
        "seconds": of_runs(lambda run: float(f"{run.seconds:.4g}")),
        "elapsed_seconds": of_runs(lambda run: float(f"{run.elapsed_seconds:.4g}")),
        "failures": [
            {"solver": name, "run": number, "status": run.status, "detail": _storable(run.detail)}
            for name, own in runs.items()
            for number, run in enumerate(own)
            if run.status != "ok"
        ],
        "earlier_failures": [
            failure
            for info in assessment.portfolio
            for failure in (history.failures(info) if history else ())
            if any(run.status == "ok" for run in runs[info.name][failure.run : failure.run + 1])
        ],
        "work": of_runs(
            lambda run: run.work, filter(built_in.__contains__, assessment.unreplayable)
        ),
        "solutions": of_runs(
            lambda run: run.solution and StoredSolution.of(run.solution),
            (name for name in assessment.unreplayable if name not in built_in),
        ),
    }


def _storable(text: str) -> str:
    return str(_plain(text))[:_MAX_TEXT]


def _plain(value: object) -> object:
    """The value that JSON will give back, so that a record's identity survives being stored."""
    if isinstance(value, Mapping):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, str):  # A path may hold bytes that are not UTF-8.
        return value.encode(errors="replace").decode()
    if isinstance(value, np.generic):
        return _plain(value.item())
    return None if isinstance(value, float) and not math.isfinite(value) else value
