"""What exports say about the solvers behind their figures."""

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


def solvers_of(view: View) -> list[SolverInfo]:
    """Each solver once, from one record of each portfolio."""
    view = view.recorded
    examples = dict(zip(view.values("portfolio_id"), view.public.entries(), strict=True))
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
        return str(solver.limit or "its own")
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


def reservations(view: View) -> str:
    """Plain text on each record's longer runs and doubts, for formats without such columns."""
    names = ("id", "replicated", "failed_runs", "lasts", "warnings")
    lines = []
    for id, replicated, failed, lasts, warnings in zip(*map(view.values, names), strict=True):
        sentences = [
            replicated is False and "Its ranking was refuted by further runs.",
            failed and f"Failed runs, at any budget or in a replication: {failed}.",
            (lasts or 0) > 1 and f"Its ranking lasts to {lasts:,} times the budgets.",
            warnings,
        ]
        if text := " ".join(each for each in sentences if each):
            lines.append(f"{id}: {' '.join(text.split())}")
    return "\n".join(["\n\nWhat the records say beside these results:\n", *lines]) if lines else ""


def described(view: View) -> str:
    """Plain text, with a paragraph for each solver."""
    solvers = solvers_of(view)
    paragraphs = [
        f"{solver.name} is {implementation(solver)}, version {solver.version}. "
        f"Budget: {budget(solver)}. Definition: {solver.definition}"
        for solver in solvers
    ]
    return "\n\n".join(" ".join(text.split()) for text in (*caveats(solvers), *paragraphs))
