"""Reads compositions of stages, as users write them and records hold them."""

import ast
import difflib
import warnings
from collections.abc import Mapping
from typing import NamedTuple

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.formats.typed_numbers import comma_advice
from thiefbench_csolvers.solvers.stages import (
    MAX_MEGABYTES,
    MAX_STATES,
    MAX_WORK,
    STAGES,
    TRIAL_STAGES,
    Program,
    Stage,
    budgeted_stage,
    checked_seconds,
    format_program,
    with_seconds,
)

MAX_DEFINITION = 2000  # Characters.
MAX_NESTING = 8


class Shorthand(NamedTuple):
    """A named composition, whose `template` has a `{field}` for each parameter."""

    template: str
    defaults: Mapping[str, int | float]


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
        if sum("seconds" in stage.parameters for stage in program) > 1:
            raise InputError("only one stage takes seconds")
        # That form goes into records, and must be read again to replay them.
        if len(format_program(program)) > MAX_DEFINITION:
            raise InputError(f"with every parameter, it has over {MAX_DEFINITION:,} characters")
        return program
    except InputError as error:
        raise InputError(f"solver {text!r}: {error}") from None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        expected = "expected stages joined by +, as in tour(kicks=5)+pack+repeat(ea)"
        raise InputError(f"solver {text!r}: {comma_advice(text) or expected}") from None


def _sequence(node: ast.expr, shorthands: Mapping[str, Shorthand], depth: int) -> Program:
    if depth > MAX_NESTING:
        raise InputError(f"stages nest at most {MAX_NESTING} deep")
    match node:
        case ast.BinOp(left, ast.Add(), right):
            return _sequence(left, shorthands, depth) + _sequence(right, shorthands, depth)
        case ast.Name(name):
            return _call(name, [], [], shorthands, depth)
        case ast.Call(ast.Name(name), arguments, keywords):
            timed = any(keyword.arg == "seconds" for keyword in keywords)
            return (_timed_call if timed else _call)(name, arguments, keywords, shorthands, depth)
    raise SyntaxError


def _timed_call(
    name: str,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    shorthands: Mapping[str, Shorthand],
    depth: int,
) -> Program:
    times = [keyword.value for keyword in keywords if keyword.arg == "seconds"]
    others = [keyword for keyword in keywords if keyword.arg != "seconds"]
    if len(times) > 1 or any(keyword.arg in ("budget", "trials") for keyword in others):
        raise InputError(f"{name} takes either one budget or one number of seconds")
    if name.lower() in TRIAL_STAGES:
        others.append(ast.keyword("trials", ast.Constant(1)))
    program = _call(name, arguments, others, shorthands, depth)
    if not budgeted_stage(program):
        raise InputError(f"{name} has no budget that seconds could replace")
    if depth:
        raise InputError("only an outermost stage takes seconds")
    return with_seconds(program, checked_seconds(getattr(times[0], "value", None)))


def _call(
    name: str,
    arguments: list[ast.expr],
    keywords: list[ast.keyword],
    shorthands: Mapping[str, Shorthand],
    depth: int,
) -> Program:
    kind = STAGES.get(name.lower())
    shorthand = None if kind else shorthands.get(name.upper())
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
        known = {other.lower(): other for other in (*STAGES, *shorthands)}
        close = difflib.get_close_matches(name.lower(), known, 1)
        hint = f"did you mean {known[close[0]]}?" if close else "`thiefbench solvers` lists them"
        raise InputError(f"no solver or stage is called {name}; {hint}")
    values = _parameters(name, keywords, kind.defaults)
    if "trials" in values and not (values["trials"] or values.get("patience")):
        raise InputError(f"{name} needs a limit above 0")
    if not 1 <= values.get("states", 1) <= MAX_STATES:
        raise InputError(f"states must be a whole number from 1 to {MAX_STATES:,}")
    if not 1 <= values.get("megabytes", 1) <= MAX_MEGABYTES:
        raise InputError(f"megabytes must be a whole number from 1 to {MAX_MEGABYTES:,}")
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
