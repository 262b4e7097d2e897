"""The solvers compared, and how users name and define them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.builtin import BuiltinSolver
from thiefbench_csolvers.solvers.named import (
    built_in_name,
    distinct_names,
    named_solver,
    solver_called,
    usual_name,
)
from thiefbench_csolvers.solvers.solver import Solver, SolverInfo
from thiefbench_csolvers.solvers.stages import budget_of, checked_seconds
from thiefbench_experiments.external import DEFAULT_TIMEOUT
from thiefbench_experiments.external.command import CommandSolver
from thiefbench_experiments.external.own_solver import OwnSolver
from thiefbench_experiments.external.python import PythonSolver, SolverFunction, entry_point_solvers

DEFAULT_SOLVERS = ("S2", "S4", "C2")
MAX_SOLVERS = 32

SolverSpec = str | Solver | SolverFunction
SolverSpecs = SolverSpec | Sequence[SolverSpec] | None

_DEFINITION = re.compile(r"\s*(?:(?P<name>[^=(),:]*?)\s*=)?\s*(?P<kind>command:|python:)?")


@dataclass(frozen=True)
class Portfolio:
    """Solvers with different names."""

    solvers: tuple[Solver, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.solvers) <= MAX_SOLVERS:
            raise InputError(f"name 1 to {MAX_SOLVERS} solvers")
        lowered = [name.lower() for name in self.names]
        for name in self.names:
            if lowered.count(name.lower()) > 1:
                raise InputError(
                    f"two solvers are called {name}; give one a name of its own, as in other={name}"
                )

    @classmethod
    def of(
        cls,
        specs: SolverSpecs = None,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        seconds: float | None = None,
        known: Sequence[Solver] = (),
        work: int | None = None,
    ) -> "Portfolio":
        """The portfolio of solvers, functions and texts; by default S2, S4 and C2.

        A text lists, between commas: names such as `S2` or `S5(budget=100000)`, compositions such
        as `mine=tour+anneal`, `mine=python:module:function`, and last `mine=command:…`.
        Every solver that can use `seconds` gets that time for a run, in place of its budget.
        A bare name means one of the `known` solvers, such as a record's, if it can.
        `work` is the budget of each built-in solver whose text gives it none.
        """
        if seconds is not None:
            seconds = checked_seconds(seconds)
        if specs is None:
            specs = DEFAULT_SOLVERS
        if isinstance(specs, str) or not isinstance(specs, Sequence):
            specs = [specs]
        every = (s.for_call() for spec in specs for s in _solvers(spec, timeout, known, work))
        solvers = _told_apart(list(islice(every, MAX_SOLVERS + 1)))  # Enough to refuse.
        if seconds is not None:
            solvers = [solver.with_seconds(seconds) for solver in solvers]
        return cls(tuple(solvers))

    @classmethod
    def for_ranking(
        cls,
        specs: SolverSpecs,
        ranking: str | None,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        seconds: float | None = None,
        known: Sequence[Solver] = (),
        work: int | None = None,
    ) -> "Portfolio":
        """Like `of`; but if the default solvers don't cover `ranking`, those that it names."""
        if specs is None and ranking is not None:
            named = Ranking.parse(ranking).solvers
            if not {name.upper() for name in named} <= set(DEFAULT_SOLVERS):
                specs = sorted(named, key=str.upper)
        return cls.of(specs, timeout=timeout, seconds=seconds, known=known, work=work)

    @property
    def names(self) -> tuple[str, ...]:
        """The solvers' names, in order."""
        return tuple(solver.name for solver in self.solvers)

    def name_meant(self, name: str) -> str | None:
        """`S2` also stands for a variant such as `S2_kicks200`, if it can mean no other solver."""
        meant = solver_called(name, [solver.info for solver in self.solvers])
        return meant.name if meant else None

    def ranking(self, text: str) -> Ranking:
        """Read a target: some or all of these solvers, without a tie."""
        spelled = SOLVER_NAME.sub(lambda word: self.name_meant(word[0]) or word[0], text)
        ranking = Ranking.parse(spelled, self.names)
        if ranking.has_tie:
            raise InputError(f"a target ranking has no tie, unlike {text!r}")
        return ranking


def bare_names(specs: SolverSpecs) -> set[str]:
    """Those that were given without a definition, and so mean a record's solvers on that record."""
    listed = [specs] if isinstance(specs, str) or not isinstance(specs, Sequence) else specs
    parts = (part for spec in listed if isinstance(spec, str) for part in _definitions(spec))
    return {text.lower() for name, kind, text in parts if not (name or kind)}


def find_solver(info: SolverInfo, supplied: Sequence[Solver] = ()) -> Solver | None:
    """The solver that a record describes, if it is built in at that version or was supplied.

    A supplied solver without a time limit gets the record's. Nothing that a record names is
    imported or run.
    """
    if info.kind != "builtin":
        own = next((own for own in supplied if own.name.lower() == info.name.lower()), None)
        return (
            own.with_seconds(limit.value) if own and (limit := info.limit) and limit.value else own
        )
    solver = current_solver(info)
    return solver if solver and solver.info == info else None


def spelling_of(info: SolverInfo, given: SolverSpecs, seconds: float | None = None) -> str:
    """The shortest text that names a recorded solver, where `seconds` is given beside it.

    A user's solver is spelled as it was `given`, since a record leaves out its paths.
    """
    if info.kind != "builtin":
        own = find_solver(info, Portfolio.of(given).solvers)
        return (
            f"{info.name}={info.kind}:{own.definition}" if isinstance(own, OwnSolver) else info.name
        )
    with suppress(InputError):
        if Portfolio.of(info.name, seconds=seconds).solvers[0].info == info:
            return info.name
    return f"{info.name}={info.definition}"


def current_solver(info: SolverInfo) -> BuiltinSolver | None:
    """Today's version of a recorded built-in solver, whichever version the record names."""
    if info.kind != "builtin":
        return None
    try:
        return BuiltinSolver(info.name, info.definition)
    except InputError:
        return None


def current_solvers(recorded: Iterable[SolverInfo]) -> list[BuiltinSolver]:
    """Today's versions of the built-in ones among recorded solvers."""
    return [solver for info in recorded if (solver := current_solver(info))]


def outdated_reason(info: SolverInfo) -> str | None:
    """What has changed since a recorded built-in solver's version, if that is an earlier one."""
    solver = current_solver(info)
    if solver is None:
        return None
    earlier = [str(version) for version in range(1, int(solver.info.version))]
    if info.version not in earlier:
        return None
    return "; ".join(solver.changes[earlier.index(info.version) :])


def _solvers(
    spec: SolverSpec, timeout: float, known: Sequence[Solver], work: int | None
) -> Iterator[Solver]:
    if isinstance(spec, Solver):
        yield spec
    elif isinstance(spec, str):
        for name, kind, definition in _definitions(spec):
            meant = None if name or kind else _among(known, definition)
            yield meant or _with_work(_solver(name, kind, definition, timeout), definition, work)
    elif callable(spec):
        name = getattr(spec, "__name__", type(spec).__name__)
        yield PythonSolver(name.strip("<>_"), spec, timeout=timeout)
    else:
        raise InputError(f"{spec!r} is not a solver, a solver's name or a function")


def _with_work(solver: Solver, typed: str, work: int | None) -> Solver:
    """A number of trials is no amount of work, and stays. So does the time for a proof."""
    if not (work and isinstance(solver, BuiltinSolver)) or re.search(r"budget\s*=", typed.lower()):
        return solver
    limit = budget_of(solver.program)
    return (
        solver.with_work(work) if limit and limit[0] == "budget" and not solver.is_exact else solver
    )


def _among(known: Sequence[Solver], name: str) -> Solver | None:
    """The solver that a name means. One that was asked for by a built-in name is called so."""
    if (info := solver_called(name, [each.info for each in known])) is None:
        return None
    if name.lower() != info.name.lower() and built_in_name(name):
        return _built_in(name, info.definition)
    return next(each for each in known if each.info == info)


def _told_apart(solvers: list[Solver]) -> list[Solver]:
    names = distinct_names([each.info for each in solvers])
    return [
        BuiltinSolver(name, each.info.definition)
        if name != each.name and isinstance(each, BuiltinSolver)
        else each
        for each, name in zip(solvers, names, strict=True)
    ]


def _definitions(text: str) -> Iterator[tuple[str | None, str | None, str]]:
    while head := _DEFINITION.match(text):
        text = text[head.end() :]
        # A command may hold commas, so it takes the rest of the text.
        end = len(text) if head["kind"] == "command:" else _first_outer_comma(text)
        yield head["name"], head["kind"], text[:end].strip()
        text = text[end + 1 :]
        if not text.strip():
            return


def _first_outer_comma(text: str) -> int:
    depth = 0
    for index, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            return index
    return len(text)


def _solver(name: str | None, kind: str | None, definition: str, timeout: float) -> Solver:
    if name is not None and not SOLVER_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} is no name for a solver: use a letter, "
            "then up to 39 letters, digits or underscores"
        )
    named = None if kind else _named_solver(definition)
    reserved = built_in_name(name or "")  # Otherwise a set's S2 could be anything.
    if reserved and (kind or (named or named_solver(definition)) != reserved):
        raise InputError(f"{name} is a built-in solver's name; choose another for {definition!r}")
    if kind:
        if name is None:
            raise InputError(f"give the solver a name, as in mine={kind}{definition}")
        external = CommandSolver if kind == "command:" else PythonSolver
        return external(name, definition, timeout=timeout)
    if ".py" in definition:
        raise InputError(f"solver {definition!r}: name a function as mine=python:file.py:function")
    if not (name or named) and SOLVER_NAME.fullmatch(definition):
        for offered, solver in entry_point_solvers(timeout=timeout).items():
            if offered.lower() == definition.lower():
                return solver
    return _built_in(name or named or "composed", definition)


def _built_in(name: str, definition: str) -> BuiltinSolver:
    solver = BuiltinSolver(name, definition)
    return (
        solver if (usual := usual_name(solver.info)) == name else BuiltinSolver(usual, definition)
    )


def _named_solver(definition: str) -> str | None:
    """`S5` for `s5` and `S5(budget=9)`, but not for `S5+two_opt`."""
    return None if "+" in definition else built_in_name(definition.partition("(")[0].strip())
