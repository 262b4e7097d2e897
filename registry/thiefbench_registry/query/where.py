"""Conditions on columns, such as `confirmed and items / cities > 2`.

Python's parser reads the text; the few kinds of node below are then worked out on whole columns.
Nothing is compiled or run. As in SQL, a comparison with an undefined value is undefined, and a row
for which the condition is undefined is not selected.
"""

import ast
import logging
import operator
import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache, reduce
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from thiefbench_csolvers.errors import InputError
from thiefbench_registry.model.columns import Value, kind_of, require_column
from thiefbench_registry.model.instance_facts import knapsack_type
from thiefbench_registry.query import spelling

MAX_LENGTH = 100_000

_WORDS: dict[str, Value] = {"true": True, "false": False, "null": None, "none": None, "nan": None}
_ARITHMETIC: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Eq: operator.eq,
    ast.Is: operator.eq,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_OPPOSITES: dict[type, ast.cmpop] = {ast.NotEq: ast.Eq(), ast.IsNot: ast.Is(), ast.NotIn: ast.In()}
_SYNTAX = "use columns, numbers, 'text', + - * / % **, abs(), comparisons, in, and, or, not"
_SPELLINGS = dict.fromkeys(spelling.RANKING_COLUMNS, spelling.plain_ranking)
_SPELLINGS["portfolio"] = spelling.plain_portfolio
_SPELLINGS["knapsack_type"] = lambda text: knapsack_type(text) or text

_log = logging.getLogger("thiefbench")


@dataclass(frozen=True)
class _Term:
    """One value, or one per row. Truths are 0 and 1; `known` is false where it is undefined."""

    kind: Literal["number", "text", "truth", "null"]
    values: NDArray[Any]
    known: NDArray[np.bool_]
    column: str = ""


def matches(
    text: str, names: Collection[str], column: Callable[[str], Sequence[Value]], rows: int
) -> NDArray[np.bool_]:
    """For each of the rows, whether the condition holds."""
    try:
        with np.errstate(all="ignore"):
            truth = _Evaluation(names, column).truth(_parse(text))
    except (RecursionError, MemoryError):
        raise InputError("the condition is nested too deeply") from None
    except InputError:
        if advice := spelling.advice_on_numbers(text[:MAX_LENGTH]):
            raise InputError(f"cannot read the condition {text!r:.200}: {advice}") from None
        raise
    return np.broadcast_to(truth.known & (truth.values == 1), rows)


def columns_in(text: str, names: Collection[str]) -> list[str]:
    """The columns that a valid condition mentions."""
    return [n.id for n in ast.walk(_parse(text)) if isinstance(n, ast.Name) and n.id in names]


def _parse(text: str) -> ast.expr:
    if len(text) > MAX_LENGTH:
        raise InputError(f"a condition has at most {MAX_LENGTH:,} characters, not {len(text):,}")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(spelling.as_python(text), mode="eval").body
    except (SyntaxError, ValueError) as error:
        cause = error.msg if isinstance(error, SyntaxError) else error
        raise InputError(f"cannot read the condition {text!r:.200}: {cause}; {_SYNTAX}") from None


@dataclass(frozen=True)
class _Evaluation:
    names: Collection[str]
    column: Callable[[str], Sequence[Value]]

    def truth(self, node: ast.expr) -> _Term:
        term = self.term(node)
        if term.kind != "truth":
            raise _refusal(node, "is not a condition: compare it with something")
        return term

    def number(self, node: ast.expr) -> NDArray[np.float64]:
        term = self.term(node)
        if term.kind == "text":
            raise _refusal(node, "is text, but arithmetic needs numbers")
        return np.where(term.known, term.values, np.nan)

    def term(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(value=str() | int() | float() | None as value):
                return _constant(value)
            case ast.Name(id=word) if word.lower() in _WORDS:
                return _constant(_WORDS[word.lower()])
            case ast.Name(id=name):
                return self._column(require_column(name, self.names))
            case ast.BoolOp(op=op, values=parts):
                return reduce(_both if isinstance(op, ast.And) else _either, map(self.truth, parts))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return _negated(self.truth(operand))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return _numbers(self.number(operand) * (-1 if isinstance(sign, ast.USub) else 1))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _ARITHMETIC:
                return _numbers(_ARITHMETIC[type(op)](self.number(left), self.number(right)))
            case ast.Call(func=ast.Name(id="abs"), args=[operand], keywords=[]):
                return _numbers(np.abs(self.number(operand)))
            case ast.Compare(left=left, ops=ops, comparators=others):
                return reduce(_both, map(self._relation, [left, *others], ops, others))
        raise _refusal(node, f"is not allowed: {_SYNTAX}")

    def _column(self, name: str) -> _Term:
        values, kind = self.column(name), kind_of(name)
        if kind == "text":
            known = np.array([value is not None for value in values], dtype=np.bool_)
            texts = np.array([value or "" for value in values], dtype=object)
            return _Term("text", texts, known, name)
        numbers = np.array(values, dtype=np.float64)
        return _Term("truth" if kind == "boolean" else "number", numbers, ~np.isnan(numbers))

    def _relation(self, left: ast.expr, op: ast.cmpop, right: ast.expr) -> _Term:
        if type(op) in _OPPOSITES:
            return _negated(self._relation(left, _OPPOSITES[type(op)], right))
        first = self.term(left)
        if not isinstance(op, ast.In):
            return _compared(first, op, self.term(right), right)
        if isinstance(right, ast.List | ast.Tuple | ast.Set):
            equal = (_compared(first, ast.Eq(), self.term(entry), entry) for entry in right.elts)
            return reduce(_either, equal, _constant(False))
        second = self.term(right)
        if isinstance(right, ast.Constant):  # `x in (1)` is a list of one, whatever Python says.
            return _compared(first, ast.Eq(), second, right)
        if (first.kind, second.kind) != ("text", "text"):
            raise _refusal(right, "must be a list, or a text column to look in, to follow `in`")
        if second.column in spelling.RANKING_COLUMNS:
            first, second = (_spelled(term, spelling.plain_fragment) for term in (first, second))
        inside = np.frompyfunc(operator.contains, 2, 1)(second.values, first.values)
        return _truths(inside, first.known & second.known)


def _compared(first: _Term, op: ast.cmpop, second: _Term, node: ast.expr) -> _Term:
    kinds = (first.kind, second.kind)
    if "null" in kinds:
        if not isinstance(op, ast.Eq | ast.Is):
            raise _refusal(node, "has no order with null: use == or !=")
        return _truths(~first.known & ~second.known, True)
    if kinds.count("text") == 1:
        raise _refusal(node, "compares text with a number: put text in quotes, and numbers not")
    column = first.column or second.column
    if column in _SPELLINGS and isinstance(op, ast.Eq | ast.Is):
        first, second = (_spelled(term, _SPELLINGS[column]) for term in (first, second))
        if column in spelling.RANKING_COLUMNS:
            _warn_of_other_solvers(*((first, second) if first.column else (second, first)))
    holds = _COMPARISONS[type(op)](first.values, second.values)
    return _truths(holds, first.known & second.known)


def _spelled(term: _Term, plain: Callable[[str], str]) -> _Term:
    return replace(term, values=np.asarray(np.frompyfunc(cache(plain), 1, 1)(term.values), object))


def _warn_of_other_solvers(rankings: _Term, wanted: _Term) -> None:
    """`achieved_ranking == 'S4>C2'` is never true of three solvers, which is easily overlooked."""
    if wanted.column or not (text := wanted.values.item()):
        return
    ranked = {frozenset(found.replace("=", ">").split(">")) for found in set(rankings.values)}
    if ranked and frozenset(text.replace("=", ">").split(">")) not in ranked:
        _log.warning(
            "No %s has exactly the solvers of %r. For a part of a ranking, use --ranking or "
            "--target.",
            rankings.column,
            text,
        )


def _constant(value: Value) -> _Term:
    if value is None:
        return _Term("null", np.array(np.nan), np.array(False))
    if isinstance(value, str):
        return _Term("text", np.array(value, dtype=object), np.array(True))
    if isinstance(value, bool):
        return _truths(value, True)
    return _numbers(float(value) if value < 1e308 else np.inf)


def _numbers(values: Any) -> _Term:
    return _Term("number", np.asarray(values), np.asarray(~np.isnan(values)))


def _truths(values: Any, known: Any) -> _Term:
    return _Term("truth", np.asarray(values, dtype=np.float64), np.asarray(known))


def _negated(term: _Term) -> _Term:
    return _truths(term.values == 0, term.known)


def _both(first: _Term, second: _Term) -> _Term:
    fails = (first.known & (first.values == 0)) | (second.known & (second.values == 0))
    return _truths(~fails, fails | (first.known & second.known))


def _either(first: _Term, second: _Term) -> _Term:
    return _negated(_both(_negated(first), _negated(second)))


def _refusal(node: ast.expr, cause: str) -> InputError:
    return InputError(f"in the condition, `{ast.unparse(node):.200}` {cause}")
