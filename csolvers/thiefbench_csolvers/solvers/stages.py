"""The stages that built-in solvers are composed of, and how compositions are written."""

import ast
import difflib
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from thiefbench_csolvers.errors import InputError

MAX_WORK = 10**15
MAX_DEFINITION = 2000  # Characters.
MAX_NESTING = 8


@dataclass(frozen=True)
class StageKind:
    """What a stage does, and its parameters with their defaults.

    Attributes:
        revision: Raised whenever the stage's seeded results change.
        has_body: Whether it takes other stages as its first argument.
    """

    summary: str
    defaults: Mapping[str, int | float] = field(default_factory=dict)
    revision: int = 0
    has_body: bool = False


_SEARCH = {"patience": 10_000, "trials": 0}
STAGES: Mapping[str, StageKind] = {
    "tour": StageKind(
        "A Lin-Kernighan tour, chained by `kicks`; empties the knapsack", {"kicks": 0}
    ),
    "pack": StageKind("PackIterative: a new plan for the tour"),
    "bitflip": StageKind("One Bitflip pass over the items"),
    "insertion": StageKind("One Insertion pass: cities move to later positions"),
    "two_opt": StageKind("One 2-opt pass on the true objective"),
    "ea": StageKind(
        "The (1+1)-EA on the plan, for `trials` or until `patience` trials gain nothing "
        "(0: no such limit)",
        _SEARCH,
    ),
    "rls": StageKind("Random local search on the plan; stops like ea", _SEARCH),
    "anneal": StageKind(
        "Simulated annealing on the plan, from `temperature` times the mean profit",
        {"trials": 20_000, "temperature": 0.1},
    ),
    "repeat": StageKind("Its stages, until a round gains nothing", has_body=True),
    "best": StageKind(
        "Its stages again and again from the same start, until `budget` work is spent; "
        "the best counts",
        {"budget": 1_000_000},
        has_body=True,
    ),
}


class Stage(NamedTuple):
    """One stage with all its parameters."""

    kind: str
    parameters: Mapping[str, int | float]
    body: tuple["Stage", ...] = ()


Program = tuple[Stage, ...]


class Shorthand(NamedTuple):
    """A named composition, whose `template` has a `{field}` for each parameter."""

    template: str
    defaults: Mapping[str, int]


def parse_program(text: str, shorthands: Mapping[str, Shorthand]) -> Program:
    """Read a composition such as `tour(kicks=5)+pack+repeat(bitflip+ea)`.

    It has Python's syntax, but is never evaluated.
    """
    if len(text) > MAX_DEFINITION:
        raise InputError(f"a solver's definition has at most {MAX_DEFINITION:,} characters")
    try:
        if "#" in text:  # Python would silently drop what follows.
            raise SyntaxError
        with warnings.catch_warnings(action="ignore"):  # Python's, about text that is no Python.
            tree = ast.parse(text.strip(), mode="eval")
        program = _sequence(tree.body, shorthands, 0)
        # That form goes into records, and must be read again to replay them.
        if len(format_program(program)) > MAX_DEFINITION:
            raise InputError(f"with every parameter, it has over {MAX_DEFINITION:,} characters")
        return program
    except InputError as error:
        raise InputError(f"solver {text!r}: {error}") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(
            f"solver {text!r}: expected stages joined by +, as in tour(kicks=5)+pack+repeat(ea)"
        ) from None


def format_program(program: Program) -> str:
    """The composition with every parameter spelled out, so that no default can change it."""
    parts = []
    for stage in program:
        arguments = [format_program(stage.body)] if stage.body else []
        arguments += [f"{name}={value}" for name, value in stage.parameters.items()]
        parts.append(f"{stage.kind}({','.join(arguments)})" if arguments else stage.kind)
    return "+".join(parts)


def flatten(program: Program) -> Iterator[Stage]:
    """Every stage, each followed by those of its body."""
    for stage in program:
        yield stage
        yield from flatten(stage.body)


def _sequence(node: ast.expr, shorthands: Mapping[str, Shorthand], depth: int) -> Program:
    if depth > MAX_NESTING:
        raise InputError(f"stages nest at most {MAX_NESTING} deep")
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return _sequence(left, shorthands, depth) + _sequence(right, shorthands, depth)
        case ast.Name(name):
            return _call(name, [], [], shorthands, depth)
        case ast.Call(ast.Name(name), arguments, keywords):
            return _call(name, arguments, keywords, shorthands, depth)
    raise SyntaxError


def _call(
    name: str,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    shorthands: Mapping[str, Shorthand],
    depth: int,
) -> Program:
    shorthand, kind = shorthands.get(name.upper()), STAGES.get(name.lower())
    if len(arguments) != bool(kind and kind.has_body) and (kind or shorthand):
        raise InputError(
            f"{name} takes one sequence of stages, as in {name}(bitflip+insertion)"
            if kind and kind.has_body
            else f"{name} takes only named parameters"
        )
    if shorthand:
        values = _parameters(name, keywords, shorthand.defaults)
        text = shorthand.template.format(**values, tenth=values.get("budget", 0) // 10)
        return _sequence(ast.parse(text, mode="eval").body, shorthands, depth)
    if not kind:
        known = {other.lower(): other for other in (*shorthands, *STAGES)}
        close = difflib.get_close_matches(name.lower(), known, 1)
        hint = f"did you mean {known[close[0]]}?" if close else "`thiefbench solvers` lists them"
        raise InputError(f"no solver or stage is called {name}; {hint}")
    values = _parameters(name, keywords, kind.defaults)
    if "trials" in values and not (values["trials"] or values.get("patience")):
        raise InputError(f"{name} needs a limit above 0")
    body = _sequence(arguments[0], shorthands, depth + 1) if arguments else ()
    return (Stage(name.lower(), values, body),)


def _parameters(
    owner: str, keywords: list[ast.keyword], defaults: Mapping[str, int | float]
) -> dict[str, int | float]:
    values = dict(defaults)
    for keyword in keywords:
        if keyword.arg is None or keyword.arg not in defaults:
            has = f"it has {', '.join(defaults)}" if defaults else "it has none"
            raise InputError(f"{owner} has no parameter {keyword.arg}; {has}")
        if sum(other.arg == keyword.arg for other in keywords) > 1:
            raise InputError(f"{owner} is given {keyword.arg} twice")
        value = keyword.value.value if isinstance(keyword.value, ast.Constant) else None
        kind = type(defaults[keyword.arg])
        if not isinstance(value, int | float) or value > MAX_WORK or kind(value) != value:
            number = "a whole number" if kind is int else "a number"
            raise InputError(f"{keyword.arg} must be {number} from 0 to {MAX_WORK:.0e}")
        values[keyword.arg] = kind(value)
    return values
