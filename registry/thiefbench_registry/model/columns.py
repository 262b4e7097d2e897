"""A record as one flat row, and what each column means."""

import difflib
import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from statistics import median
from typing import Literal

from thiefbench_csolvers.errors import InputError
from thiefbench_csolvers.solvers.named import plain_names
from thiefbench_registry.model.instance_facts import knapsack_type
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.recipes import recipe_for
from thiefbench_registry.model.record import Record

Kind = Literal["text", "boolean", "integer", "number"]
Value = str | bool | int | float | None
Row = dict[str, Value]

MEDIAN = "median_"
SOLUTION_COLUMNS = ("best_known", "optimal", "upper_bound")
FILE_COLUMNS = ("record_file", "instance_file", "solution_file")


class UnknownColumnError(InputError):
    """There is no column called `name`."""

    name: str


@dataclass(frozen=True)
class Column:
    """One fact about a record."""

    kind: Kind
    meaning: str
    read: Callable[[Record], Value]


def _own(name: str, kind: Kind, meaning: str) -> tuple[str, Column]:
    return name, Column(kind, meaning, attrgetter(name))


def _origin(name: str, kind: Kind, meaning: str) -> tuple[str, Column]:
    return name, Column(kind, meaning, attrgetter(f"provenance.{name}"))


def _searched(name: str, kind: Kind, meaning: str, field: str = "") -> tuple[str, Column]:
    return name, Column(kind, meaning, lambda r: getattr(r.provenance.search, field or name, None))


def _drawn(name: str, meaning: str, field: str) -> tuple[str, Column]:
    return name, Column("text", meaning, lambda r: getattr(r.provenance.draw, field, None) or None)


def _derived(
    name: str, kind: Kind, meaning: str, read: Callable[[Record], Value]
) -> tuple[str, Column]:
    return name, Column(kind, meaning, read)


def _fitness(record: Record) -> str | None:
    fitness = record.provenance.parameters.get("fitness")
    return fitness if isinstance(fitness, str) else None


def _like(record: Record) -> str | None:
    like = record.provenance.parameters.get("like")
    if not isinstance(like, str):
        return None
    return recipe.name_of(like) if (recipe := recipe_for(like)) else like


def _plain_names(record: Record) -> dict[str, str]:
    return dict(zip(record.solvers, plain_names(record.portfolio), strict=True))


def _family(record: Record) -> str | None:
    origin = record.provenance
    family = origin.search.family if origin.search else origin.parameters.get("map")
    if origin.draw and not origin.search:
        family = origin.draw.family
    return family if isinstance(family, str) else None


METADATA = dict(
    [
        _own("id", "text", "The instance's id, a hash of its content"),
        _own("record_id", "text", "The instance's id and a hash of this record's claim"),
        _own("name", "text", "The instance's name"),
        _own("knapsack_data_type", "text", "The kind of items, as the instance's file names it"),
        _derived(
            "knapsack_type",
            "text",
            "uncorrelated, similar-weights or strongly-correlated, if the items are of that kind",
            lambda r: knapsack_type(r.knapsack_data_type),
        ),
        _own("capacity_class", "integer", "C, if the capacity is C/11 of the weight of all items"),
        _own("map_id", "text", "A hash of the cities' coordinates, equal for equal maps"),
        _own("target_ranking", "text", "The ranking asked for, best first"),
        _own("achieved_ranking", "text", "The order of the medians, best first; = marks a tie"),
        _own("target_met", "boolean", "The target's solvers finished in its order, without a tie"),
        _own("confirmed", "boolean", "No failed run, no tie, and p < 0.01 for each adjacent pair"),
        _own("effect", "number", "The weakest adjacent pair's Vargha–Delaney A12"),
        _own("margin", "number", "The smallest gap between medians, relative to profit plus rent"),
        _own("p_value", "number", "The largest p-value among adjacent pairs"),
        _own("replicated", "boolean", "A weak confirmation was tested on further runs, and held"),
        _own("success", "boolean", "Confirmed, in any target's order, and not refuted since"),
        _own("lasts", "integer", "A success up to so many times the budgets, as far as assessed"),
        _own("lasting_margin", "number", "The margin at `lasts` times the budgets"),
        _derived(
            "warnings",
            "text",
            "What to know before relying on the verdict",
            lambda r: " ".join(r.warnings) or None,
        ),
        _own("scale", "number", "The median of profit plus rent over the assessment's runs"),
        # Solutions come and go apart from records, so the index fills these in.
        _derived(
            "best_known",
            "number",
            "The highest objective for which the registry holds a solution",
            lambda _: None,
        ),
        _derived("optimal", "boolean", "OPT has proven best_known optimal", lambda _: None),
        _derived(
            "upper_bound",
            "number",
            "A value that no solution exceeds, as OPT has proven",
            lambda _: None,
        ),
        _own("cities", "integer", "The number of cities"),
        _own("items", "integer", "The number of items"),
        _derived(
            "portfolio", "text", "The solvers' names, sorted", lambda r: ",".join(sorted(r.solvers))
        ),
        _derived(
            "plain_names",
            "text",
            "The same solvers in the same order, each by the built-in name that also means it",
            lambda r: ",".join(plain for _, plain in sorted(_plain_names(r).items())),
        ),
        _derived(
            "limits",
            "text",
            "Each solver's budget or seconds in the runs that the medians are of",
            lambda r: r.longest_confirmed.limits,
        ),
        _own("portfolio_id", "text", "A hash of the solvers' names, definitions and versions"),
        _derived(
            "runs",
            "integer",
            "The assessment's runs per solver",
            lambda r: len(r.seeds[r.solvers[0]]),
        ),
        _own("failed_runs", "integer", "The assessment's runs that failed"),
        _own("assessment_version", "integer", "Of the rules; under 1, seeds could be chosen"),
        _own("checked_by", "text", "How verify checks the runs: replay, or rescoring of solutions"),
        _origin("method", "text", "How the instance was made: robust, paper, generate, ..."),
        _own("space", "text", "Where it was found: ordinary, drawn, constructed, given or paper"),
        _derived("fitness", "text", "The search's fitness function", _fitness),
        _origin("seed", "integer", "The search's seed; under assessment version 1, also the runs'"),
        _derived("family", "text", "The kind of map that the instance descends from", _family),
        _derived("like", "text", "The twin that differs only in placement, by name or id", _like),
        _drawn("distribution", "The id of the distribution that it is a draw of", "distribution"),
        _drawn("distribution_name", "That distribution's name", "name"),
        _searched("stopped_by", "text", "What ended the search"),
        _searched("search_runs", "integer", "The solver runs that the search spent", "runs"),
        _searched("cpu_seconds", "number", "The CPU time that the search took"),
        _origin("campaign", "text", "The campaign that made the record"),
        _origin("job", "text", "The key of the search within its campaign"),
        _origin("replaces", "text", "The record that was assessed anew to give this one"),
        _origin("contributor", "text", "Who contributed the record"),
        _origin("licence", "text", "The terms on which the instance and its record are offered"),
        _origin("builds_on", "text", "Whose data the instance holds, which no licence here covers"),
        _origin("created", "text", "When the record was made, in UTC"),
        _own("features_version", "text", "The version of the features' definitions"),
    ]
)

# What a set may say about an instance, beside what its records do.
OF_INSTANCE: dict[str, tuple[Kind, str]] = {
    "map": ("text", "The name of the map"),
    "category": ("text", "A, B or C, for the 60 instances on which papers compare solvers"),
    "published": ("number", "The highest objective that we know of in the literature: a claim"),
    "published_source": ("text", "Who published that value"),
    "split": ("text", "The part of its set that it is meant for, such as train or test"),
    "distribution_split": ("text", "train or test, where whole distributions are held out"),
    "remark": ("text", "What to know before using the instance"),
}


def flatten(record: Record) -> Row:
    """Metadata, each solver's median and the features, with None for what is not finite."""
    row = {name: column.read(record) for name, column in METADATA.items()}
    row = {name: _defined(value) for name, value in row.items()}
    row |= medians(record, record.longest_confirmed)
    return row | {
        k: None if math.isnan(v) else v for k, v in record.features.items() if is_feature(k)
    }


def solution_columns(objective: float | None, bound: float | None) -> Row:
    """What a row says of its instance's best known solution, and of the bound that stands."""
    is_optimal = objective is not None and objective == bound
    return dict(zip(SOLUTION_COLUMNS, (objective, is_optimal, bound), strict=True))


def medians(record: Record, outcome: Outcome) -> Row:
    """Each solver's median in one of a record's outcomes, under its own name and its plain one."""
    return {
        MEDIAN + name: _defined(median(outcome.results[own]))
        for own, plain in _plain_names(record).items()
        for name in (own, plain)
    }


@lru_cache(maxsize=4096)
def renamings(portfolio: str | None, plain: str | None) -> dict[str, str]:
    """From a row's `portfolio` and `plain_names`, the plain names that differ from own ones."""
    pairs = zip((portfolio or "").split(","), (plain or "").split(","), strict=False)
    return {own: name for own, name in pairs if name and name != own}


def _defined(value: Value) -> Value:
    return None if isinstance(value, float) and not math.isfinite(value) else value


@lru_cache(maxsize=4096)
def is_feature(name: str) -> bool:
    """Whether a column comes from a record's features."""
    return name not in (*METADATA, *OF_INSTANCE, *FILE_COLUMNS) and not name.startswith(MEDIAN)


def kind_of(name: str) -> Kind:
    """What a column holds."""
    if name in METADATA:
        return METADATA[name].kind
    if name in OF_INSTANCE:
        return OF_INSTANCE[name][0]
    return "text" if name in FILE_COLUMNS else "number"


def meaning_of(name: str, describe_feature: Callable[[str], str]) -> str:
    """One line on what a column says."""
    if name in METADATA:
        return METADATA[name].meaning
    if name in OF_INSTANCE:
        return OF_INSTANCE[name][1]
    if name.startswith(MEDIAN):
        return (
            f"The median objective of {name.removeprefix(MEDIAN)} at the longest confirmed budget"
        )
    try:
        return describe_feature(name)
    except InputError:
        return "A feature from another version of ThiefBench"


def require_column(name: str, known: Collection[str]) -> str:
    """`name`, or an error that suggests the column meant."""
    if name in known:
        return name
    by_lower = {column.lower(): column for column in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=3, cutoff=0.7)
    close = close or [column for column in by_lower if name.lower() in column][:3]
    hint = f"Did you mean {' or '.join(by_lower[column] for column in close)}? " if close else ""
    error = UnknownColumnError(
        f"there is no column {name!r}. {hint}`thiefbench columns` lists them all."
    )
    error.name = name
    raise error
