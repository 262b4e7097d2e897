"""The solvers that plain names mean on a record."""

from typing import TYPE_CHECKING

from thiefbench._api.inputs.lookup import find, is_id, read_instance
from thiefbench_csolvers.formats.paths import FilePath
from thiefbench_csolvers.problem.instance import Instance
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_experiments.portfolio import current_solvers

if TYPE_CHECKING:  # A command on a file starts sooner without the registry.
    from thiefbench_registry.query.view import View


def solvers_in(view: "View", *, timed: bool) -> list[BuiltinSolver]:
    """Those of the first record, at the longest budget at which it was confirmed.

    Only built-in solvers are taken from a record, since reading one must not run its code.

    Args:
        timed: The call gives a time, which is to replace even a time of the record's.
    """
    for entry in view.recorded.head(1).entries():
        solvers = current_solvers(entry.record().longest_confirmed.portfolio)
        return [each.with_work(1) if timed else each for each in solvers]
    return []


def with_solvers(
    given: Instance | FilePath, registry: FilePath | None, *, timed: bool
) -> tuple[Instance, list[BuiltinSolver]]:
    """The instance; and, if it was named by its id, the solvers of its record."""
    if isinstance(given, Instance) or not is_id(given):
        return read_instance(given), []
    view = find(given, registry)
    return next(view.instances()), solvers_in(view, timed=timed)
