"""The colours, words and scales on which the pictures and the catalogue agree."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from thiefbench_csolvers.problem.claims import tested_ranking
from thiefbench_csolvers.problem.instance import Floats
from thiefbench_csolvers.problem.ranking import SOLVER_NAME, Ranking
from thiefbench_csolvers.solvers.named import plain_names, usual_name
from thiefbench_registry.analysis.classes import TIED, UNDEFINED, ranking_classes
from thiefbench_registry.model.outcome import Outcome
from thiefbench_registry.model.record import Record

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000")
BLUE, RED, GREY = COLOURS[0], COLOURS[3], "#8c8c8c"
LOAD_COLOURS = ("#f0c33c", "#5ab769", "#21908d", "#39568c", "#440154")  # From empty to full.
OTHERS = "others"

_FITNESS_PARTS = {
    "robust": ("pairs of solvers in order", "how clear the leads are"),
    "explicit-ranking": (
        "pairs of solvers in order",
        "deficit of the others",
        "lead of those in order",
    ),
    "pairwise": ("lead of the first solver",),
}


def colours_of(names: Iterable[str]) -> dict[str, str]:
    """A colour for each distinct name, in the order given."""
    return {name: COLOURS[k % len(COLOURS)] for k, name in enumerate(dict.fromkeys(names))}


def ranking_groups(rankings: Sequence[str | None]) -> tuple[list[str], dict[str, str]]:
    """Each ranking's label in a legend, and each label's colour."""
    labels = ranking_classes(rankings)
    grey = {TIED, UNDEFINED} & set(labels)
    return labels, colours_of(sorted(set(labels) - grey)) | dict.fromkeys(sorted(grey), GREY)


def groups(values: Sequence[Any]) -> tuple[list[str], dict[str, str]]:
    """The same for any column. Where there are more values than colours, the rarest share one."""
    counts = Counter(value for value in values if value is not None)
    names = {value: _label(value) for value in sorted(dict(counts.most_common(len(COLOURS))))}
    labels = [UNDEFINED if value is None else names.get(value, OTHERS) for value in values]
    rest = sorted(set(labels) - set(names.values()))
    return labels, colours_of(names.values()) | dict.fromkeys(rest, GREY)


def _label(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value) or UNDEFINED


def counted(count: int, noun: str) -> str:
    """Such as `1 item` or `1,990 items`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def firmness(record: Record) -> str:
    """Whether the record is confirmed. A partial target's test covers only its own solvers."""
    achieved = Ranking.parse(record.achieved_ranking)
    tested = tested_ranking(achieved, Ranking.parse(record.target_ranking or str(achieved)))
    if tested == achieved:
        return record.firmness
    long_name = "target's tiers" if tested.tiered else "target's solvers"
    return f"{tested if len(str(tested)) <= len(long_name) else long_name} {record.firmness}"


def at_budget(lasts: Iterable[int | None]) -> str:
    """Which runs stand for the records that last so long; empty if it is their first."""
    factors = {each or 1 for each in lasts}
    if len(factors) > 1:
        return "each at its longest confirmed budget"
    return f"at {max(factors):,} times the budget" * (factors != {1})


def names_without_limits(outcome: Outcome) -> dict[str, str]:
    """By each solver's own name, such as `CoCoP` for `CoCoP_2e7`, which longer runs would belie."""
    return {
        each.name: usual_name(replace(each, name=plain))
        if each.name.startswith(f"{plain}_")
        else each.name
        for each, plain in zip(outcome.portfolio, plain_names(outcome.portfolio), strict=True)
    }


def without_limits(text: str, record: Record) -> str:
    """The text with the record's `names_without_limits`."""
    names = names_without_limits(record)
    return SOLVER_NAME.sub(lambda word: names.get(word[0], word[0]), text)


def fitness_parts(record: Record) -> dict[str, Floats]:
    """Each component of the fitness, by name, over the steps of the search. Empty without one."""
    origin = record.provenance
    steps = origin.search.trace if origin.search else ()
    parts = list(zip(*(step.fitness for step in steps), strict=False))
    kind = origin.parameters.get("fitness") if origin.method == "paper" else origin.method
    names: Sequence[str] = _FITNESS_PARTS.get(str(kind), ())
    if len(names) != len(parts):
        names = [f"fitness {k + 1}" if len(parts) > 1 else "fitness" for k in range(len(parts))]
    return dict(zip(names, map(np.array, parts), strict=True))


def needs_logarithm(values: Floats) -> bool:
    """Whether a few large values would press all others into a corner of a linear axis."""
    return bool(values.size and values.min() > 0 and values.max() > 20 * np.median(values))
