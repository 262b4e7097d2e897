"""The built-in solvers that go by a name, and what names mean among several solvers.

A solver's limit is no part of its name. It shows there only to tell two solvers of one call apart,
and is never read back: which solver a name means follows from the definitions.
"""

import hashlib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.solvers.parsing import Shorthand, parse_program
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_csolvers.solvers.stages import STAGES, flatten

_S1 = "tour(kicks={kicks})+pack"
_C1_ROUNDS = "repeat(bitflip+insertion)"
_C2_ROUNDS = "repeat(bitflip+ea+insertion)"
_PLAIN = {"kicks": 0}
_BUDGETED = {"kicks": 0, "budget": 1_000_000}
_MODERN = STAGES["coco"].defaults
_LIMITS = ("budget", "seconds")

# No other solver may take these names.
NAMED: Mapping[str, Shorthand] = {
    "S1": Shorthand(_S1, _PLAIN),
    "S2": Shorthand(f"{_S1}+repeat(bitflip)", _PLAIN),
    "S3": Shorthand(f"{_S1}+ea(patience=0,trials={{budget}})", _BUDGETED),
    "S4": Shorthand(f"{_S1}+repeat(insertion)", _PLAIN),
    "S5": Shorthand(f"best({_S1},budget={{budget}})", _BUDGETED),
    "C1": Shorthand(f"{_S1}+{_C1_ROUNDS}", _PLAIN),
    "C2": Shorthand(f"{_S1}+{_C2_ROUNDS}", _PLAIN),
    "C3": Shorthand(f"best({_S1},budget={{tenth}})+{_C1_ROUNDS}", _BUDGETED),
    "C4": Shorthand(f"best({_S1},budget={{tenth}})+{_C2_ROUNDS}", _BUDGETED),
    "C5": Shorthand(f"best({_S1}+{_C1_ROUNDS},budget={{budget}})", _BUDGETED),
    "C6": Shorthand(f"best({_S1}+{_C2_ROUNDS},budget={{budget}})", _BUDGETED),
    "CoCo": Shorthand("coco(budget={budget})", _MODERN),
    "CoCoP": Shorthand("cocop(budget={budget})", _MODERN),
    "MMAS": Shorthand("mmas(budget={budget})", _MODERN),
    "CS2SA": Shorthand("cs2sa(budget={budget})", _MODERN),
    "TB": Shorthand("tb(budget={budget})", _MODERN),
    "OPT": Shorthand(
        "opt(budget={budget},megabytes={megabytes},start={start})", STAGES["opt"].defaults
    ),
    "RI": Shorthand("restart(tour+estimate+repeat(insertion+bitflip),budget={budget})", _MODERN),
    "R2": Shorthand("restart(tour+estimate+repeat(two_opt+bitflip),budget={budget})", _MODERN),
}


def built_in_name(name: str) -> str | None:
    """The built-in solver's own spelling of a name in any letter case."""
    return next((known for known in NAMED if known.lower() == name.lower()), None)


@lru_cache(maxsize=1024)
def named_solver(definition: str) -> str | None:
    """The named solver that a composition is, with whichever parameters."""
    return next((name for name in NAMED if _changed_parameters(name, definition) is not None), None)


def usual_name(info: SolverInfo) -> str:
    """The name that tells a solver from the built-in one that it is called after.

    A variant has the parameters that it changes, as in `S2_kicks200`, except for its limit.
    Anything else under a built-in solver's name, which earlier records have, gets `_own`.
    """
    return _with_parameters(info, leaving_out=_LIMITS)


def distinct_name(info: SolverInfo) -> str:
    """`usual_name` with any unusual limit, as in `S5_budget9` or `S5_seconds0p5`."""
    kind = named_solver(info.definition) if info.kind == "builtin" else None
    if kind and usual_name(variant := replace(info, name=kind)) == info.name:
        info = variant
    return _with_parameters(info, leaving_out=())


def distinct_names(solvers: Sequence[SolverInfo]) -> list[str]:
    """Their names, with the limit wherever different solvers have the same one."""
    shared = Counter(name for name, _ in {(each.name.lower(), each.definition) for each in solvers})
    return [distinct_name(each) if shared[each.name.lower()] > 1 else each.name for each in solvers]


def plain_names(solvers: Sequence[SolverInfo]) -> list[str]:
    """For each solver the built-in name that can mean only it, or else its own.

    So `CoCoP_2e7` and `quick=CoCoP(budget=9)` are each plain `CoCoP`, unless they stand together.
    """
    kinds = [
        built_in_name(each.name)
        or (named_solver(each.definition) if each.kind == "builtin" else None)
        for each in solvers
    ]
    return [
        kind if kind and kinds.count(kind) == 1 and not built_in_name(each.name) else each.name
        for each, kind in zip(solvers, kinds, strict=True)
    ]


def solver_called(name: str, solvers: Sequence[SolverInfo]) -> SolverInfo | None:
    """The solver that a name in any letter case means: its own, plain or distinct name."""
    own = (each.name for each in solvers)
    for names in (own, plain_names(solvers), map(distinct_name, solvers)):
        for each, known in zip(solvers, names, strict=True):
            if known.lower() == name.lower():
                return each
    return None


def _with_parameters(info: SolverInfo, leaving_out: Collection[str]) -> str:
    name = built_in_name(info.name)
    if name is None:
        return info.name
    changes = _changed_parameters(name, info.definition) if info.kind == "builtin" else None
    if changes is None:
        return f"{name}_own"
    spelled = (f"{key}{value:.15g}" for key, value in changes.items() if key not in leaving_out)
    variant = "_".join((name, *spelled)).translate(str.maketrans(".-", "pm", "+"))
    if SOLVER_NAME.fullmatch(variant):
        return variant
    return f"{name}_variant{hashlib.sha256(variant.encode()).hexdigest()[:8]}"


@lru_cache(maxsize=1024)
def _changed_parameters(name: str, definition: str) -> dict[str, int | float] | None:
    """What must be given to the named solver to get `definition`, if anything can."""
    try:
        program = parse_program(definition, NAMED)
        changes = {
            key: value
            for stage, usual in zip(
                flatten(program), flatten(parse_program(name, NAMED)), strict=False
            )
            for key, value in stage.parameters.items()
            if value != usual.parameters.get(key)
        }
        if "trials" in changes:
            changes["budget"] = changes.pop("trials")
        if "budget" in changes and "{tenth}" in NAMED[name].template:
            changes["budget"] *= 10
        changes = dict(sorted(changes.items(), key=lambda pair: pair[0] != "kicks"))
        arguments = ",".join(f"{key}={value}" for key, value in changes.items())
        return changes if parse_program(f"{name}({arguments})", NAMED) == program else None
    except InputError:
        return None
