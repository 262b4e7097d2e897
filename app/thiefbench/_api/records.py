"""From an assessment to a record."""

import math
import os
import platform
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

import numpy as np

from thiefbench_csolvers.problem.instance import Instance
from thiefbench_generator.assessment.replication import Replication
from thiefbench_generator.assessment.runs import ASSESSMENT_VERSION, Assessment
from thiefbench_generator.features import FEATURES_VERSION
from thiefbench_generator.search.result import Result
from thiefbench_registry.model.best_known import StoredSolution
from thiefbench_registry.model.document import now
from thiefbench_registry.model.instance_facts import facts_of
from thiefbench_registry.model.record import Record, Search

_MAX_TEXT = 1_000


def summarize_search(result: Result) -> Search:
    """What a record keeps of a search."""
    return Search.checked(
        "the search",
        runs=result.runs,
        stopped_by=result.stopped_by,
        family=result.family,
        trace=[asdict(point) for point in result.trace],
        cpu_seconds=result.cpu_seconds,
        diagnosis=result.diagnosis,
        space=result.space,
        note=result.note,
    )


def make_record(
    instance: Instance,
    assessment: Assessment,
    features: Mapping[str, float],
    replication: Replication | None = None,
    *,
    parameters: Mapping[str, object],
    **provenance: object,
) -> Record:
    """The record of an instance that was assessed for publication.

    `parameters` holds JSON values, and is part of the record's identity; its entry `fitness`, if
    any, becomes a column. The other keywords are fields of `Provenance`.
    """
    target = assessment.target_ranking
    built_in = {info.name for info in assessment.portfolio if info.kind == "builtin"}
    timed = {name: assessment.runs[name] for name in assessment.unreplayable}
    return Record.checked(
        "the record",
        id=instance.id,
        name=_storable(instance.name),
        knapsack_data_type=_storable(instance.knapsack_data_type),
        **facts_of(instance),
        portfolio=assessment.portfolio,
        target_ranking=None if target is None else str(target),
        achieved_ranking=str(assessment.achieved_ranking),
        target_met=assessment.target_met,
        confirmed=assessment.confirmed,
        effect=assessment.effect,
        margin=assessment.margin,
        p_value=assessment.p_value,
        scale=assessment.scale,
        results=assessment.results,
        seeds={name: [run.seed for run in runs] for name, runs in assessment.runs.items()},
        failures=[
            {"solver": name, "run": number, "status": run.status, "detail": _storable(run.detail)}
            for name, runs in assessment.runs.items()
            for number, run in enumerate(runs)
            if run.status != "ok"
        ],
        assessment_version=ASSESSMENT_VERSION,
        replication=replication and asdict(replication),
        work={name: [run.work for run in runs] for name, runs in timed.items() if name in built_in},
        solutions={
            name: [run.solution and StoredSolution.of(run.solution) for run in runs]
            for name, runs in timed.items()
            if name not in built_in
        },
        features=features,
        features_version=str(FEATURES_VERSION),
        provenance={
            **provenance,
            "parameters": _plain(parameters),
            "versions": {
                "thiefbench": version("thiefbench"),
                "python": platform.python_version(),
                "numpy": np.__version__,
            },
            "created": now(),
        },
    )


def this_machine() -> str:
    """The processor and the system, without anything that names their owner."""
    processor = platform.processor()
    with suppress(OSError):  # Python does not know the model on Linux.
        found = re.search(r"model name\s*:(.*)", Path("/proc/cpuinfo").read_text(errors="replace"))
        processor = found[1] if found else processor
    parts = (processor, f"{os.cpu_count()} cores", f"{platform.system()} {platform.machine()}")
    return ", ".join(" ".join(part.split()) for part in parts if part)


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
