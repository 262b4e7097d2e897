"""Which solvers have to run on a record, and what the tables call each solver."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.named import distinct_name
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_experiments.portfolio import Portfolio
from thiefbench_registry.model.record import Record

_EFFORT = re.compile(r"\b(budget|seconds)=[^,)]+")


def to_run(portfolio: Portfolio, record: Record | None) -> list[Solver]:
    """The solvers whose runs the record lacks, or has of another version, timed or failed."""
    if record is None:
        return list(portfolio.solvers)
    recorded = {info.name.lower(): info for info in record.portfolio}
    for solver in portfolio.solvers:
        namesake = recorded.get(solver.name.lower())
        if namesake and not _is_same_solver(solver, namesake):
            raise InputError(
                f"the record {record.record_id} has another solver called {solver.name}, "
                f"{namesake.definition}; give the new one a name of its own, as in other=…"
            )
    failed = {failure.solver for failure in record.failures}
    return [
        solver
        for solver in portfolio.solvers
        if solver.info not in record.portfolio or not solver.replayable or solver.name in failed
    ]


def _is_same_solver(solver: Solver, recorded: SolverInfo) -> bool:
    """It may be of another version, and may have a time in place of its budget."""
    own = solver.info
    if own.kind == "builtin" and not solver.replayable:
        own = replace(own, definition=_EFFORT.sub("", own.definition))
        recorded = replace(recorded, definition=_EFFORT.sub("", recorded.definition))
    return replace(recorded, version=own.version) == own


def labels_of(portfolio: Portfolio, records: Iterable[Record]) -> dict[SolverInfo, str]:
    """A different label for each solver, even where records use one name for several."""
    labels = {solver.info: solver.name for solver in portfolio.solvers}
    for record in records:
        for info in record.portfolio:
            if info not in labels and info.name not in portfolio.names:
                name = distinct_name(info)
                options = chain([name], (f"{name}#{number}" for number in count(2)))
                labels[info] = next(label for label in options if label not in labels.values())
    return labels
