"""The stages that built-in solvers are composed of, and their budgets."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import NamedTuple

from thiefbench_csolvers.errors import InputError

MAX_WORK = 10**15
MAX_STATES = 1_000_000
MAX_SECONDS = 1_000_000
MAX_MEGABYTES = 32_000
OPT_CITIES, OPT_ITEMS = 64, 5_000


@dataclass(frozen=True)
class StageKind:
    """What a stage does, and its parameters with their defaults.

    Attributes:
        calls: The stages whose C it runs, so that their changes are its own.
        has_body: Whether it takes other stages as its first argument.
        starts: Whether it makes a solution from nothing, so that a solver can begin with it.
    """

    summary: str
    defaults: Mapping[str, int | float] = field(default_factory=dict)
    calls: tuple[str, ...] = ()
    has_body: bool = False
    starts: bool = False


TRIAL_STAGES = ("ea", "rls")
_BUDGET = {"budget": 2_000_000}
_SEARCH = {"patience": 10_000, "trials": 0}
STAGES: Mapping[str, StageKind] = {
    "tour": StageKind(
        "A Lin-Kernighan tour, chained by `kicks`; empties the knapsack", {"kicks": 0}, starts=True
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
    "reversal": StageKind("CoCo's tour phase: reversals that adapt the plan, while they gain"),
    "boundary": StageKind("CoCo's packing phase: flips of boundary items, while they gain"),
    "estimate": StageKind("The estimated-gain plan: a new plan for the tour"),
    "exact": StageKind(
        "The best plan for the tour; a good one if that takes more than `states` states",
        {"states": 20_000},
    ),
    "coco_pack": StageKind("PackIterative as in the program of CoCo's authors"),
    "coco_estimate": StageKind("The estimated-gain plan as in that program"),
    "coco_reversal": StageKind("The tour phase as in that program: a full scan for each reversal"),
    "coco": StageKind(
        "CoCo: restarts of reversal and boundary",
        _BUDGET,
        calls=("tour", "pack", "estimate", "reversal", "boundary"),
        starts=True,
    ),
    "cocop": StageKind(
        "CoCoP: CoCo as its authors' program runs it",
        _BUDGET,
        calls=("tour", "coco_pack", "coco_estimate", "coco_reversal", "boundary"),
        starts=True,
    ),
    "mmas": StageKind(
        "MMAS: ants build the tours",
        _BUDGET,
        calls=("tour", "pack", "ea", "insertion", "bitflip"),
        starts=True,
    ),
    "cs2sa": StageKind(
        "CS2SA: 2-opt in turn with annealing on the plan",
        _BUDGET,
        calls=("tour", "estimate"),
        starts=True,
    ),
    "tb": StageKind(
        "TB: a tournament of iterated local searches", _BUDGET, calls=("tour", "exact"), starts=True
    ),
    "opt": StageKind(
        "OPT: the optimum with its proof, or else an upper bound, within `megabytes` of memory; "
        "runs of TB with at most `start` work give it solutions to beat",
        {"budget": 60_000_000_000, "megabytes": 1500, "start": 50_000_000},
        calls=("tour", "exact", "tb"),
        starts=True,
    ),
    "repeat": StageKind("Its stages, until a round gains nothing", has_body=True),
    "best": StageKind(
        "Its stages again and again from the same start, until `budget` work is spent; "
        "the best counts",
        {"budget": 1_000_000},
        has_body=True,
    ),
    "restart": StageKind(
        "Like best, but a budget takes as long as in CoCo, and may end in mid-round",
        _BUDGET,
        has_body=True,
    ),
}


class Stage(NamedTuple):
    """One stage with all its parameters."""

    kind: str
    parameters: Mapping[str, int | float]
    body: tuple["Stage", ...] = ()


Program = tuple[Stage, ...]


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


def require_size(program: Program, cities: int, items: int) -> None:
    """Refuse an instance that is too large for a stage."""
    if (cities > OPT_CITIES or items > OPT_ITEMS) and any(
        s.kind == "opt" for s in flatten(program)
    ):
        raise InputError(
            f"OPT takes at most {OPT_CITIES} cities and {OPT_ITEMS:,} items, "
            f"not {cities:,} cities and {items:,} items"
        )


def budgeted_stage(program: Program) -> Stage | None:
    """The stage whose budget a time can replace: the timed one, or the last outer one with any."""
    stages = [stage for stage in program if _budget_parameter(stage)]
    timed = [stage for stage in stages if "seconds" in stage.parameters]
    return (timed or stages)[-1] if stages else None


def budget_of(program: Program) -> tuple[str, int | float] | None:
    """The parameter that limits the program's runs, and its value."""
    stage = budgeted_stage(program)
    name = stage and _budget_parameter(stage)
    return (name, stage.parameters[name]) if stage and name else None


def with_work(program: Program, work: int) -> Program:
    """The program with this budget in place of its own, or of its time."""
    if not 0 <= work <= MAX_WORK:
        raise InputError(f"work must be a whole number from 0 to {MAX_WORK:.0e}")
    stage = budgeted_stage(program)
    if stage and stage.kind in TRIAL_STAGES:
        return _with_limit(program, "trials", max(work, 1))  # 0 would mean no limit.
    return _with_limit(program, "budget", work)


def with_seconds(program: Program, seconds: float) -> Program:
    """The program with this time in place of its budget; as it was, if it has none."""
    return _with_limit(program, "seconds", checked_seconds(seconds))


def scaled(program: Program, factor: float) -> Program:
    """The program with its budget or its time multiplied; as it was, if it has neither."""
    if (budget := budget_of(program)) is None:
        return program
    if budget[0] == "seconds":
        return with_seconds(program, scaled_seconds(budget[1], factor))
    return with_work(program, round(budget[1] * factor))


def scaled_seconds(seconds: float, factor: float) -> float:
    """The product, without the rounding error that would show in a definition."""
    return checked_seconds(float(f"{seconds * factor:.12g}"))


def checked_seconds(seconds: object) -> float:
    """The time that a run is given, if it is one."""
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, Real)
        or not 0 < float(seconds) <= MAX_SECONDS
    ):
        raise InputError(f"seconds must be a number above 0 and up to {MAX_SECONDS:,}")
    return float(seconds)


def _budget_parameter(stage: Stage) -> str | None:
    values = stage.parameters
    if stage.kind in TRIAL_STAGES and not values["patience"] and "trials" in values:
        return "trials"
    return next((name for name in ("seconds", "budget") if name in values), None)


def _with_limit(program: Program, name: str, value: int | float) -> Program:
    budgeted = budgeted_stage(program)
    if budgeted is None:
        return program
    old = _budget_parameter(budgeted)
    values = dict((name, value) if pair[0] == old else pair for pair in budgeted.parameters.items())
    return tuple(Stage(it.kind, values, it.body) if it is budgeted else it for it in program)
