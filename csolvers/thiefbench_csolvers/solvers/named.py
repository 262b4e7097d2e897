"""The built-in solvers that go by a name, and the names of their variants."""

import hashlib
import re
from collections import Counter
from collections.abc import Collection, Mapping

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import SOLVER_NAME
from thiefbench_csolvers.solvers.parsing import Shorthand, parse_program
from thiefbench_csolvers.solvers.solver import SolverInfo
from thiefbench_csolvers.solvers.stages import STAGES, flatten

_VARIANT = re.compile(r"[^_]+_(kicks|budget|seconds|variant|[0-9])")
_S1 = "tour(kicks={kicks})+pack"
_C1_ROUNDS = "repeat(bitflip+insertion)"
_C2_ROUNDS = "repeat(bitflip+ea+insertion)"
_PLAIN = {"kicks": 0}
_BUDGETED = {"kicks": 0, "budget": 1_000_000}

# No other solver may take these names.
RESERVED: Mapping[str, Shorthand] = {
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
}

# Release 1.0.0 left further names to users' solvers, which therefore keep the right to them.
_LATER = {
    "CoCo": "coco(budget={budget})",
    "CoCoP": "cocop(budget={budget})",
    "MMAS": "mmas(budget={budget})",
    "CS2SA": "cs2sa(budget={budget})",
    "TB": "tb(budget={budget})",
    "RI": "restart(tour+estimate+repeat(insertion+bitflip),budget={budget})",
    "R2": "restart(tour+estimate+repeat(two_opt+bitflip),budget={budget})",
}
NAMED: Mapping[str, Shorthand] = {
    **RESERVED,
    **{name: Shorthand(template, STAGES["coco"].defaults) for name, template in _LATER.items()},
}


def built_in_name(name: str) -> str | None:
    """The built-in solver's own spelling of a name in any letter case."""
    return next((known for known in NAMED if known.lower() == name.lower()), None)


def distinct_name(info: SolverInfo) -> str:
    """The name to count a solver under, which is a built-in one's only if it is that solver.

    A variant has the parameters that it changes, as in `S2_kicks200` or `S5_seconds0p5`. Anything
    else under a built-in solver's name gets `_own`. Other names stay as they are.
    """
    name = built_in_name(info.name)
    if name is None:
        return info.name
    changes = _changed_parameters(name, info.definition) if info.kind == "builtin" else None
    if changes is None:
        return f"{name}_own"
    spelled = (f"{key}{value:.15g}" for key, value in changes.items())
    variant = "_".join((name, *spelled)).translate(str.maketrans(".-", "pm", "+"))
    if SOLVER_NAME.fullmatch(variant):
        return variant
    return f"{name}_variant{hashlib.sha256(variant.encode()).hexdigest()[:8]}"


def spelled_out(ranking: str, names: Collection[str]) -> str:
    """With `S2` replaced by a variant such as `S2_kicks200`, if it can mean no other of `names`."""
    stems = {name: name.partition("_")[0].lower() for name in names if _VARIANT.match(name)}
    counts = Counter(stems.values())
    meant = {
        stem: name for name, stem in stems.items() if counts[stem] == 1 and built_in_name(stem)
    }
    meant |= {name.lower(): name for name in names}
    return SOLVER_NAME.sub(lambda word: meant.get(word[0].lower(), word[0]), ranking)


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
