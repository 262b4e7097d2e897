"""Which solvers have to run on a record, and what the tables call each solver."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, count

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.portfolio import Portfolio
from thiefbench_csolvers.solvers.named import distinct_name
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_registry.model.record import Record


def to_run(portfolio: Portfolio, record: Record) -> list[Solver]:
    """The solvers whose runs the record lacks, has of another version, or has by the clock."""
    recorded = {info.name.lower(): info for info in record.portfolio}
    for solver in portfolio.solvers:
        namesake = recorded.get(solver.name.lower())
        if namesake and replace(namesake, version=solver.info.version) != solver.info:
            raise InputError(
                f"the record {record.record_id} has another solver called {solver.name}, "
                f"{namesake.definition}; give yours a name of its own, as in other=…"
            )
    return [s for s in portfolio.solvers if s.info not in record.portfolio or not s.replayable]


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
