"""What exports say about the solvers behind their figures."""

import re
from collections.abc import Iterable

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.parsing import parse_program
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_csolvers.solvers.stages import budgeted_stage, flatten
from thiefbench_registry.query.view import View

OUR_IMPLEMENTATIONS = (
    "A built-in solver is ThiefBench's implementation, not its authors' program. A budget counts "
    "work: the default of 2,000,000 takes milliseconds, where the papers give their solvers ten "
    "minutes. So these results do not say how the published solvers compare. ThiefBench's "
    "docs/solvers.md lists the known departures."
)

_UNITS = {"seconds": "s of CPU time", "budget": "units of work", "trials": "trials"}
_TIME_LIMIT = re.compile(r"[({]seconds=([\d.]+)[)}]")


def solvers_of(view: View) -> list[SolverInfo]:
    """Each solver once, from one record of each portfolio."""
    if not view.has_records:
        return []
    examples = dict(zip(view.values("portfolio_id"), view.entries(), strict=True))
    solvers = {solver for entry in examples.values() for solver in entry.record().portfolio}
    return sorted(solvers, key=lambda s: (s.name, s.kind, s.definition, s.version))


def caveats(solvers: Iterable[SolverInfo]) -> list[str]:
    """What a reader must know of these solvers before quoting their results."""
    return [OUR_IMPLEMENTATIONS] if any(solver.kind == "builtin" for solver in solvers) else []


def implementation(solver: SolverInfo) -> str:
    """Whose code ran."""
    if solver.kind == "builtin":
        return "ThiefBench's implementation"
    return "a user's function" if solver.kind == "python" else "a user's program"


def budget(solver: SolverInfo) -> str:
    """What ends a run, in words."""
    if solver.kind != "builtin":
        limit = _TIME_LIMIT.search(solver.definition)
        return f"{limit[1]} s" if limit else "its own"
    try:
        program = parse_program(solver.definition, {})
    except InputError:  # It has a stage of a later release.
        return "as in its definition"
    limits = [
        f"{stage.parameters[name]:,.15g} {unit}"
        for stage in flatten(program)
        if budgeted_stage((stage,))
        for name, unit in _UNITS.items()
        if name in stage.parameters
    ]
    return " and ".join(limits) or "none, as it ends by itself"


def described(view: View) -> str:
    """Plain text, with a paragraph for each solver."""
    solvers = solvers_of(view)
    paragraphs = [
        f"{solver.name} is {implementation(solver)}, version {solver.version}. "
        f"Budget: {budget(solver)}. Definition: {solver.definition}"
        for solver in solvers
    ]
    return "\n\n".join(" ".join(text.split()) for text in (*caveats(solvers), *paragraphs))
